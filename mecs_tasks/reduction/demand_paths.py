"""Follows demands through the block tree, in near linear time however many blocks they cross.

`weights` needs to know how much demand crosses each block, and between which of its nodes. Here a node's
*parent* is the top of its block. A demand climbs from both of its ends, parent by parent, until the ends meet
or lie in one block.

Single steps would take quadratic time on a long chain of blocks. So each node also has a *jump* to a further
ancestor, laid out as in Myers's skew-binary lists, and any climb takes O(log n) moves. An amount is noted on
each jump that it takes, and is handed down to the single steps at the end. Nothing is subtracted, so a small
amount stays precise beside a large one, and a step that no demand takes has exactly 0.
"""

import numpy as np

from mecs_tasks.demands import Demands
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.reduction.block_tree import BlockTree


def climb(tree: BlockTree, demands: Demands) -> tuple[Floats, Indices]:
    """Return the amount that passes from each node to its parent, and where each demand's ends stop.

    The two ends stop at one node, or at two nodes that lie in one block.
    """
    nodes = np.arange(len(tree.block))
    parent, order = np.where(tree.block < 0, nodes, tree.top[tree.block]), np.argsort(tree.found)
    jump, depth, stops = nodes.copy(), np.zeros_like(nodes), demands.ends.astype(np.int64, order="C")
    stepping, jumping = np.zeros((2, len(nodes)))
    _lay_jumps(order, parent, jump, depth)
    _climb(tree.block, parent, jump, depth, stops, demands.amounts.copy(), stepping, jumping)
    _hand_down(order, parent, jump, stepping, jumping)
    return stepping, stops


@lean_kernel
def _lay_jumps(order: Indices, parent: Indices, jump: Indices, depth: Indices) -> None:
    """Fill in each node's `depth` and `jump`.

    If the parent's jump and the jump after it are equally long, the node jumps to the end of both. Otherwise
    it jumps to its parent.
    """
    for v in order:
        p = parent[v]
        if p != v:
            depth[v] = depth[p] + 1
            equal = depth[p] - depth[jump[p]] == depth[jump[p]] - depth[jump[jump[p]]]
            jump[v] = jump[jump[p]] if equal else p


@lean_kernel
def _climb(
    block: Indices,
    parent: Indices,
    jump: Indices,
    depth: Indices,
    ends: Indices,
    amounts: Floats,
    stepping: Floats,
    jumping: Floats,
) -> None:
    """Move the `ends` of each demand up to where they stop.

    `stepping[v]` gathers the amounts that step from v to its parent, and `jumping[v]` those that take v's
    jump.
    """
    for k in range(len(amounts)):
        s, t, amount = ends[k, 0], ends[k, 1], amounts[k]
        while block[s] != block[t]:
            if depth[s] < depth[t]:
                s, t = t, s
            if depth[s] == depth[t] and jump[s] != jump[t]:
                jumping[s] += amount
                jumping[t] += amount
                s, t = jump[s], jump[t]
            elif depth[jump[s]] >= depth[t]:
                jumping[s] += amount
                s = jump[s]
            else:
                stepping[s] += amount
                s = parent[s]
        ends[k, 0], ends[k, 1] = s, t


@lean_kernel
def _hand_down(order: Indices, parent: Indices, jump: Indices, stepping: Floats, jumping: Floats) -> None:
    """Pass the amount on each jump to the step and the two shorter jumps that it consists of."""
    for v in order[::-1]:
        stepping[v] += jumping[v]
        p = parent[v]
        if jump[v] != p:
            jumping[p] += jumping[v]
            jumping[jump[p]] += jumping[v]
