"""Heuristics that come close to the optimum: two constructions and a local search.

Read `constructions` first, and then `local_search`.

- `constructions` builds a first answer, with the steps in `removal`, `addition` and `trees`.
- `cheapest` finds a cheap subgraph that obeys the rules, which is the first answer under a budget.
- `local_search` improves an answer by simulated annealing. `walk` holds its state, and `cooling` sets its
  temperatures. Its moves are in `swapping` for blocks, and in `rerouting` for a digraph.
- `neighbours` finds new answers for a frontier next to a known one.
- `town` is the search for problems with optional nodes, which takes the place of all these.
- `large` has the methods for graphs whose distances do not all fit in memory or time.
"""
