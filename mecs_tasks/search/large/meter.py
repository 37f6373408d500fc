"""The distance sum of a subgraph in linear memory: exact where that is cheap, and else from a sample.

Let r(s) be the mean distance from s to all nodes, and p(s) that to the other sampled sources. The mean of
2 r - p over k sources is an unbiased estimate of the mean distance. What each node adds to all of its
distances cancels in it, so its error falls as 1 / k.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.features import ONE_WAY
from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import width
from mecs_tasks.network import Mask
from mecs_tasks.reduction.block_tree import BlockTree
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.rounding import LengthUnits
from mecs_tasks.reduction.weights import populations
from mecs_tasks.search.large.sheets import Sheet
from mecs_tasks.search.large.skeleton import FAR, Layout, Skeleton

FEWEST_SOURCES, _MOST_SOURCES = 256, 2**14
_EXACT_WITHIN = 2
"""Every node is a source if that makes at most so many times as many."""

_ERRORS, _ERRORS_BEFORE_A_SAMPLE = 4.5, 1.5
"""The jackknife's error is 1.4 times the true one on average, and largest for a sample that reads low.

Where the check is sampled, its margin comes on top.
"""

_MISSED = 5
"""A set of nodes with 5 / k of the weight is rarely without one of k sources."""


class Reading(NamedTuple):
    """A distance sum. The true one is all but sure to be no more than `margin` above it."""

    value: float
    margin: float

    @property
    def at_most(self) -> float:
        return self.value + self.margin


class Meter:
    """Reads subgraphs that obey the rules. Readings share their sources, so their difference is precise."""

    def __init__(self, attempt: Attempt) -> None:
        problem, graph = attempt.problem, Digraph.of(attempt.problem)
        network, self._attempt = problem.network, attempt
        self._seconds_per_source = self._seconds_to_start = 0.0
        rank = BlockTree.of(network, np.ones(network.edges, dtype=np.bool_)).rank
        number = np.append(rank, np.arange(network.nodes, graph.nodes))  # near nodes get near numbers
        self._leaving, self._arriving = rank, number[graph.arrival]
        self._units = units = LengthUnits.of(network.lengths, graph.nodes, math.inf)
        self._layout = Layout(
            graph.nodes, Arcs(number[graph.arcs.ends], graph.arcs.edge), units.steps >> units.shift
        )
        self._people, component = populations(problem), problem.pairs.component
        self._mass = np.bincount(rank, self._people, graph.nodes)
        self._component: Floats | None = None
        if not problem.features & ONE_WAY and problem.pairs.demands is None:
            self._component = np.bincount(rank, np.bincount(component, self._people)[component])
        shares = self._people / self._people.sum()
        self._sources = np.random.default_rng([attempt.seed, 1]).choice(len(rank), _MOST_SOURCES, p=shares)

    def seconds_for(self, sources: int) -> float:
        """What a reading is apt to take, to judge by the last."""
        return self._seconds_to_start + min(sources, _MOST_SOURCES) * self._seconds_per_source

    def sources_within(self, seconds: float) -> int:
        """The size of a sample that takes about so long."""
        affordable = (seconds - self._seconds_to_start) / max(self._seconds_per_source, 1e-9)
        return int(min(max(affordable, FEWEST_SOURCES), _MOST_SOURCES))

    def read(self, kept: Mask, sources: int = FEWEST_SOURCES) -> Reading:
        """From about so many `sources`. Demands are never sampled."""
        attempt, pairs = self._attempt, self._attempt.problem.pairs
        attempt.check_time()
        called = attempt.seconds
        skeleton = Skeleton(self._layout.links(kept), self._mass, self._component)
        sheet = Sheet(len(skeleton.mass), np.dtype(np.int64), attempt.check_time)
        started, margin = attempt.seconds, 0.0
        if pairs.demands is not None:
            total = self._sum_demands(skeleton, sheet)
        elif (count := np.count_nonzero(skeleton.mass)) <= _EXACT_WITHIN * sources:
            total, sources = self._sum_all(skeleton, sheet), max(count, FEWEST_SOURCES)
        else:
            total, margin = self._estimate(skeleton, sheet, self._sources[:sources])
        self._seconds_to_start, self._seconds_per_source = (
            started - called,
            (attempt.seconds - started) / sources,
        )
        total += skeleton.constant
        margin += self._units.sum_error(total, pairs.count, pairs.whole)
        return Reading(float(total * self._units.unit), float(margin * self._units.unit))

    def _sum_demands(self, skeleton: Skeleton, sheet: Sheet) -> float:
        demands = self._attempt.problem.pairs.demands
        assert demands is not None
        origins, row = np.unique(demands.ends[:, 0], return_inverse=True)
        targets, total = self._arriving[demands.ends[:, 1]], 0.0
        for first in range(0, len(origins), sheet.lanes):
            skeleton.search(sheet, self._leaving[origins[first : first + sheet.lanes]])
            some = slice(*np.searchsorted(row, [first, first + sheet.lanes]))
            total += float((sheet.table[targets[some], row[some] - first] * demands.amounts[some]).sum())
        return total

    def _sum_all(self, skeleton: Skeleton, sheet: Sheet) -> float:
        """One node speaks for all that are folded into it."""
        place = skeleton.place[self._leaving]
        speakers = np.unique(place, return_index=True)[1]
        speakers = speakers[skeleton.mass[place[speakers]] > 0]
        (sums,) = self._row_sums(skeleton, sheet, speakers, [self._people], False)
        return float((sums * skeleton.mass[place[speakers]]).sum()) / self._orders

    def _estimate(self, skeleton: Skeleton, sheet: Sheet, sources: Indices) -> tuple[float, float]:
        """The sum, and its margin. That covers the pairs of which the sample has missed both ends."""
        problem, k, everyone = self._attempt.problem, len(sources), self._people.sum()
        sources = sources[np.argsort(self._leaving[sources])]
        shares = [self._people / everyone, np.bincount(sources, minlength=len(self._people)) / (k - 1)]
        ways = (False, True) if problem.network.directed else (False,)
        to_all, to_sample = np.mean(
            [self._row_sums(skeleton, sheet, sources, shares, w) for w in ways], axis=0
        )
        error = 2 * float(np.std(to_all - to_sample)) / math.sqrt(k - 2)
        margin = _ERRORS_BEFORE_A_SAMPLE * error
        if not 0 < problem.pairs.sources <= k:
            margin = _ERRORS * error + (_MISSED / k) ** 2 * float(sheet.table[sheet.table < FAR].max())
        pairs = everyone**2 / self._orders
        return pairs * float(np.mean(2 * to_all - to_sample)), pairs * margin

    def _row_sums(
        self, skeleton: Skeleton, sheet: Sheet, sources: Indices, weights: list[Floats], backwards: bool
    ) -> Floats:
        """For each of the `weights` of the nodes, the weighted distances from each source, or to it."""
        near, far = skeleton.place[self._leaving], skeleton.place[self._arriving]
        near, far = (far, near) if backwards else (near, far)
        masses = [np.bincount(far, weight, len(skeleton.mass)) for weight in weights]
        sums = np.zeros((len(weights), len(sources) + sheet.lanes))
        for first in range(0, len(sources), sheet.lanes):
            some = sources[first : first + sheet.lanes]
            skeleton.search(sheet, near[some], backwards)
            sheet.table[far[some], np.arange(len(some))] = 0  # a zone's way round to itself is no pair
            for mass, row in zip(masses, sums, strict=True):
                _weigh(sheet.cells, mass, row[first:])
        return sums[:, : len(sources)]

    @property
    def _orders(self) -> int:
        """How often the rows of all nodes hold each pair."""
        return 1 if self._attempt.problem.network.directed else 2


@lean_kernel
def _weigh(cells: NDArray[Any], mass: Floats, sums: Floats) -> None:
    for x in range(len(mass)):
        weight, line = mass[x], cells[x * width(cells) :]
        if weight:
            for lane in range(width(cells)):
                sums[lane] += weight * (line[lane] if line[lane] < FAR else 0)
