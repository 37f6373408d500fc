"""Measures the distance sum of a subgraph in linear memory: exactly if that is cheap, or else by a sample.

The methods for large graphs steer by these *readings*. The checker has a sampling of its own, and shares no
code with this one.

The sources of a sample come in independent groups, each of which is spread evenly over the graph. Let r(s) be
the mean distance from the source s to all nodes, and p(s) its mean distance to the sources of the other
groups. The mean of 2 r - p over k sources is an unbiased estimate of the mean distance. The mean of r alone
would be one too, but it depends on how remote the drawn sources happen to be. In 2 r - p their remoteness
cancels, so the error falls as 1 / k or faster.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import width
from mecs_tasks.methods.search.large.sheets import DistanceSheet
from mecs_tasks.methods.search.large.skeleton import FAR, Skeleton, Slots
from mecs_tasks.methods.search.large.traffic import Lottery
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import ONE_WAY
from mecs_tasks.reduction.block_tree import BlockTree
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.rounding import LengthUnits
from mecs_tasks.reduction.weights import populations

FEWEST_SOURCES, _MOST_SOURCES = 256, 2**15
"""The sizes of the smallest and the largest sample. The smallest gives each group 16 sources."""

_EXACT_WITHIN = 2
"""The sum is taken exactly if that needs at most this many times as many sources as were asked for."""

_BYTE = 255
"""In a cell of one byte, this stands for no path. Such cells let one line serve the most sources."""

_GROUPS = 16
"""A sample has this many groups. More groups estimate the error better, but spread each less evenly."""

_ERRORS, _ERRORS_BEFORE_A_SAMPLE = 5.0, 1.5
"""A reading's margin is 5 standard errors, or 1.5 if the checker will use a sample that is no larger.

