"""What the processes that this package starts do to start quickly."""

import sys


def import_igraph_without_plots() -> None:
    """igraph imports pyplot if it can, which takes longer than a small solve. matplotlib stays importable."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            import igraph  # noqa: F401
        finally:
            del sys.modules["matplotlib"]
