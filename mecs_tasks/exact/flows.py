"""Kernels on shortest paths: the table of distances, and Benders cuts from minimum-cost flows."""

from typing import NamedTuple

import numpy as np

from mecs_tasks.distances.adjacency import Adjacency
from mecs_tasks.distances.compiler import kernel
from mecs_tasks.exact.core import Floats, Ints
from mecs_tasks.exact.cuts import Cuts
from mecs_tasks.exact.frontier import pop, push
from mecs_tasks.exact.rings import Rings

EMPTY = 1e-4
"""An arc with less room than this is full."""
_MOST_PATHS = 100


class Arcs(NamedTuple):
    """Node v has the arcs `start[v]` .. `start[v+1]` - 1; those from `usable[v]` on are empty in x."""

    start: Ints
    usable: Ints
    tail: Ints
    head: Ints
    edge: Ints
    length: Floats


@kernel
def fill_distances(
    graph: Adjacency, lengths: Floats, rows: Ints, table: Floats, first: int, last: int
) -> None:
    """Dijkstra from the sources `first` .. `last` - 1, into a table that holds infinity."""
    start, neighbour, edge = graph
    keys, items = np.empty(len(edge) + 2), np.empty(len(edge) + 2, np.int64)
    for source in range(first, last):
        row = rows[source]
        table[row + source] = 0.0
        size = push(keys, items, 0, 0.0, source)
        while size:
            distance, u = keys[0], items[0]
            size = pop(keys, items, size)
            if distance == table[row + u]:
                for i in range(start[u], start[u + 1]):
                    if distance + lengths[edge[i]] < table[row + neighbour[i]]:
                        table[row + neighbour[i]] = distance + lengths[edge[i]]
                        size = push(keys, items, size, distance + lengths[edge[i]], neighbour[i])


