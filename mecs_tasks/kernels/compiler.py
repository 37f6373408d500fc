"""How kernels are compiled: without the GIL, cached where possible, and off the method's clock."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.np import numpy_support

from mecs_tasks import clock
from mecs_tasks.kernels.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Callable[..., Any] = numba.njit  # its declared signature lacks some of its options


def kernel(function: Function) -> Function:
    """Compile `function` on first use."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so pays nothing for counting references to its arrays."""
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """A part of a lean kernel: inlined where it is called, and not callable from Python."""
    options = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _dispatcher(function, _nrt=False, **options))


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = _dispatcher(function, nogil=True, **options)
    with suppress(RuntimeError, OSError):  # there can be no cache: compile in every process
        dispatcher._cache = KernelCache(function)
        dispatcher.compile = partial(dispatcher._cache.in_turn, dispatcher.compile)
    return cast(Function, dispatcher)


def _dispatcher(function: Function, **options: bool) -> Any:
    """Left alone, numba compiles a callee anew for each constant and each size of integer passed."""
    dispatcher = _njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([_general(arg) for arg in args], keywords)
    return dispatcher


def _general(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int32, numba.uint32) else kind


class _StopClock(event.Listener):
    def on_start(self, event: event.Event) -> None:
        clock.stop()

    def on_end(self, event: event.Event) -> None:
        clock.restart()


@cache
def _record_type(dtype: Any, aligned: bool) -> Any:
    """numba would work this out anew at each call with a tuple of record arrays: 50 µs for each."""
    return _from_struct_dtype(dtype)


_from_struct_dtype = numpy_support.from_struct_dtype
numpy_support.from_struct_dtype = lambda dtype: _record_type(dtype, dtype.isalignedstruct)
event.register("numba:compiler_lock", _StopClock())
