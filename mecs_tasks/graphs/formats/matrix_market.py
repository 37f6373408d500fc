"""Reads a square matrix in the Matrix Market format.

Each stored entry is an edge, and its value is the weight. In a dense array, 0 means no edge.
"""

import re
from collections.abc import Iterator

from mecs_tasks.graphs.document import CUT_OFF, START_SIZE, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.numbered import Numbered

_BANNER = re.compile(r"\s*(?:[%#].*\n\s*+)*?%+ *Matrix ?Market\b(.*)", re.I)
_COMMENTED_SIZE = re.compile(r"^%+[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*$", re.M)

Line = tuple[int, list[str]]


def recognises(document: Document) -> bool:
    banner = _BANNER.match(document.text[:START_SIZE])
    return banner is not None and re.search("coordinate|array", banner[1], re.I) is not None


def read(document: Document) -> Draft:
    banner = _BANNER.match(document.text[:START_SIZE])
    traits = banner[1].lower().split() if banner else ["general"]
    rows = [(line, text.replace(",", " ").split()) for line, text in document.lines(("%", "#"))]
    if not rows:
        raise document.fault(f"has no entries; {CUT_OFF}", document.last_line)
    dense = "array" in traits
    (line, size), rows = (rows[0], rows[1:]) if dense else _size_line(document, rows)
    if len(size) != (2 if dense else 3):
        raise document.fault(f"found {shown(' '.join(size))} where the matrix's size should be; add it", line)
    nodes = document.node_count(size[0], line)
    if nodes != document.whole(size[1], "the number of columns", line):
        problem = f"the matrix is {size[0]} by {size[1]}, and only a square one is an adjacency matrix"
        raise document.fault(f"{problem}; give an edge list with distinct labels for rows and columns", line)
    directed = not {"symmetric", "skew-symmetric", "hermitian"}.intersection(traits)
    graph = Numbered(document, nodes)
    if dense:
        rows = list(_dense(graph, rows, traits, directed))
    else:
        document.check_count("entries", document.whole(size[2], "the number of entries", line), len(rows))
    if "complex" in traits:
        document.notices.append("the entries are complex numbers, which cannot be lengths, and were left out")
    for line, tokens in rows:
        if len(tokens) != len(rows[0][1]):
            raise document.fault(
                f"found {len(tokens)} values where others have {len(rows[0][1])}; {CUT_OFF}", line
            )
        graph.add_edge(tokens[:2] if "complex" in traits else tokens, line, directed)
    if zeros := graph.weights.count(0):
        document.notices.append(f"{zeros} of the stored entries are 0; each was read as an edge")
    return graph.draft()


def _size_line(document: Document, rows: list[Line]) -> tuple[Line, list[Line]]:
    """Return the size line and the entries. The site Network Repository puts some sizes in a comment."""
    tokens = rows[0][1]
    if len(tokens) == 3 and tokens[2] == str(len(rows) - 1) and tokens[0] == tokens[1]:
        return rows[0], rows[1:]
    above = "\n".join(document.text.split("\n", rows[0][0])[: rows[0][0] - 1])
    for match in reversed(list(_COMMENTED_SIZE.finditer(above))):
        a, b, c = match.groups()
        if a == b or b == c or c == str(len(rows)):
            line = document.line_at(match.start())
            document.notices.append(f"took the comment on line {line} as the size line")
            return (line, [b, c, a] if b == c != a else [a, b, c]), rows
    return rows[0], rows[1:]


def _dense(graph: Numbered, rows: list[Line], traits: list[str], full: bool) -> Iterator[Line]:
    """Yield the row, column and value of each entry of a dense array that is not 0.

    The array runs down each column in turn. Unless it is `full`, it holds only the lower triangle.
    """
    nodes, below = graph.nodes, int("skew-symmetric" in traits)
    graph.document.check_count(
        "entries", nodes**2 if full else nodes * (nodes + 1) // 2 - below * nodes, len(rows)
    )
    places = ((u, v) for v in range(1, nodes + 1) for u in range(1 if full else v + below, nodes + 1))
    for (u, v), (line, tokens) in zip(places, rows, strict=True):
        if any(graph.number(token, line) != 0 for token in tokens):
            yield line, [str(u), str(v), *tokens]
