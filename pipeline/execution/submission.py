"""The submitter's side of a run: sends batches of tasks to Dask, and receives their rows.

The batches come from `plan.backlog`, and `worker` solves them. Only a few are on the cluster at a time (see
`window`). A small graph travels inside each of its batches. A large graph is sent and measured once, by a
Dask task `prepare`, whose result all of the graph's tasks share.

When a worker dies, Dask blames every task that the worker held. Those tasks become *suspects*, and each is
later run *on trial*, with no other batch of the run on the cluster. Only a task whose workers die even then
gets a row with the status `error`.
"""

from __future__ import annotations

import asyncio
import itertools
import math
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, cast

from distributed import Client, Future, KilledWorker

from pipeline.config.sweep import Cluster
from pipeline.errors import RunError
from pipeline.execution.cluster import within
from pipeline.execution.release import by_name, mismatch, own_release
from pipeline.execution.saving.checkpoints import Checkpoints
from pipeline.execution.saving.courier import Courier
from pipeline.execution.watch import Watch
from pipeline.execution.window import FEWEST_THREADS, Window
from pipeline.execution.worker import (
    BatchResult,
    Graph,
    RunLimits,
    TaskKey,
    close_idle,
    end_early,
    prepare,
    solve_batch,
    stop_run,
    try_plugins,
)
from pipeline.plan.backlog import Batch, Queued
from pipeline.plan.pace import Pace
from pipeline.plan.task import task_columns, unrun_columns
from pipeline.store.schema import Row

_TICK = 0.1
"""The longest that `rows` waits before it yields, in seconds. It sets how soon a run notices a signal."""
_SHORT_TICK = _TICK / 5
"""The seconds between two looks while the run is starting or ending, when the user is waiting."""
_LARGEST_BATCH = 200
"""A batch has at most this many tasks. More would save little overhead, and delay the storing of rows."""
_LEAST_BATCHES_PER_THREAD = 4
"""A small sweep is still cut into this many batches for each thread, so that all threads end together."""
_PIECES = 8
"""The tasks that a slow batch hands back are split into at most this many batches, for others to share."""
_IMPORT_SECONDS = 60.0
"""How long to wait for the workers to try the plug-ins. A busy cluster delays the run no longer than this."""
_TIDY_SECONDS = 3.0
"""How long the cluster may take to withdraw a run's tasks. A frozen cluster must not keep the run open."""
_DIAGNOSIS_TICKS = 20
"""After an unexplained error, the `Watch` gets this many `_TICK`s to find a cause. It looks twice in them."""
_WIND_DOWN_SHARE = 0.5
"""A stopped task may take this share of the time for collecting to save its state. The rest is for travel."""
_STOPPED, _WORKER_LEFT = "the run ended before this task did", "its worker left before this task ended"


class TaskSource(Protocol):
    """Where a `Submission` gets its tasks. A sweep's source is its `Backlog`, which explains the methods.

    A source that chooses each task from the results so far yields None while it has no batch to give. It is
    asked again after further rows have been yielded, and at least several times a second.
    """

    pace: Pace

    def __len__(self) -> int: ...

    def graph(self, queued: Queued) -> bytes: ...

    def batches(self, most: int, time_budget: float) -> Iterator[Batch | None]: ...


