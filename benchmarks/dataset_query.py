"""A grouped query over a million rows, through the views against DuckDB on a single file: `[ROWS]`."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.reference import print_header, print_row
from benchmarks.tiny_tasks import tiny_tasks
from mecs_tasks.methods import METHODS
from pipeline import load_results, run_sweep
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.schema import RESULTS
from pipeline.store.upkeep.compaction import compact
from pipeline.store.views import query

_SQL = "SELECT method, bound_value, count(*), min(cost), max(seconds) FROM {} GROUP BY ALL ORDER BY ALL"
_PARTS = 20


def main(rows: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        dataset, single = Path(scratch, "dataset"), Path(scratch, "single.parquet")
        fill(dataset, single, rows)

        def plain() -> pa.Table:
            with duckdb.connect() as connection:
                return connection.sql(_SQL.format(f"'{single}'")).to_arrow_table()

        def ours() -> pa.Table:
            return query(dataset, _SQL.format("results"))

        def compare(state: str, target: str) -> None:
            assert ours().equals(plain())
            theirs, mine = best_of(plain, ours)
            print_row(
                [
                    f"{rows:,}",
                    state,
                    f"{1e3 * mine:.0f}",
                    f"{1e3 * theirs:.0f}",
                    f"{mine / theirs:.2f}",
                    target,
                ]
            )

        print_header("rows", "dataset", "views ms", "single file ms", "ratio", "target")
        compact(Folder(dataset), routine=True)
        compare("as a run leaves it", "2")
        stored = query(dataset, "FROM results LIMIT 100").cast(RESULTS)
        for start in range(0, 100, 10):
            write_file(Folder(dataset), new_name("results", "part"), stored.slice(start, 10))
        compare("while the next run writes", "none")


def fill(dataset: Path, single: Path, rows: int) -> None:
    """Real rows, copied under new ids, methods and times until there are enough."""
    run_sweep(tiny_tasks(5, 100, dataset))
    real, folder, chance = load_results(dataset), Folder(dataset), np.random.default_rng(0)
    folder.remove(list(folder.sizes("results")))
    size = rows // _PARTS
    parts = []
    for _ in range(_PARTS):
        part = real.take(np.arange(size) % len(real))
        columns = {
            "task_id": [bytes(row).hex() for row in chance.integers(256, size=(size, 10), dtype=np.uint8)],
            "method": chance.choice(list(METHODS), size),
            "seconds": chance.random(size),
        }
        for name, values in columns.items():
            part = part.set_column(part.column_names.index(name), name, pa.array(values))
        write_file(folder, new_name("results", "part"), part)
        parts.append(part)
    pq.write_table(pa.concat_tables(parts), single, row_group_size=122_880, compression="zstd")


def best_of(*actions: Callable[[], object]) -> list[float]:
    """The least seconds of each action, taken in turns. Each one opens its own connection."""
    seconds: list[list[float]] = [[] for _ in actions]
    for _ in range(9):
        for times, action in zip(seconds, actions, strict=True):
            start = time.perf_counter()
            action()
            times.append(time.perf_counter() - start)
    return [min(times) for times in seconds]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
