"""Minimum spanning forests, with ties settled by the order of the input."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Mask, Network


def minimum_forest(network: Network, keys: NDArray[np.float64]) -> Mask:
    """The forest that Kruskal's algorithm takes after a stable sort of the edges by `keys`."""
    ranks = np.argsort(np.argsort(keys, kind="stable")) + 1
    forest = np.zeros(network.edges, dtype=np.bool_)
    forest[network.to_igraph().spanning_tree(weights=ranks.tolist(), return_tree=False)] = True
    return forest
