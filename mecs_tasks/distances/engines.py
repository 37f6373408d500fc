"""Which evaluator a reduced problem gets."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.distances.rows.evaluator import DistanceRows
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced


def open_evaluator(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> Evaluator:
    """A matrix for blocks, and rows for a digraph. It holds no subgraph until it is `reset`."""
    if isinstance(reduced, Blocks):
        return DistanceMatrix(attempt, reduced, sum_limit)
    assert isinstance(reduced, Digraph)
    return DistanceRows(attempt, reduced, sum_limit)
