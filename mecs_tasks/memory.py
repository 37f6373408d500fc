"""How much memory this process may still take."""

from pathlib import Path


def available_memory(limit: int | None = None) -> int:
    """The bytes left on this machine, in this container, and under `limit` on this process."""
    import psutil

    used = psutil.Process().memory_info().rss
    limits = [cap - used for cap in (limit, _container_limit()) if cap is not None]
    return max(0, min([psutil.virtual_memory().available, *limits]))


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def _container_limit() -> int | None:
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            return int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
    return None
