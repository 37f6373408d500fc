"""The paper's first greedy method, which drops edges from the whole network in a fixed order."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.methods.greedy.subgraphs import Subgraph, open_subgraph
from mecs_tasks.problem import Problem


def greedy_removal(problem: Problem, attempt: Attempt, evaluator: str = "auto") -> None:
    """Go through the edges, longest first, and drop each one that the limit and the rules can spare.

    Unless time runs out, no single edge of the result can go. The result need not contain a minimum spanning
    tree.
    """
    subgraph = open_subgraph(attempt, evaluator, np.ones(problem.network.edges, dtype=np.bool_))
    with attempt.offering(lambda: subgraph.kept):
        drop_in_order(attempt, subgraph, np.argsort(-problem.network.lengths, kind="stable"))


def drop_in_order(attempt: Attempt, subgraph: Subgraph, order: Indices) -> None:
    """Drop each edge in `order` that the limit and the rules can spare. Under a budget, stop once it is met.

    The `subgraph` must obey the rules. If the problem limits the APL, it must also meet that limit.
    """
    problem = attempt.problem
    for e in order[(subgraph.kept & ~problem.must_keep)[order]].tolist():
        attempt.check_time()
        if problem.bound.on_cost and problem.charge(subgraph.kept) <= problem.cap:
            return
        if not problem.rule_needing(subgraph.kept, e):
            subgraph.remove_if_spare(e)
