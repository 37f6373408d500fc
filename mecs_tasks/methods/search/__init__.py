"""Heuristics that come close to the optimum: two constructions and a local search."""
