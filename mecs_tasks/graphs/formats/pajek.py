"""Reads Pajek networks and projects.

A network is a *Vertices section, followed by any number of *Arcs, *Edges, *Arcslist, *Edgeslist and *Matrix
sections. A project holds several networks, and data such as partitions.
"""

import re
from typing import Any

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft, columns_of
from mecs_tasks.graphs.formats.numbered import Numbered
from mecs_tasks.graphs.objects import adopt_labels
from mecs_tasks.graphs.values import parse_number, plain

_TOKEN = re.compile(r'"(?:\\"(?=.{0,200}?")|[^"])*+"|\[[^\[\]]*+\]|\S+')
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_KEYWORDS = _SHAPES | {
    "ic",
    "bc",
    "bw",
    "lc",
    "la",
    "lr",
    "lphi",
    "fos",
    "font",
    "x_fact",
    "y_fact",
    "s_size",
}
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NOT_NETWORKS = ("*partition", "*vector", "*cluster", "*permutation", "*hierarchy")

Line = tuple[int, list[str]]
Section = tuple[Line, list[Line]]
"""A section is its heading and the lines below it. Each line has its number and its tokens."""


def recognises(document: Document) -> bool:
    return (
        re.match(
            r"(?:/\*.*\s*+)*+\*(?:vertices|network|partition|vector|arcs|edges)(?:list)?\b",
            document.head,
            re.I,
        )
        is not None
    )


def read(document: Document) -> Draft:
    """Read the network. Labels name the nodes if all differ. Among links with values, a missing one is 1."""
    networks = _networks(document)
    ((line, header), vertices), *sections = networks[document.choose(len(networks))]
    graph = Numbered(
        document, document.node_count(header[1] if header[1:] else _highest(vertices, sections), line)
    )
    first_mode = document.whole(header[2], "a count", line) if header[2:] and header[2].isdecimal() else 0
    for line, tokens in vertices:
        graph.describe(tokens[0], line, _vertex(tokens[1:]))
    rows: list[dict[str, Any]] = []
    for (line, header), body in sections:
        kind = header[0].lower()
        relation = (
            {"relation": _text(header[-1]).lstrip(":")} if header[1:] and header[1].startswith(":") else {}
        )
        if kind == "*matrix":
            _matrix(graph, body, first_mode, line)
        for line, tokens in body if kind != "*matrix" else ():
            own = {"relation": tokens.pop(0)[:-1]} if tokens[0].endswith(":") and tokens[1:] else relation
            if kind.endswith("list"):
                for other in tokens[1:]:
                    graph.add_edge([tokens[0].lstrip("-"), other.lstrip("-")], line, kind == "*arcslist")
            else:
                valued = len(tokens) > 2 and (
                    parse_number(tokens[2]) is not None or not re.match(r"[A-Za-z\[]", tokens[2])
                )
                graph.add_edge(tokens[: 2 + valued], line, kind == "*arcs")
                own = own | _options(tokens[2 + valued :])
            rows += [own] * (graph.edges - len(rows))
        rows += [relation] * (graph.edges - len(rows))
    if len(graph.weights) > 1 and graph.weights[-1] is None and None not in graph.weights[:-1]:
        if not document.text.endswith("\n"):
            raise document.fault(f"the last link has no value and no line end; {CUT_OFF}", graph.lines[-1])

    draft = graph.draft()
    if "weight" in draft.edge_attributes:
        draft.edge_attributes["weight"] = [1 if weight is None else weight for weight in graph.weights]
    draft.edge_attributes = columns_of(rows, document.name) | draft.edge_attributes
    if labels := draft.node_attributes.get("label"):
        draft.node_attributes["label"] = [a or b for a, b in zip(labels, draft.labels, strict=True)]
    adopt_labels(draft, "label")
    if "y" in draft.node_attributes:
        draft.graph_attributes["y_axis"] = "down"
    return draft


