"""The kernels that price an edge on the distances from each origin, and that add or remove it.

They follow the dynamic shortest-path algorithm of Ramalingam and Reps, for a whole sheet of origins at once
(see `state`). An addition spreads the shorter distances outward from the new edge. A removal first forgets
each distance that depended on the edge, and then computes those distances again from their neighbours.

Both change the cells in place, and save the old lines. If the edge was only to be priced, the old lines are
put back. A parameter `without` names an edge to treat as removed, or is -1.
"""

from typing import Any

import numpy as np

from mecs_tasks.distances.rows.state import RowState
from mecs_tasks.distances.subgraph import link, unlink
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.lines import (
    below,
    blend,
    equal,
    filled,
    lesser,
    load,
    plus,
    store,
    weighted_excess,
    width,
)

_WORK_PER_CHANGE = 2
"""Comparing a changed line with its saved copy counts as the work of handling two lines."""


@lean_kernel
def removal(m: RowState, e: int, limit: float, apply: bool) -> float:
    """Return how much removing the kept edge `e` adds to the total.

    The rise is infinite if a pair with weight loses its last path. Once the rise exceeds `limit`, return the
    part that has been found so far. With `apply`, also remove the edge. An earlier call must have returned a
    rise within `limit`, since stopping halfway would leave some sheets changed.
    """
    rise, edge = 0.0, m.edges[e]
    for sheet in range(len(m.cells)):
        cells = m.cells[sheet]
        _enqueue(m, edge.v)
        if not m.tally[0].directed:
            _enqueue(m, edge.u)
        _forget_unsupported(m, cells, e)
        for x in m.touched[: m.tally[0].touched]:
            at = m.nodes[x].arrival * width(cells)
            store(cells, at, lesser(load(cells, at), _best_arrival(m, cells, x, e)))
            _enqueue(m, x)
        _spread_gains(m, cells, e)
        rise += _finish_sheet(m, sheet, True, apply)
        if rise > limit or rise == np.inf:
            return rise
    if apply:
        unlink(m, e)
        m.tally[0].total += rise
    return rise


@lean_kernel
def addition(m: RowState, e: int, _limit: float, apply: bool) -> float:
    """Return how much adding edge `e` takes off the total. With `apply`, also add the edge.

    `_limit` is unused: it gives both kernels the same signature.
    """
    fall, edge = 0.0, m.edges[e]
    link(m, e)
    for sheet in range(len(m.cells)):
        cells = m.cells[sheet]
        _relax(m, cells, load(cells, edge.u * width(cells)), edge.length, edge.v)
        if not m.tally[0].directed:
            _relax(m, cells, load(cells, edge.v * width(cells)), edge.length, edge.u)
        _spread_gains(m, cells, -1)
        fall += _finish_sheet(m, sheet, False, apply)
    if apply:
        m.tally[0].total -= fall
    else:
        unlink(m, e)
    return fall


@lean_kernel
def fill(m: RowState, sheet: int) -> None:
    """Compute the distances of one sheet from scratch."""
    cells, origins = m.cells[sheet], m.origins[sheet]
    cells[:] = m.tally[0].no_path
    for lane in range(len(origins)):
        if origins[lane] >= 0:
            cells[origins[lane] * width(cells) + lane] = 0
            _enqueue(m, origins[lane])
    _spread_gains(m, cells, -1)
    _finish_sheet(m, sheet, False, True)


@lean_kernel
def recount(m: RowState) -> None:
    """Set the total to the weighted sum of the cells.

    Two nodes with no path are left out. They are no pair, since the subgraph keeps all pairs connected.
    """
    total = 0.0
    for sheet in range(len(m.cells)):
        cells, subtotal = m.cells[sheet], 0.0
        for x in range(len(m.nodes)):
            line = load(cells, m.nodes[x].arrival * width(cells))
            connected = below(line, filled(cells, m.tally[0].no_path))
            subtotal += _weighted_rise(m, sheet, x, filled(cells, 0), line, connected)
        total += subtotal
    m.tally[0].total = total


@step
def _forget_unsupported(m: RowState, cells: Any, without: int) -> None:
    """Set to `no_path` each distance that no arc into its node supports any more.

    An arc supports a distance if that distance is the tail's plus the arc's length. An origin's distance of 0
    to itself needs no support. The search starts from the nodes in the queue, and goes on to the successors
    of each node that loses a distance.
    """
    no_path, zero = filled(cells, m.tally[0].no_path), filled(cells, 0)
    while m.tally[0].head != m.tally[0].tail:
        x = _dequeue(m)
        node = m.nodes[x]
        old = load(cells, node.arrival * width(cells))
        lost = below(old, _best_arrival(m, cells, x, without)) & ~equal(old, zero)
        if lost:
            _overwrite(m, cells, x, blend(lost, no_path, old))
            for a in range(node.arcs, node.arcs + (node.degree if node.arrival == x else 0)):
                if _can_leave(m, m.arcs[a].edge, x, without):
                    _enqueue(m, m.arcs[a].head)


