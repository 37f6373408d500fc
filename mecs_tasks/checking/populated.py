"""Finds two populated nodes that the input connects and an answer does not, under direction or zones.

Under `connect: demands`, an answer may leave the nodes without a population unconnected. No short list of
pairs then stands for all pairs, and a list of all pairs would not fit in memory. So this module compares, for
each populated node, the set of populated nodes that reach it in the input and in the answer.

Each set is held in the bits of an integer, and is passed along the arcs between strong components. With k
populated strong components and m such arcs, that takes time in proportion to k * m, but an operation handles
many bits at once. The memory is limited by taking the sources in batches.
"""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph
from mecs_tasks.checking.totals import runs
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import strong_components
from mecs_tasks.system import clock

_MOST_BITS = 2**28
"""The sets of one batch take at most this many bits (32 MB) in each graph. Fewer would need more batches."""


def cut_pair_among(network: Network, kept: Mask, nodes: NDArray[np.integer]) -> NDArray[np.integer] | None:
    """Return two of the `nodes` that a path joins in the input but not over the `kept` edges, or None."""
    before, after = _Condensation(network, np.ones_like(kept)), _Condensation(network, kept)
    # Nodes that reach each other in the answer do so in the input too, so one of them stands for all.
    nodes = nodes[np.unique(after.departure[nodes], return_index=True)[1]]
    for batch in runs(len(nodes), _MOST_BITS // (max(before.heads, after.heads) + len(nodes)) + 1):
        sources = nodes[batch]
        sets = zip(nodes, before.reaching(nodes, sources), after.reaching(nodes, sources), strict=True)
        for target, in_input, in_answer in sets:
            if in_input != in_answer:
                return np.array([sources[(in_input ^ in_answer).bit_length() - 1], target])
    return None


class _Condensation:
    """The graph of a subgraph's strong components, which has no cycle.

    Paths leave the network's node v from the component `departure[v]`, and reach it in `arrival[v]`. The two
    differ only for a zone. `heads` counts the components that another component reaches.
    """

    def __init__(self, network: Network, kept: Mask) -> None:
        with clock.warming_up():
            import igraph

        graph = ArcGraph.of(network, kept)
        arcs = np.column_stack(graph.arcs[:2])
        component = strong_components(arcs, graph.nodes)
        self.departure, self.arrival = component[graph.departure], component[graph.arrival]
        links, self._count = component[arcs], int(component.max()) + 1
        links = np.unique(links[links[:, 0] != links[:, 1]], axis=0)
        rank = np.argsort(igraph.Graph(self._count, links.tolist(), directed=True).topological_sorting())
        self._tails, self._heads = links[np.argsort(rank[links[:, 0]])].T.tolist()
        self.heads = len(set(self._heads))

    def reaching(self, targets: NDArray[np.integer], sources: NDArray[np.integer]) -> list[int]:
        """Return an integer for each of the `targets`, in which bit i is set if `sources[i]` reaches it.

        Every node counts as reaching itself, even a zone.
        """
        bits = [0] * self._count
        for i, source in enumerate(sources):
            bits[self.departure[source]] |= 1 << i
            bits[self.arrival[source]] |= 1 << i
        for tail, head in zip(self._tails, self._heads, strict=True):
            bits[head] |= bits[tail]
        return [bits[component] for component in self.arrival[targets].tolist()]
