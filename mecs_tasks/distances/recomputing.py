"""A subgraph that stores no distances, and computes its distance sum afresh whenever it is asked.

That is far slower than an `Evaluator`, but it needs little memory and uses the network's own lengths. The
paper's greedy methods can run on it, and an evaluator turns to it where rounding leaves a total in doubt.
"""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.bit_parallel import hop_sum
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import ONE_WAY, WEIGHTED_PAIRS
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.weights import by_origin
from mecs_tasks.system import clock

_LONGEST_FOR_BITS = 400
"""Above this APL in hops, the many rounds of the bit-parallel search take longer than igraph's search."""

_STEPS_PER_SECOND = 30_000_000
"""A low guess at how many edges igraph scans in a second, used until a sum has been timed.

igraph cannot be interrupted, so a sum that might overrun the time limit is taken one origin at a time.
"""
_DIJKSTRA_SLOWDOWN = 10
"""A guess at how many times longer a search takes with lengths than in hops."""
_TIME_MARGIN, _GRACE_SECONDS = 2, 0.5
"""igraph sums in one call only if twice the expected time ends at most half a second after the time limit."""
_EXACT_FROM_MEAN = 2**49
"""igraph returns the APL. An integer distance sum below this can be recovered from the APL exactly."""


class Recomputed:
    """A subgraph of the whole network, held in igraph. Adding or removing an edge changes `kept` in place.

    A problem is `_uniform` if it has no direction, no zones and no pair weights. Its sum in hops then comes
    from `bit_parallel`, unless the paths are very long or `only_igraph` is set.
    """

    def __init__(self, attempt: Attempt, kept: Mask, only_igraph: bool = False) -> None:
        with clock.warming_up():
            import igraph

        self.kept = kept
        self._attempt = attempt
        self._problem = problem = attempt.problem
        self._network = network = problem.network
        self._digraph = Digraph.of(problem)
        self._one_way = bool(problem.features & ONE_WAY)
        self._uniform = not self._one_way and not problem.features & WEIGHTED_PAIRS
        self._by_bits = not only_igraph and network.hops and problem.pairs.apl <= _LONGEST_FOR_BITS
        self._seconds_per_sum = (
            (1 if network.hops else _DIJKSTRA_SLOWDOWN) * network.nodes * network.edges / _STEPS_PER_SECOND
        )
        self._fits: bool | None = None
        # With direction or zones igraph holds each arc, and otherwise each undirected edge.
        self._arcs = self._digraph.arcs.ends if self._one_way else network.ends
        present = np.flatnonzero(np.resize(kept, len(self._arcs)))
        self._graph = igraph.Graph(self._digraph.nodes, self._arcs[present].tolist(), directed=self._one_way)
        self._edges: list[int] = (present % network.edges).tolist()  # in the order of igraph's edge ids

    def total(self) -> int | float:
        """Return the network's distance sum, or infinity if the subgraph breaks a constraint."""
        network = self._network
        if not self._obeys():
            return math.inf
        if self._uniform and self._by_bits:
            return hop_sum(network.nodes, network.ends[self._edges], self._attempt.check_time)[0]
        if (
            not self._uniform
            or self._attempt.remaining + _GRACE_SECONDS < _TIME_MARGIN * self._seconds_per_sum
        ):
            return self._sum_by_origin()
        started = clock.now()
        total = self._graph.average_path_length(weights=self._weights()) * self._problem.pairs.count
        self._seconds_per_sum = clock.now() - started
        if not network.whole:
            return math.ldexp(total, -network.magnification)
        return round(total) if total < _EXACT_FROM_MEAN else self._sum_by_origin()

    def fits(self) -> bool:
        """Return whether the subgraph meets the constraints and is within the sum limit."""
        if self._fits is None:
            self._fits = self.total() <= self._problem.working_sum_limit
        return self._fits

    def distance(self, e: int) -> float:
        """Return the distance in the subgraph from the first end of edge `e` to its second end."""
        [[distance]] = self._graph.distances(*self._arcs[e].tolist(), self._weights())
        return math.ldexp(distance, -self._network.magnification)

    def add(self, e: int) -> None:
        arcs = self._arcs[e :: self._network.edges].tolist()
        self._graph.add_edges(arcs)
        self._edges += [e] * len(arcs)
        self.kept[e], self._fits = True, None

    def remove_if_spare(self, e: int) -> None:
        """Remove edge `e`, and put it back unless the subgraph still fits."""
        for _ in range(len(self._arcs) // self._network.edges):
            self._graph.delete_edges(self._edges.index(e))
            self._edges.remove(e)
        self._fits = None
        if self.fits():
            self.kept[e] = False
        else:
            self.add(e)

    def _obeys(self) -> bool:
        """Return whether the subgraph meets the constraints. Tested rules are left to the caller."""
        if self._uniform and not self._problem.features & self._problem.rules.keys():
            return len(self._graph.connected_components()) == self._problem.pairs.components
        return self._digraph.obeys(np.bincount(self._edges, minlength=self._network.edges) > 0)

    def _weights(self) -> list[float] | None:
        """Return the lengths for igraph, or None in hops.

        They are multiplied by `2**magnification`, because igraph adds 1 to each distance as it searches,
        which rounds tiny ones away.
        """
        network = self._network
        return (
            None if network.hops else np.ldexp(network.lengths[self._edges], network.magnification).tolist()
        )

    def _sum_by_origin(self) -> int | float:
        """Return the distance sum by one search from each origin, checking the time before each search."""
        lengths, whole, sums = self._weights(), self._problem.pairs.whole, []
        for origin, targets, weights in by_origin(self._problem):
            self._attempt.check_time()
            row = np.array(self._graph.distances(origin, weights=lengths)[0])[self._digraph.arrival[targets]]
            weights, row = (
                weights[row < math.inf],
                np.ldexp(row[row < math.inf], -self._network.magnification),
            )
            sums.append(weights @ row)
            if whole and sums[-1] >= 2**53:
                sums[-1] = sum(int(w) * int(d) for w, d in zip(weights.tolist(), row.tolist(), strict=True))
        return sum(map(int, sums)) if whole else math.fsum(sums)
