"""A proof and the search for better answers, in turns."""

import math
from collections.abc import Iterable

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.relaxation import Relaxation
from mecs_tasks.exact.root import search_near

_FIRST_TURN, _LONGEST_TURN = 1e7, 2.5e9
_GROWTH = 1.5
_WIDE = 0.04
_LEAST_SHARE, _MOST_SHARE = 0.25, 4.0


class Turns:
    """Turns grow longer, and the search's share of the work grows while it does more for the gap.

    They are counted in work, so the clock has no say in a run that ends well within its limit.
    """

    def __init__(self, goal: Goal, root: Relaxation, search: bool) -> None:
        self._goal = goal
        self._latest = root
        self._turn = min(max(_FIRST_TURN, root.effort.work), _LONGEST_TURN)
        self._share = 0.5 if search else 0.0

    def take(self, phase: str, steps: Iterable[Relaxation], most_work: float = math.inf) -> Relaxation:
        """Go on until the `steps` end, or all work so far exceeds `most_work`. Returns the latest step."""
        attempt, effort = self._goal.attempt, self._latest.effort
        steps, going = iter(steps), True
        while going and effort.work < most_work and not attempt.closed and not attempt.expired():
            bound, began, going = attempt.lower_bound, effort.work, False
            with attempt.stage(phase):
                for self._latest in steps:
                    if going := effort.work >= began + self._turn or attempt.closed:
                        break
            attempt.trace[-1]["nodes"] = effort.nodes
            if going and self._share:
                self._search(effort.work - began, attempt.lower_bound - bound)
            self._turn = min(self._turn * _GROWTH, _LONGEST_TURN)
        return self._latest

    def _search(self, work: float, proven: float) -> None:
        """Answer a turn that has `proven` so much more. If neither gains, a wide gap favours the search."""
        goal, value = self._goal, self._goal.attempt.value
        search_near(goal, self._latest.x, self._share * work)
        found, wide = value - goal.attempt.value, goal.lower_bound < (1 - _WIDE) * goal.limit
        pays = found > self._share * proven or (wide and not proven)
        self._share = min(max(self._share * (2 if pays else 0.5), _LEAST_SHARE), _MOST_SHARE)
