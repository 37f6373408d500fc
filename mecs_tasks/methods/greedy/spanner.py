"""The classic greedy t-spanner, with which the paper compares its methods."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.greedy.subgraphs import lacks_detour, marked_subgraph
from mecs_tasks.problem import Problem


def greedy_spanner(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Try the edges shortest first, and keep each one that has no detour within t times its length.

    Here t is the stretch that the limit allows (Althöfer et al., 1993). No distance then grows by more than a
    factor of t. A limit on the APL asks that only of the mean, so this method keeps many more edges than
    necessary. If time runs out, the edges that have not been tried are all kept.
    """
    subgraph = marked_subgraph(attempt, evaluator)
    waiting = np.ones(problem.network.edges, dtype=np.bool_)
    with attempt.offering(lambda: subgraph.kept | waiting):
        for e in np.argsort(problem.network.lengths, kind="stable").tolist():
            attempt.check_time()
            if not subgraph.kept[e] and lacks_detour(attempt, subgraph, e):
                subgraph.add(e)
            waiting[e] = False
