"""A subgraph that holds no distances: each question costs a whole sum, or one search."""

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
"""Beyond this APL the rounds of the bit-parallel search cost more than igraph's plain one."""

_STEPS_PER_SECOND = 30_000_000
"""A low guess at igraph's pace. It cannot be interrupted: a sum that might overrun goes origin by origin."""


class Recomputed:
    """Asks igraph; unless `only_igraph`, plain sums in hops go to the bit-parallel search where it wins."""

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
            (1 if network.hops else 10) * network.nodes * network.edges / _STEPS_PER_SECOND
        )
        self._fits: bool | None = None
        # Without direction or zones, the first arc of each edge serves both ways.
        self._arcs = self._digraph.arcs.ends if self._one_way else network.ends
        present = np.flatnonzero(np.resize(kept, len(self._arcs)))
        self._graph = igraph.Graph(self._digraph.nodes, self._arcs[present].tolist(), directed=self._one_way)
        self._edges: list[int] = (present % network.edges).tolist()  # in the order of igraph's edge ids

    def total(self) -> int | float:
        """The distance sum; infinite if the subgraph breaks a rule."""
        network = self._network
        if not self._obeys():
            return math.inf
        if self._uniform and self._by_bits:
            return hop_sum(network.nodes, network.ends[self._edges], self._attempt.check_time)[0]
        if not self._uniform or self._attempt.remaining + 0.5 < 2 * self._seconds_per_sum:
            return self._sum_by_origin()
        started = clock.now()
        total = self._graph.average_path_length(weights=self._weights()) * self._problem.pairs.count
        self._seconds_per_sum = clock.now() - started
        if not network.whole:
            return math.ldexp(total, -network.magnification)
        return round(total) if total < 2**49 else self._sum_by_origin()  # the mean has lost digits by then

    def fits(self) -> bool:
        if self._fits is None:
            self._fits = self.total() <= self._problem.working_sum_limit
        return self._fits

    def distance(self, e: int) -> float:
        [[distance]] = self._graph.distances(*self._arcs[e].tolist(), self._weights())
        return math.ldexp(distance, -self._network.magnification)

    def add(self, e: int) -> None:
        arcs = self._arcs[e :: self._network.edges].tolist()
        self._graph.add_edges(arcs)
        self._edges += [e] * len(arcs)
        self.kept[e], self._fits = True, None

    def remove_if_spare(self, e: int) -> None:
        for _ in range(len(self._arcs) // self._network.edges):
            self._graph.delete_edges(self._edges.index(e))
            self._edges.remove(e)
        self._fits = None
        if self.fits():
            self.kept[e] = False
        else:
            self.add(e)

    def _obeys(self) -> bool:
        if self._uniform and not self._problem.features & self._problem.rules.keys():
            return len(self._graph.connected_components()) == self._problem.pairs.components
        return self._digraph.obeys(np.bincount(self._edges, minlength=self._network.edges) > 0)

    def _weights(self) -> list[float] | None:
        """Magnified, as igraph adds 1 to each distance while it searches."""
        network = self._network
        return (
            None if network.hops else np.ldexp(network.lengths[self._edges], network.magnification).tolist()
        )

    def _sum_by_origin(self) -> int | float:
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
