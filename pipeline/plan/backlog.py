"""Holds the tasks that a run has still to send to its workers, and hands them out in batches.

`planning` fills the backlog, and `execution.submission` empties it. The longest tasks go first, so that no
worker is left with a long one at the end. Tiny tasks go many to a batch, because each Dask task has an
overhead. An *anytime* method is one that may use its whole time limit.
"""

from __future__ import annotations

import math
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from mecs_tasks.demands import Demands
from mecs_tasks.network import Network
from pipeline.config.sweep import TaskSpec
from pipeline.errors import RunError
from pipeline.plan.pace import Pace
from pipeline.plan.short_budget import misfit_warning
from pipeline.plan.task import Instance
from pipeline.store.roles import ROLES

_BATCH_SECONDS = 0.5
"""Tiny tasks are batched up to about this much work. Longer batches save overhead, but spread less evenly."""
_SMALL_GRAPH = 10**6
"""A graph is small if its nodes times its edges are below this. Measuring it then takes very little time."""

_BYTES_IN_MEMORY = 2**23
"""The packed graphs move from memory to a temporary file once they take more bytes than this."""
_TASK_SECONDS, _SECONDS_PER_STEP = 2e-3, 1e-7
"""A task's work is guessed as `_TASK_SECONDS + _SECONDS_PER_STEP * nodes * edges`."""
_TIE_BREAK = 0.01
"""This share of that guess is added to an anytime method's time limit, so that larger graphs go first."""
_ENDLESS_SECONDS = 1e9
"""Stands in for an infinite time limit, so that such tasks can still be ordered by their graphs."""
_LEAST_SECONDS = 1e-6
"""No task counts as taking no time, so a batch that has any task has no room for one that fills a batch."""


@dataclass(slots=True, eq=False)
class Queued:
    """An instance in the backlog, shared by all of its tasks that measure the graph in the same way.

    To *measure* a graph is to compute the distance sum of the whole input. The packed graph is the `size`
    bytes at `offset` in the backlog's file. `left` counts the tasks that have not finished. A large graph is
    measured once for all of them, with the memory and threads of the `most_generous` spec.
    """

    instance: Instance
    offset: int
    size: int
    left: int
    most_generous: TaskSpec

    @property
    def small(self) -> bool:
        """Whether measuring the graph again in each batch is cheaper than sharing one measurement."""
        return self.instance.nodes * self.instance.edges < _SMALL_GRAPH


Batch = list[tuple[Queued, TaskSpec]]


class _Group(NamedTuple):
    """Tasks of one instance that are expected to take the same number of `seconds`.

    `flags` has a bit for each of the `specs`, which is set if that spec's task is in the group.
    `last_stopped` is the id of the latest run that ended while these tasks were running, or else empty.
    """

    seconds: float
    last_stopped: str
    queued: Queued
    specs: Sequence[TaskSpec]
    flags: bytes


