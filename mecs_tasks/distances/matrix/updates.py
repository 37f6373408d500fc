"""Price an edge on the incremental matrix, and add or remove it.

Changing u-v changes only distances between u's side and v's side, two sets that a few rows reveal.
The kernels take the rows of one side and, of the other, the lines in which it has a column.
"""

from typing import Any

import numpy as np

from mecs_tasks.distances.matrix.regions import draft_live_rows, gather_region, settle_draft
from mecs_tasks.distances.matrix.state import State
from mecs_tasks.distances.subgraph import TOO_NARROW, link, unlink
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.lines import (
    below,
    bits_in,
    equal,
    filled,
    load,
    lowest_bit,
    plus,
    store,
    weighted_excess,
    width,
)

_ALL_LINES = -1
_FEW_LINES = 8
"""With no more than these, it is quicker to look at all than to find out which can change."""


@lean_kernel
def removal(m: State, e: int, limit: float, apply: bool) -> float:
    """What removing the kept edge `e` adds to the sum; infinite for a bridge. Blocks must be connected.

    Gives up with a partial sum once that passes `limit`. With `apply` it makes the change, which an
    earlier call must have priced in full.
    """
    edge, tally, w = m.edges[e], m.tally[0], width(m.cells)
    u, v = edge.u, edge.v
    if m.nodes[u].degree > m.nodes[v].degree:
        u, v = v, u
    tally.work += 16
    if m.nodes[u].degree == 1:
        return np.inf
    rise, cramped = 0.0, 0
    if _is_only_shortest_path(m, e, u, v):
        # Each node of one side moves at least a unit away from the other end.
        unit = tally.least_rise
        nodes_v, lines_v = _find_dependents(m, e, v, u, 1)
        least = unit * m.factor[u] * (nodes_v - 1.0 + m.factor[v])
        if least > limit:
            return least
        nodes_u, lines_u = _find_dependents(m, e, u, v, 0)
        least += unit * m.factor[v] * (nodes_u - 1.0)
        if least > limit:
            return least

        work_u = (4 * nodes_u + m.nodes[u].degree) * (lines_v + 2)
        work_v = (4 * nodes_v + m.nodes[v].degree) * (lines_u + 2)
        start, side, lines = (u, 0, lines_v) if work_u <= work_v else (v, 1, lines_u)
        count = gather_region(m, start, side, e)
        if m.region[count].outer == 0:
            return np.inf
        no_path = filled(m.cells, tally.no_path)
        for k in range(lines):
            column, mask = m.busy[1 - side, k] * w, m.masks[1 - side, m.busy[1 - side, k]]
            lives = draft_live_rows(m, column, mask)
            if lives > 1:
                settle_draft(m, lives, mask)
            for j in range(lives):
                i = m.region[j].live
                x, m.region[i].mask = m.region[i].node, 0
                new, old = load(m.draft, i * w), load(m.cells, m.region[i].row + column)
                cramped |= equal(new, no_path) & mask
                changed = below(old, new) & mask
                if changed:
                    rise += _weighted_rise(m, x, column, old, new, changed)
                    if apply:
                        _write(m, x, column, changed, i * w)
            if rise > limit:
                return max(rise, least)
    if cramped:
        return TOO_NARROW
    if apply:
        unlink(m, e)
        tally.total += rise
    return rise


@lean_kernel
def addition(m: State, e: int, _limit: float, apply: bool) -> float:
    """What adding edge `e` takes off the sum; with `apply`, add it.

    If `e` joins two parts of a block, the result and the sum mean nothing until `recount`.
    """
    edge, tally = m.edges[e], m.tally[0]
    u, v, first = edge.u, edge.v, m.nodes[edge.u].first
    before = m.cells[m.nodes[u].row + v - first]
    if before == tally.no_path and _reach(m, u) + _reach(m, v) >= tally.no_path - edge.length:
        return TOO_NARROW
    fall = 0.0
    tally.work += 16
    if edge.length < before:
        nodes_u, lines_u = _find_gainers(m, edge.length, u, v, 0)
        nodes_v, lines_v = _find_gainers(m, edge.length, v, u, 1)
        side = 0
        if nodes_u * lines_v > nodes_v * lines_u:
            u, v, side, lines_u, lines_v = v, u, 1, lines_v, lines_u
        prunes, done = lines_v > _FEW_LINES, 0
        count = _enlist(m, 0, u, side, _ALL_LINES) if prunes else _enlist_side(m, first, side, lines_u)
        while done < count:
            x, lines = m.region[done].node, m.region[done].lines
            to_v = min(m.cells[m.nodes[u].row + x - first] + edge.length, tally.no_path)
            gain, lines = _shorten_row(m, x, v, to_v, 1 - side, lines_v, lines, apply)
            fall, done = fall + gain, done + 1
            if prunes:
                count = _enlist_children(m, count, u, x, side, lines)
    if apply:
        link(m, e)
        tally.total -= fall
    return fall


@step
def _shorten_row(
    m: State, x: int, v: int, to_v: int, side: int, count: int, lines: int, apply: bool
) -> tuple[float, int]:
    """Let x go by way of v, in those of the `count` busy lines whose number modulo 64 is a bit of `lines`.

    Returns what that saves, and the bits of the lines that changed.
    """
    w, gain, changing = width(m.cells), 0.0, 0
    lines &= ~(-2 << (min(count, 64) - 1))
    while lines:
        bit = lowest_bit(lines)
        lines ^= 1 << bit
        for k in range(bit, count, 64):
            column = m.busy[side, k] * w
            new, old = (
                plus(load(m.cells, m.nodes[v].row + column), to_v),
                load(m.cells, m.nodes[x].row + column),
            )
            changed = below(new, old)
            m.tally[0].work += 1
            if changed:
                gain, changing = gain + _weighted_rise(m, x, column, new, old, changed), changing | 1 << bit
                if apply:
                    store(m.draft, 0, new)
                    _write(m, x, column, changed, 0)
    return gain, changing


