"""The toll bound, which serves networks in which few of the nodes have demand, such as towns.

Give each pair a *toll* of 0 or more on each arc. Choose a *rate*, the cost that one unit of the distance sum
is worth. Let a pair's *fare* be its shortest distance when an arc counts rate * weight * length + toll. If no
edge collects more in tolls than it costs, then every subgraph that connects the pairs meets

    cost + rate * distance sum >= the sum of the fares,

because a pair's path in the subgraph pays tolls only on the subgraph's edges. Good tolls are found by *dual
ascent* (Balakrishnan, Magnanti and Wong, 1989), which has nothing to do with `lagrangian/ascent.py`.

- `claim` turns any tolls into a bound. The bound's truth rests only on `claim`, `graph` and the shrinking.
- `graph` has the arcs, the pairs and their plain distances.
- `heights` stores the tolls, `trimming` lowers them, and `growing` raises them.
- `series` trims and grows the tolls in rounds, and finds the rate.
- `band` runs a series at each of several points of a frontier.
"""
