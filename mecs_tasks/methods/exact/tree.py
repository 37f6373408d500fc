"""Branch and bound on the Lagrangian relaxation."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.branching import Pseudocosts
from mecs_tasks.network import Mask

PASSES = 24
_PROGRESS = 1.0


def require_stack_room(size: float, most_bytes: float) -> None:
    if size > most_bytes:
        raise Declined("the tree of branches has outgrown the memory")


class Tree:
    """Searches depth first for an answer within a target value, and then again with a higher target.

    Each search that ends proves a better bound, and the last one the optimum. A node asks for the least
    distance sum within the cap, and is pruned when that is beyond the budget.
    """

    def __init__(self, root: Relaxation, goal: Goal) -> None:
        self._root = root
        self._goal = goal
        self._pseudocosts = Pseudocosts(len(root.x))
        self._target = math.inf
        self._most_bytes = goal.attempt.spare_memory() / 2

    @property
    def _limits(self) -> Limits:
        return self._goal.limits(self._target)

    def __iter__(self) -> Iterator[Relaxation]:
        """The nodes at which it branches, until the gap closes."""
        goal, effort = self._goal, self._root.effort
        step, last_work = goal.first_step(), effort.work / 4
        while not goal.attempt.closed:
            start = effort.work
            self._target = goal.lower_bound + step
            if self._target + step / 2 >= goal.limit or step < 1e-6 * goal.limit:
                self._target = math.inf
            yield from self._search()
            goal.exclude(self._target)
            # Searches should grow about fourfold, so that the earlier ones cost little beside the last.
            growth = (effort.work - start + 1) / (last_work + 1)
            step *= 2 if growth < 2 else 1 if growth < 8 else 0.7
            last_work = effort.work - start
            yield self._root

    def _search(self) -> Iterator[Relaxation]:
        subproblem = self._root.subproblem
        node, margin = self._settle(
            self._root.narrowed(subproblem.kept, subproblem.alive, self._limits.sum_limit)
        )
        stack: list[tuple[Relaxation, float, int, bool]] = []
        while True:
            if node is not None:
                edge = self._pseudocosts.choose(node, self._limits, margin)
                likely = bool(node.x[edge] >= 0.5)
                stack += [(node, margin, edge, not likely), (node, margin, edge, likely)]
                require_stack_room(len(stack) * node.nbytes, self._most_bytes)
            if not stack:
                return
            yield stack[-1][0]
            parent, before, edge, keep = stack.pop()
            node, margin = self._settle(parent.branch(edge, keep, self._limits.sum_limit))
            self._pseudocosts.learn(edge, keep, parent.x[edge], before - margin)

    def _settle(self, node: Relaxation | None) -> tuple[Relaxation | None, float]:
        """Tighten `node` while that pays. Return it and its margin, or None if nothing is left in it."""
        self._root.effort.nodes += 1
        margin, goal = math.inf, self._goal
        while node is not None:
            subproblem = node.subproblem
            if goal.affords(subproblem.alive, self._limits.cap):
                goal.offer(subproblem.alive)
                if goal.affords(subproblem.alive, self._limits.cap):  # and no part of it has a lower sum
                    break
            if not goal.affords(subproblem.kept, self._limits.cap):
                break
            first = margin == math.inf
            if not first:
                node.separate(reach=1)
            surrogate = node.ascend(self._limits.cap, PASSES // 2 if first else PASSES)
            before, margin = margin, surrogate.margin(self._limits)
            if not first and margin >= 0 and before - margin <= _PROGRESS * margin:
                if self._round(node):
                    continue
                return node, margin
            node = node.fixed(surrogate, self._limits)
        return None, 0.0

    def _round(self, node: Relaxation) -> bool:
        """Whether x is nearly whole, and rounds to a better answer."""
        goal = self._goal
        kept: Mask = node.x > 0.5
        if np.abs(node.x - kept).sum() > 2 or not goal.affords(kept, goal.cap):
            return False
        return node.subproblem.may_fit(kept, goal.sum_limit, node.effort) and goal.offer(kept)