The sum limit already leaves a margin for such a check. The standard error is estimated by a jackknife over
the groups. That estimate is 1.4 times the true error on average, and it is largest for a sample that reads
too low.
"""

_MISSED = 5
"""The chance that k sources all miss a set of nodes with 5 / k of the population is below 1%."""


class Reading(NamedTuple):
    """A measured distance sum. The true sum is almost certainly at most `margin` above the `value`.

    If the reading is not `sampled`, the margin covers only rounding, and that bound is certain.
    """

    value: float
    margin: float
    sampled: bool = False

    @property
    def at_most(self) -> float:
        return self.value + self.margin


class _TooNarrow(Exception):
    """A distance has reached the largest value of a byte, so a longer path would be mistaken for no path."""


class Meter:
    """Reads the distance sums of subgraphs that obey the rules.

    Readings of one size use the same sources, so the difference between two of them is more precise than
    either. The nodes are renumbered for speed: paths leave the network's node v at `_leaving[v]`, and reach
    it at `_arriving[v]`. `_blind` says whether samples miss a part of the input's sum, and is None until that
    is known.
    """

    def __init__(self, attempt: Attempt) -> None:
        problem, graph = attempt.problem, Digraph.of(attempt.problem)
        network, self._attempt = problem.network, attempt
        self._seconds_per_source = self._seconds_to_start = 0.0
        rank = BlockTree.of(network, np.ones(network.edges, dtype=np.bool_)).rank
        number = np.append(rank, np.arange(network.nodes, graph.nodes))  # near nodes get near numbers
        self._leaving, self._arriving = rank, number[graph.arrival]
        self._units = units = LengthUnits.of(network.lengths, graph.nodes, math.inf)
        self._layout = Slots(
            graph.nodes, Arcs(number[graph.arcs.ends], graph.arcs.edge), units.steps >> units.shift
        )
        self._people, component = populations(problem), problem.pairs.component
        self._mass = sums_by(rank, self._people, graph.nodes)
        self._component: Floats | None = None
        if not problem.features & ONE_WAY and problem.pairs.demands is None:
            self._component = sums_by(
                rank, sums_by(component, self._people, problem.pairs.components)[component], graph.nodes
            )
        self._far = _BYTE if network.hops and problem.pairs.demands is None else FAR
        self._by_rank = np.argsort(rank)
        self._lottery = Lottery(self._people[self._by_rank], np.array([0, network.nodes]))
        self._blind = None if problem.features & ONE_WAY or problem.pairs.components > 1 else False
        self._missing: dict[int, float] = {}

    def seconds_for(self, sources: int) -> float:
        """Estimate the seconds that a reading from this number of `sources` takes, from the last reading."""
        return self._seconds_to_start + min(sources, _MOST_SOURCES) * self._seconds_per_source

    def sources_within(self, seconds: float) -> int:
        """Return the number of sources for which a reading takes about the given `seconds`."""
        affordable = (seconds - self._seconds_to_start) / max(self._seconds_per_source, 1e-9)
        return int(min(max(affordable, FEWEST_SOURCES), _MOST_SOURCES))

    def read(self, kept: Mask, sources: int = FEWEST_SOURCES) -> Reading:
        """Read the distance sum of `kept` from about this number of `sources`. Demands are never sampled."""
        reading = self._read_in_any_width(kept, sources)
        if not reading.sampled:
            return reading
        return reading._replace(value=max(reading.value + self._missed_by(sources), 0.0))

    def _missed_by(self, sources: int) -> float:
        """Return how much of the input's known sum this sample misses, if samples are blind to a part of it.

        A long path within a small component, or within a one-way dead end, is seen only from a source inside
        it. Yet it counts toward the sum limit. The first reading of the input tells whether there is such a
        part.
        """
        if self._blind is not False and sources not in self._missing:
            problem = self._attempt.problem
            whole = self._read_in_any_width(np.ones(problem.network.edges, dtype=np.bool_), sources)
            self._missing[sources] = max(problem.pairs.distance_sum - whole.value, 0.0)
            doubt = whole.margin + _ERRORS * problem.pairs.error
            self._blind = self._blind or self._missing[sources] > doubt
        return self._missing[sources] if self._blind else 0.0

    def _read_in_any_width(self, kept: Mask, sources: int) -> Reading:
        """Take a reading, and repeat it with wide cells if bytes prove too narrow."""
        try:
            return self._read(kept, sources)
        except _TooNarrow:
            self._far = FAR
            return self._read(kept, sources)

    def _read(self, kept: Mask, sources: int) -> Reading:
        """Take a reading with the present cells, and note how long it took."""
        attempt, pairs = self._attempt, self._attempt.problem.pairs
        attempt.check_time()
        called = attempt.seconds
        skeleton = Skeleton(self._layout.links(kept), self._mass, self._component, self._far)
        sheet = DistanceSheet(
            len(skeleton.mass), np.dtype(np.uint8 if self._far == _BYTE else np.int64), attempt.check_time
        )
        started, margin, sampled = attempt.seconds, 0.0, False
        if pairs.demands is not None:
            total = self._sum_demands(skeleton, sheet)
        elif (count := int(np.count_nonzero(skeleton.mass))) <= _EXACT_WITHIN * sources:
            total, sources = self._sum_all(skeleton, sheet), max(count, FEWEST_SOURCES)
        else:
            total, margin = self._estimate(skeleton, sheet, min(sources, _MOST_SOURCES))
            sampled = True
        self._seconds_to_start, self._seconds_per_source = (
            started - called,
            (attempt.seconds - started) / sources,
        )
        total += skeleton.constant
        margin += self._units.sum_error(total, pairs.count, pairs.whole)
        return Reading(float(total * self._units.unit), float(margin * self._units.unit), sampled)

    def _sum_demands(self, skeleton: Skeleton, sheet: DistanceSheet) -> float:
        """Return the exact sum over the table of demands, from one search for each origin."""
        demands = self._attempt.problem.pairs.demands
        assert demands is not None
        origins, row = np.unique(demands.ends[:, 0], return_inverse=True)
        targets, total = self._arriving[demands.ends[:, 1]], 0.0
        for first in range(0, len(origins), sheet.lanes):
            skeleton.search(sheet, self._leaving[origins[first : first + sheet.lanes]])
            some = slice(*np.searchsorted(row, [first, first + sheet.lanes]))
            total += float((sheet.table[targets[some], row[some] - first] * demands.amounts[some]).sum())
        return total

    def _sum_all(self, skeleton: Skeleton, sheet: DistanceSheet) -> float:
        """Return the exact sum over the skeleton's nodes, each weighted by the mass folded into it."""
        place = skeleton.place[self._leaving]
        speakers = np.unique(place, return_index=True)[1]  # one node of the network for each of the skeleton
        speakers = speakers[skeleton.mass[place[speakers]] > 0]
        sums = np.concatenate([sums for sums, _ in self._rows(skeleton, sheet, speakers, False)])
        return float((sums * skeleton.mass[place[speakers]]).sum()) / self._orders

    def _estimate(self, skeleton: Skeleton, sheet: DistanceSheet, k: int) -> tuple[float, float]:
        """Estimate the sum from `k` sources, and return it with its margin.

        Unless a sampled check of at most `k` sources will follow, the margin also allows for pairs of which
        the sample has missed both ends.
        """
        problem, everyone = self._attempt.problem, self._people.sum()
        rng = np.random.default_rng([self._attempt.seed, k])
        groups = np.vstack([self._lottery.draw(rng, k // _GROUPS) for _ in range(_GROUPS)])
        sources = self._by_rank[groups.T.ravel()]
        ways = (False, True) if problem.network.directed else (False,)
        to_all, to_others = np.mean(
            [self._group_means(skeleton, sheet, sources, way) for way in ways], axis=0
        )
        error = 2 * float(np.std(to_all - to_others)) / math.sqrt(_GROUPS - 2)
        margin = _ERRORS_BEFORE_A_SAMPLE * error
        if not 0 < problem.pairs.sources <= k:
            margin = _ERRORS * error + (_MISSED / k) ** 2 * float(sheet.table[sheet.table < self._far].max())
        pairs = everyone**2 / self._orders
        return pairs * float(np.mean(2 * to_all - to_others)), pairs * margin

    def _group_means(
        self, skeleton: Skeleton, sheet: DistanceSheet, sources: Indices, backwards: bool
    ) -> Floats:
        """Return two rows, with each group's mean of r and its mean of p, as the module defines those.

        Source i belongs to group i modulo `_GROUPS`.
        """
        to_all, between, lane = [], np.zeros((_GROUPS, _GROUPS)), np.arange(sheet.lanes)
        for sums, far in self._rows(skeleton, sheet, sources, backwards):
            to_all.append(sums)
            for group in range(_GROUPS):
                seen = np.zeros(sheet.lanes)
                _weigh(sheet.cells, self._far, far[group::_GROUPS].copy(), np.ones(len(far) // _GROUPS), seen)
                between[group] += sums_by(lane[: len(sums)] % _GROUPS, seen[: len(sums)], _GROUPS)
        to_others = (between.sum(axis=0) - between.diagonal()) / (_GROUPS - 1) / (len(sources) / _GROUPS) ** 2
        return np.array(
            [np.concatenate(to_all).reshape(-1, _GROUPS).mean(axis=0) / self._people.sum(), to_others]
        )

    def _rows(
        self, skeleton: Skeleton, sheet: DistanceSheet, sources: Indices, backwards: bool
    ) -> Iterator[tuple[Floats, Indices]]:
        """Fill the sheet for one line of `sources` after another, with the distances from them or to them.

        Each time, it yields two arrays. The first has each lane's sum of distances, weighted by population.
        The second says in which row of the sheet each of all the `sources` is found as a target.
        """
        near, far = skeleton.place[self._leaving], skeleton.place[self._arriving]
        near, far = (far, near) if backwards else (near, far)
        mass = sums_by(far, self._people, len(skeleton.mass))
        rows, near, far = np.flatnonzero(mass), near[sources], far[sources]
        mass = mass[rows]
        for first in range(0, len(sources), sheet.lanes):
            some, sums = slice(first, first + sheet.lanes), np.zeros(sheet.lanes)
            skeleton.search(sheet, near[some], backwards)
            if self._far < FAR and (sheet.cells == self._far - 1).any():
                raise _TooNarrow
            sheet.table[far[some], np.arange(len(far[some]))] = 0  # a zone and its own copy are no pair
            _weigh(sheet.cells, self._far, rows, mass, sums)
            yield sums[: len(far[some])], far

    @property
    def _orders(self) -> int:
        """How many times each pair is counted when the rows of all nodes are summed."""
        return 1 if self._attempt.problem.network.directed else 2


@lean_kernel
def _weigh(cells: NDArray[Any], far: int, rows: Indices, mass: Floats, sums: Floats) -> None:
    """Add to each lane's sum its distances in the given `rows`, times their `mass`. No path counts as 0."""
    for i, x in enumerate(rows):
        weight, line = mass[i], cells[x * width(cells) :]
        for lane in range(width(cells)):
            sums[lane] += weight * (line[lane] if line[lane] < far else 0)
