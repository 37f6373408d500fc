"""The engine that holds all distances within each block, and updates them as edges are added and dropped.

Read `state` first, which lays out the arrays, and then `updates`, which prices, adds and removes an edge.
`regions` recomputes the rows that a removal affects, and `filling` computes the matrix from scratch.
`evaluator` wraps these kernels in the class that methods use.
"""
