"""Reads travelling salesman problems in the TSPLIB format.

Every pair of nodes is an edge, unless the file lists its edges. The weights are listed in a matrix, or follow
from the coordinates by a rule that the file names.
"""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.formats.numbered import Numbered
from mecs_tasks.graphs.maps.candidates import Ends, candidate_pairs, nearest_by_weight, site_points
from mecs_tasks.graphs.values import plain

Floats = NDArray[np.float64]
Lines = list[tuple[int, list[str]]]

_LARGEST = 1e15
"""Larger numbers are refused, because a float would soon stop holding whole numbers exactly."""

_START = re.compile(r"(?:[A-Z_]+ *:[^\n]*+\n\s*+)*?(?:DIMENSION|EDGE_WEIGHT_TYPE) *:", re.I)
_KEYWORD = re.compile(r"([A-Z][A-Z_]*)\s*(?::\s*(.*))?", re.I)


def _degrees(places: Floats) -> Floats:
    """Convert from the rule GEO's DDD.MM, which is degrees and minutes, to decimal degrees."""
    return np.trunc(places) + (places - np.trunc(places)) * 5 / 3


def _geo(one: Floats, other: Floats) -> Floats:
    """Return GEO distances, with TSPLIB's own radius and value of pi, on which its published optima rest."""
    (lat1, lon1), (lat2, lon2) = (_degrees(places).T * 3.141592 / 180 for places in (one, other))
    across, apart, together = np.cos(lon1 - lon2), np.cos(lat1 - lat2), np.cos(lat1 + lat2)
    cosine = np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)
    return np.floor(6378.388 * np.arccos(cosine) + 1)


_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda a, b: np.floor(np.linalg.norm(a - b, axis=1) + 0.5),
    "CEIL": lambda a, b: np.ceil(np.linalg.norm(a - b, axis=1)),
    "MAN": lambda a, b: np.floor(np.abs(a - b).sum(axis=1) + 0.5),
    "MAX": lambda a, b: np.floor(np.abs(a - b).max(axis=1) + 0.5),
    "ATT": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=1) / 10)),
    "GEO": _geo,
}


def recognises(document: Document) -> bool:
    return _START.match(document.head) is not None


def read(document: Document) -> Draft:
    """Read the problem. `--candidates` may choose some of the pairs, which keep their TSPLIB weights."""
    about, sections = _parts(document)
    if "DIMENSION" not in about or "TOUR_SECTION" in sections:
        raise document.fault("this is no TSPLIB problem with a DIMENSION; if it is a tour, give its problem")
    graph = Numbered(document, document.node_count(about["DIMENSION"], 0))
    rule = about.get("EDGE_WEIGHT_TYPE", "").upper().removesuffix("_2D").removesuffix("_3D")
    section = next(
        (name for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if name in sections), None
    )
    widths = (3,) if "3D" in about.get("EDGE_WEIGHT_TYPE", "") else (2,)
    places = _node_values(graph, sections[section], widths if rule in _RULES else (2, 3)) if section else None
    matrix = None
    if "EDGE_WEIGHT_SECTION" in sections:
        matrix = _matrix(graph, about.get("EDGE_WEIGHT_FORMAT", "").upper(), sections["EDGE_WEIGHT_SECTION"])
    elif not (rule in _RULES and places is not None) and "EDGE_DATA_SECTION" not in sections:
        known = rule in (*_RULES, "EXPLICIT", "")
        problem = f"holds no distances; {CUT_OFF}" if known else f"has no rule {shown(rule)} that mecs knows"
        raise document.fault(problem + "; give the distances as a matrix" * (not known), document.last_line)
    listed = None
    if "EDGE_DATA_SECTION" in sections and not document.options.candidates:
        listed = _listed_edges(graph, about, sections["EDGE_DATA_SECTION"])

    draft = graph.draft()
    if places is not None:
        axes = (
            zip(("lat", "lon"), _degrees(places).T, strict=True)
            if rule == "GEO"
            else zip("xyz", places.T, strict=False)
        )
        draft.node_attributes = {axis: plain(values) for axis, values in axes}
    if "DEMAND_SECTION" in sections:
        draft.node_attributes["demand"] = plain(_node_values(graph, sections["DEMAND_SECTION"], (1,))[:, 0])
    draft.ends = _chosen_pairs(document, draft, matrix) if listed is None else listed
    if matrix is not None and not np.array_equal(matrix, matrix.T):
        if listed is None:
            draft.ends = np.hstack((draft.ends, draft.ends[:, ::-1])).reshape(-1, 2)
        draft.arcs = len(draft.ends)
    draft.one_way, draft.lines = (), None
    u, v = draft.ends.T
    if matrix is not None:
        draft.edge_attributes["weight"] = _whole_if_possible(matrix[u, v])
    elif rule in _RULES and places is not None:
        draft.edge_attributes["weight"] = _whole_if_possible(_RULES[rule](places[u], places[v]))
    return draft


