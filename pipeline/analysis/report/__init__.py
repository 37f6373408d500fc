"""One self-contained HTML page about a dataset. It has no script and loads nothing."""
