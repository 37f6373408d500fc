"""How much memory this process may still take."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def available_memory(limit: int | None = None) -> int:
    """The bytes left on this machine, in this process's cgroup, and under `limit` on this process."""
    import psutil

    used = psutil.Process().memory_info().rss
    limits = [cap - used for cap in (limit, cgroup_limit()) if cap is not None]
    return max(0, min([psutil.virtual_memory().available, *limits]))


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


@cache
def cgroup_limit(root: Path = Path("/")) -> int | None:
    """The tightest limit on this process's cgroup or any above it: a container's, a Slurm job's, a unit's."""
    limits = []
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # not mounted here, or "max"
            limits.append(int(file.read_text()))
    return min(limits, default=None)


def _limit_files(root: Path) -> Iterator[Path]:
    groups = {}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines():
            _, controllers, path = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), path))
    # Version 2 has one tree, for which no controller is named. Above memory.high a process crawls.
    for controller, names in (("", ("memory.max", "memory.high")), ("memory", ("memory.limit_in_bytes",))):
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        for group in (own, *own.parents):
            yield from (root / "sys/fs/cgroup" / controller / group / name for name in names)
