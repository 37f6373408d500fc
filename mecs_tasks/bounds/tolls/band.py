"""Toll bounds for the band of a frontier.

Each bound is one straight line below the whole frontier, and comes closest where its rate suits the
frontier's slope. So each of a few points of the frontier gets a short series of its own.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.tolls.claim import TollBound
from mecs_tasks.bounds.tolls.graph import TollGraph, is_rooted
from mecs_tasks.bounds.tolls.series import TollSeries
from mecs_tasks.reduction.shrunk import Shrunk


def bounds_along(
    goal: Goal, shrunk: Shrunk, points: Iterable[tuple[float, float]], rounds: int
) -> Iterator[TollBound]:
    """Yield for each of the `points` the best bound that a series of that many `rounds` finds.

    A point is a cost in the goal's unit, and a distance sum. If the graph `is_rooted`, a bound on the cost of
    merely connecting the pairs comes first.
    """
    effort, alive = goal.effort, np.ones(shrunk.edges, dtype=np.bool_)
    if is_rooted(shrunk):
        graph = TollGraph.of_connection(shrunk, effort, np.random.default_rng(rounds))
        yield TollSeries.start(graph, goal.attempt.cost, 0.0).step(goal, [graph], alive, 0.0)
    graphs = TollGraph.of_traffic(shrunk, effort).with_mirror(effort)
    for cost, distance_sum in points:
        slack = max(distance_sum - shrunk.problem.pairs.distance_sum, 0.0)
        series = TollSeries.start(graphs[0], goal.to_cost(cost), slack)
        bounds = (series.step(goal, graphs, alive, slack) for _ in range(rounds))
        yield max(bounds, key=lambda bound: bound.least_cost(distance_sum))
