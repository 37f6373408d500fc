"""One round: disturb a sweep, resume it, and hold the dataset against that of an undisturbed run."""

import random
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from benchmarks.chaos.processes import Processes, all_ended, descendants, wait_for
from pipeline.store.views import query

_CONFIG = """
instances: [{{generator: watts_strogatz, nodes: 14, seed: [0, 1]}}]
bounds: {{increment: [0.2, 0.5]}}
methods:
  - {{name: staged-alone, seconds: 0.15, seed: {{range: [0, 6]}}}}
  - {{name: staged, seed: {{range: [0, 10]}}}}
  - {{name: staged, seed: 10, seconds: 0.1, fault: {fault}, time_limit: {limit}, memory_limit: 400MB}}
grace: 1
"""
_ANSWERS = "SELECT graph_hash, bound_value, method, seed, status, cost, kept FROM results ORDER BY ALL"
_TASK_FAULTS = {"segfault": "error", "loop": "timeout", "hog": "out_of_memory"}


@dataclass
class Round:
    """`seen` gathers every row that was visible at any moment."""

    processes: Processes
    chance: random.Random
    fault: str = "none"
    seen: set[tuple[str, str]] = field(default_factory=set)

    @property
    def dataset(self) -> Path:
        return self.processes.folder / "dataset"

    def start(self, *options: object, **variables: str) -> subprocess.Popen[bytes]:
        config = self.processes.folder / "sweep.yaml"
        config.write_text(_CONFIG.format(fault=self.fault, limit=1 if self.fault == "loop" else 60))
        where = () if "--scheduler" in options else ("--workers", 2)
        return self.processes.mecs("run", config, "--out", self.dataset, *where, *options, **variables)

    def look(self) -> int:
        """Read each file as any Parquet reader would: a torn one raises."""
        for file in self.dataset.glob("results/*.parquet"):
            with suppress(FileNotFoundError), file.open("rb") as stream:
                rows = pq.ParquetFile(stream).read(["task_id", "run_id"]).to_pydict()
                self.seen.update(zip(rows["task_id"], rows["run_id"], strict=True))
        return len(self.seen)

    def finish(self, run: subprocess.Popen[bytes], *codes: int) -> None:
        wait_for(lambda: self.look() >= 0 and run.poll() is not None)
        self.look()
        output = self.processes.output(run)
        assert run.returncode in codes and "Traceback" not in output, f"exit {run.returncode}: {output}"

    def answers(self) -> list[dict[str, Any]]:
        return query(self.dataset, _ANSWERS).to_pylist()


def undisturbed(folder: Path) -> list[dict[str, Any]]:
    with Processes(folder) as processes:
        calm = Round(processes, random.Random(0))
        calm.finish(calm.start(), 0)
        return calm.answers()


def play(kind: str, seed: int, folder: Path, expected: list[dict[str, Any]]) -> int:
    """Raise `AssertionError` if anything was lost. Return how many rows were stored before the resume."""
    with Processes(folder) as processes:
        game = Round(processes, random.Random(seed))
        DISTURBANCES[kind](game)
        before = game.look()
        retry = ["--retry-failed"] if game.fault != "none" else []
        game.finish(game.start(*retry, CHAOS_CURED="1"), 0)

    assert game.answers() == expected, "the answers differ from an undisturbed run's"
    rows = query(game.dataset, "SELECT task_id, run_id, status FROM attempts").to_pylist()
    assert game.seen <= {(row["task_id"], row["run_id"]) for row in rows}, "a row that was visible is gone"
    assert sum(row["status"] == "feasible" for row in rows) == len(expected), "a stored task ran again"
    assert len(pq.read_table(game.dataset / "results")) == len(rows), "the files hold a row twice"
    assert not list(game.dataset.glob("*/.*.tmp")), "a draft was left behind"
    return before


def _kill_submitter(game: Round) -> None:
    run = game.start()
    wait_for(lambda: game.dataset.exists() or run.poll() is not None)
    if game.chance.random() < 0.7:
        wait_for(lambda: game.look() or run.poll() is not None)
    time.sleep(game.chance.uniform(0, 1.5))
    children = descendants(run)
    run.kill()
    game.finish(run, -signal.SIGKILL, 0)
    wait_for(lambda: all_ended(children), 30)


def _kill_in_cluster(game: Round, victim: str) -> None:
    scheduler, address = game.processes.scheduler()
    workers = [game.processes.worker(address) for _ in range(2 if victim == "worker" else 1)]
    run = game.start("--scheduler", address)
    wait_for(lambda: game.look() or run.poll() is not None)
    time.sleep(game.chance.uniform(0, 0.5))
    target = game.chance.choice(workers) if victim == "worker" else scheduler
    children = descendants(target)
    target.kill()
    game.finish(run, 0 if victim == "worker" else 1)
    assert victim == "worker" or "lost the scheduler" in game.processes.output(run)
    wait_for(lambda: all_ended(children), 30)


def _kill_at(game: Round, event: str, part: str, most_skips: int) -> None:
    plan = f"{event},{part},{game.chance.randint(0, most_skips)}"
    game.finish(game.start(CHAOS_KILL_AT=plan), -signal.SIGKILL)


def _fail_in_task(game: Round, fault: str) -> None:
    game.fault = fault
    game.finish(game.start(), 1)
    failures = [row for row in game.answers() if row["status"] != "feasible"]
    assert [(row["seed"], row["status"]) for row in failures] == [(10, _TASK_FAULTS[fault])] * 4, failures
    assert all(row["kept"] for row in failures), "a checked answer was lost"


DISTURBANCES: dict[str, Callable[[Round], None]] = {
    "kill -9 of the submitter": _kill_submitter,
    "kill -9 of a worker": lambda game: _kill_in_cluster(game, "worker"),
    "kill -9 of the scheduler": lambda game: _kill_in_cluster(game, "scheduler"),
    "kill in a write": lambda game: _kill_at(game, "os.rename", "results/part-", 1),
    "kill before a compaction publishes": lambda game: _kill_at(game, "os.rename", "results/latest-", 0),
    "kill while a compaction deletes": lambda game: _kill_at(game, "os.remove", "results/part-", 1),
    "segfault in a task": lambda game: _fail_in_task(game, "segfault"),
    "endless loop in a task": lambda game: _fail_in_task(game, "loop"),
    "memory hog in a task": lambda game: _fail_in_task(game, "hog"),
}
