"""An evaluator that keeps all distances in the incremental matrix."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.network import Mask


class IncrementalEvaluator:
    """Translates between edges of the network and those of its blocks; a bridge is in no block."""

    def __init__(self, attempt: Attempt, kept: Mask) -> None:
        blocks = Blocks.of(attempt.problem.network)
        self.kept = kept
        self._matrix = DistanceMatrix(attempt, blocks)
        self._missing_bridges = int((blocks.bridges & ~kept).sum())
        inside = np.full(len(kept), -1)
        inside[blocks.edge] = np.arange(len(blocks.edge))
        self._inside: list[int] = inside.tolist()
        if kept.any():
            self._matrix.reset(kept[blocks.edge])
        else:
            self._matrix.clear()

    def fits(self) -> bool:
        return not self._missing_bridges and self._matrix.slack >= 0

    def distance(self, e: int) -> float:
        return math.inf if self._inside[e] < 0 else self._matrix.distance(self._inside[e])

    def add(self, e: int) -> None:
        if self._inside[e] < 0:
            self._missing_bridges -= 1
        else:
            self._matrix.add(self._inside[e])
        self.kept[e] = True

    def remove_if_spare(self, e: int) -> bool:
        spare = self._inside[e] >= 0 and self._matrix.remove(self._inside[e], max(self._matrix.slack, 0.0))
        self.kept[e] = not spare
        return spare