class Backlog:
    """The queue of tasks. It keeps only a bit for each task, and the graphs in a file, so it stays small.

    For each method, `methods` counts the queued tasks, and `seconds_at_most` adds up their time limits.
    """

    def __init__(self) -> None:
        self._graphs = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)
        self._groups: list[_Group] = []
        self._time_limits: Counter[float] = Counter()
        self.pace = Pace(2 * _BATCH_SECONDS)
        self.methods: Counter[str] = Counter()
        self.seconds_at_most: defaultdict[str, float] = defaultdict(float)

    def __len__(self) -> int:
        return self.methods.total()

    def add(
        self, instance: Instance, graph: bytes, specs: Sequence[TaskSpec], places: Mapping[int, str]
    ) -> None:
        """Queue some tasks of an `instance`, whose `graph` is the result of `pack`.

        The keys of `places` are the indices in `specs` of the tasks to run. Each maps to the id of the latest
        run that left the task unfinished, or to an empty text.
        """
        try:
            offset = self._graphs.seek(0, 2)
            size = self._graphs.write(graph)
            self._graphs.flush()
        except OSError as error:
            folder = tempfile.gettempdir()
            raise RunError(f"cannot keep graphs in {folder}: {error.strerror}; set TMPDIR") from error
        alike: defaultdict[object, dict[int, str]] = defaultdict(dict)
        for place, last_stopped in places.items():
            alike[specs[place].measuring][place] = last_stopped
        for some in alike.values():
            generous = max((specs[p] for p in some), key=lambda s: (s.memory_limit or math.inf, s.threads))
            self._queue(Queued(instance, offset, size, len(some), generous), specs, some)

    def _queue(self, queued: Queued, specs: Sequence[TaskSpec], places: Mapping[int, str]) -> None:
        """Divide the tasks at `places` into groups, and count them."""
        groups: dict[tuple[float, str], list[int]] = {}
        for place, last_stopped in places.items():
            spec = specs[place]
            groups.setdefault((expected_seconds(queued.instance, spec), last_stopped), []).append(place)
            self._time_limits[spec.time_limit] += 1
            self.methods[spec.method] += 1
            self.seconds_at_most[spec.method] += spec.time_limit
        for key, group in groups.items():
            # Counting each index once, and packing the counts, gives a bit for each spec.
            self._groups.append(_Group(*key, queued, specs, np.packbits(np.bincount(group)).tobytes()))

    def misfit_warning(self, seconds: float) -> str:
        """Return a warning about the tasks whose time limit is longer than the run's `seconds`, if any."""
        return misfit_warning(self._time_limits, seconds)

    def graph(self, queued: Queued) -> bytes:
        """Return the packed graph of `queued`."""
        self._graphs.seek(queued.offset)
        return self._graphs.read(queued.size)

    def batches(self, most: int, time_budget: float = math.inf) -> Iterator[Batch]:
        """Yield the tasks, the longest first, in batches that each have at most `most` tasks.

        Tasks that may outlast the `time_budget` go last, so that they do not block the others. Among them, a
        task that no run has started goes first, and then the one that has waited longest, so each gets its
        turn.

        A task on a large graph has a batch to itself. So has a task of an anytime method, until the `pace`
        shows that such tasks end quickly.
        """

        def order(group: _Group) -> tuple[bool, str, float]:
            too_long = group.seconds >= time_budget
            return too_long, group.last_stopped if too_long else "", -group.seconds

        self._groups.sort(key=order)
        batch: Batch = []
        filled = 0.0
        for seconds, _, queued, specs, flags in self._groups:
            for spec in compress(specs, np.unpackbits(np.frombuffer(flags, np.uint8)).tolist()):
                share = self.pace.seconds(spec) if spec.entry.anytime else seconds
                share = share if queued.small else _BATCH_SECONDS
                if batch and (len(batch) >= most or filled + share > _BATCH_SECONDS):
                    yield batch
                    batch, filled = [], 0.0
                batch.append((queued, spec))
                filled += max(share, _LEAST_SECONDS)
        if batch:
            yield batch

    def close(self) -> None:
        self._graphs.close()


def expected_seconds(instance: Instance, spec: TaskSpec) -> float:
    """Return a rough guess of a task's time. The guess only orders the tasks and sizes their batches."""
    work = _TASK_SECONDS + _SECONDS_PER_STEP * instance.nodes * instance.edges
    if spec.entry.anytime:
        return min(spec.time_limit, _ENDLESS_SECONDS) + _TIE_BREAK * work
    return min(work, spec.time_limit)


def pack(network: Network, demands: Demands | None) -> bytes:
    """Return as bytes all of a graph and its demands that an answer depends on.

    Other attributes are left out, and the labels become text.
    """
    parts = {
        name: getattr(network, name) for name in ("ends", "lengths", "weight", "name", "directed", *ROLES)
    }
    trips = demands and (demands.ends, demands.amounts)
    return pickle.dumps((parts | {"labels": [str(label) for label in network.labels]}, trips))


def unpack(graph: bytes) -> tuple[Network, Demands | None]:
    """Return the graph and the demands, as far as `pack` kept them."""
    parts, trips = pickle.loads(graph)
    return Network(**parts), trips and Demands(*trips)
