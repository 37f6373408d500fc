"""Graphs in and out: files, named graphs, generators and pictures. Heavy libraries load where used."""

from mecs_tasks.graphs.expand import expand_graphs
from mecs_tasks.graphs.generators import GENERATORS, generate_graph
from mecs_tasks.graphs.load import load_graph
from mecs_tasks.graphs.options import READ_OPTIONS, ReadOptions
from mecs_tasks.graphs.text import decode_text
from mecs_tasks.graphs.values import plain

__all__ = [
    "GENERATORS",
    "READ_OPTIONS",
    "ReadOptions",
    "decode_text",
    "expand_graphs",
    "generate_graph",
    "load_graph",
    "plain",
]
