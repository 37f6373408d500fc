"""Declares the tables of a dataset and their columns. docs/dataset.md says what each column means.

Columns are only ever added. If an older file lacks a column, that column reads as null.
"""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from pipeline.store.rules import FIRST_RULE_COLUMNS, LATER_RULE_COLUMNS

FORMAT_VERSION = 3
"""The version of the format, which every file carries. It rises only if an older release would misread.

Version 1 has no demands or rules. Its readers would take two scenarios of one graph for one problem.
Version 2 has no improving tasks. Its readers would rank them beside the cold tasks of `auto`.
"""

MADE_EXACT = "+exact"
"""The suffix on the `run_id` of an amendment, which repeats a sampled row with an exact check.

With this suffix, the amendment sorts after its original and before the next run.
"""

STILL_RUNNING = "saved while the task was running"
"""The `message` of a row in `unfinished` whose task is still running, or was when its run was killed."""

Row = dict[str, Any]
FORMAT_KEY = b"mecs_format"
"""The key under which a file's metadata has its format version."""
_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_TIME, _FLAG = pa.timestamp("us", tz="UTC"), pa.bool_()
_ROLES = {"cost_attribute": _TEXT, "keep": _TEXT, "population": _TEXT, "zones": _TEXT, "directed": _FLAG}
SINCE_VERSION_3 = {
    "improving": _FLAG,
    **dict.fromkeys(("started_from", "resumed_from", "start"), _TEXT),
    **{"threads": _WHOLE, "cpu_seconds": _REAL, "cpu_model": _TEXT},
    **dict.fromkeys(("whole_costs", "whole_sums"), _FLAG),
}
"""The columns of `results` that version 3 added. A view puts them after its own, so that no column moves."""


def _declare(**columns: pa.DataType) -> pa.Schema:
    return pa.schema(columns, metadata={FORMAT_KEY: str(FORMAT_VERSION)})


RESULTS = _declare(
    task_id=_TEXT,
    run_id=_TEXT,
    sweep=_TEXT,
    instance=_TEXT,
    graph_hash=_TEXT,
    nodes=_WHOLE,
    edges=_WHOLE,
    weight=_TEXT,
    generator=_TEXT,
    generator_params=_TEXT,
    method=_TEXT,
    revision=_WHOLE,
    params=_TEXT,
    seed=_WHOLE,
    bound_kind=_TEXT,
    bound_value=_REAL,
    objective=_TEXT,
    time_limit=_REAL,
    memory_limit=_WHOLE,
    max_nodes=_WHOLE,
    apl_original=_REAL,
    apl_limit=_REAL,
    apl=_REAL,
    kept_edges=_WHOLE,
    cost=_REAL,
    lower_bound=_REAL,
    gap=_REAL,
    status=_TEXT,
    message=_TEXT,
    cut_short=_FLAG,
    seconds=_REAL,
    started_at=_TIME,
    peak_memory=_WHOLE,
    host=_TEXT,
    versions=_TEXT,
    trace=_TEXT,
    kept=pa.list_(pa.list_(_TEXT)),
    problem_id=_TEXT,
    **_ROLES,
    demands=_TEXT,
    demands_hash=_TEXT,
    **FIRST_RULE_COLUMNS,
    candidates=_TEXT,
    apl_lower_bound=_REAL,
    check=_TEXT,
    check_error=_REAL,
    total_seconds=_REAL,
    **SINCE_VERSION_3,
    **LATER_RULE_COLUMNS,
)

INSTANCES = _declare(
    graph_hash=_TEXT,
    instance=_TEXT,
    nodes=_WHOLE,
    edges=_WHOLE,
    weight=_TEXT,
    generator=_TEXT,
    generator_params=_TEXT,
    notices=pa.list_(_TEXT),
    labels=pa.list_(_TEXT),
    sources=pa.list_(pa.int32()),
    targets=pa.list_(pa.int32()),
    lengths=pa.list_(_REAL),
    attributes=_TEXT,
    run_id=_TEXT,
    **_ROLES,
    costs=pa.list_(_REAL),
    keep_marks=pa.list_(_FLAG),
    populations=pa.list_(_REAL),
    zone_marks=pa.list_(_FLAG),
)

