"""The constraint that given pairs stay joined by one path, or by two paths that share no edge.

By Menger's theorem, k such paths exist exactly when every cut between the pair keeps k edges: x(cut) >= k.
A maximum flow between the pair, with x as the capacities, either finds the paths or reveals a cut that has
too little. `DisjointPaths` tests subgraphs and gives those cuts to the lower bounds. Its `Guard` lets a
compiled search ask whether one edge may be dropped.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency, Arcs, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask

_NODE = record(seen="i8", via="i8", joined_to="i8")
_ARC = record(flow="f8", width="f8", tail="u4", head="u4", edge="u4")
_COUNTS = record(searches="i8", reached="i8")
_EMPTY = 5e-3
"""An arc with less room than this counts as full, so that no search is spent on a trickle of flow."""
_VIOLATION = 0.02
"""A flow must fall short by this much to give a cut. A cut that is barely violated barely raises a bound."""
_MOST_AUGMENTATIONS = 200
"""A flow is taken to be enough after this many paths. Only fractional points need so long, and missing one of
their cuts weakens a bound without making it false."""
_FEW_PAIRS, _MOST_PAIRS = 150, 2000
"""The range for the number of pairs that one search for cuts tries. More find more cuts, but take longer."""
_ENTRIES_PER_ARC = 8
"""One search for cuts has room for this many entries for each arc. Further cuts wait for the next search."""
_SHARED_SOURCE = 8
"""A source with more pairs than this is worth one extra search, which settles most of its pairs at once."""


class _FlowNetwork(NamedTuple):
    """The arcs on which flows run, and the scratch space of the searches.

    An arc's capacity is that of its edge times its `width`. `incident` lists each arc at both of its ends.
    The latest search has reached the nodes in `queue`, whose `seen` equals the count of `searches`, each
    `via` an arc. `carrying` lists the arcs that have flow, so that they can be emptied quickly.
    """

    incident: Adjacency
    arcs: Records
    nodes: Records
    counts: Records
    queue: Indices
    carrying: Indices

    @classmethod
    def of(cls, nodes: int, arcs: Arcs, widths: Floats) -> _FlowNetwork:
        table = np.zeros(len(arcs.edge), _ARC)
        table["tail"], table["head"] = arcs.ends.T
        table["edge"], table["width"] = arcs.edge, widths[arcs.edge]
        scratch = np.empty(nodes, dtype=np.int64), np.empty(len(table), dtype=np.int64)
        return cls(adjacency(nodes, arcs.ends), table, np.zeros(nodes, _NODE), np.zeros(1, _COUNTS), *scratch)


class Guard(NamedTuple):
    """What a kernel needs in order to call `may_drop`. `kept` is a live view of the subgraph's mask.

    Edge e owns arc e. An edge can always be dropped if its two ends still have their `paths` without it. If
    they do not, each of the `pairs` is tested. An empty list of pairs means that the ends of every edge must
    keep their paths, so the edge must stay.
    """

    network: _FlowNetwork
    kept: Mask
    paths: int
    pairs: Indices

    @classmethod
    def idle(cls, kept: Mask) -> Guard:
        """Return a guard that asks for no paths, so that callers skip `may_drop`."""
        return cls(_NO_NETWORK, kept, 0, _NO_PAIRS)


class DisjointPaths:
    """The constraint that each of the `pairs` keeps the given number of `paths` without a common edge.

    An edge of width 2 may serve two paths. The constraint is `local` if it implies that the two ends of every
    edge keep their paths, so that dropping an edge can be judged from its ends alone.
    """

    def __init__(
        self, nodes: int, arcs: Arcs, widths: Floats, pairs: Indices, paths: int, local: bool
    ) -> None:
        self._paths = paths
        self._local = local
        self._turn = 0
        self._sides = [
            (_FlowNetwork.of(nodes, way, widths), np.ascontiguousarray(ends[np.argsort(ends[:, 0])]))
            for way, ends in ((arcs, pairs), (arcs.reversed(), pairs[:, ::-1]))
        ]

    def holds(self, kept: Mask) -> bool:
        network, pairs = self._sides[0]
        return _next_violated(network, kept.astype(np.float64), pairs, self._paths, 0) == len(pairs)

    def cuts(self, alive: Adjacency, x: Floats) -> Cuts:
        """Return, for each pair with too little flow under `x`, the least cut that is nearest to each end.

        The pairs of one source mostly share a cut. So where there are many pairs, each call tries only some
        of them, and the next call tries others.
        """
        parts, self._turn = [], self._turn + 1
        for network, every_pair in self._sides:
            sources = 1 + np.count_nonzero(np.diff(every_pair[:, 0]))
            stride = 1 + len(every_pair) // (
                _MOST_PAIRS if self._local else np.clip(sources, _FEW_PAIRS, _MOST_PAIRS)
            )
            pairs = np.ascontiguousarray(every_pair[self._turn % stride :: stride])
            room = Cuts.room(len(network.nodes), _ENTRIES_PER_ARC * len(network.arcs))
            found = _find_cuts(network, x, pairs, self._paths, room, np.empty(len(room.pair), dtype=np.int64))
            parts.append(room.head(found))
        return Cuts.join(parts)

    def guard(self, kept: Mask) -> Guard:
        """Return the guard of this constraint for a compiled search that changes `kept` in place."""
        network, pairs = self._sides[0]
        if self._local:
            return Guard(network, kept, self._paths, _NO_PAIRS)
        # An evaluator sees by itself when a pair with demand loses its last path.
        return Guard(network, kept, self._paths, pairs) if self._paths > 1 else Guard.idle(kept)


@lean_kernel
def may_drop(guard: Guard, e: int) -> bool:
    """Return whether the guard's subgraph, which meets the constraint, would still meet it without `e`."""
    network, enough = guard.network, guard.paths - _VIOLATION
    if _max_flow(network, guard.kept, e, network.arcs[e].tail, network.arcs[e].head, enough) >= enough:
        return True
    for k in range(len(guard.pairs)):
        if _max_flow(network, guard.kept, e, guard.pairs[k, 0], guard.pairs[k, 1], enough) < enough:
            return False
    return len(guard.pairs) > 0


