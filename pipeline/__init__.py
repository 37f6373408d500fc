"""Runs sweeps, which solve many problems on a Dask cluster and store the results as a Parquet dataset.

The public names are `run_sweep`, `improve`, `load_results`, `query` and `RunError`. The package `mecs_tasks`
solves each single problem.

Read `sweep` first. It assembles one run from four packages:

- `config` reads the YAML file that describes a sweep.
- `plan` works out which tasks are still to run, and in which order.
- `execution` runs those tasks on Dask, under hard limits on time and memory.
- `store` writes and reads the dataset.

`improving` goes on with the problems that a dataset has not proven yet. `running` is the frame of both kinds
of run, `recording` writes a run's rows, and `tally` counts them. `analysis` queries, compares and reports on
a dataset. `schedule` repeats a sweep every night, and `cli` is the `mecs` command. `overwrite` keeps any
command from writing over its own input.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.errors import RunError

if TYPE_CHECKING:
    from pipeline.analysis.queries import query
    from pipeline.improving.run import improve
    from pipeline.store.views import load_results
    from pipeline.sweep import run_sweep

__all__ = ["RunError", "improve", "load_results", "query", "run_sweep"]
_HOMES = {
    "improve": "pipeline.improving.run",
    "query": "pipeline.analysis.queries",
    "load_results": "pipeline.store.views",
    "run_sweep": "pipeline.sweep",
}


def __getattr__(name: str) -> Any:
    """Import a public function on first use, so that commands which need no Dask or DuckDB start quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
