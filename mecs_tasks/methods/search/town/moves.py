"""The moves of the annealing in a town, each of which changes the kept edges of one district.

A move has three steps. It takes up a stretch of kept edges, and lays a new path between the stretch's ends.
It sends the district's legs again, and builds a path for any that has lost its way or much of its directness.
Then it drops the edges that have no load, and Metropolis's rule accepts or rejects the result.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Indices, Records
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.methods.search.town.districts import Districts
from mecs_tasks.methods.search.town.streets import Streets, build, send
from mecs_tasks.methods.search.walk import pick, uniform

_MOST_PRESSURE = 2.0
"""However far the walk strays from the limit, the worth changes by at most e to this power."""

_GRAIN = 1e-11
"""A new best must be better by this share, so that the rounding of a running sum is not taken for a gain."""

_ADDING = 0.2
"""This share of the moves takes up nothing, and only looks for a shortcut."""

_FORKED = 0.3
"""This share of the moves follows two routes through its edge instead of one, so that a junction can move."""

_SPARING = 0.5
"""This share of the moves takes up no edge that has more load than the first, so that a branch goes alone."""

_REACH = 20.0
"""A stretch extends up to about this many edges to each side, and mostly fewer."""

_LOAD_RANGE = 4.0
"""A path is laid for a load that is off by up to this factor, since its true load is not yet known."""

_NOISE = 0.2
"""A new path sees each price changed by up to this share, so that the same move can find other paths."""

_NOTABLE_LOSS = 0.3
"""An origin looks for a new path if its detours are worth this share of a typical edge's cost."""

_HOPE = 2.0
"""A move is given up once its detours are worth this many times what it took up and a typical edge."""

_WORK_PER_MOVE = 50
"""A move counts as this much work besides its searches."""


@lean_kernel
def anneal(
    streets: Streets, districts: Districts, chosen: Indices, work: float, loaded: Indices, ends: Indices
) -> None:
    """Make moves in the `chosen` districts, and spend `work` for each edge that has a load.

    Every edge must be closed beforehand, and is closed again afterwards. `loaded` is scratch space for more
    than all edges, and `ends` for four nodes.
    """
    status = streets.status[0]
    for d in chosen:
        first = districts.first_leg[districts.first_origin[d] : districts.first_origin[d + 1] + 1]
        edges = districts.edges[districts.first_edge[d] : districts.first_edge[d + 1]]
        legs, count = districts.legs[first[0] : first[-1]], _reprice(streets, edges, loaded)
        for i in range(len(first) - 1):
            send(streets, districts.legs[first[i] : first[i + 1]])
        for leg in legs:
            leg.distance = leg.trial
        until = status.work + work * count
        while count and status.work < until:
            status.moves += 1
            worth = status.worth * np.exp(pressure(status, status.cost, status.total))
            allowance = -status.temperature * np.log(1.0 - uniform(status))
            saving = _relay(streets, loaded[pick(status, count)], worth, ends)
            hopeless = allowance + _HOPE * (saving + status.typical_cost)
            if saving >= 0 and _mend(streets, districts.legs, first, worth, hopeless, ends[:1]):
                _judge(streets, legs, edges, allowance)
            count = _reprice(streets, edges, loaded)
        for e in edges:
            streets.edges[e].price = np.inf


@lean_kernel
def pressure(status: Any, cost: float, total: float) -> float:
    """Return the logarithm of the factor by which the worth is raised, to lead the walk back to the limit."""
    too_long = status.limit - cost if status.on_cost else total - status.limit
    return min(max(too_long / status.tolerance, -_MOST_PRESSURE), _MOST_PRESSURE)


@step
def _reprice(streets: Streets, edges: Indices, loaded: Indices) -> int:
    """Keep just the `edges` that have a load, list them in `loaded`, and return their number."""
    count = 0
    for e in edges:
        edge = streets.edges[e]
        edge.price, loaded[count] = 0.0 if edge.load > 0 else edge.cost, e
        count += edge.load > 0
    streets.status[0].work += len(edges) + _WORK_PER_MOVE
    return count


