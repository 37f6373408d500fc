"""The paper's first greedy method."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.greedy.subgraphs import open_subgraph
from mecs_tasks.problem import Problem


def greedy_removal(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Longest edge first, drop each one without which the bound still holds.

    No single edge of the result can go. It need not contain a minimum spanning tree.
    """
    subgraph = open_subgraph(attempt, evaluator, np.ones(problem.network.edges, dtype=np.bool_))
    with attempt.offering(lambda: subgraph.kept):
        for e in np.argsort(-problem.network.lengths, kind="stable").tolist():
            attempt.check_time()
            if not problem.must_keep[e]:
                subgraph.remove_if_spare(e)
