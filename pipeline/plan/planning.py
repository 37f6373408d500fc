"""Reads every instance of a sweep once, and finds out which of its tasks are still to run.

The ledger (see `store.ledger`) says which tasks the dataset already has, and the others go into the backlog.
Planning writes nothing itself. It yields the rows that a run should store, so a dry run can use it too.

Two instances are *twins* if they have the same graph, demands and rules under different names. A task that
twins share is run only once. So is a method that uses no seed, however many seeds the config lists.
"""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from mecs_tasks.advice import Place, reworded
from mecs_tasks.demands import Demands
from mecs_tasks.graphs.cleaning.hints import role_hints
from mecs_tasks.network import Mask, Network
from pipeline.config.source import Source
from pipeline.config.sweep import HeadStart, Sweep, TaskSpec
from pipeline.plan.backlog import Backlog, pack
from pipeline.plan.reading import Reader, Unreadable
from pipeline.plan.task import FAILURES, Instance, spec_key, task_columns, task_id, unrun_columns
from pipeline.store.demands import demands_row
from pipeline.store.instances import attributes_digest, instance_row
from pipeline.store.latest import LEFT_THE_SWEEP, READS_AGAIN
from pipeline.store.ledger import LastOutcome, Ledger
from pipeline.store.schema import Row

_log = logging.getLogger("mecs")
_MOST_NOTICES = 8
"""A run logs this many notices about its inputs, and only counts the rest, which could be thousands."""


