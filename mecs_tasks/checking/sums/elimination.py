"""Orders the nodes so that most distances need no search, as Gaussian elimination does for equations.

To *eliminate* a node is to remove it, and to *join* each arc into it with each arc out of it into one new
arc. The distances among the other nodes stay as they are. Chains and trees vanish that way, and so does
nearly all of a road network. The nodes that remain are the *core*.

Between any two nodes, some shortest path then has three parts. It moves to nodes that were eliminated ever
later, then through the core, and then to nodes that were eliminated ever earlier. `lanes` covers the first
and the last part with one pass each, and searches only the core.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import Floats, Nodes, PlainArcs
from mecs_tasks.kernels.compiler import kernel

_MOST_JOINS = 1024
"""A node stays in the core if eliminating it would make more new arcs than this."""
_MOST_DETOURS = 64
"""How many arcs of each neighbour are tried as a shorter way round an arc. More slow down dense graphs."""
_LEAST_SHARE = 0.01
"""Elimination ends when a round would remove less than this share of the nodes, as each reads every arc."""
_MOST_GROWTH = 1.5
"""Elimination ends once the arcs are this many times their fewest. A smaller rise may be temporary."""


class Hierarchy(NamedTuple):
    """A graph after elimination, with its nodes renumbered. Node v has the number `place[v]`.

    The first `core` places are the core. The other nodes follow, with the last to be eliminated first.
    `inward` has the arcs of the core and those out of each eliminated node, sorted by tail. `outward` has the
    arcs into each eliminated node, sorted by head.
    """

    place: Nodes
    core: int
    inward: PlainArcs
    outward: PlainArcs


def eliminate(nodes: int, arcs: PlainArcs) -> Hierarchy:
    """Eliminate nodes in rounds, and return the hierarchy of the round that left the fewest arcs.

    The nodes of one round share no arc, so they can be eliminated independently.
    """
    arcs, left = arcs.by_tail(), np.arange(nodes, dtype=np.int32)
    rounds: list[tuple[Nodes, PlainArcs, PlainArcs]] = []
    best = 0, left, arcs
    while len(left) and len(arcs.tail) <= _MOST_GROWTH * len(best[2].tail):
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
    """Mark the nodes that take few joins, and fewer than any neighbour does. Ties are broken at random."""
    joins = np.bincount(arcs.tail, minlength=nodes) * np.bincount(arcs.head, minlength=nodes)
    rank = joins + np.random.default_rng(0).random(nodes)
    going = joins <= _MOST_JOINS
    going[np.where(rank[arcs.tail] > rank[arcs.head], arcs.tail, arcs.head)] = False
    return going


@kernel
def _join(
    start: NDArray[np.int64], head: Nodes, length: Floats, going: NDArray[np.bool_]
) -> tuple[Nodes, Nodes, Floats]:
    """Eliminate the nodes that are `going`, and return the tails, heads and lengths of the remaining arcs.

    The arcs are sorted by tail. An arc is left out if a path of two arcs is found that is strictly shorter.
    """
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
