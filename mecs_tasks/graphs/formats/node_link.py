"""Reads graphs in JSON, and writes the node-link form, which has a list of nodes and a list of edges.

The reader takes the variants of networkx, D3, vis.js, graphology, Cytoscape.js and the JSON Graph Format. It
also takes a table of edges as pandas saves it, and a mapping from each node to its neighbours.
"""

import json
import re
from typing import Any

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft, columns_of
from mecs_tasks.graphs.formats.attributes import Renamer, plain_rows
from mecs_tasks.graphs.formats.foreign import refuse_foreign_text
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.frames import read_columns
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.columns import choose_ends
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.objects import adopt_labels
from mecs_tasks.graphs.tables.grid import TextColumn
from mecs_tasks.graphs.tables.names import named_ends
from mecs_tasks.graphs.values import as_number, plain
from mecs_tasks.network import Network

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_SLIPS = re.compile(rf"({_STRING}?)|//[^\n]*|,(?=\s*[\]}}])")
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(ud[89a-f]..)|.)", re.I)
_RENAMED = "mecs_renamed"
"""This key lists the attributes that the writer renamed, because they were called id, source or target."""


def recognises(document: Document) -> bool:
    return re.match(r'\{\s*(?:"[^"\n]*"\s*:|["}]|\Z|//)|\[\s*(?:[\[{\]]|\Z)', document.head) is not None


