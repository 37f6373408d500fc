"""The arcs of a graph whose direction is kept."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name

_GEPHI_TYPES = {"directed": True, "undirected": False, "mutual": False}


def as_arcs(draft: Draft) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each arc's ends, and the row of `draft` that gives it. An undirected edge gives two, side by side."""
    ends = draft.ends.astype(np.int64)
    both_ways = ~_one_way(draft) & (ends[:, 0] != ends[:, 1])
    if count := int(both_ways.sum()):
        draft.notices.append(f"made two arcs of each undirected edge ({counted(count, 'edge')})")
    rows = np.repeat(np.arange(len(ends)), 1 + both_ways)
    arcs, backward = ends[rows], np.diff(rows, prepend=-1) == 0
    arcs[backward] = arcs[backward, ::-1]
    return arcs, rows


def _one_way(draft: Draft) -> NDArray[np.bool_]:
    """Whether each edge is an arc. Where the file does not say, Gephi's column Type does, or else each is."""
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
    """Reads Gephi's column, and makes it say Directed throughout, so that it stays true of the arcs."""
    if (key := match_name("type", draft.edge_attributes)) is None:
        return None
    words = [str(value).lower() for value in draft.edge_attributes[key]]
    if not _GEPHI_TYPES.keys() >= set(words):
        return None
    draft.edge_attributes = draft.edge_attributes | {key: ["Directed"] * len(words)}
    return [_GEPHI_TYPES[word] for word in words]
