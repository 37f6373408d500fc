"""Orders the nodes so that most distances need no search, as Gaussian elimination does for equations.

To eliminate a node, join each arc into it with each arc out of it. Distances among the other nodes stay as
they are. Chains and trees vanish that way, and nearly all of a road network; what stays is the *core*. Any
shortest path is then as long as one that goes to ever later nodes, through the core, and to ever earlier
ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import Floats, Nodes, PlainArcs
from mecs_tasks.kernels.compiler import kernel

_MOST_JOINS = 1024
_MOST_DETOURS = 64
_LEAST_SHARE = 0.01


class Hierarchy(NamedTuple):
    """Node v has the place `place[v]`: the `core` first, and then the last to be eliminated.

    Arcs are between places. `inward` has those out of an eliminated node and those of the core, by tail;
    `outward` those into an eliminated node, by head.
    """

    place: Nodes
    core: int
    inward: PlainArcs
    outward: PlainArcs


def eliminate(nodes: int, arcs: PlainArcs) -> Hierarchy:
    """In rounds, each of nodes that share no arc. Rounds after the one with the fewest arcs are undone."""
    arcs, left = arcs.by_tail(), np.arange(nodes, dtype=np.int32)
    rounds: list[tuple[Nodes, PlainArcs, PlainArcs]] = []
    best = 0, left, arcs
    while len(left) and len(arcs.tail) <= 1.5 * len(best[2].tail):
        going = _cheapest(len(left), arcs)
        if going.mean() < _LEAST_SHARE:
            break
        out, into = (arcs.chosen(going[end]).renumbered(left) for end in (arcs.tail, arcs.head))
        rounds.append((left[going], out, into))
        joined = PlainArcs(*_join(arcs.starts(len(left)), arcs.head, arcs.length, going))
        arcs, left = joined.renumbered(np.cumsum(~going, dtype=np.int32) - np.int32(1)), left[~going]
        if len(arcs.tail) <= len(best[2].tail):
            best = len(rounds), left, arcs
    count, core, arcs = best
    rounds = rounds[:count][::-1]
    place = np.empty(nodes, dtype=np.int32)
    place[np.concatenate([core, *(gone for gone, _, _ in rounds)])] = np.arange(nodes)
    inward = _together([arcs.renumbered(core), *(out for _, out, _ in rounds)]).renumbered(place)
    outward = _together([arcs.chosen(np.arange(0)), *(into for _, _, into in rounds)]).renumbered(place)
    return Hierarchy(place, len(core), inward, outward.flipped().by_tail().flipped())


def _together(parts: list[PlainArcs]) -> PlainArcs:
    return PlainArcs(*map(np.concatenate, zip(*parts, strict=True)))


def _cheapest(nodes: int, arcs: PlainArcs) -> NDArray[np.bool_]:
    """The nodes that take few joins, and fewer than any neighbour does; ties fall at random."""
    joins = np.bincount(arcs.tail, minlength=nodes) * np.bincount(arcs.head, minlength=nodes)
    rank = joins + np.random.default_rng(0).random(nodes)
    going = joins <= _MOST_JOINS
    going[np.where(rank[arcs.tail] > rank[arcs.head], arcs.tail, arcs.head)] = False
    return going


@kernel
def _join(
    start: NDArray[np.int64], head: Nodes, length: Floats, going: NDArray[np.bool_]
) -> tuple[Nodes, Nodes, Floats]:
    """The arcs among the nodes that stay, by tail, less those that two arcs in a row beat outright."""
    nodes, room = len(going), 0
    for w in head:
        room += start[w + 1] - start[w] if going[w] else 1
    tails, heads, lengths = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    slot, size = np.empty(nodes, np.int64), 0  # where the latest arc into each node is
    for u in range(nodes):
        slot[u] = -1
    for u in range(nodes):
        if going[u]:
            continue
        first = size
        for a in range(start[u], start[u + 1]):
            w = head[a]
            for b in range(start[w], start[w + 1]) if going[w] else range(a, a + 1):
                v, through = head[b], length[b] + (length[a] if going[w] else 0.0)
                if slot[v] >= first:
                    lengths[slot[v]] = min(lengths[slot[v]], through)
                elif v != u:
                    tails[size], heads[size], lengths[size], slot[v] = u, v, through, size
                    size += 1
        for a in range(first, size):
            w = heads[a]
            for b in range(start[w], min(start[w + 1], start[w] + _MOST_DETOURS)):
                if slot[head[b]] >= first and lengths[a] + length[b] < lengths[slot[head[b]]]:
                    tails[slot[head[b]]] = -1
    count = 0
    for a in range(size):
        if tails[a] >= 0:
            tails[count], heads[count], lengths[count] = tails[a], heads[a], lengths[a]
            count += 1
    return tails[:count], heads[:count], lengths[:count]
