"""Problems with a planted answer: take a subgraph, and make its own APL the bound.

No lower bound may then exceed that subgraph's cost. This tests a proof beyond the reach of brute force.
"""

import random
from collections.abc import Callable
from fractions import Fraction

import networkx as nx
import numpy as np

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.network import Mask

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


def planted(seed: int, most_nodes: int) -> tuple[Problem, Mask]:
    """A problem, and an answer that meets its bound with nothing to spare."""
    rng = random.Random(seed)
    network = _network(rng, most_nodes)
    loose = Problem.of(network, Bound.parse("stretch", 1e30), rng.choice(["edges", "weight", "weight"]))
    kept = _answer(loose, rng)
    apl = Fraction(loose.distance_sum(kept)) / Fraction(loose.pairs.count)
    return Problem.of(network, Bound("max_apl", apl), loose.objective, loose.pairs), kept


def _network(rng: random.Random, most_nodes: int) -> Network:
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
    network = loose.network
    stretch = rng.choice([1, 1, 1.001, 1.02, 1.2])
    good = Problem.of(network, Bound.parse("stretch", stretch), loose.objective, loose.pairs)
    mask = solve_problem(good, "best-removal").mask
    assert mask is not None
    kept = mask.copy()
    on_cycles = np.delete(np.flatnonzero(kept), network.to_igraph(kept).bridges())
    if stretch == 1 and len(on_cycles):
        kept[rng.choice(on_cycles.tolist())] = False
    return kept
