"""The arcs of a graph whose direction is kept."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft


def as_arcs(draft: Draft) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each arc's ends, and the row of `draft` that gives it. An undirected edge gives two, side by side."""
    ends = draft.ends.astype(np.int64)
    one_way = np.asarray(bool(draft.arcs) if draft.one_way is None else draft.one_way, dtype=np.bool_)
    both_ways = ~one_way & (ends[:, 0] != ends[:, 1])
    if both_ways.any():
        draft.notices.append(
            f"made two arcs of each undirected edge ({counted(int(both_ways.sum()), 'edge')})"
        )
    rows = np.repeat(np.arange(len(ends)), 1 + both_ways)
    arcs, backward = ends[rows], np.diff(rows, prepend=-1) == 0
    arcs[backward] = arcs[backward, ::-1]
    return arcs, rows
