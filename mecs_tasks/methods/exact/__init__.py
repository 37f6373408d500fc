"""The methods that branch until they have a proof: on the Lagrangian bound, or in SCIP.

Read `root` first, which has what comes before any branching, and then `tree`, our own branch and bound. It
splits nodes on the edges that `branching` chooses, and has two users.

- `auto` searches it for rising `targets`, in `turns` with local search. Its state is a `proof`.
- The frontier's `tracing` searches it for `windows` of corners.

`tolling` gives the toll bound its share of the time, before the root and beside it.

`branch_and_cut` hands the root to SCIP instead, through the cuts of `benders` and the model of `scip`.
`paper/` has the paper's two integer programs.
"""
