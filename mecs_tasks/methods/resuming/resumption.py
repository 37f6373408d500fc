"""Decides what one slice may take from a state, and makes the state for the next slice.

A state of the same problem gives its answer, its lower bound and its sections. Cuts, fixed edges and closed
branches in the sections are *claims*: they hold only for answers that beat the incumbent under which they
were made. So the sections are used only if the present incumbent is at least as good. A *relative* is the
same problem under another limit. If that limit is near, its state gives two things: the section `lead`, which
only steers, and the root of its proof, from which `Relaxation.transplanted` takes what holds under any limit.
The slice then counts as the next one of the relative's series.

A section is unpacked when its phase first asks for it. Until then it is passed on as it came, so a slice that
ends early loses nothing.
"""

import hashlib
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.bounds.lagrangian.relaxation import Lead
from mecs_tasks.errors import Declined, OutOfTime
from mecs_tasks.methods.resuming.packing import Packed, unpack
from mecs_tasks.methods.resuming.state import SavedState, Section, pack_within_limit
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.system import clock

_PAUSE, _WORK_PER_SAVE = 60.0, 30
"""A state is saved after a minute, which is what a kill may lose, but not before the method has worked 30
times as long as the last saving took."""
_OUTLOOK = 5
"""A series is expected to go on for 5 times as long as it will have run by the end of this slice. A phase
that needs many slices is then begun early, and one that needs far more is still put off."""
_OUTGROWN = 4
"""A relaxation that was hurried, or that leaves out pairs, is begun again once the series has 4 times the
seconds for which it was planned. The new one can then afford more pairs or a better start."""
_LONGER, _RELENTING = 2, 0.8
"""If a slice was too short for any step of the proof, the next try waits for a slice of twice the length.
The required length falls by a fifth with each slice that searches instead, since the machine may only have
been busy."""
_NEAR = 1.5
"""The state of a relative is used if the two slacks differ by at most this factor."""


