"""Reductions, and the Lagrangian bound on the whole problem."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.core import Core
from mecs_tasks.exact.critical import critical_edges
from mecs_tasks.exact.effort import Effort
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.region import Region
from mecs_tasks.exact.relaxation import Relaxation

import os
MIX=float(os.environ.get("MIX",.5))
_BYTES_PER_PAIR = 400
_COPIES_OF_POOL = 6
_PASSES = int(os.environ.get("RP",20))
_MOST_ROUNDS = 60


def pair_count(blocks: Blocks) -> int:
    return sum(math.comb(size, 2) for size in blocks.sizes.tolist())


def relax(attempt: Attempt, blocks: Blocks, referee: Referee) -> Relaxation | None:
    """Keep the edges that cost nothing or cannot be spared, and set up the relaxation of the rest.

    Returns None if that proves the incumbent optimal. Raises `Declined` if the pairs do not fit in memory.
    """
    referee.prove(0)
    if attempt.closed:
        return None
    attempt.require_memory(_BYTES_PER_PAIR * pair_count(blocks), "the lower bound")
    kept = critical_edges(attempt, blocks) | (referee.costs == 0)
    referee.prove(referee.costs[kept].sum() if referee.whole else 0)
    if attempt.closed:
        return None
    effort = Effort(attempt)
    region = Region.of(Core.of(attempt.problem, blocks, referee.costs), kept, np.ones_like(kept), effort)
    if region is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    # Cuts are most telling at a point that is near good answers, yet gives every edge some weight.
    x = MIX * referee.incumbent + (1 - MIX) * referee.incumbent.mean()
    return Relaxation(region, x, effort, attempt.spare_memory() / _COPIES_OF_POOL)


def raise_bound(root: Relaxation, referee: Referee) -> Relaxation | None:
    """Cut, ascend and fix by reduced cost until the bound stalls, reporting it after every round.

    Returns what is left of `root`, or None if the incumbent is proven optimal.
    """
    aim, bounds = referee.cap, [-math.inf] * 3
    for _ in range(_MOST_ROUNDS):
        root.separate()
        surrogate = root.ascend(aim, _PASSES)
        bounds.append(best := max(surrogate.least_cost(), bounds[-1]))
        referee.prove(best)
        if os.environ.get("V"): print(round(referee.attempt.seconds,2),round(aim),round(best,1),referee.attempt.lower_bound,len(root.shares),len(root.cuts.edge),root._price,flush=True)
        if referee.attempt.closed or (narrowed := root.fixed(surrogate, referee.cap)) is None:
            referee.exclude(referee.cap)
            return None
        root = narrowed
        if surrogate.need > 0 and best - bounds[-3] < 0.01 * (referee.cap - best):
            break
        # The multipliers are best when they aim at the very cost that they can prove.
        aim = max(best, referee.lower_bound, aim - min((aim - best) / 2, 0.03 * aim))
        aim = min(aim, referee.cap)
    return root
