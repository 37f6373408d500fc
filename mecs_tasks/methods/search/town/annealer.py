"""Runs the annealing in a town from Python: it builds starts, cools, and steers the worth.

The annealing proceeds in *epochs*. An epoch draws new districts, and sends every trip along its shortest
path, which measures the subgraph exactly. It then makes moves in each district. A *cycle* is a series of
epochs that starts warm and ends cold.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.town.districts import Districts, divide
from mecs_tasks.methods.search.town.moves import anneal, pressure
from mecs_tasks.methods.search.town.streets import Streets, build, send
from mecs_tasks.network import Mask
from mecs_tasks.reduction.shrunk import Shrunk

_SMALLEST, _FIRST_LARGEST = 30, 200
"""The least size of a district, and the greatest until the speed of the moves is known, in nodes."""

_LEAST_MOVES, _SIZE_PER_SPEED = 3, 0.6
"""A move sees further in a larger district, but its work grows about as the size to the power 1 / 0.6. No
district is so large that a cycle could not afford 8 such moves for each kept edge."""

_MOVING_PER_MEASURING = 5
"""The moves of an epoch get this many times the work of measuring, so that measuring costs little."""

_LEAST_WORK, _WORK_PER_CALL = 1e6, 1e7
"""An epoch has at least about 4 ms of moves, and a kernel returns to Python after about 40 ms."""

_COLD = 0.03
"""A cycle ends at this temperature, in typical costs of an edge, at which hardly a worse move is accepted."""

_LOOSE, _TIGHT = 1 / 3, 1 / 30
"""The walk may stray from the limit by about these shares of the slack, at a cycle's start and at its end."""

_SLACK_WORTH = 0.2
"""At first, the whole slack in the distance sum is taken to be worth this share of the cost."""

_LEAST_SLACK = 1e-6
"""For steering, the slack is at least this share of the distance sum, so that it can be divided by."""

_LEAST_GAIN, _MOST_GAIN, _GAIN_PER_CYCLE = 0.15, 0.7, 5
"""After an epoch, the worth takes over a share of the pressure on it: 5 in a whole cycle, within a range.

A higher gain makes the worth swing, and with a lower one a short cycle would not reach the limit.
"""

_WORTH_RANGE = 1e7
"""The distance sum is worth at most this many times the cost, and the other way round."""

_NEAREST_SHARE = 1 / 16
"""`connect` joins this share of an origin's missing targets at once. One at a time is better, but slower."""

_PASSES, _LEAST_LOAD = 8, 1 / 20
"""`gather` makes at most 8 passes, and takes an unused edge to carry 1/20 of a mean origin's traffic."""

_GATHERING_GAIN, _NEAR = 0.25, 0.5
"""Each pass takes over a quarter of the pressure on the worth, until the pressure is only 0.5."""

_OVERSPENT, _QUICK = 1.5, 100
"""Under a budget, `gather` stops at 1.5 times the budget if the time would hold the reserve 100 times.

Moves save the rest at far less distance than further passes do, but they need some dozens of epochs for it.
"""

_MEASURES_IN_RESERVE = 2.5
"""Moves end early enough for the best and the last subgraph to be measured, with a margin."""


class Target(NamedTuple):
    """A `limit` on the shrunk graph's cost if `on_cost`, and otherwise on the distance sum."""

    on_cost: bool
    limit: float