@step
def _spread_gains(m: RowState, cells: Any, without: int) -> None:
    """Pass on shorter distances from the nodes in the queue until none improves, as Bellman and Ford do."""
    while m.tally[0].head != m.tally[0].tail:
        x = _dequeue(m)
        node, line = m.nodes[x], load(cells, x * width(cells))
        for a in range(node.arcs, node.arcs + node.degree):
            if _can_leave(m, m.arcs[a].edge, x, without):
                _relax(m, cells, line, m.arcs[a].length, m.arcs[a].head)


@step
def _relax(m: RowState, cells: Any, line: Any, length: int, x: int) -> None:
    """Lower the distances to x wherever `line` plus `length` is shorter, and queue x unless it is a zone."""
    new, old = plus(line, length), load(cells, m.nodes[x].arrival * width(cells))
    m.tally[0].work += 1
    if below(new, old):
        _overwrite(m, cells, x, lesser(new, old))
        if m.nodes[x].arrival == x:
            _enqueue(m, x)


@step
def _best_arrival(m: RowState, cells: Any, x: int, without: int) -> Any:
    """Return the line of the shortest distances to x that the present lines of its predecessors offer."""
    node, best = m.nodes[x], filled(cells, m.tally[0].no_path)
    for a in range(node.arcs, node.arcs + node.degree):
        arc = m.arcs[a]
        if _can_leave(m, arc.edge, arc.head, without):
            best = lesser(best, plus(load(cells, arc.head * width(cells)), arc.length))
    m.tally[0].work += 1 + node.degree
    return best


@step
def _can_leave(m: RowState, e: int, tail: int, without: int) -> bool:
    """Return whether a path can leave the node `tail` along edge `e`."""
    return e != without and (not m.tally[0].directed or m.edges[e].u == tail)


@step
def _overwrite(m: RowState, cells: Any, x: int, line: Any) -> None:
    """Set the distances to x to `line`. At the first change, save the old line."""
    tally, at = m.tally[0], m.nodes[x].arrival * width(cells)
    if not m.nodes[x].saved:
        m.nodes[x].saved, m.touched[tally.touched] = True, x
        store(m.old_lines, tally.touched * width(cells), load(cells, at))
        tally.touched += 1
    store(cells, at, line)


@step
def _finish_sheet(m: RowState, sheet: int, rising: bool, apply: bool) -> float:
    """Return how much the changed lines have raised the total, or lowered it if not `rising`.

    Unless `apply`, put the old lines back. Either way, empty the list of changes.
    """
    cells, tally, change = m.cells[sheet], m.tally[0], 0.0
    for i in range(tally.touched):
        x = m.touched[i]
        at = m.nodes[x].arrival * width(cells)
        old, new = load(m.old_lines, i * width(cells)), load(cells, at)
        low, high = (old, new) if rising else (new, old)
        change += _weighted_rise(m, sheet, x, low, high, below(low, high))
        m.nodes[x].saved = False
        if not apply:
            store(cells, at, old)
    tally.work, tally.touched = tally.work + _WORK_PER_CHANGE * tally.touched, 0
    return change


@step
def _weighted_rise(m: RowState, sheet: int, x: int, low: Any, high: Any, lanes: int) -> float:
    """Return how much the total rises if the distances to x go from `low` to `high` in the given `lanes`.

    The result is infinite if `high` leaves a pair with weight without a path.
    """
    target = m.nodes[x].target
    if target < 0 or not lanes & m.wanted[sheet, target]:
        return 0.0
    lanes &= m.wanted[sheet, target]
    if lanes & equal(high, filled(m.old_lines, m.tally[0].no_path)):
        return np.inf
    return weighted_excess(high, low, lanes, m.tally[0].shift, m.weights[sheet], target * width(m.old_lines))


@step
def _enqueue(m: RowState, x: int) -> None:
    """Put x at the end of the queue, unless it is in the queue already."""
    tally = m.tally[0]
    if not m.nodes[x].queued:
        m.nodes[x].queued, m.queue[tally.tail] = True, x
        tally.tail = 0 if tally.tail + 1 == len(m.queue) else tally.tail + 1


@step
def _dequeue(m: RowState) -> int:
    tally = m.tally[0]
    x = m.queue[tally.head]
    m.nodes[x].queued, tally.head = False, 0 if tally.head + 1 == len(m.queue) else tally.head + 1
    return x
