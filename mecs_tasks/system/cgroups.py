"""Reads the limits of this process's Linux cgroup, as a container, a Slurm job or systemd sets them.

A limit on any cgroup above the process's own holds too, so the tightest of them counts. Both versions of
cgroups are read. `root` is the top of the file system, which tests replace.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def cgroup_limit(root: Path = Path("/")) -> int | None:
    """Return the bytes that the process may take, or None if there is no limit."""
    # Above memory.high a process is not killed, but it crawls.
    files = [folder / name for folder in _folders(root, "") for name in ("memory.max", "memory.high")]
    files += [folder / "memory.limit_in_bytes" for folder in _folders(root, "memory")]
    return min((limit for file in files for limit in _numbers(file)), default=None)


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """Return how many cores the process may keep busy, rounded up, or None if there is no quota."""
    quotas = [_numbers(folder / "cpu.max") for folder in _folders(root, "")]
    for folder in _folders(root, "cpu"):
        quotas.append(_numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us"))
    # A quota is the CPU time allowed in each period, and then that period. Version 1 writes -1 for none.
    cores = [math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2 and min(quota) > 0]
    return min(cores, default=None)


def _folders(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of the process's cgroup and those above it. For version 2, `controller` is empty."""
    groups = {}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines():
            _, controllers, path = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), path))
    own = PurePosixPath(groups.get(controller, "").lstrip("/"))
    yield from (root / "sys/fs/cgroup" / controller / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """Return the numbers in `file`. There are none if it is missing, or if it says "max"."""
    try:
        return [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
