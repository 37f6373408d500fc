"""Reads graph6 and sparse6, which pack each graph into one line of ASCII. networkx decodes the line."""

import re

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft, pairs

_LINE = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)(~~[?-~]{6}|~[?-~]{3}|[?-}])([?-~]*)")
_LONGEST_WORD = 1000
"""A longer line is no title, so it is taken for graph6 even if it is cut off."""


def recognises(document: Document) -> bool:
    """Return whether this is graph6 or sparse6.

    Any word, such as a title, looks like graph6. So the first line must also be as long as its node count
    implies, unless it is sparse6 or very long, or the extension or a header names the format.
    """
    lines = [line.strip() for line in document.head.split("\n", 3)[:3] if line.strip()]
    matches = [_LINE.fullmatch(line) for line in lines]
    if not matches or matches[0] is None:
        return document.head.startswith((">>graph6<<", ">>sparse6<<"))
    if document.suffix in (".g6", ".s6", ".graph6", ".sparse6") or lines[0].startswith(">>"):
        return True
    first = matches[0]
    return all(matches) and bool(
        first[1] or len(lines[0]) > _LONGEST_WORD or len(first[3]) == _length(_nodes(first[2]))
    )


def count(document: Document) -> int:
    """Return the number of graphs in the file."""
    return len(_graphs(document))


def read(document: Document) -> Draft:
    import networkx

    graphs = _graphs(document)
    line, text = graphs[document.choose(len(graphs))]
    if not (match := _LINE.fullmatch(text)):
        raise document.fault("this line is neither graph6 nor sparse6; try another --format", line)
    nodes = document.node_count(str(_nodes(match[2])), line)
    if not match[1] and len(match[3]) != _length(nodes):
        problem = f"{nodes} nodes need {_length(nodes)} characters, not {len(match[3])}; {CUT_OFF}"
        raise document.fault(problem, line)
    decode = networkx.from_sparse6_bytes if match[1] else networkx.from_graph6_bytes
    graph = decode("".join(match.groups()).encode())
    return Draft([str(node) for node in range(nodes)], pairs(list(graph.edges())))


def _graphs(document: Document) -> list[tuple[int, str]]:
    return list(document.lines(("#", "%")))


def _nodes(size: str) -> int:
    """Decode the number of nodes from the characters at the start of a line."""
    digits = size[{1: 0, 4: 1, 8: 2}[len(size)] :]
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))


def _length(nodes: int) -> int:
    """Return how many characters graph6 needs for the edges among this many nodes."""
    return (nodes * (nodes - 1) // 2 + 5) // 6
