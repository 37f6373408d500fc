"""Choose the engine that evaluates a reduced problem: the matrix for blocks, or the rows for a digraph.

Methods open their evaluators here, so that they need not know which engine they get.
"""

from typing import cast

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.distances.rows.evaluator import DistanceRows
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced


def open_evaluator(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> Evaluator:
    """Return an evaluator for `reduced`. It holds no subgraph until its `reset` is called.

    `sum_limit`, if given, takes the place of the problem's.
    """
    if reduced.holds_all_pairs:
        return open_matrix(attempt, reduced, sum_limit)
    return DistanceRows(attempt, cast(Digraph, reduced), sum_limit)


def open_matrix(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> DistanceMatrix:
    """Return an evaluator with the matrix engine. `reduced.holds_all_pairs` must be true."""
    return DistanceMatrix(attempt, cast(Blocks, reduced), sum_limit)
