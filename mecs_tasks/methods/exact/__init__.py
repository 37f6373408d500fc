"""Branching to a proof: on the Lagrangian bound, or in SCIP."""
