"""Reads the adjacency lists of METIS and Chaco.

The header is "nodes edges [format [weights per node]]". Each further line lists one node's neighbours. The
format's three digits say whether there are node sizes, node weights and edge weights.
"""

import re
from collections import Counter

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.numbered import Numbered
from mecs_tasks.graphs.values import parse_number

_HEADER = re.compile(
    r"([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,3}))?)?[ \t]*(?:\n|\Z)"
)
_SUFFIXES = (".graph", ".metis", ".chaco")
_SAMPLE = 50
"""This many lines are examined to recognise the format, which keeps the test quick."""

_MUTUAL_SHARE, _ENOUGH_NEIGHBOURS = 0.9, 20
"""More than this share of the sampled neighbours must list their node back. The rest may be faults.

With more than `_ENOUGH_NEIGHBOURS` in the sample, that cannot be chance. With fewer, the header's counts must
fit too.
"""


def recognises(document: Document) -> bool:
    """Return whether this is METIS.

    An edge list under a size line starts in the same way. But in METIS, if the line of u lists v, then the
    line of v lists u.
    """
    if not (header := _HEADER.match(document.head)):
        return False
    nodes, (skip, step) = int(header[1]), _shape(header)
    start = [line.split() for line in document.head.split("\n", _SAMPLE + 1)[1 : _SAMPLE + 1]]
    start = [row for row in start if not row or row[0][0] not in "%#"]
    if not all(parse_number(token) is not None for row in start for token in row[:-1] or row):
        return False
    widths = {len(row) for row in start if row}
    hinted = document.suffix in _SUFFIXES
    if not all(t.isdecimal() and len(t) < 19 and int(t) <= nodes for row in start for t in row[skip::step]):
        return hinted and len(widths) > 2
    if len(widths) > 2 or (hinted and not widths):
        return True
    rows = [text for _, text in _body(document)[1:]]
    answered = [
        str(node) in rows[int(token) - 1].split()[skip::step]
        for node, row in enumerate(start, 1)
        for token in row[skip::step]
        if 0 < int(token) <= len(rows) and int(token) != node
    ]
    if sum(answered) <= _MUTUAL_SHARE * len(answered):
        return False
    if hinted or len(answered) > _ENOUGH_NEIGHBOURS:
        return True
    listed = sum(len(row.split()[skip::step]) for row in rows)
    return len(rows) >= nodes and not any(rows[nodes:]) and listed == 2 * int(header[2])


def read(document: Document) -> Draft:
    (first, text), *rows = _body(document)
    if not (header := _HEADER.fullmatch(text)):
        raise document.fault("METIS starts with the numbers of nodes and edges; try another --format", first)
    graph = Numbered(document, document.node_count(header[1], first))
    skip, step = _shape(header)
    if extra := [line for line, text in rows[graph.nodes :] if text]:
        problem = f"more lines follow the {graph.nodes} nodes; for an edge list, give --format edgelist"
        raise document.fault(problem, extra[0])
    origin = 0 if any("0" in text.split()[skip::step] for _, text in rows) else 1  # the first node's number
    unanswered: Counter[tuple[int, int, object]] = Counter()  # edges listed from one end only, so far
    for node, (line, text) in enumerate(rows[: graph.nodes], origin):
        tokens = text.split()
        if tokens and (len(tokens) < skip or (len(tokens) - skip) % step):
            raise document.fault(f"a value is missing for the format code {header[3]}; {CUT_OFF}", line)
        if values := [graph.number(token, line) for token in tokens[:skip]]:
            sized = (header[3] or "").zfill(3)[0] == "1"
            names = ["size"] * sized + ["weight"] + [f"weight{i}" for i in range(2, skip + 1)]
            graph.describe(str(node), line, dict(zip(names, values, strict=False)))
        for at in range(skip, len(tokens), step):
            other = graph.node(tokens[at], line)
            value = graph.number(tokens[at + 1], line) if step == 2 else None
            if (count := unanswered[other, node, value]) and other != node:
                unanswered[other, node, value] = count - 1
            else:
                unanswered[node, other, value] += other != node
                graph.add_edge([str(node), *tokens[at : at + step]], line)
    if lone := next((key for key, count in unanswered.items() if count), None):
        node, other, _ = lone
        if other - origin >= len(rows):
            document.check_count("node lines", graph.nodes, len(rows))
        problem = f"node {node} lists {other}, which does not list it back alike; {CUT_OFF}"
        raise document.fault(problem, rows[node - origin][0])
    if int(header[2]) != 2 * graph.edges:  # some tools count each edge from both ends
        loops = sum(u == v for u, v in zip(graph.ends[::2], graph.ends[1::2], strict=True))
        if not graph.edges - loops <= int(header[2]) <= graph.edges:
            document.check_count("edges", int(header[2]), graph.edges)
    return graph.draft()


def _shape(header: re.Match[str]) -> tuple[int, int]:
    """Return how many values at the start of a line describe the node, and how many each neighbour has."""
    sizes, node_weights, edge_weights = map(int, (header[3] or "").zfill(3))
    return sizes + node_weights * max(1, int(header[4] or 1)), 1 + edge_weights


def _body(document: Document) -> list[tuple[int, str]]:
    """Return the numbered lines from the header on. A blank line is a node without neighbours."""
    lines = enumerate(map(str.strip, document.text.removesuffix("\n").split("\n")), 1)
    kept = [(number, text) for number, text in lines if not text.startswith(("%", "#"))]
    return kept[next((at for at, (_, text) in enumerate(kept) if text), 0) :] or [(1, "")]
