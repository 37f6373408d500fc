"""Distances from chosen origins only, updated as arcs come and go."""