@kernel
def flow_cuts(
    arcs: Arcs,
    rings: Rings,
    dropped: Floats,
    x: Floats,
    table: Floats,
    rows: Ints,
    pairs: Ints,
    weights: Floats,
    known: Floats,
    flip: int,
    pair: int,
    most_work: int,
    out: Cuts,
) -> tuple[int, int, int]:
    """From `pair` on, write the best cut of each pair whose excess at `x` is above the `known` one.

    One unit goes from s to t along successive shortest paths. Each is an A* search under the potential
    h(v) = table[t, v] + lift[v], so it lifts only nodes that lie on a path shorter than the last one.
    Whatever the lifts are, a path is at least h(s) long, less h(u) - h(v) - length for each arc u -> v
    on it where that is positive; and an arc's capacity, linear in x, is at least 1 if the path uses it.
    That capacity is x, or in a ring 1 less all that x drops on the same side of s and t. `dropped` has
    the running sums of 1 - x over the rings' members. Returns the next pair, the number of cuts and the work
    done; stops when `out` may be full.
    """
    start, usable, tail, head, owner, length = arcs
    ring, place, ring_start, members, bead_row, bead = rings
    out_pair, out_rhs, out_start, out_edge, out_coefficient = out
    size, edges = len(usable), len(x)
    lift, key, seen = np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
    via, inflow = np.zeros(size, np.int64), np.zeros(size, np.int64)
    scanned, lifted, stack = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    flow, next_inflow = np.zeros(len(head)), np.zeros(len(head), np.int64)
    room, carrying = np.zeros(len(head)), np.empty(len(head), np.int64)
    keys, items = np.empty(2 * len(head) + 2), np.empty(2 * len(head) + 2, np.int64)
    gathered, support = np.zeros(edges), np.empty(edges, np.int64)
    cuts = entries = work = search = 0
    while (
        pair < len(pairs) and work < most_work and cuts < len(out_pair) and entries + edges <= len(out_edge)
    ):
        s, t = pairs[pair, flip], pairs[pair, 1 - flip]
        row, wanted, lifts, carriers = rows[t], 1.0, 0, 0
        for _ in range(_MOST_PATHS):
            # Search. Nodes as near as the last one go on a stack, which heads straight for t.
            search += 2
            level, heap, top, scans = 0.0, 0, 1, 0
            stack[0], key[s], seen[s] = s, 0.0, search + 1
            while seen[t] != search + 1 and (top or heap):
                if top:
                    top -= 1
                    u = stack[top]
                else:
                    u, nearest = items[0], keys[0]
                    heap = pop(keys, items, heap)
                    if seen[u] == search + 1:
                        continue
                    level, seen[u] = nearest, search + 1
                    if u == t:
                        break
                scanned[scans] = u
                scans += 1
                height = table[row + u] + lift[u]
                a, back = start[u], inflow[u]
                work += 4 + usable[u] - a
                while a < usable[u] or back:
                    if a < usable[u]:
                        arc, v, step = a, head[a], length[a]
                        a += 1
                        if seen[v] == search + 1:
                            continue
                        e = owner[arc]
                        free, r = x[e], ring[e]
                        if r >= 0:
                            low, high = _in_order(bead[bead_row[r] + s], bead[bead_row[r] + t])
                            base = ring_start[r]
                            between = dropped[base + high] - dropped[base + low]
                            around = dropped[ring_start[r + 1]] - dropped[base] - between
                            free = 1.0 - (between if low <= place[e] < high else around)
                        free -= flow[arc]
                        room[arc] = free
                    else:
                        arc = -back
                        v, step, free = tail[back - 1], -length[back - 1], flow[back - 1]
                        back = next_inflow[back - 1]
                        if seen[v] == search + 1:
                            continue
                    if free < EMPTY:
                        continue
                    reduced = step + table[row + v] + lift[v] - height
                    if reduced <= 1e-13 * height:
                        key[v], via[v], seen[v], stack[top] = level, arc, search + 1, v
                        top += 1
                        if v == t:
                            break
                    elif seen[v] != search or level + reduced < key[v]:
                        key[v], via[v], seen[v] = level + reduced, arc, search
                        heap = push(keys, items, heap, level + reduced, v)

            # Lift what was scanned. If t is out of reach, any height is valid: take a modest one.
            arrived = seen[t] == search + 1
            if not arrived:
                level += 1.0
            for i in range(scans):
                u = scanned[i]
                if level > key[u]:
                    if lift[u] == 0:
                        lifted[lifts] = u
                        lifts += 1
                    lift[u] += level - key[u]
            if not arrived:
                break

            # Send what the path can take.
            amount, v = wanted, t
            while v != s:
                arc = via[v]
                amount = min(amount, room[arc] if arc >= 0 else flow[-arc - 1])
                v = tail[arc] if arc >= 0 else head[-arc - 1]
            wanted -= amount
            if wanted < 10 * EMPTY:
                break
            v = t
            while v != s:
                arc = via[v]
                if arc < 0:
                    flow[-arc - 1] = max(flow[-arc - 1] - amount, 1e-30)
                    v = head[-arc - 1]
                    continue
                if flow[arc] == 0:
                    next_inflow[arc], inflow[v], carrying[carriers] = inflow[v], arc + 1, arc
                    carriers += 1
                flow[arc] += amount
                v = tail[arc]

        # Read the cut off the arcs that fall by more than their length.
        rhs, count = lift[s], 0
        for i in range(lifts):
            u = lifted[i]
            height = table[row + u] + lift[u]
            work += start[u + 1] - start[u]
            for a in range(start[u], start[u + 1]):
                v, e = head[a], owner[a]
                fall = height - table[row + v] - lift[v] - length[a]
                if fall <= 0:
                    continue
                if fall < 1e-9 * lift[s]:
                    rhs -= fall
                    continue
                r = ring[e]
                low, high, members_of_ring = 0, 0, 1
                if r >= 0:
                    low, high = _in_order(bead[bead_row[r] + s], bead[bead_row[r] + t])
                    members_of_ring = ring_start[r + 1] - ring_start[r]
                rhs -= fall
                for j in range(members_of_ring):
                    if (low <= j < high) == (low <= place[e] < high):
                        f = members[ring_start[r] + j] if r >= 0 else e
                        if gathered[f] == 0:
                            support[count] = f
                            count += 1
                        gathered[f] += fall
                        rhs += fall
        excess = rhs
        for i in range(count):
            f = support[i]
            excess -= gathered[f] * x[f]
            out_edge[entries + i], out_coefficient[entries + i] = f, gathered[f] * weights[pair]
            gathered[f] = 0.0
        if lifts and (excess - 1e-3 * lift[s]) * weights[pair] > known[pair]:
            out_pair[cuts], out_rhs[cuts] = pair, rhs * weights[pair]
            cuts, entries = cuts + 1, entries + count
            out_start[cuts] = entries
        for i in range(lifts):
            lift[lifted[i]] = 0.0
        for i in range(carriers):
            flow[carrying[i]], inflow[head[carrying[i]]] = 0.0, 0
        pair += 1
    return pair, cuts, work


@kernel
def _in_order(a: int, b: int) -> tuple[int, int]:
    return min(a, b), max(a, b)
