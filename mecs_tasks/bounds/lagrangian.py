"""Raising the Lagrangian bound on the whole problem, round by round."""

import math
from collections.abc import Iterator

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.relaxation import Relaxation

PASSES = 20
_MOST_ROUNDS = 60
_FIRST_PORTS, _MORE_PORTS, _MOST_PORTS = 8, 2, 40


def raise_bound(root: Relaxation, goal: Goal, wedges: bool = False) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round reports its bound, and yields what is left of `root`. With `wedges`, it first chooses those
    anew.
    """
    aim = goal.aim((2 * root.aim + goal.cap) / 3 if wedges else root.aim)
    bounds = [-math.inf] * (patience := 4 if wedges else 2)
    for count in range(_MOST_ROUNDS):
        root = root.with_wedges(min(_FIRST_PORTS + _MORE_PORTS * count, _MOST_PORTS)) if wedges else root
        new_cuts = root.separate()
        surrogate = root.ascend(aim, PASSES)
        bounds.append(best := max(goal.bound_from(surrogate), bounds[-1]))
        goal.prove(best)
        if goal.attempt.closed or (narrowed := root.fixed(surrogate, goal.limits())) is None:
            goal.close()
            return
        root = narrowed
        arrived = goal.aim(best) >= 0.97 * aim  # until then the bound says little about where it will end
        under_way = (surrogate.need(goal.budget) > 0 and arrived) or not new_cuts
        root.aim = aim = next_aim(goal, aim, best)
        yield root
        if under_way and best - bounds[-1 - patience] < _least_gain(goal, best):
            return


def _least_gain(goal: Goal, best: float) -> float:
    """What two rounds must add to the bound. Where the gap is wide, a search is apt to do more for it."""
    gap = goal.limit - best
    return gap * min(max(gap / (abs(goal.limit) or 1.0) / 3, 0.01), 0.05)


def next_aim(goal: Goal, aim: float, best: float) -> float:
    """The multipliers are best when they aim at the very cost that they can prove."""
    return goal.aim(max(best, goal.lower_bound, (aim + best) / 2, 0.95 * aim))
