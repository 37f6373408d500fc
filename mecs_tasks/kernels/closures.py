"""Closures, through which one kernel calls another without knowing the callee or the type of its state.

numba compiles a caller anew for each type that the caller passes on, and optimises the callee again inside
it. A local search would thus be compiled once for each evaluator and each type of cell. A closure hides the
callee and its state in a plain array of integers, so the search is compiled only once.

`bind` makes a closure in Python, and `call` calls it in a kernel. The call goes through an *adapter*: a small
generated function that loads the state from the closure and hands it to the callee.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types

from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import Typed, intrinsic

Closure = Indices
"""Word 0 is the adapter's address and word 1 the kernel's. The state follows, as numba lays it out."""

_ARGUMENTS = (types.int64, types.float64, types.boolean)
"""The types of the three arguments that a bound kernel takes after its state."""
_WORD = ir.IntType(64)
_ADAPTER = ir.FunctionType(ir.DoubleType(), [_WORD.as_pointer(), _WORD, ir.DoubleType(), ir.IntType(1)])
_WORDS_PER_ARRAY = 16
"""The room for each array of a state. numba describes an array in 5 words, and 2 more for each dimension."""


def bind(kernel: Callable[[Any, int, float, bool], float], state: tuple[Any, ...]) -> Closure:
    """Return a closure that calls `kernel`, a `lean_kernel`, with the arrays of `state` as first argument.

    The closure does not keep the arrays alive. Its owner must do so for as long as it is in use.
    """
    dispatcher: Any = kernel
    signature = (numba.typeof(state), *_ARGUMENTS)
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    closure = np.zeros(2 + _WORDS_PER_ARRAY * len(state), dtype=np.int64)
    closure[1] = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    _fill(closure, state)
    return closure


@intrinsic
def call(_: Any, closure: Any, number: Any, real: Any, flag: Any) -> Typed:
    """Call the kernel of `closure` with its state and three more arguments. Only kernels can use this."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        words = context.make_array(closure)(context, builder, args[0]).data
        return builder.call(builder.inttoptr(builder.load(words), _ADAPTER.as_pointer()), [words, *args[1:]])

    return types.float64(closure, *_ARGUMENTS), emit


@lean_kernel
def _fill(closure: Closure, state: Any) -> None:
    """Make the intrinsic `_write_adapter` callable from Python."""
    _write_adapter(closure, state)


@intrinsic
def _write_adapter(_: Any, closure: Any, state: Any) -> Typed:
    """Generate an adapter for the type of `state`, and store its address and the state in `closure`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def state_in(builder: Any, words: Any) -> Any:
            return builder.bitcast(builder.gep(words, [_WORD(2)]), args[1].type.as_pointer())

        adapter = ir.Function(builder.module, _ADAPTER, builder.module.get_unique_name("adapter"))
        adapter.linkage = "internal"
        inside, (words, *arguments) = ir.IRBuilder(adapter.append_basic_block()), adapter.args
        kinds = (state, *_ARGUMENTS)
        address = inside.load(inside.gep(words, [_WORD(1)]))
        kernel = inside.inttoptr(
            address, context.call_conv.get_function_type(types.float64, kinds).as_pointer()
        )
        values = [inside.load(state_in(inside, words)), *arguments]
        inside.ret(context.call_conv.call_function(inside, kernel, types.float64, kinds, values)[1])

        words = context.make_array(closure)(context, builder, args[0]).data
        builder.store(builder.ptrtoint(adapter, _WORD), words)
        builder.store(args[1], state_in(builder, words))

    return types.void(closure, state), emit
