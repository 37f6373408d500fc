"""What the greedy methods ask of a changing subgraph, answered by igraph or by the matrix."""

import math
from typing import Protocol

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.incremental import IncrementalEvaluator
from mecs_tasks.distances.recomputing import RecomputingEvaluator
from mecs_tasks.errors import Declined
from mecs_tasks.network import Mask


class Evaluator(Protocol):
    """A subgraph of the attempt's network. All evaluators give the same answers."""

    kept: Mask

    def fits(self) -> bool:
        """Whether the subgraph connects the input's pairs within the budget."""

    def distance(self, e: int) -> float:
        """The distance between the ends of edge `e`, which is not kept."""

    def add(self, e: int) -> None: ...

    def remove_if_spare(self, e: int) -> bool:
        """Remove edge `e` from a subgraph that fits, if it still fits then."""


def open_evaluator(attempt: Attempt, name: str, start: Mask | None) -> Evaluator:
    """The evaluator `name` on `start`, which connects the input's pairs, or on no edge at all.

    `auto` takes the matrix if it fits in memory, and else computes whole sums the fastest way.
    """
    kept = np.zeros(attempt.problem.network.edges, dtype=np.bool_) if start is None else start.copy()
    if name != "igraph":
        try:
            return IncrementalEvaluator(attempt, kept)
        except Declined:
            if name == "incremental":
                raise
    return RecomputingEvaluator(attempt, kept, only_igraph=name == "igraph")


def lacks_detour(attempt: Attempt, subgraph: Evaluator, e: int) -> bool:
    """Whether the ends of edge `e` are further apart than its length times the bound's stretch."""
    problem = attempt.problem
    distance, length = subgraph.distance(e), float(problem.network.lengths[e])
    original = problem.pairs.distance_sum
    if distance == math.inf or original == 0:
        return distance > 0
    if problem.network.whole:
        return int(distance) > problem.stretch * int(length)
    return distance > problem.working_budget / original * length
