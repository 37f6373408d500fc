"""Reductions, and the Lagrangian bound on the whole problem."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.forest import minimum_forest
from mecs_tasks.errors import Declined
from mecs_tasks.exact.core import Core
from mecs_tasks.exact.critical import critical_edges
from mecs_tasks.exact.effort import Effort
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.region import Region
from mecs_tasks.exact.relaxation import Relaxation

_BYTES_PER_PAIR = 400
_COPIES_OF_POOL = 6
_PASSES = 20
_SECONDS_PER_PAIR = 2e-5
_MOST_ROUNDS = 60


def relax(blocks: Blocks, referee: Referee) -> Relaxation | None:
    """Keep the edges that cost nothing or cannot be spared, and set up the relaxation of the rest.

    Returns None if that proves the incumbent optimal. Declines pairs too many for the memory or the time.
    """
    attempt = referee.attempt
    referee.prove(0)
    if attempt.closed:
        return None
    pairs = sum(math.comb(size, 2) for size in blocks.sizes.tolist())
    attempt.require_memory(_BYTES_PER_PAIR * pairs, "the lower bound")
    if (seconds := _SECONDS_PER_PAIR * pairs) > max(attempt.remaining, 1):
        raise Declined(f"the lower bound needs {seconds:.0f} s or more for its {pairs:,} pairs of nodes")
    kept = critical_edges(attempt, blocks) | (referee.costs == 0)
    forest = minimum_forest(attempt.problem.network, np.where(referee.expand(kept), -1, attempt.problem.costs))
    referee.prove(referee.cost(kept | forest[blocks.edge]))
    if attempt.closed:
        return None
    effort = Effort(attempt)
    region = Region.of(Core.of(attempt.problem, blocks, referee.costs), kept, np.ones_like(kept), effort)
    if region is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    # Cuts are most telling at a point that is near good answers, yet gives every edge some weight.
    x = (referee.incumbent + referee.incumbent.mean()) / 2
    return Relaxation(region, x, effort, attempt.spare_memory() / _COPIES_OF_POOL)


def raise_bound(root: Relaxation, referee: Referee) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round reports its bound, and yields what is left of `root`.
    """
    aim, bounds = referee.cap, [-math.inf] * 2
    for _ in range(_MOST_ROUNDS):
        root.separate()
        surrogate = root.ascend(aim, _PASSES)
        bounds.append(best := max(surrogate.least_cost(), bounds[-1]))
        referee.prove(best)
        if referee.attempt.closed or (narrowed := root.fixed(surrogate, referee.cap)) is None:
            referee.exclude(referee.cap)
            return
        yield (root := narrowed)
        if surrogate.need > 0 and best - bounds[-3] < 0.01 * (referee.cap - best):
            return
        # The multipliers are best when they aim at the very cost that they can prove.
        aim = min(max(best, referee.lower_bound, (aim + best) / 2, 0.97 * aim), referee.cap)
