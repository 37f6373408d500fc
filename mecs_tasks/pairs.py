"""Which pairs count, and how much: each unordered pair that the input connects counts once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Network

if TYPE_CHECKING:
    import igraph


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of a network: two nodes count when they share a `component`.

    `distance_sum` is over those pairs in the input, and is an exact int when lengths are whole.
    """

    component: NDArray[np.int32]
    count: int
    distance_sum: int | float

    @classmethod
    def of(cls, network: Network) -> Pairs:
        """Measure `network` with igraph, at the cost of one all-pairs computation."""
        graph = network.to_igraph()
        component = np.array(graph.connected_components().membership, dtype=np.int32)
        count = sum(size * (size - 1) // 2 for size in np.bincount(component).tolist())
        return cls(component, count, igraph_sum(network, graph, igraph_weights(network), count))

    @cached_property
    def components(self) -> int:
        return int(self.component.max()) + 1

    @property
    def apl(self) -> float:
        return self.distance_sum / self.count


def igraph_weights(network: Network, edges: list[int] | None = None) -> list[float] | None:
    """The magnified lengths of `edges`, or of all; None for hops."""
    if network.hops:
        return None
    return np.ldexp(
        network.lengths if edges is None else network.lengths[edges], network.magnification
    ).tolist()


def igraph_sum(network: Network, graph: igraph.Graph, weights: list[float] | None, count: int) -> int | float:
    """The sum of distances over the `count` connected pairs of a subgraph; exact for whole lengths."""
    total = graph.average_path_length(directed=False, unconn=True, weights=weights) * count
    if not network.whole:
        return math.ldexp(total, -network.magnification)
    if total < 2**49:
        return round(total)
    # igraph's own sum has lost digits by now, though each single distance is still exact.
    rows = (graph.distances(source, weights=weights)[0] for source in range(graph.vcount()))
    return sum(int(distance) for row in rows for distance in row if distance < np.inf) // 2
