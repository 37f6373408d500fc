"""Branch and bound on several corners of a staircase at once, which then share each node's cuts."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.staircase import Corners, Staircase
from mecs_tasks.methods.exact.branching import Pseudocosts
from mecs_tasks.methods.exact.tree import PASSES, require_stack_room

Node = tuple[Relaxation, Corners, float]
"""A relaxation, the corners that it may still reach, and its margin in the middle one."""


def search_corners(
    root: Relaxation, stairs: Staircase, corners: Corners, pseudocosts: Pseudocosts
) -> Iterator[None]:
    """Find every point in the `corners`, depth first and with a pause at each node; then settle them."""
    most_bytes = stairs.goal.attempt.spare_memory() / 2
    node = _settle(root, stairs, corners)
    stack: list[tuple[Node, int, bool]] = []
    while node is not None or stack:
        if node is not None:
            relaxation, reached, margin = node
            edge = pseudocosts.choose(relaxation, reached.middle(), margin)
            likely = bool(relaxation.x[edge] >= 0.5)
            stack += [(node, edge, not likely), (node, edge, likely)]
            require_stack_room(len(stack) * relaxation.nbytes, most_bytes)
        yield
        (parent, reached, margin), edge, keep = stack.pop()
        node = _settle(parent.branch(edge, keep, reached.sum_limit[0]), stairs, reached)
        pseudocosts.learn(edge, keep, parent.x[edge], margin - (node[2] if node else 0.0))
    stairs.settle(corners)


def _settle(node: Relaxation | None, stairs: Staircase, corners: Corners) -> Node | None:
    """Tighten `node` while that pays, and strike out the corners that it cannot reach."""
    margin = math.inf
    while node is not None and len((corners := _within_reach(node, stairs, corners)).cap):
        first = margin == math.inf
        if not first:
            node.separate(reach=1)
        aim = corners.middle()
        surrogate = node.ascend(aim.cap, PASSES // 2 if first else PASSES)
        reached = surrogate.margin(corners) >= 0
        if not reached.any():
            break
        corners = corners.take(reached)
        before, margin = margin, float(surrogate.margin(corners.middle()))
        if not first and reached.all() and before <= 2 * margin and not _round(node, stairs, corners):
            return node, corners, margin
        node = node.fixed(surrogate, corners)
    return None


def _within_reach(node: Relaxation, stairs: Staircase, corners: Corners) -> Corners:
    """What is left of the `corners` by now, less those that the node's kept or alive edges rule out.

    Once all alive edges have been offered, no corner that can afford them holds any part of them.
    """
    subproblem, cost = node.subproblem, stairs.goal.cost
    if (most := cost(subproblem.alive)) <= corners.cap[-1]:
        stairs.offer(subproblem.alive)
    now = stairs.corners
    affordable = (cost(subproblem.kept) <= now.cap) & (now.cap < most)
    return now.take(affordable & (subproblem.slack(now.sum_limit) >= 0) & now.inside(corners))


def _round(node: Relaxation, stairs: Staircase, corners: Corners) -> bool:
    """Whether x is nearly whole, and rounds to a new point."""
    kept = node.x > 0.5
    return (
        np.abs(node.x - kept).sum() <= 2 and stairs.goal.cost(kept) <= corners.cap[-1] and stairs.offer(kept)
    )
