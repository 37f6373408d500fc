"""Drops a graph's loops and merges its parallel edges, as long as that leaves the problem the same."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.network import Column

Indices = NDArray[np.int64]

_BEST = {"weight": "shortest", "cost": "cheapest", "keep": "marked"}
_LISTED = 10
"""A refusal lists at most this many parallel edges, so that it stays readable."""


def merge_parallel(
    draft: Draft, name: str, ends: Indices, rows: Indices, columns: dict[str, Column], directed: bool
) -> tuple[Indices, Indices]:
    """Return `ends` without loops and repeats, and the row of `draft` that each remaining edge stands for.

    `rows` gives the row of each of the `ends`, and `columns` has the weight, the cost and the keep marks by
    their role. Of parallel edges, the one that stays must be a shortest one, a cheapest one, and marked to
    keep if any is. If no edge is all three, merging would change the problem, so `InputError` is raised.
    """
    stays = ends[:, 0] != ends[:, 1]
    if loops := len(ends) - int(stays.sum()):
        draft.notices.append(f"dropped {counted(loops, 'loop')}")
    grouped, leads = _parallel_sets(ends, np.flatnonzero(stays), len(draft.labels), directed)
    if grouped.size:
        rows = rows.copy()
        rows[grouped[leads]] = _best_rows(draft, name, rows[grouped], leads, columns)
        stays[grouped[~leads]] = False
        kind = "(repeated)" if directed else "(repeated or reversed)"
        rule = f", keeping the {' and '.join(_BEST[role] for role in columns)}" if columns else ""
        draft.notices.append(f"merged {counted(int((~leads).sum()), 'parallel edge')} {kind}{rule}")
    return (ends, rows) if stays.all() else (ends[stays], rows[stays])


def _parallel_sets(
    ends: Indices, proper: Indices, nodes: int, directed: bool
) -> tuple[Indices, NDArray[np.bool_]]:
    """Group the edges that are parallel to another. `proper` lists the edges that are no loops.

    Returns those edges, one set after another and each set in input order, and a mask of each set's first
    edge.
    """
    u, v = ends.T
    key = (u * nodes + v if directed else np.minimum(u, v) * nodes + np.maximum(u, v))[proper]
    bits = len(ends).bit_length()
    if nodes**2 << bits < 2**63:  # One sort of packed numbers is several times faster than an argsort.
        packed = key << bits | proper
        packed.sort()
        key, order = packed >> bits, packed & (1 << bits) - 1
    else:
        order = np.argsort(key, kind="stable")
        key, order = key[order], proper[order]
    repeats = np.concatenate(([False], key[1:] == key[:-1]))
    several = repeats | np.roll(repeats, -1)
    return order[several], ~repeats[several]


def _best_rows(
    draft: Draft, name: str, rows: Indices, leads: NDArray[np.bool_], columns: dict[str, Column]
) -> Indices:
    """Return from each set of parallel `rows` the first row that is best in every column.

    `leads` marks the row at which each set begins.
    """
    starts, sets = np.flatnonzero(leads), np.cumsum(leads) - 1
    best = np.ones(len(rows), dtype=np.bool_)
    for role, (_, values) in columns.items():
        badness = ~values[rows] if role == "keep" else values[rows]
        best &= badness == np.minimum.reduceat(badness, starts)[sets]
    chosen = np.minimum.reduceat(np.where(best, rows, len(draft.ends)), starts)
    if (undecided := np.flatnonzero(chosen == len(draft.ends))).size:
        earliest = undecided[rows[starts[undecided]].argmin()]
        raise _refusal(draft, name, rows[sets == earliest][:_LISTED].tolist(), columns, len(undecided))
    return chosen


def _refusal(draft: Draft, name: str, rows: list[int], columns: dict[str, Column], sets: int) -> InputError:
    """Make the error for parallel `rows` of which none is best. The graph has `sets` such sets in all."""

    def values(row: int) -> str:
        found = ((key, draft.edge_attributes.get(key)) for key, _ in columns.values())
        return ", ".join(f"{key} {cells[row]}" for key, cells in found if cells and cells[row] is not None)

    source, target = (draft.labels[node] for node in draft.ends[rows[0]])
    place = "" if draft.lines is None else ", lines " + " and ".join(str(draft.lines[row]) for row in rows)
    others = f" (so it is with {counted(sets - 1, 'other pair')} of nodes)" if sets > 1 else ""
    return InputError(
        f"{name}{place}: the parallel edges {source} - {target} ({'; '.join(map(values, rows))}) cannot be "
        f"merged, as none is the {' and the '.join(_BEST[role] for role in columns)} one at once{others}; "
        "remove all but one, or lead each other one through a node of its own"
    )
