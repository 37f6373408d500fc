"""Answers questions about a dataset: its summary, named queries, the change between two runs, and the report.

Start with `tables`, which builds the working tables that the others read. `queries` and `publication` have
the named queries, `sheet` and `summary` the main table, and `answers` finds one stored answer to export.
`compare` pairs the rows of two runs, `changes` judges each pair under the `thresholds`, `gains` finds what a
night added, and `verdict` words the result. `formats` and `phrases` write tables and figures for people.
"""
