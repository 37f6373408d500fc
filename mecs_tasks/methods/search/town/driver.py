"""The entry points of the search in a town: first answers, better answers, and the answers of a frontier.

Sometimes only the cost matters: the limit on the APL is so loose that a Steiner forest meets it, or a budget
is so tight that no answer is known yet. The search then works on pairs that merely need the same connections
(`Shrunk.rooted`), which have far fewer origins.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.town.annealer import Annealer, Target
from mecs_tasks.methods.search.town.junctions import anneal_nodes
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.rounding import LARGEST
from mecs_tasks.reduction.shrunk import Shrunk, is_exact
from mecs_tasks.reduction.weights import populations

Refine = Callable[[Attempt, float], None]
"""Another search, which improves an attempt's incumbent with the given work.

The usual annealing serves as one. It sees each move's effect on the whole town, which a district hides, but
it is only quick enough on a small graph.
"""

_FEWEST_EDGES, _MOST_ENDS = 1500, 1 / 4
"""A town has at least 1,500 edges, and at most a quarter of its nodes are in pairs. In a smaller or a busier
network, the usual search does better."""

_FEWEST_TREE_EDGES = 100
"""With fewer pairs than nodes in pairs, as for a Steiner tree, this many edges are enough to make a town."""

_MOST_PAIRS = 2_000_000
"""The search lists all pairs, at about 100 bytes each."""

_MAGNITUDE = 1e50
"""The search divides lengths, costs and weights by each other, so none may be further than this from 1."""

_WORK_PER_STEP = 2.5
"""This module counts work as `Effort`, as proofs do. Each unit that the kernels count is this much of it."""

_FIRST_WORK, _FIRST_SHARE = 5e5, 1 / 5
"""The first cycle gets this much work for each kept edge, but at most a fifth of the time that is left."""

_GROWTH, _LONGEST, _GUIDED = 2, 64, 4
"""Each further turn is twice as long as the last, up to 64 first cycles. A guided one has at most 4."""

_ENOUGH, _WORK_PER_SECOND = 3, 4e8
"""A turn combines new answers if it has the work of 3 first cycles, and time for that at about this speed."""

_FRESH_CYCLES, _SHORT_SHARE, _REFINING_SHARE = 5, 0.09, 0.37
"""Such a turn has 5 cycles for new answers, one to combine them and one to polish, with 9% of its work each.
The rest goes to refining the combination."""

_VARIETY = 1.5
"""New answers start from costs that are changed this much at random. Otherwise they are nearly all alike."""

_ROWS_SLOWDOWN = 3
"""In a town, the moves with an evaluator take about this many times as long as the work that they count."""

_HOT, _COOL = 0.3, 0.08
"""A cycle starts hot. A polish and a frontier's sweep are cool. The unit is a typical edge's cost."""

_FLIP_SHARE, _CROWDED = 0.8, 1 / 4
"""If a Steiner tree has a terminal for every 4 edges, 80% of a cycle goes to the flips of `junctions`."""

_TIGHT_CYCLES = 4
"""A budget that no Steiner forest has met after this many cycles is left to the method that asked."""

_SLACK_RANGE, _GLIDE_SHARE = 1000, 0.4
"""A sweep glides from a thousandth of the frontier's slack to all of it and back, with 40% of its work for
each way. The rest goes to a cycle at the loose end, out of whose answer the way back grows."""

_GRAPHS: WeakKeyDictionary[Attempt, Shrunk] = WeakKeyDictionary()
"""The shrunk graph of each running attempt, which may call the search many times."""


def is_searchable(problem: Problem) -> bool:
    """Return whether the answers of this search are answers to `problem`, and floats can judge them."""
    if not is_exact(problem) or problem.sampled or not problem.pairs.distance_sum:
        return False
    network, demands = problem.network, problem.pairs.demands
    weights = demands.amounts if demands else populations(problem)
    numbers = np.concatenate([network.lengths, problem.charges, weights])
    exact = not problem.pairs.whole or problem.pairs.count * network.lengths.sum() < 2**53
    tame = 1 / _MAGNITUDE < numbers[numbers > 0].min() and numbers.max() < _MAGNITUDE
    return bool(exact and tame and Digraph.of(problem).pair_count <= _MOST_PAIRS)


def is_town(problem: Problem) -> bool:
    """Return whether this search takes the place of the usual constructions and moves."""
    network = problem.network
    if network.edges < _FEWEST_TREE_EDGES or not is_searchable(problem):
        return False
    whole = Digraph.of(problem)
    ends = np.count_nonzero(np.add(*whole.masses()))
    return bool(
        whole.pair_count < ends or (network.edges >= _FEWEST_EDGES and ends <= _MOST_ENDS * whole.nodes)
    )


class Town:
    """The search for one attempt, whose problem `is_searchable`, among the edges of one shrunk graph."""

    def __init__(self, attempt: Attempt, graph: Shrunk, rng: np.random.Generator) -> None:
        self._attempt, self._graph, self._rng, problem = attempt, graph, rng, attempt.problem
        self._annealer = Annealer(attempt, graph, rng, self._offer)
        limit = problem.cap - graph.fixed_cost if problem.bound.on_cost else problem.working_sum_limit
        self._target, self._least = Target(problem.bound.on_cost, limit), problem.pairs.distance_sum
        self._cost_only = False

    @classmethod
    def of(cls, attempt: Attempt, *seeds: int) -> Town:
        """Return the search among all edges. Different `seeds` give different moves."""
        if attempt not in _GRAPHS:
            _GRAPHS[attempt] = Shrunk.of(attempt.problem)
        return cls(attempt, _GRAPHS[attempt], np.random.default_rng(seeds))

    def meet_budget(self) -> None:
        """Offer a Steiner forest or its directed kin. If that costs too much, improve it for a while."""
        self._connect()
        for cycle in range(_TIGHT_CYCLES):
            if self._attempt.value == math.inf:
                self._cycle(_allowed(self._first_work() * _GROWTH**cycle))

    def construct(self) -> None:
        """Offer a first answer and run a short cycle. A start near its limit serves as that answer."""
        if self._attempt.start is None or not self._resume() or self._has_room():
            self._begin()
        self._cycle(_allowed(self._first_work(), _FIRST_SHARE * self._attempt.remaining))

    def improve(
        self,
        work: float = math.inf,
        moves: float = math.inf,
        guide: Mask | None = None,
        refine: Refine | None = None,
    ) -> None:
        """Search from the incumbent within the `work` and the `moves`, or in ever longer turns if unlimited.

        With a `guide`, which is any mask over the network, the search starts afresh and uses only the edges
        of the guide and of the incumbent. Long turns use `refine`, if it is given.
        """
        attempt, length = self._attempt, 0.0
        if guide is not None:
            town = self._among(self._graph.restrict(guide))
            town._cycle(_allowed(min(work, _GUIDED * town._first_work()), moves=moves))
            return
        if not self._resume() or self._has_room():
            self._connect()  # this shows whether only the cost matters
            self._resume()
        if moves < math.inf:
            self._cycle(_allowed(work, moves=moves))
        elif work < math.inf:
            self._take_turn(work, refine)
        else:
            while not attempt.closed and attempt.remaining > self._annealer.reserve:
                length = min(_GROWTH * length, _LONGEST * self._first_work()) or self._first_work()
                self._take_turn(length, refine)
                self._resume()

    def sweep(
        self, report: Callable[[Mask, int | float], object], work: float, seconds: float = math.inf
    ) -> None:
        """Glide through the limits on the APL up to the problem's, and `report` each subgraph on the way."""
        self._connect()
        slack = min(self._target.limit, self._annealer.total) - self._least
        loose, tight = (Target(False, self._least + slack / part) for part in (1, _SLACK_RANGE))
        annealer, allowed = Annealer(self._attempt, self._graph, self._rng, report), _allowed(work, seconds)
        annealer.gather(tight)
        annealer.cool(tight, _COOL, allowed * _GLIDE_SHARE, until=loose)
        annealer.adopt(annealer.cool(loose, _HOT, allowed * (1 - 2 * _GLIDE_SHARE)))
        annealer.cool(loose, _COOL, allowed * _GLIDE_SHARE, until=tight)

    def _take_turn(self, work: float, refine: Refine | None) -> None:
        """Run a cycle from the present subgraph. Given enough work, first combine it with new answers.

        Independent cycles are each good in other places. The graph of only their edges is small, and consists
        of long chains, so a search on it quickly picks the best parts of each.
        """
        attempt, annealer, allowed = self._attempt, self._annealer, _allowed(work, self._attempt.remaining)
        if self._cost_only or min(work, _WORK_PER_SECOND * attempt.remaining) < _ENOUGH * self._first_work():
            self._cycle(_allowed(work))
            return
        edges = np.zeros(self._graph.edges, dtype=np.bool_)
        for _ in range(_FRESH_CYCLES):
            annealer.gather(self._target, _VARIETY)
            edges |= annealer.cool(self._target, _HOT, allowed * _SHORT_SHARE)
        town = self._among(edges)
        town._cycle(allowed * _SHORT_SHARE)
        if refine:
            town._refine(refine, work * _REFINING_SHARE, allowed[1] * _REFINING_SHARE)
        self._resume()
        annealer.cool(self._target, _COOL, allowed * _SHORT_SHARE)

    def _refine(self, refine: Refine, work: float, seconds: float) -> None:
        """Let `refine` improve the incumbent, on this graph as a problem of its own."""
        attempt, graph, problem = self._attempt, self._graph, self._graph.as_problem()
        seed, kept = int(self._rng.integers(2**32)), np.ones(problem.network.edges, dtype=np.bool_)
        inner = Attempt(problem, seconds, seed, attempt.memory_limit, lambda _: attempt.check_time())
        kept[: graph.edges] = graph.restrict(attempt.kept)
        inner.offer(kept, attempt.value)
        with suppress(Declined), inner.stage("refine"):
            refine(inner, work / _ROWS_SLOWDOWN)
        self._annealer.adopt(inner.kept[: graph.edges])

    def _among(self, edges: Mask) -> Town:
        """Return a search with a new start, on the `edges`, the free edges and the incumbent's edges.

        Without an incumbent, cheap paths that connect the pairs take the place of its edges.
        """
        graph, edges = self._graph, edges | (self._graph.costs == 0)
        if self._attempt.value < math.inf:
            edges |= graph.restrict(self._attempt.kept)
        else:
            (rooted := self._rooted()).connect(edges)
            edges |= rooted.kept
        town = Town(self._attempt, graph.within(edges), self._rng)
        town._begin()
        return town

    def _begin(self) -> None:
        """Go on from a new start: a Steiner forest if only the cost matters, and otherwise gathered paths."""
        self._connect()
        if not self._cost_only:
            self._annealer.gather(self._target)

    def _cycle(self, allowed: Floats) -> None:
        """Run a cycle from the present subgraph."""
        attempt, annealer = self._attempt, self._annealer
        if self._cost_only:
            rooted, best = self._rooted(), annealer.kept
            with attempt.stage("connect", attempt.remaining - annealer.reserve):
                rooted.adopt(best)
                flipping = _FLIP_SHARE * _is_crowded_tree(rooted)
                best = rooted.cool(Target(False, LARGEST), _HOT, allowed * (1 - flipping))
                if flipping and not attempt.closed:
                    best = anneal_nodes(attempt, rooted.graph, best, allowed * flipping, self._rng)
            annealer.adopt(best)
            self._cost_only = attempt.value == math.inf or self._has_room()
            if self._target.on_cost or annealer.total <= self._target.limit:
                return
        annealer.cool(self._target, _HOT, allowed)

    def _connect(self) -> None:
        """Go on from a cheap subgraph that connects the pairs, and judge whether only the cost matters."""
        (rooted := self._rooted()).connect(np.zeros(self._graph.edges, dtype=np.bool_))
        if rooted is not self._annealer:
            self._annealer.adopt(rooted.kept)
        self._cost_only = self._attempt.value == math.inf or self._has_room()

    def _rooted(self) -> Annealer:
        graph = self._graph.rooted(self._rng)
        return self._annealer if graph is self._graph else Annealer(self._attempt, graph, self._rng)

    def _resume(self) -> bool:
        """Go on from the incumbent if there is one, and return whether there is."""
        if answered := self._attempt.value < math.inf:
            self._annealer.adopt(self._graph.restrict(self._attempt.kept))
        return answered

    def _has_room(self) -> bool:
        """Return whether the present subgraph uses under half of the slack that a limit on the APL gives."""
        used, slack = self._annealer.total - self._least, self._target.limit - self._least
        return not self._target.on_cost and 2 * used < slack

    def _first_work(self) -> float:
        return _FIRST_WORK * float(self._annealer.kept.sum())

    def _offer(self, kept: Mask, total: int | float) -> None:
        if total <= self._attempt.problem.working_sum_limit:
            self._attempt.offer(kept, total)


def _is_crowded_tree(rooted: Annealer) -> bool:
    """Return whether the subgraph is one undirected Steiner tree, of whose nodes many are terminals."""
    graph = rooted.graph
    one_tree = not graph.directed and not graph.zones.any() and not np.ptp(graph.terminals[:, 0])
    return bool(one_tree and len(graph.terminals) >= _CROWDED * rooted.kept.sum())


def _allowed(work: float, seconds: float = math.inf, moves: float = math.inf) -> Floats:
    """Return the allowances of a cycle, given its `work` as `Effort`."""
    return np.array([work / _WORK_PER_STEP, seconds, moves])
