"""The detour bound: a lower bound for graphs with too many pairs to give each pair cuts of its own.

If a subgraph has none of a pair's shortest paths, the pair must take a *detour*, and its distance grows by at
least the shortest detour there is. One search from a source turns that fact into a cut for all of the
source's pairs together. The cuts are averaged into one inequality, which `connected` turns into a bound.

Memory grows only with the number of edges. The bound counts only the shortest detour, however far apart the
pair ends up. So it is strong in hops and under tight limits, and weak for real lengths.
"""

from dataclasses import dataclass

import numpy as np

from mecs_tasks.bounds.connected import ConnectedTradeOff
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.kernels.heap import ENTRY, pop, push
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.weights import WeightRows

_GROUPS = 32
"""The sources are split into this many groups, each of which keeps one averaged cut.

More groups let the point move more often in a sweep, and each takes one float for each edge.
"""
_ARCS_PER_CALL = 5_000_000
"""One call of the kernel scans about this many arcs, so that the time is checked often enough."""
_LEAST_X = 0.001
"""Cuts are taken at a point that is nowhere below this.

At 0, all sets of dropped edges that block a pair's paths would tie. Above 0, smaller sets are preferred.
"""
_PACE = 0.02
"""In sweep k, counted from 1, each step moves x by this share over k of the way to the favoured subgraph.

A faster x overshoots, and the bound suffers.
"""
_WORKING_ARRAYS = 20
"""An estimate of the other memory in use, as a number of floats for each edge."""
_RECENCY = 3
"""Sweep k, counted from 0, gets the share 3 / (k + 3) of the average cut.

A plain average would have 1 here. A larger number forgets the early cuts sooner, whose points were poor.
"""
_PATIENCE, _LEAST_PROGRESS = 3, 0.01
"""The sweeps stop once the last 3 together have raised the bound by under 1% of the gap that is left."""
_LEAST_COST = 1e-30
"""Stands for a cost of 0 in a division, so that edges that cost nothing and have any force come first."""
_TIE = 1e-13
"""Two distances count as equal if they differ by at most this share, which allows for rounding."""


@dataclass(eq=False)
class _Sweeps:
    """The progress of the sweeps, as plain data.

    It has the point, each group's averaged cut, the best bound after each sweep, and the number of groups
    that have been `done` in all sweeps together.
    """

    x: Floats
    constants: Floats
    forces: Floats
    aim: float
    bounds: list[float]
    done: int = 0


