"""Reads an adjacency matrix from delimited text. `tables.matrix` does the work."""

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.maps.columns import is_map
from mecs_tasks.graphs.tables.delimited import TextGrid, unpacked
from mecs_tasks.graphs.tables.matrix import is_matrix, read_matrix


def recognises(document: Document) -> bool:
    grid = unpacked(TextGrid(document))
    return not is_map(grid) and is_matrix(grid)


def read(document: Document) -> Draft:
    return read_matrix(unpacked(TextGrid(document)))
