"""Limits how many batches are on the cluster at a time.

If a run submitted all of its tasks at once, the memory of Dask's scheduler would grow with the sweep. So
`submission` sends another batch only when the `Window` has room for it.
"""

import time
from collections import deque

FEWEST_THREADS = 2
"""A cluster is taken to have at least this many threads, so that work is waiting for its first worker."""
_BATCHES_PER_THREAD = 3
"""The cluster holds this many batches for each thread, so that no thread waits for the submitter."""
_PACE_SECONDS = 15.0
"""The cluster's pace is measured over this many seconds. A shorter span reacts sooner, but is noisier."""
_HORIZON_SECONDS = 120.0
"""A cluster that may grow gets this many seconds of extra work, enough for it to ask for more workers."""
_MOST_BATCHES = 2000
"""The extra work is at most this many batches, which limits the scheduler's memory."""
_MOST_BYTES = 2**26
"""No extra work is sent while the batches on the cluster, with their graphs, take this many bytes."""


class Window:
    """Counts the batches that have been sent and have not come back, and says whether to send another.

    A few batches for each thread keep a cluster busy. An adaptive cluster, however, asks for workers
    according to how long the tasks that it holds will take. So a cluster that `may_grow` also gets two
    minutes of extra work, estimated from the pace at which it has lately finished batches.
    """

    def __init__(self, may_grow: bool) -> None:
        self._may_grow = may_grow
        self._sizes: dict[object, int] = {}
        self._bytes = 0
        self._finished: deque[float] = deque(maxlen=_MOST_BATCHES)

    def has_room(self, threads: int) -> bool:
        extra = len(self._sizes) - _BATCHES_PER_THREAD * max(FEWEST_THREADS, threads)
        return extra < (self._lookahead() if self._may_grow and self._bytes < _MOST_BYTES else 0)

    def enter(self, key: object, size: int) -> None:
        """Note that the batch `key`, of `size` bytes, has been sent."""
        self._sizes[key] = size
        self._bytes += size

    def leave(self, key: object) -> None:
        """Note that the batch `key` has come back."""
        self._bytes -= self._sizes.pop(key)
        self._finished.append(time.monotonic())

    def _lookahead(self) -> float:
        """Return how many batches the cluster would finish in `_HORIZON_SECONDS`, at its recent pace."""
        while self._finished and self._finished[0] < time.monotonic() - _PACE_SECONDS:
            self._finished.popleft()
        return min(len(self._finished) * _HORIZON_SECONDS / _PACE_SECONDS, _MOST_BATCHES)
