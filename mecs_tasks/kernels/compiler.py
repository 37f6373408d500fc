"""How kernels are compiled: without the GIL, cached where possible, and off the method's clock."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mecs_tasks.kernels.kernel_cache import KernelCache
from mecs_tasks.system import clock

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
    # numba calls this for arguments of new types. It works out those types before it takes its lock.
    dispatcher._compile_for_args = _warming_up()(dispatcher._compile_for_args)
    return dispatcher


def _general(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int32, numba.uint32) else kind


@contextmanager
def _warming_up() -> Iterator[None]:
    """Stop the clocks, and put off the collection of cycles, which would take a tenth of a compile's time."""
    with clock.warming_up():
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()
                _catch_up_on_collection()


def _catch_up_on_collection() -> None:
    """Collect numba's new objects while the clocks stand still. A first task would lose a second to that."""
    gc.collect(1)
    # A full collection is slow, so Python decides whether one is due. It does so after this many new lists.
    _ = [[] for _ in range(2 * gc.get_threshold()[0])]


class _WhileCompiling(event.Listener, threading.local):
    """Treats whatever numba does under its lock as warming up, also for the kernels of a user's method."""

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, event: event.Event) -> None:
        self._open.append(ExitStack())
        self._open[-1].enter_context(_warming_up())

    def on_end(self, event: event.Event) -> None:
        self._open.pop().close()


event.register("numba:compiler_lock", _WhileCompiling())
