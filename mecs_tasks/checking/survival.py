"""The check of the rule `survive`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mecs_tasks.checking.rules import Ends, pair_in_words
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask
from mecs_tasks.reach import connected

if TYPE_CHECKING:
    from mecs_tasks.problem import Problem


def check_survival(problem: Problem, kept: Mask, pairs: Ends) -> None:
    """Raise `CheckFailed` if one of the `pairs` depends on a bridge of the answer that the input lacks."""
    network = problem.network
    weak = np.zeros(network.edges, dtype=np.bool_)
    weak[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = True
    weak[network.to_igraph().bridges()] = False
    if not (joined := connected(network, pairs, kept & ~weak)).all():
        pair = pair_in_words(network, pairs[joined.argmin()])
        raise CheckFailed(f"the failure of one edge cuts {pair} apart in the answer, but not in the input")
