"""Benders cuts: inequalities that bound a pair's distance from below, in terms of the edges that are kept.

The best cut at a point x comes from a minimum-cost flow of one unit between the pair, under the capacities x.
`bounds/lagrangian/` asks for these cuts and combines them into a bound.

Read `cuts` first, which states the inequality and why it is true.

- `model` holds the pairs, lengths and tables of distances that the cuts are made from.
- `graph` builds the graph that flows run on, `state` holds one flow, and `min_cost` computes it.
- `rings` and `wedges` are two ways to lower the capacities, which makes the cuts stronger.
"""
