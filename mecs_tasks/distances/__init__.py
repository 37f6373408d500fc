"""Distance sums: by igraph, by a compiled incremental matrix, and bit-parallel."""
