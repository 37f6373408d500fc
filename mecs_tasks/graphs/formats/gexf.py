"""Reads and writes GEXF, the XML format of Gephi, in any of its versions.

The ids of the nodes become their labels. If the graph changes over time, every edge is read, and each
attribute has its last value.
"""

import json
from typing import Any

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.attributes import from_json, typed_column
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.formats.xml_tree import DECLARATION, Element, escaped, has_root, parse, tag, typed
from mecs_tasks.graphs.values import as_number, plain
from mecs_tasks.network import Network

_JSON = "json"
"""An attribute whose id starts with this word and a colon holds JSON text."""

_NOTES = "mecs:"
"""GEXF has no graph attributes, so they are written as JSON in a keyword that starts with this text."""

_NAMESPACES = 'xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz"'

Declared = dict[str, tuple[str, str, Any]]
"""This maps each attribute's id to its title, its type and its default."""


def recognises(document: Document) -> bool:
    return has_root(document, "gexf")


def read(document: Document) -> Draft:
    root = parse(document, "gexf")
    graphs = list(root.all("graph"))
    graph = graphs[document.choose(len(graphs))]
    records = Records(document)
    declared = _declared(graph, "node")
    for node in graph.within("node"):
        row = _row(node, declared)
        # Writers repeat the id where a node has no label of its own.
        if (label := node.attributes.get("label")) is not None:
            row.setdefault("label", label)
        records.add_node(node.attributes.get("id"), row, node.line)
    if all(row.get("label") == node for node, row in zip(records.ids, records.node_rows, strict=True)):
        if "label" not in {title for title, _, _ in declared.values()}:
            records.node_rows = [{k: v for k, v in row.items() if k != "label"} for row in records.node_rows]

    declared = _declared(graph, "edge")
    edges = list(graph.within("edge"))
    weighted = any("weight" in edge.attributes for edge in edges)
    for edge in edges:
        given, row = edge.attributes, _row(edge, declared)
        if weighted:  # GEXF leaves out a weight of 1
            row.setdefault("weight", typed(given.get("weight", "1.0"), "double"))
        row |= {
            key: given[key] for key in ("label", "kind", "start", "end") if key in given and key not in row
        }
        directed = given.get("type", graph.attributes.get("defaultedgetype")) == "directed"
        records.add_edge(given.get("source"), given.get("target"), row, edge.line, directed)
    if graph.attributes.get("mode") == "dynamic":
        document.notices.append(
            "the graph is dynamic: all its edges were read, each attribute at its last value"
        )
    notes = [from_json(k.text[len(_NOTES) :]) for k in root.within("keywords") if k.text.startswith(_NOTES)]
    return records.draft(notes[0] if notes and isinstance(notes[0], dict) else {})


def _declared(graph: Element, scope: str) -> Declared:
    declared: Declared = {}
    for group in graph.all("attributes"):
        for attribute in group.all("attribute") if group.attributes.get("class", "node") == scope else ():
            given = attribute.attributes
            key = given.get("id", "")
            kind = "json" if key.startswith(f"{_JSON}:") else given.get("type", "string").lower()
            default = next((typed(element.text, kind) for element in attribute.all("default")), None)
            title = given.get("title", key)
            declared[key] = ("weight" if key == "weight" else title, kind, default)
    return declared


def _row(element: Element, declared: Declared) -> Row:
    """Return the attributes of a node or an edge, including its position, size and colour."""
    row = {title: default for title, _, default in declared.values() if default is not None}
    for group in element.all("attvalues"):
        for value in group.all("attvalue"):
            key = value.attributes.get("for", value.attributes.get("id", ""))
            title, kind, _ = declared.get(key, (key, "string", None))
            row[title] = typed(value.attributes.get("value", ""), kind)
    for child in element.children:
        given = child.attributes
        if child.tag == "position":
            row |= {axis: typed(given[axis], "double") for axis in "xy" if axis in given and axis not in row}
        elif child.tag in ("size", "thickness") and "value" in given:
            row.setdefault(child.tag, typed(given["value"], "double"))
        elif child.tag == "color":
            parts = [as_number(given.get(part)) for part in "rgb"]
            if all(isinstance(part, int) and 0 <= part < 256 for part in parts):
                row.setdefault("color", "#" + "".join(f"{part:02x}" for part in parts))
            elif "hex" in given:
                row.setdefault("color", given["hex"])
    return row


