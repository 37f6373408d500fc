"""Writes a network to a file, in the format that the file's extension names."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import replace

from mecs_tasks.advice import reworded
from mecs_tasks.errors import InputError
from mecs_tasks.graphs.cleaning.oneway_columns import marked_one_way
from mecs_tasks.graphs.files.storage import check_writable, split_suffix, write_bytes
from mecs_tasks.graphs.format_table import FORMATS, Format
from mecs_tasks.network import Network

_UNDECLARED = ("edgelist", "geojson", "gpkg")
"""These formats cannot declare that their rows are arcs, so a reader goes by their columns."""


def write_graph(network: Network, path: str | os.PathLike[str]) -> list[str]:
    """Write a network to a file, with its labels, attributes, direction and order of edges.

    An existing file is replaced only once the new content is complete, and keeps its permissions.

    Args:
        network: The graph to write, such as the result of `load_graph` or `Solution.to_network`.
        path: A path or a URL that ends in .csv, .graphml, .gml, .gexf, .json, .parquet, .geojson or .gpkg. A
            further .gz, .bz2 or .xz compresses the file.

    Returns:
        Notices of anything that the format cannot hold, such as node attributes in CSV.

    Raises:
        InputError: The extension names no such format, the format cannot spell a label or a value, or the
            file cannot be written.

    Example:
        >>> from mecs_tasks.graphs import load_graph
        >>> write_graph(load_graph("builtin:petersen"), "petersen.graphml")
        []
        >>> load_graph("petersen.graphml").edges
        15
    """
    name = os.fspath(path)
    check_output_path(name)
    module = _format(name).module
    network = network.with_all_attributes()
    if network.directed and _format(name).name in _UNDECLARED:
        network = replace(network, edge_attributes=marked_one_way(network.edge_attributes))
    try:
        data = module.write(network)
    except (InputError, UnicodeError) as error:
        raise InputError(f"{name}: {error}") from None
    if compression := split_suffix(name)[1]:
        data = importlib.import_module(compression).compress(data)
    (write_bytes if compression else getattr(module, "store", write_bytes))(name, data)
    return [*map(reworded, module.omissions(network))] if hasattr(module, "omissions") else []


def check_output_path(path: str | os.PathLike[str], also: Sequence[str] = ()) -> None:
    """Check that `write_graph` will accept a path, so that a mistake shows before a long solve.

    Nothing is written and nothing is returned.

    Args:
        path: The path or URL that is to be written. Of a URL, only the extension is checked.
        also: Further extensions that the caller handles itself. They are only listed in the error message.

    Raises:
        InputError: The extension names no format that can be written, the format needs a library that is not
            installed, the path is a folder, or its folder is missing or read-only.

    Example:
        >>> check_output_path("plan.csv.gz")
    """
    module = _format(os.fspath(path), also).module
    if hasattr(module, "check_libraries"):
        module.check_libraries()
    check_writable(os.fspath(path))


def _format(name: str, also: Sequence[str] = ()) -> Format:
    writable = [form for form in FORMATS if form.writable]
    for form in writable:
        if split_suffix(name)[0] in form.suffixes:
            return form
    known = ", ".join(sorted([*also, *(form.suffixes[0] for form in writable)]))
    raise InputError(f"{name}: the extension names no format that can be written; end it in one of {known}")
