"""The Lagrangian bound, which sums Benders cuts under multipliers and so needs no LP solver.

Read `relaxation` first. It is made of a `subproblem`, which says which edges are decided and finds the cuts,
and a `pool` of cuts. The `ascent` improves the pool's multipliers, and the `surrogate` says what they prove.

At the root, `whole` makes the first subproblem, `start` chooses how to begin, and `rounds` raises the bound.
For very many pairs, `streaming` gives a bound without a pool, at a point that the `leader` moves.
`rehearsal` compiles the kernels ahead of time.
"""