class Submission:
    """Runs the tasks of a `backlog` on a cluster. Iterate over `rows`, and then call `stop` and `close`.

    None of these blocks for long, whatever becomes of the cluster. `may_grow` says that the cluster may be
    one that adds workers as needed. `checkpoints` gets the answers and states of the tasks while they run,
    and when they are stopped. A task's last state is stored before its row is yielded.
    """

    def __init__(
        self,
        client: Client,
        backlog: TaskSource,
        run_limits: RunLimits,
        cluster: Cluster,
        may_grow: bool,
        checkpoints: Checkpoints,
    ) -> None:
        self._client, self._backlog, self._run_limits = client, backlog, run_limits
        self.watch = Watch(client, cluster)
        self._window = Window(may_grow)
        self._token = uuid.uuid4().hex[:12]
        self._checkpoints, self._courier = checkpoints, Courier(client, self._token, checkpoints)
        self._numbers = itertools.count()
        self._sent: dict[Any, tuple[Future, Batch]] = {}
        self._prepared: dict[Queued, Future] = {}
        self._arrivals: queue.SimpleQueue[tuple[Any, bytes | BaseException | None]] = queue.SimpleQueue()
        self._leftovers: deque[Batch] = deque()
        self._suspects: deque[Batch] = deque()
        self._on_trial = False
        self._stopping = False

    def rows(self, time_budget: float) -> Iterator[list[Row]]:
        """Yield the rows that have arrived, several times a second, until no task is left or running.

        Tasks that may outlast the `time_budget` are sent last. Raises `RunError` if the cluster fails.
        """
        while not self.watch.looked.wait(_TICK):
            self.watch.check()
            yield []
        if self._run_limits.plugins:
            yield from self._try_plugins()
        share = len(self._backlog) // (_LEAST_BATCHES_PER_THREAD * max(FEWEST_THREADS, self.watch.threads))
        batches = self._backlog.batches(max(1, min(share, _LARGEST_BATCH)), time_budget)
        while True:
            self.watch.check()
            self._top_up(batches)
            if not self._sent:
                return
            try:
                yield self._receive(*self._arrivals.get(timeout=_TICK))
            except queue.Empty:
                yield []

    def stop(self, seconds: float) -> Iterator[list[Row]]:
        """End the running tasks early, and yield the rows of finished tasks that `rows` has not yielded.

        Workers get at most `seconds` to hand in what they have, so a frozen one cannot hold up the others.
        """
        self._stopping, deadline = True, time.monotonic() + seconds
        awaited = set(self._sent)

        def tell_workers() -> None:
            with suppress(Exception):  # If this fails, every batch is awaited until the deadline.
                call = by_name(stop_run, self._token, _WIND_DOWN_SHARE * seconds)
                replies = self._client.run(*call, on_error="ignore")
                awaited.intersection_update(tuple(key) for keys in replies.values() for key in keys)

        def waiting() -> bool:
            return (
                bool(awaited or self._courier.busy()) and not self.watch.lost and time.monotonic() < deadline
            )

        if awaited:
            threading.Thread(target=tell_workers, daemon=True).start()
        while not self._arrivals.empty() or waiting():
            with suppress(queue.Empty):
                key, outcome = self._arrivals.get(timeout=_SHORT_TICK)
                awaited.discard(key)
                if isinstance(outcome, bytes):
                    yield self._receive(key, outcome)

    def end_early(self, task_id: str) -> None:
        """Have an improving task hand in its row now. If the request is lost, it takes its full time."""
        call = by_name(end_early, task_id)
        tell = partial(within, _TIDY_SECONDS, lambda: self._client.run(*call, on_error="ignore"))
        threading.Thread(target=tell, daemon=True).start()

    def close(self) -> None:
        """Withdraw the batches that are still on the cluster, and end the workers' children."""
        self.watch.close()
        self._courier.close()
        futures = [future for future, _ in self._sent.values()] + list(self._prepared.values())
        self._sent.clear()
        self._prepared.clear()

        def tidy() -> None:
            if futures:
                self._client.cancel(futures)
            self._client.run(*by_name(close_idle), on_error="ignore")

        if not self.watch.lost:
            within(_TIDY_SECONDS, tidy)

    def _try_plugins(self) -> Iterator[list[Row]]:
        """Have each worker import the users' own methods, and raise `RunError` if one cannot.

        This yields empty lists while it waits. A worker that is too busy, or that joins later, imports them
        with its first task.
        """
        order, deadline = pickle.dumps(self._run_limits), time.monotonic() + _IMPORT_SECONDS
        futures = [
            self._send(try_plugins, "import", number, order, workers=[worker], allow_other_workers=True)
            for number, worker in enumerate(self.watch.workers)
        ]
        while futures and time.monotonic() < deadline:
            self.watch.check()
            yield []
            time.sleep(_SHORT_TICK)
            for future in [future for future in futures if future.done()]:
                futures.remove(future)
                if isinstance(error := within(_IMPORT_SECONDS, future.result), RunError):
                    raise error

    def _top_up(self, batches: Iterator[Batch | None]) -> None:
        """Submit batches until the window is full. If no batch is left on the cluster, try a suspect.

        While a suspect waits, no other batch is sent. A source may have no end, and would keep it waiting.
        """
        while self._window.has_room(self.watch.threads) and not self._on_trial and not self._suspects:
            batch = self._leftovers.popleft() if self._leftovers else next(batches, None)
            if batch is None:
                break
            self._submit(batch)
        if self._suspects and not self._sent:
            self._on_trial = True
            self._submit(self._suspects.popleft())

    def _submit(self, batch: Batch) -> None:
        """Send one batch. The first batch on a large graph also sends the task that prepares that graph."""
        number = next(self._numbers)
        first, spec = batch[0]
        arguments: list[bytes | Future]
        if first.small:
            graphs = {w: Graph(w.instance, self._backlog.graph(w)) for w in {w for w, _ in batch}}
            order = pickle.dumps((self._run_limits, [(graphs[w], spec) for w, spec in batch]))
            arguments, size = [order], len(order)
        else:
            if first not in self._prepared:
                graph = Graph(first.instance, self._backlog.graph(first))
                order = pickle.dumps((self._run_limits, graph, first.most_generous))
                self._prepared[first] = self._send(prepare, "prepare", number, order)
            arguments = [pickle.dumps((self._run_limits, [(None, spec)])), self._prepared[first]]
            size = first.size
        future = self._send(solve_batch, spec.method, number, *arguments)
        self._sent[future.key] = future, batch
        self._window.enter(future.key, size)
        cast(Any, self._client.loop).add_callback(self._collect, future)

    def _send(self, function: Any, group: str, number: int, *arguments: Any, **where: Any) -> Future:
        """Submit `function` as a Dask task, which goes before those with a higher `number`.

        `group` is the name under which Dask lists the task, and `where` has further keywords of
        `Client.submit`.
        """
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = tuple(TaskKey(group, self._token, number))  # Dask takes only a plain tuple.
                return self._client.submit(
                    *by_name(function, own_release(), *arguments), key=key, priority=-number, **where
                )
        except Exception:
            self.watch.check()
            raise

    async def _collect(self, future: Future) -> None:
        """Wait on Dask's event loop for the result or the error of a batch, and queue it as an arrival.

        The result is held back until the batch's states are stored, unless the run is stopping.
        """
        try:
            result = await future
            while self._courier.busy(TaskKey(*cast(Any, future.key)).number) and not self._stopping:
                await asyncio.sleep(_SHORT_TICK)
            self._arrivals.put((future.key, result))
        except (Exception, asyncio.CancelledError) as error:
            self._arrivals.put((future.key, error))

    def _receive(self, key: Any, outcome: bytes | BaseException | None) -> list[Row]:
        """Return the rows in the `outcome` of a batch, and queue its other tasks to be sent again.

        The `outcome` is a pickled `BatchResult`, an exception, or None if the worker gave the batch up. Any
        exception but the death of the batch's workers is raised as a `RunError`.
        """
        future, batch = self._sent.pop(key)
        future.release()
        self._window.leave(key)
        on_trial, self._on_trial = self._on_trial, False
        if isinstance(outcome, bytes):
            result: BatchResult = pickle.loads(outcome)
            rows = result.rows
            if result.unfinished:
                self._checkpoints.keep_answer(result.unfinished, _STOPPED if self._stopping else _WORKER_LEFT)
        elif outcome is None or isinstance(outcome, KilledWorker):
            self._prepared.pop(batch[0][0], None)
            rows = self._blame(batch, on_trial) if outcome else []
            if outcome and not rows:  # The tasks are now suspects, and must not be queued below as well.
                return []
        else:
            raise self._explain(outcome)
        for (queued, spec), row in zip(batch, rows, strict=False):
            if queued.small and row["status"] in ("optimal", "feasible", "timeout"):
                self._backlog.pace.note(spec, row["seconds"])
            queued.left -= 1
            if not queued.left:
                self._prepared.pop(queued, None)
        # A batch that was slower than expected hands back its last tasks. Other workers get a share of them.
        rest = batch[len(rows) :]
        size = max(len(rows), math.ceil(len(rest) / _PIECES), 1)
        self._leftovers.extend(rest[start : start + size] for start in range(0, len(rest), size))
        return rows

    def _blame(self, batch: Batch, on_trial: bool) -> list[Row]:
        """Queue a batch's tasks as suspects. If it was already `on_trial`, return its error row instead."""
        if not on_trial:
            self._suspects.extend([task] for task in batch)
            return []
        ((queued, spec),) = batch
        message = "each worker that ran this task died, also when it ran alone"
        return [task_columns(queued.instance, spec) | unrun_columns("error", message) | {"host": None}]

    def _explain(self, error: BaseException) -> RunError:
        """Return the `RunError` for a batch that Dask could not run.

        The fault is the cluster's. So the batch's tasks get no rows, and the next run takes them up.
        """
        if isinstance(error, RunError):
            return error
        for _ in range(_DIAGNOSIS_TICKS):
            self.watch.check()
            time.sleep(_TICK)
        if isinstance(error, ImportError):
            return RunError(mismatch(f"the worker that said {str(error)!r}", None, own_release()))
        return RunError(
            f"the cluster at {self.watch.address} could not run a task ({type(error).__name__}: {error})."
            " Finished tasks are stored, and the same command goes on from there"
        )