@step
def _enlist(m: State, count: int, x: int, side: int, lines: int) -> int:
    """Move x from the mask of its `side` into the region, with the `lines` in which its row may change."""
    place, w = x - m.nodes[x].first, width(m.cells)
    m.masks[side, place // w] ^= 1 << (place % w)
    m.region[count].node, m.region[count].lines = x, lines
    return count + 1


@step
def _enlist_side(m: State, first: int, side: int, lines: int) -> int:
    count = 0
    for k in m.busy[side, :lines]:
        while m.masks[side, k]:
            count = _enlist(
                m, count, first + k * width(m.cells) + lowest_bit(m.masks[side, k]), side, _ALL_LINES
            )
    return count


@step
def _enlist_children(m: State, count: int, u: int, x: int, side: int, lines: int) -> int:
    """A node whose shortest path to u passes x can only gain where x does."""
    node, w = m.nodes[x], width(m.cells)
    from_u = m.nodes[u].row - node.first
    m.tally[0].work += node.degree
    for a in range(node.arcs, node.arcs + node.degree):
        y, place = m.arcs[a].head, m.arcs[a].head - node.first
        if (
            m.masks[side, place // w] >> (place % w) & 1
            and m.cells[from_u + y] - m.arcs[a].length == m.cells[from_u + x]
        ):
            count = _enlist(m, count, y, side, lines)
    return count


@step
def _weighted_rise(m: State, x: int, column: int, low: Any, high: Any, mask: int) -> float:
    """What it adds to the sum if the cells of `mask`, in a line of x's row, go from `low` to `high`."""
    return m.factor[x] * weighted_excess(
        high, low, mask, m.tally[0].shift, m.weights, m.nodes[x].weights + column
    )


@step
def _is_only_shortest_path(m: State, e: int, u: int, v: int) -> bool:
    length, node = m.edges[e].length, m.nodes[u]
    from_v = m.nodes[v].row - node.first
    if m.cells[from_v + u] < length:
        return False
    if length > 1:
        for a in range(node.arcs, node.arcs + node.degree):
            if m.arcs[a].edge != e and m.cells[from_v + m.arcs[a].head] == length - m.arcs[a].length:
                return False
    return True


@step
def _find_dependents(m: State, e: int, near: int, far: int, side: int) -> tuple[int, int]:
    """Mask the nodes whose every shortest path to `far` ends along `e`; count them and their lines."""
    w, target, length = width(m.cells), m.nodes[far], m.edges[e].length
    row, own = m.nodes[near].row, near - target.first
    own_line, own_bit = own // w, 1 << (own % w)
    lines = 0
    for k in range((target.size + w - 1) // w):
        mask = equal(plus(load(m.cells, row + k * w), length), load(m.cells, target.row + k * w))
        if k == own_line:
            mask ^= own_bit  # `near` is known to stay, and would keep its line busy to the last neighbour
        m.masks[side, k], m.busy[side, lines] = mask, k
        lines += mask != 0
    work = target.size // w
    for a in range(target.arcs, target.arcs + target.degree):
        if lines == 0:
            break
        if m.arcs[a].edge == e:
            continue
        row, length, left = m.nodes[m.arcs[a].head].row, m.arcs[a].length, 0
        for j in range(lines):
            k = m.busy[side, j]
            other_way = equal(plus(load(m.cells, row + k * w), length), load(m.cells, target.row + k * w))
            mask = m.masks[side, k] & ~other_way
            m.masks[side, k], m.busy[side, left] = mask, k
            left += mask != 0
        work += lines
        lines = left
    m.busy[side, lines] = own_line
    lines += m.masks[side, own_line] == 0
    m.masks[side, own_line] |= own_bit
    nodes = 0
    for j in range(lines):
        nodes += bits_in(m.masks[side, m.busy[side, j]])
    m.tally[0].work += work
    return nodes, lines


@step
def _find_gainers(m: State, length: int, near: int, far: int, side: int) -> tuple[int, int]:
    """Mask the nodes that a new edge from `near` brings closer to `far`; count them and their lines."""
    w, row, target = width(m.cells), m.nodes[near].row, m.nodes[far]
    nodes = lines = 0
    for k in range((target.size + w - 1) // w):
        mask = below(plus(load(m.cells, row + k * w), length), load(m.cells, target.row + k * w))
        m.masks[side, k], m.busy[side, lines] = mask, k
        lines += mask != 0
        nodes += bits_in(mask)
    m.tally[0].work += target.size // w
    return nodes, lines


@step
def _reach(m: State, x: int) -> int:
    """The longest finite distance from x."""
    longest = 0
    for at in range(m.nodes[x].row, m.nodes[x].row + m.nodes[x].size):
        if m.cells[at] != m.tally[0].no_path:
            longest = max(longest, m.cells[at])
    return longest


@step
def _write(m: State, x: int, column: int, changed: int, drafted: int) -> None:
    """Copy the `changed` cells of a drafted line into x's row, and into x's column."""
    first = m.nodes[x].first
    m.tally[0].work += 2 * bits_in(changed)
    while changed:
        bit = lowest_bit(changed)
        changed ^= 1 << bit
        m.cells[m.nodes[x].row + column + bit] = m.draft[drafted + bit]
        m.cells[m.nodes[first + column + bit].row + x - first] = m.draft[drafted + bit]
