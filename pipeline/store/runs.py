"""Keeps the table `runs`, which has a row for each run with its config, its counts and its outcome.

A run has a file of its own, and rewrites it at regular intervals. By that *heartbeat*, readers tell a live
run from one that was killed. Compaction merges the files of the runs that have ended.
"""

from __future__ import annotations

import math
import os
import socket
import threading
import uuid
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import psutil

from pipeline.errors import RunError
from pipeline.store.files.folder import Folder, answers_file
from pipeline.store.files.parquet import new_name, read_file, write_file
from pipeline.store.files.survey import SoundFile, steadily, survey
from pipeline.store.schema import FORMAT_VERSION, RUNS, to_table

_HEARTBEAT = timedelta(seconds=20)
"""How often a run rewrites its row. Its counts are this much out of date, and each write costs a request."""
_SILENCE = 6 * _HEARTBEAT
"""A run whose row is older than this counts as killed. That allows for a few slow or failed writes."""
_LONG_AGO = datetime.fromtimestamp(0, UTC)
_FILES_PER_MERGE = 5
"""The files of runs are merged once there are this many. Fewer do not slow a reader down."""


def read_runs(folder: Folder) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """Return the runs, oldest first, and what is wrong with each damaged file.

    A run that died without recording its end is given the outcome `killed`.
    """
    found = survey(folder, "runs", check_pages_below=math.inf)
    runs = _latest_rows(row for file in found.files for row in _rows(folder, file.name))
    for run in runs:
        run["command"] = run["command"] or "run"  # Before format version 3, every run was a sweep's.
        if run["outcome"] == "running" and not _alive(run):
            run["outcome"] = "killed"
    return runs, found.damaged


def changing_files(runs: Iterable[dict[str, Any]]) -> set[str]:
    """Return the names of the files in `unfinished` that the live ones among the `runs` keep replacing."""
    return {answers_file(run["run_id"]) for run in runs if run["outcome"] == "running"}


def merge_runs(folder: Folder, files: list[SoundFile]) -> None:
    """Join the files of the runs that have ended, once there are enough to slow a reader down."""
    if len(files) < _FILES_PER_MERGE:
        return
    contents = {file.name: _rows(folder, file.name) for file in files}
    ended = [name for name, rows in contents.items() if all(row["finished_at"] for row in rows)]
    if len(ended) > 1:
        runs = _latest_rows(row for name in ended for row in contents[name])
        write_file(folder, merged := new_name("runs", "ended"), to_table(runs, RUNS))
        if _rows(folder, merged) == runs:
            folder.remove(ended)


def copy_runs(source: Folder, target: Folder) -> None:
    """Copy each run that `target` lacks, or of which it has only an older row."""
    known = {run["run_id"]: _progress(run) for run in read_runs(target)[0]}
    for run in read_runs(source)[0]:
        if run["run_id"] not in known or known[run["run_id"]] < _progress(run):
            _write(target, run)


def _progress(run: dict[str, Any]) -> tuple[datetime, bool]:
    """Return a key by which a run's later rows sort after its earlier ones."""
    return run["updated_at"] or _LONG_AGO, run["finished_at"] is not None


class RunRecord:
    """The row of a run that is going on, with a thread that writes its heartbeat.

    Creating it gives the run its `run_id`. Run ids sort in the order in which the runs began. It also marks
    earlier runs as `killed` if they have died. A run that is `alone` holds the dataset's lock, so it knows
    that no other is still running. `facts` are further columns of the row.
    """

    def __init__(self, folder: Folder, alone: bool = False, **facts: Any) -> None:
        earlier, _ = steadily(lambda: read_runs(folder))
        for run in earlier:
            if run["finished_at"] is None and (
                run["outcome"] == "killed" or (alone and run["outcome"] == "running")
            ):
                _write(folder, run | {"outcome": "killed", "finished_at": run["updated_at"]})
        now = datetime.now(UTC)
        # The greatest run id marks a task's latest row, so ids must rise even if a clock was set back.
        stamp = max([now, *(_stamp(run["run_id"]) + timedelta(milliseconds=1) for run in earlier[-1:])])
        self.run_id = f"{stamp:%Y%m%dT%H%M%S}.{stamp.microsecond // 1000:03}-{uuid.uuid4().hex[:4]}"
        self._folder = folder
        self._row = facts | {"run_id": self.run_id, "started_at": now, "outcome": "running", "message": ""}
        self._row |= {"host": socket.gethostname(), "pid": os.getpid(), "format_version": FORMAT_VERSION}
        self._writing = threading.Lock()
        self._ended = threading.Event()
        self.save()
        threading.Thread(target=self._beat, name="mecs-heartbeat", daemon=True).start()

    def note(self, **facts: Any) -> None:
        """Set the columns in `facts`. They are written with the next heartbeat."""
        self._row.update(facts)

    def save(self, **facts: Any) -> None:
        """Set the columns in `facts`, and write the row now."""
        with self._writing:
            self.note(updated_at=datetime.now(UTC), **facts)
            _write(self._folder, dict(self._row))

    def end(self, outcome: str, message: str = "") -> None:
        """Stop the heartbeat, and write how the run ended."""
        self._ended.set()
        self.save(outcome=outcome, message=message, finished_at=datetime.now(UTC))

    def _beat(self) -> None:
        while not self._ended.wait(_HEARTBEAT.total_seconds()):
            with suppress(RunError, OSError):  # the next write of results will report it
                self.save()


def _rows(folder: Folder, name: str) -> list[dict[str, Any]]:
    return [row for rows in read_file(folder, name) for row in rows.to_pylist()]


def _latest_rows(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the latest row of each run, oldest run first. An interrupted merge leaves some twice."""
    in_order = sorted(rows, key=lambda row: (row["run_id"], _progress(row)))
    return list({row["run_id"]: row for row in in_order}.values())


def _write(folder: Folder, run: dict[str, Any]) -> None:
    write_file(folder, f"runs/{run['run_id']}.parquet", to_table([run], RUNS))


def _stamp(run_id: str) -> datetime:
    """Return the time with which `run_id` begins, or a time long ago if the id has another form."""
    try:
        return datetime.strptime(run_id.partition("-")[0], "%Y%m%dT%H%M%S.%f").replace(tzinfo=UTC)
    except ValueError:
        return _LONG_AGO


def _alive(run: dict[str, Any]) -> bool:
    """Return whether `run` has a recent heartbeat and, if it runs on this machine, a live process."""
    if run["updated_at"] is None or datetime.now(UTC) - run["updated_at"] > _SILENCE:
        return False
    if run["host"] != socket.gethostname():
        return True
    try:
        return psutil.Process(run["pid"]).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
