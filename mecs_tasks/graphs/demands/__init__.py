"""Reads the demands between a network's nodes, from the tables and files in which planners keep them.

Read `load` first. Each reader gives `Trips`, which name nodes by their labels, and `load` matches those with
the network.

- `files` chooses the reader for a file. `tntp` reads TNTP's trips, and `objects` reads dicts.
- `table` reads a list of pairs. It asks `amounts` for the column of amounts, `stacks` about years and
  scenarios, and `desire_lines` for ends that only a geometry gives.
- `matrix` reads a matrix, whose labels `layout` finds.
- `sides` knows the headings for origins and destinations, and `zones` leads from zone ids to nodes.
"""

from mecs_tasks.graphs.demands.load import load_demands

__all__ = ["load_demands"]
