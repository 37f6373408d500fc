"""Chooses which open problem gets the next slice, and how long that slice is.

This module reads no clock and no dataset, so the same figures always lead to the same choice.

The next slice goes to the problem with the highest `promise`. A problem has one *proving* slice at a time,
which goes on from the stored state and stores a new one. Workers for which no problem is left are *spare*.
Some of them run *searching* slices, whose state is dropped, and the others lend their cores as threads.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

_PROOF_WORTH = 0.02
"""A proof counts as much as closing this much of a gap. Otherwise a nearly proven problem would starve."""
_EXPLORATION = 0.02
"""Even a stalled problem is expected to close this share of its gap if its time is doubled, because a proof
can stall for long and then close."""
_UNKNOWN_SHARE = 0.5
"""A problem with no history to judge by is expected to close this share of its gap if its time is doubled.
The guess is hopeful, so that each problem is tried before one gets much."""
SHORTEST = 2.0
"""The seconds of the shortest usual slice. Sending a task and storing its row take a tenth of a second."""
_LONGEST = 900.0
"""A slice takes at most this many seconds, so that a long run reconsiders its choices several times."""
_OVERHEADS_PER_SLICE = 10
"""A slice is this many times as long as measuring and checking, which then take a small share of it."""
_NODES_PER_SECOND = 200
"""A slice has a second for this many nodes. Restoring a state takes up to a second for 1,000 of them."""
_LEAST_GROWTH = 0.25
"""A slice adds at least this share to a problem's time. A shorter one would not show whether it gains."""
_VISITS = 2
"""Slices are cut so that every open problem could get this many. The later ones go where the first gained."""
_UNRIVALLED = 60.0
"""If every problem has a worker, slices take at least this many seconds. They end only to share answers."""
_LAST_STRETCH = 1.5
"""A slice takes all the time that is left, if that is at most this many times its own length."""
_LEAST_REST = 0.5
"""No slice starts with fewer seconds than this left, as it would end before it had restored its state."""


@dataclass(slots=True, eq=False)
class Prospect:
    """An open problem, as far as the choice of slices depends on it.

    `gap` is what its whole family implies, and is 1 if there is no answer. `history` has a pair for each task
    of `auto` on the problem: the seconds spent up to the task's end, and the least gap in a row until then.
    `overhead` is the seconds that a task spends on measuring and checking. `running` counts its slices.
    It is `searchable` until a slice has found nothing to do.
    """

    problem_id: str
    family_id: str
    gap: float
    graph_hash: str = ""
    nodes: int = 0
    edges: int = 0
    overhead: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)
    running: int = 0
    searchable: bool = True

    @property
    def spent(self) -> float:
        return self.history[-1][0] if self.history else 0.0

    def note(self, seconds: float, gap: float | None) -> None:
        """Add to the history a task that took `seconds`, and whose row has this `gap`."""
        least = self.history[-1][1] if self.history else 1.0
        self.history.append((self.spent + seconds, least if gap is None else min(gap, least)))


class Slice(NamedTuple):
    """A choice of work. If `proving` is false, the slice is a searching one."""

    prospect: Prospect
    seconds: float
    proving: bool = True
    threads: int = 1


def promise(prospect: Prospect) -> float:
    """Return how much of its gap a problem is expected to close in a second.

    The pace is taken from the later half of the problem's time, so that the quick gains of its first seconds
    do not count for ever.
    """
    history, spent = prospect.history, max(prospect.spent, SHORTEST)
    pace = _UNKNOWN_SHARE / spent
    if len(history) > 1:
        then, earlier_gap = history[max(0, bisect_right(history, (prospect.spent / 2, math.inf)) - 1)]
        closed = 1 - history[-1][1] / earlier_gap if earlier_gap else 0.0
        pace = closed / max(spent - then, SHORTEST) + _EXPLORATION / spent
    return pace * (prospect.gap + _PROOF_WORTH)


class Agenda:
    """The problems that are still `open`, by their ids, and a queue of those with no proving slice running.

    If `watchful`, the run ends at a gap above 0. A slice cannot tell when its bound has risen that far, so
    slices then start short even when no other problem is waiting.
    """

    def __init__(self, prospects: Iterable[Prospect], watchful: bool = False) -> None:
        self.open = {prospect.problem_id: prospect for prospect in prospects}
        self._watchful = watchful
        self._queue = sorted((-promise(prospect), key) for key, prospect in self.open.items())

    def choose(self, workers: int, cores: int, remaining: float) -> Slice | None:
        """Return the slice for an idle worker, or None if that worker is to stay idle.

        The cluster runs `workers` tasks at once, of which at least `cores` share one machine. The run has
        `remaining` seconds left.
        """
        if remaining < _LEAST_REST or not self.open:
            return None
        # Of the workers that each problem can have, half of the spare ones become threads.
        threads = max(1, min((workers // len(self.open) + 1) // 2, cores))
        if prospect := self._most_promising():
            chosen = Slice(prospect, self._length(prospect, workers, remaining), threads=threads)
        elif searchable := [one for one in self.open.values() if one.searchable]:
            prospect = max(searchable, key=lambda one: (-one.running, promise(one)))
            chosen = Slice(prospect, self._length(prospect, workers, remaining), proving=False)
        else:
            return None
        prospect.running += 1
        return chosen

    def end(self, ended: Slice, seconds: float, gap: float | None) -> None:
        """Take note of a slice that has `ended` after `seconds`, and whose row has this `gap`."""
        prospect = ended.prospect
        prospect.running -= 1
        prospect.note(seconds, gap)
        if ended.proving:
            heapq.heappush(self._queue, (-promise(prospect), prospect.problem_id))

    def upcoming(self, count: int) -> list[Prospect]:
        """Return up to `count` of the problems that are likely to get the next slices, the first first."""
        return [self.open[key] for _, key in heapq.nsmallest(count, self._queue) if key in self.open]

    def _most_promising(self) -> Prospect | None:
        """Take the open problem with the highest promise out of the queue.

        A problem's gap may have narrowed while it waited. It is then queued again under its new promise.
        """
        while self._queue:
            queued_as, key = heapq.heappop(self._queue)
            if prospect := self.open.get(key):
                if -promise(prospect) <= queued_as:
                    return prospect
                heapq.heappush(self._queue, (-promise(prospect), key))
        return None

    def _length(self, prospect: Prospect, workers: int, remaining: float) -> float:
        """Return the seconds for a slice of `prospect`. It at most doubles the problem's time, if it can."""
        if len(self.open) <= workers and not self._watchful:
            wanted = max(prospect.spent, _UNRIVALLED)
        else:
            even_share = remaining * workers / (_VISITS * len(self.open))
            wanted = min(max(even_share, _LEAST_GROWTH * prospect.spent), prospect.spent)
        # A first task's overhead may include compiling, so it cannot raise a slice above the time spent.
        amortised = min(_OVERHEADS_PER_SLICE * prospect.overhead, max(prospect.spent, prospect.overhead))
        restoring = min(prospect.nodes / _NODES_PER_SECOND, _UNRIVALLED)
        seconds = max(min(wanted, _LONGEST), SHORTEST, amortised, restoring)
        return remaining if remaining <= _LAST_STRETCH * seconds else seconds
