"""The dual ascent itself, which raises tolls until no pair can pay more.

A pair grows a set of nodes from its target, and raises their heights together. An arc into the set is *tight*
once the rise along it has reached its detour. From then on its toll rises with the set. When the arc's edge
collects its whole cost, the arc's tail joins the set. The pair is done when its origin joins.

Each edge has a *width*, which says how sought after it is, and a pair's width is that of its tight arcs
together. The narrowest pair adds most to the bound for what it uses up, so it is always served first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.bounds.effort import WORK_PER_CALL
from mecs_tasks.bounds.tolls.graph import WORK_PER_ARC
from mecs_tasks.bounds.tolls.heights import Tollbook, collect, credit, detour, enlist, fetch, has_room, store
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import Heap, pop, push, rekey_top, runner_up

_LEEWAY = 1.25
"""A pair is served until it is this many times as wide as the next narrowest. Each visit searches the pair's
set anew, so less leeway is slow. At 2.5, a town's bound was two points lower after 20 rounds."""


class Traces(NamedTuple):
    """The edges' `widths`, and the edges that are `used` by the paths on which the pairs got done.

    `detours[0]` adds up the detours on those paths. `joined` is scratch for the nodes of one set.
    """

    widths: Floats
    used: NDArray[np.bool_]
    detours: Floats
    joined: NDArray[np.uint32]


@lean_kernel
def serve(book: Tollbook, traces: Traces, queue: Heap, waiting: int) -> tuple[int, int]:
    """Serve the `waiting` pairs in `queue`, and return how many still wait and the work done.

    It returns early after `WORK_PER_CALL`, or once the book has no room.
    """
    work = 0
    while waiting and work < WORK_PER_CALL and has_room(book):
        k = queue[0].item
        width, arcs = _visit(book, traces, k, _LEEWAY * runner_up(queue, waiting))
        work += WORK_PER_ARC * arcs
        if book.pairs[k].waiting:
            rekey_top(queue, waiting, width)
        else:
            waiting = pop(queue, waiting)
    return waiting, work


@step
def _visit(book: Tollbook, traces: Traces, k: int, widest: float) -> tuple[float, int]:
    """Raise the set of pair k until the pair is done or wider than `widest`. Return its width, and the work.

    This is Dijkstra's algorithm, in which a node's key is how far the set has risen when the node joins it,
    by the arc `via`. The heap also has an entry ~a for the moment at which arc a becomes tight. A node's
    `width` is that of its tight arcs, and leaves the pair's width when the node comes `inside`.
    """
    node, heap, pair, arcs = book.node, book.heap, book.pairs[k], book.entering.arcs
    count = enlist(book, pair.target, fetch(book, k, 1.0))
    node[pair.target].key, node[pair.target].via = 0.0, -1
    size, risen, width, joined, work = push(heap, 0, 0.0, pair.target), 0.0, 0.0, 0, 0
    while size and pair.waiting:
        key, v = heap[0].key, np.int64(heap[0].item)
        size, here = pop(heap, size), node[v if v >= 0 else np.int64(arcs[~v].far)]
        if here.inside:
            continue
        if key > risen and width > widest:
            break
        risen = key
        if v < 0:
            here.width += traces.widths[arcs[~v].edge]
            width += traces.widths[arcs[~v].edge]
        elif v == pair.origin or _can_wait_for(book, k, here.pair):
            _finish(book, traces, pair, v)  # type: ignore[arg-type]
        else:
            here.inside, width, traces.joined[joined], joined = True, width - here.width, v, joined + 1
            for a in range(book.entering.start[v], book.entering.start[v + 1]):
                arc, tail, work = arcs[a], node[arcs[a].far], work + 1
                tight = np.inf if tail.inside else risen + _looseness(book, pair, arc)
                if tight > tail.key:
                    continue
                count = enlist(book, arc.far, count)
                if tight > risen:
                    size = push(heap, size, tight, ~np.int64(a))  # type: ignore[arg-type]
                else:
                    tail.width += traces.widths[arc.edge]
                    width += traces.widths[arc.edge]
                paid = tight + max(book.unpaid[arc.edge], 0.0) + credit(book, pair, arc)
                if paid < tail.key:
                    tail.key, tail.via = paid, a
                    size = push(heap, size, paid, arc.far)
    pair.waiting &= width > widest
    if risen > 0:
        _raise(book, pair, traces.joined[:joined], risen)
    store(book, k, count)
    return width, work + count


@step
def _looseness(book: Tollbook, pair: Any, arc: Any) -> float:
    """Return how far the head of an entering `arc` must rise before the arc is tight."""
    rise = book.node[arc.near].height - book.node[arc.far].height
    return max(detour(book, pair, arc.far, arc.near, arc.length) - rise, 0.0)


@step
def _can_wait_for(book: Tollbook, k: int, other: int) -> bool:
    """Return whether pair k is done because its set has reached the target of the pair `other`.

    If lengths do not count, whatever connects that pair to their common origin connects pair k too. Only
    then does a node know the `pair` whose target it is.
    """
    return (
        other >= 0 and other != k and book.pairs[other].waiting and book.pairs[other].row == book.pairs[k].row
    )


@step
def _finish(book: Tollbook, traces: Traces, pair: Any, v: int) -> None:
    """Note that the pair is done, and trace its path from node v to its target."""
    pair.waiting = False
    while book.node[v].via >= 0:
        arc = book.entering.arcs[book.node[v].via]
        traces.used[arc.edge], v = True, np.int64(arc.near)  # type: ignore[assignment]
        traces.detours[0] += detour(book, pair, arc.far, arc.near, arc.length)


@step
def _raise(book: Tollbook, pair: Any, joined: NDArray[np.uint32], risen: float) -> None:
    """Raise each of the `joined` nodes by what the set has `risen` since it joined, and collect the tolls."""
    node, entering = book.node, book.entering
    for v in joined:
        for arc in entering.arcs[entering.start[v] : entering.start[v + 1]]:
            rise = min(node[arc.far].key, risen) - node[v].key
            toll = rise - _looseness(book, pair, arc) if rise > 0 else 0.0
            if toll > 0:
                collect(book, pair, arc, toll)
    for v in joined:
        node[v].height += risen - node[v].key
