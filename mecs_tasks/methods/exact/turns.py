"""How `auto` shares its time between the proof and the local search for better answers.

The two take turns, and the turns grow longer. A turn is measured in effort, not in seconds, so the clock has
no say in the result until time runs out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.methods.exact.root import search_near
from mecs_tasks.methods.exact.targets import Targets

_FIRST_TURN, _LONGEST_TURN = 1e7, 2.5e9
"""The least and the most work in a turn of the proof: about 20 ms and 5 s. Short turns suit a quick proof,
and the upper end keeps the search from waiting long for its own turn."""
_GROWTH = 1.5
"""Each turn is this many times longer than the last, so that a hard problem gets long runs of annealing."""
_SHARE_IF_FOUND, _SHARE_IF_NOT = 0.5, 0.25
"""The search's work for each unit of the proof's in a narrow gap, if its last turn found a better answer and
if it did not. In the second case the incumbent is probably optimal."""
_MOST_HALVINGS = 3
"""In a series of slices, each further turn without a find halves the search's share, up to this many times. A
series has earlier slices and spare workers to search for it, so its proof should get nearly all the time."""
_FAST, _SLOW = 0.08, 0.02
"""In a wide gap, the proof is fast if a turn raises the bound by more than 8% of the gap that is left. It has
stalled if the rise is at most 2%, and is slowing in between."""
_SHARE_IF_SLOWING, _SHARE_IF_STALLED = 0.3, 3.0
"""The search's work for each unit of the proof's in a wide gap. It gets none while the proof is fast. Once
the proof has stalled, a better answer is the likelier way to narrow the gap."""


@dataclass
class Turns:
    """The `length` of the proof's next turn, and the search's `misses`: its turns since its last find.

    If time ran out in a turn of the proof, that turn has `done` some work, and began at the lower bound
    `bound`. The next slice completes the turn, so that the search still gets its share of it.
    """

    length: float = _FIRST_TURN
    misses: int = 0
    done: int = 0
    bound: float = 0.0

    @classmethod
    def after(cls, work: int) -> Turns:
        """Return turns of which the first is about as long as the `work` that has been done so far."""
        return cls(min(max(_FIRST_TURN, work), _LONGEST_TURN))

    def take(
        self, goal: Goal, stage: str, series: Rounds | Targets, search: bool, most_work: float = math.inf
    ) -> None:
        """Step through `series`, with a turn of local search after each of its turns if `search`.

        Stop when the series is over, the gap closes, or time is up. Begin no turn once all work so far has
        reached `most_work`. The trace lists each turn of the series under the name `stage`.
        """
        attempt, effort, latest, paused = goal.attempt, goal.effort, series.root, True
        while paused and effort.work < most_work and not attempt.closed and not attempt.expired():
            bound, began = self.bound if self.done else attempt.lower_bound, effort.work - self.done
            paused = self.done >= self.length and isinstance(series, Targets)  # A node may outlast a slice.
            with attempt.stage(stage):
                while not paused and (node := series.step(goal)) is not None:
                    latest, paused = node, effort.work >= began + self.length or attempt.closed
            attempt.trace[-1]["nodes"] = effort.nodes
            if attempt.expired():
                self.done, self.bound = effort.work - began, bound
                return
            self.done = 0
            if search and (share := self._share(goal, attempt.lower_bound - bound)):
                value = attempt.value
                search_near(goal, latest.x, share * (effort.work - began))
                self.misses = 0 if attempt.value < value else self.misses + 1
            self.length = min(self.length * _GROWTH, _LONGEST_TURN)

    def _share(self, goal: Goal, gain: float) -> float:
        """Return the search's work for each unit of a turn in which the lower bound rose by `gain`."""
        if not goal.wide:
            halvings = min(self.misses - 1, _MOST_HALVINGS) if goal.attempt.later else 0
            return _SHARE_IF_NOT / 2**halvings if self.misses else _SHARE_IF_FOUND
        gap = goal.attempt.value - goal.attempt.lower_bound
        return 0.0 if gain > _FAST * gap else _SHARE_IF_SLOWING if gain > _SLOW * gap else _SHARE_IF_STALLED
