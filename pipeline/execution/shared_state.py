"""A small block of memory that a child process shares with the worker that started it.

The child writes its progress there, and the worker reads it whenever it checks the child's limits. To send
the same facts as messages would take as long as solving a tiny task, because each message wakes the worker.
"""

import mmap
import os
import pickle
from typing import Any

_SIZE = 2**16
"""The bytes of the block. The answer of a small task fits, and a larger task can afford to send a message."""
_RUNNING, _ANSWER, _STEPS, _WINDING_DOWN = range(4)
"""The places of the header's bytes. The first answer follows the header."""
_HEADER = 4
_EMPTY, _PASSED_OVER, _WRITTEN = range(3)
"""The states of the first answer: there is none yet, it is too large or half written, or it can be read."""


class SharedState:
    """One side's view of the shared block, which lies in the open file `descriptor`.

    The block says whether the method's clock is running. It also holds a counter of the checker's steps, and
    the task's first answer if that is small. The worker writes only its request to `wind_down`.
    """

    def __init__(self, descriptor: int) -> None:
        os.pwrite(descriptor, bytes(_SIZE), 0)  # On a full disk this raises, where the map would crash.
        self._bytes = mmap.mmap(descriptor, _SIZE)

    def wipe(self) -> None:
        """Reset the block before a new request is sent to the child."""
        self._bytes[:_HEADER] = bytes(_HEADER)

    @property
    def running(self) -> bool:
        return bool(self._bytes[_RUNNING])

    def set_running(self, running: bool) -> None:
        self._bytes[_RUNNING] = running

    def wind_down(self) -> None:
        """Ask the method to end as if its time were up, so that it reports its state once more."""
        self._bytes[_WINDING_DOWN] = True

    def winding_down(self) -> bool:
        return bool(self._bytes[_WINDING_DOWN])

    @property
    def steps(self) -> int:
        """A counter of the checker's steps. It wraps round, so only a change has meaning."""
        return self._bytes[_STEPS]

    def step(self, *progress: object) -> None:
        """Show that the checker has made progress. As an `on_check` callback, it ignores its arguments."""
        self._bytes[_STEPS] = self._bytes[_STEPS] % 255 + 1

    def write_first(self, answer: dict[str, Any]) -> bool:
        """Keep `answer` if it is the request's first and fits, and return whether it was kept.

        The answer is marked as written last, so a child that is killed meanwhile leaves no partial answer.
        """
        if self._bytes[_ANSWER] != _EMPTY:
            return False
        self._bytes[_ANSWER] = _PASSED_OVER
        packed = pickle.dumps(answer)
        if len(packed) > _SIZE - _HEADER:
            return False
        self._bytes[_HEADER : _HEADER + len(packed)] = packed
        self._bytes[_ANSWER] = _WRITTEN
        return True

    def first(self) -> dict[str, Any]:
        """Return the answer that `write_first` kept, or an empty dict."""
        return pickle.loads(self._bytes[_HEADER:]) if self._bytes[_ANSWER] == _WRITTEN else {}
