"""Demands as people have them. Each reader gives `Trips`, which `load` matches with the network."""

from mecs_tasks.graphs.demands.load import load_demands

__all__ = ["load_demands"]
