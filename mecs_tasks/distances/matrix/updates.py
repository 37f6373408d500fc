"""The kernels that price an edge on the distance matrix, and that add or remove it.

Adding or removing the edge u-v changes only the distances between two sets of nodes, its *sides*. The side of
u is the nodes whose distance to v depends on the edge, and the side of v is defined likewise. The rows of u,
of v and of their neighbours are enough to find both sides.

The kernels then go through the rows of one side. In each row they handle only the *busy* lines, which are the
lines that have a column of the other side. They take the rows from whichever side makes less work.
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
"""A set of lines, as bits, in which every bit is set."""
_FEW_LINES = 8
"""With at most this many busy lines, an addition handles them all, without finding out which can change.

Finding out means walking the arcs of each node, which costs more than a few lines do.
"""
_WORK_PER_EDGE = 16
"""Each pricing adds this much to the count of work, so that the count grows even if no row changes."""
_ROW_EFFORT, _SETUP_LINES = 4, 2
"""A removal guesses its work from one side as (_ROW_EFFORT * nodes + degree) * (busy lines + _SETUP_LINES).

`_ROW_EFFORT` stands for the arcs of a typical node, and `_SETUP_LINES` for gathering the region. The guess
only chooses the side whose rows are recomputed, and both sides give the same distances.
"""


@lean_kernel
def removal(m: State, e: int, limit: float, apply: bool) -> float:
    """Return how much removing the kept edge `e` adds to the total. The rise is infinite for a bridge.

    Once the rise is known to exceed `limit`, return a lower bound on it that exceeds `limit` too. Return
    `TOO_NARROW` if a new distance would not fit in a cell. Every block must be connected.

    With `apply`, also remove the edge. An earlier call must have returned a rise within `limit`, since
    stopping halfway would leave the matrix half changed.
    """
    edge, tally, w = m.edges[e], m.tally[0], width(m.cells)
    u, v = edge.u, edge.v
    if m.nodes[u].degree > m.nodes[v].degree:
        u, v = v, u
    tally.work += _WORK_PER_EDGE
    if m.nodes[u].degree == 1:
        return np.inf
    rise, overflowed = 0.0, 0
    if _is_only_shortest_path(m, e, u, v):
        # If `least_rise` is 1, each node of a side moves at least a unit away from the edge's other end. That
        # gives `least`, a lower bound on the rise, which often exceeds the limit before a row is recomputed.
        unit = tally.least_rise
        nodes_v, lines_v = _find_dependents(m, e, v, u, 1)
        least = unit * m.factor[u] * (nodes_v - 1.0 + m.factor[v])
        if least > limit:
            return least
        nodes_u, lines_u = _find_dependents(m, e, u, v, 0)
        least += unit * m.factor[v] * (nodes_u - 1.0)
        if least > limit:
            return least

        work_u = (_ROW_EFFORT * nodes_u + m.nodes[u].degree) * (lines_v + _SETUP_LINES)
        work_v = (_ROW_EFFORT * nodes_v + m.nodes[v].degree) * (lines_u + _SETUP_LINES)
        start, side, lines = (u, 0, lines_v) if work_u <= work_v else (v, 1, lines_u)
        count = gather_region(m, start, side, e)
        if m.region[count].outer == 0:  # no other edge leaves the side, so `e` is a bridge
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
                overflowed |= equal(new, no_path) & mask
                changed = below(old, new) & mask
                if changed:
                    rise += _weighted_rise(m, x, column, old, new, changed)
                    if apply:
                        _write(m, x, column, changed, i * w)
            if rise > limit:
                return max(rise, least)
    if overflowed:
        return TOO_NARROW
    if apply:
        unlink(m, e)
        tally.total += rise
    return rise


@lean_kernel
def addition(m: State, e: int, _limit: float, apply: bool) -> float:
    """Return how much adding edge `e` takes off the total. With `apply`, also add the edge.

    If `e` joins two pieces of a block, the result means nothing, and nor does the total until `recount`. Only
    such an edge can give `TOO_NARROW`. `_limit` is unused: it gives both kernels the same signature.
    """
    edge, tally = m.edges[e], m.tally[0]
    u, v, first = edge.u, edge.v, m.nodes[edge.u].first
    before = m.cells[m.nodes[u].row + v - first]
    if (
        before == tally.no_path
        and _longest_distance(m, u) + _longest_distance(m, v) >= tally.no_path - edge.length
    ):
        return TOO_NARROW
    fall = 0.0
    tally.work += _WORK_PER_EDGE
    if edge.length < before:
        nodes_u, lines_u = _find_gainers(m, edge.length, u, v, 0)
        nodes_v, lines_v = _find_gainers(m, edge.length, v, u, 1)
        side = 0
        if nodes_u * lines_v > nodes_v * lines_u:
            u, v, side, lines_u, lines_v = v, u, 1, lines_v, lines_u
        # The rows are those of u's side. With `prunes` they are visited outward from u, and each node passes
        # on to its children only the lines in which it gained.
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
    """Compare x's row with the paths that reach v over the new edge, at distance `to_v`, and go on from v.

    `side` is the side of v, which has `count` busy lines. The k-th of them is handled if bit k % 64 of
    `lines` is set. Return what the shorter paths take off the total, and the bits of the lines in which there
    are any. With `apply`, also write the new distances.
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
    """Move x from the mask of its `side` to the end of the region, and return the region's new size.

    `lines` has the bits of the busy lines in which x's row may change.
    """
    place, w = x - m.nodes[x].first, width(m.cells)
    m.masks[side, place // w] ^= 1 << (place % w)
    m.region[count].node, m.region[count].lines = x, lines
    return count + 1


@step
def _enlist_side(m: State, first: int, side: int, lines: int) -> int:
    """Make all nodes of `side`, which has `lines` busy lines, the region. Return their number."""
    count = 0
    for k in m.busy[side, :lines]:
        while m.masks[side, k]:
            count = _enlist(
                m, count, first + k * width(m.cells) + lowest_bit(m.masks[side, k]), side, _ALL_LINES
            )
    return count


@step
def _enlist_children(m: State, count: int, u: int, x: int, side: int, lines: int) -> int:
    """Add to the region each neighbour of x on `side` that has a shortest path to u through x.

    Such a node can gain only in the `lines` in which x gained. Return the region's new size.
    """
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
    """Return how much the total rises if the cells of `mask`, in x's row, go from `low` to `high`."""
    return m.factor[x] * weighted_excess(
        high, low, mask, m.tally[0].shift, m.weights, m.nodes[x].weights + column
    )


@step
def _is_only_shortest_path(m: State, e: int, u: int, v: int) -> bool:
    """Return whether edge `e` is the only shortest path from u to v. If not, no distance depends on it."""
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
    """Find the side of `near` for a removal: the nodes whose shortest paths to `far` all end along `e`.

    Write the side into `masks[side]` and `busy[side]`, and return the numbers of its nodes and busy lines.
    """
    w, target, length = width(m.cells), m.nodes[far], m.edges[e].length
    row, own = m.nodes[near].row, near - target.first
    own_line, own_bit = own // w, 1 << (own % w)
    lines = 0
    for k in range((target.size + w - 1) // w):
        mask = equal(plus(load(m.cells, row + k * w), length), load(m.cells, target.row + k * w))
        if k == own_line:
            # `near` is certain to be on the side. It is put back at the end, so that the loop over the
            # neighbours can stop as soon as no other node is left.
            mask ^= own_bit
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
    """Find the side of `near` for an addition: the nodes that the new edge brings closer to `far`.

    Write the side into `masks[side]` and `busy[side]`, and return the numbers of its nodes and busy lines.
    """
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
def _longest_distance(m: State, x: int) -> int:
    """Return the longest finite distance from x."""
    longest = 0
    for at in range(m.nodes[x].row, m.nodes[x].row + m.nodes[x].size):
        if m.cells[at] != m.tally[0].no_path:
            longest = max(longest, m.cells[at])
    return longest


@step
def _write(m: State, x: int, column: int, changed: int, drafted: int) -> None:
    """Copy the `changed` cells of the line at `draft[drafted]` into x's row, and likewise into x's column."""
    first = m.nodes[x].first
    m.tally[0].work += 2 * bits_in(changed)
    while changed:
        bit = lowest_bit(changed)
        changed ^= 1 << bit
        m.cells[m.nodes[x].row + column + bit] = m.draft[drafted + bit]
        m.cells[m.nodes[first + column + bit].row + x - first] = m.draft[drafted + bit]