class Resumption:
    """Connects one solve with the `state` that it was given, and with `on_state`, which gets its own.

    A `state` of None stands for a cold solve, whose course is not changed in any way. Any bytes, even none,
    make the solve a slice of a series. `adopt` has a stored answer checked, and offers it to an attempt.
    """

    def __init__(
        self,
        state: bytes | None,
        on_state: Callable[[bytes], None] | None,
        adopt: Callable[[Attempt, Mask], object],
    ) -> None:
        self._given, self._on_state, self._adopt = state, on_state, adopt
        self._attempt: Attempt | None = None
        self._goal: Goal | None = None
        self._relative: SavedState | None = None
        self._inherited: Section | None = None
        self._next_save, self._tried_proof = _PAUSE, False

    def attach(self, attempt: Attempt, reduced: Reduced) -> None:
        """Give `attempt` what the state holds for its problem. From now on, its sections are saved."""
        problem_id, layout = attempt.problem.problem_id, _layout(attempt.problem, reduced)
        saved = SavedState.read(self._given or b"")
        if saved and (saved.problem_id, saved.layout) != (problem_id, layout):
            self._relative = saved if saved.layout == layout else None
            saved = None
        if saved:
            attempt.prove(saved.lower_bound)
            if attempt.start is None or attempt.value > saved.claims_below:
                self._adopt(attempt, saved.answer)
            # A sum of real distances may be rounded otherwise than when it was first measured.
            rounding = TOLERANCE / 4 if attempt.problem.bound.on_cost and not attempt.whole else 0
            if attempt.value - saved.claims_below > rounding * saved.claims_below:
                saved.sections, saved.claims_below = [], math.inf
        self._saved = saved = saved or SavedState(problem_id, layout, attempt.kept, 0, math.inf)
        self._length = attempt.seconds + attempt.remaining
        self._stored = self._join_series(saved, attempt)
        attempt.seed += saved.slices << 32  # No slice repeats the moves of an earlier one.
        self._attempt, attempt.stored = attempt, self._unpack

    @contextmanager
    def proving(self, goal: Goal) -> Iterator[None]:
        """Run a block that works toward `goal`, or raise `Declined` if this slice is too short for that."""
        saved, effort = self._saved, goal.effort
        if (least := saved.least_seconds) > self._length:
            saved.least_seconds *= _RELENTING
            raise Declined(f"only searched, as going on with the proof needs about {least:.2g} s at a time")
        self._goal, effort.work, effort.nodes = goal, saved.work, saved.nodes
        if self._relative and (lead := _lead_for(goal, self._relative)):
            goal.attempt.sections["lead"] = lead
            self._inherited = self._join_series(self._relative, goal.attempt).get("proof")
        with suppress(OutOfTime):
            yield
        self._tried_proof = goal.attempt.expired()

    def save_if_due(self) -> None:
        """Save the state if it is time to. Call this whenever the attempt looks at its clock."""
        if self._attempt and self._attempt.seconds >= self._next_save:
            started = clock.working()
            self.save()
            took = clock.working() - started
            self._next_save = self._attempt.seconds + max(_PAUSE, _WORK_PER_SAVE * took)

    def save(self) -> None:
        """Hand the present state to `on_state`, without using the method's time."""
        if self._attempt and self._on_state:
            with clock.stopped():
                self._on_state(self._present(self._attempt).to_bytes())

    def _join_series(self, series: SavedState, attempt: Attempt) -> dict[str, Section]:
        """Plan `attempt` as the next slice of `series`, and return the sections that are not yet outgrown."""
        self._saved.seconds, seconds = series.seconds, series.seconds + self._length
        if self._given is not None:
            attempt.later = _OUTLOOK * seconds
        return {one.name: one for one in series.sections if one.outgrown_at >= seconds}

    def _present(self, attempt: Attempt) -> SavedState:
        """Return the state with all that `attempt` has added to it.

        A slice was *idle* if its time ran out in the proof before any section had changed.
        """
        saved, live = self._saved, {name: one for name, one in attempt.sections.items() if one is not None}
        for value in list(live.values()):
            if lead := getattr(value, "lead", None):
                live["lead"] = lead
        sections = [one for name, one in self._stored.items() if name not in attempt.sections | live]
        for name, packed in pack_within_limit(live, sum(len(one.data) for one in sections)).items():
            outgrown_at = self._outgrown_at(name, packed, attempt)
            sections.append(Section(name, np.frombuffer(packed.data, np.uint8), outgrown_at))
        idle = self._tried_proof and all(
            one.name in self._stored and np.array_equal(one.data, self._stored[one.name].data)
            for one in sections
        )
        state = replace(
            saved,
            answer=attempt.kept,
            # Under a budget, the first bound of a sampled problem is only an estimate.
            lower_bound=max(saved.lower_bound, 0 if attempt.problem.sampled else attempt.lower_bound),
            claims_below=min(saved.claims_below, attempt.value) if live else saved.claims_below,
            sections=sections,
            slices=saved.slices + 1,
            seconds=saved.seconds + attempt.seconds,
            least_seconds=_LONGER * attempt.seconds if idle else saved.least_seconds,
        )
        if goal := self._goal:
            state.limits = Limits(*map(float, goal.limits()))
            state.work, state.nodes = goal.effort.work, goal.effort.nodes
        return state

    def _outgrown_at(self, name: str, packed: Packed, attempt: Attempt) -> float:
        """Return the seconds of the series after which a section should be begun again."""
        planned = _OUTGROWN * (self._length + attempt.later)
        if any(model.omitted for model in packed.models):
            earlier = self._stored.get(name) or (self._inherited if name == "proof" else None)
            return min(planned, earlier.outgrown_at if earlier else math.inf)
        return planned if packed.models and self._given is None else math.inf

    def _unpack(self, name: str, kind: Any) -> Any:
        """Return a stored section. The name `relative` stands for the root of a relative's proof."""
        if name == "relative" and self._inherited:
            return unpack(self._inherited.data.tobytes(), kind, self._goal, path=("series", "root"))
        return unpack(self._stored[name].data.tobytes(), kind, self._goal) if name in self._stored else None


def _lead_for(goal: Goal, relative: SavedState) -> Lead | None:
    """Return the lead of `relative`, with its aim moved to the goal's cap. Return None unless it is near."""
    data = next((section.data for section in relative.sections if section.name == "lead"), None)
    if data is None or relative.limits is None or not (lead := unpack(data.tobytes(), Lead)):
        return None
    least = goal.attempt.problem.pairs.distance_sum
    slacks = sorted([goal.sum_limit - least, relative.limits.sum_limit - least])
    aim = goal.aim(max(lead.aim + goal.cap - relative.limits.cap, goal.costs.min()))
    return lead._replace(aim=aim) if slacks[1] <= _NEAR * slacks[0] else None


def _layout(problem: Problem, reduced: Reduced) -> str:
    """Return a digest of all that the problem shares with its relatives, and of the order of its edges."""
    arrays = reduced.edge, reduced.ends, reduced.arrival, reduced.costs, reduced.lengths
    parts = problem.key.without_bound.encode(), *(array.tobytes() for array in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()
