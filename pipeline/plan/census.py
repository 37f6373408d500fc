"""Read every instance once, and find out which of its tasks are still to run."""

from __future__ import annotations

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.network import Network
from pipeline.config.sweep import Cell, Source, Sweep
from pipeline.plan.backlog import Backlog
from pipeline.plan.task import FAILURES, Instance, cell_key, start_columns, task_columns, task_id
from pipeline.store.instances import attributes_digest, instance_row
from pipeline.store.latest import LEFT_THE_SWEEP, READS_AGAIN
from pipeline.store.ledger import Earlier, Ledger

_log = logging.getLogger("mecs")
_MOST_NOTICES = 8
Row = dict[str, Any]


@dataclass
class Census:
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
        keys: dict[int, list[str]] = {}
        for grid in sweep.grids:
            if id(grid.cells) not in keys:
                keys[id(grid.cells)] = [cell_key(cell) for cell in grid.cells]

        def ids(instance: Instance, number: int) -> list[str]:
            cells = sweep.grids[number].cells
            pairs = zip(cells, keys[id(cells)], strict=True)
            return [task_id(instance.graph_hash, c.objective or instance.objective, key) for c, key in pairs]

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
                    self._notice(
                        f"{source.name} is the same graph as {twins[0][0].name}, so it is solved once"
                    )
                    continue
                self._met[instance.graph_hash] = (*twins, (instance, number))
                if all(twin.name != instance.name for twin, _ in twins):
                    yield from self._store_if_changed(network, instance)
                yield "manifests", {"instance": instance.name, "task_ids": list(own)}
                yield from self._sort_out(network, instance, grid.cells, own)
        yield from self._withdrawals(sweep)
        if self._notices > _MOST_NOTICES:
            _log.warning(
                "%d more notices; the table `instances` has those on graphs", self._notices - _MOST_NOTICES
            )

    def _sort_out(
        self, network: Network, instance: Instance, cells: tuple[Cell, ...], tasks: dict[str, int]
    ) -> Iterator[tuple[str, Row]]:
        self.tasks += len(tasks)
        to_run = []
        for place, earlier in zip(tasks.values(), self.ledger.look_up(list(tasks)), strict=True):
            cell = cells[place]
            if earlier and self._settled(earlier, cell):
                self.reused[earlier.status] += 1
            elif cell.max_nodes and instance.nodes > cell.max_nodes:
                message = f"the graph has more nodes than max_nodes, {cell.max_nodes}"
                yield "results", task_columns(instance, cell) | _ending("skipped", message)
            else:
                to_run.append(place)
        if to_run:
            self.backlog.add(instance, network, cells, to_run)

    def _settled(self, earlier: Earlier, cell: Cell) -> bool:
        if self.fresh or (self.retry_failed and earlier.status in FAILURES):
            return False
        if earlier.status == "skipped" and earlier.max_nodes != cell.max_nodes:
            return False
        return earlier.status not in ("skipped", "out_of_memory") or earlier.memory_limit == cell.memory_limit

    def _store_if_changed(self, network: Network, instance: Instance) -> Iterator[tuple[str, Row]]:
        origin = {"generator": instance.generator, "generator_params": instance.generator_params}
        row = instance_row(network, instance=instance.name, **origin)
        if self.ledger.graphs.get((instance.graph_hash, instance.name)) != attributes_digest(row):
            for notice in network.notices:
                self._notice(f"{instance.name}: {notice}")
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
            yield "results", {"task_id": task, "instance": source.name} | _ending("error", message)

    def _withdrawals(self, sweep: Sweep) -> Iterator[tuple[str, Row]]:
        for task, row in self.ledger.unreadable.items():
            if row["sweep"] == sweep.name and task not in self._unreadable:
                ending = _ending("skipped", READS_AGAIN if task in self._mended else LEFT_THE_SWEEP)
                yield "withdrawals", {"task_id": task, "instance": row["instance"]} | ending

    def _notice(self, notice: str) -> None:
        self._notices += 1
        if self._notices <= _MOST_NOTICES:
            _log.warning("%s", notice)


def _reading_id(sweep: Sweep, source: Source) -> str:
    """The task id under which a failure to read `source` is stored."""
    key = json.dumps([sweep.name, source.name, dict(source.options)], sort_keys=True, default=str)
    return task_id("unreadable", "", key)


def _load(source: Source) -> Network | str:
    try:
        return source.load()
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever one file does to its reader, the rest go on
        return f"{source.name}: {error!r}"


def _ending(status: str, message: str) -> Row:
    return start_columns() | {"status": status, "message": message, "cut_short": False}
