"""How kernels are compiled: without the GIL, cached where possible, and off the method's clock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mecs_tasks import clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use.

    numba's cache goes by the file that defines a kernel, so a kernel calls only kernels of its own file.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable: compile in every process
        return cast(Function, numba.njit(**options)(function))


class _StopClock(event.Listener):
    def on_start(self, event: event.Event) -> None:
        clock.stop()

    def on_end(self, event: event.Event) -> None:
        clock.restart()


event.register("numba:compiler_lock", _StopClock())
