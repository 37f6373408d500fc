"""Reductions, and the Lagrangian bound on the whole problem."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.forest import minimum_forest
from mecs_tasks.errors import Declined
from mecs_tasks.exact.core import Core, Floats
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


def pair_count(blocks: Blocks) -> int:
    return sum(math.comb(size, 2) for size in blocks.sizes.tolist())


def require_room(attempt: Attempt, blocks: Blocks) -> None:
    """Decline if the pairs are too many for the memory, or for a few rounds in the time that is left."""
    pairs = pair_count(blocks)
    attempt.require_memory(_BYTES_PER_PAIR * pairs, "a proof")
    if (seconds := _SECONDS_PER_PAIR * pairs) > max(attempt.remaining, 1):
        raise Declined(f"a proof needs well over {seconds:.0f} s for its {pairs:,} pairs of nodes")


def relax(blocks: Blocks, referee: Referee, x: Floats) -> Relaxation | None:
    """Keep the edges that cost nothing or cannot be spared, and set up the relaxation of the rest at `x`.

    Returns None if that proves the incumbent optimal.
    """
    attempt = referee.attempt
    kept = critical_edges(attempt, blocks) | (referee.costs == 0)
    forest = minimum_forest(
        attempt.problem.network, np.where(referee.expand(kept), -1, attempt.problem.costs)
    )
    referee.prove(referee.cost(kept | forest[blocks.edge]))
    if attempt.closed:
        return None
    effort = Effort(attempt)
    region = Region.of(Core.of(attempt.problem, blocks, referee.costs), kept, np.ones_like(kept), effort)
    if region is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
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
        aim = min(max(best, referee.lower_bound, (aim + best) / 2, 0.93 * aim), referee.cap)
