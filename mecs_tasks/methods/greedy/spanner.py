"""The classic greedy t-spanner, the paper's baseline."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.greedy.subgraphs import lacks_detour, marked_subgraph
from mecs_tasks.problem import Problem


def greedy_spanner(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Shortest edge first, keep each with no detour within t times its length (Althöfer et al., 1993).

    That stretches no distance by more than t, which is far more than a bound on their mean asks.
    """
    subgraph = marked_subgraph(attempt, evaluator)
    waiting = np.ones(problem.network.edges, dtype=np.bool_)
    with attempt.offering(lambda: subgraph.kept | waiting):
        for e in np.argsort(problem.network.lengths, kind="stable").tolist():
            attempt.check_time()
            if not subgraph.kept[e] and lacks_detour(attempt, subgraph, e):
                subgraph.add(e)
            waiting[e] = False
