"""Reads and writes GraphML, including the labels and positions that the editor yEd stores.

The ids of the nodes become their labels. Graphs that are nested inside nodes are flattened.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.attributes import typed_column
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.formats.xml_tree import DECLARATION, Element, escaped, has_root, parse, tag, typed
from mecs_tasks.graphs.objects import adopt_labels
from mecs_tasks.graphs.values import as_number, plain
from mecs_tasks.network import Network

_JSON = "mecs:json"
"""A key with this description holds JSON text."""


@dataclass(frozen=True)
class _Key:
    """A key declares an attribute of the type `kind`. Its `scope` is "node", "edge", "graph" or "all"."""

    name: str
    scope: str
    kind: str
    default: Any


def recognises(document: Document) -> bool:
    return has_root(document, "graphml")


def read(document: Document) -> Draft:
    root = parse(document, "graphml")
    keys = {element.attributes.get("id", ""): _key(element) for element in root.all("key")}
    defaults = {
        scope: {
            k.name: k.default for k in keys.values() if k.scope in (scope, "all") and k.default is not None
        }
        for scope in ("graph", "node", "edge")
    }
    graphs = list(root.all("graph"))
    graph = graphs[document.choose(len(graphs))]
    records = Records(document)
    for element, directed in _members(graph):
        given = element.attributes
        if element.tag == "hyperedge":
            raise document.fault("has a hyperedge; replace it by ordinary edges", element.line)
        row = defaults[element.tag] | _row(element, keys)
        if element.tag == "node":
            records.add_node(given.get("id"), row, element.line)
        else:
            directed = given.get("directed", str(directed)).lower() in ("true", "1")
            records.add_edge(given.get("source"), given.get("target"), row, element.line, directed)
    if nested := sum(1 for _ in graph.within("graph")):
        document.notices.append(f"flattened the graphs inside {nested} of the nodes; those stay as nodes")
    draft = records.draft(defaults["graph"] | _row(graph, keys))
    if "v_name" in keys:  # igraph makes up the ids, and keeps the user's under this key
        adopt_labels(draft, "name", keep=True)
    return draft


def _key(element: Element) -> _Key:
    given = element.attributes
    kind = "json" if any(d.text == _JSON for d in element.all("desc")) else given.get("attr.type", "").lower()
    default = next((typed(d.text, kind) for d in element.all("default") if d.text.strip()), None)
    return _Key(given.get("attr.name", given.get("id", "")), given.get("for", "all"), kind, default)


def _members(graph: Element) -> Iterator[tuple[Element, bool]]:
    """Yield each node and edge, nested ones included, and whether the edges of its graph are directed."""
    directed = graph.attributes.get("edgedefault") == "directed"
    for element in graph.children:
        if element.tag in ("node", "edge", "hyperedge"):
            yield element, directed
            for inner in element.all("graph"):
                yield from _members(inner)


def _row(element: Element, keys: dict[str, _Key]) -> Row:
    row: Row = {}
    drawn: Row = {}
    for data in element.all("data"):
        name = data.attributes.get("key", "")
        key = keys.get(name) or _Key(name, "all", "string", None)
        if data.children:
            drawn |= _drawing(data)
        elif (value := typed(data.text, key.kind)) is not None:
            row[key.name] = value
    return row | {name: value for name, value in drawn.items() if name not in row}


def _drawing(data: Element) -> Row:
    """Return the label that yEd draws and, for a node, its centre with y pointing up."""
    row: Row = {}
    for label in (*data.within("nodelabel"), *data.within("edgelabel")):
        if label.text.strip():
            row.setdefault("label", label.text.strip())
    if box := next(data.within("geometry"), None):
        x, y, width, height = (as_number(box.attributes.get(k)) or 0 for k in ("x", "y", "width", "height"))
        row |= {"x": plain(x + width / 2), "y": plain(-(y + height / 2))}
    return row


def write(network: Network) -> bytes:
    """Return `network` as GraphML. Nested and mixed values become JSON text, under a key that says so."""
    keys: list[str] = []

    def data(scope: str, columns: Any, count: int) -> list[str]:
        cells = [""] * count
        for name, column in columns.items():
            kind, values = typed_column(column)
            key, note = f"d{len(keys)}", f"<desc>{_JSON}</desc>" if kind == "json" else ""
            about = {"id": key, "for": scope, "attr.name": name, "attr.type": "string" if note else kind}
            keys.append("  " + tag("key", about, note))
            for at, value in enumerate(values):
                if value is not None:
                    cells[at] += tag("data", {"key": key}, escaped(value))
        return cells

    (graph,) = data("graph", {name: [value] for name, value in network.graph_attributes.items()}, 1)
    nodes = data("node", network.node_attributes, network.nodes)
    edges = data("edge", network.edge_attributes, network.edges)
    ids = [str(label) for label in network.labels]
    lines = [DECLARATION, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">', *keys]
    lines.append(f'  <graph edgedefault="{"directed" if network.directed else "undirected"}">{graph}')
    lines += ["    " + tag("node", {"id": node}, cells) for node, cells in zip(ids, nodes, strict=True)]
    for (u, v), cells in zip(network.ends.tolist(), edges, strict=True):
        lines.append("    " + tag("edge", {"source": ids[u], "target": ids[v]}, cells))
    return "\n".join([*lines, "  </graph>", "</graphml>\n"]).encode()
