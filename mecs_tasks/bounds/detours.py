"""A lower bound in linear memory, for graphs whose pairs are too many to have cuts of their own."""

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
_ARCS_PER_CALL = 5_000_000
_LEAST_X = 0.001
_PACE = 0.02
"""How far x moves after each group of the first sweeps. A faster x overshoots, and the bound suffers."""


def detour_bound(goal: Goal, blocks: Blocks, x: Floats, sweeps: int) -> None:
    """Charge each pair its shortest detour, as far as `x` cuts all of its shortest paths.

    The charges of a group of sources make one cut, and each group's cuts are averaged over the sweeps. In
    turn `x` moves, in place, toward the subgraph that those cuts favour. A sweep searches from every node.
    """
    attempt, costs = goal.attempt, goal.costs
    attempt.require_memory(8 * (_GROUPS + 20) * len(costs) + blocks.weights.row_bytes, "the lower bound")
    graph = adjacency(blocks.nodes, blocks.ends)
    lengths, weights = blocks.lengths[graph.edge], blocks.weights.rows()
    groups, batch = min(_GROUPS, blocks.nodes), max(1, _ARCS_PER_CALL // len(lengths))
    constants, forces = np.zeros(groups), np.zeros((groups, len(costs)))
    aim, bounds = goal.cap, [0.0] * 3
    for sweep in range(sweeps):
        for group in range(groups):
            constant, force, point = 0.0, np.zeros(len(costs)), np.maximum(x, _LEAST_X)
            sources = np.arange(group, blocks.nodes, groups)
            for first in range(0, len(sources), batch):
                attempt.check_time()
                constant += _charge(graph, lengths, weights, point, sources[first : first + batch], force)
            share = 3 / (sweep + 3)
            constants[group] = (1 - share) * constants[group] + share * constant
            forces[group] = (1 - share) * forces[group] + share * force
            if sweep or group == groups - 1:
                x += _PACE / (1 + sweep) * (_strongest(blocks, forces.sum(axis=0), costs, aim) - x)
        summed = attempt.problem.pairs.distance_sum, constants.sum(), forces.sum(axis=0)
        trade_off = ConnectedTradeOff(goal, costs == 0, *summed, blocks.nodes)
        bounds.append(best := max(goal.bound_from(trade_off), bounds[-1]))
        goal.prove(best)
        if attempt.closed or best - bounds[-4] < 0.01 * (goal.limit - best):
            return
        aim = goal.aim(max(best, (aim + best) / 2))


def _strongest(blocks: Blocks, force: Floats, costs: Floats, cap: float) -> Mask:
    """Greedily, the connected subgraph with the most force at a cost of about `cap`."""
    keys = -force / np.maximum(costs, 1e-30)
    order, kept = np.argsort(keys, kind="stable"), minimum_forest(blocks.ends, keys)
    others = order[~kept[order]]
    kept[others[np.cumsum(costs[others]) <= cap - costs[kept].sum()]] = True
    return kept


@kernel
def _charge(
    graph: Adjacency, lengths: Floats, weights: WeightRows, x: Floats, sources: Indices, force: Floats
) -> float:
    """Add to `force`, and return a constant, such that the sources' excess >= constant - force . x.

    A shortest path from the source to v survives to the extent survival[v] = min(1, the sum over its last
    arcs u -> v of min(x, survival[u])). If none does, v is further away by at least `detour[v]`. Going
    back from the farthest node, each load passes to whichever term of each minimum is the smaller at `x`.
    `lengths` are those of the arcs.
    """
    start, head, edge = graph
    nodes = len(start) - 1
    distance, done = np.full(nodes, np.inf), np.zeros(nodes, np.bool_)
    survival, detour, load = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    order, first_last = np.empty(nodes, np.int64), np.zeros(nodes + 1, np.int64)
    last_arcs = np.empty(len(head) + 1, np.int64)
    heap = np.empty(len(head) + 1, ENTRY)
    uniform = lengths.min() == lengths.max()  # then first come is first served, and no heap is needed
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
            for a in range(start[v], start[v + 1]):  # with few branches, since they cannot be predicted
                u, length = head[a], lengths[a]
                longer = min(distance[u] - here, 0.0) + length
                tight = done[u] & (longer <= 1e-13 * here)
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
            for j in range(first_last[settled], arcs):
                total += min(x[edge[last_arcs[j]]], survival[head[last_arcs[j]]])
                least = min(least, detour[head[last_arcs[j]]])
            survival[v], detour[v] = (min(total, 1.0), least) if settled else (1.0, np.inf)
            done[v], order[settled], load[v] = True, v, 0.0
            settled += 1
            first_last[settled] = arcs
        for i in range(settled - 1, -1, -1):
            v = order[i]
            distance[v], done[v] = np.inf, False
            if survival[v] == 1:
                continue
            own = (
                0.5 * weights.factor[source] * weights.values[weights.row[source] + v] * detour[v]
            )  # the other half is counted from v
            constant += own
            for j in range(first_last[i], first_last[i + 1]):
                u, e = head[last_arcs[j]], edge[last_arcs[j]]
                if x[e] <= survival[u]:
                    force[e] += load[v] + own
                else:
                    load[u] += load[v] + own
    return constant
