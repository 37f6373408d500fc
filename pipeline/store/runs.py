"""The `runs` table. A run keeps a file of its own up to date; those of ended runs are merged."""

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
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, read_file, write_file
from pipeline.store.files.survey import SoundFile, steadily, survey
from pipeline.store.schema import FORMAT_VERSION, RUNS, to_table

_HEARTBEAT = timedelta(seconds=20)
_SILENCE = 6 * _HEARTBEAT
_LONG_AGO = datetime.fromtimestamp(0, UTC)
_FILES_PER_MERGE = 5


def read_runs(folder: Folder) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The runs, oldest first, and the damaged files. A run that died unawares has the outcome `killed`."""
    found = survey(folder, "runs", check_pages_below=math.inf)
    runs = _last_words(row for file in found.files for row in _rows(folder, file.name))
    for run in runs:
        if run["outcome"] == "running" and not _alive(run):
            run["outcome"] = "killed"
    return runs, found.damaged


def merge_runs(folder: Folder, files: list[SoundFile]) -> None:
    """Join the files of the runs that have ended, once there are enough to slow a reader down."""
    if len(files) < _FILES_PER_MERGE:
        return
    contents = {file.name: _rows(folder, file.name) for file in files}
    ended = [name for name, rows in contents.items() if all(row["finished_at"] for row in rows)]
    if len(ended) > 1:
        runs = _last_words(row for name in ended for row in contents[name])
        write_file(folder, merged := new_name("runs", "ended"), to_table(runs, RUNS))
        if _rows(folder, merged) == runs:
            folder.remove(ended)


def copy_runs(source: Folder, target: Folder) -> None:
    """Those of which `target` has no word, or an older one."""
    known = {run["run_id"]: _progress(run) for run in read_runs(target)[0]}
    for run in read_runs(source)[0]:
        if run["run_id"] not in known or known[run["run_id"]] < _progress(run):
            _write(target, run)


def _progress(run: dict[str, Any]) -> tuple[datetime, bool]:
    return run["updated_at"] or _LONG_AGO, run["finished_at"] is not None


class RunRecord:
    """The row of a run that is going on. Run ids sort in the order in which the runs began.

    A run that is `alone`, by holding the dataset's lock, knows that no earlier one is still running.
    """

    def __init__(self, folder: Folder, alone: bool = False, **facts: Any) -> None:
        earlier, _ = steadily(lambda: read_runs(folder))
        for run in earlier:
            if run["finished_at"] is None and (
                run["outcome"] == "killed" or (alone and run["outcome"] == "running")
            ):
                _write(folder, run | {"outcome": "killed", "finished_at": run["updated_at"]})
        now = datetime.now(UTC)
        # The latest row of a task goes by run id, so ids must rise even if a clock was set back.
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
        """Take in `facts`, to be written with the next heartbeat."""
        self._row.update(facts)

    def save(self, **facts: Any) -> None:
        with self._writing:
            self.note(updated_at=datetime.now(UTC), **facts)
            _write(self._folder, dict(self._row))

    def end(self, outcome: str, message: str = "") -> None:
        self._ended.set()
        self.save(outcome=outcome, message=message, finished_at=datetime.now(UTC))

    def _beat(self) -> None:
        while not self._ended.wait(_HEARTBEAT.total_seconds()):
            with suppress(RunError, OSError):  # the next write of results will report it
                self.save()


def _rows(folder: Folder, name: str) -> list[dict[str, Any]]:
    return [row for rows in read_file(folder, name) for row in rows.to_pylist()]


def _last_words(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """One row per run, oldest run first: a killed merge leaves copies."""
    in_order = sorted(rows, key=lambda row: (row["run_id"], _progress(row)))
    return list({row["run_id"]: row for row in in_order}.values())


def _write(folder: Folder, run: dict[str, Any]) -> None:
    write_file(folder, f"runs/{run['run_id']}.parquet", to_table([run], RUNS))


def _stamp(run_id: str) -> datetime:
    try:
        return datetime.strptime(run_id.partition("-")[0], "%Y%m%dT%H%M%S.%f").replace(tzinfo=UTC)
    except ValueError:
        return _LONG_AGO


def _alive(run: dict[str, Any]) -> bool:
    if run["updated_at"] is None or datetime.now(UTC) - run["updated_at"] > _SILENCE:
        return False
    if run["host"] != socket.gethostname():
        return True
    try:
        return psutil.Process(run["pid"]).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
