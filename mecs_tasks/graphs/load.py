"""Loads a graph from a file, a name or an object, and cleans it into a `Network`.

Every source takes the same steps. A reader gives a `Draft`. A table of nodes is joined to it, its column of
direction is obeyed, and lengths are measured if they come from the map. Then `simplify` makes the network.
"""

import os
import sys
import warnings
from dataclasses import replace
from typing import Any

from mecs_tasks.advice import advises
from mecs_tasks.errors import InputError
from mecs_tasks.graphs import named, objects
from mecs_tasks.graphs.cleaning.derived import derive_attributes
from mecs_tasks.graphs.cleaning.oneway import with_direction
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.cleaning.simplify import simplify
from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats import read_document
from mecs_tasks.graphs.frames import is_frame, read_frame
from mecs_tasks.graphs.joins.gmns import gmns_files, read_gmns
from mecs_tasks.graphs.joins.node_table import add_nodes
from mecs_tasks.graphs.maps.settings import with_map_options
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.network import Network


@advises()
def load_graph(
    graph: Any,
    *,
    weight: str | None = None,
    largest_component: bool = False,
    cost: str | None = None,
    keep: str | None = None,
    population: str | None = None,
    zones: str | None = None,
    directed: bool = False,
    oneway: str | None = None,
    **options: object,
) -> Network:
    """Read a graph, and clean it into a `Network` without loops or parallel edges.

    Whatever was dropped, merged or assumed on the way is told in the result's `notices`. A `Network` that is
    passed in keeps its weight, its other columns and its direction, unless others are named here.

    Args:
        graph: A path, a URL, a GMNS folder, `builtin:NAME` or `topohub:GROUP/NAME`. It may also be a networkx
            or igraph graph, a data frame with a row for each edge, or a `Network`.
        weight: The edge attribute that holds the lengths. `coordinates` measures them on the map, and
            `1/NAME` inverts an attribute. Without a weight, every edge has length 1.
        largest_component: Whether to keep only the largest set of nodes that all reach each other.
        cost: The edge attribute that holds the price of keeping each edge.
        keep: The edge attribute that marks the edges that every answer must keep.
        population: The node attribute whose product over a pair's two nodes is that pair's weight.
        zones: The node attribute that marks the nodes through which no path may pass. `none` ignores the
            zones that a file marks itself.
        directed: Whether each edge is an arc. Otherwise direction is dropped.
        oneway: The edge attribute that says which way each link may be travelled. It implies `directed`.
            `none` ignores all such attributes.
        **options: Any of the `ReadOptions`, such as `delimiter=";"` or `nodes="towns.csv"`.

    Returns:
        The network, with its edges in the order of the input.

    Raises:
        InputError: If the graph cannot be read, could be read in two ways, or lacks an attribute that is
            named. The message says what was found, where, and what to do.

    Example:
        >>> from pathlib import Path
        >>> from mecs_tasks.graphs import load_graph
        >>> _ = Path("links.csv").write_text("from,to,km\\nOslo,Bergen,463\\nOslo,Bodø,1197\\n", "utf-8")
        >>> network = load_graph("links.csv", weight="km")
        >>> list(network.labels), network.lengths.tolist()
        (['Oslo', 'Bergen', 'Bodø'], [463.0, 1197.0])
    """
    roles = {"cost": cost, "keep": keep, "population": population, "zones": zones, "directed": bool(directed)}
    return load_described(
        graph, weight, largest_component, ReadOptions.parse(options), oneway=oneway, **roles
    )[0]


def load_described(
    graph: Any, weight: str | None, largest_component: bool, options: ReadOptions, **others: Any
) -> tuple[Network, str]:
    """Load a graph as `load_graph` does, and also return the name of the format that it was read as.

    The keywords in `others` are further fields of `Roles`, such as `cost`.
    """
    roles = Roles(weight, **others)
    if roles.names_oneway:
        roles = replace(roles, directed=True)
    if isinstance(graph, Network):
        roles = roles.over(Roles.of(graph))
        as_it_is = roles == Roles.of(graph) and not largest_component and options.nodes is None
        if as_it_is and options == ReadOptions():
            return graph, "network"
    draft, name, form = read_draft(graph, options)
    if options.nodes is not None:
        add_nodes(draft, name, form, options)
    if draft.arcs and not roles.directed and form in ("networkx", "igraph"):
        _warn(f"{name} is directed, and its direction is dropped; pass directed=True to keep it")
    draft = with_map_options(with_direction(draft, roles, name, form), name, form, options)
    derive_attributes(draft, roles, name)
    return simplify(draft, name, roles, largest_component), form


def read_draft(graph: Any, options: ReadOptions) -> tuple[Draft, str, str]:
    """Read `graph` with the reader that suits it. Return the draft, its name in messages, and its format."""
    if isinstance(graph, str | os.PathLike):
        name = os.fsdecode(graph)
        scheme, _, rest = name.partition(":")
        if scheme == "builtin":
            return named.read_builtin(rest), name, scheme
        if scheme == "topohub":
            return named.read_topohub(rest), name, scheme
        if not options.layer and (files := gmns_files(name)):
            return read_gmns(files, options), name, "gmns"
        draft, form = read_document(Document.open(name, options))
        return draft, name, form
    if isinstance(graph, Network):
        return objects.from_network(graph), graph.name, "network"
    if is_frame(graph):
        return read_frame(Document("data frame", b"", options), graph), "data frame", "frame"
    # A graph of either library can exist only if that library has been imported.
    if "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph):
        name = str(graph.name) or "networkx graph"
        return objects.from_networkx(graph, name), name, "networkx"
    if "igraph" in sys.modules and isinstance(graph, sys.modules["igraph"].Graph):
        return objects.from_igraph(graph, "igraph graph"), "igraph graph", "igraph"
    raise InputError(
        f"the graph is a {type(graph).__name__}; give a networkx or igraph graph, a data frame, a path, "
        "a URL, builtin:NAME or topohub:GROUP/NAME"
    )


def _warn(message: str) -> None:
    """Issue a Python warning that points at the user's own line of code, outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("mecs_tasks.", "pipeline.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
