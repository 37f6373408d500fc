"""Queries of `best` over a million rows, beside those of another checkout: `OTHER_CHECKOUT [ROWS]`.

Each checkout writes the same rows in its own format, and answers in a process of its own. The two take turns.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.schema import RESULTS, conform
from pipeline.store.upkeep.compaction import compact
from pipeline.store.views import query

_QUERIES = {"all of best": "FROM best", "mean gap": "SELECT status, avg(gap) FROM best GROUP BY ALL"}
_TURNS = 3
# Every fourth limit is a budget. The answers scatter around one curve, and the bounds lie below it.
_ROWS = """
    WITH places AS (
        SELECT i, i // $methods % $families AS graph, i // $methods // $families AS step,
            (step + 1) / ($rows // $methods // $families) AS x, step % 4 = 3 AS budget,
            hash(i) % 1000 / 1000 AS luck, hash(-i) % 1000 / 1000 AS other_luck
        FROM range($rows) numbers(i)
    )
    SELECT md5(i::TEXT)[:20] AS task_id, '1' AS run_id, 'graph ' || graph AS instance,
        md5(instance)[:20] AS graph_hash, 'km' AS weight, 'weight' AS objective, 'exact' AS "check",
        'method ' || i % $methods AS method, 1 AS revision, luck AS seconds, 'feasible' AS status,
        if(budget, 'max_cost', 'increment') AS bound_kind, if(budget, 1100 / x, x) AS bound_value,
        2 AS apl_original, 2 + x * (1 - luck / 100) AS apl, (1020 + 50 * other_luck) / x AS cost,
        if(budget, NULL, 900 / x) AS lower_bound, if(budget, 2 + 0.8 * x, NULL) AS apl_lower_bound,
        sha256(printf('%s weight %s %.16e', graph_hash, bound_kind, bound_value))[:20] AS problem_id
    FROM places
"""


def main(other: str, rows: int = 1_000_000) -> None:
    from benchmarks.reference import print_header, print_row

    print_header("families", "limits", "methods", "query", "CPU s", "other", "ratio", "wall ratio", "target")
    checkouts = Path(__file__).parents[1], Path(other).resolve()
    for families, methods in (5, rows // 500), (rows // 100, 10), (4, 10), (4, 1), (rows, 1):
        with tempfile.TemporaryDirectory() as scratch:
            sides = [(checkout, f"{scratch}/{side}") for side, checkout in enumerate(checkouts)]
            for checkout, dataset in sides:
                _call(checkout, "fill", dataset, rows, families, methods)
            turns = [[_call(checkout, "ask", dataset) for checkout, dataset in sides] for _ in range(_TURNS)]
        ours, theirs = (
            [min(times) for times in zip(*side, strict=True)] for side in zip(*turns, strict=True)
        )
        shape = [f"{number:,}" for number in (families, rows // families // methods, methods)]
        for cpu, name in zip(range(0, len(ours), 2), _QUERIES, strict=True):
            figures = ours[cpu], theirs[cpu], ours[cpu] / theirs[cpu], ours[cpu + 1] / theirs[cpu + 1]
            print_row([*shape, name, *(f"{figure:.2f}" for figure in figures), "2"])


def _call(checkout: Path, *arguments: object) -> list[float]:
    """Run this file with the packages of `checkout`, and return the numbers that it prints."""
    command = [sys.executable, "-P", __file__, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return list(map(float, subprocess.check_output(command, env=environment).split()))


def fill(dataset: str, rows: int, families: int, methods: int) -> None:
    made = duckdb.sql(_ROWS, params={"rows": rows, "families": families, "methods": methods})
    assert made is not None
    folder = Folder(dataset)
    folder.create()
    write_file(folder, new_name("results", "part"), conform(made.to_arrow_table(), RESULTS))
    compact(folder)


def ask(dataset: str) -> None:
    """Print the CPU seconds and the wall seconds of each query."""
    for sql in _QUERIES.values():
        cpu, wall = time.process_time(), time.perf_counter()
        query(dataset, sql)
        print(time.process_time() - cpu, time.perf_counter() - wall)


if __name__ == "__main__":
    first, *others = sys.argv[1:]
    if first == "fill":
        fill(others[0], *map(int, others[1:]))
    elif first == "ask":
        ask(others[0])
    else:
        main(first, *map(int, others))
