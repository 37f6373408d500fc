"""Turns the choices of the `agenda` into improving tasks, and learns from their rows.

A `Slices` stands in for a sweep's backlog, so `execution.submission` runs its tasks like any others. But it
makes each task only when a worker is idle, so that the task starts from all that is known by then.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import duckdb

from mecs_tasks.errors import CheckFailed
from mecs_tasks.methods import METHODS
from mecs_tasks.problem.identity import digest
from mecs_tasks.problem.limit import COST_KINDS, Bound
from pipeline.config.sweep import HeadStart, TaskSpec
from pipeline.improving.agenda import SHORTEST, Agenda, Prospect, Slice
from pipeline.improving.families import Family, judge, load_families
from pipeline.improving.problems import FAILED, FUTILE, IN_CONFLICT, UNREADABLE
from pipeline.plan.backlog import Batch, Queued
from pipeline.plan.pace import Pace
from pipeline.plan.task import Instance
from pipeline.running import Run
from pipeline.store.rules import check_problem_id, stored_rules
from pipeline.store.schema import Row
from pipeline.tally import Improvement

_log = logging.getLogger("mecs")
_MOST_FAMILIES, _MOST_EDGES = 200, 200_000
"""Up to this many families are loaded at once, while their graphs have up to this many edges in all.

A larger load would scan the dataset less often, but take more memory.
"""
_AMPLE = 1800.0
"""While this many seconds are left, one slice more is sent than the workers can run, so that an adaptive
cluster grows. Nearer the end, a slice that has to wait would outlast the run."""
_OVERRUN = 1.5
"""A slice may take this many seconds beyond its deadline to load kernels, check its answer and send its row.

One that takes longer is stopped with the run, and its answer and its state are kept like any stopped task's.
"""
_EARLY_END = 0.5
"""A slice that returns within this share of its time, with the gap still open, had nothing more to try."""
_SEED_DIGITS = 7
"""A slice's seed is this many hexadecimal digits of its task's id, so no two slices search alike."""


@dataclass(slots=True, eq=False)
class _Carried(Queued):
    """An instance whose `packed` graph travels with its one task, and is measured within that task's time."""

    packed: bytes

    @property
    def small(self) -> bool:
        return True


