"""The parts of the checker, which measures inputs and recomputes answers with code of its own.

Read `mecs_tasks.verify` first. It puts these parts together, and says what the checker shares with the
methods.

- `settings` holds the user's choice between exact and sampled checks, and `inputs` measures an input by it.
- `rules` checks what an answer must do besides meeting its limit. `populated` helps it where paths are
  one-way and only some nodes have a population. A rule that the user asks for has a module of its own.
- `sums` computes a distance sum exactly, and `sampled` estimates one.
- `arcs`, `totals` and `passes` serve both: a subgraph as arcs, the types of sums, and the threads.
"""
