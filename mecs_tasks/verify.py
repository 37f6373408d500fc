"""The checker. igraph recomputes an answer from scratch, with no code that any method uses."""

import math
from collections.abc import Iterable

import numpy as np

from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import TOLERANCE, Problem


def verify(problem: Problem, kept: Mask, cost: float, lower_bound: float | None = None) -> float:
    """Return the APL of the `kept` edges, or raise `CheckFailed`.

    They must be a subgraph of the input, connect the same pairs, meet the bound and have the stated
    `cost`, which in turn is not below `lower_bound`. Costs one all-pairs computation.
    """
    import igraph

    network = problem.network
    if kept.dtype != np.bool_ or kept.shape != (network.edges,):
        raise CheckFailed(f"the answer is not a selection from the input's {network.edges} edges")
    graph = igraph.Graph(n=network.nodes, edges=network.ends[kept].tolist())
    lengths = network.lengths[kept].tolist()

    connected = sum(math.comb(size, 2) for size in graph.connected_components().sizes())
    if connected != problem.pairs.count:
        raise CheckFailed(f"the answer connects {connected} pairs, and the input {problem.pairs.count}")

    weights = None if network.hops else [math.ldexp(length, network.magnification) for length in lengths]
    total = math.ldexp(graph.average_path_length(directed=False, weights=weights), -network.magnification)
    total *= connected
    if network.whole and total < 2**49:
        total = round(total)
    elif network.whole:  # the mean has lost digits; single distances have not
        rows = (graph.distances(v, weights=weights)[0][:v] for v in range(network.nodes))
        total = sum(int(distance) for row in rows for distance in row if math.isfinite(distance))
    tolerance = 0 if network.whole else TOLERANCE
    if total > problem.budget * (1 + tolerance):
        raise CheckFailed(f"the answer's distances sum to {total}, above the budget of {problem.budget}")

    actual = math.fsum(lengths) if problem.objective == "weight" else len(lengths)
    if not math.isclose(actual, cost, rel_tol=tolerance):
        raise CheckFailed(f"the answer costs {actual}, not the stated {cost}")
    if lower_bound is not None and lower_bound > actual * (1 + tolerance):
        raise CheckFailed(f"the answer costs {actual}, below the stated lower bound of {lower_bound}")
    return total / connected


def select_edges(network: Network, pairs: Iterable[tuple[str, str]]) -> Mask:
    """Find the edges that `pairs` of labels, as text, name; raise `CheckFailed` for any other pair."""
    text = [str(label) for label in network.labels]
    index = {frozenset((text[u], text[v])): e for e, (u, v) in enumerate(network.ends.tolist())}
    kept = np.zeros(network.edges, dtype=np.bool_)
    for source, target in pairs:
        edge = index.get(frozenset((source, target)))
        if edge is None:
            raise CheckFailed(f"the answer keeps {source} - {target}, which is no edge of the input")
        if kept[edge]:
            raise CheckFailed(f"the answer keeps {source} - {target} twice")
        kept[edge] = True
    return kept
