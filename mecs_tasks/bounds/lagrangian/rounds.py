"""The rounds that raise the Lagrangian bound at the root, before any branching.

A round finds cuts, improves the multipliers, reports the bound, and fixes edges by reduced cost. There are
two series of rounds. The *first* goes on only while the bound rises quickly. The *patient* one is for a gap
that a little branching has not closed, and it uses wedges where they hold.

The multipliers are improved for one cost, the *aim*. They prove most when the aim is near the cost that they
will prove. So under a limit on the APL the aim is held a little ahead of the bound, by the *headway*. Under a
budget the aim is always the budget.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.problem.features import WEDGES

PASSES = 20
"""The passes of ascent in one round. More passes get more out of the cuts at hand, but delay new cuts."""
_MOST_ROUNDS = 60
"""The first series ends after this many rounds even if it has not stalled, and the patient one after twice
as many."""
_FIRST_PORTS, _MORE_PORTS, _MOST_PORTS = 8, 2, 40
"""How many of its edges a node makes wedges of: at first, more in each round, and at most. The wedges grow
with the square of this count, so the early rounds are kept cheap."""

_HEADWAY, _MOST_HEADWAY = 0.1, 0.02
"""The headway is a tenth of the gap, but at most 2% of the bound. The 2% matters where the incumbent is poor,
and the gap therefore says little."""
_PATIENT_HEADWAYS = 3
"""The patient series starts its aim this many headways further on, since it is meant to prove more."""
_LEAST_NEXT_AIM = 0.95
"""The next aim is at least this share of the last, so that the multipliers can keep up with it."""
_NEAR_AIM = 0.97
"""A bound, or a next aim, counts as having reached the aim at this share of it."""

_FAST_GAIN = 0.15
"""Cuts that are sought at x itself gain nearly all within a few rounds. So with them the first series ends
as soon as one round closes less than this share of the gap."""
_FIRST_SPAN, _GAP_PER_GAIN, _LEAST_GAIN, _MOST_GAIN = 2, 3, 0.01, 0.05
"""Otherwise the first series ends when two rounds close too small a share of the gap. That share is a third
of the relative gap, but between 1% and 5%. In a wide gap, time is better spent on a better answer."""
_PATIENT_GAIN = 0.03
"""The patient series ends when a span of rounds closes no more than this share of the gap."""
_WEDGED_SPAN, _LEAST_SPAN, _ROUNDS_PER_SPAN = 4, 5, 3
"""With wedges, whose rounds are dear, the span is four rounds. Without them it is a third of the rounds so
far, and at least five."""
_MOST_NARROWING = 5
"""The bound may creep toward the incumbent without ever meeting it. So the gap counts as at least a fifth of
what it was after the first patient round."""


@dataclass(eq=False)
class Rounds:
    """The state of one series of rounds, as plain data.

    `root` is what is left of the relaxation after the edges fixed so far. `bounds` starts with minus
    infinity, and then has the best bound after each round. The series is `under_way` if its last round came
    near the aim, or found no cut and left the aim about where it was. Only then can it count as stalled,
    because an earlier bound says little about where the series will end. `new_cuts` is set while a round has
    found its cuts but not yet ended, so that a round can be spread over several slices.
    """

    root: Relaxation
    patient: bool
    bounds: list[float]
    under_way: bool = False
    new_cuts: int | None = None

    @classmethod
    def start(cls, root: Relaxation, goal: Goal, patient: bool = False) -> Rounds:
        """Return a series that has had no round yet, and set the aim of `root` for it."""
        root.aim = goal.aim(root.aim + _PATIENT_HEADWAYS * _headway(goal, root.aim) if patient else root.aim)
        return cls(root, patient, [-math.inf])

    def step(self, goal: Goal) -> Relaxation | None:
        """Run one round, and return the new `root`. Return None if the series is over, or the gap closes."""
        root, aim, effort, done = self.root, self.root.aim, goal.effort, len(self.bounds) - 1
        wedges = self.patient and WEDGES.holds_for(goal.attempt.problem.features)
        if self.new_cuts is None:
            if not root.paused_at:
                stalled = self.under_way and self._stalled(goal, wedges)
                if stalled or done >= _MOST_ROUNDS * (1 + self.patient):
                    return None
                if wedges:
                    ports = min(_FIRST_PORTS + _MORE_PORTS * done, _MOST_PORTS)
                    root = self.root = root.with_wedges(ports, effort)
            self.new_cuts = root.separate(effort)
        surrogate = root.ascend(aim, PASSES, effort)
        goal.prove(best := max(goal.bound_from(surrogate), self.bounds[-1]))
        if goal.attempt.closed or (narrowed := root.fixed(surrogate, goal.limits(), effort)) is None:
            goal.close()
            return None
        narrowed.aim = next_aim(goal, aim, best)
        arrived = surrogate.need(goal.sum_limit) > 0 and goal.aim(best) >= _NEAR_AIM * aim
        at_rest = not self.new_cuts and narrowed.aim >= _NEAR_AIM * aim
        self.root, self.bounds, self.under_way = narrowed, [*self.bounds, best], arrived or at_rest
        self.new_cuts = None
        return narrowed

    def _stalled(self, goal: Goal, wedges: bool) -> bool:
        """Return whether the last rounds have closed too little of the gap for another to be worthwhile."""
        gap = goal.ceiling - self.bounds[-1]
        if self.patient:
            span = _WEDGED_SPAN if wedges else max(_LEAST_SPAN, len(self.bounds) // _ROUNDS_PER_SPAN)
            least_gap = (goal.ceiling - self.bounds[1]) / _MOST_NARROWING
            return self._gain(span) <= _PATIENT_GAIN * max(gap, least_gap)
        if self.root.reach == 1:
            return self._gain(1) < _FAST_GAIN * gap
        share = gap / (abs(goal.ceiling) or 1.0) / _GAP_PER_GAIN
        return self._gain(_FIRST_SPAN) < gap * min(max(share, _LEAST_GAIN), _MOST_GAIN)

    def _gain(self, span: int) -> float:
        """Return how far the bound has risen in the last `span` rounds."""
        return self.bounds[-1] - self.bounds[max(len(self.bounds) - 1 - span, 0)]


def next_aim(goal: Goal, aim: float, best: float) -> float:
    """Return the next round's aim: a headway above the `best` bound, but not far below the last `aim`."""
    return goal.aim(
        max(best + _headway(goal, best), goal.lower_bound, (aim + best) / 2, _LEAST_NEXT_AIM * aim)
    )


def _headway(goal: Goal, cost: float) -> float:
    return min(_HEADWAY * (goal.cap - cost), _MOST_HEADWAY * cost)
