"""Reads and writes GML, the Graph Modelling Language.

The parser is our own, because networkx and igraph each refuse real files for a repeated edge, a repeated
label or an accent.
"""

import json
import re
from html.entities import name2codepoint
from typing import Any

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.attributes import Renamer, decode_columns, from_json, plain_rows
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.objects import adopt_labels
from mecs_tasks.graphs.values import parse_number, plain
from mecs_tasks.network import Network

# A quote after a backslash is part of the text, unless it is the last one on its line.
_ESCAPED_QUOTE = r'\\"(?=(?:[^"\n\\]|\\.){0,2000}+"[ \t]*[\n\]])'
_TOKEN = re.compile(rf'#[^\n]*|"(?:[^"\\]++|{_ESCAPED_QUOTE}|\\)*+"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,5})|(\w+));")
_NOTES = "mecs_notes"
"""This graph attribute lists, as JSON, the attributes that the writer renamed or turned into JSON text."""

_PROLOGUE_SIZE = 8192
"""The word `graph` must come within this many characters, which leaves room for keys such as Creator."""

Item = tuple[str, Any, int]
"""An item is a key, its value (a token or a list of items), and its line number."""


def recognises(document: Document) -> bool:
    start = r'(?:\s*+(?:\w++[ \t]++(?:"[^"]*+"|[^\s\["]++)|#[^\n]*+))*?\s*+graph\s*+\['
    return re.match(start, document.head[:_PROLOGUE_SIZE], re.I) is not None


def read(document: Document) -> Draft:
    """Read the graph. Its nodes are named by their labels if all differ, and otherwise by their ids."""
    graphs = [
        value for key, value, _ in _parse(document) if key.lower() == "graph" and isinstance(value, list)
    ]
    items = graphs[document.choose(len(graphs))]
    about = _row([item for item in items if item[0].lower() not in ("node", "edge")])
    directed = str(about.pop("directed", 0)).lower() in ("1", "true")
    about.pop("multigraph", None)
    notes = from_json(about.pop(_NOTES, None))
    records = Records(document)
    for key, value, line in items:
        if key.lower() in ("node", "edge") and not isinstance(value, list):
            raise document.fault(f"{key} is not followed by a list in brackets; correct it", line)
        if key.lower() == "node":
            row = _row(value)
            if type(row.get("label")) in (int, float):
                row["label"] = next(token for name, token, _ in value if name == "label")
            records.add_node(_take_id(document, row, "id", line), row, line)
        elif key.lower() == "edge":
            row = _row(value)
            source, target = (_take_id(document, row, end, line) for end in ("source", "target"))
            records.add_edge(source, target, row, line, directed)
    draft = records.draft(about)
    if "label" in draft.node_attributes:
        adopt_labels(draft, "label")
    else:  # igraph writes the labels under this key
        adopt_labels(draft, "name", keep=True)
    if isinstance(notes, dict):
        decode_columns(draft.node_attributes, notes.get("node"))
        decode_columns(draft.edge_attributes, notes.get("edge"))
        wrapped = {key: [value] for key, value in draft.graph_attributes.items()}
        decode_columns(wrapped, notes.get("graph"))  # type: ignore[arg-type]
        draft.graph_attributes = {key: column[0] for key, column in wrapped.items()}
        Renamer.restore(draft, notes.get("renamed"))
    return draft


def _parse(document: Document) -> list[Item]:
    text = document.text
    stack: list[list[Item]] = [[]]
    key, line, seen = None, 1, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None:
            line += text.count("\n", seen, match.start())
            seen = match.start()
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif _KEY.fullmatch(token):
                key = token
            else:
                raise document.fault(f"found {shown(token)} where a GML key should be; correct it", line)
            continue
        if token in ("]", '"'):
            raise document.fault(f"{key} has no complete value; {CUT_OFF}", line)
        value = [] if token == "[" else token
        stack[-1].append((key, value, line))
        key = None
        if isinstance(value, list):
            stack.append(value)
            if len(stack) > limits.MAX_DEPTH:
                raise document.fault(f"is nested deeper than the limit of {limits.MAX_DEPTH} levels", line)
    if key is not None or len(stack) > 1:
        raise document.fault(f"ends before its last bracket is closed; {CUT_OFF}", document.last_line)
    return stack[0]


def _row(items: list[Item]) -> Row:
    """Turn `items` into a dictionary, in which a repeated key has a list of values.

    networkx writes a list of one value by putting a marker before it, which is dropped here.
    """
    values: dict[str, list[Any]] = {}
    for key, value, _ in items:
        values.setdefault(key, []).append(_row(value) if isinstance(value, list) else _scalar(value))
    return {
        key: found[1:] if found[0] == "_networkx_list_start" else found[0] if len(found) == 1 else found
        for key, found in values.items()
    }


def _scalar(token: str) -> Any:
    if token[0] == '"':
        return _ENTITY.sub(_character, token[1:-1].replace('\\"', '"'))
    number = parse_number(token)
    return plain(number) if number is not None else None if token.lower() == "nan" else token


def _character(entity: re.Match[str]) -> str:
    code = int(entity[1]) if entity[1] else int(entity[2], 16) if entity[2] else name2codepoint.get(entity[3])
    return entity[0] if code is None or code > 0x10FFFF or 0xD800 <= code < 0xE000 else chr(code)


def _take_id(document: Document, row: Row, key: str, line: int) -> str | None:
    value = row.pop(key, None)
    if isinstance(value, list | dict):
        raise document.fault(f"has more than one {key}; keep one", line)
    return (
        None if value is None else str(int(value) if isinstance(value, float) and value % 1 == 0 else value)
    )


def write(network: Network) -> bytes:
    """Return `network` as GML. Names and values that GML cannot spell are changed, as `_NOTES` records."""
    labels = [str(label) for label in network.labels]
    names = network.node_attributes.get("label")
    # A graph whose labels repeat was read by its ids, so it is written with the same ids and labels.
    by_id = (
        names is not None
        and all(name is None or type(name) is str for name in names)
        and len(set(names) - {None}) < network.nodes
        and all(re.fullmatch("0|[1-9][0-9]{0,8}", label) for label in labels)
    )
    ids = [int(label) for label in labels] if by_id else range(network.nodes)
    renamer = Renamer(_spell)
    notes: Row = {}

    def rows(scope: str, columns: Any, count: int, reserved: set[str]) -> list[Row]:
        fitted = {k: [plain(v) for v in c] for k, c in renamer.rename(scope, columns, reserved).items()}
        for key, column in fitted.items():
            if not all(value is None or _native(value) for value in column):
                fitted[key] = [None if value is None else json.dumps(value) for value in column]
                notes.setdefault(scope, []).append(key)
        return plain_rows(fitted, count)

    about = {key: [value] for key, value in network.graph_attributes.items()}
    structure = {
        spelling for key in about for spelling in [_spell(str(key))] if spelling.lower() in ("node", "edge")
    }
    (graph,) = rows("graph", about, 1, {"directed", "multigraph", _NOTES, *structure})
    nodes = rows("node", network.node_attributes, network.nodes, {"id"} if by_id else {"id", "label"})
    edges = rows("edge", network.edge_attributes, network.edges, {"source", "target"})
    if renamer.changes:
        notes["renamed"] = renamer.changes
    lines = [
        "graph [",
        *_lines(
            {"directed": int(network.directed), **graph, **({_NOTES: json.dumps(notes)} if notes else {})}, 1
        ),
    ]
    for node, label, row in zip(ids, labels, nodes, strict=True):
        lines += _lines({"node": {"id": node, **({} if by_id else {"label": label}), **row}}, 1)
    for (u, v), row in zip(network.ends.tolist(), edges, strict=True):
        lines += _lines({"edge": {"source": ids[u], "target": ids[v], **row}}, 1)
    return "\n".join([*lines, "]\n"]).encode("ascii")


def _spell(key: str) -> str:
    key = re.sub("[^A-Za-z0-9_]", "_", key)
    return key if key[:1].isalpha() else f"x{key}"


def _native(value: Any, in_list: bool = False) -> bool:
    """Return whether `value` can be written as plain GML and read back unchanged."""
    if isinstance(value, dict):
        return all(_spell(key) == key and _native(item) for key, item in value.items())
    if isinstance(value, list):
        return not in_list and len(value) > 1 and all(_native(item, True) for item in value)
    return type(value) in (float, str) or (type(value) is int and abs(value) < 10**29)


def _lines(row: Row, depth: int) -> list[str]:
    lines, indent = [], "  " * depth
    for key, values in row.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, dict):
                lines += [f"{indent}{key} [", *_lines(value, depth + 1), f"{indent}]"]
            elif isinstance(value, str):
                text = value.replace("&", "&amp;").replace('"', "&quot;")  # igraph knows these by name only
                text = re.sub(r"[^ -~]|\\", lambda match: f"&#{ord(match[0])};", text)
                lines.append(f'{indent}{key} "{text}"')
            else:  # a real number needs its point, even before an exponent
                lines.append(f"{indent}{key} " + re.sub(r"^(-?\d+)e", r"\1.0e", repr(value)))
    return lines