@lean_kernel
def _find_cuts(
    network: _FlowNetwork, x: Floats, pairs: Indices, paths: int, out: Cuts, prints: Indices
) -> int:
    """Write the cut of each pair with too little flow to `out`, and return the number of cuts.

    `prints` gets a hash of each cut's edges, by which a repeated cut is left out.
    """
    cuts, pair = 0, _next_violated(network, x, pairs, paths, 0)
    while pair < len(pairs) and cuts < len(out.pair) and out.start[cuts] + len(network.arcs) <= len(out.edge):
        end, prints[cuts] = out.start[cuts], 0
        for u in network.queue[: network.counts[0].reached]:
            for i in range(network.incident.start[u], network.incident.start[u + 1]):
                arc = network.arcs[network.incident.edge[i]]
                if arc.tail == u and network.nodes[arc.head].seen != network.counts[0].searches:
                    out.edge[end], out.coefficient[end] = arc.edge, arc.width
                    prints[cuts] += ((arc.edge + 1) * 0x1E3779B97F4A7C15 >> 20) ** 2
                    end += 1
        out.pair[cuts], out.rhs[cuts], out.start[cuts + 1] = NO_PAIR, paths, end
        is_new = True
        for earlier in prints[:cuts]:
            is_new &= earlier != prints[cuts]
        cuts += is_new
        pair = _next_violated(network, x, pairs, paths, pair + 1)
    return cuts


