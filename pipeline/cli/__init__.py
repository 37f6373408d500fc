"""The `mecs` command. `main` starts it, and each subcommand is the function `command` in a file of its name.

Those files put off their imports of Dask and DuckDB until they run. `graph_options` has the flags that
several commands share. The files that end in `_display` show progress, and `solve_outputs` writes an answer's
files. `second_compiler` shortens the first solve.
"""
