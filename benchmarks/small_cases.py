"""Seeded small problems with any combination of rules, and every subgraph of them by brute force."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from benchmarks.planted import LENGTHS
from mecs_tasks import Bound, InputError, Network, Problem
from mecs_tasks.demands import Demands
from mecs_tasks.network import Column

Floats = NDArray[np.float64]
RULES = ("cost", "keep", "demands", "population", "survive", "connect", "directed", "zones")
_TAME = ("hops", "whole", "real", "mostly zero")


def combinations() -> list[frozenset[str]]:
    """Each set of rules that makes sense."""
    sets = [
        frozenset(rule for i, rule in enumerate(RULES) if bits >> i & 1) for bits in range(2 ** len(RULES))
    ]
    return [
        rules
        for rules in sets
        if not {"demands", "population"} <= rules
        and not ("survive" in rules and rules & {"directed", "zones"})
        and ("connect" not in rules or rules & {"demands", "population"})
    ]


def small_problem(seed: int, rules: frozenset[str], on_cost: bool = False, wild: bool = False) -> Problem:
    """With `wild`, its numbers may also be tiny, huge or nearly tied."""
    rng = random.Random(f"{seed} {sorted(rules)}")
    while True:
        try:
            return _draw(rng, rules, on_cost, list(LENGTHS if wild else _TAME))
        except InputError:  # no pair with demand is connected
            continue


def _draw(rng: random.Random, rules: frozenset[str], on_cost: bool, kinds: list[str]) -> Problem:
    def numbers(count: int) -> Floats:
        draw = LENGTHS[rng.choice(kinds)]
        return np.array([draw(rng) for _ in range(count)], dtype=np.float64)

    def flags(count: int) -> NDArray[np.bool_]:
        return np.array([rng.random() < 0.22 for _ in range(count)])

    directed = "directed" in rules
    n = rng.randint(4, 6 if directed else 8)
    graph = nx.gnm_random_graph(n, rng.randint(n, 11), seed=rng.randrange(10**9), directed=directed)
    m = graph.number_of_edges()
    network = Network(
        range(n),
        np.array(graph.edges),
        numbers(m),
        "w",
        cost=Column("cost", numbers(m)) if "cost" in rules else None,
        keep=Column("keep", flags(m)) if "keep" in rules else None,
        population=Column("people", numbers(n) * ~flags(n)) if "population" in rules else None,
        zones=Column("zone", flags(n)) if "zones" in rules else None,
        directed=directed,
    )
    ends = [rng.sample(range(n), 2) for _ in range(rng.choice([1, 3, 6, 20]))]
    problem = Problem.of(
        network,
        Bound.parse("stretch", rng.choice([1, 1.02, 1.05, 1.1, 1.2, 1.5, 10])),
        None if "cost" in rules else rng.choice(["edges", "weight"]),
        demands=Demands.of(network, ends, numbers(len(ends))) if "demands" in rules else None,
        survive="survive" in rules,
        connect="demands" if "connect" in rules else "all",
    )
    if not on_cost:
        return problem
    some = np.array([rng.random() < 0.75 for _ in range(m)])
    kind, value = ("max_edges", int(some.sum())) if rng.random() < 0.3 else ("max_cost", problem.cost(some))
    return replace(problem, bound=Bound(kind, Fraction(value)))


def every_answer(problem: Problem) -> tuple[Floats, Floats]:
    """The charge and the distance sum of each subgraph that obeys the rules, from their definitions."""
    network, n, m = problem.network, problem.network.nodes, problem.network.edges
    subsets = (np.arange(2**m)[:, None] >> np.arange(m)) & 1 == 1
    distance = np.full((n, n, 2**m), np.inf)
    for e, (u, v) in enumerate(network.ends):
        distance[u, v] = np.where(subsets[:, e], network.lengths[e], np.inf)
        if not network.directed:
            distance[v, u] = distance[u, v]
    for k in range(n):
        if network.zones is None or not network.zones.values[k]:
            np.minimum(distance, distance[:, k, None] + distance[None, k], out=distance)

    weight = np.ones((n, n)) if network.population is None else np.outer(*[network.population.values] * 2)
    if (demands := problem.pairs.demands) is not None:
        weight = np.zeros((n, n))
        weight[tuple(demands.ends.T)] = demands.amounts
    counted = np.isfinite(distance[:, :, -1]) & (
        ~np.eye(n, dtype=bool) if network.directed else ~np.tri(n, dtype=bool)
    )
    joined = np.isfinite(distance[counted & ((weight > 0) | (problem.connect == "all"))])
    obeys = joined.all(axis=0) & subsets[:, problem.must_keep].all(axis=1)
    for failed in range(m if problem.survive else 0):
        without = np.arange(2**m) & ~(1 << failed)
        obeys &= (joined[:, without] | ~joined[:, without[-1:]]).all(axis=0)
    counted &= weight > 0
    charges = np.array([math.fsum(problem.charges[kept]) for kept in subsets[obeys]])
    if problem.pairs.whole and problem.pairs.count * network.lengths.sum() >= 2**53:
        exact = np.vectorize(int, otypes=[object])
        return charges, exact(weight[counted]) @ exact(distance[counted][:, obeys])
    return charges, weight[counted] @ distance[counted][:, obeys]


def optimum(problem: Problem) -> float:
    """The least cost, or under a bound on the cost the least APL; infinite if there is no answer."""
    charges, sums = every_answer(problem)
    if problem.bound.on_cost:
        return min(sums[charges <= problem.cap], default=math.inf) / problem.pairs.count
    return float(charges[sums <= problem.tolerated_budget].min())
