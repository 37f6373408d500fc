"""The distances of a subgraph, and their sum, while a method adds and drops edges.

Read `evaluator` first: it says what a method can ask. Two *engines* implement it, and each updates only the
distances that an edge changes.

- `matrix/` is the engine for blocks. It holds all distances within each block.
- `rows/` is the engine for a digraph. It holds the distances from each origin.
- `engines` picks the engine for a reduced problem, and `subgraph` has the adjacency lists that both use.
- `moves` lets a compiled search use either engine.
- `recomputing` stores no distances and computes each sum afresh. `bit_parallel` speeds that up for hops.
"""