@lean_kernel
def _next_violated(network: _FlowNetwork, x: Floats, pairs: Indices, paths: int, first: int) -> int:
    """Return the index of the next pair from `first` on that has too little flow, or else `len(pairs)`.

    The network's `queue` then holds the source's side of that pair's cut. For a source with many pairs, one
    search first marks the nodes that a single path with enough capacity reaches. Those need no flow.
    """
    enough = paths - _VIOLATION
    for k in range(first, len(pairs)):
        s, t = pairs[k, 0], pairs[k, 1]
        if k == 0:
            for node in network.nodes:
                node.joined_to = -1
        ahead = k + _SHARED_SOURCE
        if (k == 0 or pairs[k - 1, 0] != s) and ahead < len(pairs) and pairs[ahead, 0] == s:
            _search(network, x, -1, s, -1, enough)
            for v in network.queue[: network.counts[0].reached]:
                network.nodes[v].joined_to = s
        if network.nodes[t].joined_to != s and _max_flow(network, x, -1, s, t, enough) < enough:
            return k
    return len(pairs)


@lean_kernel
def _max_flow(network: _FlowNetwork, capacity: Any, without: int, s: int, t: int, enough: float) -> float:
    """Return the maximum flow from `s` to `t` that avoids the edge `without`, but stop at `enough`.

    This is Edmonds and Karp's method of shortest augmenting paths. The arcs are left empty afterwards.
    """
    total, carrying = 0.0, 0
    for turn in range(_MOST_AUGMENTATIONS + 1):
        if turn == _MOST_AUGMENTATIONS:
            total = enough
        if total >= enough or not _search(network, capacity, without, s, t, _EMPTY):
            break
        amount, v = np.inf, t
        while v != s:
            arc = network.arcs[network.nodes[v].via]
            amount = min(amount, _room(arc, capacity, arc.head == v))
            v = arc.tail if arc.head == v else arc.head
        total, v = total + amount, t
        while v != s:
            arc = network.arcs[network.nodes[v].via]
            if arc.flow == 0:
                network.carrying[carrying] = network.nodes[v].via
                carrying += 1
            # The flow stays above 0, so that the arc is listed in `carrying` only once.
            arc.flow = max(arc.flow + (amount if arc.head == v else -amount), 1e-30)
            v = arc.tail if arc.head == v else arc.head
    for a in network.carrying[:carrying]:
        network.arcs[a].flow = 0.0
    return total


@step
def _search(network: _FlowNetwork, capacity: Any, without: int, s: int, t: int, least: float) -> bool:
    """Return whether a breadth-first search from `s` reaches `t` over arcs whose room is `least` or more."""
    counts, nodes, (start, head, arc_at) = network.counts[0], network.nodes, network.incident
    counts.searches += 1
    nodes[s].seen, network.queue[0], done, reached = counts.searches, s, 0, 1
    while done < reached:
        u = network.queue[done]
        done += 1
        for i in range(start[u], start[u + 1]):
            v, arc = head[i], network.arcs[arc_at[i]]
            if nodes[v].seen != counts.searches and arc.edge != without:
                if _room(arc, capacity, arc.tail == u) >= least:
                    if v == t:
                        nodes[v].via = arc_at[i]
                        return True
                    nodes[v].seen, nodes[v].via, network.queue[reached] = counts.searches, arc_at[i], v
                    reached += 1
    counts.reached = reached
    return False


@step
def _room(arc: Any, capacity: Any, forward: bool) -> float:
    """Return how much more flow `arc` can take, or against its direction how much can be taken back."""
    return capacity[arc.edge] * arc.width - arc.flow if forward else arc.flow


_NO_PAIRS = np.zeros((0, 2), dtype=np.int64)
_NOTHING = np.zeros(0, dtype=np.int64)
_NO_NETWORK = _FlowNetwork(
    Adjacency(_NOTHING, _NOTHING, _NOTHING),
    np.zeros(0, _ARC),
    np.zeros(0, _NODE),
    np.zeros(1, _COUNTS),
    _NOTHING,
    _NOTHING,
)
