"""Reads the DIMACS formats for cliques, colouring, shortest paths and flows, and the PACE contest's variant.

A line such as "p edge 5 7" declares 5 nodes and 7 edges. After it, "e u v" is an edge and "a u v" an arc,
each with an optional weight, and "n u value" describes a node. PACE writes "p tw", and edges as a bare "u v".
"""

import re

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.numbered import Numbered
from mecs_tasks.graphs.values import parse_number

_START = re.compile(
    r"(?:\s*+[c#%].*+\n)*+\s*+p[ \t]+[a-z][\w-]*[ \t]+[0-9]+[ \t]+[0-9]+[ \t0-9]*(?:\n|\Z)", re.I
)
_NOT_GRAPHS = {"cnf": "a CNF formula", "wcnf": "a CNF formula", "sat": "a formula", "hs": "a hypergraph"}


def recognises(document: Document) -> bool:
    return (
        _START.match(document.text) is not None
        or document.head.startswith("p aux ")
        or "\np aux sp " in document.head
    )


def read(document: Document) -> Draft:
    lines = ((line, text.split()) for line, text in document.lines(("c", "C", "#", "%")))
    first, problem = next(lines, (1, []))
    if len(problem) < 4 or problem[0].lower() != "p":
        raise document.fault('DIMACS starts with a line such as "p edge 5 7"; try another --format', first)
    if (kind := problem[1].lower()) in _NOT_GRAPHS or kind == "aux":
        what = _NOT_GRAPHS.get(kind, "a list of coordinates or queries")
        raise document.fault(f"this is {what} in DIMACS form; give a file with a graph", first)
    graph = Numbered(document, document.node_count(problem[2], first))
    declared = document.whole(problem[3], "the number of edges", first)
    capacities, skipped = [], []
    for line, tokens in lines:
        mark = tokens[0].lower()
        if mark == "a" and kind == "min" and len(tokens) == 6:  # a u v least capacity cost
            capacities.append(graph.number(tokens[4], line))
            graph.add_edge([*tokens[1:3], tokens[5]], line, directed=True)
        elif mark in ("e", "a"):
            graph.add_edge(tokens[1:], line, directed=mark == "a")
        elif mark.isdecimal():
            graph.add_edge(tokens, line)
        elif mark == "n" and len(tokens) == 3:
            value = parse_number(tokens[2])
            graph.describe(
                tokens[1],
                line,
                {"role": tokens[2]} if value is None else {"weight": graph.number(tokens[2], line)},
            )
        elif mark in ("n", "d", "v", "x", "f"):  # such as a generator's parameters, or a solution's flows
            skipped.append(line)
        else:
            raise document.fault(f"no DIMACS line starts with {shown(tokens[0])}; {CUT_OFF}", line)
    if skipped:
        document.notices.append(
            f"skipped the lines that describe no edge ({len(skipped)}), from line {skipped[0]}"
        )
    draft = graph.draft()
    # The edges must be as many as declared, unless the file counts or lists each one from both ends.
    arcs = set(map(tuple, draft.ends.tolist())) if graph.edges == 2 * declared else set()
    if 2 * graph.edges == declared and document.text.endswith("\n") and kind in ("edge", "edges", "col"):
        document.notices.append(
            f"the file declares {declared} edges and holds half: it counts each twice, or is cut off"
        )
    elif not arcs or any((v, u) not in arcs for u, v in arcs):
        document.check_count("edges", declared, graph.edges)
    if len(capacities) == graph.edges:
        draft.edge_attributes["capacity"] = capacities
    return draft
