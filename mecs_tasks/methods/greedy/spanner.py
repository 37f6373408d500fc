"""The classic greedy t-spanner, with which the paper compares its methods."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.greedy.subgraphs import lacks_detour, marked_subgraph
from mecs_tasks.problem import Problem


def greedy_spanner(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Try the edges shortest first, and keep each one that has no detour within t times its length.

    Here t is the limit divided by the input's APL. No distance then grows by more than a factor of t
    (Althöfer et al., 1993). The limit restricts only the mean of the distances, so this method keeps many
    more edges than necessary. The edges with a keep mark are kept from the start. If time runs out, all edges
    that have not been tried are kept.
    """
    subgraph = marked_subgraph(attempt, evaluator)
    waiting = np.ones(problem.network.edges, dtype=np.bool_)
    with attempt.offering(lambda: subgraph.kept | waiting):
        for e in np.argsort(problem.network.lengths, kind="stable").tolist():
            attempt.check_time()
            if not subgraph.kept[e] and lacks_detour(attempt, subgraph, e):
                subgraph.add(e)
            waiting[e] = False
