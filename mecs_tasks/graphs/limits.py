"""Limits on what is read. Each lies well above real use, and stops a damaged file before it fills memory."""

MAX_BYTES = 2**30
"""Of a file, after decompression."""

MAX_NODES = 10_000_000
"""That a file may declare, or a generator be asked for."""

MAX_EDGES = 100_000_000
"""That a generator may be asked for, or a Parquet file hold."""

MAX_CANDIDATES = 15_000_000
"""Edges that a file implies without listing them: between sites, in TSPLIB, or between DOT's subgraphs."""

MAX_CELLS = 200_000_000
"""Rows times columns, of a table or of a graph's attributes."""

MAX_COLUMNS = 5000
"""Of a table of edges."""

MAX_DEPTH = 100
"""Of nesting in GML, XML, JSON and DOT."""
