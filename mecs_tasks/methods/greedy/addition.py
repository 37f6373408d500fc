"""The paper's second greedy method and its two variants, which add edges until the limit is met."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.greedy.subgraphs import Subgraph, lacks_detour, marked_subgraph, open_subgraph
from mecs_tasks.problem import Problem


def greedy_addition(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Start from the edges with a keep mark, and add edges, shortest first, until the limit is met."""
    _add_until_met(attempt, marked_subgraph(attempt, evaluator), pruned=False)


def greedy_addition_pruned(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Add edges as `greedy_addition` does, but skip each edge that already has a short detour.

    A detour is short if it is at most t times the edge's length. Here t is the limit divided by the input's
    APL.
    """
    _add_until_met(attempt, marked_subgraph(attempt, evaluator), pruned=True)


def greedy_addition_mst(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Add edges as `greedy_addition` does, but start from a minimum spanning forest."""
    forest = minimum_forest(problem.network.ends, problem.network.lengths)
    _add_until_met(attempt, open_subgraph(attempt, evaluator, forest | problem.must_keep), pruned=False)


def _add_until_met(attempt: Attempt, subgraph: Subgraph, pruned: bool) -> None:
    """Add edges, shortest first, and offer the result. If `pruned`, skip those with a short detour."""
    order = np.argsort(attempt.problem.network.lengths, kind="stable")
    for e in order[~subgraph.kept[order]].tolist():
        attempt.check_time()
        if subgraph.fits():
            break
        if not pruned or lacks_detour(attempt, subgraph, e):
            subgraph.add(e)
    attempt.offer(subgraph.kept)