class Annealer:
    """A subgraph of a shrunk `graph` that moves can change. `adopt`, `connect` or `gather` gives it a start.

    Each subgraph that is measured exactly goes to `report`, as a mask over the network with its distance sum.
    """

    def __init__(
        self,
        attempt: Attempt,
        graph: Shrunk,
        rng: np.random.Generator,
        report: Callable[[Mask, int | float], object] = lambda kept, total: None,
    ) -> None:
        self.graph, self._attempt, self._rng, self._report = graph, attempt, rng, report
        self._streets = Streets.of(graph, int(rng.integers(2**63)))
        self._status, self._edges = self._streets.status[0], self._streets.edges
        self._scratch = np.empty(graph.edges + 1, dtype=np.int64), np.empty(4, dtype=np.int64)
        self._mean_cost = float(graph.costs.sum()) / max(int(np.count_nonzero(graph.costs)), 1) or 1.0
        self._largest, self._measuring_work, self.reserve = float(_FIRST_LARGEST), 0, 0.0
        self._steered: Target | None = None

    @property
    def kept(self) -> Mask:
        return self._edges["load"] > 0

    @property
    def total(self) -> float:
        return float(self._status["total"])

    @property
    def moves(self) -> int:
        return int(self._status["moves"])

    def adopt(self, kept: Mask) -> None:
        """Go on from the `kept` edges, which must connect the pairs."""
        self._measure(kept)

    def connect(self, kept: Mask) -> None:
        """Go on from the `kept` edges, with cheap paths added for the pairs that they do not connect.

        Each origin joins its nearest targets first, as in Takahashi and Matsuyama's Steiner tree heuristic.
        """
        streets, per_price = self._streets, _WORTH_RANGE * float(self.graph.lengths.sum()) / self._mean_cost
        self._edges["price"] = np.where(kept, 0.0, self.graph.costs)
        for trips in np.split(streets.trips, streets.first[1:-1]):
            while len(trips):
                self._attempt.check_time()
                send(streets, trips)
                if len(trips := trips[trips["trial"] == np.inf]):
                    targets, wanted = trips["target"].astype(np.int64), math.ceil(_NEAREST_SHARE * len(trips))
                    new = build(
                        streets, streets.out, int(trips["origin"][0]), targets, wanted, per_price, 0.0
                    )
                    assert new, "the shrunk graph connects its pairs"
        self.adopt(self._edges["price"] == 0)

    def gather(self, target: Target, variety: float = 0.0) -> None:
        """Go on from paths that share their edges, until the `target` is reached (slope scaling).

        The paths begin as the shortest. In each pass, an edge then counts its cost divided by its last load.
        With `variety`, the costs are multiplied by random factors whose logarithms have that deviation.
        """
        graph, edges, everything = self.graph, self._edges, np.ones(self.graph.edges, dtype=np.bool_)
        least_load = _LEAST_LOAD * graph.weights.sum() / (len(self._streets.first) - 1)
        self.adopt(everything)
        self._aim_at(target)
        load, worth = edges["load"].copy(), self._status["worth"]
        costs = graph.costs * self._rng.lognormal(-(variety**2) / 2, variety, graph.edges)
        for _ in range(_PASSES):
            if (push := pressure(self._status, self._status["cost"], self.total)) > -_NEAR:
                return
            quick = self._attempt.remaining > _QUICK * self.reserve
            if target.on_cost and quick and self._status["cost"] < _OVERSPENT * target.limit:
                return
            worth *= math.exp(_GATHERING_GAIN * push)
            edges["length"] = graph.lengths + costs / (worth * (load + least_load))
            try:
                self._send_all(everything, math.inf)
            finally:
                edges["length"], load = graph.lengths, edges["load"].copy()
            self.adopt(self.kept)

    def _aim_at(self, target: Target) -> None:
        """Steer toward `target` from now on, and guess the worth at which it is just met."""
        status = self._status
        status["on_cost"], status["limit"] = target
        self._tolerate(_LOOSE)
        cost = max(target.limit if target.on_cost else status["cost"], self._mean_cost)
        usual = max(self.total, (1 + _SLACK_WORTH * (status["cost"] > target.limit)) * self._least_total)
        self._set_worth(_SLACK_WORTH * cost / self._slack(usual if target.on_cost else target.limit))

    def cool(self, target: Target, hot: float, allowed: Floats, until: Target | None = None) -> Mask:
        """Run a cycle, and return its best subgraph that meets the `target`, or else its last.

        It starts at the temperature `hot`, in typical costs of an edge. It ends when it has spent the work,
        the seconds or the moves that are `allowed`. With `until`, the slack glides from that of `target` to
        that of `until`, and the temperature stays the same.
        """
        attempt, status, best, done = self._attempt, self._status, None, 0.0
        if target != self._steered:
            self._aim_at(target)
        status["limit"] = target.limit
        self._steered = until or target
        status["best_cost"] = -1 if until else target.limit if target.on_cost else math.inf
        status["best_total"] = math.inf if target.on_cost else target.limit
        start = np.array([status["work"], attempt.seconds, self.moves])
        while done < 1 and not attempt.closed and attempt.remaining > self.reserve:
            if until:
                self._glide(target, until, done)
            self._tolerate(_LOOSE if until else _LOOSE * (_TIGHT / _LOOSE) ** done)
            size, moves = _SMALLEST * (self._largest / _SMALLEST) ** self._rng.random(), self.moves
            self._epoch(hot if until else hot * (_COLD / hot) ** done, size, allowed[0] * (1 - done))
            if status["improved"]:
                best = self._report_best()
            spent = np.array([status["work"], attempt.seconds + self.reserve, self.moves]) - start
            ending = attempt.remaining + spent[1] - self.reserve
            share = max(float((spent / allowed).max()), spent[1] / ending) - done
            self._adapt(share, size, self.moves - moves)
            done += share
        self.adopt(self.kept)
        return self.kept if best is None else best

    def _glide(self, start: Target, end: Target, done: float) -> None:
        """Move the limit on the distance sum the share `done` of the way from `start` to `end`.

        The square root of the slack moves evenly, since the cost's logarithm falls about evenly with it.
        """
        status, roots = self._status, np.sqrt([self._slack(start.limit), self._slack(end.limit)])
        root = np.interp(done, (0, 1), roots)
        status["worth"] *= math.sqrt(self._slack(status["limit"])) / root
        status["limit"] = self._least_total + root**2

    def _epoch(self, heat: float, size: float, most_work: float) -> None:
        """Run an epoch at the temperature `heat`, with districts of this `size`."""
        streets, status, districts = self._streets, self._status, self._measure(self.kept, size)
        paid = np.count_nonzero(self.graph.costs[self.kept])
        status["typical_cost"] = status["cost"] / paid if paid else self._mean_cost
        status["temperature"] = heat * status["typical_cost"]
        work = min(max(_MOVING_PER_MEASURING * self._measuring_work, _LEAST_WORK), most_work)
        every, per_edge = np.arange(len(districts.first_edge) - 1), work / self.kept.sum()
        self._edges["price"] = np.inf
        for chosen in np.array_split(every, math.ceil(work / _WORK_PER_CALL)):
            anneal(streets, districts, chosen, per_edge, *self._scratch)
            if self._attempt.expired() or self._attempt.remaining < self.reserve:
                return

    def _adapt(self, share: float, size: float, moves: int) -> None:
        """Adjust the worth and the districts, after an epoch took a `share` of the cycle for some `moves`."""
        status, gain = self._status, np.clip(_GAIN_PER_CYCLE * share, _LEAST_GAIN, _MOST_GAIN)
        self._set_worth(
            status["worth"] * math.exp(gain * np.clip(pressure(status, status["cost"], self.total), -1, 1))
        )
        if moves and share > 0:
            speed = moves / share / (_LEAST_MOVES * self.kept.sum())
            largest = (max if speed > 1 else min)(self._largest, size * speed**_SIZE_PER_SPEED)
            self._largest = max(min(largest, 2 * self.graph.nodes), _SMALLEST)

    def _report_best(self) -> Mask:
        """Measure the best subgraph that the moves have passed, and return it. The walk stays where it is."""
        status, kept = self._status, self.kept
        figures, status["improved"] = (status["cost"], self.total), False
        self.adopt(self._streets.best)
        best, self._edges["load"], (status["cost"], status["total"]) = self.kept, kept, figures
        return best

    def _tolerate(self, share: float) -> None:
        """Let the walk stray from its limit by about this `share` of the slack, or of its worth in cost."""
        status = self._status
        in_cost = _SLACK_WORTH * max(status["limit"], self._mean_cost)
        status["tolerance"] = share * (in_cost if status["on_cost"] else self._slack(status["limit"]))

    def _set_worth(self, worth: float) -> None:
        even = max(self._status["cost"], self._mean_cost) / (self.total or self._least_total)
        self._status["worth"] = np.clip(worth, even / _WORTH_RANGE, even * _WORTH_RANGE)

    @property
    def _least_total(self) -> float:
        return float(self.graph.problem.pairs.distance_sum)

    def _slack(self, total: float) -> float:
        return max(total - self._least_total, _LEAST_SLACK * self._least_total)

    def _measure(self, kept: Mask, size: float = math.inf) -> Districts:
        """Send all trips over the `kept` edges, report the result, and return districts of this `size`."""
        graph, status = self.graph, self._status
        work, seconds, districts = status["work"], self._attempt.seconds, self._send_all(kept, size)
        status["cost"] = graph.costs[self.kept].sum()
        status["total"] = (graph.weights * self._streets.trips["trial"]).sum()
        self._report(graph.expand(self.kept), round(self.total) if graph.problem.pairs.whole else self.total)
        self._measuring_work = status["work"] - work
        self.reserve = _MEASURES_IN_RESERVE * (self._attempt.seconds - seconds)
        return districts

    def _send_all(self, kept: Mask, size: float) -> Districts:
        """Load the shortest paths over the `kept` edges, and return districts of this `size`."""
        graph, streets, edges = self.graph, self._streets, self._edges
        edges["price"] = np.where(kept, 0.0, graph.costs)
        self._status["count"] += 1
        districts = Districts.of(
            graph, streets, divide(graph, streets, size, self._rng), self._attempt.check_time
        )
        edges["load"] = np.where(edges["counted"] == self._status["count"], edges["trial"], 0.0)
        return districts
