"""Carries the tolls of one round of dual ascent over to the next, and gives up those that add nothing.

`trim` shrinks the tolls, which leaves a part of each edge's cost to be shared out anew. `turn` restates them
for the mirror image of a directed graph, in which the next round grows its sets from the pairs' other ends.
"""

from typing import Any

import numpy as np

from mecs_tasks.bounds.effort import WORK_PER_CALL, Effort
from mecs_tasks.bounds.tolls.graph import WORK_PER_ARC
from mecs_tasks.bounds.tolls.heights import Tollbook, collect, detour, enlist, fetch, has_room, store, toll_on
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import pop, push


def trim(book: Tollbook, share: float, effort: Effort) -> None:
    """Shrink all heights to that `share`, trim them, and enter the tolls that are left in the `book`."""
    first = 0
    while first < len(book.pairs):
        first, work = _trim(book, first, share)
        effort.spend(work)


def turn(old: Tollbook, new: Tollbook, effort: Effort) -> Tollbook:
    """Return the book `new` of the mirror image, with heights that keep the fares of `old` and raise no toll.

    The pairs for which the memory has no room lose their tolls.
    """
    first, order = 0, np.argsort(old.pairs["target"], kind="stable")
    while first < len(order) and (roomy := new.with_room(effort.attempt)):
        first, work = _turn(old, new := roomy, order, first)
        effort.spend(work)
    return new


@lean_kernel
def _trim(book: Tollbook, k: int, share: float) -> tuple[int, int]:
    """Trim the pairs from k on for one call's worth of work. Return the next pair, and that work.

    A search back from the target lowers each height as far as the arcs out of its node allow. A search from
    the nodes without height then raises each as far as the arcs into its node allow. Neither adds to a toll.
    """
    node, entering, work = book.node, book.entering, 0
    while k < len(book.pairs) and work < WORK_PER_CALL:
        pair, count = book.pairs[k], fetch(book, k, share)
        listed, top = book.listed[:count], node[pair.target].height
        if count:
            for v in listed:
                node[v].key = -top if v == pair.target else 0.0
            _settle(book, pair, push(book.heap, 0, -top, pair.target), True)
        for v in listed:
            node[v].height, node[v].listed, node[v].key = -node[v].key, node[v].key < 0, top
        size = 0
        for v in listed:
            for arc in entering.arcs[entering.start[v] : entering.start[v + 1]]:
                if node[v].listed and not node[arc.far].listed:
                    allowed = max(detour(book, pair, arc.far, v, arc.length), node[v].height)
                    node[v].key = min(node[v].key, allowed)
            if node[v].key < top:
                size = push(book.heap, size, node[v].key, v)
        _settle(book, pair, size, False)
        for v in listed:
            node[v].height = node[v].key * node[v].listed
        for v in listed:
            for arc in entering.arcs[entering.start[v] : entering.start[v + 1]]:
                toll, work = toll_on(book, pair, arc.far, v, arc.length), work + 2 * WORK_PER_ARC
                if toll > 0:
                    collect(book, pair, arc, toll)
        store(book, k, count)
        k += 1
    return k, work


@step
def _settle(book: Tollbook, pair: Any, size: int, backward: bool) -> None:
    """Run Dijkstra's algorithm on the detours among the listed nodes, from the `size` nodes in the heap.

    No key falls below its node's height. In a search that runs `backward`, heights count as negative.
    """
    star, heap = book.entering if backward else book.leaving, book.heap
    while size:
        key, v = heap[0].key, heap[0].item
        size = pop(heap, size)
        if key == book.node[v].key:
            for arc in star.arcs[star.start[v] : star.start[v + 1]]:
                other = book.node[arc.far]
                if other.listed:
                    tail, head = (arc.far, arc.near) if backward else (arc.near, arc.far)
                    least = -other.height if backward else other.height
                    further = max(key + detour(book, pair, tail, head, arc.length), least)
                    if further < other.key:
                        other.key = further
                        size = push(heap, size, further, arc.far)


@lean_kernel
def _turn(old: Tollbook, new: Tollbook, order: Indices, k: int) -> tuple[int, int]:
    """Turn the pairs from k on while there is room, for one call's worth of work. Return as `_trim` does.

    The new pair k is the old pair `order[k]`. A node's new height is the target's less the detours and old
    tolls on the best way between the two.
    """
    node, heap, work = new.node, new.heap, 0
    while k < len(order) and work < WORK_PER_CALL and has_room(new):
        pair, before, old_count = new.pairs[k], old.pairs[order[k]], fetch(old, order[k], 1.0)
        top, count, node[pair.target].key = old.node[pair.origin].height, enlist(new, pair.target, 0), 0.0
        size = push(heap, 0, 0.0, pair.target)
        while size and heap[0].key < top:
            key, v = heap[0].key, heap[0].item
            size = pop(heap, size)
            if v == pair.origin:
                top = key
            elif key == node[v].key:
                for arc in new.entering.arcs[new.entering.start[v] : new.entering.start[v + 1]]:
                    toll, work = max(toll_on(old, before, v, arc.far, arc.length), 0.0), work + WORK_PER_ARC
                    further = key + toll + detour(new, pair, arc.far, v, arc.length)
                    if further < min(node[arc.far].key, top):
                        node[arc.far].key, count = further, enlist(new, arc.far, count)
                        size = push(heap, size, further, arc.far)
        for v in new.listed[:count]:
            node[v].height = top - node[v].key
        store(old, order[k], old_count)
        store(new, k, count)
        k += 1
    return k, work
