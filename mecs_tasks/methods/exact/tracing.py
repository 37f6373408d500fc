"""Computes the frontier of cost against APL, for `mecs_tasks.frontier`.

The `Tracer` first fills a `Staircase` with answers, by construction and local search. It then takes turns
between searching for more, and proving the staircase's corners empty through `windows.py`. If time runs out
before the frontier is complete, the *band* says how far below the staircase an answer could still lie.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.cheap import least_charge
from mecs_tasks.bounds.goal import LeastCost, TradeOff
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import PASSES
from mecs_tasks.bounds.lagrangian.start import relaxation_of
from mecs_tasks.bounds.lagrangian.whole import needed_edges, require_room, whole_subproblem
from mecs_tasks.bounds.staircase import Corners, Staircase
from mecs_tasks.bounds.tolls.band import bounds_along
from mecs_tasks.bounds.tolls.graph import is_sparse, shrunk_for_tolls
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.exact.root import MOVES_PER_EDGE, first_point
from mecs_tasks.methods.exact.windows import Windows
from mecs_tasks.methods.search.constructions import complete
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.search.neighbours import better_neighbours
from mecs_tasks.methods.search.removal import drop_unused, prune
from mecs_tasks.methods.search.town.driver import Town, is_town
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reduction.reduce import reduce

_SPREAD = 16
"""Unless the frontier is small, it gets a construction and a bound at this many evenly spaced costs. More of
them would draw the curve more finely, and leave less time for each. It is also the most runs of annealing,
and the most scans, in one turn of the search."""
_MOST_SCANS = 200
"""To *scan* a point is to try the answers that differ from it by one move, which may give new points. A
frontier counts as *small* if this many scans leave no point unscanned."""
_SCAN_SHARE, _SPREAD_SHARE, _BOUND_SHARE = 1 / 20, 1 / 3, 1 / 2
"""The shares of the time left that those first scans, the spread constructions and the spread bounds may
take. A short run thereby still ends with both a curve and a band."""
_FIRST_SWEEP, _SWEEP_SHARE = 1.5e6, 1 / 2
"""The first sweep of a town gets this much work for each edge, about 3 ms, and at most half of the time."""
_FIRST_TURN, _GROWTH = 1e9, 1.5
"""The work in the first turn of branching, about 2 s, and the factor by which each turn is longer than the
last. One first turn settles many small frontiers."""
_SEARCH_PER_WORK = 0.5
"""The search's work for each unit of branching. Better points shrink the corners, but only branching can
complete the frontier."""
_WORK_PER_MOVE = 1000
"""About the work of one move of annealing. It decides how many short runs fit into a turn."""
_ROUNDS = 6
"""The rounds of cuts at each of the spread costs. The pool carries over between them, so a few are enough."""
_TOLL_ROUNDS, _TOLL_GROWTH = 2, 3
"""The first rounds of tolls at each of the spread costs, and the factor by which each later pass has more.
The first round only finds the rate."""
_BRANCHING_PER_TOLLS = 30
"""Branching begins only if the time left would hold the first pass of the tolls 30 times. With less, it gets
nowhere, and further passes of tolls and search gain more."""
_TINY = 1e-300
"""Stands in for a range of 0, where the staircase has only one point."""


class Tracer:
    """Improves `stairs` among the answers that meet the attempt's limit on the APL.

    Each of the `surrogates`, which include any toll bounds, was made for one cost, but bounds the distance
    sum at every cost.
    """

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.reduced = reduce(attempt.problem)
        self.goal = LeastCost(attempt, self.reduced)
        self.stairs = Staircase(self.goal)
        self.surrogates: list[TradeOff] = []
        self._rng = np.random.default_rng(attempt.seed)
        self._town = Town.of(attempt, attempt.seed) if is_town(attempt.problem) else None

    def trace(self) -> None:
        """Go on until the frontier is complete, or time is up. If no proof fits, search only, and say so."""
        attempt, goal, stairs = self.attempt, self.goal, self.stairs
        least = max(goal.to_units(least_charge(attempt.problem)), 0.0)
        too_cheap = goal.cap_below(math.ceil(least) if attempt.problem.whole_costs else least)
        stairs.empty = Corners(np.array([too_cheap]), np.array([goal.sum_limit], dtype=float))
        if not len(stairs.unsettled.cap):
            return
        small = self._begin()
        try:
            if not small:
                self._bound_by_tolls()
            if not attempt.expired():
                require_room(attempt, self.reduced)
                with attempt.stage("branch"):
                    self._prove(small)
        except Declined as reason:
            attempt.message = f"only searched: {reason}"
            with attempt.stage("search"):
                while len(stairs.unsettled.cap):
                    self._search(_FIRST_TURN)

    def band(self) -> tuple[Floats, Floats]:
        """Return rising costs, and for each a distance sum below which no subgraph within that cost lies.

        The costs begin where no answer is possible, which may be far below the cheapest that was found.
        """
        goal, stairs, problem = self.goal, self.stairs, self.attempt.problem
        cheapest, dearest = stairs.points[0].cost, stairs.points[-1].cost
        start = max(stairs.empty.cap.min(initial=cheapest), 0.0)
        grid = np.append(np.linspace(start, cheapest), np.linspace(cheapest, dearest))
        caps = np.unique(np.append(np.floor(grid) if goal.whole else grid, stairs.empty.cap))
        sums = np.full(len(caps), float(problem.pairs.distance_sum))

        def above(sum_limit: float) -> float:
            return sum_limit + 1 if problem.pairs.whole else math.nextafter(sum_limit, math.inf)

        for cap, sum_limit in zip(*stairs.empty, strict=True):
            sums[caps <= cap] = np.maximum(sums[caps <= cap], above(sum_limit))
        for surrogate in self.surrogates:  # A surrogate holds only within the goal's sum limit.
            sums = np.maximum(sums, [min(surrogate.least_sum(cap), above(goal.sum_limit)) for cap in caps])
        # What holds of a whole cost holds until just before the next cost that a subgraph can have.
        costs = np.array(
            [goal.to_cost(cap + 1) - 1 if problem.whole_costs else goal.to_cost(cap) for cap in caps]
        )
        possible = (caps >= 0) | (costs > 0)
        return costs[possible], sums[possible]

    def _begin(self) -> bool:
        """Find first points along the whole frontier, and return whether the frontier is small."""
        attempt, goal, stairs = self.attempt, self.goal, self.stairs
        if self._town:
            with attempt.stage("spread"):
                self._town.sweep(
                    stairs.add, _FIRST_SWEEP * self.reduced.edges, _SWEEP_SHARE * attempt.remaining
                )
            return False
        with attempt.stage("construct"):
            stairs.offer(prune(attempt, self.reduced, attempt.kept)[self.reduced.edge])
            goal.evaluator.reset(stairs.points[-1].kept)
            drop_unused(goal.evaluator)
            stairs.offer(goal.evaluator.kept)
        with attempt.stage("search", _SCAN_SHARE * attempt.remaining):
            self._scan(_MOST_SCANS)
        if not (small := all(point.scanned for point in stairs.points)):
            with attempt.stage("spread", _SPREAD_SHARE * attempt.remaining):
                for cap in self._even_caps():
                    self._improve_within(cap, 0)
        return small

    def _bound_by_tolls(self) -> None:
        """Give a problem with sparse demand a band from tolls. Go on in turns with search if it is large."""
        attempt, rounds = self.attempt, _TOLL_ROUNDS
        if (shrunk := shrunk_for_tolls(self.goal)) is None or not is_sparse(shrunk):
            return
        while len(self.stairs.unsettled.cap) and not attempt.expired():
            goal, started = LeastCost(attempt, self.reduced), attempt.seconds
            costs, sums = np.array(
                [(one.cost, one.distance_sum) for one in self.stairs.points], dtype=float
            ).T
            points = ((cap, float(np.interp(cap, costs, sums))) for cap in self._even_caps())
            with attempt.stage("tolls", _BOUND_SHARE * attempt.remaining):
                for bound in bounds_along(goal, shrunk, points, rounds):
                    self.surrogates.append(bound)
            if rounds == _TOLL_ROUNDS and attempt.remaining > _BRANCHING_PER_TOLLS * (
                attempt.seconds - started
            ):
                return
            with attempt.stage("search"):
                self._search(goal.effort.work)
            rounds *= _TOLL_GROWTH

    def _prove(self, small: bool) -> None:
        """Branch and search in turns. The band comes first, unless one turn settles a `small` frontier."""
        goal, turn = self.goal, _FIRST_TURN
        root = relaxation_of(goal, whole_subproblem(goal, needed_edges(goal)), first_point(goal))
        windows = Windows(root, self.stairs)
        if small and windows.branch(turn):
            return
        self._bound_everywhere(root)
        while not windows.branch(turn):
            self._search(_SEARCH_PER_WORK * turn)
            turn *= _GROWTH

    def _bound_everywhere(self, root: Relaxation) -> None:
        """Make a surrogate at each of the evenly spaced costs."""
        with self.attempt.stage("bound", _BOUND_SHARE * self.attempt.remaining):
            for cap in self._even_caps():
                self.surrogates.append(root.surrogate())
                for _ in range(_ROUNDS):
                    root.separate(self.goal.effort)
                    self.surrogates[-1] = root.ascend(cap, PASSES, self.goal.effort)

    def _even_caps(self) -> Iterator[float]:
        """Yield costs at even distances along the present staircase: at 0, 1/2, 1/4, 3/4, 1/8 and so on."""
        for k in range(_SPREAD):
            points = np.array([(point.cost, point.distance_sum) for point in self.stairs.points], dtype=float)
            steps = np.abs(np.diff(points, axis=0)) / np.maximum(np.ptp(points, axis=0), _TINY)
            along = np.append(0.0, np.cumsum(np.hypot(*steps.T)))
            yield float(np.interp(int(f"{k:08b}"[::-1], 2) / 256 * along[-1], along, points[:, 0]))

    def _search(self, work: float) -> None:
        """Anneal at the caps of some unsettled corners, wide ones most often. Then scan the new points."""
        if self._town:  # a town is swept from end to end instead
            self._town.sweep(self.stairs.add, work)
            self.attempt.check_time()
            return
        caps = self.stairs.unsettled.cap
        runs = int(np.clip(work / (MOVES_PER_EDGE * self.reduced.edges * _WORK_PER_MOVE), 1, _SPREAD))
        every = self.stairs.corners.cap
        widths = np.diff(every, prepend=every[0] - self.goal.costs.mean())[np.searchsorted(every, caps)]
        for cap in caps[np.argsort(-widths * self._rng.random(len(caps)))][:runs]:
            self._improve_within(cap, work / runs)
        self._scan(_SPREAD)

    def _improve_within(self, cap: float, work: float) -> None:
        """Search for the least APL within `cap`, starting from the nearest dearer point."""
        attempt, points = self.attempt, self.stairs.points
        attempt.check_time()
        problem = replace(
            attempt.problem, bound=Bound("max_cost", Fraction(max(self.goal.to_cost(cap), 0.0)))
        )
        inner = Attempt(
            problem, attempt.remaining, attempt.seed, attempt.memory_limit, lambda _: attempt.expired()
        )
        start = points[min(int(np.searchsorted(self.stairs.corners.cap, cap)), len(points) - 1)].kept
        with suppress(Declined), inner.stage("search"):
            complete(inner, self.reduced, self.reduced.expand(start))
            improve(inner, self.reduced, turn=int(self._rng.integers(2**32)), work=work)
        if inner.value < np.inf:
            self.stairs.add(inner.kept[self.reduced.edge], inner.value)

    def _scan(self, most: int) -> None:
        """Offer the better neighbours of up to `most` points, drawn from the points not yet scanned."""
        evaluator, stairs = self.goal.evaluator, self.stairs
        for _ in range(most):
            if not (waiting := [point for point in stairs.points if not point.scanned]):
                return
            point = waiting[self._rng.integers(len(waiting))]
            point.scanned = True
            evaluator.reset(point.kept)
            sum_limits = evaluator.to_total(0) + stairs.corners.sum_limit / float(evaluator.units.unit)
            for kept in list(better_neighbours(evaluator, self.goal.costs, stairs.corners.cap, sum_limits)):
                stairs.offer(kept)
