"""The reduced problem that methods work on: blocks, pair weights, fixed edges, units and their rounding."""
