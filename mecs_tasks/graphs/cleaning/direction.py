"""Makes the arcs of a graph whose direction is kept: one for a directed edge, and two for any other.

The file's format says which edges are directed. If a street map's column of direction was to be obeyed, the
module `oneway` has already made each row an arc.
"""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name

_GEPHI_TYPES = {"directed": True, "undirected": False, "mutual": False}


def as_arcs(draft: Draft) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the ends of each arc, and the row of `draft` that it comes from.

    The two arcs of an undirected edge follow one another.
    """
    ends = draft.ends.astype(np.int64)
    both_ways = ~_one_way(draft) & (ends[:, 0] != ends[:, 1])
    if count := int(both_ways.sum()):
        draft.notices.append(f"made two arcs of each undirected edge ({counted(count, 'edge')})")
    rows = np.repeat(np.arange(len(ends)), 1 + both_ways)
    arcs, backward = ends[rows], np.diff(rows, prepend=-1) == 0
    arcs[backward] = arcs[backward, ::-1]
    return arcs, rows


def _one_way(draft: Draft) -> NDArray[np.bool_]:
    """Return whether each row is an arc, as one flag for each row or a single flag for all.

    In a table that declares no direction, Gephi's column Type decides. Without that column each row is an
    arc.
    """
    types = _take_types(draft)
    if draft.arcs == len(draft.ends):
        return np.array(True)
    if draft.one_way is not None:
        return np.array(draft.one_way or False, dtype=np.bool_)
    if types is not None:
        return np.array(types, dtype=np.bool_)
    u, v = draft.ends[draft.ends[:, 0] != draft.ends[:, 1]].T.astype(np.int64)
    if not np.isin(u << 32 | v, v << 32 | u).any():
        draft.notices.append("read each row as a one-way arc; a two-way link needs a row in each direction")
    return np.array(True)


def _take_types(draft: Draft) -> list[bool] | None:
    """Return whether Gephi's column Type calls each row directed, or None if there is no such column.

    The column is then set to Directed in every row, because every row of the result will be an arc.
    """
    if (key := match_name("type", draft.edge_attributes)) is None:
        return None
    words = [str(value).lower() for value in draft.edge_attributes[key]]
    if not _GEPHI_TYPES.keys() >= set(words):
        return None
    draft.edge_attributes = draft.edge_attributes | {key: ["Directed"] * len(words)}
    return [_GEPHI_TYPES[word] for word in words]
