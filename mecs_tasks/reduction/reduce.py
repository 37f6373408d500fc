"""Chooses whether a problem is split into blocks or treated as one digraph."""

from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import origins
from mecs_tasks.rules.table import RULES

_LARGE_MATRIX = 2000**2
"""Matrices of up to this many cells take little memory and time, so their size never rules out the blocks."""

_MATRIX_ADVANTAGE = 8
"""Larger matrices may have this many times the cells of the rows, because a matrix is quicker to update."""


def reduce(problem: Problem) -> Reduced:
    """Return the reduced problem that methods should work on.

    That is the blocks, with two exceptions. The split is unsound for some features, such as direction, zones
    and optional nodes. And in a large network with few origins, the rows of distances from those origins are
    far smaller than the blocks' matrices.
    """
    unsplit = {key for key, rule in RULES.items() if not rule.splits_over_blocks}
    if problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES} | unsplit):
        return Digraph.of(problem)
    blocks = Blocks.of(problem)
    if blocks.cells > max(_LARGE_MATRIX, _MATRIX_ADVANTAGE * len(origins(problem)) * problem.network.nodes):
        return Digraph.of(problem)
    return blocks
