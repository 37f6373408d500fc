"""The choice of the edge on which `tree.py` splits a node.

A good edge raises the least distance sum in both of its branches. That rise is the branch's *gain*. An edge's
*pseudocosts* are its mean gains so far, for each unit by which its x had to move. While an edge has few gains
on record, it is *probed*: a short ascent on the cuts at hand estimates them.
"""

from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.kernels.arrays import Floats

_FRACTIONAL = 0.02
"""An x within this distance of 0 or 1 counts as whole, because the ascent never converges exactly."""
_RELIABLE = 12
"""An edge is probed until each of its branches has this many gains on record. Probes are only estimates, so
it takes several."""
_PROBES, _PASSES = 8, 8
"""The most edges that one node probes, and the passes of ascent in a probe. More of either gives a better
choice, and makes each node dearer."""
_LEAST_GAIN, _MOST_GAIN = 1e-3, 10
"""A probe's gain is held between these multiples of the node's margin, so that one wild estimate cannot
decide an edge's mean."""
_TINY_COUNT, _TINY_GAIN = 1e-9, 1e-30
"""These keep a mean of no gains from dividing by 0, and a gain of 0 from hiding the other factors."""


class Pseudocosts(NamedTuple):
    """The sum and the count of each edge's gains. Row 0 is for dropping it, and row 1 for keeping it."""

    gains: Floats
    counts: Floats

    def choose(self, node: Relaxation, limits: Limits, margin: float, effort: Effort) -> int:
        """Return the fractional edge whose two branches promise the largest product of gains.

        If no edge is fractional, return the free edge on which x spends most.
        """
        x, free = node.x, node.subproblem.free
        edges = np.flatnonzero(free & (np.minimum(x, 1 - x) > _FRACTIONAL))
        if not len(edges):
            return int(np.argmax(np.where(free, (x + _FRACTIONAL) * node.subproblem.model.costs, -1)))
        ranked = edges[np.argsort(-self._scores(x)[edges], kind="stable")]
        if len(edges) > 1:
            excess = node.subproblem.slack(limits.sum_limit) - margin
            for e in ranked[self.counts[:, ranked].min(axis=0) < _RELIABLE][:_PROBES].tolist():
                for keep in False, True:
                    gain = node.probe(e, keep, limits.cap, _PASSES, effort) - excess
                    self.learn(e, keep, x[e], min(max(gain, _LEAST_GAIN * margin), _MOST_GAIN * margin))
        return int(edges[np.argmax(self._scores(x)[edges])])

    def learn(self, edge: int, keep: bool, x: float, gain: float) -> None:
        """Record the `gain` of keeping or dropping `edge`, whose value in the parent was `x`."""
        if min(x, 1 - x) > _FRACTIONAL:
            self.gains[int(keep), edge] += max(gain, 0.0) / abs(keep - x)
            self.counts[int(keep), edge] += 1

    def _scores(self, x: Floats) -> Floats:
        """Return the geometric mean of each edge's two expected gains. An untried edge counts as average."""
        usual = self.gains.sum(axis=1, keepdims=True) / (self.counts.sum(axis=1, keepdims=True) + _TINY_COUNT)
        drop, keep = np.where(self.counts > 0, self.gains / np.maximum(self.counts, 1), usual)
        return (np.sqrt(drop) + _TINY_GAIN) * (np.sqrt(keep) + _TINY_GAIN) * np.sqrt(x * (1 - x))
