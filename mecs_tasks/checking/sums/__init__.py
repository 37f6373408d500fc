"""The checker's exact distance sums. `exact` chooses among the ways of computing one."""
