"""Seeded small problems with any combination of rules, and every subgraph of them by brute force."""

import math
import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mecs_tasks import Bound, Network, Problem
from tests.oracles.planted import LENGTHS, posed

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
    kinds, directed = list(LENGTHS if wild else _TAME), "directed" in rules
    n, draw = rng.randint(4, 6 if directed else 8), LENGTHS[rng.choice(kinds)]
    ends = np.array(
        nx.gnm_random_graph(n, rng.randint(n, 11), seed=rng.randrange(10**9), directed=directed).edges
    )
    network = Network(range(n), ends, np.array([draw(rng) for _ in ends]), "w", directed=directed)
    stretch = rng.choice([1, 1.02, 1.05, 1.1, 1.2, 1.5, 10])
    problem = replace(posed(network, rules, rng, kinds), bound=Bound.parse("stretch", stretch))
    if not on_cost:
        return problem
    some = np.array([rng.random() < 0.75 for _ in ends])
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
    return float(charges[sums <= problem.tolerated_sum_limit].min())


@contextmanager
def as_if_large() -> Iterator[None]:
    """Give small problems the bounds that are meant for many pairs, for towns and for long proofs."""
    with (
        patch("mecs_tasks.bounds.lagrangian.start.MANY_PAIRS", 0),
        patch.multiple("mecs_tasks.methods.auto", _QUICK=0, _WORTHWHILE=-1e9),
        patch.multiple("mecs_tasks.bounds.lagrangian.streaming", _GROUPS=2, _BATCHES=3),
        patch("mecs_tasks.bounds.tolls.graph._FEW_ENDS", 1),
        patch("mecs_tasks.methods.exact.tolling._QUICK_ROUND", 0),
    ):
        yield
