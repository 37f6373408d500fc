"""Branch and bound on the Lagrangian relaxation."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.errors import Declined
from mecs_tasks.exact.branching import Pseudocosts
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.relaxation import Relaxation
from mecs_tasks.network import Mask

_PASSES = 24
_PROGRESS = 1.0


class Tree:
    """Searches depth first for an answer within a target cost, and then again with a higher target.

    Each search that ends proves a better bound, and the last one the optimum. A node asks for the least
    distance sum within the target, and is pruned when that is beyond the budget.
    """

    def __init__(self, root: Relaxation, referee: Referee) -> None:
        self.nodes = 0
        self.point = root.x
        self._root = root
        self._referee = referee
        self._pseudocosts = Pseudocosts(len(root.x))
        self._target = math.inf
        self._most_bytes = referee.attempt.spare_memory() / 2
        self._steps = self._deepen()

    def grow(self, work: float) -> None:
        """Go on for about so much work, or until the gap closes. `point` is then the latest node's x."""
        effort = self._root.effort
        stop = effort.work + work
        while effort.work < stop and not self._referee.attempt.closed:
            next(self._steps)

    @property
    def _cap(self) -> float:
        return min(self._target, self._referee.cap)

    def _deepen(self) -> Iterator[None]:
        referee, effort = self._referee, self._root.effort
        step = min((referee.cap - referee.lower_bound) / 3, np.median(referee.costs[referee.costs > 0]) / 2)
        last_work = effort.work / 4
        while True:
            start = effort.work
            self._target = referee.lower_bound + step
            if self._target + step / 2 >= referee.cap or step < 1e-6 * referee.cap:
                self._target = math.inf
            elif referee.whole:
                self._target = math.floor(self._target)
            yield from self._search()
            referee.exclude(self._cap)
            # Searches should grow about fourfold, so that the earlier ones cost little beside the last.
            growth = (effort.work - start + 1) / (last_work + 1)
            step *= 2 if growth < 2 else 1 if growth < 8 else 0.7
            last_work = effort.work - start
            yield

    def _search(self) -> Iterator[None]:
        region = self._root.region
        node, margin = self._settle(self._root.narrowed(region.kept, region.alive))
        stack: list[tuple[Relaxation, float, int, bool]] = []
        while True:
            if node is not None:
                self.point = node.x
                edge = self._pseudocosts.choose(node, self._cap, margin)
                likely = bool(node.x[edge] >= 0.5)
                stack += [(node, margin, edge, not likely), (node, margin, edge, likely)]
                if len(stack) * node.nbytes > self._most_bytes:
                    raise Declined("the tree of branches has outgrown the memory")
            if not stack:
                return
            yield
            parent, before, edge, keep = stack.pop()
            kept, alive = parent.region.kept.copy(), parent.region.alive.copy()
            kept[edge] = alive[edge] = keep
            node, margin = self._settle(parent.narrowed(kept, alive))
            self._pseudocosts.learn(edge, keep, parent.x[edge], before - margin)

    def _settle(self, node: Relaxation | None) -> tuple[Relaxation | None, float]:
        """Tighten `node` while that pays. Return it and its margin, or None if nothing is left in it."""
        self.nodes += 1
        margin, referee = math.inf, self._referee
        while node is not None:
            region = node.region
            if referee.cost(region.alive) <= self._cap and not referee.offer(region.alive):
                break
            if referee.cost(region.kept) > self._cap:
                break
            first = margin == math.inf
            if not first:
                node.separate()
            surrogate = node.ascend(self._cap, _PASSES // 2 if first else _PASSES)
            before, margin = margin, surrogate.margin(self._cap)
            if not first and margin >= 0 and before - margin <= _PROGRESS * margin:
                if self._round(node):
                    continue
                return node, margin
            node = node.fixed(surrogate, self._cap)
        return None, 0.0

    def _round(self, node: Relaxation) -> bool:
        """Whether x is nearly whole, and rounds to a better answer."""
        referee = self._referee
        kept: Mask = node.x > 0.5
        if np.abs(node.x - kept).sum() > 2 or referee.cost(kept) > referee.cap:
            return False
        return node.region.may_fit(kept, node.effort) and referee.offer(kept)
