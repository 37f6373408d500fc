"""One round of `mecs improve`: disturb it, start it again, and check that it has lost nothing.

The problems are too hard to prove within a round, so no undisturbed run can say what to expect. Instead the
round watches the dataset. Whatever was stored at any moment must still be there at the end, or be bettered.
"""

import random
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import pyarrow.parquet as pq

from benchmarks.chaos.processes import Processes, all_ended, descendants, wait_for
from benchmarks.chaos.rounds import Round
from pipeline.store.schema import Row
from pipeline.store.views import query

_CONFIG = """
instances: [{generator: watts_strogatz, nodes: 80, neighbours: 8, seed: [0, 1]}]
bounds: {increment: 0.4}
methods: [{name: auto, time_limit: 1}]
"""
_MECS_WITH_KILL_SWITCH = "import benchmarks.chaos.staged, pipeline.cli.main as mecs; mecs.main()"
"""The command `mecs`, which obeys CHAOS_KILL_AT although it runs no staged method."""
_INTERRUPTED = 130
_BUDGET = "20m"
"""No round lasts this long. A longer budget would make the slices on a cluster long, and the rounds slow."""


@dataclass
class ImprovingRound(Round):
    """`reached` has the least cost and the highest bound that were ever visible for each problem."""

    reached: dict[str, tuple[float, float]] = field(default_factory=dict)

    def start(self, *options: object, **variables: str) -> subprocess.Popen[bytes]:
        where = () if "--scheduler" in options else ("--workers", 1)
        command = "improve", self.dataset, "--budget", _BUDGET, *where, *options
        return self.processes.python("-c", _MECS_WITH_KILL_SWITCH, *command, **variables)

    def look(self) -> int:
        for row in self.rows("results") + self.rows("unfinished"):
            if row["cost"] is not None:
                cost, bound = self.reached.get(row["problem_id"], (row["cost"], 0.0))
                self.reached[row["problem_id"]] = min(cost, row["cost"]), max(bound, row["lower_bound"] or 0)
        return super().look()

    def rows(self, table: str) -> list[Row]:
        """Read the files of a `table` as any Parquet reader would, so that a torn one raises."""
        rows = []
        for file in self.dataset.glob(f"{table}/*.parquet"):
            with suppress(FileNotFoundError), file.open("rb") as stream:
                rows += pq.ParquetFile(stream).read().to_pylist()
        return rows

    def await_row(self, run: subprocess.Popen[bytes], table: str, column: str = "improving") -> None:
        """Wait until `run` has stored a new task's row in `table`, with a value in this `column`."""

        def tasks() -> set[str]:
            return {row["task_id"] for row in self.rows(table) if row[column]}

        earlier = tasks()
        wait_for(lambda: self.look() and (tasks() - earlier or run.poll() is not None))

    def interrupt(self, run: subprocess.Popen[bytes], column: str = "improving") -> None:
        """Wait until `run` has finished another task, to show that it goes on, and then end it."""
        self.await_row(run, "results", column)
        run.send_signal(signal.SIGTERM)
        self.finish(run, _INTERRUPTED)


def cold_sweep(folder: Path) -> Path:
    """Run the short sweep whose dataset every round begins with, and return that dataset."""
    (folder / "cold.yaml").write_text(_CONFIG)
    with Processes(folder) as processes:
        run = processes.mecs("run", "cold.yaml", "--out", "cold", "--workers", 1)
        assert run.wait() == 0, processes.output(run)
    return folder / "cold"


def play(kind: str, seed: int, folder: Path, cold: Path) -> int:
    """Raise `AssertionError` if anything was lost. Return how many rows were stored before the new start."""
    with Processes(folder) as processes:
        game = ImprovingRound(processes, random.Random(seed))
        shutil.copytree(cold, game.dataset)
        DISTURBANCES[kind](game)
        before = game.look()
        game.interrupt(game.start(), "resumed_from")
        verify = processes.mecs("verify", game.dataset)
        assert verify.wait() == 0, processes.output(verify)

    rows = query(game.dataset, "FROM stored_attempts").to_pylist()
    keys = {(row["task_id"], row["run_id"]) for row in rows}
    assert game.seen <= keys, "a row that was visible is gone"
    assert len(keys) == len(rows), "a task has two rows in one run"
    assert {row["status"] for row in rows} == {"feasible"}, "a task failed"
    for best in query(game.dataset, "FROM best").to_pylist():
        cost, bound = game.reached[best["problem_id"]]
        assert best["cost"] <= cost and best["lower_bound"] >= bound, "an answer or a bound was lost"
    assert not list(game.dataset.glob("*/.*.tmp")), "a draft was left behind"
    return before


def _at_work(game: ImprovingRound, *options: object) -> subprocess.Popen[bytes]:
    """Start a run, and return it at a random moment after a running task has saved an answer."""
    run = game.start(*options)
    game.await_row(run, "unfinished")
    time.sleep(game.chance.uniform(0, 1))
    game.look()
    return run


def _kill_submitter(game: ImprovingRound) -> None:
    run = _at_work(game)
    children = descendants(run)
    run.kill()
    game.finish(run, -signal.SIGKILL)
    wait_for(lambda: all_ended(children), 30)


def _kill_child(game: ImprovingRound) -> None:
    run = _at_work(game)
    for child in descendants(run):
        with suppress(psutil.NoSuchProcess):
            child.kill()
    game.interrupt(run)


def _kill_in_cluster(game: ImprovingRound, victim: str) -> None:
    scheduler, address = game.processes.scheduler()
    worker = game.processes.worker(address)
    run = _at_work(game, "--scheduler", address)
    if victim == "scheduler":
        scheduler.kill()
        game.finish(run, 1)
    else:
        worker.kill()
        game.processes.worker(address)
        game.interrupt(run)


def _kill_in_write(game: ImprovingRound, part: str) -> None:
    run = game.start(CHAOS_KILL_AT=f"os.rename,{part},{game.chance.randint(0, 2)}")
    game.finish(run, -signal.SIGKILL)


def _damage_states(game: ImprovingRound) -> None:
    for file in game.dataset.glob("states/*.parquet"):
        file.write_bytes(file.read_bytes()[: game.chance.randrange(file.stat().st_size)])
    game.interrupt(game.start())


DISTURBANCES: dict[str, Callable[[ImprovingRound], None]] = {
    "improve: kill -9 of the submitter": _kill_submitter,
    "improve: kill -9 of a worker": lambda game: _kill_in_cluster(game, "worker"),
    "improve: kill -9 of the scheduler": lambda game: _kill_in_cluster(game, "scheduler"),
    "improve: kill -9 of a child": _kill_child,
    "improve: kill while a state is written": lambda game: _kill_in_write(game, "states/"),
    "improve: kill while answers are saved": lambda game: _kill_in_write(game, "unfinished/"),
    "improve: every state is damaged": _damage_states,
}
