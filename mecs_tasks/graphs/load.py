"""Any way of naming a graph, to a `Network`."""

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
    """Load a networkx or igraph graph, a data frame, a path, a URL, `builtin:NAME` or `topohub:GROUP/NAME`.

    Lengths are hops unless `weight` names an edge attribute. `cost` and `keep` name edge attributes too, and
    `population` and `zones` node attributes. Direction is dropped unless `directed` is true, or `oneway`
    names the edge attribute that gives it. A `Network` keeps whichever of these it has. Further keywords are
    the `READ_OPTIONS`, for files. Raises `InputError` rather than guess in silence: whatever was dropped,
    merged or assumed is in the result's `notices`.
    """
    roles = {"cost": cost, "keep": keep, "population": population, "zones": zones, "directed": bool(directed)}
    return load_described(
        graph, weight, largest_component, ReadOptions.parse(options), oneway=oneway, **roles
    )[0]


def load_described(
    graph: Any, weight: str | None, largest_component: bool, options: ReadOptions, **others: Any
) -> tuple[Network, str]:
    """The network, and the name of the format that it was read as. The `others` are further `Roles`."""
    roles = Roles(weight, **others)
    if roles.names_oneway:
        roles = replace(roles, directed=True)
    if isinstance(graph, Network):
        roles = roles.over(Roles.of(graph))
        as_it_is = roles == Roles.of(graph) and not largest_component and options.nodes is None
        if as_it_is and options == ReadOptions():
            return graph, "network"
    draft, name, form = _draft(graph, options)
    if options.nodes is not None:
        add_nodes(draft, name, form, options)
    if draft.arcs and not roles.directed and form in ("networkx", "igraph"):
        _warn(f"{name} is directed, and its direction is dropped; pass directed=True to keep it")
    draft = with_map_options(with_direction(draft, roles, name, form), name, form, options)
    derive_attributes(draft, roles, name)
    return simplify(draft, name, roles, largest_component), form


def _draft(graph: Any, options: ReadOptions) -> tuple[Draft, str, str]:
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
    """Warn at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("mecs_tasks.", "pipeline.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
