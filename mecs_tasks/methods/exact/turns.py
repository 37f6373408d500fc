"""A proof and the search for better answers, in turns."""

import math
from collections.abc import Iterable

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.methods.exact.root import search_near

_FIRST_TURN, _LONGEST_TURN = 1e7, 2.5e9
_GROWTH = 1.5


class Turns:
    """Turns grow longer. They are counted in work, so the clock has no say until time runs short."""

    def __init__(self, goal: Goal, root: Relaxation, search: bool) -> None:
        self._goal = goal
        self._root = root
        self._search = search
        self._turn = min(max(_FIRST_TURN, root.effort.work), _LONGEST_TURN)
        self._found = True

    def take(self, phase: str, steps: Iterable[Relaxation], most_work: float = math.inf) -> Relaxation:
        """Go on until the `steps` end, or all work so far exceeds `most_work`.

        Returns the latest of them, or the root if there was none.
        """
        attempt, effort = self._goal.attempt, self._root.effort
        steps, latest, going = iter(steps), self._root, True
        while going and effort.work < most_work and not attempt.closed and not attempt.expired():
            bound, began, going = attempt.lower_bound, effort.work, False
            with attempt.stage(phase):
                for latest in steps:  # noqa: B007
                    if going := effort.work >= began + self._turn or attempt.closed:
                        break
            attempt.trace[-1]["nodes"] = effort.nodes
            if self._search and (share := self._share(attempt.lower_bound - bound)):
                value = attempt.value
                search_near(self._goal, latest.x, share * (effort.work - began))
                self._found = attempt.value < value
            self._turn = min(self._turn * _GROWTH, _LONGEST_TURN)
        return latest

    def _share(self, proven: float) -> float:
        """The search's work for each unit of a turn that has `proven` so much more.

        In a wide gap it steps in as the proof slows down. In a narrow one it steps back once it finds
        nothing.
        """
        if not self._goal.wide:
            return 0.5 if self._found else 0.25
        gap = self._goal.attempt.value - self._goal.attempt.lower_bound
        return 0.0 if proven > 0.08 * gap else 0.3 if proven > 0.02 * gap else 3.0
