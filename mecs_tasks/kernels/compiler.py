"""The decorators that turn a Python function into a kernel: `kernel`, `lean_kernel` and `step`.

A kernel is compiled by numba at its first call, and is saved by `kernel_cache` for later processes. It runs
without the GIL, so threads can share the work. Compiling counts as *warming up*: the clocks of
`system/clock.py` stand still meanwhile, so compiling takes nothing from a time limit.
"""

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
    """Make `function` a kernel that may allocate arrays. It is compiled at its first call."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Make `function` a kernel that cannot allocate, and so spends no time counting references to arrays."""
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """Make `function` a part of other kernels. It is inlined there, and cannot be called from Python.

    Like a lean kernel, a step cannot allocate.
    """
    options = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _dispatcher(function, _nrt=False, **options))


def _compile(function: Function, **options: Any) -> Function:
    """Return a kernel that releases the GIL, and that uses our cache on disk in place of numba's."""
    dispatcher = _dispatcher(function, nogil=True, **options)
    with suppress(RuntimeError, OSError):  # there can be no cache: compile in every process
        dispatcher._cache = KernelCache(function)
        dispatcher.compile = partial(dispatcher._cache.in_turn, dispatcher.compile)
    return cast(Function, dispatcher)


def _dispatcher(function: Function, **options: Any) -> Any:
    """Return numba's wrapper of `function`, changed so that it compiles less often and off the clock.

    By default numba compiles a callee anew for each constant and each size of integer that is passed to it.
    """
    dispatcher = _njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([_general(arg) for arg in args], keywords)
    # Given new types of argument, numba works them out before it takes the lock that `_WhileCompiling` sees.
    dispatcher._compile_for_args = _warming_up()(dispatcher._compile_for_args)
    return dispatcher


def _general(kind: Any) -> Any:
    """Return the type to compile an argument for: a constant's plain type, and int64 for a 32-bit integer."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int32, numba.uint32) else kind


@contextmanager
def _warming_up() -> Iterator[None]:
    """Stop the clocks, and put off garbage collection, which would take a tenth of the time of a compile."""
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
    """Collect numba's garbage while the clocks stand still. Otherwise the first task loses a second to it."""
    gc.collect(1)
    # A full collection is slow, so let Python decide whether one is due. Making these lists prompts it to.
    _ = [[] for _ in range(2 * gc.get_threshold()[0])]


class _WhileCompiling(event.Listener, threading.local):
    """A listener that counts all time under numba's compiler lock as warming up.

    This also covers the kernels of a user's own method, which do not use our decorators.
    """

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, event: event.Event) -> None:
        self._open.append(ExitStack())
        self._open[-1].enter_context(_warming_up())

    def on_end(self, event: event.Event) -> None:
        self._open.pop().close()


event.register("numba:compiler_lock", _WhileCompiling())