@dataclass
class Plan:
    """The planning of one run. Iterate over `take` to fill in the counts and the `backlog`.

    `instances` and `tasks` count what the sweep has. `reused` counts, by status, the tasks that earlier runs
    have settled. `fresh` and `retry_failed` mean the same as in `run_sweep`.
    """

    ledger: Ledger
    backlog: Backlog
    fresh: bool = False
    retry_failed: bool = False
    instances: int = 0
    tasks: int = 0
    reused: Counter[str] = field(default_factory=Counter)
    _notices: int = 0
    _told: set[str] = field(default_factory=set)
    _unreadable: set[str] = field(default_factory=set)
    _stored: set[object] = field(default_factory=set)
    _met: dict[object, tuple[tuple[Instance, int], ...]] = field(default_factory=dict)

    def take(
        self, sweep: Sweep, around_load: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> Iterator[tuple[str, Row]]:
        """Plan the `sweep`, and yield a pair for each row to store: the name of its table, and the row.

        The rows hold the new graphs and demands, the manifest, and the results that need no worker. The name
        `withdrawals` marks a row of results that cancels an earlier failure to read. Each instance is read
        within the context manager that `around_load` returns.
        """
        shared = {id(grid.specs): grid.specs for grid in sweep.grids}
        keys = {which: [(spec, spec_key(spec)) for spec in specs] for which, specs in shared.items()}
        repeats = {which: _seed_repeats(specs) for which, specs in shared.items()}

        def ids(instance: Instance, number: int) -> list[str]:
            """Return the id of the task that each spec of the grid `number` makes with `instance`."""
            specs = sweep.grids[number].specs
            # The limit enters an id through the spec's key, so specs with one objective can share a problem.
            alike = {spec.objective: spec for spec in specs}
            problems = {objective: instance.problem(spec) for objective, spec in alike.items()}
            return [task_id(problems[spec.objective], key, instance.start) for spec, key in keys[id(specs)]]

        reader = Reader(sweep.name, self.ledger.unreadable)
        for number, grid in enumerate(sweep.grids):
            for source in grid.sources:
                self.instances += 1
                on_start: list[str] = []
                try:
                    with around_load():
                        network, demands = reader.read(source)
                        start = reader.read_start(source, network, on_start.append)
                except Unreadable as failure:
                    yield from self._failure_to_read(source, failure)
                    continue
                instance = Instance.of(network, source, demands, start)
                twins = self._met.get(scenario := (*instance.data, instance.rules), ())
                taken = {task for twin in twins for task in ids(*twin)}
                own = {task: place for place, task in enumerate(ids(instance, number)) if task not in taken}
                if not own:
                    self._notice(_sameness(instance, twins[0][0]))
                    continue
                self._met[scenario] = (*twins, (instance, number))
                own = self._without_repeats(own, grid.specs, repeats[id(grid.specs)])
                yield from self._store_graph(instance, network)
                yield from self._store_demands(instance, demands)
                yield "manifests", _listing(source, instance.demands, list(own))
                to_run = yield from self._sort_out(instance, grid.specs, own)
                if to_run:
                    for notice in on_start:
                        self._notice(notice)
                    self.backlog.add(instance, pack(network, demands), _from(start, grid.specs), to_run)
        yield from self._withdrawals(sweep, reader.sound)
        if self._notices > _MOST_NOTICES:
            more = self._notices - _MOST_NOTICES
            _log.warning("%d more notices; the tables `instances` and `demands` have those on files", more)

    def _without_repeats(
        self, tasks: dict[str, int], specs: tuple[TaskSpec, ...], repeats: list[list[int]]
    ) -> dict[str, int]:
        """Return the `tasks`, without those that would only repeat an unseeded method under another seed.

        Of each group of `repeats`, the tasks that the dataset has settled stay in the sweep. If there is
        none, one task stays: a stored one if possible, and otherwise the one with the lowest seed.
        """
        if not repeats:
            return tasks
        stored = dict(zip(tasks.values(), self.ledger.look_up(list(tasks)), strict=True))
        spare: set[int] = set()
        for group in repeats:
            places = [place for place in group if place in stored]
            settled = [
                place for place in places if (last := stored[place]) and self._settled(last, specs[place])
            ]
            staying = settled or sorted(places, key=lambda place: (not stored[place], specs[place].seed))[:1]
            spare.update(set(places).difference(staying))
        return {task: place for task, place in tasks.items() if place not in spare}

    def _sort_out(
        self, instance: Instance, specs: tuple[TaskSpec, ...], tasks: dict[str, int]
    ) -> Generator[tuple[str, Row], None, dict[int, str]]:
        """Yield the rows of skipped tasks, and return the tasks to run in the form that the backlog takes.

        `tasks` maps each task's id to the index of its spec in `specs`.
        """
        self.tasks += len(tasks)
        to_run = {}
        for (task, place), earlier in zip(tasks.items(), self.ledger.look_up(list(tasks)), strict=True):
            spec = specs[place]
            if earlier and self._settled(earlier, spec):
                self.reused[earlier.status] += 1
            elif spec.max_nodes and instance.nodes > spec.max_nodes:
                message = f"the graph has more nodes than max_nodes, {spec.max_nodes}"
                yield "results", task_columns(instance, spec) | unrun_columns("skipped", message)
            else:
                to_run[place] = self.ledger.last_stopped.get(task, "")
        return to_run

    def _settled(self, earlier: LastOutcome, spec: TaskSpec) -> bool:
        """Return whether the `earlier` outcome of a task stands, so that the task need not run again.

        A task that ran out of memory runs again once its `memory_limit` has changed. So does a skipped task,
        once either its `memory_limit` or its `max_nodes` has changed.
        """
        if self.fresh or (self.retry_failed and earlier.status in FAILURES):
            return False
        if earlier.status == "skipped" and earlier.max_nodes != spec.max_nodes:
            return False
        return earlier.status not in ("skipped", "out_of_memory") or earlier.memory_limit == spec.memory_limit

    def _store_graph(self, instance: Instance, network: Network) -> Iterator[tuple[str, Row]]:
        """Yield the graph's row and log its notices, unless it is stored with this name and attributes."""
        if (key := (instance.graph_hash, instance.instance)) in self._stored:
            return
        self._stored.add(key)
        origin = {"generator": instance.generator, "generator_params": instance.generator_params}
        row = instance_row(network, instance=instance.instance, **origin)
        if self.ledger.graphs.get(key) != attributes_digest(row):
            for notice in (*network.notices, *role_hints(network)):
                self._notice(f"{instance.instance}: {notice}")
            yield "instances", row

    def _store_demands(self, instance: Instance, demands: Demands | None) -> Iterator[tuple[str, Row]]:
        """Yield the row of the `demands` and log their notices, unless they are stored already."""
        if demands and demands.digest not in self.ledger.demands and demands.digest not in self._stored:
            self._stored.add(demands.digest)
            for notice in demands.notices:
                self._notice(f"{instance.title}: {notice}")
            yield "demands", demands_row(demands, instance.demands)

    def _failure_to_read(self, source: Source, failure: Unreadable) -> Iterator[tuple[str, Row]]:
        """Count an unreadable `source` as one failed task. Yield its row, unless the same one is stored."""
        task, message = failure.task_id, str(failure)
        if task in self._unreadable:
            return
        self._unreadable.add(task)
        self.tasks += 1
        yield "manifests", _listing(source, failure.demands, [task])
        earlier = self.ledger.unreadable.get(task)
        if earlier and earlier["message"] == message and not (self.fresh or self.retry_failed):
            self.reused["error"] += 1
        else:
            names = {"task_id": task, "instance": source.name, "demands": failure.demands}
            yield "results", names | unrun_columns("error", message)

    def _withdrawals(self, sweep: Sweep, mended: set[str]) -> Iterator[tuple[str, Row]]:
        """Yield a withdrawal for each stored failure to read that has not recurred.

        `mended` has the task ids of the failures whose files can now be read. Any other failure's file has
        left the sweep.
        """
        for task, row in self.ledger.unreadable.items():
            if row["sweep"] == sweep.name and task not in self._unreadable:
                ending = unrun_columns("skipped", READS_AGAIN if task in mended else LEFT_THE_SWEEP)
                yield "withdrawals", {key: row[key] for key in ("task_id", "instance", "demands")} | ending

    def _notice(self, notice: str) -> None:
        """Log a `notice` once, or only count it if enough have been logged."""
        if notice in self._told:  # A file that is read in several ways repeats its notices.
            return
        self._notices += 1
        if self._notices <= _MOST_NOTICES:
            self._told.add(notice)
            _log.warning("%s", reworded(notice, Place.CONFIG))


def _seed_repeats(specs: tuple[TaskSpec, ...]) -> list[list[int]]:
    """Return the indices of each group of `specs` that differ only in a seed that is never used."""
    groups = defaultdict(list)
    for place, spec in enumerate(specs):
        if not spec.entry.seeded:
            groups[spec.objective, spec_key(replace(spec, seed=0))].append(place)
    return [group for group in groups.values() if len(group) > 1]


def _from(start: Mask | None, specs: tuple[TaskSpec, ...]) -> tuple[TaskSpec, ...]:
    """Return the `specs` with the `start` in each, so that it travels to the workers with the tasks."""
    if start is None:
        return specs
    head_start = HeadStart(starts=(start,))
    return tuple(replace(spec, head_start=head_start) for spec in specs)


def _listing(source: Source, demands: str | None, task_ids: list[str]) -> Row:
    """Return the manifest's row for one instance, with its `task_ids` and its further input files."""
    inputs = [file for role, file in source.inputs.items() if file and role != "the graph"]
    return {"instance": source.name, "demands": demands, "task_ids": task_ids, "inputs": inputs}


def _sameness(instance: Instance, first: Instance) -> str:
    """Return the notice that `instance` is a twin of `first`, and has no task of its own."""
    kind = "scenario" if instance.demands else "graph"
    return f"{instance.title} is the same {kind} as {first.title}, so it is solved once"
