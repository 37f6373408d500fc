"""The checker's exact distance sums. Read `exact` first, which chooses the quickest of three ways.

- `by_igraph` needs no compiling, and serves small graphs.
- `by_bits` counts hops by breadth-first search from 512 sources at once.
- `by_lanes` takes any lengths and weights. It adds up the searches of `lanes`, on a graph that `trees` and
  `elimination` have made easier to search.

`vectors` holds the vector instructions of the last two ways.
"""
