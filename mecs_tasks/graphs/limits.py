"""Sets the largest sizes that the readers and generators accept.

Each size lies well above real use, and stops a damaged file before it fills the memory.
"""

MAX_BYTES = 2**30
"""A file may hold this many bytes after decompression."""

MAX_NODES = 10_000_000
"""A file may declare this many nodes, and a generator may be asked for as many."""

MAX_EDGES = 100_000_000
"""A generator may be asked for this many edges, and an Arrow table or a layer may have as many rows."""

MAX_CANDIDATES = 15_000_000
"""A file may imply this many edges without listing them, as sites, TSPLIB and DOT's subgraphs do."""

MAX_CELLS = 200_000_000
"""A table, or the attributes of a graph, may have this many cells (rows times columns)."""

MAX_COLUMNS = 5000
"""A table of edges may have this many columns."""

MAX_DEPTH = 100
"""GML, XML, JSON and DOT may be nested this many levels deep."""
