"""Problems with a planted answer: take a subgraph, and make its own APL the bound.

No lower bound may then exceed that subgraph's cost. This tests a proof beyond the reach of brute force.
"""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mecs_tasks import Bound, CheckFailed, InputError, Network, Problem, solve_problem
from mecs_tasks.demands import Demands
from mecs_tasks.network import Column, Mask
from mecs_tasks.verify import check_rules

Draw = Callable[[random.Random], float]

LENGTHS: dict[str, Draw] = {
    "hops": lambda rng: 1,
    "whole": lambda rng: rng.randint(0, 9),
    "real": lambda rng: rng.uniform(0.5, 4),
    "mostly zero": lambda rng: rng.choice([0, 0, 0, rng.uniform(0.5, 4)]),
    "tiny": lambda rng: rng.choice([1e-13 * rng.random(), rng.uniform(0.5, 4)]),
    "spread": lambda rng: 10 ** rng.uniform(-8, 8),
    "nearly tied": lambda rng: 1 + rng.randint(0, 5) * 1e-10,
    "large and tied": lambda rng: 10**12 + rng.randint(0, 3),
}


def planted(seed: int, most_nodes: int, rules: frozenset[str] = frozenset()) -> tuple[Problem, Mask]:
    """A problem, and an answer that meets its bound with nothing to spare."""
    rng = random.Random(seed)
    loose = posed(_graph(rng, most_nodes), rules, rng, list(LENGTHS))
    kept = _answer(loose, rng)
    apl = Fraction(loose.distance_sum(kept)) / Fraction(loose.pairs.count)
    return replace(loose, bound=Bound("max_apl", apl)), kept


def within_its_cost(problem: Problem, kept: Mask) -> Problem:
    """The other question of a planted problem: no lower bound on the APL may exceed that of `kept`."""
    return replace(problem, bound=Bound("max_cost", Fraction(problem.cost(kept))))


def posed(network: Network, rules: frozenset[str], rng: random.Random, kinds: list[str]) -> Problem:
    """`network` under a bound that binds nothing, with random figures of these `kinds` for the `rules`."""
    n = network.nodes

    def numbers(count: int) -> NDArray[np.float64]:
        draw = LENGTHS[rng.choice(kinds)]
        return np.array([draw(rng) for _ in range(count)], dtype=np.float64)

    def flags(count: int) -> Mask:
        return np.array([rng.random() < 0.22 for _ in range(count)])

    while True:
        ends = [rng.sample(range(n), 2) for _ in range(rng.choice([1, 3, n, 3 * n]))]
        marked = replace(
            network,
            cost=Column("cost", numbers(network.edges)) if "cost" in rules else None,
            keep=Column("keep", flags(network.edges)) if "keep" in rules else None,
            population=Column("people", numbers(n) * ~flags(n)) if "population" in rules else None,
            zones=Column("zone", flags(n)) if "zones" in rules else None,
        )
        if "directed" in rules and not network.directed:
            back = [rng.random() < 0.7 for _ in range(network.edges)]
            arcs, lengths = np.vstack([network.ends, network.ends[back, ::-1]]), network.lengths
            network = Network(network.labels, arcs, np.append(lengths, lengths[back]), "w", directed=True)
            continue
        with suppress(InputError):  # no pair with demand is connected: draw again
            return Problem.of(
                marked,
                Bound.parse("stretch", 1e30),
                None if "cost" in rules else rng.choice(["edges", "weight", "weight"]),
                demands=Demands.of(marked, ends, numbers(len(ends))) if "demands" in rules else None,
                survive="survive" in rules,
                connect="demands" if "connect" in rules else "all",
            )


def _graph(rng: random.Random, most_nodes: int) -> Network:
    """A tree with a few more edges, and often many more that are too long for any path to use."""
    nodes = rng.randint(most_nodes // 3, most_nodes)
    graph = nx.random_labeled_tree(nodes, seed=rng.randrange(10**9))
    graph.add_edges_from(rng.sample(range(nodes), 2) for _ in range(rng.randint(2, 14)))
    draw = LENGTHS[rng.choice(list(LENGTHS))]
    lengths = {frozenset(edge): draw(rng) for edge in graph.edges}
    huge = max(lengths.values()) * 10 ** rng.choice([3, 9, 9, 20])
    for _ in range(rng.choice([0, nodes, nodes])):
        lengths.setdefault(frozenset(rng.sample(range(nodes), 2)), huge)
    return Network(
        range(nodes), np.array([sorted(edge) for edge in lengths]), np.array([*lengths.values()]), "w"
    )


def _answer(loose: Problem, rng: random.Random) -> Mask:
    """A good answer, or the edges of the shortest paths but for one: then all the slack goes on that edge."""
    stretch = rng.choice([1, 1, 1.001, 1.02, 1.2])
    kept = solve_problem(replace(loose, bound=Bound.parse("stretch", stretch)), "best-removal").mask
    assert kept is not None
    on_cycles = np.delete(np.flatnonzero(kept), loose.network.to_igraph(kept).bridges()).tolist()
    for e in rng.sample(on_cycles, min(len(on_cycles), 5)) if stretch == 1 else []:
        with suppress(CheckFailed):
            check_rules(loose, fewer := kept & (np.arange(len(kept)) != e))
            return fewer
    return kept