def read(document: Document) -> Draft:
    top = _graph(document, parse_json(document))
    links = _get(top, "edges", "links")
    if links is None and isinstance(top.get("adjacency"), list):
        links = _adjacent(document, top)
    if not isinstance(links, list):
        refuse_foreign_text(document)
        given = " and ".join(filter(None, (document.options.source, document.options.target)))
        other = (
            f"nor one with the keys {given}; correct those"
            if given
            else "so give the keys of the ends with --source and --target"
        )
        raise document.fault(
            f'this JSON has no list called "edges" or "links", {other}, or save it in node-link form'
        )
    nodes = _get(top, "nodes", "vertices") or []
    if isinstance(nodes, dict):
        nodes = [{**(row if isinstance(row, dict) else {}), "id": key} for key, row in nodes.items()]
    if not isinstance(nodes, list):
        raise document.fault('"nodes" is not a list; save the graph in node-link form')

    rows = [_unwrapped(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    links = [_unwrapped(link) if isinstance(link, dict) else link for link in links]
    table = [link for link in links if isinstance(link, dict)]
    if (keys := _end_keys(document, table, bare=not rows)) is None:
        return located(document, read_columns(document, columns_of(table, document.name), lambda *_: None))
    edges = [_edge(document, link, number, keys) for number, link in enumerate(links, 1)]
    key, by_position = _identify(document, rows, [end for edge in edges for end in edge[:2]])
    records = Records(document)
    for number, row in enumerate(rows):
        records.add_node(number if by_position else _id(row.pop(key, None)), row, f"node {number + 1}")
    if "multigraph" not in top:  # networkx and mecs write this key, and the JSON Graph Format does not
        edges = [(u, v, _with_metadata(row)) for u, v, row in edges]
    directed = str(top.get("directed")).lower() == "true"
    for number, (source, target, row) in enumerate(edges, 1):
        records.add_edge(source, target, row, f"link {number}", directed)
    about = top.get("graph")
    draft = records.draft(about if isinstance(about, dict) else {})
    if "directed" not in top:
        draft.one_way = None
    if by_position:
        adopt_labels(draft, key)
    Renamer.restore(draft, top.get(_RENAMED))
    return draft


def write(network: Network) -> bytes:
    """Return `network` as node-link JSON, with the edges under "edges" as networkx has them."""
    ids = [label if type(label) is int else str(label) for label in network.labels]
    renamer = Renamer()
    nodes = plain_rows(renamer.rename("node", network.node_attributes, {"id"}), network.nodes)
    edges = plain_rows(renamer.rename("edge", network.edge_attributes, {"source", "target"}), network.edges)
    ends = network.ends.tolist()
    top = {
        "directed": network.directed,
        "multigraph": False,
        "graph": plain(network.graph_attributes),
        "nodes": [{"id": node, **row} for node, row in zip(ids, nodes, strict=True)],
        "edges": [
            {"source": ids[u], "target": ids[v], **row} for (u, v), row in zip(ends, edges, strict=True)
        ],
    }
    if renamer.changes:
        top[_RENAMED] = renamer.changes
    return (json.dumps(top, indent=1) + "\n").encode()


def parse_json(document: Document) -> Any:
    """Parse the document as JSON or as JSON Lines. Comments and trailing commas are forgiven."""
    text = document.text
    if "\\ud" in text or "\\uD" in text:
        for escape in _ESCAPE.finditer(text):
            if escape[1]:
                problem = f"{escape[0]} is half of a character; correct or remove it"
                raise document.fault(problem, document.line_at(escape.start()))
    depth = 0
    for bracket in re.sub(rf'{_STRING}|[^\[\]{{}}"]++|".*+', "", text):
        depth += 1 if bracket in "[{" else -1
        if depth > limits.MAX_DEPTH:
            raise document.fault(f"is nested deeper than the limit of {limits.MAX_DEPTH} levels")
    try:
        try:
            return plain(json.loads(text, strict=False))
        except json.JSONDecodeError as error:
            if error.msg == "Extra data":  # one edge a line, as pandas writes with lines=True
                return plain([json.loads(line) for _, line in document.lines()])
            # Comments and trailing commas, as people type them, leave no doubt of the meaning.
            return plain(json.loads(_SLIPS.sub(lambda slip: slip[1] or "", text), strict=False))
    except json.JSONDecodeError as error:
        line = error.lineno if "\n" in error.doc else document.line_at(text.find(error.doc))
        raise document.fault(f"not valid JSON ({error.msg}: column {error.colno}); {CUT_OFF}", line) from None
    except (ValueError, RecursionError) as error:
        raise document.fault(f"not valid JSON ({error}); {CUT_OFF}") from None


def _graph(document: Document, top: Any) -> Row:
    """Unwrap any of the known layouts, and return an object that holds the lists of nodes and edges."""
    if isinstance(top, dict) and isinstance(top.get("graphs"), list):
        top = top["graphs"][document.choose(len(top["graphs"]))]
    elif isinstance(top, list) and top and all(isinstance(g, dict) and "nodes" in g for g in top):
        top = top[document.choose(len(top))]
    if isinstance(top, dict) and _get(top, "edges", "links", "adjacency") is None:
        inner = _get(top, "elements", "graph", "data")
        if isinstance(inner, list) and sum(isinstance(value, list) for value in top.values()) > 1:
            inner = None  # beside other lists, this one could be the nodes
        top = _frame_rows(top) or _links_by_keys(document, top) or inner or _neighbours(top) or top
    if isinstance(top, list):
        if all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in top):
            edges = [item for item in top if "source" in item["data"]]
            return {"edges": edges, "nodes": [item for item in top if "source" not in item["data"]]}
        if len(top) > 2 and all(isinstance(row, list) and len(row) == len(top) for row in top):
            if all(row[at] == 0 for at, row in enumerate(top)):
                raise document.fault("this JSON looks like an adjacency matrix; save it as CSV")
        return {"edges": top}
    return top if isinstance(top, dict) else {}


def _frame_rows(top: Row) -> list[Row] | None:
    """Return the rows of a data frame in one of pandas' layouts, or None if `top` is no data frame."""
    names, rows = top.get("columns"), top.get("data")
    if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        return [dict(zip(map(str, names), row, strict=False)) for row in rows]
    columns = [dict(enumerate(column)) if isinstance(column, list) else column for column in top.values()]
    if named_ends(list(top)) and all(isinstance(c, dict) and c.keys() == columns[0].keys() for c in columns):
        return [{name: column[key] for name, column in zip(top, columns, strict=True)} for key in columns[0]]
    if top and all(isinstance(row, dict) and row.keys() >= {"source", "target"} for row in columns):
        return list(top.values())
    return None


def _links_by_keys(document: Document, top: Row) -> Row | None:
    """Find the edges in a list of any name, by the keys of its objects. Return None if no list fits.

    The keys must be those that the user gave, or else be named like ends.
    """
    wanted = [key for key in (document.options.source, document.options.target) if key]
    for name, rows in top.items():
        if isinstance(rows, list) and rows and isinstance(rows[0], dict):
            if all(match_name(key, rows[0]) for key in wanted) if wanted else named_ends(list(rows[0])):
                document.notices.append(f"took the list {shown(name)} as the edges")
                return {"edges": rows, "nodes": _get(top, "nodes", "vertices")}
    return None


def _neighbours(top: Row) -> Row | None:
    """Return `top` in node-link form if it maps nodes to their neighbours, and otherwise None.

    The neighbours are a list, or an object that gives the attributes or the weight of each edge.
    """
    links: list[list[Any]] = []
    for node, others in top.items():
        if isinstance(others, dict):
            links += ([node, other, about] for other, about in others.items())
        elif isinstance(others, list) and all(type(other) in (int, str) for other in others):
            links += ([node, str(other)] for other in others)
        else:
            return None
    named = dict.fromkeys(link[1] for link in links)
    if 2 * len(named.keys() & top.keys()) <= len(named):  # most neighbours must be keys too
        return None
    return {"nodes": list({**top, **named}), "edges": links}


def _get(row: Row, *names: str) -> Any:
    """Return the value under the first of the `names` that `row` has, in any case, or else None."""
    return next((row[key] for name in names if (key := match_name(name, row)) is not None), None)


def _unwrapped(row: Row) -> Row:
    """Lift out the fields that Cytoscape.js keeps under "data", and graphology under "attributes"."""
    if isinstance(row.get("data"), dict) and not row.keys() & {"id", "source"}:
        position = row.get("position")
        return {**(position if isinstance(position, dict) else {}), **row["data"]}
    if isinstance(row.get("attributes"), dict) and "key" in row and "id" not in row:
        return {**row["attributes"], **{key: value for key, value in row.items() if key != "attributes"}}
    return row


def _with_metadata(row: Row) -> Row:
    return {**row.pop("metadata"), **row} if isinstance(row.get("metadata"), dict) else row


def _end_keys(document: Document, links: list[Row], bare: bool) -> tuple[str, str] | None:
    """Return the two keys that hold the ends of the links, or None if geometry gives the ends.

    `bare` says that the file has no list of nodes. Then, or if the keys are not source and target, they are
    chosen as the columns of a table are.
    """
    usual, options = ("source", "target"), document.options
    given = options.source or options.target
    if not links or (not bare and not given and all(match_name(key, links[0]) for key in usual)):
        return usual
    columns = columns_of(links, document.name)
    texts = [
        TextColumn.of("" if cell is None else str(_id(cell)) for cell in cells) for cells in columns.values()
    ]
    names = list(columns)
    ends = choose_ends(document, names, texts)
    return ends and (names[ends[0]], names[ends[1]])


def _edge(document: Document, link: Any, number: int, keys: tuple[str, str]) -> tuple[Any, Any, Row]:
    """Return the source, the target and the attributes of a link, which is an object or a short list."""
    if isinstance(link, list) and len(link) in (2, 3):
        row = {} if len(link) == 2 else link[2] if isinstance(link[2], dict) else {"weight": link[2]}
        return _id(link[0]), _id(link[1]), row
    if isinstance(link, dict):
        source, target = keys if link.keys() >= {*keys} else (match_name(key, link) for key in keys)
        if source is not None and target is not None and source != target:
            return _id(link.pop(source)), _id(link.pop(target)), link
    raise document.fault(f"link {number}: found no {' and '.join(keys)} in {shown(link)}; give it both")


def _id(value: Any) -> Any:
    """Return the id that a link's end stands for. D3 writes a whole node, and networkx a tuple as a list."""
    if isinstance(value, dict):
        value = _get(value, "id", "index", "name")
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(tuple(value)) if isinstance(value, list) else str(value) if isinstance(value, dict) else value


def _identify(document: Document, rows: list[Row], ends: list[Any]) -> tuple[str, bool]:
    """Return the key that names the nodes, and whether links refer to nodes by their position instead."""
    keys = dict.fromkeys(key for row in rows for key in row)
    present = [key for name in ("id", "key", "name", "label") if (key := match_name(name, keys))]
    wanted = set(map(str, ends))
    for key in present:
        if wanted <= {str(_id(row.get(key))) for row in rows}:
            return key, False
    first = present[0] if present else "id"
    numbered = first.lower() == "id" and any(as_number(row.get(first)) is not None for row in rows)
    by_position = bool(rows) and not numbered and all(end.isdecimal() for end in wanted - {"None"})
    if by_position and first.lower() == "id" and present:
        document.notices.append(
            "links name no node's id, so they were read as positions in the list of nodes"
        )
    return first, by_position


def _adjacent(document: Document, top: Row) -> list[Row]:
    """Return the links of networkx's adjacency form, which has a list of neighbours for each node."""
    try:
        return [
            {**{k: v for k, v in other.items() if k != "id"}, "source": node["id"], "target": other["id"]}
            for node, others in zip(top["nodes"], top["adjacency"], strict=True)
            for other in others
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise document.fault('"adjacency" does not match "nodes"; save the graph in node-link form') from None
