"""Reads graphs and demands from files and objects, and writes and draws the answers.

Read `load` first. It gets a `Draft` from a reader, which is the graph exactly as its source gives it, and
cleans that draft into a `Network`. The folders hold the steps:

- `files` fetches and decodes bytes, `formats` has a reader for each format, and `tables` reads tables of
  text.
- `maps` makes a graph from lines or sites, and measures lengths on the ground.
- `joins` adds a table of nodes to a graph, and `labels` finds the nodes that such a table names.
- `cleaning` settles direction, loops and parallel edges, and reads the columns that the user names.
- `demands` reads the traffic between the nodes of a network.
- `generators` makes graphs from parameters, `write` saves a network, and `drawing` plots it.

Heavy libraries are imported only inside the functions that use them, so that commands start quickly.
"""

from mecs_tasks.graphs.demands import load_demands
from mecs_tasks.graphs.drawing.picture import check_plot_path
from mecs_tasks.graphs.drawing.plot import plot_spanner
from mecs_tasks.graphs.drawing.positions import layout
from mecs_tasks.graphs.expand import expand_graphs
from mecs_tasks.graphs.files.spreadsheet import spreadsheet_safe
from mecs_tasks.graphs.files.text import decode_text
from mecs_tasks.graphs.generators import GENERATORS, generate_graph
from mecs_tasks.graphs.load import load_graph
from mecs_tasks.graphs.options import READ_OPTIONS, ReadOptions
from mecs_tasks.graphs.values import plain
from mecs_tasks.graphs.write import check_output_path, write_graph

__all__ = [
    "GENERATORS",
    "READ_OPTIONS",
    "ReadOptions",
    "check_output_path",
    "check_plot_path",
    "decode_text",
    "expand_graphs",
    "generate_graph",
    "layout",
    "load_demands",
    "load_graph",
    "plain",
    "plot_spanner",
    "spreadsheet_safe",
    "write_graph",
]