DEMANDS = _declare(
    demands_hash=_TEXT,
    demands=_TEXT,
    pairs=_WHOLE,
    notices=pa.list_(_TEXT),
    sources=pa.list_(pa.int32()),
    targets=pa.list_(pa.int32()),
    amounts=pa.list_(_REAL),
    run_id=_TEXT,
)

RUNS = _declare(
    run_id=_TEXT,
    sweep=_TEXT,
    started_at=_TIME,
    updated_at=_TIME,
    finished_at=_TIME,
    outcome=_TEXT,
    message=_TEXT,
    tasks=_WHOLE,
    reused=_WHOLE,
    ran=_WHOLE,
    failed=_WHOLE,
    config_file=_TEXT,
    config=_TEXT,
    options=_TEXT,
    host=_TEXT,
    pid=_WHOLE,
    versions=_TEXT,
    format_version=_WHOLE,
    unfinished=_WHOLE,
    command=_TEXT,
)

INPUTS = _declare(
    path=_TEXT,
    from_dataset=_TEXT,
    size=_WHOLE,
    modified=_WHOLE,
    sha256=_TEXT,
    run_id=_TEXT,
)

MANIFESTS = _declare(
    run_id=_TEXT,
    sweep=_TEXT,
    added=pa.list_(_TEXT),
    instance=_TEXT,
    task_ids=pa.list_(_TEXT),
    demands=_TEXT,
    inputs=pa.list_(_TEXT),
)

STATES = _declare(
    problem_id=_TEXT,
    state_id=_TEXT,
    task_id=_TEXT,
    run_id=_TEXT,
    revision=_WHOLE,
    bound=_REAL,
    seconds=_REAL,
    state=pa.binary(),
)

SCHEMAS = {
    "results": RESULTS,
    "instances": INSTANCES,
    "demands": DEMANDS,
    "runs": RUNS,
    "manifests": MANIFESTS,
    "unfinished": RESULTS,
    "inputs": INPUTS,
    "states": STATES,
}

ANSWER_TABLES = ("results", "unfinished")
"""The tables that hold answers.

A row in `unfinished` is the last checked answer of a task that is running, or was when its run ended. It has
a table of its own so that no reader of `results` takes the task for done.
"""

ROW_KEYS = {
    "inputs": ("path", "from_dataset", "sha256", "modified"),
    "instances": ("graph_hash", "instance", "run_id"),
    "demands": ("demands_hash",),
    "unfinished": ("task_id", "run_id", "seconds"),
    "results": ("task_id", "run_id"),
}
"""For each table, the columns that identify a row. Two rows that agree in them are copies of one row.

The tables stand in the order in which they are written: what a row refers to is stored before the row.
"""


def table_folders(location: str) -> list[str]:
    """Return the folders of a dataset's tables. Every Parquet file in one of them is read as part of it."""
    return [f"{location.rstrip('/')}/{table}" for table in SCHEMAS]


def to_table(rows: Sequence[Row], schema: pa.Schema) -> pa.Table:
    """Return the `rows` as an Arrow table with this `schema`. A value that a row lacks is null."""
    try:
        return pa.Table.from_pylist(list(rows), schema=schema)
    except UnicodeEncodeError:  # a file name in no valid encoding, or a message that quotes one
        mended = [{key: _encodable(value) for key, value in row.items()} for row in rows]
        return pa.Table.from_pylist(mended, schema=schema)


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Return `table` with exactly the columns of `schema`. A column that it lacks is null."""
    present = set(table.column_names)
    columns = [table[f.name] if f.name in present else pa.nulls(len(table), f.type) for f in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def _encodable(value: Any) -> Any:
    """Return `value` with a backslash escape for each character that UTF-8 cannot encode."""
    if isinstance(value, list):
        return [_encodable(item) for item in value]
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
