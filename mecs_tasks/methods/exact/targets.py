"""How `auto` branches: it searches for an answer within a target value, and then raises the target.

A depth-first search proves nothing until it ends. So the first *target* lies just above the lower bound,
where the search is short. Each search that ends has proven that no better answer is within its target, and
so raises the bound. The last search has no target but to beat the incumbent, and proves the optimum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.methods.exact.tree import Tree
from mecs_tasks.network import Mask

_GROWTH = 4
"""Each search should take about this many times the work of the one before. The earlier searches then cost
little beside the last, and the bound still rises often."""
_LONGER, _SHORTER = 2, 0.7
"""The factors on the rise of the target, after a search that grew by less than half of `_GROWTH`, and after
one that grew by at least twice `_GROWTH`."""
_LEAST_RISE = 1e-6
"""If the target would rise by less than this share of the goal's ceiling, the next search is the last, and
has no target. Such small steps would never close the gap."""


@dataclass(eq=False)
class Targets:
    """The state of a series of searches from one `root`, as plain data.

    `tree` holds the open branches of the search within `target`, which began when the work stood at `began`.
    The search before it took `last_work`. The next target will lie `rise` above the lower bound.
    """

    root: Relaxation
    tree: Tree
    rise: float
    last_work: float
    target: float = math.inf
    began: int = 0

    @classmethod
    def start(cls, root: Relaxation, goal: Goal) -> Targets:
        """Return a series that has not begun. Its first search should take about the work done so far."""
        goal.effort.allot_stack()
        return cls(root, Tree.empty(len(root.x)), goal.first_rise(), goal.effort.work / _GROWTH)

    def step(self, goal: Goal) -> Relaxation:
        """Work on one node. Return the node whose branch comes next, or the root if a search has ended."""
        if self.tree.forks:
            self.tree.step(_WithinTarget(goal, self.target))
        else:
            self._begin_search(goal)
        if self.tree.forks:
            return self.tree.forks[-1].node.relaxation
        self._end_search(goal)
        return self.root

    def _begin_search(self, goal: Goal) -> None:
        self.began, self.target = goal.effort.work, goal.lower_bound + self.rise
        if self.target + self.rise / 2 >= goal.ceiling or self.rise < _LEAST_RISE * goal.ceiling:
            self.target = math.inf
        sought, whole = _WithinTarget(goal, self.target), self.root.subproblem
        corner = sought.corner()
        copy = self.root.narrowed(whole.kept, whole.alive, corner.sum_limit[0], goal.effort)
        self.tree.start(copy, corner, sought)

    def _end_search(self, goal: Goal) -> None:
        goal.exclude(self.target)
        work = goal.effort.work - self.began
        growth = (work + 1) / (self.last_work + 1)
        self.rise *= _LONGER if growth < _GROWTH / 2 else 1 if growth < 2 * _GROWTH else _SHORTER
        self.last_work = work


@dataclass
class _WithinTarget:
    """The `Sought` of one search: an answer that beats the incumbent, with a value of at most `target`."""

    goal: Goal
    target: float
    fixes_after_find: bool = False

    def corner(self) -> Corners:
        """Return the one corner that is sought. It shrinks whenever the incumbent improves past `target`."""
        return Corners(*np.array(self.goal.limits(self.target), dtype=float)[:, None])

    def sum_limit(self, corners: Corners) -> float:
        return self.goal.limits(self.target).sum_limit

    def within_reach(self, subproblem: Subproblem, corners: Corners) -> Corners:
        """Return the corner, or none. If all alive edges are within the cap, they are offered first.

        If they are still within the cap after that, the subproblem is done with: no part of the alive edges
        has a lower distance sum than all of them.
        """
        goal, corner = self.goal, self.corner()
        if goal.affords(subproblem.alive, corner.cap[0]):
            goal.offer(subproblem.alive)
            if goal.affords(subproblem.alive, (corner := self.corner()).cap[0]):
                return corner.take([False])
        return corner if goal.affords(subproblem.kept, corner.cap[0]) else corner.take([False])

    def offer(self, subproblem: Subproblem, kept: Mask, corners: Corners) -> bool:
        """Take any answer that beats the incumbent, even if it misses the target."""
        goal = self.goal
        fits = goal.affords(kept, goal.cap) and subproblem.may_fit(kept, goal.sum_limit, goal.effort)
        return fits and goal.offer(kept)
