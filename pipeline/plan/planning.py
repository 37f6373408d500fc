"""Read every instance once, and find out which of its tasks are still to run."""

from __future__ import annotations

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from mecs_tasks.errors import InputError
from mecs_tasks.identity import digest
from mecs_tasks.network import Network
from pipeline.config.sweep import Source, Sweep, TaskSpec
from pipeline.plan.backlog import Backlog
from pipeline.plan.task import FAILURES, Instance, spec_key, task_columns, task_id, unrun_columns
from pipeline.store.instances import attributes_digest, instance_row
from pipeline.store.latest import LEFT_THE_SWEEP, READS_AGAIN
from pipeline.store.ledger import LastOutcome, Ledger
from pipeline.store.schema import Row

_log = logging.getLogger("mecs")
_MOST_NOTICES = 8


@dataclass
class Plan:
    """`reused` counts, by status, the tasks that an earlier run settled. Those to run join the `backlog`."""

    ledger: Ledger
    backlog: Backlog
    fresh: bool = False
    retry_failed: bool = False
    instances: int = 0
    tasks: int = 0
    reused: Counter[str] = field(default_factory=Counter)
    _notices: int = 0
    _unreadable: set[str] = field(default_factory=set)
    _mended: set[str] = field(default_factory=set)
    _met: dict[str, tuple[tuple[Instance, int], ...]] = field(default_factory=dict)

    def take(
        self, sweep: Sweep, around_load: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> Iterator[tuple[str, Row]]:
        """Yield, each with its table, the graphs to store, their tasks, and the rows that need no worker."""
        shared = {id(grid.specs): grid.specs for grid in sweep.grids}
        keys = {which: [(spec, spec_key(spec)) for spec in specs] for which, specs in shared.items()}

        def ids(instance: Instance, number: int) -> list[str]:
            return [task_id(instance.problem(spec), key) for spec, key in keys[id(sweep.grids[number].specs)]]

        for number, grid in enumerate(sweep.grids):
            for source in grid.sources:
                self.instances += 1
                with around_load():
                    network = _load(source)
                if isinstance(network, str):
                    yield from self._failure_to_read(sweep, source, network)
                    continue
                if self.ledger.unreadable:
                    self._mended |= {_reading_id(sweep, source)} & self.ledger.unreadable.keys()
                instance = Instance.of(network, source)
                twins = self._met.get(instance.graph_hash, ())
                taken = {task for twin in twins for task in ids(*twin)}
                own = {task: place for place, task in enumerate(ids(instance, number)) if task not in taken}
                if not own:
                    first = twins[0][0].instance
                    self._notice(f"{source.name} is the same graph as {first}, so it is solved once")
                    continue
                self._met[instance.graph_hash] = (*twins, (instance, number))
                if all(twin.instance != instance.instance for twin, _ in twins):
                    yield from self._store_if_changed(network, instance)
                yield "manifests", {"instance": instance.instance, "task_ids": list(own)}
                yield from self._sort_out(network, instance, grid.specs, own)
        yield from self._withdrawals(sweep)
        if self._notices > _MOST_NOTICES:
            more = self._notices - _MOST_NOTICES
            _log.warning("%d more notices; the table `instances` has those on graphs", more)

    def _sort_out(
        self, network: Network, instance: Instance, specs: tuple[TaskSpec, ...], tasks: dict[str, int]
    ) -> Iterator[tuple[str, Row]]:
        self.tasks += len(tasks)
        to_run = []
        for place, earlier in zip(tasks.values(), self.ledger.look_up(list(tasks)), strict=True):
            spec = specs[place]
            if earlier and self._settled(earlier, spec):
                self.reused[earlier.status] += 1
            elif spec.max_nodes and instance.nodes > spec.max_nodes:
                message = f"the graph has more nodes than max_nodes, {spec.max_nodes}"
                yield "results", task_columns(instance, spec) | unrun_columns("skipped", message)
            else:
                to_run.append(place)
        if to_run:
            self.backlog.add(instance, network, specs, to_run)

    def _settled(self, earlier: LastOutcome, spec: TaskSpec) -> bool:
        if self.fresh or (self.retry_failed and earlier.status in FAILURES):
            return False
        if earlier.status == "skipped" and earlier.max_nodes != spec.max_nodes:
            return False
        return earlier.status not in ("skipped", "out_of_memory") or earlier.memory_limit == spec.memory_limit

    def _store_if_changed(self, network: Network, instance: Instance) -> Iterator[tuple[str, Row]]:
        origin = {"generator": instance.generator, "generator_params": instance.generator_params}
        row = instance_row(network, instance=instance.instance, **origin)
        if self.ledger.graphs.get((instance.graph_hash, instance.instance)) != attributes_digest(row):
            for notice in network.notices:
                self._notice(f"{instance.instance}: {notice}")
            yield "instances", row

    def _failure_to_read(self, sweep: Sweep, source: Source, message: str) -> Iterator[tuple[str, Row]]:
        task = _reading_id(sweep, source)
        if task in self._unreadable:
            return
        self._unreadable.add(task)
        self.tasks += 1
        yield "manifests", {"instance": source.name, "task_ids": [task]}
        earlier = self.ledger.unreadable.get(task)
        if earlier and earlier["message"] == message and not (self.fresh or self.retry_failed):
            self.reused["error"] += 1
        else:
            yield "results", {"task_id": task, "instance": source.name} | unrun_columns("error", message)

    def _withdrawals(self, sweep: Sweep) -> Iterator[tuple[str, Row]]:
        for task, row in self.ledger.unreadable.items():
            if row["sweep"] == sweep.name and task not in self._unreadable:
                ending = unrun_columns("skipped", READS_AGAIN if task in self._mended else LEFT_THE_SWEEP)
                yield "withdrawals", {"task_id": task, "instance": row["instance"]} | ending

    def _notice(self, notice: str) -> None:
        self._notices += 1
        if self._notices <= _MOST_NOTICES:
            _log.warning("%s", notice)


def _reading_id(sweep: Sweep, source: Source) -> str:
    """The task id under which a failure to read `source` is stored."""
    key = json.dumps([sweep.name, source.name, dict(source.options)], sort_keys=True, default=str)
    return digest(f"unreadable  {key}")


def _load(source: Source) -> Network | str:
    try:
        return source.load()
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever one file does to its reader, the rest go on
        return f"{source.name}: {error!r}"
