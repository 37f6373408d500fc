"""How many batches the cluster holds at a time."""

import time
from collections import deque

_BATCHES_PER_THREAD = 3
_PACE_SECONDS = 15.0
_HORIZON_SECONDS = 120.0
_MOST_BATCHES = 2000
_MOST_BYTES = 2**26


class Window:
    """A few batches for each thread keep a cluster busy, and the memory of a sweep flat.

    An adaptive cluster, though, asks for workers by how long the tasks that it holds will take. So one that
    `may_grow` also gets two minutes of work, at the pace at which it has lately finished batches.
    """

    def __init__(self, may_grow: bool) -> None:
        self._may_grow = may_grow
        self._sizes: dict[object, int] = {}
        self._bytes = 0
        self._finished: deque[float] = deque(maxlen=_MOST_BATCHES)

    def has_room(self, threads: int) -> bool:
        extra = len(self._sizes) - _BATCHES_PER_THREAD * max(2, threads)
        return extra < (self._lookahead() if self._may_grow and self._bytes < _MOST_BYTES else 0)

    def enter(self, key: object, size: int) -> None:
        self._sizes[key] = size
        self._bytes += size

    def leave(self, key: object) -> None:
        self._bytes -= self._sizes.pop(key)
        self._finished.append(time.monotonic())

    def _lookahead(self) -> float:
        while self._finished and self._finished[0] < time.monotonic() - _PACE_SECONDS:
            self._finished.popleft()
        return min(len(self._finished) * _HORIZON_SECONDS / _PACE_SECONDS, _MOST_BATCHES)
