"""Many spanners, on Dask, into Parquet."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.errors import RunError

if TYPE_CHECKING:
    from pipeline.store.views import load_results
    from pipeline.sweep import run_sweep

__all__ = ["RunError", "load_results", "run_sweep"]
_HOMES = {"load_results": "pipeline.store.views", "run_sweep": "pipeline.sweep"}


def __getattr__(name: str) -> Any:
    """Import Dask and DuckDB only for those who use them: every command starts from this package."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
