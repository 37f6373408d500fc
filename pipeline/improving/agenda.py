"""Chooses which open problem gets the next slice, and how long that slice is.

This module reads no clock and no dataset, so the same figures always lead to the same choice.

The next slice goes to the problem with the highest promise. A problem has one *proving* slice at a time,
which goes on from the stored state and stores a new one. Workers for which no problem is left are *spare*.
Some of them run *searching* slices, whose state is dropped, and the others lend their cores as threads.

A slice can go on with the cuts of a close relative (see `families`). So the slices of a family move from
each limit to a neighbouring one, for as long as the neighbour promises nearly as much as any other.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

_PROOF_WORTH = 0.02
"""A proof counts as much as closing this much of a gap. Otherwise a nearly proven problem would starve."""
_EXPLORATION = 0.01
"""Even a stalled problem is expected to close this share of its gap if its time is doubled, because a proof
can stall for long and then close."""
_UNKNOWN_SHARE = 0.15
"""A problem with no history to judge by is expected to close this share of its gap if its time is doubled."""
_TELLING = 0.2
"""The gap after less than this share of a problem's time says little about the problem's present pace."""
_DETOUR = 0.5
"""A problem goes first for being the nearest to its family's last slice only if it has this share of the
family's highest promise."""
SHORTEST = 1.0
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

    - `gap` is what its whole family implies. It is 1 if there is no answer.
    - `kind` and `limit` are the kind and the value of its limit.
    - `overhead` is the seconds that a task spends on measuring and checking.
    - `history` has a pair for each task of `auto` on the problem: the seconds spent up to the task's end, and
      the least gap in a row until then.
    - `proving` and `searching` tell of its running slices. It is `searchable` until a slice ends early.
    """

    problem_id: str
    family_id: str
    gap: float
    graph_hash: str = ""
    nodes: int = 0
    edges: int = 0
    overhead: float = 0.0
    kind: str = ""
    limit: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)
    proving: bool = False
    searching: int = 0
    searchable: bool = True

    @property
    def spent(self) -> float:
        return self.history[-1][0] if self.history else 0.0

    def after(self, seconds: float) -> tuple[float, float]:
        """Return the last pair of the history within these `seconds`, or else its first pair."""
        place = max(0, bisect_right(self.history, (seconds, math.inf)) - 1)
        return self.history[place] if self.history else (0.0, 1.0)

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


class Option(NamedTuple):
    """A slice that could be given next. `promise` is how much gap it is expected to close in a second."""

    promise: float
    prospect: Prospect
    proving: bool = True


def pace(prospect: Prospect) -> float:
    """Return the share of its gap that a problem is expected to close in a second.

    The pace is taken from the later half of the problem's time, so that the quick gains of its first seconds
    do not count for ever. To close the same share again is expected to take twice as long.
    """
    spent, (then, earlier_gap) = max(prospect.spent, SHORTEST), prospect.after(prospect.spent / 2)
    if len(prospect.history) < 2 or then < _TELLING * spent:
        return _UNKNOWN_SHARE / spent
    closed = 1 - prospect.history[-1][1] / earlier_gap if earlier_gap else 0.0
    return closed / max(2 * (spent - then), SHORTEST) + _EXPLORATION / spent


class Agenda:
    """The problems that are still `open`, by their ids, and a queue of their families.

    If `watchful`, the run ends at a gap above 0. A slice cannot tell when its bound has risen that far, so
    slices then start short even when no other problem is waiting.
    """

    def __init__(self, prospects: Iterable[Prospect], watchful: bool = False) -> None:
        self.open = {prospect.problem_id: prospect for prospect in prospects}
        self._watchful = watchful
        self._members: defaultdict[str, list[Prospect]] = defaultdict(list)
        for prospect in self.open.values():
            self._members[prospect.family_id].append(prospect)
        # An entry of the queue counts only while it agrees with `_ranks`. The lowest rank goes first.
        self._queue: list[tuple[float, str]] = []
        self._ranks: dict[str, float] = {}
        self._changed = set(self._members)
        self._latest: dict[str, Prospect] = {}

    def choose(self, workers: int, cores: int, remaining: float) -> Slice | None:
        """Return the slice for an idle worker, or None if that worker is to stay idle.

        The cluster runs `workers` tasks at once, and has `cores` idle ones on a machine. The run has
        `remaining` seconds left.
        """
        if remaining < _LEAST_REST or not self.open:
            return None
        if len(self.open) > workers:
            option, threads = self._most_promising(), 1
        else:
            # Half of the workers that a problem has to spare become threads, and the others search.
            option, threads = self._spare_option(), min((workers // len(self.open) + 1) // 2, cores)
        if option is None:
            return None
        prospect = option.prospect
        prospect.proving |= option.proving
        prospect.searching += not option.proving
        self._latest[prospect.family_id] = prospect
        self._changed.add(prospect.family_id)
        seconds = self._length(option, workers, remaining)
        return Slice(prospect, seconds, option.proving, threads if option.proving else 1)

    def end(self, ended: Slice, seconds: float, gap: float | None) -> None:
        """Take note of a slice that has `ended` after `seconds`, and whose row has this `gap`.

        The figures of any problem in its family may be changed between this call and the next choice.
        """
        prospect = ended.prospect
        prospect.proving &= not ended.proving
        prospect.searching -= not ended.proving
        prospect.note(seconds, gap)
        self._changed.add(prospect.family_id)

    def upcoming(self, count: int) -> list[Prospect]:
        """Return a problem from each of up to `count` families, which are likely to get the next slices."""
        family_ids = heapq.nsmallest(count, self._ranks, key=self._ranks.__getitem__)
        return [self._members[family_id][0] for family_id in family_ids]

    def _most_promising(self) -> Option | None:
        """Return the option of the family that has the highest promise."""
        while self._changed:
            if option := self._best_of(family_id := self._changed.pop()):
                self._ranks[family_id] = -option.promise
                heapq.heappush(self._queue, (-option.promise, family_id))
        while self._queue:
            rank, family_id = heapq.heappop(self._queue)
            if self._ranks.get(family_id) == rank:
                del self._ranks[family_id]
                if option := self._best_of(family_id):
                    return option
        return None

    def _best_of(self, family_id: str) -> Option | None:
        """Return a family's highest promise, with the problem that is to go next. None means that all run."""
        waiting = (one for one in self._members[family_id] if one.problem_id in self.open and not one.proving)
        options = [Option(pace(one) * (one.gap + _PROOF_WORTH), one) for one in waiting]
        if not options:
            return None
        # A tie goes to the looser limit, because its proof may settle the tighter one too.
        best = max(options, key=lambda option: (option.promise, option.prospect.limit))
        if (latest := self._latest.get(family_id)) is None:
            return best
        rivals = (option.prospect for option in options if option.promise >= _DETOUR * best.promise)
        return Option(best.promise, min(rivals, key=lambda one: _distance(one, latest)))

    def _spare_option(self) -> Option | None:
        """Return the option if every problem can have a worker: a proof if one waits, or else a search."""
        for prospect in self.open.values():
            if not prospect.proving:
                return Option(0.0, prospect)
        searchable = [prospect for prospect in self.open.values() if prospect.searchable]
        chosen = max(searchable, key=lambda one: (-one.searching, pace(one) * one.gap), default=None)
        return Option(0.0, chosen, proving=False) if chosen else None

    def _length(self, option: Option, workers: int, remaining: float) -> float:
        """Return the seconds for the slice of an `option`."""
        prospect = option.prospect
        if len(self.open) <= workers and not self._watchful:
            wanted = max(prospect.spent, _UNRIVALLED)
        else:
            even_share = remaining * workers / (_VISITS * len(self.open))
            on_family = sum(one.spent for one in self._members[prospect.family_id])
            wanted = min(max(even_share, _LEAST_GROWTH * prospect.spent), on_family)
        # A first task's overhead may include compiling, so it cannot raise a slice above the time spent.
        amortised = min(_OVERHEADS_PER_SLICE * prospect.overhead, max(prospect.spent, prospect.overhead))
        restoring = min(prospect.nodes / _NODES_PER_SECOND, _UNRIVALLED)
        seconds = max(min(wanted, _LONGEST), SHORTEST, amortised, restoring)
        return remaining if remaining <= _LAST_STRETCH * seconds else seconds


def _distance(one: Prospect, latest: Prospect) -> tuple[bool, bool, float]:
    """Return a key that sorts the relatives of `latest` by the nearness of their limits, and itself last."""
    return one is latest, one.kind != latest.kind, abs(one.limit - latest.limit)
