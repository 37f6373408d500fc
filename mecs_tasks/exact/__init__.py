"""Proofs: SCIP models, reductions and lower bounds."""
