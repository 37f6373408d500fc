"""What the processes that this package starts do to start quickly."""

import atexit
import gc
import sys


def collect_sparingly() -> None:
    """Full collections of cycles find little among the libraries' objects, on import or on exit."""
    gc.set_threshold(3000, 10, 100)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def import_igraph_without_plots() -> None:
    """igraph imports pyplot if it can, which takes longer than a small solve. matplotlib stays importable."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            import igraph  # noqa: F401
        finally:
            del sys.modules["matplotlib"]
