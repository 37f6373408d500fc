"""Methods for graphs that are too large to hold the distances from every origin.

Their memory grows only with the number of edges, and they steer by samples. Read `slope_scaling` first.

- `slope_scaling` is the method for road-like graphs. It estimates loads with `traffic`, which grows trees
  with `routing`. `completion` makes its choices of edges obey the rules.
- `sampled_removal` is the method for graphs with short paths. It prices edges with `sampled_rows`.
- `aim` finds, for these two methods, the subgraph that just meets the limit. It estimates distance sums with
  `meter`, which shrinks the subgraph with `skeleton` and searches it with `sheets`.
- `choice` decides when `auto` uses these methods.
"""
