"""Improves a Steiner tree by annealing the set of its nodes.

The cheapest tree on a given set of nodes is their minimum spanning tree. A *flip* adds one node to the set or
drops one, and spans the set again. Where most nodes of the tree are terminals, a flip finds in one step the
junction that replaces two paths by three shorter ones, which moves of whole paths seldom find.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask
from mecs_tasks.reduction.shrunk import Shrunk

_LINK = record(u="u4", v="u4", cost="f4", spans="?")
"""An edge, and whether the last spanning tree has it. The cost only steers, so it need not be exact."""

_HOT, _COLD = 0.25, 0.08
"""The first and the last temperature, in mean costs of the tree's edges."""

_FLIPS_PER_CALL, _WORK_PER_CALL = 300, 10_000
"""The time is checked and the temperature lowered after 300 flips, which counts as this much more work."""


def anneal_nodes(
    attempt: Attempt, graph: Shrunk, tree: Mask, allowed: Floats, rng: np.random.Generator
) -> Mask:
    """Return the cheapest tree that flips reach from `tree`, within the `allowed` work, seconds and flips.

    The graph must be undirected and without zones, and `tree` must be one tree that has all its terminals.
    """
    order, arcs = np.argsort(graph.costs, kind="stable"), adjacency(graph.nodes, graph.ends)
    links, parent = np.zeros(graph.edges, _LINK), np.empty(graph.nodes, dtype=np.uint32)
    (links["u"], links["v"]), unit = graph.ends[order].T, graph.costs[tree].mean() or 1.0
    links["cost"] = np.minimum(graph.costs[order] / unit, graph.nodes)
    inside, optional = np.zeros(graph.nodes, dtype=np.bool_), np.setdiff1d(graph.ends, graph.terminals)
    inside[graph.ends[tree]] = True
    best, costs, work, started, done = inside.copy(), np.full(2, np.inf), 0, attempt.seconds, 0.0
    costs[:] = _span(links, inside, parent, np.inf)[0]
    seconds, flips = min(allowed[1], attempt.remaining), 0
    while done < 1 and len(optional) and not attempt.expired():
        allowances = rng.exponential(_HOT * (_COLD / _HOT) ** done, _FLIPS_PER_CALL)
        work += _WORK_PER_CALL + _flip(
            links, arcs, inside, best, parent, rng.choice(optional, _FLIPS_PER_CALL), allowances, costs
        )
        flips += _FLIPS_PER_CALL
        done = max(work / allowed[0], (attempt.seconds - started) / seconds, flips / allowed[2])
    links["spans"] = False
    _span(links, best, parent, np.inf)
    return links["spans"][np.argsort(order)]


@lean_kernel
def _flip(
    links: Records,
    arcs: Adjacency,
    inside: Mask,
    best: Mask,
    parent: NDArray[np.uint32],
    nodes: Indices,
    allowances: Floats,
    costs: Floats,
) -> int:
    """Flip each of the `nodes` unless that raises the cost by more than its allowance, and return the work.

    `costs` holds the costs of the sets `inside` and `best`, and is kept up to date.
    """
    work = len(nodes)
    for i, v in enumerate(nodes):
        neighbours = 0
        for w in arcs.head[arcs.start[v] : arcs.start[v + 1]]:
            neighbours += inside[w]
        if inside[v] or neighbours > 1:  # a new leaf is of no use
            inside[v] = not inside[v]
            cost, scanned = _span(links, inside, parent, costs[0] + allowances[i])
            work += scanned
            if cost == np.inf:
                inside[v] = not inside[v]
                continue
            costs[0] = cost
            if cost < costs[1]:
                costs[1] = cost
                for w in range(len(inside)):
                    best[w] = inside[w]
    return work


@lean_kernel
def _span(links: Records, inside: Mask, parent: NDArray[np.uint32], most: float) -> tuple[float, int]:
    """Return the cost of a minimum spanning tree of the nodes `inside`, and the work, by Kruskal's algorithm.

    The `links` are sorted by cost. The cost is infinite if there is no such tree that costs at most `most`.
    """
    missing, cost, work = -1, 0.0, len(inside)
    for v in range(len(inside)):
        parent[v], missing = v, missing + inside[v]
    for link in links:
        work += 1
        if inside[link.u] & inside[link.v]:
            if cost + missing * link.cost > most:
                break
            u, v = link.u, link.v
            while parent[u] != u:
                parent[u] = u = parent[parent[u]]
            while parent[v] != v:
                parent[v] = v = parent[parent[v]]
            if u != v:
                parent[u], link.spans, cost, missing = v, True, cost + link.cost, missing - 1
                if not missing:
                    return cost, work
    return np.inf, work