@step
def _relay(streets: Streets, e: int, worth: float, ends: Indices) -> float:
    """Take up a stretch around edge `e`, close that edge, and lay a new path between the stretch's ends.

    Returns the cost of what was taken up, or -1 if nothing has changed.
    """
    status, edge = streets.status[0], streets.edges[e]
    arc = e + len(streets.edges) * pick(status, len(streets.ends) // len(streets.edges))
    adding = uniform(status) < _ADDING or edge.cost == 0
    heaviest = 0.0 if adding else edge.load * (1 + _GRAIN) if uniform(status) < _SPARING else np.inf
    routes, reach, saving, new = 1 + (uniform(status) < _FORKED), _REACH ** uniform(status), edge.cost, 0
    for i in range(2 * routes):
        arcs, steps = streets.out if i % 2 else streets.into, int(2 * reach * uniform(status))
        ends[i], taken = _follow(streets, arcs, streets.ends[arc, i % 2], e, steps, heaviest)
        saving += taken
    edge.price = 0.0 if adding else np.inf
    for i in range(0, 2 * routes, 2):
        load = edge.load / routes * _LOAD_RANGE ** (2 * uniform(status) - 1 + adding)
        new += build(streets, streets.into, ends[i + 1], ends[i : i + 1], 1, 1 / (worth * load), _NOISE)
    return saving if new or not adding else -1.0


@step
def _follow(
    streets: Streets, arcs: Adjacency, v: int, e: int, steps: int, heaviest: float
) -> tuple[int, float]:
    """Follow the traffic for some `steps` from node `v`, away from edge `e`, choosing edges by their loads.

    Takes up each edge whose load is at most `heaviest`. Returns the last node, and the cost of those edges.
    """
    taken = 0.0
    for _ in range(steps):
        load, chosen = 0.0, -1
        for a in range(np.int64(arcs.start[v]), np.int64(arcs.start[v + 1])):
            edge = streets.edges[arcs.edge[a]]
            if edge.price < np.inf and arcs.edge[a] != e:
                load += edge.load
                if uniform(streets.status[0]) * load < edge.load:
                    chosen = a
        if chosen < 0:
            break
        v, e = arcs.head[chosen], arcs.edge[chosen]
        passed = streets.edges[e]
        if passed.load <= heaviest:
            taken, passed.price = taken + passed.cost - passed.price, passed.cost
    return v, taken


@step
def _mend(
    streets: Streets, legs: Records, first: Indices, worth: float, hopeless: float, end: Indices
) -> bool:
    """Send the `legs` of the origins in `first`, and build paths for those that need or deserve one.

    A new path may serve earlier origins too, so the round then begins again. Each origin has one chance of a
    path that it does not need. Returns False if some leg has no path, or if the detours are `hopeless`.
    """
    status, origins = streets.status[0], len(first) - 1
    i, done, chances, lost = pick(status, origins), 0, origins, 0.0
    status.count += 1
    while done < origins:
        own = legs[first[i] : first[i + 1]]
        send(streets, own)
        worst, most, loss, weight, rise = 0, 0.0, 0.0, 0.0, 0.0
        for k in range(len(own)):
            detour = own[k].weight * (own[k].trial - own[k].distance)
            rise += detour
            if detour > 0:
                loss, weight = loss + detour, weight + own[k].weight
                if detour > most or (detour == most and uniform(status) * weight < own[k].weight):
                    worst, most = k, detour
        if loss == np.inf or (chances > 0 and worth * loss > _NOTABLE_LOSS * status.typical_cost):
            end[0], per_price = own[worst].origin, 1 / (worth * weight * _LOAD_RANGE ** uniform(status))
            if build(streets, streets.into, own[worst].target, end, 1, per_price, _NOISE):
                done, lost, chances = 0, 0.0, chances - (loss < np.inf)
                status.count += 1
                continue
        lost += worth * rise
        if not lost <= hopeless:
            return False
        i, done, chances = (i + 1) % origins, done + 1, chances - 1
    return True


@step
def _judge(streets: Streets, legs: Records, edges: Indices, allowance: float) -> None:
    """Adopt the trial loads and distances, unless they are worse by more than the `allowance`."""
    status, dearer, longer = streets.status[0], 0.0, 0.0
    for leg in legs:
        longer += leg.weight * (leg.trial - leg.distance)
    for e in edges:
        edge = streets.edges[e]
        dearer += edge.cost * (np.int64(edge.counted == status.count) - np.int64(edge.load > 0))
    status.work += len(edges) + len(legs)
    worth = status.worth * np.exp(pressure(status, status.cost + dearer / 2, status.total + longer / 2))
    if not dearer + worth * longer <= allowance:
        return
    for leg in legs:
        leg.distance = leg.trial
    for e in edges:
        edge = streets.edges[e]
        edge.load = edge.trial if edge.counted == status.count else 0.0
    status.cost, status.total = status.cost + dearer, status.total + longer
    if status.cost <= status.best_cost and status.total <= status.best_total:
        if status.on_cost:
            status.best_total = status.total * (1 - _GRAIN)
        else:
            status.best_cost = status.cost * (1 - _GRAIN)
        status.improved = True
        for e in range(len(streets.edges)):
            streets.best[e] = streets.edges[e].load > 0
