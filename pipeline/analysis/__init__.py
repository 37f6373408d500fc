"""Questions to a dataset: queries, the change between two runs, and the report."""
