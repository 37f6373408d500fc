"""Makes sure that the submitter and its workers have the same release of this package.

A worker with other code would store its answers under the ids of the submitter's methods. Dask compares the
versions of some libraries, but not of this package.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

from mecs_tasks.methods import METHODS


def own_release() -> str:
    """Return a text that identifies this process's release.

    It has the version and a digest of the methods' revisions, since two checkouts of one version can differ.
    """
    revisions = sorted((method.name, method.revision) for method in METHODS.values())
    return f"{_version()} (methods {hashlib.sha256(repr(revisions).encode()).hexdigest()[:6]})"


def by_name(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """Return a function and its arguments for Dask, which together import `function` and then call it.

    If Dask got `function` itself, a worker that lacks this package would fail to unpickle the task, and would
    die with no message. This call raises `ImportError` instead. It also lets the scheduler do without this
    package.

    Every call imports this module first. If two threads of a new worker began with different modules, each
    could wait for the other's import, and Python would fail both with an `ImportError`.
    """
    name = f"{function.__module__}:{function.__name__}"
    call = f"__import__({__name__!r}) and __import__('pkgutil').resolve_name({name!r})(*arguments)"
    return eval, call, {"arguments": list(arguments)}


def mismatch(who: str, found: str | None, wanted: str) -> str | None:
    """Return an error message if the process `who` has another release than the `wanted` one, or else None.

    `found` is the release of that process, or None if it cannot import this package.
    """
    if found == wanted:
        return None
    has = f"has mecs-pipeline {found}" if found else "cannot import mecs-pipeline"
    return f"{who} {has}, and this run uses {wanted}; install the same release everywhere"


@cache
def _version() -> str:
    return version("mecs-pipeline")
