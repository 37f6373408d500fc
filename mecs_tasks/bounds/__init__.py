"""Lower bounds: the forest, detours, and the Lagrangian bound with its cuts."""
