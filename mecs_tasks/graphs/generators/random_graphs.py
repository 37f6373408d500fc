"""Builds the usual families of test graphs.

Each family has a function that builds it, and a `settle_` function that first checks and completes its
parameters in place. The table in `__init__` describes the parameters.
"""

import math
import random
from typing import Any

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.reach import components

_DRAWS = 2000
"""A Watts-Strogatz graph is drawn at most this many times in search of a connected one."""

_DISK_POINTS, _FEWEST_DISK_DRAWS, _MOST_DISK_DRAWS = 2_000_000, 10, 20_000
"""Unit disk graphs are drawn until one is connected or `_DISK_POINTS` points have been placed.

That keeps the wait for a hopeless request about equal at any size. The other two numbers say how many draws
are made, at least and at most, before giving up.
"""


def unit_disk(nodes: int, side: float, radius: float, weighted: bool, seed: int) -> Draft:
    from scipy.spatial import KDTree

    chance = random.Random(seed)
    draws = max(_FEWEST_DISK_DRAWS, min(_MOST_DISK_DRAWS, _DISK_POINTS // nodes))
    for _ in range(draws):
        points = np.array([chance.random() * side for _ in range(2 * nodes)]).reshape(-1, 2)
        ends = KDTree(points).query_pairs(radius, output_type="ndarray")
        if components(ends, nodes).any():
            continue
        ends = ends[np.lexsort(ends.T[::-1])]
        distances = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
        weights = {"weight": np.where(distances < radius / 2, 1, 2).tolist()} if weighted else {}
        places = {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
        return Draft(list(range(nodes)), ends, dict(places), dict(weights))
    raise InputError(f"none of {draws} draws was connected; give more nodes or a larger radius")


def settle_unit_disk(params: dict[str, Any]) -> None:
    if params["radius"] is None:
        params["radius"] = 25.0 if params["weighted"] else 20.0
    for name in ("side", "radius"):
        if not 1e-100 < params[name] < 1e100:
            raise InputError(f"{name} is {params[name]:g}; give a finite number above 0")
    share = min(1.0, math.pi * min(1.0, params["radius"] / params["side"]) ** 2)
    check_size(params["nodes"])
    check_size(params["nodes"], share * math.comb(params["nodes"], 2))


def erdos_renyi(nodes: int, probability: float | None, edges: int | None, seed: int) -> Draft:
    import networkx

    if edges is not None:
        return _draft(networkx.gnm_random_graph(nodes, edges, seed=seed))
    return _draft(networkx.fast_gnp_random_graph(nodes, probability, seed=seed))


def settle_erdos_renyi(params: dict[str, Any]) -> None:
    check_size(params["nodes"])
    most = math.comb(params["nodes"], 2)
    if params["edges"] is None:
        params["probability"] = 0.1 if params["probability"] is None else params["probability"]
        if not 0 < params["probability"] <= 1:
            raise InputError(f"probability is {params['probability']:g}; give one above 0, up to 1")
    elif params["probability"] is not None:
        raise InputError("both probability and edges are given; give one")
    elif params["edges"] > most:
        raise InputError(f"edges is {params['edges']}; {params['nodes']} nodes have room for {most}")
    check_size(params["nodes"], params["edges"] or most * params["probability"])


def barabasi_albert(nodes: int, attach: int, seed: int) -> Draft:
    import networkx

    return _draft(networkx.barabasi_albert_graph(nodes, attach, seed=seed))


def settle_barabasi_albert(params: dict[str, Any]) -> None:
    if params["attach"] >= params["nodes"]:
        raise InputError(f"attach is {params['attach']}; give fewer than the {params['nodes']} nodes")
    check_size(params["nodes"], params["nodes"] * params["attach"])


def watts_strogatz(nodes: int, neighbours: int, probability: float, seed: int) -> Draft:
    import networkx

    try:
        return _draft(networkx.connected_watts_strogatz_graph(nodes, neighbours, probability, _DRAWS, seed))
    except networkx.NetworkXError:
        raise InputError(f"none of {_DRAWS} draws was connected; give more neighbours") from None


def settle_watts_strogatz(params: dict[str, Any]) -> None:
    if params["neighbours"] % 2 or params["neighbours"] >= params["nodes"]:
        raise InputError(
            f"neighbours is {params['neighbours']}; give an even number below the {params['nodes']} nodes"
        )
    if params["probability"] > 1:
        raise InputError(f"probability is {params['probability']:g}; give one from 0 to 1")
    check_size(params["nodes"], params["nodes"] * params["neighbours"] // 2)


def grid(rows: int, columns: int) -> Draft:
    nodes = range(rows * columns)
    ends = [
        (v, v + step)
        for v in nodes
        for step, inside in ((1, (v + 1) % columns), (columns, v + columns in nodes))
        if inside
    ]
    return Draft(
        list(nodes), pairs(ends), {"x": [v % columns for v in nodes], "y": [v // columns for v in nodes]}
    )


def settle_grid(params: dict[str, Any]) -> None:
    params["columns"] = params["columns"] or params["rows"]
    if params["rows"] * params["columns"] == 1:
        raise InputError("a grid of one node has no edge; give more rows or columns")
    check_size(params["rows"] * params["columns"])


def check_size(nodes: int, edges: float = 0) -> None:
    """Refuse a request for more nodes or edges than `limits` allows."""
    for what, asked, limit in (("nodes", nodes, limits.MAX_NODES), ("edges", edges, limits.MAX_EDGES)):
        if asked > limit:
            raise InputError(f"this asks for {int(asked):,} {what}, above the limit of {limit:,}")


def _draft(graph: Any) -> Draft:
    return Draft(list(range(len(graph))), pairs(list(graph.edges)))
