"""Stores the exact check that `mecs verify` has made of an answer which was first checked by sample.

Stored rows never change. So the *amendment* is a copy of the row with the exact figures, under a run id that
sorts just after the original's.
"""

from collections.abc import Sequence

from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.lock import locked
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.schema import MADE_EXACT, RESULTS, Row, to_table
from pipeline.store.views import query


def amend(location: Location, amendments: Sequence[Row]) -> None:
    """Store the `amendments`. Each has the `task_id` and `run_id` of a row, and the columns that change."""
    folder = Folder.existing(location)
    with locked(folder, "mecs verify"):
        for changes in amendments:
            key = [changes["task_id"], changes["run_id"]]
            stored = query(location, "FROM stored_attempts WHERE task_id = ? AND run_id = ? LIMIT 1", key)
            changed = to_table([changes | {"run_id": changes["run_id"] + MADE_EXACT}], RESULTS)
            columns = {name: (changed if name in changes else stored)[name] for name in RESULTS.names}
            table = "results" if stored["finished"][0].as_py() else "unfinished"
            write_file(folder, new_name(table, "part"), changed.from_pydict(columns, RESULTS))
