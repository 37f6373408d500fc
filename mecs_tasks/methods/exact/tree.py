"""Depth-first branch and bound on the Lagrangian relaxation. One tree serves `auto` and the frontier.

The tree looks for answers in a list of corners, each of which is a cap and a sum limit. `auto` has one corner
(`targets.py`). The frontier has several neighbouring ones (`windows.py`), which then share each node's cuts.
Each of the two describes what it looks for by a `Sought`.

A node is a `Relaxation`. Its *margin* in a corner is how far the least distance sum that it can prove within
the cap stays below the sum limit. A corner with a negative margin is struck out, and a node with no corner
left is pruned. Any other node is split in two, by keeping or dropping one edge.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.branching import Pseudocosts
from mecs_tasks.network import Mask

_FIRST_PASSES, _PASSES = 12, 24
"""The passes of ascent in a node's first round, and in each later one. The first round has only the parent's
cuts, and is there to prune the easy nodes before any flow is computed."""
_SHRINKING = 2
"""A node gets another round if the last one divided its margin by more than this, since the next may well
prune it. Otherwise branching gains more."""
_NEARLY_WHOLE = 2
"""x is rounded and measured if that moves it by at most this much, summed over the edges. Further off, the
rounded point is seldom an answer."""


class Sought(Protocol):
    """Says which answers a tree looks for, and takes the answers that the tree finds.

    The corners that a node carries may be out of date, because each new answer shrinks them. A round that
    finds an answer is followed by another. If `fixes_after_find`, edges are fixed in between, for the corners
    from before the find. Both ways are safe, since the old corners contain the new.
    """

    goal: Goal
    fixes_after_find: bool

    def sum_limit(self, corners: Corners) -> float:
        """Return a distance sum that no answer sought in `corners` exceeds."""

    def within_reach(self, subproblem: Subproblem, corners: Corners) -> Corners:
        """Bring `corners` up to date, and leave out any that the kept or the alive edges alone rule out."""

    def offer(self, subproblem: Subproblem, kept: Mask, corners: Corners) -> bool:
        """Take the subgraph `kept` if it is a better answer, and return whether it was."""


class Node(NamedTuple):
    """A relaxation that was not pruned, the corners that it may reach, and its margin in the middle one."""

    relaxation: Relaxation
    corners: Corners
    margin: float


class Fork(NamedTuple):
    """A node that is split on `edge`.

    The branch to search next keeps the edge if `keep`, and drops it otherwise. If `both`, the opposite branch
    is still open too.
    """

    node: Node
    edge: int
    keep: bool
    both: bool


@dataclass(eq=False)
class Tree:
    """The state of a search, as plain data: the stack of `forks` with open branches, and the pseudocosts.

    Once `start` has returned, every answer that is still sought lies in an open branch. A branch is taken off
    the stack only when it has been pruned or split, so this also holds if time runs out within a `step`. The
    search is over when no fork is left.
    """

    pseudocosts: Pseudocosts
    forks: list[Fork]

    @classmethod
    def empty(cls, edges: int) -> Tree:
        return cls(Pseudocosts(np.zeros((2, edges)), np.zeros((2, edges))), [])

    def start(self, root: Relaxation | None, corners: Corners, sought: Sought) -> None:
        """Begin a search of `root`, which is changed on the way. None stands for a root without answers."""
        self._push([], _tighten(root, corners, sought), sought)

    def step(self, sought: Sought) -> None:
        """Take the deepest open branch, and prune it or split it."""
        *others, fork = self.forks
        (parent, corners, margin), edge, keep, both = fork
        branch = parent.branch(edge, keep, sought.sum_limit(corners), sought.goal.effort)
        child = _tighten(branch, corners, sought)
        self.pseudocosts.learn(edge, keep, parent.x[edge], margin - (child.margin if child else 0.0))
        if both:
            others.append(fork._replace(keep=not keep, both=False))
        self._push(others, child, sought)

    def _push(self, forks: list[Fork], node: Node | None, sought: Sought) -> None:
        """Replace the stack by `forks` and a fork of `node`. The side to which x leans is searched first."""
        if node is not None:
            (relaxation, corners, margin), effort = node, sought.goal.effort
            edge = self.pseudocosts.choose(relaxation, corners.middle(), margin, effort)
            forks.append(Fork(node, edge, bool(relaxation.x[edge] >= 0.5), both=True))
            if sum(1 + fork.both for fork in forks) * relaxation.nbytes > effort.stack_bytes:
                raise Declined("the tree of branches has outgrown the memory")
        self.forks = forks


def _tighten(node: Relaxation | None, corners: Corners, sought: Sought) -> Node | None:
    """Run rounds on `node` while its margin falls quickly. Return None if no sought answer is left in it."""
    margin, effort = math.inf, sought.goal.effort
    effort.nodes += 1
    while node is not None and len((corners := sought.within_reach(node.subproblem, corners)).cap):
        first = margin == math.inf
        if not first:
            node.separate(effort, reach=1)
        surrogate = node.ascend(corners.middle().cap, _FIRST_PASSES if first else _PASSES, effort)
        reached = surrogate.margin(corners) >= 0
        if not reached.any():
            break
        corners = corners.take(reached)
        before, margin = margin, float(surrogate.margin(corners.middle()))
        if not first and reached.all() and before <= _SHRINKING * margin:
            kept = node.x > 0.5
            nearly_whole = np.abs(node.x - kept).sum() <= _NEARLY_WHOLE
            if not (nearly_whole and sought.offer(node.subproblem, kept, corners)):
                return Node(node, corners, margin)
            if not sought.fixes_after_find:
                continue
        node = node.fixed(surrogate, corners, effort)
    return None
