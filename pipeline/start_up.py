"""Two adjustments that make the `mecs` command and the child processes of a sweep start and end sooner."""

import atexit
import gc
import sys

_THRESHOLDS = (3000, 10, 100)
"""The arguments of `gc.set_threshold`. They are above Python's own, which trades some memory for time."""


def collect_sparingly() -> None:
    """Make Python search for reference cycles less often, and not at all on exit.

    Our libraries create many long-lived objects on import. A search among those takes long and frees little.
    """
    gc.set_threshold(*_THRESHOLDS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def import_igraph_without_plots() -> None:
    """Import igraph while matplotlib is hidden from it. matplotlib can still be imported afterwards.

    Otherwise igraph imports pyplot, which takes longer than a small solve.
    """
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            import igraph  # noqa: F401
        finally:
            del sys.modules["matplotlib"]
