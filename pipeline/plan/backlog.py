"""The tasks that are still to run, handed out longest first, the tiny ones many to a batch."""

from __future__ import annotations

import math
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mecs_tasks.methods import find_method
from mecs_tasks.network import Network
from pipeline.config.sweep import Cell
from pipeline.errors import RunError
from pipeline.plan.task import Instance

_BATCH_SECONDS = 0.5
_SMALL_GRAPH = 10**6


@dataclass(slots=True, eq=False)
class Waiting:
    """An instance with tasks `left` to finish. Its graph lies in the backlog's file.

    The graph is measured once for them all, under the limits of the `roomiest`.
    """

    instance: Instance
    offset: int
    size: int
    left: int
    roomiest: Cell

    @property
    def small(self) -> bool:
        """Whether measuring the graph again costs less than a Dask task that does it once."""
        return self.instance.nodes * self.instance.edges < _SMALL_GRAPH


Batch = list[tuple[Waiting, Cell]]


class Backlog:
    """Holds a bit per task, and the graphs in a temporary file, so that memory stays flat."""

    def __init__(self) -> None:
        self._graphs = tempfile.SpooledTemporaryFile(2**23)
        self._lots: list[tuple[float, Waiting, Sequence[Cell], bytes]] = []
        self.methods: Counter[str] = Counter()
        self.seconds_at_most: defaultdict[str, float] = defaultdict(float)

    def __len__(self) -> int:
        return self.methods.total()

    def add(self, instance: Instance, network: Network, cells: Sequence[Cell], places: list[int]) -> None:
        """Queue the `cells` at `places`. Workers get the graph without its attributes."""
        labels = [str(label) for label in network.labels]
        graph = pickle.dumps((labels, network.ends, network.lengths, network.weight))
        roomiest = max((cells[p] for p in places), key=lambda c: (c.memory_limit or math.inf, c.time_limit))
        try:
            offset = self._graphs.seek(0, 2)
            waiting = Waiting(instance, offset, self._graphs.write(graph), len(places), roomiest)
            self._graphs.flush()
        except OSError as error:
            folder = tempfile.gettempdir()
            raise RunError(f"cannot keep graphs in {folder}: {error.strerror}; set TMPDIR") from error
        lots: dict[float, list[int]] = {}
        for place in places:
            cell = cells[place]
            lots.setdefault(expected_seconds(instance, cell), []).append(place)
            self.methods[cell.method] += 1
            self.seconds_at_most[cell.method] += cell.time_limit
        self._lots += [(seconds, waiting, cells, _pack(lot)) for seconds, lot in lots.items()]

    def graph(self, waiting: Waiting) -> bytes:
        self._graphs.seek(waiting.offset)
        return self._graphs.read(waiting.size)

    def batches(self, most: int, budget: float = math.inf) -> Iterator[Batch]:
        """At most `most` tasks to a batch. Tasks that may outlast the `budget` would block it, so go last."""
        self._lots.sort(key=lambda lot: (lot[0] >= budget, -lot[0]))
        batch: Batch = []
        filled = 0.0
        for seconds, waiting, cells, flags in self._lots:
            for cell in (cells[place] for place in _unpack(flags)):
                alone = find_method(cell.method).anytime or not waiting.small
                share = _BATCH_SECONDS if alone else seconds
                if batch and (len(batch) >= most or filled + share > _BATCH_SECONDS):
                    yield batch
                    batch, filled = [], 0.0
                batch.append((waiting, cell))
                filled += max(share, 1e-6)
        if batch:
            yield batch

    def close(self) -> None:
        self._graphs.close()


def expected_seconds(instance: Instance, cell: Cell) -> float:
    """A rough guess, which only orders and groups the tasks."""
    work = 2e-3 + 1e-7 * instance.nodes * instance.edges
    return (
        min(cell.time_limit, 1e9) + work / 100
        if find_method(cell.method).anytime
        else min(work, cell.time_limit)
    )


def unpack_graph(graph: bytes) -> Network:
    return Network(*pickle.loads(graph))


def _pack(places: list[int]) -> bytes:
    flags = bytearray(max(places) // 8 + 1)
    for place in places:
        flags[place // 8] |= 1 << place % 8
    return bytes(flags)


def _unpack(flags: bytes) -> Iterator[int]:
    return (8 * at + bit for at, byte in enumerate(flags) if byte for bit in range(8) if byte >> bit & 1)
