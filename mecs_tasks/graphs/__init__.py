"""Graphs in and out: files, named graphs, generators and pictures. Heavy libraries load where used."""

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