class Slices:
    """The source of a run's improving tasks. Pass each arriving row to `learn`, once it has been recorded.

    The `prospects` are worked on until their gaps are at most `until_gap`, and the `account` is kept up to
    date. Set `slots` to a function that returns how many tasks each Dask worker runs at once.
    """

    def __init__(
        self, prospects: Sequence[Prospect], until_gap: float, account: Improvement, run: Run
    ) -> None:
        self._agenda = Agenda(prospects, watchful=until_gap > 0)
        self._unproven = {prospect.problem_id: prospect for prospect in prospects}
        self._open_ids = set(self._unproven)
        self._memory_limits = {spec.memory_limit for grid in run.sweep.grids for spec in grid.specs}
        self._until_gap, self._account, self._run = until_gap, account, run
        self._families: dict[str, Family] = {}
        self._running: dict[str, Slice] = {}
        self._numbers = itertools.count()
        self._connection = duckdb.connect()
        self.slots: Callable[[], Collection[int]] = list
        self.pace = Pace(SHORTEST)

    def __len__(self) -> int:
        """Return the number of problems that are still worked on."""
        return len(self._agenda.open)

    def graph(self, queued: Queued) -> bytes:
        assert isinstance(queued, _Carried)
        return queued.packed

    def batches(self, most: int, time_budget: float) -> Iterator[Batch | None]:
        """Yield a batch of one task whenever a worker is idle and has work, and otherwise None.

        A cluster with no worker gets one task, since it may start workers only when it has something to do.
        """
        while True:
            slots = self.slots() or [1]
            if self._remaining > _AMPLE and self._run.may_grow and len(self) > sum(slots):
                slots = [*slots, 1]
            idle = sum(slots) - sum(running.threads for running in self._running.values())
            chosen = self._agenda.choose(sum(slots), min(*slots, idle), self._remaining) if idle > 0 else None
            if chosen is None:
                yield None
            elif batch := self._start(chosen):
                yield batch

    @property
    def settled(self) -> bool:
        """Whether no problem is left to work on, and no running slice can still be of use."""
        return not self and all(one.prospect.gap <= self._until_gap for one in self._running.values())

    def needless(self) -> set[str]:
        """Return the task ids of the running slices whose problems other slices have closed meanwhile."""
        return {task_id for task_id, one in self._running.items() if one.prospect.gap <= self._until_gap}

    def learn(self, rows: Sequence[Row]) -> None:
        """Take in the `rows` of ended slices, and take the problems that they close off the agenda."""
        changed = {self._end(row) for row in rows}
        if changed:
            judge(self._connection, changed)
            self._take_note(changed)

    def learn_from_stopped(self) -> None:
        """Add to the account what the slices achieved that the end of the run has stopped."""
        if stopped := [one.prospect for one in self._running.values()]:
            self._take_note(load_families(self._run.tally.output, stopped).values())

    def close(self) -> None:
        self._connection.close()

    @property
    def _remaining(self) -> float:
        """The seconds within which a slice must end, so that its row arrives before the run stops."""
        return self._run.stop.remaining - _OVERRUN

    def _take_note(self, families: Iterable[Family]) -> None:
        """Bring the agenda and the account up to date with what is known about the `families`."""
        for problem_id, known in (item for family in families for item in family.known.items()):
            if known["status"] == "conflict":
                self._leave(problem_id, IN_CONFLICT)
            elif prospect := self._unproven.get(problem_id):
                self._narrow(prospect, known)

    def _start(self, chosen: Slice) -> Batch:
        """Return the batch for a `chosen` slice. It is empty if the dataset cannot pose the problem."""
        problem_id, family = chosen.prospect.problem_id, self._family(chosen.prospect)
        row = family.rows[problem_id][-1]
        try:
            check_problem_id(row)
            packed, starts = family.packed, family.starts(problem_id)
        except CheckFailed as fault:
            _log.warning("%s at %s %g: %s", row["instance"], row["bound_kind"], row["bound_value"], fault)
            self._leave(problem_id, UNREADABLE)
            return []
        task_id = digest(f"{self._run.tally.run_id} {next(self._numbers)}")
        with_state = self._run.recording.checkpoints.problems_with_state
        head_start = HeadStart(
            starts=tuple(starts.values()),
            enough=self._enough(family.known[problem_id]),
            state_of=family.state_donor(problem_id, with_state) if chosen.proving else None,
            saves_state=chosen.proving,
            deadline=self._remaining,
            columns={"task_id": task_id, "improving": True, "started_from": next(iter(starts), None)},
        )
        spec = TaskSpec(
            Bound.parse(row["bound_kind"], row["bound_value"]),
            row["objective"],
            "auto",
            METHODS["auto"].resolve({}),
            seed=int(task_id[:_SEED_DIGITS], 16),
            time_limit=round(chosen.seconds, 1),
            memory_limit=self._memory_limit(row),
            check=_check(family.rows[problem_id]),
            threads=chosen.threads,
            head_start=head_start,
        )
        columns: Row = {name: row.get(name) for name in Instance.__match_args__}
        columns.update(rules=tuple(stored_rules(row).items()), start=None)
        instance = Instance(**columns)
        self._running[task_id] = chosen
        self._account.slices += 1
        return [(_Carried(instance, 0, len(packed), 1, spec, packed), spec)]

    def _family(self, prospect: Prospect) -> Family:
        """Return the family of `prospect`. If it is not held, load it with those that will be needed next."""
        if prospect.family_id not in self._families:
            upcoming = self._agenda.upcoming(_MOST_FAMILIES)
            sizes = itertools.accumulate(one.edges for one in upcoming)
            fitting = [one for one, edges in zip(upcoming, sizes, strict=True) if edges <= _MOST_EDGES]
            needed = [prospect, *fitting, *(one.prospect for one in self._running.values())]
            held = {key: self._families[key] for one in needed if (key := one.family_id) in self._families}
            self._run.recording.flush()
            lacking = [one for one in needed if one.family_id not in held]
            self._families = held | load_families(self._run.tally.output, lacking)
        return self._families[prospect.family_id]

    def _memory_limit(self, row: Row) -> int | None:
        """Return the highest memory limit in the run's config, or that of `row` if the run has no config."""
        return max(self._memory_limits, key=lambda limit: limit or math.inf, default=row["memory_limit"])

    def _enough(self, known: Row) -> float | None:
        """Return the value at which a problem with this row of `verdicts` would be open no longer."""
        bound = known["apl_lower_bound" if known["bound_kind"] in COST_KINDS else "lower_bound"]
        return bound / (1 - self._until_gap) if bound else None

    def _end(self, row: Row) -> Family:
        """Take note of the slice that has ended with `row`, and return its family."""
        ended = self._running.pop(row["task_id"])
        prospect, took = ended.prospect, row.get("total_seconds") or ended.seconds
        self._agenda.end(ended, min(took, ended.seconds + prospect.overhead), row.get("gap"))
        self._account.failed += row["status"] in ("out_of_memory", "error")
        if row["status"] in FUTILE and ended.proving:
            self._leave(prospect.problem_id, FAILED)
        if row["status"] in FUTILE or took < _EARLY_END * ended.seconds:
            prospect.searchable = False
            if ended.proving:
                self._agenda.open.pop(prospect.problem_id, None)
        family = self._families[prospect.family_id]
        family.add(row)
        return family

    def _narrow(self, prospect: Prospect, known: Row) -> None:
        """Give `prospect` the gap in its row of `verdicts`, and close it if that gap is narrow enough."""
        proven = known["status"] in ("optimal", "infeasible")
        gap = 0.0 if proven else 1.0 if known["gap"] is None else known["gap"]
        self._account.gap = max(0.0, self._account.gap + (gap - prospect.gap) / self._account.problems)
        prospect.gap = gap
        if gap <= self._until_gap:
            self._close(prospect.problem_id)
        if proven:
            del self._unproven[prospect.problem_id]
            self._account.proven += 1

    def _leave(self, problem_id: str, reason: str) -> None:
        """Give a problem no further slice in this run, and count it under that `reason`."""
        if problem_id in self._open_ids:
            self._account.left_alone[reason] += 1
            self._close(problem_id)

    def _close(self, problem_id: str) -> None:
        """Take a problem off the agenda, and count it as open no longer."""
        self._agenda.open.pop(problem_id, None)
        self._open_ids.discard(problem_id)
        self._account.open = len(self._open_ids)


def _check(rows: Sequence[Row]) -> str:
    """Return the check for a slice of the problem with these `rows`. It is exact if any of theirs was."""
    checks = {row.get("check") for row in rows}
    return "exact" if checks - {"sampled", None} else "auto"
