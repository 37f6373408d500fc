"""The search for *towns*: problems with optional nodes, in which an answer is a set of paths between pairs.

It works on the shrunk graph, and needs memory only in proportion to the edges and the pairs. It lowers

    cost + worth * distance sum

by simulated annealing, and adjusts the *worth* until the limit is just met. So one search serves both
questions. Read `driver` first.

- `driver` says which problems are towns, and runs the search for a single limit or for a frontier.
- `annealer` runs one cycle of cooling, and steers the worth.
- `districts` divides the graph at random, so that a move can be judged within one small part of it.
- `moves` changes the kept edges of a district.
- `junctions` has other moves for Steiner trees with many terminals.
- `streets` holds the arrays, and finds and builds paths.
"""
