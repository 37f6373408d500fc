"""A little memory that a solver process shares with its parent. Writing to it wakes nobody."""

import mmap
import os
import pickle
from typing import Any

_SIZE = 2**16
_HEADER = 3
_EMPTY, _PASSED_OVER, _WRITTEN = range(3)


class SharedState:
    """Holds whether the method's clock runs, the checker's steps, and a first answer if that is small.

    Sent as messages, these would cost a tiny task as much as its own work.
    """

    def __init__(self, descriptor: int) -> None:
        os.pwrite(descriptor, bytes(_SIZE), 0)  # raises on a full disk, where the map would crash
        self._bytes = mmap.mmap(descriptor, _SIZE)

    def wipe(self) -> None:
        self._bytes[:_HEADER] = bytes(_HEADER)

    @property
    def running(self) -> bool:
        return bool(self._bytes[0])

    def set_running(self, running: bool) -> None:
        self._bytes[0] = running

    @property
    def steps(self) -> int:
        return self._bytes[2]

    def step(self, *progress: object) -> None:
        self._bytes[2] = self._bytes[2] % 255 + 1

    def write_first(self, answer: dict[str, Any]) -> bool:
        """Keep `answer`, if it is the first and fits. It counts only once it is whole."""
        if self._bytes[1] != _EMPTY:
            return False
        self._bytes[1] = _PASSED_OVER
        packed = pickle.dumps(answer)
        if len(packed) > _SIZE - _HEADER:
            return False
        self._bytes[_HEADER : _HEADER + len(packed)] = packed
        self._bytes[1] = _WRITTEN
        return True

    def first(self) -> dict[str, Any]:
        return pickle.loads(self._bytes[_HEADER:]) if self._bytes[1] == _WRITTEN else {}
