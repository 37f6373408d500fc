"""Which nodes a network connects, with direction and zones respected. SciPy loads where it is used."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Network


def strong_components(arcs: NDArray[np.integer], nodes: int) -> NDArray[np.int32]:
    """A number for each node, which two nodes share if each reaches the other."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_matrix(arcs, nodes), connection="strong")[1]


def connected(network: Network, pairs: NDArray[np.integer]) -> NDArray[np.bool_]:
    """For each row (s, t) of two different nodes, whether a path leads from s to t."""
    from scipy.sparse.csgraph import breadth_first_order

    nodes = network.nodes
    arcs = network.ends if network.directed else np.concatenate((network.ends, network.ends[:, ::-1]))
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
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(arcs)), tuple(arcs.T.astype(np.int32))), shape=(nodes, nodes))
