"""The tasks that are still to run, handed out longest first, the tiny ones many to a batch."""

from __future__ import annotations

import math
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mecs_tasks.demands import Demands
from mecs_tasks.network import Network
from pipeline.config.sweep import TaskSpec
from pipeline.errors import RunError
from pipeline.plan.pace import Pace
from pipeline.plan.task import Instance
from pipeline.store.roles import ROLES

_BATCH_SECONDS = 0.5
_SMALL_GRAPH = 10**6


@dataclass(slots=True, eq=False)
class Queued:
    """An instance with tasks `left` to finish. Its graph lies in the backlog's file.

    The graph is measured once for them all, under the limits of the `most_generous` spec.
    """

    instance: Instance
    offset: int
    size: int
    left: int
    most_generous: TaskSpec

    @property
    def small(self) -> bool:
        """Whether measuring the graph again costs less than a Dask task that does it once."""
        return self.instance.nodes * self.instance.edges < _SMALL_GRAPH


Batch = list[tuple[Queued, TaskSpec]]


class Backlog:
    """Holds a bit per task, and the graphs in a temporary file, so that memory stays flat."""

    def __init__(self) -> None:
        self._graphs = tempfile.SpooledTemporaryFile(2**23)
        self._groups: list[tuple[float, Queued, Sequence[TaskSpec], bytes]] = []
        self.pace = Pace(2 * _BATCH_SECONDS)
        self.methods: Counter[str] = Counter()
        self.seconds_at_most: defaultdict[str, float] = defaultdict(float)

    def __len__(self) -> int:
        return self.methods.total()

    def add(self, instance: Instance, graph: bytes, specs: Sequence[TaskSpec], places: list[int]) -> None:
        """Queue the `specs` at `places`, on the `graph` that `pack` gave."""
        try:
            offset = self._graphs.seek(0, 2)
            size = self._graphs.write(graph)
            self._graphs.flush()
        except OSError as error:
            folder = tempfile.gettempdir()
            raise RunError(f"cannot keep graphs in {folder}: {error.strerror}; set TMPDIR") from error
        alike = defaultdict(list)
        for place in places:
            alike[specs[place].measuring].append(place)
        for some in alike.values():
            generous = max((specs[p] for p in some), key=lambda s: (s.memory_limit or math.inf, s.threads))
            self._queue(Queued(instance, offset, size, len(some), generous), specs, some)

    def _queue(self, queued: Queued, specs: Sequence[TaskSpec], places: list[int]) -> None:
        groups: dict[float, list[int]] = {}
        for place in places:
            spec = specs[place]
            groups.setdefault(expected_seconds(queued.instance, spec), []).append(place)
            self.methods[spec.method] += 1
            self.seconds_at_most[spec.method] += spec.time_limit
        for seconds, group in groups.items():
            self._groups.append((seconds, queued, specs, np.packbits(np.bincount(group)).tobytes()))

    def graph(self, queued: Queued) -> bytes:
        self._graphs.seek(queued.offset)
        return self._graphs.read(queued.size)

    def batches(self, most: int, budget: float = math.inf) -> Iterator[Batch]:
        """At most `most` tasks to a batch. Tasks that may outlast the `budget` would block it, so go last.

        Those of an anytime method go alone, until the `pace` shows that they end quickly.
        """
        self._groups.sort(key=lambda group: (group[0] >= budget, -group[0]))
        batch: Batch = []
        filled = 0.0
        for seconds, queued, specs, flags in self._groups:
            for spec in compress(specs, np.unpackbits(np.frombuffer(flags, np.uint8)).tolist()):
                share = self.pace.seconds(spec) if spec.entry.anytime else seconds
                share = share if queued.small else _BATCH_SECONDS
                if batch and (len(batch) >= most or filled + share > _BATCH_SECONDS):
                    yield batch
                    batch, filled = [], 0.0
                batch.append((queued, spec))
                filled += max(share, 1e-6)
        if batch:
            yield batch

    def close(self) -> None:
        self._graphs.close()


def expected_seconds(instance: Instance, spec: TaskSpec) -> float:
    """A rough guess, which only orders and groups the tasks."""
    work = 2e-3 + 1e-7 * instance.nodes * instance.edges
    anytime = spec.entry.anytime
    return min(spec.time_limit, 1e9) + work / 100 if anytime else min(work, spec.time_limit)


def pack(network: Network, demands: Demands | None) -> bytes:
    """All that an answer depends on: workers get no other attribute, and labels as text."""
    parts = {
        name: getattr(network, name) for name in ("ends", "lengths", "weight", "name", "directed", *ROLES)
    }
    trips = demands and (demands.ends, demands.amounts)
    return pickle.dumps((parts | {"labels": [str(label) for label in network.labels]}, trips))


def unpack(graph: bytes) -> tuple[Network, Demands | None]:
    parts, trips = pickle.loads(graph)
    return Network(**parts), trips and Demands(*trips)
