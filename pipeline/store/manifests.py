"""Keeps the table `manifests`, which lists the tasks that each sweep has today.

The rows of `results` cannot tell that, because they stay when a graph is edited or dropped from the config.
Once a run has read all of its instances, it writes a file with a row for each instance and the ids of its
tasks. It then deletes the earlier files that this one replaces.
"""

import math
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, read_file, write_file
from pipeline.store.files.survey import steadily, survey
from pipeline.store.schema import MANIFESTS, Row, to_table

_MOST_LOOSE_IDS = 20_000
"""Rows are converted to Arrow once they list this many task ids, which take far more memory in Python."""


def in_todays_sweep(rows: str) -> str:
    """Return SQL for those `rows` whose task a sweep still has, with today's names for graph and demands.

    A row also counts if no manifest could list it: its sweep has no manifest, or the row is from a later run.
    An improving task belongs to no sweep, so its row never counts.
    """
    return f"""
        SELECT * EXCLUDE (listed_as, listed_with, listed_in)
            REPLACE (coalesce(listed_as, instance) AS instance, coalesce(listed_with, demands) AS demands)
        FROM {rows} LEFT JOIN (
            SELECT task_id, arg_max(instance, run_id) AS listed_as, arg_max(demands, run_id) AS listed_with
            FROM (SELECT run_id, instance, demands, unnest(task_ids) AS task_id FROM stored_manifests)
            GROUP BY task_id
        ) USING (task_id)
        LEFT JOIN (SELECT sweep, max(run_id) AS listed_in FROM stored_manifests GROUP BY sweep) USING (sweep)
        WHERE NOT improving AND (listed_as IS NOT NULL OR listed_in IS NULL OR run_id > listed_in)
    """


class Manifest:
    """The list of tasks that one run builds up and then publishes.

    `added` has the graphs and patterns that were given beside the config, as with `--instance`.
    """

    def __init__(self, folder: Folder, run_id: str, sweep: str, added: Sequence[str]) -> None:
        self._folder = folder
        run = {"run_id": run_id, "sweep": sweep, "added": list(added)}
        (self._run,) = to_table([run], MANIFESTS).select(list(run)).to_pylist()  # spelt as it will be stored
        self._packed: list[pa.Table] = []
        self._loose: list[dict[str, object]] = []
        self._loose_ids = 0

    def add(self, row: Row) -> None:
        """Take the row that lists the tasks of one instance."""
        self._loose.append(row | self._run)
        self._loose_ids += len(row["task_ids"])
        if self._loose_ids >= _MOST_LOOSE_IDS:
            self._pack()

    def publish(self) -> list[str]:
        """Store this manifest, and delete those that it replaces.

        Returns the names of the graphs and the demands that only the deleted manifests had.
        """
        self._pack()
        table = pa.concat_tables(self._packed)
        self._packed = []
        earlier = steadily(self._earlier)
        write_file(self._folder, new_name("manifests", "tasks"), table)
        self._folder.remove(list(earlier))
        return sorted(set().union(*earlier.values()) - set(_names(table)))

    def _pack(self) -> None:
        """Convert the rows that were added since the last call into an Arrow table."""
        self._packed.append(to_table(self._loose, MANIFESTS))
        self._loose, self._loose_ids = [], 0

    def _earlier(self) -> dict[str, list[str]]:
        """Return the files that this manifest replaces, each with the names of its graphs and demands."""
        found = {}
        for file in survey(self._folder, "manifests", check_pages_below=math.inf).files:
            columns = ["run_id", "sweep", "added", "instance", "demands"]
            parts = list(read_file(self._folder, file.name, columns))
            if parts and self._replaces(parts[0].slice(0, 1).to_pylist()[0]):
                found[file.name] = [name for part in parts for name in _names(part)]
        return found

    def _replaces(self, other: dict[str, Any]) -> bool:
        """Return whether this manifest replaces the one that has the row `other`.

        It replaces the earlier manifests of its sweep, with one exception. If both runs added instances to
        the config, and none in common, they are parts of a split sweep and both manifests stay.
        """
        ours, theirs = set(self._run["added"]), set(other["added"])
        other_part = ours and theirs and ours.isdisjoint(theirs)
        earlier = other["sweep"] == self._run["sweep"] and other["run_id"] < self._run["run_id"]
        return earlier and not other_part


def _names(rows: pa.Table) -> list[str]:
    return [name for column in ("instance", "demands") for name in rows[column].to_pylist() if name]
