"""How kernels are compiled: without the GIL, cached where possible, and off the method's clock."""

import gc
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mecs_tasks import clock
from mecs_tasks.kernels.kernel_cache import KernelCache
from mecs_tasks.kernels.numba_savings import LeanCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Callable[..., Any] = numba.njit  # its declared signature lacks some of its options
_LEAN = {"_nrt": False, "pipeline_class": LeanCompiler}


def kernel(function: Function) -> Function:
    """Compile `function` on first use."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so pays nothing for counting references to its arrays."""
    return _compile(function, **_LEAN)


def step(function: Function) -> Function:
    """A part of a lean kernel: inlined where it is called, and not callable from Python."""
    options = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _dispatcher(function, **_LEAN, **options))


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = _dispatcher(function, nogil=True, **options)
    with suppress(RuntimeError, OSError):  # there can be no cache: compile in every process
        dispatcher._cache = KernelCache(function)
        dispatcher.compile = partial(dispatcher._cache.in_turn, dispatcher.compile)
    return cast(Function, dispatcher)


def _dispatcher(function: Function, **options: Any) -> Any:
    """Left alone, numba compiles a callee anew for each constant and each size of integer passed."""
    dispatcher = _njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([_general(arg) for arg in args], keywords)
    return dispatcher


def _general(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int32, numba.uint32) else kind


class _WhileCompiling(event.Listener, threading.local):
    """The method's clock stops. So does the collector of cycles, which would take a tenth of the time."""

    def __init__(self) -> None:
        self._collecting: list[bool] = []

    def on_start(self, event: event.Event) -> None:
        clock.stop()
        self._collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, event: event.Event) -> None:
        if self._collecting.pop():
            gc.enable()
        clock.restart()


event.register("numba:compiler_lock", _WhileCompiling())
