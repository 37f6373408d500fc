"""The Lagrangian bound, which sums Benders cuts under multipliers and so needs no LP solver."""
