"""Turns a graph as its source gave it into a simple `Network`, and tells the user of each change.

Read `simplify` first. It reads the columns that the user names (`roles`), makes arcs (`direction`), and
removes loops and parallel edges (`parallel`). Before it runs, `oneway` obeys a street map's column of
direction, whose conventions are in `oneway_columns`, and `derived` works out lengths that no column holds.
`hints` points out columns that the user may have forgotten to name.
"""
