"""Lower bounds: proofs that no answer costs less, or has a lower distance sum, than some figure.

Read `goal` first. It says what a better answer must meet, so that one bound serves both questions.
docs/proofs.md gives the mathematics. From the quickest bound to the strongest:

- `cheap` has the bounds that every answer gets, such as the cost of a spanning forest.
- `critical` finds the edges that every answer must keep.
- `detours` needs little memory, and serves large graphs.
- `tolls/` serves networks in which few nodes have demand, such as towns, and Steiner trees.
- `lagrangian/` is the main bound. It combines the Benders cuts that `flows/` finds.

`connected` turns one inequality on the edges into a bound. `staircase` serves the frontier, and `effort`
counts work.
"""
