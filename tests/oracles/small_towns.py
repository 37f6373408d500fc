"""Seeded small problems that look like towns: few pairs, and many dead ends, chains and parallel streets."""

import itertools
import random
from fractions import Fraction

import numpy as np

from mecs_tasks import Bound, Network, Problem
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.network import Column


def small_town(seed: int, on_cost: bool = False, edges: int = 12) -> Problem:
    """Return a problem with optional nodes. The seed decides on direction, zones, prices and keep marks."""
    rng = random.Random(seed)
    while True:
        try:
            return _drawn(rng, on_cost, edges)
        except InputError:  # no demand can travel
            continue


def _drawn(rng: random.Random, on_cost: bool, edges: int) -> Problem:
    directed, junctions = rng.random() < 0.5, rng.randint(2, edges // 3)
    nodes, links = junctions, {}
    while len(links) < edges:  # each street runs between two nodes so far, or ends in a new one
        inner = rng.choice([0, 0, 1, 1, 2])
        street = [rng.randrange(junctions), *range(nodes, nodes + inner)]
        street += [rng.randrange(rng.choice([junctions, nodes]))] if rng.random() < 0.85 else []
        nodes, two_way = nodes + inner, directed and rng.random() < 0.5
        for u, v in itertools.pairwise(street):
            for link in [(u, v), (v, u)] if two_way else [(u, v) if directed else (min(u, v), max(u, v))]:
                links |= {link: None} if u != v else {}
    unit = rng.choice([1, 1, 0.1, 2**0.5])

    def numbers(name: str, count: int, choices: list[float], chance: float = 1) -> Column | None:
        return Column(name, np.array(rng.choices(choices, k=count))) if rng.random() < chance else None

    network = Network(
        range(nodes),
        np.array(list(links)[:edges]),
        unit * np.array(rng.choices([0, 1, 1, 2, 3, 5, 9], k=edges)),
        "length",
        cost=numbers("cost", edges, [0, unit, 2 * unit, 3 * unit, 7 * unit], 0.7),
        keep=numbers("keep", edges, [0, 0, 0, 0, 1], 0.4),
        zones=numbers("zones", nodes, [0, 0, 0, 0, 0, 1], 0.4),
        directed=directed,
    )
    places = [*range(junctions), rng.randrange(nodes)]
    trips = [rng.sample(places, 2) for _ in range(rng.randint(1, edges // 2))]
    demands = Demands.of(network, trips, rng.choices([1, 2, 10], k=len(trips)))
    problem = Problem.of(network, Bound.parse("stretch", 1), demands=demands, connect="demands")
    some = np.array([rng.random() < 0.45 for _ in range(edges)]) | problem.must_keep
    if not on_cost:
        limit = Bound.parse("stretch", rng.choice([1, 1.05, 1.2, 1.5, 10]))
    elif rng.random() < 0.3:
        limit = Bound("max_edges", Fraction(int(some.sum())))
    else:
        limit = Bound("max_cost", Fraction(problem.cost(some)))
    return Problem.of(network, limit, pairs=problem.pairs, connect="demands")
