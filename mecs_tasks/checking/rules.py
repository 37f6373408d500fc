"""What an answer must do besides meeting its bound."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components, connected

Ends = NDArray[np.integer]


def check_marks(network: Network, kept: Mask) -> None:
    if network.keep is not None and (lost := network.keep.values & ~kept).any():
        edge = _named(network, network.ends[lost.argmax()])
        raise CheckFailed(f"the answer drops {edge}, which {network.keep.name} marks to stay")


def pairs_with_demand(network: Network, demands: Demands | None) -> Ends:
    """Pairs that are all connected exactly when each pair with demand is."""
    if demands is not None:
        return demands.ends
    people = (
        np.arange(network.nodes) if network.population is None else np.flatnonzero(network.population.values)
    )
    if network.directed or network.zones is not None:
        pairs = np.column_stack([np.repeat(people, len(people)), np.tile(people, len(people))])
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    else:
        people = people[np.argsort(components(network.ends, network.nodes)[people], kind="stable")]
        pairs = np.column_stack([people[:-1], people[1:]])
    return pairs[connected(network, pairs)]


def check_connection(network: Network, kept: Mask, pairs: Ends) -> None:
    if not (joined := connected(network, pairs, kept)).all():
        raise CheckFailed(f"the answer has no path for {_named(network, pairs[joined.argmin()])}")


def check_survival(network: Network, kept: Mask, pairs: Ends) -> None:
    """No edge may be all that joins one of the `pairs`, unless it is so in the input."""
    weak = np.zeros(network.edges, dtype=np.bool_)
    weak[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = True
    weak[network.to_igraph().bridges()] = False
    if not (joined := connected(network, pairs, kept & ~weak)).all():
        pair = _named(network, pairs[joined.argmin()])
        raise CheckFailed(f"the failure of one edge cuts {pair} apart in the answer, but not in the input")


def _named(network: Network, pair: Ends) -> str:
    return (" -> " if network.directed else " - ").join(str(network.labels[node]) for node in pair)
