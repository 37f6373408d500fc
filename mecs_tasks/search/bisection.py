"""A rough answer for a graph whose distance matrix does not fit in memory."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.problem import Problem


def bisect_ranking(problem: Problem, attempt: Attempt) -> None:
    """Rank the edges, short ones at hubs first, and keep a forest and the fewest others that meet the bound.

    Takes linear memory, and one distance sum for each halving.
    """
    network = problem.network
    degrees = np.bincount(network.ends.ravel())[network.ends]
    keys = network.lengths / degrees.max(axis=1)
    forest = minimum_forest(network.ends, np.where(problem.must_keep, -1, keys)) | problem.must_keep
    others = np.flatnonzero(~forest)
    others = others[np.argsort(keys[others], kind="stable")]
    too_few, enough = -1, len(others)
    with attempt.stage("bisect"):
        if problem.bound.on_cost:
            forest[others[np.cumsum(problem.charges[others]) <= problem.cap - problem.charge(forest)]] = True
            attempt.offer(forest, Recomputed(attempt, forest).total())
            return
        while enough - too_few > 1:
            attempt.check_time()
            kept, middle = forest.copy(), (too_few + enough) // 2
            kept[others[:middle]] = True
            if Recomputed(attempt, kept).fits():
                attempt.offer(kept)
                enough = middle
            else:
                too_few = middle
