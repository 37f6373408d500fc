"""What dropping each kept edge, or adding each other one, would do to the APL."""

from typing import NamedTuple

import numpy as np

from mecs_tasks import clock
from mecs_tasks.checking.rules import check_connection, check_survival, pairs_with_demand
from mecs_tasks.errors import CheckFailed
from mecs_tasks.features import Feature
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem

CUTS, SURVIVES = "cuts a pair apart", "needed to survive a failure"


class Effects(NamedTuple):
    """The `change` of the APL, 0 or more, if just that edge went or came; NaN where a rule forbids it.

    `rules` names that rule. The change is NaN too where time or memory ran out, as the `notices` then say.
    """

    change: Floats
    rules: list[str | None]
    notices: list[str]


def effects(problem: Problem, kept: Mask, seconds: float) -> Effects:
    network, deadline = problem.network, clock.now() + seconds
    mark = f"marked {network.keep.name}" if network.keep else None
    found = Effects(np.full(len(kept), np.nan), [mark if must else None for must in problem.must_keep], [])
    optional = Feature.OPTIONAL_NODES in problem.features
    pairs = pairs_with_demand(network, problem.pairs.demands) if optional else network.ends
    total = problem.distance_sum(kept)
    for e in np.flatnonzero(~problem.must_keep).tolist():
        if clock.now() > deadline:
            found.notices.append(f"{seconds:g} s did not reach every link's effect; raise the time limit")
            break
        other = kept ^ (np.arange(len(kept)) == e)
        try:
            found.rules[e] = CUTS
            check_connection(network, other, pairs)
            found.rules[e] = SURVIVES
            if problem.survive:
                check_survival(network, other, pairs)
        except CheckFailed:
            continue
        found.rules[e], found.change[e] = None, abs(problem.distance_sum(other) - total) / problem.pairs.count
    return found
