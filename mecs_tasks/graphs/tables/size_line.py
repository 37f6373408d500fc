"""Recognises and checks the counts of nodes and edges that an edge list declares.

A *size line* is a first row of one to three counts, such as "118 186". Nothing marks it, so it could also be
an edge. SNAP and KONECT put their counts in comments instead.
"""

import re
from collections.abc import Sequence

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, counted
from mecs_tasks.graphs.tables.grid import Body, Grid, filled, usual_width

_SPARE_NODES = 2
"""If a size line could also be an edge, it may declare at most this multiple of the nodes that edges name."""

_CHANCE_ROWS, _ALIEN_ROWS = 3, 10
"""With at most `_CHANCE_ROWS` rows, counts may fit by chance, so the node count must be almost exact.

With more than `_ALIEN_ROWS` rows, a first row whose numbers lie beyond all labels is suspect. It is not read
as an edge without a notice.
"""


def may_be_size_line(grid: Grid, at: int) -> bool:
    """Return whether row `at` could be a size line, judging by the sample of rows alone."""
    counts = _counts(grid.top[at][1])
    if not counts or grid.document.options.header is False or at + 1 == len(grid.top):
        return False
    if _differs_in_width(grid, at):
        return True
    ids = [int(c) for _, cells in grid.top[at + 1 :] for c in cells[:2] if c.isdecimal() and len(c) < 19]
    return max(ids, default=0) <= max(counts)


def read_size_line(grid: Grid, at: int, body: Body) -> int | None:
    """Return the number of nodes that row `at` declares, or None if the row is an edge.

    The result is 0 if the row counts only edges. `body` holds the rows below it. Raises `InputError` if the
    row does not fit them but can hardly be an edge, since the file may then be cut off.
    """
    document, (line, cells) = grid.document, grid.top[at]
    counts, rows = _counts(cells), len(body.lines)
    labels = {label for column in body.columns[:2] for label in column.values}
    numbered = all(label.isdecimal() and len(label) < 19 for label in labels)
    least = max(len(labels), max(map(int, labels)) if numbered else 0)  # the fewest nodes that fit
    odd = _differs_in_width(grid, at) or not numbered  # the row does not look like an edge
    for nodes, edges in _readings(counts):
        # `roomy` allows for isolated nodes. `tight` asks for a closer fit if the row could be an edge.
        roomy = least <= nodes <= (limits.MAX_NODES if odd and edges else _SPARE_NODES * least)
        tight = odd or rows > _CHANCE_ROWS or (nodes in (least, least + 1) and not _is_new_edge(counts, body))
        tight = tight and (odd or nodes == counts[0] or nodes == len(labels))
        fits = edges in (rows, None) or (2 * edges == rows and _both_ways(body))
        if (roomy or nodes == len(labels)) and fits and tight:
            break
    else:
        nodes, edges = (0, rows) if counts == [rows] else (-1, None)  # -1: no reading fits
    if nodes >= 0:
        declared = [counted(n, noun) for n, noun in ((nodes, "node"), (edges, "edge")) if n]
        grid.tell(
            f"took line {line} as a size line, as it fits the rest: {' and '.join(declared)}; "
            "if it is an edge, give --header no"
        )
        return nodes
    alien = any(str(count) not in labels and count > max(rows, least) for count in counts)
    padded = len(counts) > 1 and len(cells) == len(body.columns)  # an edge with an empty cell
    if odd and not padded and (len(counts) != 2 or alien):
        if len(counts) == 1 or len(set(body.widths.tolist())) == 1:
            raise document.fault(
                f"this looks like a size line, but {rows} rows on {len(labels)} nodes follow; "
                "if none is missing, give --header yes to skip it, or --header no if it is an edge",
                line,
            )
    if alien and rows > _ALIEN_ROWS and min(counts) >= least:
        if document.suffix in (".graph", ".mtx"):
            problem = f"this looks like a size line, but {counted(rows, 'row')} follow; {CUT_OFF}"
            raise document.fault(f"{problem} (if it is an edge, give --header no)", line)
        grid.tell(f"took line {line} as an edge: as a size line it would not fit {rows} rows")
    return None


