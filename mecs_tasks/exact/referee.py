"""Exact judgements for methods that work in floats: does an answer fit, and what would beat it?"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.errors import Declined
from mecs_tasks.network import Mask
from mecs_tasks.pairs import igraph_sum, igraph_weights
from mecs_tasks.problem import TOLERANCE

_MOST_DECIMALS = 6
_MANY_NODES = 500
"""Beyond this igraph, which measures the whole network and cannot be interrupted, is asked last."""


class Referee:
    """Speaks for a method that decides the `edges` of the network, all others being kept.

    Its `costs` are those of these edges, in a unit of their own: their greatest common divisor if they
    have few decimals, which makes them `whole`, and lets bounds be rounded up.
    """

    def __init__(self, attempt: Attempt, edges: np.ndarray) -> None:
        self.attempt = attempt
        self.edges = edges
        problem = attempt.problem
        self._fixed = problem.cost(self.expand(np.zeros(len(edges), dtype=np.bool_)))
        self.costs, self._unit, self.whole = _in_units(problem.costs[edges], problem.whole_costs)

    @property
    def incumbent(self) -> Mask:
        return self.attempt.kept[self.edges]

    @property
    def cap(self) -> float:
        """The most that an answer can cost and still count as better than the incumbent."""
        cost = self.cost(self.incumbent)
        if self.attempt.problem.whole_costs:
            return cost - 1
        cap = cost - self.attempt.cost / float(self._unit) * TOLERANCE / 2
        return float(min(math.floor(cap), cost - 1)) if self.whole and math.isfinite(cap) else cap

    @property
    def lower_bound(self) -> float:
        """The attempt's lower bound in these units, for steering only."""
        return (self.attempt.lower_bound - self._fixed) / float(self._unit)

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())

    def expand(self, kept: Mask) -> Mask:
        mask = np.ones(self.attempt.problem.network.edges, dtype=np.bool_)
        mask[self.edges] = kept
        return mask

    def offer(self, kept: Mask) -> bool:
        """Whether `kept` meets the bound; if so it is offered to the attempt."""
        problem, mask = self.attempt.problem, self.expand(kept)
        network, graph = problem.network, problem.network.to_igraph(mask)
        if len(graph.connected_components()) != problem.pairs.components:
            return False
        if network.nodes <= _MANY_NODES or not self._surely_fits(mask):
            weights = igraph_weights(network, np.flatnonzero(mask).tolist())
            if igraph_sum(network, graph, weights, problem.pairs.count) > problem.tolerated_budget:
                return False
        self.attempt.offer(mask)
        return True

    def prove(self, least: float) -> None:
        """Report that each answer within the present `cap` costs at least `least`."""
        if least > self.cap:
            self.attempt.prove(self.attempt.cost)
        elif least > 0:
            bound = float(
                Fraction(self._fixed) + self._unit * Fraction(math.ceil(least) if self.whole else least)
            )
            self.attempt.prove(bound if self.attempt.problem.whole_costs else bound * (1 - 1e-14))

    def exclude(self, cap: float) -> None:
        """Report that no answer costs `cap` or less."""
        self.prove(math.floor(cap) + 1 if self.whole else math.nextafter(cap, math.inf))

    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks.of(self.attempt.problem.network)

    def _surely_fits(self, mask: Mask) -> bool:
        matrix = DistanceMatrix(self.attempt, self._blocks)
        matrix.reset(mask[self._blocks.edge])
        return matrix.slack >= 0


def _in_units(costs: np.ndarray, whole: bool) -> tuple[np.ndarray, Fraction, bool]:
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = costs * 10**decimals
        if whole or (scaled.sum() < 2**40 and (np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all()):
            multiples = np.rint(scaled).astype(np.int64)
            divisor = max(int(np.gcd.reduce(multiples)), 1)
            return (multiples // divisor).astype(np.float64), Fraction(divisor, 10**decimals), True
    unit = 2.0 ** (math.frexp(costs.max())[1] - 1)
    if ((costs > 0) & (costs / unit < 1e-290)).any():
        raise Declined("the lengths span too many orders of magnitude for a proof")
    return costs / unit, Fraction(unit), False