def _parts(document: Document) -> tuple[dict[str, str], dict[str, Lines]]:
    """Return the value of each keyword, and the lines of each section."""
    about: dict[str, str] = {}
    sections: dict[str, Lines] = {}
    current = None
    for line, text in document.lines(("#", "%")):
        if text.upper() == "EOF":
            break
        if keyword := _KEYWORD.fullmatch(text):
            name = keyword[1].upper()
            current = sections.setdefault(name, []) if name.endswith("_SECTION") else None
            about[name] = keyword[2] or ""
        elif current is None:
            raise document.fault(f"found {shown(text)} outside any section; {CUT_OFF}", line)
        else:
            current.append((line, text.split()))
    return about, sections


def _numbers(graph: Numbered, lines: Lines) -> Floats:
    numbers = []
    for line, tokens in lines:
        for token in tokens:
            if isinstance(number := graph.number(token, line), str) or abs(number) > _LARGEST:
                raise graph.document.fault(f"found {shown(token)}; give a number below 1e15", line)
            numbers.append(number)
    return np.array(numbers, dtype=np.float64)


def _node_values(graph: Numbered, lines: Lines, widths: tuple[int, ...]) -> Floats:
    """Return a row of values for each node, from lines that start with the node's number.

    `widths` are the numbers of values that a line may have.
    """
    document = graph.document
    document.check_count("nodes", graph.nodes, len(lines))
    for line, tokens in lines:
        if len(tokens) - 1 not in widths or len(tokens) != len(lines[0][1]):
            raise document.fault(
                f"found {len(tokens) - 1} values for a node, not {widths[0]}; {CUT_OFF}", line
            )
        graph.describe(tokens[0], line, {})
    nodes = [int(tokens[0]) for _, tokens in lines]
    if len(set(nodes)) < len(nodes) or not nodes:
        raise document.fault("a section does not give each node once; correct its numbers")
    return _numbers(graph, lines).reshape(len(lines), -1)[np.argsort(nodes), 1:]


def _matrix(graph: Numbered, layout: str, lines: Lines) -> Floats:
    """Return the full matrix of weights from a section in the given `layout`.

    One triangle by columns has the same order as the other triangle by rows, so only rows need handling.
    """
    nodes, numbers = graph.nodes, _numbers(graph, lines)
    if layout == "FULL_MATRIX":
        graph.document.check_count("weights", nodes**2, len(numbers))
        return numbers.reshape(nodes, nodes)
    if not (match := re.fullmatch("(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout)):
        raise graph.document.fault(f"EDGE_WEIGHT_FORMAT is {shown(layout)}; give one such as FULL_MATRIX")
    offset = 0 if match[2] else 1
    graph.document.check_count("weights", nodes * (nodes + 1) // 2 - offset * nodes, len(numbers))
    upper = (match[1] == "UPPER") == (match[3] == "ROW")
    u, v = np.triu_indices(nodes, offset) if upper else np.tril_indices(nodes, -offset)
    matrix = np.zeros((nodes, nodes))
    matrix[u, v] = matrix[v, u] = numbers
    return matrix


def _listed_edges(graph: Numbered, about: dict[str, str], lines: Lines) -> Ends:
    """Return the edges that the file lists. A -1 ends each list of neighbours, and also the section."""
    document, lists = graph.document, about.get("EDGE_DATA_FORMAT", "").upper() == "ADJ_LIST"
    tokens = [(line, token) for line, row in lines for token in row]
    if [token for _, token in tokens[-1 - lists :]] != ["-1"] * (1 + lists):
        raise document.fault(f"the edges do not end in -1; {CUT_OFF}", document.last_line)
    first = None
    for line, token in tokens[:-1]:
        if first is None:
            first = token
        elif lists and token == "-1":
            first = None
        else:
            graph.add_edge([first, token], line)
            first = first if lists else None
    if first is not None:
        raise document.fault("the last edge has one node; give it two", tokens[-1][0])
    return pairs(graph.ends) - (0 if graph.zero_line else 1)


def _chosen_pairs(document: Document, draft: Draft, matrix: Floats | None) -> Ends:
    """Return the pairs of nodes that `--candidates` chooses, which by default are all pairs."""
    rule = document.options.candidates or "all"
    try:
        if matrix is not None and rule.startswith("nearest:"):
            return nearest_by_weight(rule, np.minimum(matrix, matrix.T))
        return candidate_pairs(rule, len(draft.labels), lambda: site_points(draft, document.name))
    except InputError as error:
        raise document.fault(str(error)) from None


def _whole_if_possible(weights: Floats) -> list[float]:
    return (weights.astype(np.int64) if (weights == np.floor(weights)).all() else weights).tolist()
