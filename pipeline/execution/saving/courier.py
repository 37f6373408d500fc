"""The submitter's side of saving: acts on the workers' alerts, in threads of its own.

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
from pipeline.execution.saving.outbox import Alert, deliver, hand_over, topic

_log = logging.getLogger("mecs")
_THREADS = 4
"""This many alerts are served at once, which limits the states in the submitter's and scheduler's memory."""
_CALL_SECONDS = 60.0
"""How long a worker may take to answer. The largest state needs far less, so a slower worker is frozen."""


class Courier:
    """Serves the alerts of the run with the token `run`, until it is closed."""

    def __init__(self, client: Client, run: str, checkpoints: Checkpoints) -> None:
        self._client, self._topic, self._checkpoints = client, topic(run), checkpoints
        self._alerts: queue.SimpleQueue[Alert | None] = queue.SimpleQueue()
        self._unserved, self._counting = Counter[int](), threading.Lock()
        self._closed = self._warned = False
        for _ in range(_THREADS):
            threading.Thread(target=self._keep_serving, name="mecs-courier", daemon=True).start()
        with suppress(Exception):  # The `Watch` reports a scheduler that is lost.
            client.subscribe_topic(self._topic, self._hear)

    def busy(self, number: int | None = None) -> bool:
        """Return whether an alert of the batch with this `number`, or by default of any, is unserved."""
        return not self._closed and (bool(self._unserved) if number is None else number in self._unserved)

    def close(self) -> None:
        self._closed = True
        for _ in range(_THREADS):
            self._alerts.put(None)
        with suppress(Exception):
            self._client.unsubscribe_topic(self._topic)

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        """Queue the alert in one of Dask's events."""
        alert = Alert(**{name: event[1][name] for name in Alert._fields})
        self._count(alert, 1)
        self._alerts.put(alert)

    def _count(self, alert: Alert, change: int) -> None:
        """Change the number of unserved alerts of a batch. A batch that has none leaves the count."""
        with self._counting:
            self._unserved[alert.number] += change
            if not self._unserved[alert.number]:
                del self._unserved[alert.number]

    def _keep_serving(self) -> None:
        while (alert := self._alerts.get()) and not self._closed:
            try:
                self._serve(alert)
            except Exception as error:  # The thread must go on, since rows wait for their batch's alerts.
                if not self._warned:
                    _log.warning("the progress of a task was not saved, which only costs time: %s", error)
                self._warned = True
            self._count(alert, -1)

    def _serve(self, alert: Alert) -> None:
        if alert.wanted:
            self._call(alert, deliver, self._checkpoints.stored_state(alert.wanted))
        elif (pickled := self._call(alert, hand_over)) and not self._closed:
            answer, state, resumed = pickle.loads(pickled)
            if answer:
                self._checkpoints.keep_answer(answer)
            if state:
                self._checkpoints.keep_state(state, resumed)

    def _call(self, alert: Alert, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call `function` for the outbox of `alert`. Return its result, or None if the worker is gone."""
        call = by_name(function, alert.outbox, *arguments)
        replies = within(_CALL_SECONDS, lambda: self._client.run(*call, workers=[alert.worker]))
        return None if isinstance(replies, Exception) else replies.get(alert.worker)
