"""Checks what every answer must do besides meeting its limit: keep the marked edges, and stay connected.

A rule that the user asks for has its check in a file of its own beside this one.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import people, two_way
from mecs_tasks.checking.populated import cut_pair_among
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components, connected

Ends = NDArray[np.integer]
FindCut = Callable[[Mask], Ends | None]
"""`cut_pair` for one problem: it returns a pair that must stay connected and that a mask cuts apart."""


def check_marks(network: Network, kept: Mask) -> None:
    """Raise `CheckFailed` if the answer drops an edge that has a keep mark."""
    if network.keep is not None and (lost := network.keep.values & ~kept).any():
        edge = pair_in_words(network, network.ends[lost.argmax()])
        raise CheckFailed(f"the answer drops {edge}, which {network.keep.name} marks to stay")


def cut_pair(network: Network, kept: Mask, demands: Demands | None, optional: bool) -> Ends | None:
    """Return a pair that the input connects and the `kept` edges do not, or None if there is none.

    If nodes are `optional`, only the pairs with a weight count. Without a table of demands, a few pairs stand
    for all the others, as listing them all would be slow.
    """
    nodes = np.flatnonzero(people(network))
    if optional and demands is not None:
        pairs: Ends = demands.ends
    elif not optional or len(nodes) == network.nodes:
        pairs = network.ends[~kept]  # every path of the input has a detour if each dropped edge has one
    elif two_way(network):
        nodes = nodes[np.argsort(components(network.ends, network.nodes)[nodes], kind="stable")]
        pairs = np.column_stack([nodes[:-1], nodes[1:]])
        pairs = pairs[connected(network, pairs)]
    else:
        return cut_pair_among(network, kept, nodes)
    joined = connected(network, pairs, kept)
    return None if joined.all() else pairs[joined.argmin()]


def check_connection(network: Network, kept: Mask, find_cut: FindCut) -> None:
    """Raise `CheckFailed` if the `kept` edges cut apart a pair that must stay connected."""
    if (pair := find_cut(kept)) is not None:
        raise CheckFailed(f"the answer has no path for {pair_in_words(network, pair)}")


def pair_in_words(network: Network, pair: Ends) -> str:
    """Return the labels of two nodes as a message shows them."""
    return (" -> " if network.directed else " - ").join(str(network.labels[node]) for node in pair)
