"""Makes *candidates*: the edges that a network could have between its sites.

The user's rule is `all` for every pair, `delaunay` for the Delaunay triangulation, or `nearest:K` for the
edges from each site to its K nearest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.earth import Points
from mecs_tasks.graphs.maps.places import node_places

Ends = NDArray[np.int64]


def with_candidates(draft: Draft, rule: str, name: str) -> Draft:
    """Return `draft` with the edges that the `rule` adds. Its earlier edges are marked as `existing`."""
    nodes, own = len(draft.labels), len(draft.ends)
    ends = candidate_pairs(rule, nodes, lambda: site_points(draft, name))
    old = np.sort(draft.ends, axis=1).astype(np.int64)
    ends = ends[~np.isin(ends[:, 0] * nodes + ends[:, 1], old[:, 0] * nodes + old[:, 1])]
    columns: Columns = {key: [*cells, *[None] * len(ends)] for key, cells in draft.edge_attributes.items()}
    notice = f"made {counted(len(ends), 'candidate edge')} between {counted(nodes, 'site')}"
    if own:
        mark = "existing_" if "existing" in columns else "existing"
        columns[mark] = [True] * own + [False] * len(ends)
        notice += f", beside the graph's own {own}, which are marked {mark}"
    # The graph's own edges keep their direction, and the candidates are two-way.
    one_way = list(draft.one_way or [draft.one_way is None or draft.arcs == own] * own)
    return replace(
        draft,
        ends=np.concatenate((draft.ends, ends)),
        edge_attributes=columns,
        one_way=one_way + [False] * len(ends),
        lines=None,
        notices=[*draft.notices, notice],
    )


def candidate_pairs(rule: str, nodes: int, sites: Callable[[], tuple[Points, bool]]) -> Ends:
    """Return the pairs of nodes that the `rule` gives, sorted and without repeats.

    `sites` returns the nodes' points and whether those are degrees. It is called only if the rule needs them.
    """
    nearest = int(rule.removeprefix("nearest:")) if rule.startswith("nearest:") else 0
    if rule == "all" or nearest >= nodes - 1 or nodes < 3:
        _check_count(nodes * (nodes - 1) // 2, nodes)
        return np.column_stack(np.triu_indices(nodes, 1)).astype(np.int64)
    _check_count(nodes * nearest, nodes)
    points, degrees = sites()
    space = earth.in_space(points) if degrees else points
    ends = _nearest(space, nearest) if nearest else _delaunay(_stereographic(space) if degrees else space)
    return _each_once(ends)


def nearest_by_weight(rule: str, weights: NDArray[np.float64]) -> Ends:
    """Return the pairs for the rule nearest:K, where the matrix `weights` gives the distances."""
    nodes = len(weights)
    count = min(int(rule.removeprefix("nearest:")), nodes - 1)
    others = np.argsort(weights + np.diag(np.full(nodes, np.inf)), axis=1, kind="stable")[:, :count]
    return _each_once(np.column_stack((np.repeat(np.arange(nodes), count), others.ravel())))


def site_points(draft: Draft, name: str) -> tuple[Points, bool]:
    """Return the point of each node, and whether the points are degrees. Refuse a node that has none."""
    if (places := node_places(draft, name)) is None:
        raise InputError(
            "its nodes have no coordinates to choose candidates by, such as lon and lat or x and y"
        )
    if (unknown := np.flatnonzero(np.isnan(places.points[:, 0]))).size:
        raise InputError(
            f"site {draft.labels[unknown[0]]} has no coordinates; give it two numbers, or remove it"
        )
    degrees = earth.in_degrees(places.points, places.crs)
    return earth.as_degrees(places.points, places.crs) if degrees else places.points, degrees


def _each_once(ends: Ends) -> Ends:
    return np.unique(np.sort(ends, axis=1), axis=0).astype(np.int64)


def _check_count(edges: int, nodes: int) -> None:
    if edges > limits.MAX_CANDIDATES:
        raise InputError(
            f"{edges:,} edges between {nodes:,} sites are above the limit of {limits.MAX_CANDIDATES:,}; "
            "give --candidates delaunay, or nearest:K with a small K"
        )


def _nearest(points: Points, count: int) -> Ends:
    """Return the pairs of each point with its `count` nearest others."""
    from scipy.spatial import KDTree

    others = KDTree(points).query(points, count + 1)[1]
    own = np.broadcast_to(np.arange(len(points))[:, None], others.shape)
    # A site is its own nearest, unless more than `count` others lie on the same point.
    chosen = (others != own) & (np.cumsum(others != own, axis=1) <= count)
    return np.column_stack((own[chosen], others[chosen]))


def _delaunay(points: Points) -> Ends:
    """Return the edges of the Delaunay triangulation of `points`.

    Sites on one straight line give a path instead, and a site on top of another is joined to that site.
    """
    from scipy.spatial import Delaunay, QhullError

    points = points - points.mean(axis=0)
    try:
        mesh = Delaunay(points)
    except QhullError:
        order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
        return np.column_stack((order[:-1], order[1:]))
    ends = np.concatenate((mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), mesh.coplanar[:, [0, 2]]))
    return ends[(ends < len(points)).all(axis=1)]  # Qhull adds a point of its own


def _stereographic(space: Points) -> Points:
    """Project points on the globe stereographically onto a plane, about their centre.

    This projection maps circles to circles, so the triangulation in the plane is also that on the globe.
    """
    directions = space / np.linalg.norm(space, axis=1, keepdims=True)
    centre, east, north = np.linalg.svd(directions.mean(axis=0, keepdims=True))[2]
    height = directions @ centre
    height *= np.sign(height.sum()) or 1
    return np.column_stack((directions @ east, directions @ north)) / np.maximum(1 + height, 1e-9)[:, None]
