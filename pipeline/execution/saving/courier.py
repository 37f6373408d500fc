"""The submitter's side of saving: acts on the workers' notices, in threads of its own.

It fetches checkpoints for `checkpoints` to store, and delivers stored states. If that fails, only time is
lost: the task goes on, and its row arrives as usual.
"""

import logging
import pickle
import queue
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from distributed import Client

from pipeline.execution.cluster import within
from pipeline.execution.release import by_name
from pipeline.execution.saving.checkpoints import Checkpoints
from pipeline.execution.saving.outbox import Notice, deliver, hand_over, topic

_log = logging.getLogger("mecs")
_THREADS = 4
"""This many notices are served at once, which limits the states in the submitter's and scheduler's memory."""
_CALL_SECONDS = 60.0
"""How long a worker may take to answer. The largest state needs far less, so a slower worker is frozen."""


class Courier:
    """Serves the notices of the run with the token `run`, until it is closed."""

    def __init__(self, client: Client, run: str, checkpoints: Checkpoints) -> None:
        self._client, self._topic, self._checkpoints = client, topic(run), checkpoints
        self._notices: queue.SimpleQueue[Notice | None] = queue.SimpleQueue()
        self._unserved, self._counting = Counter[int](), threading.Lock()
        self._closed = self._warned = False
        for _ in range(_THREADS):
            threading.Thread(target=self._keep_serving, name="mecs-courier", daemon=True).start()
        with suppress(Exception):  # The `Watch` reports a scheduler that is lost.
            client.subscribe_topic(self._topic, self._hear)

    def busy(self, number: int | None = None) -> bool:
        """Return whether a notice of the batch with this `number`, or by default of any, is unserved."""
        return not self._closed and (bool(self._unserved) if number is None else number in self._unserved)

    def close(self) -> None:
        self._closed = True
        for _ in range(_THREADS):
            self._notices.put(None)
        with suppress(Exception):
            self._client.unsubscribe_topic(self._topic)

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        """Queue the notice in one of Dask's events."""
        notice = Notice(**{name: event[1][name] for name in Notice._fields})
        self._count(notice, 1)
        self._notices.put(notice)

    def _count(self, notice: Notice, change: int) -> None:
        """Change the number of unserved notices of a batch. A batch that has none leaves the count."""
        with self._counting:
            self._unserved[notice.number] += change
            if not self._unserved[notice.number]:
                del self._unserved[notice.number]

    def _keep_serving(self) -> None:
        while (notice := self._notices.get()) and not self._closed:
            try:
                self._serve(notice)
            except Exception as error:  # The thread must go on, since rows wait for their batch's notices.
                if not self._warned:
                    _log.warning("the progress of a task was not saved, which only costs time: %s", error)
                self._warned = True
            self._count(notice, -1)

    def _serve(self, notice: Notice) -> None:
        if notice.wanted:
            self._call(notice, deliver, self._checkpoints.stored_state(notice.wanted))
        elif (pickled := self._call(notice, hand_over)) and not self._closed:
            answer, state, resumed = pickle.loads(pickled)
            if answer:
                self._checkpoints.keep_answer(answer)
            if state:
                self._checkpoints.keep_state(state, resumed)

    def _call(self, notice: Notice, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call `function` for the outbox of `notice`. Return its result, or None if the worker is gone."""
        call = by_name(function, notice.outbox, *arguments)
        replies = within(_CALL_SECONDS, lambda: self._client.run(*call, workers=[notice.worker]))
        return None if isinstance(replies, Exception) else replies.get(notice.worker)
