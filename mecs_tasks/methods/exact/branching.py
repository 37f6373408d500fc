"""The choice of the edge to branch on."""

import numpy as np

from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation

_FRACTIONAL = 0.02
_RELIABLE = 12
_PROBES = 8
_PASSES = 8


class Pseudocosts:
    """How much dropping or keeping each edge has raised the distance sum, for each unit that x moved."""

    def __init__(self, edges: int) -> None:
        self._gains = np.zeros((2, edges))
        self._counts = np.zeros((2, edges))

    def choose(self, node: Relaxation, limits: Limits, margin: float) -> int:
        """The edge whose two branches promise the largest product of gains; little known ones are probed."""
        x, free = node.x, node.subproblem.free
        edges = np.flatnonzero(free & (np.minimum(x, 1 - x) > _FRACTIONAL))
        if not len(edges):
            return int(np.argmax(np.where(free, (x + _FRACTIONAL) * node.subproblem.model.costs, -1)))
        ranked = edges[np.argsort(-self._scores(x)[edges], kind="stable")]
        if len(edges) > 1:
            for e in ranked[self._counts[:, ranked].min(axis=0) < _RELIABLE][:_PROBES].tolist():
                for keep in False, True:
                    gain = node.probe(e, keep, limits.cap, _PASSES) - (
                        node.subproblem.slack(limits.sum_limit) - margin
                    )
                    self.learn(e, keep, x[e], min(max(gain, 1e-3 * margin), 10 * margin))
        return int(edges[np.argmax(self._scores(x)[edges])])

    def learn(self, edge: int, keep: bool, x: float, gain: float) -> None:
        if min(x, 1 - x) > _FRACTIONAL:
            self._gains[int(keep), edge] += max(gain, 0.0) / abs(keep - x)
            self._counts[int(keep), edge] += 1

    def _scores(self, x: np.ndarray) -> np.ndarray:
        usual = self._gains.sum(axis=1, keepdims=True) / (self._counts.sum(axis=1, keepdims=True) + 1e-9)
        drop, keep = np.where(self._counts > 0, self._gains / np.maximum(self._counts, 1), usual)
        return (np.sqrt(drop) + 1e-30) * (np.sqrt(keep) + 1e-30) * np.sqrt(x * (1 - x))