def _networks(document: Document) -> list[list[Section]]:
    """Return the sections of each network, *Vertices first. Partitions and vectors are left out."""
    networks: list[list[Section]] = []
    body: list[Line] | None = None
    inside = True
    for line, text in document.lines(("%", "#", "/*")):
        tokens = _TOKEN.findall(text) if '"' in text or "[" in text else text.split()
        word = tokens[0].lower()
        if not word.startswith("*"):
            if body is None:
                raise document.fault(
                    f"found {shown(text)} outside any section; start it with *Vertices", line
                )
            body.append((line, tokens))
            continue
        body = []
        if word in _NOT_NETWORKS:
            document.notices.append(f"skipped the {word[1:]} on line {line}")
        if word in ("*network", *_NOT_NETWORKS):
            inside, body = word == "*network", None if word == "*network" else body
        elif inside and word == "*vertices":
            networks.append([((line, tokens), body)])
        elif inside and word in _LINKS:
            networks = networks or [[((line, ["*vertices"]), [])]]
            networks[-1].append(((line, tokens), body))
        elif word == "*description":
            document.notices.append(f"skipped the description on line {line}")
            body = None
        elif inside:
            known = "*Vertices, then *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            raise document.fault(f"cannot read the section {shown(tokens[0])} here; give {known}", line)
    return networks


def _highest(vertices: list[Line], sections: list[Section]) -> str:
    """Return the number of nodes that the highest node number implies, for a file that declares none."""
    named = [tokens[0] for _, tokens in vertices]
    for (_, header), body in sections:
        named += [
            t for _, tokens in body for t in (tokens if header[0].lower().endswith("list") else tokens[:2])
        ]
    numbers = {int(token) for token in named if token.isascii() and token.isdigit() and len(token) < 19}
    return str(max(numbers, default=0) + (0 in numbers))


def _vertex(tokens: list[str]) -> dict[str, Any]:
    """Return a node's attributes, from the `tokens` after its number: label, coordinates, shape, options."""
    row: dict[str, Any] = {"label": _text(tokens[0])} if tokens else {}
    rest = [token for token in tokens[1:] if not token.startswith("[")]
    while rest and tokens[0][0] != '"' and parse_number(rest[0]) is None and rest[0].lower() not in _KEYWORDS:
        row["label"] += " " + rest.pop(0)  # a label of several words without quotes
    for axis in "xyz":
        if rest and (number := parse_number(rest[0])) is not None:
            row[axis] = plain(number)
            del rest[0]
    if rest and rest[0].lower() in _SHAPES:
        row["shape"] = rest.pop(0)
    return _options(rest) | row


def _options(tokens: list[str]) -> dict[str, Any]:
    """Return the attributes in pairs of tokens such as `c Blue`. Time intervals in brackets are skipped."""
    tokens = [token for token in tokens if not token.startswith("[")]
    options = zip(tokens[::2], tokens[1::2], strict=False)
    return {_text(k): _text(v) if (number := parse_number(v)) is None else plain(number) for k, v in options}


def _text(token: str) -> str:
    return (
        token[1:-1].replace('\\"', '"').strip() if len(token) > 1 and token[0] == token[-1] == '"' else token
    )


def _matrix(graph: Numbered, body: list[Line], first_mode: int, start: int) -> None:
    """Add the edges of a *Matrix section, whose rows may be wrapped over several lines.

    A two-mode network has two kinds of node. Its rows are the first `first_mode` nodes, and its columns are
    the rest.
    """
    entries = [(line, token) for line, tokens in body for token in tokens]
    two_mode = 0 < first_mode < graph.nodes and len(entries) != graph.nodes**2
    rows, offset = (first_mode, first_mode) if two_mode else (graph.nodes, 0)
    columns = graph.nodes - offset
    if len(entries) != rows * columns:
        problem = f"the matrix has {len(entries)} entries, not {rows} by {columns}; {CUT_OFF}"
        raise graph.document.fault(problem, body[-1][0] if body else start)
    for at, (line, token) in enumerate(entries):
        if token != "0" and graph.number(token, line) != 0:
            graph.add_edge(
                [str(at // columns + 1), str(offset + at % columns + 1), token], line, not two_mode
            )
