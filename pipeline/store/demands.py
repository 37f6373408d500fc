"""Converts between `Demands` and the rows of the table `demands`.

The table holds each set of demands once, under its hash, whatever its name is and however many graphs use it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mecs_tasks.demands import Demands
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import read_file
from pipeline.store.files.survey import SoundFile
from pipeline.store.schema import Row


def demands_row(demands: Demands, name: str | None) -> Row:
    """Return the row that stores `demands` under this `name`."""
    return {
        "demands_hash": demands.digest,
        "demands": name,
        "pairs": len(demands.amounts),
        "notices": list(demands.notices),
        "sources": np.ascontiguousarray(demands.ends[:, 0]),
        "targets": np.ascontiguousarray(demands.ends[:, 1]),
        "amounts": demands.amounts,
    }


def to_demands(row: Row, name: str) -> Demands:
    """Return the demands that `row` stores."""
    return Demands(np.column_stack([row["sources"], row["targets"]]), row["amounts"], name)


def stored_hashes(folder: Folder, files: Sequence[SoundFile]) -> Iterator[str]:
    """Yield the `demands_hash` of every row in the `files`."""
    for file in files:
        for rows in read_file(folder, file.name, ["demands_hash"]):
            yield from rows["demands_hash"].to_pylist()
