"""Finds which nodes of a network are connected, with direction and zones respected.

The readers and the checker use this module, and no method does. SciPy is slow to import, so only the
functions that need it import it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Mask, Network
from mecs_tasks.system import clock


def components(ends: NDArray[np.integer], nodes: int) -> NDArray[np.int32]:
    """Return for each node the lowest-numbered node of its component, ignoring direction.

    This is union-find on whole arrays: each pass merges every group into the lowest group that an edge joins
    it to. SciPy's routine is no faster, and importing it takes longer than loading most graphs does.
    """
    root = np.arange(nodes, dtype=np.int32)
    u, v = ends.T.astype(np.int32, order="C")
    while len(u):
        np.minimum.at(root, np.maximum(u, v), np.minimum(u, v))
        while not np.array_equal(higher := root[root], root):
            root = higher
        u, v = root[u], root[v]
        apart = u != v
        u, v = u[apart], v[apart]
    return root


def strong_components(arcs: NDArray[np.integer], nodes: int) -> NDArray[np.int32]:
    """Return a number for each node, which two nodes share exactly if each reaches the other."""
    with clock.warming_up():
        from scipy.sparse.csgraph import connected_components

    return connected_components(_matrix(arcs, nodes), connection="strong")[1]


def connected(network: Network, pairs: NDArray[np.integer], kept: Mask | None = None) -> NDArray[np.bool_]:
    """Return for each row (s, t) of `pairs` whether a path over the `kept` edges leads from s to t.

    The nodes s and t must differ. Without `kept`, every edge may be used.
    """
    ends = network.ends if kept is None else network.ends[kept]
    if not network.directed and network.zones is None:
        return np.equal(*components(ends, network.nodes)[pairs].T)
    with clock.warming_up():
        from scipy.sparse.csgraph import breadth_first_order

    nodes = network.nodes
    arcs = ends if network.directed else np.concatenate((ends, ends[:, ::-1]))
    # Arcs into a zone lead to a copy of it that has no way out, so that no path passes through.
    arrival = np.arange(nodes) + (0 if network.zones is None else nodes * network.zones.values)
    component = strong_components(np.column_stack((arcs[:, 0], arrival[arcs[:, 1]])), 2 * nodes)
    sources, targets = component[pairs[:, 0]], component[arrival[pairs[:, 1]]]
    found = sources == targets
    links = np.column_stack((component[arcs[:, 0]], component[arrival[arcs[:, 1]]]))
    links = links[links[:, 0] != links[:, 1]]
    # What remains is one search from each source's component, in the graph of the components.
    rows = np.flatnonzero(~found & np.isin(sources, links[:, 0]))
    if rows.size:
        between = _matrix(links, 2 * nodes)
        rows = rows[np.argsort(sources[rows])]
        for group in np.split(rows, np.flatnonzero(np.diff(sources[rows])) + 1):
            reached = breadth_first_order(between, sources[group[0]], return_predecessors=False)
            found[group] = np.isin(targets[group], reached)
    return found


def _matrix(arcs: NDArray[np.integer], nodes: int) -> Any:
    with clock.warming_up():
        from scipy.sparse import csr_array

    return csr_array((np.ones(len(arcs)), tuple(arcs.T.astype(np.int32))), shape=(nodes, nodes))