def write(network: Network) -> bytes:
    """Return `network` as GEXF. Labels, weights, positions, sizes and colours go where Gephi expects them."""
    ids = [str(label) for label in network.labels]
    node_columns, edge_columns = dict(network.node_attributes), dict(network.edge_attributes)
    labels = ids
    if _complete(node_columns, "label", "string") and list(node_columns["label"]) != ids:
        labels = list(node_columns.pop("label"))
    looks = [""] * network.nodes
    if _complete(node_columns, "x", "double", "long") and _complete(node_columns, "y", "double", "long"):
        places = zip(node_columns.pop("x"), node_columns.pop("y"), strict=True)
        looks = [tag("viz:position", {"x": plain(x), "y": plain(y), "z": 0.0}) for x, y in places]
    if _complete(node_columns, "size", "double"):
        looks = [
            a + tag("viz:size", {"value": plain(b)})
            for a, b in zip(looks, node_columns.pop("size"), strict=True)
        ]
    if _complete(node_columns, "color", "string") and all(map(_channels, node_columns["color"])):
        looks = [
            a + tag("viz:color", _channels(b)) for a, b in zip(looks, node_columns.pop("color"), strict=True)
        ]
    weights = (
        edge_columns.pop("weight")
        if _complete(edge_columns, "weight", "double", "long")
        else [None] * network.edges
    )
    # If only some nodes have a label, it is written as an attribute, and no node gets its id as a label.
    partly = "label" in node_columns
    node_keys, nodes = _attributes("node", node_columns, network.nodes)
    edge_keys, edges = _attributes("edge", edge_columns, network.edges)

    lines = [DECLARATION, f'<gexf {_NAMESPACES} version="1.2">']
    if network.graph_attributes:
        notes = escaped(_NOTES + json.dumps(plain(network.graph_attributes)))
        lines.append("  " + tag("meta", {}, tag("keywords", {}, notes)))
    direction = "directed" if network.directed else "undirected"
    lines += [f'  <graph defaultedgetype="{direction}" mode="static">', *node_keys, *edge_keys, "    <nodes>"]
    for node, label, values, look in zip(ids, labels, nodes, looks, strict=True):
        lines.append("      " + tag("node", {"id": node, "label": None if partly else label}, values + look))
    lines += ["    </nodes>", "    <edges>"]
    for edge, (u, v) in enumerate(network.ends.tolist()):
        about = {"id": edge, "source": ids[u], "target": ids[v], "weight": plain(weights[edge])}
        lines.append("      " + tag("edge", about, edges[edge]))
    return "\n".join([*lines, "    </edges>", "  </graph>", "</gexf>\n"]).encode()


def _complete(columns: Row, name: str, *kinds: str) -> bool:
    """Return whether the column `name` exists, has no gap, and is of one of these `kinds`."""
    kind, values = typed_column(columns.get(name, [None]))
    return kind in kinds and None not in values


def _channels(colour: str) -> dict[str, int]:
    """Split a colour such as #1b5e9e into r, g and b. Any other spelling gives an empty dictionary."""
    if len(colour) != 7 or colour[0] != "#" or colour[1:].strip("0123456789abcdef"):
        return {}
    return dict(zip("rgb", bytes.fromhex(colour[1:]), strict=True))


def _attributes(scope: str, columns: Row, count: int) -> tuple[list[str], list[str]]:
    """Return the lines that declare the `columns`, and the XML of each row's values."""
    keys, cells = [], [""] * count
    for number, (name, column) in enumerate(columns.items()):
        kind, values = typed_column(column)
        key, kind = (f"{_JSON}:{number}", "string") if kind == "json" else (str(number), kind)
        keys.append("      " + tag("attribute", {"id": key, "title": name, "type": kind}))
        for at, value in enumerate(values):
            if value is not None:
                cells[at] += tag("attvalue", {"for": key, "value": value})
    group = [f'    <attributes class="{scope}">', *keys, "    </attributes>"] if keys else []
    return group, [tag("attvalues", {}, row) if row else "" for row in cells]