def read_two_lines(grid: Grid, at: int) -> tuple[Body, int] | None:
    """Return the edges and the number of nodes if row `at` and the next hold one count each, or else None.

    Sedgewick's files start in that way.
    """
    counts = [_counts(cells) for _, cells in grid.top[at : at + 2]]
    if list(map(len, counts)) != [1, 1] or len(grid.top) < at + 3 or len(filled(grid.top[at + 2][1])) < 2:
        return None
    line, body = grid.top[at][0], grid.body(at + 2)
    nodes = grid.document.node_count(str(counts[0][0]), line)
    grid.document.check_count("edges", counts[1][0], len(body.lines))
    grid.tell(f"took line {line} and the next as the numbers of nodes and edges")
    return body, nodes


def check_comments(grid: Grid, rows: int) -> None:
    """Compare the number of `rows` with the number of edges that a SNAP or KONECT comment declares.

    Republished files often keep a stale count, so too few rows are refused only if the last line is also
    unfinished. Otherwise they get a notice.
    """
    for at, comment in enumerate(grid.comments):
        snap = re.match(r"Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*$", comment, re.I)
        konect = re.fullmatch(r"(\d{1,18})\s+\d+\s+\d+\s*", comment) if at == 1 else None
        if (match := snap or konect) and rows < int(match[1]):
            found = f"holds {counted(rows, 'edge')}, but its comment declares {match[1]}"
            if grid.cut_short and 2 * rows != int(match[1]):
                raise grid.document.fault(f"{found}; {CUT_OFF}", grid.document.last_line)
            grid.tell(f"the file {found}; it may be cut off")


def is_bipartite(grid: Grid) -> bool:
    """Return whether KONECT's first comment declares a bipartite graph, whose sides each count from 1."""
    return any(re.match(r"bip(artite)? +\w*(weighted|signed|positive|dynamic)", c) for c in grid.comments[:1])


def unnamed_nodes(labels: Sequence[object], nodes: int) -> list[str]:
    """Return the declared nodes that no edge names, if the labels are the numbers from 0 or from 1."""
    if nodes <= len(labels):
        return []
    known = set(labels)
    first = 0 if "0" in known else 1
    missing = [label for label in map(str, range(first, first + nodes)) if label not in known]
    return missing if len(missing) + len(labels) == nodes else []


def _differs_in_width(grid: Grid, at: int) -> bool:
    first, *rest = [(line, filled(cells)) for line, cells in grid.top[at:]]
    return len(first[1]) != usual_width(rest)


def _counts(cells: Sequence[str]) -> list[int]:
    """Return the row's numbers if it has only one to three plain whole numbers, or else an empty list."""
    used = filled(cells)
    plain = all(type(cell) is str and re.fullmatch("0|[1-9][0-9]{0,17}", cell) for cell in used)
    return [int(cell) for cell in used] if plain and len(used) <= 3 else []


def _readings(counts: list[int]) -> Sequence[tuple[int, int | None]]:
    """Return each (nodes, edges) that `counts` can mean.

    With n nodes and m edges, the forms are "n", "n m", "m n", Matrix Market's "n n m", KONECT's "m n n", and
    "n m" followed by some other number.
    """
    if len(counts) == 1:
        return [(counts[0], None)]
    if len(counts) == 2:
        return [(counts[0], counts[1]), (counts[1], counts[0])]
    a, b, c = counts
    return [(a, c)] * (a == b) + [(b, a)] * (b == c) + [(a, b)] * (c <= 1 or b > a + 1)


def _is_new_edge(counts: list[int], body: Body) -> bool:
    """Return whether `counts`, read as an edge, joins two nodes of `body` that are not joined yet."""
    rows = [{u, v} for u, v in zip(body.columns[0].cells(), body.columns[1].cells(), strict=True)]
    ends = set(map(str, counts[:2]))
    return len(ends) == 2 and ends <= set().union(*rows) and ends not in rows


def _both_ways(body: Body) -> bool:
    """Return whether `body` lists each edge in both directions."""
    arcs = set(zip(body.columns[0].cells(), body.columns[1].cells(), strict=True))
    return all((v, u) in arcs for u, v in arcs)
