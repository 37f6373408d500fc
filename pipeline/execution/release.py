"""Whether another process has this very release. Dask's own check does not cover this package."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from mecs_tasks.methods import METHODS


def own_release() -> str:
    """The version, and a digest of the methods' revisions, which differ between checkouts of one version."""
    revisions = sorted((method.name, method.revision) for method in METHODS.values())
    return f"{_version()} (methods {hashlib.sha256(repr(revisions).encode()).hexdigest()[:6]})"


def release_probe() -> Callable[[], str | None]:
    """A function that gives a process's release, or None. Being nested, it travels without this package."""

    def probe() -> str | None:
        try:
            from pipeline.execution.release import own_release

            return own_release()
        except ImportError:
            return None

    return probe


def mismatch(who: str, found: str | None, wanted: str) -> str | None:
    if found == wanted:
        return None
    has = f"has mecs-pipeline {found}" if found else "cannot import mecs-pipeline"
    return f"{who} {has}, and this run uses {wanted}; install the same release everywhere"


@cache
def _version() -> str:
    return version("mecs-pipeline")
