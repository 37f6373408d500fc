"""Raising the Lagrangian bound on the whole problem, round by round."""

import math
from collections.abc import Callable, Iterator

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.problem.features import WEDGES

PASSES = 20
_MOST_ROUNDS = 60
_FIRST_PORTS, _MORE_PORTS, _MOST_PORTS = 8, 2, 40
_LEAD, _MOST_LEAD = 0.1, 0.02
"""Shares of the gap and of the bound. The second holds where the incumbent is poor."""

Stalled = Callable[[list[float]], bool]
"""Takes the best bound after each round so far."""


def raise_bound(root: Relaxation, goal: Goal) -> Iterator[Relaxation]:
    """The first rounds: for as long as they gain quickly. Where the gap is wide, that takes more.

    Cuts that are sought at x itself gain nearly all within a few rounds, so one slow round ends those.
    """

    def stalled(bounds: list[float]) -> bool:
        gap = goal.limit - bounds[-1]
        if root.reach == 1:
            return _gain(bounds, 1) < 0.15 * gap
        return _gain(bounds, 2) < gap * min(max(gap / (abs(goal.limit) or 1.0) / 3, 0.01), 0.05)

    return _rounds(root, goal, root.aim, [0] * _MOST_ROUNDS, stalled)


def raise_further(root: Relaxation, goal: Goal) -> Iterator[Relaxation]:
    """For a gap that a little branching does not close: with patience, and with wedges where they hold."""
    ports = [min(_FIRST_PORTS + _MORE_PORTS * count, _MOST_PORTS) for count in range(2 * _MOST_ROUNDS)]
    wedges = WEDGES.holds_for(goal.attempt.problem.features)

    def stalled(bounds: list[float]) -> bool:
        """The bound may creep toward the very limit, so a gap that has all but closed counts as wider."""
        gap = max(goal.limit - bounds[-1], (goal.limit - bounds[1]) / 5)
        return _gain(bounds, 4 if wedges else max(5, len(bounds) // 3)) <= 0.03 * gap

    return _rounds(
        root, goal, root.aim + 3 * _lead(goal, root.aim), [wedges * count for count in ports], stalled
    )


def next_aim(goal: Goal, aim: float, best: float) -> float:
    """Multipliers are best when they aim at the cost that they will prove: a little above the `best`."""
    return goal.aim(max(best + _lead(goal, best), goal.lower_bound, (aim + best) / 2, 0.95 * aim))


def _lead(goal: Goal, cost: float) -> float:
    return min(_LEAD * (goal.cap - cost), _MOST_LEAD * cost)


def _rounds(
    root: Relaxation, goal: Goal, aim: float, ports: list[int], stalled: Stalled
) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round has wedges among so many `ports` of a node. It reports its bound, and yields what is left of
    `root`.
    """
    aim, bounds = goal.aim(aim), [-math.inf]
    for count in ports:
        root = root.with_wedges(count) if count else root
        new_cuts = root.separate()
        surrogate = root.ascend(aim, PASSES)
        bounds.append(best := max(goal.bound_from(surrogate), bounds[-1]))
        goal.prove(best)
        if goal.attempt.closed or (narrowed := root.fixed(surrogate, goal.limits())) is None:
            goal.close()
            return
        root = narrowed
        arrived = goal.aim(best) >= 0.97 * aim  # until then the bound says little about where it will end
        root.aim = next_aim(goal, aim, best)
        at_rest = not new_cuts and root.aim >= 0.97 * aim
        aim, under_way = root.aim, (surrogate.need(goal.sum_limit) > 0 and arrived) or at_rest
        yield root
        if stalled(bounds) and under_way:
            return


def _gain(bounds: list[float], rounds: int) -> float:
    return bounds[-1] - bounds[max(len(bounds) - 1 - rounds, 0)]
