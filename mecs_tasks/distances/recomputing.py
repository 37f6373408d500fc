"""A subgraph that holds no distances: each question costs a whole sum, or one search."""

import math

import numpy as np

from mecs_tasks import clock
from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.bit_parallel import hop_sum
from mecs_tasks.network import Mask

_LONGEST_FOR_BITS = 400
"""Beyond this APL the rounds of the bit-parallel search cost more than igraph's plain one."""

_STEPS_PER_SECOND = 30_000_000
"""A low guess at igraph's pace. It cannot be interrupted: a sum that might overrun goes source by source."""


class Recomputed:
    """Asks igraph; unless `only_igraph`, sums in hops go to the bit-parallel search where it wins."""

    def __init__(self, attempt: Attempt, kept: Mask, only_igraph: bool = False) -> None:
        self.kept = kept
        self._attempt = attempt
        self._problem = problem = attempt.problem
        self._network = network = problem.network
        self._by_bits = not only_igraph and network.hops and problem.pairs.apl <= _LONGEST_FOR_BITS
        self._graph = network.to_igraph(kept)
        self._edges: list[int] = np.flatnonzero(kept).tolist()  # in the order of igraph's edge ids
        self._fits: bool | None = None
        self._seconds_per_sum = (
            (1 if network.hops else 10) * network.nodes * network.edges / _STEPS_PER_SECOND
        )

    def total(self) -> int | float:
        """The distance sum; infinite if a pair is cut apart."""
        network = self._network
        if len(self._graph.connected_components()) != self._problem.pairs.components:
            return math.inf
        if self._by_bits:
            return hop_sum(network.nodes, network.ends[self._edges], self._attempt.check_time)[0]
        if self._attempt.remaining + 0.5 < 2 * self._seconds_per_sum:
            return self._sum_by_source()
        started = clock.now()
        total = self._graph.average_path_length(weights=self._weights()) * self._problem.pairs.count
        self._seconds_per_sum = clock.now() - started
        if not network.whole:
            return math.ldexp(total, -network.magnification)
        return round(total) if total < 2**49 else self._sum_by_source()  # the mean has lost digits by then

    def fits(self) -> bool:
        if self._fits is None:
            self._fits = self.total() <= self._problem.working_budget
        return self._fits

    def distance(self, e: int) -> float:
        u, v = self._network.ends[e].tolist()
        return math.ldexp(self._graph.distances(u, v, self._weights())[0][0], -self._network.magnification)

    def add(self, e: int) -> None:
        self._graph.add_edge(*self._network.ends[e].tolist())
        self._edges.append(e)
        self.kept[e], self._fits = True, None

    def remove_if_spare(self, e: int) -> None:
        self._graph.delete_edges(self._edges.index(e))
        self._edges.remove(e)
        self._fits = None
        if self.fits():
            self.kept[e] = False
        else:
            self.add(e)

    def _weights(self) -> list[float] | None:
        network = self._network
        return (
            None if network.hops else np.ldexp(network.lengths[self._edges], network.magnification).tolist()
        )

    def _sum_by_source(self) -> int | float:
        weights, whole = self._weights(), self._network.whole
        sums: list[float] = []
        for source in range(self._network.nodes):
            self._attempt.check_time()
            row = [d for d in self._graph.distances(source, weights=weights)[0][:source] if d < math.inf]
            sums.append(sum(map(int, row)) if whole else math.fsum(row))
        return sum(sums) if whole else math.ldexp(math.fsum(sums), -self._network.magnification)
