"""How often the sampled check refuses an answer that is just over its bound, with its fewest sources."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from benchmarks.reference import print_header, print_row
from mecs_tasks.checking.sampled.sampling import Rows, Term, draw, estimates
from mecs_tasks.checking.sums.exact import measure
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Column, Mask, Network

TRIALS, SOURCES, NODES = 1000, 256, 3000
Edges = list[tuple[int, int, float]]


def main() -> None:
    print_header(
        "the excess comes from",
        "rise of the APL",
        "refused of 1,000",
        "target",
        "worst error, in standard errors",
    )
    for name, (network, kept) in cases():
        whole = np.ones_like(kept)
        before, after = (measure(network, mask).distance for mask in (whole, kept))
        slack = (after - before) * (1 - 1e-12)
        terms = [Term(Rows(network, kept)), Term(Rows(network, whole), -1)]
        found = [
            next(estimates(network, terms, draw(network, SOURCES, [trial]), [SOURCES]))
            for trial in range(TRIALS)
        ]
        refused = sum(rise.at_most > slack for rise in found)
        worst = max((slack - rise.value) / rise.error for rise in found)
        print_row([name, f"{after / before - 1:.3%}", f"{refused:,}", "999", f"{worst:z.1f}"])


def cases() -> Iterator[tuple[str, tuple[Network, Mask]]]:
    rng = np.random.default_rng(0)
    hubs = [(u, v, 1.0) for u, v in nx.barabasi_albert_graph(NODES, 2, 0).edges]
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, NODES // 10))
    roads = [(u, v, 1 + rng.random()) for u, v in grid.edges]
    yield "everywhere, among hubs", thinned(network_of(hubs))
    yield "everywhere, on a grid", thinned(network_of(roads))
    people = Column("people", rng.pareto(1.0, NODES))
    yield "everywhere, with a few large towns", thinned(network_of(roads, population=people))
    yield "one node, now far from all", without([*hubs, (NODES, 1, 900)], [(NODES, 0, 1)])
    far = [(NODES + k, k, 300.0) for k in range(5)]
    yield "five such nodes", without(hubs + far, [(NODES + k, 9, 1) for k in range(5)])
    one_way = [*hubs, *((v, u, length) for u, v, length in hubs), (0, NODES, 1), (NODES, 1, 900)]
    yield "one node's way out, in a directed graph", without(one_way, [(NODES, 0, 1)], directed=True)
    a, b, c = range(NODES, NODES + 3)
    detour, two_ways = [(a, c, 1), (c, b, 1e7)], one_way[:-2]
    yield "one pair in a dead end", without([*two_ways, (a, 0, 1), *detour], [(a, b, 1)], directed=True)
    yield "one pair in a small component", without(hubs + detour, [(a, b, 1)])
    for size in 1, 10, 40:
        a, b = NODES, NODES + size
        stars = [(hub, hub + k, 1.0) for hub in (a, b) for k in range(1, size)]
        name = f"the pairs between two remote groups of {size}"
        yield name, without([*hubs, *stars, (a, 0, 5000), (b, 0, 5000)], [(a, b, 1)])


def network_of(edges: Edges, directed: bool = False, population: Column | None = None) -> Network:
    table = np.array(edges)
    ends = table[:, :2].astype(np.int32)
    return Network(range(ends.max() + 1), ends, table[:, 2], "km", directed=directed, population=population)


def without(kept: Edges, dropped: Edges, directed: bool = False) -> tuple[Network, Mask]:
    return network_of(kept + dropped, directed), np.arange(len(kept + dropped)) < len(kept)


def thinned(network: Network) -> tuple[Network, Mask]:
    lots = np.random.default_rng(0).random(network.edges)
    return network, minimum_forest(network.ends, lots) | (lots < 0.85)


if __name__ == "__main__":
    main()
