"""The `mecs` command. `main` starts it, and each subcommand is the function `command` in a file of its name.

Those files stay thin, and import heavy libraries only when they run. `graph_options` has the flags that
several commands share. The files that end in `_display` show progress, and `solve_outputs` writes an answer's
files.
"""
