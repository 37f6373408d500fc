"""The check of the rule `survive`."""

import numpy as np

from mecs_tasks.checking.rules import FindCut, pair_in_words
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network


def check_survival(network: Network, kept: Mask, value: bool, find_cut: FindCut) -> None:
    """Raise `CheckFailed` if a pair that must stay connected needs an edge that only became a bridge."""
    weak = np.zeros(network.edges, dtype=np.bool_)
    weak[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = True
    weak[network.to_igraph().bridges()] = False
    if (cut := find_cut(kept & ~weak)) is not None:
        pair = pair_in_words(network, cut)
        raise CheckFailed(f"the failure of one edge cuts {pair} apart in the answer, but not in the input")
