"""How the frontier branches: it proves the corners of its staircase empty, a few neighbours at a time.

A *window* is a run of neighbouring corners that one `Tree` searches together. Answers that the search finds
become points of the staircase. When the search ends, what is left of the window's corners is *settled*, which
means proven empty.
"""

import numpy as np

from mecs_tasks.bounds.critical import critical_edges
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import PASSES
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.staircase import Corners, Staircase
from mecs_tasks.methods.exact.tree import Tree
from mecs_tasks.network import Mask

_WIDTH = 4.0
"""The caps in one window span the cost of this many median edges. A wider window shares each node among more
corners, but its multipliers suit the outer corners less, and fewer edges can be fixed for all of them."""


class Windows:
    """Settles the corners of `stairs`, from the dear end. It is also the `Sought` of its own tree.

    A window fixes edges only in a copy of `root`. So the root's cuts hold for every window, and carry over.
    """

    fixes_after_find = True

    def __init__(self, root: Relaxation, stairs: Staircase) -> None:
        self.goal = stairs.goal
        self._root = root
        self._stairs = stairs
        self._tree = Tree.empty(len(root.x))
        self._window = stairs.unsettled

    def branch(self, work: float) -> bool:
        """Branch for about `work` units of effort. Return whether every corner is settled."""
        tree, effort = self._tree, self.goal.effort
        stop = effort.work + work
        while tree.forks or len(self._stairs.unsettled.cap):
            if tree.forks:
                tree.step(self)
            else:
                self._open_window()
            if not tree.forks:
                self._stairs.settle(self._window)
            elif effort.work >= stop:
                return False
        return True

    def _open_window(self) -> None:
        """Start a search of the dearest unsettled corners. Edges that none of them can spare are kept."""
        goal, root, effort, unsettled = self.goal, self._root, self.goal.effort, self._stairs.unsettled
        width = _WIDTH * np.median(goal.costs[goal.costs > 0])
        window = self._window = unsettled.take(unsettled.cap >= unsettled.cap[-1] - width)
        root.separate(effort)
        root.ascend(window.middle().cap, PASSES, effort)
        sum_limit = self.sum_limit(window)
        kept = root.subproblem.kept | critical_edges(goal.attempt, goal.reduced, max(sum_limit, 0))
        start = root.narrowed(kept, root.subproblem.alive, sum_limit, effort)
        effort.allot_stack()
        self._tree.start(start, window, self)

    def sum_limit(self, corners: Corners) -> float:
        return corners.sum_limit[0]

    def within_reach(self, subproblem: Subproblem, corners: Corners) -> Corners:
        """Return the staircase's present corners that lie inside `corners`, and that `subproblem` may reach.

        If a corner can afford all alive edges, they are offered. No part of them then lies in such a corner,
        because no part has a lower distance sum than all of them.
        """
        stairs, cost = self._stairs, self.goal.cost
        if (most := cost(subproblem.alive)) <= corners.cap[-1]:
            stairs.offer(subproblem.alive)
        now = stairs.corners
        affordable = (cost(subproblem.kept) <= now.cap) & (now.cap < most)
        return now.take(affordable & (subproblem.slack(now.sum_limit) >= 0) & now.inside(corners))

    def offer(self, subproblem: Subproblem, kept: Mask, corners: Corners) -> bool:
        return self.goal.cost(kept) <= corners.cap[-1] and self._stairs.offer(kept)
