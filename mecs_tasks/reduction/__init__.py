"""Turns a problem into a reduced problem, which has only the edges that a method must decide on.

Read `reduced` first, which defines what every reduced problem offers.

- `blocks` and `digraph` are the two kinds, and `reduce` chooses between them.
- `block_tree` finds the blocks. `weights` gives the weights of the pairs within them, with the help of
  `demand_paths` if there is a table of demands.
- `shrunk` is a smaller graph for towns, without dead ends and with each chain of edges as one edge.
- `rounding` converts lengths and costs to exact units, and bounds the error of a sum.
"""
