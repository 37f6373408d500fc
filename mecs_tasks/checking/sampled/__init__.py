"""The checker's estimates, for graphs on which an exact distance sum would take too long."""
