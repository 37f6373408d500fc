"""Batches to Dask and rows back, a window at a time: the cluster holds only what it will soon run."""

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
from typing import Any, cast

from distributed import Client, Future, KilledWorker

from pipeline.config.sweep import Cluster
from pipeline.errors import RunError
from pipeline.execution.cluster import within
from pipeline.execution.release import by_name, mismatch, own_release
from pipeline.execution.watch import Watch
from pipeline.execution.window import Window
from pipeline.execution.worker import (
    BatchResult,
    Graph,
    RunLimits,
    close_idle,
    prepare,
    solve_batch,
    stop_run,
    try_plugins,
)
from pipeline.plan.backlog import Backlog, Batch, Queued
from pipeline.plan.task import task_columns, unrun_columns
from pipeline.store.schema import Row

_TICK = 0.1
_LARGEST_BATCH = 200
_PIECES = 8
_IMPORT_SECONDS = 60.0


class Submission:
    """Runs a backlog. `rows` never blocks for long, whatever becomes of the cluster.

    After `stop`, `unfinished` has a row with the last checked answer of each task that was still running.
    """

    def __init__(
        self, client: Client, backlog: Backlog, run_limits: RunLimits, cluster: Cluster, may_grow: bool
    ) -> None:
        self._client, self._backlog, self._run_limits = client, backlog, run_limits
        self.watch = Watch(client, cluster)
        self._window = Window(may_grow)
        self._token = uuid.uuid4().hex[:12]
        self._numbers = itertools.count()
        self._flying: dict[Any, tuple[Future, Batch]] = {}
        self._prepared: dict[Queued, Future] = {}
        self._arrivals: queue.SimpleQueue[tuple[Any, bytes | BaseException | None]] = queue.SimpleQueue()
        self._leftovers: deque[Batch] = deque()
        self._suspects: deque[Batch] = deque()
        self._on_trial = False
        self._stopping = False
        self.unfinished: list[Row] = []

    def rows(self, budget: float) -> Iterator[list[Row]]:
        """Yield, several times a second, the rows that have arrived, until every task has its row."""
        while not self.watch.looked.wait(_TICK):
            self.watch.check()
            yield []
        if self._run_limits.plugins:
            yield from self._try_plugins()
        share = len(self._backlog) // (4 * max(2, self.watch.threads))
        batches = self._backlog.batches(max(1, min(share, _LARGEST_BATCH)), budget)
        while True:
            self.watch.check()
            self._top_up(batches)
            if not self._flying:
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
        awaited = set(self._flying)

        def tell_workers() -> None:
            with suppress(Exception):  # then every task is awaited until the deadline
                replies = self._client.run(*by_name(stop_run, self._token), on_error="ignore")
                awaited.intersection_update(tuple(key) for keys in replies.values() for key in keys)

        if awaited:
            threading.Thread(target=tell_workers, daemon=True).start()
        while not self._arrivals.empty() or (awaited and not self.watch.lost and time.monotonic() < deadline):
            with suppress(queue.Empty):
                key, outcome = self._arrivals.get(timeout=_TICK / 5)
                awaited.discard(key)
                if isinstance(outcome, bytes):
                    yield self._receive(key, outcome)

    def close(self) -> None:
        """Withdraw what is still running, which kills it."""
        self.watch.close()
        futures = [future for future, _ in self._flying.values()] + list(self._prepared.values())
        self._flying.clear()
        self._prepared.clear()

        def tidy() -> None:
            if futures:
                self._client.cancel(futures)
            self._client.run(*by_name(close_idle), on_error="ignore")

        if not self.watch.lost:
            within(3, tidy)

    def _try_plugins(self) -> Iterator[list[Row]]:
        """On each worker there is, unless other work holds it up. A later one is tried by its first task."""
        order, deadline = pickle.dumps(self._run_limits), time.monotonic() + _IMPORT_SECONDS
        futures = [
            self._send(try_plugins, "import", number, order, workers=[worker], allow_other_workers=True)
            for number, worker in enumerate(self.watch.workers)
        ]
        while futures and time.monotonic() < deadline:
            self.watch.check()
            yield []
            time.sleep(_TICK / 5)
            for future in [future for future in futures if future.done()]:
                futures.remove(future)
                if isinstance(error := within(_IMPORT_SECONDS, future.result), RunError):
                    raise error

    def _top_up(self, batches: Iterator[Batch]) -> None:
        while self._window.has_room(self.watch.threads) and not self._on_trial:
            batch = self._leftovers.popleft() if self._leftovers else next(batches, None)
            if batch is None:
                break
            self._submit(batch)
        # Dask blames a worker's death on every task near it. Only one that does it alone is the culprit.
        if self._suspects and not self._flying:
            self._on_trial = True
            self._submit(self._suspects.popleft())

    def _submit(self, batch: Batch) -> None:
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
        self._flying[future.key] = future, batch
        self._window.enter(future.key, size)
        cast(Any, self._client.loop).add_callback(self._collect, future)

    def _send(self, function: Any, group: str, number: int, *arguments: Any, **where: Any) -> Future:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = (group, self._token, number)
                return self._client.submit(
                    *by_name(function, own_release(), *arguments), key=key, priority=-number, **where
                )
        except Exception:
            self.watch.check()
            raise

    async def _collect(self, future: Future) -> None:
        try:
            self._arrivals.put((future.key, await future))
        except (Exception, asyncio.CancelledError) as error:
            self._arrivals.put((future.key, error))

    def _receive(self, key: Any, outcome: bytes | BaseException | None) -> list[Row]:
        future, batch = self._flying.pop(key)
        future.release()
        self._window.leave(key)
        on_trial, self._on_trial = self._on_trial, False
        if isinstance(outcome, bytes):
            result: BatchResult = pickle.loads(outcome)
            rows = result.rows
            if result.unfinished and self._stopping:
                self.unfinished.append(result.unfinished)
        elif outcome is None or isinstance(outcome, KilledWorker):
            self._prepared.pop(batch[0][0], None)
            rows = self._blame(batch, on_trial) if outcome else []
            if outcome and not rows:
                return []
        else:
            raise self._explain(outcome)
        for (queued, spec), row in zip(batch, rows, strict=False):
            if queued.small and row["status"] in ("optimal", "feasible", "timeout"):
                self._backlog.pace.note(spec, row["seconds"])
            queued.left -= 1
            if not queued.left:
                self._prepared.pop(queued, None)
        # The rest was slower than guessed: split it, so that other workers can take a share.
        rest = batch[len(rows) :]
        size = max(len(rows), math.ceil(len(rest) / _PIECES), 1)
        self._leftovers.extend(rest[start : start + size] for start in range(0, len(rest), size))
        return rows

    def _blame(self, batch: Batch, on_trial: bool) -> list[Row]:
        if not on_trial:
            self._suspects.extend([task] for task in batch)
            return []
        ((queued, spec),) = batch
        message = "each worker that ran this task died, also when it ran alone"
        return [task_columns(queued.instance, spec) | unrun_columns("error", message) | {"host": None}]

    def _explain(self, error: BaseException) -> RunError:
        """A failure of the cluster, not of a task: the task gets no row, and the next run takes it up."""
        if isinstance(error, RunError):
            return error
        for _ in range(20):  # the watch may be about to find the cause
            self.watch.check()
            time.sleep(_TICK)
        if isinstance(error, ImportError):
            return RunError(mismatch(f"the worker that said {str(error)!r}", None, own_release()))
        return RunError(
            f"the cluster at {self.watch.address} could not run a task ({type(error).__name__}: {error})."
            " Finished tasks are stored, and the same command goes on from there"
        )
