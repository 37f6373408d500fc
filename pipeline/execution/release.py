"""Whether another process has this very release. Dask's own check does not cover this package."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

from mecs_tasks.methods import METHODS


def own_release() -> str:
    """The version, and a digest of the methods' revisions, which differ between checkouts of one version."""
    revisions = sorted((method.name, method.revision) for method in METHODS.values())
    return f"{_version()} (methods {hashlib.sha256(repr(revisions).encode()).hexdigest()[:6]})"


def by_name(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """A call for Dask to make, as a function and its arguments, that imports `function` only as it runs.

    A worker that cannot unpickle a task dies without a word, whereas this call raises `ImportError`. It
    also spares the scheduler the need for this package.
    """
    name = f"{function.__module__}:{function.__name__}"
    return eval, f"__import__('pkgutil').resolve_name({name!r})(*arguments)", {"arguments": list(arguments)}


def mismatch(who: str, found: str | None, wanted: str) -> str | None:
    if found == wanted:
        return None
    has = f"has mecs-pipeline {found}" if found else "cannot import mecs-pipeline"
    return f"{who} {has}, and this run uses {wanted}; install the same release everywhere"


@cache
def _version() -> str:
    return version("mecs-pipeline")
