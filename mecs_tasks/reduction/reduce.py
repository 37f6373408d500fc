"""Which reduction a problem gets."""

from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import origins
from mecs_tasks.rules.table import RULES

_LARGE_MATRIX = 2000**2
_MATRIX_ADVANTAGE = 8


def reduce(problem: Problem) -> Reduced:
    """Blocks where they are sound, unless their matrices are large and rows from the origins far smaller."""
    unsplit = {key for key, rule in RULES.items() if not rule.splits_over_blocks}
    if problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES} | unsplit):
        return Digraph.of(problem)
    blocks = Blocks.of(problem)
    if blocks.cells > max(_LARGE_MATRIX, _MATRIX_ADVANTAGE * len(origins(problem)) * problem.network.nodes):
        return Digraph.of(problem)
    return blocks
