"""Turns a table of text cells into a draft, whether it came from delimited text or from a sheet.

Read `grid` first, for the types, and then `edges`, which reads a table of edges with the help of the others.

- `delimited` makes a grid from text. `dialect` finds its delimiter and comments, and `cells` splits a line.
- `header` and `size_line` find where the edges begin, and `widths` checks rows with too few or many cells.
- `ends` chooses the columns of the edges' two *ends*, by their `names` and their `contents`.
- `labels` turns the *labels* (node names) in those two columns into nodes. `numbers` and `currencies` give
  the other columns their types.
- `matrix` reads a grid that is an adjacency matrix instead.

Most of these steps must guess. A guess that was in real doubt gets a notice, or the table is refused with the
option that settles it.
"""
