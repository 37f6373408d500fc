"""The check of the rule `survive`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mecs_tasks.checking.rules import cut_pair, pair_in_words
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask

if TYPE_CHECKING:
    from mecs_tasks.problem import Problem


def check_survival(problem: Problem, kept: Mask) -> None:
    """Raise `CheckFailed` if a pair that must stay connected depends on a bridge that the input lacks."""
    network, optional = problem.network, problem.connect == "demands"
    weak = np.zeros(network.edges, dtype=np.bool_)
    weak[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = True
    weak[network.to_igraph().bridges()] = False
    if (cut := cut_pair(network, kept & ~weak, problem.pairs.demands, optional)) is not None:
        pair = pair_in_words(network, cut)
        raise CheckFailed(f"the failure of one edge cuts {pair} apart in the answer, but not in the input")
