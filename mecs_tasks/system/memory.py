"""How much memory this process has taken, and how much it may still take."""

import sys

from mecs_tasks.system import clock
from mecs_tasks.system.cgroups import cgroup_limit


def available_memory(limit: int | None = None) -> int:
    """Return the free bytes: the least that the machine, the cgroup and `limit` leave to this process."""
    with clock.warming_up():
        import psutil

    used = psutil.Process().memory_info().rss
    limits = [cap - used for cap in (limit, cgroup_limit()) if cap is not None]
    return max(0, min([psutil.virtual_memory().available, *limits]))


def peak_memory() -> int:
    """Return the most bytes that this process has had in memory at any one time."""
    if sys.platform == "win32":  # Windows has no module `resource`
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