def detour_bound(goal: Goal, blocks: Blocks, x: Floats, sweeps: int) -> None:
    """Report the detour bound to `goal`, after each of at most `sweeps` sweeps.

    A *sweep* searches from every node, one group of sources at a time, and takes each group's cut at the
    point `x`. Each group's cuts are averaged over the sweeps. After each group, `x` moves in place toward the
    subgraph that the averaged cuts favour. In the first sweep it waits until every group has a cut.

    If an earlier slice left the sweeps unfinished, they go on from there, and `x` is set to their point.
    """
    attempt, costs = goal.attempt, goal.costs
    needed = 8 * (_GROUPS + _WORKING_ARRAYS) * len(costs) + blocks.weights.row_bytes
    attempt.require_memory(needed, "the lower bound")
    graph = adjacency(blocks.nodes, blocks.ends)
    lengths, weights = blocks.lengths[graph.edge], blocks.weights.rows()
    groups, batch = min(_GROUPS, blocks.nodes), max(1, _ARCS_PER_CALL // len(lengths))
    cuts = np.zeros(groups), np.zeros((groups, len(costs)))
    state = attempt.section("detours", _Sweeps, lambda: _Sweeps(x, *cuts, goal.cap, [0.0] * _PATIENCE))
    x[:], state.x, constants, forces, bounds = state.x, x, state.constants, state.forces, state.bounds
    for sweep in range(state.done // groups, sweeps):
        for group in range(state.done % groups, groups):
            constant, force, point = 0.0, np.zeros(len(costs)), np.maximum(x, _LEAST_X)
            sources = np.arange(group, blocks.nodes, groups)
            for first in range(0, len(sources), batch):
                attempt.check_time()
                constant += _add_cut(graph, lengths, weights, point, sources[first : first + batch], force)
            share, state.done = _RECENCY / (sweep + _RECENCY), state.done + 1
            constants[group] = (1 - share) * constants[group] + share * constant
            forces[group] = (1 - share) * forces[group] + share * force
            if sweep or group == groups - 1:
                x += _PACE / (1 + sweep) * (_strongest(blocks, forces.sum(axis=0), costs, state.aim) - x)
        summed = attempt.problem.pairs.distance_sum, constants.sum(), forces.sum(axis=0)
        trade_off = ConnectedTradeOff(goal, costs == 0, *summed, blocks.nodes)
        bounds.append(best := max(goal.bound_from(trade_off), bounds[-1]))
        goal.prove(best)
        if attempt.closed or best - bounds[-1 - _PATIENCE] < _LEAST_PROGRESS * (goal.ceiling - best):
            break
        state.aim = goal.aim(max(best, (state.aim + best) / 2))
    attempt.sections["detours"] = None


def _strongest(blocks: Blocks, force: Floats, costs: Floats, cap: float) -> Mask:
    """Return a connected subgraph with much force at a cost of about `cap`, chosen by force per cost."""
    keys = -force / np.maximum(costs, _LEAST_COST)
    order, kept = np.argsort(keys, kind="stable"), minimum_forest(blocks.ends, keys)
    others = order[~kept[order]]
    kept[others[np.cumsum(costs[others]) <= cap - costs[kept].sum()]] = True
    return kept


@kernel
def _add_cut(
    graph: Adjacency, lengths: Floats, weights: WeightRows, x: Floats, sources: Indices, force: Floats
) -> float:
    """Add the cut of these `sources` to `force`, and return its constant. Every connected subgraph z obeys

        (sum of excess(s, v) over the sources s and all nodes v) / 2 >= constant - added force . z

    `lengths` has the length of each arc of `graph`. The point `x` only decides how strong the cut is.

    For one source, the *last arcs* of v are the arcs u -> v that end a shortest path. Define

        intact[v] = min(1, sum over the last arcs u -> v of min(x[edge], intact[u]))

    with 1 at the source. In a subgraph this is 1 if a shortest path to v is kept, and otherwise 0. Any other
    path to v is longer by at least `detour[v]`. So the pair's excess is at least its weight times
    `detour[v] * (1 - intact[v])`.

    Replacing each minimum by the term that is smaller at `x` can only raise `intact`, and makes that bound
    linear. The second loop does so from the farthest node back. `owed[v]` is the coefficient that farther
    nodes have passed on to `intact[v]`.
    """
    start, head, edge = graph
    nodes = len(start) - 1
    distance, done = np.full(nodes, np.inf), np.zeros(nodes, np.bool_)
    intact, detour, owed = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    order, first_arc = np.empty(nodes, np.int64), np.zeros(nodes + 1, np.int64)
    last_arcs = np.empty(len(head) + 1, np.int64)
    heap = np.empty(len(head) + 1, ENTRY)
    uniform = lengths.min() == lengths.max()  # then `heap` serves as a plain first-in, first-out queue
    constant = 0.0
    for source in sources:
        distance[source] = heap[0].key = 0.0
        heap[0].item, heap[0].rank, size, settled, arcs = source, 0, 1, 0, 0
        while size > (settled if uniform else 0):
            v = heap[settled if uniform else 0].item
            if not uniform:
                size = pop(heap, size)
                if done[v]:
                    continue
            here, total, least = distance[v], 0.0, np.inf
            for a in range(start[v], start[v + 1]):  # branches are avoided here, as they are unpredictable
                u, length = head[a], lengths[a]
                longer = min(distance[u] - here, 0.0) + length
                tight = done[u] & (longer <= _TIE * here)
                least = min(least, np.inf if tight else longer)
                last_arcs[arcs] = a
                arcs += tight
                if here + length < distance[u]:
                    distance[u] = here + length
                    if uniform:
                        heap[size].item = u
                        size += 1
                    else:
                        size = push(heap, size, here + length, u)
            for j in range(first_arc[settled], arcs):
                total += min(x[edge[last_arcs[j]]], intact[head[last_arcs[j]]])
                least = min(least, detour[head[last_arcs[j]]])
            intact[v], detour[v] = (min(total, 1.0), least) if settled else (1.0, np.inf)
            done[v], order[settled], owed[v] = True, v, 0.0
            settled += 1
            first_arc[settled] = arcs
        for i in range(settled - 1, -1, -1):
            v = order[i]
            distance[v], done[v] = np.inf, False
            if intact[v] == 1:
                continue
            # This is half of the pair's weight. The other half is counted when v is the source.
            own = 0.5 * weights.factor[source] * weights.values[weights.row[source] + v] * detour[v]
            constant += own
            for j in range(first_arc[i], first_arc[i + 1]):
                u, e = head[last_arcs[j]], edge[last_arcs[j]]
                if x[e] <= intact[u]:
                    force[e] += owed[v] + own
                else:
                    owed[u] += owed[v] + own
    return constant
