"""Arithmetic on a line: the few dozen cells of a row that are handled at once.

These are numba intrinsics over LLVM's portable vectors, which become whatever SIMD the machine has.
A mask is an int64 with one bit per cell of a line. `at` counts cells, and is never checked.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model
from numpy.typing import NDArray

CACHE_LINE = 64
_I32, _I64 = ir.IntType(32), ir.IntType(64)
Typed = tuple[Any, Callable[..., Any]]
"""What an intrinsic is made of: its signature, and the function that emits its code."""

intrinsic: Callable[[Callable[..., Typed]], Callable[..., Any]] = extending.intrinsic


def cells_per_line(cell_bytes: int) -> int:
    """As many as a mask has bits, but at most 256 bytes, which still fit in registers."""
    return min(64, 256 // cell_bytes)


def aligned(count: int, cell: np.dtype) -> NDArray[Any]:
    """Unset cells that start on a cache line, so that no load straddles more of them than it must."""
    raw = np.empty(count * cell.itemsize + CACHE_LINE, dtype=np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + count * cell.itemsize].view(cell)


class Line(types.Type):
    def __init__(self, cell: Any) -> None:
        self.cell = cell
        self.width = cells_per_line(cell.bitwidth // 8)
        self.sign = "s" if cell.signed else "u"
        super().__init__(name=f"Line({cell})")

    def vector(self, element: ir.Type | None = None) -> ir.VectorType:
        return ir.VectorType(element or ir.IntType(self.cell.bitwidth), self.width)


@register_model(Line)
class _LineModel(models.PrimitiveModel):
    def __init__(self, manager: Any, line: Line) -> None:
        super().__init__(manager, line, line.vector())


@intrinsic
def width(_: Any, cells: Any) -> Typed:
    """The number of `cells` in a line, as a constant."""
    return types.int64(cells), lambda *_: _I64(Line(cells.dtype).width)


@intrinsic
def load(_: Any, cells: Any, at: Any) -> Typed:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, cells, args[0], args[1], Line(cells.dtype).vector()), align=1
        )

    return Line(cells.dtype)(cells, types.int64), emit


@intrinsic
def store(_: Any, cells: Any, at: Any, line: Any) -> Typed:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, cells, args[0], args[1], line.vector()), align=1)

    return types.void(cells, types.int64, line), emit


@intrinsic
def prefetch(_: Any, cells: Any, at: Any) -> Typed:
    """Start bringing a line into the cache."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        line = Line(cells.dtype)
        start = _address(context, builder, cells, args[0], args[1], ir.IntType(8))
        signature = ir.FunctionType(ir.VoidType(), [start.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        for offset in range(0, line.width * line.cell.bitwidth // 8, CACHE_LINE):
            builder.call(function, [builder.gep(start, [_I64(offset)]), _I32(0), _I32(2), _I32(1)])

    return types.void(cells, types.int64), emit


@intrinsic
def filled(_: Any, cells: Any, value: Any) -> Typed:
    """A line for `cells` with `value` in every cell."""
    line = Line(cells.dtype)
    return line(cells, types.int64), lambda _, builder, __, args: _spread(builder, line, args[1])


@intrinsic
def plus(_: Any, line: Any, value: Any) -> Typed:
    """Add `value` to each cell. Sums stop at the largest cell value, which stands for no path."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, f"{line.sign}add.sat", args[0], _spread(builder, line, args[1]))

    return line(line, types.int64), emit


@intrinsic
def lesser(_: Any, a: Any, b: Any) -> Typed:
    return a(a, b), lambda _, builder, __, args: _call(builder, f"{a.sign}min", *args)


@intrinsic
def union(_: Any, a: Any, b: Any) -> Typed:
    return a(a, b), lambda _, builder, __, args: builder.or_(*args)


@intrinsic
def blend(_: Any, mask: Any, a: Any, b: Any) -> Typed:
    """The cells of `a` where `mask` is set, and of `b` elsewhere."""
    return a(types.int64, a, b), lambda _, builder, __, args: _select(builder, a, *args)


@intrinsic
def equal(_: Any, a: Any, b: Any) -> Typed:
    return types.int64(a, b), lambda _, builder, __, args: _compare(builder, a, "==", args)


@intrinsic
def below(_: Any, a: Any, b: Any) -> Typed:
    return types.int64(a, b), lambda _, builder, __, args: _compare(builder, a, "<", args)


@intrinsic
def weighted_excess(_: Any, high: Any, low: Any, mask: Any, shift: Any, masses: Any, at: Any) -> Typed:
    """Over the cells i of `mask`: the sum of masses[at + i] * ((high[i] >> shift) - (low[i] >> shift)).

    The masses are int32 or float64.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        shifts = _spread(builder, high, args[3])
        excess = builder.sub(builder.lshr(args[0], shifts), builder.lshr(args[1], shifts))
        excess = _select(builder, high, args[2], excess, high.vector()(None))
        kind, reals = high.vector(context.get_value_type(masses.dtype)), high.vector(ir.DoubleType())
        mass = builder.load(_address(context, builder, masses, args[4], args[5], kind), align=1)
        if masses.dtype == types.int32:
            if high.cell.bitwidth == 8:  # 255 times the mass of a component fits in 32 bits
                total = _reduce(builder, builder.mul(builder.zext(excess, kind), mass), builder.add)
                return builder.uitofp(total, ir.DoubleType())
            mass = builder.sitofp(mass, reals)
        return _reduce(builder, builder.fmul(builder.uitofp(excess, reals), mass), builder.fadd)

    return types.float64(high, low, types.int64, types.int64, masses, types.int64), emit


@intrinsic
def bits_in_line(_: Any, line: Any) -> Typed:
    """The number of set bits in a line."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        words = builder.bitcast(args[0], ir.VectorType(_I64, line.width * line.cell.bitwidth // 64))
        return _reduce(builder, _call(builder, "ctpop", words), builder.add)

    return types.int64(line), emit


@intrinsic
def bits_in(_: Any, mask: Any) -> Typed:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Typed:
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any, pointee: ir.Type) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), pointee.as_pointer())


def _spread(builder: Any, line: Line, value: Any) -> Any:
    first = builder.insert_element(line.vector()(None), builder.trunc(value, line.vector().element), _I32(0))
    return builder.shuffle_vector(first, first, line.vector(_I32)(None))


def _select(builder: Any, line: Line, mask: Any, a: Any, b: Any) -> Any:
    chosen = builder.bitcast(builder.trunc(mask, ir.IntType(line.width)), line.vector(ir.IntType(1)))
    return builder.select(chosen, a, b)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    vector = operands[0].type
    signature = ir.FunctionType(vector, [vector] * len(operands))
    full_name = f"llvm.{name}.v{vector.count}{vector.element}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), operands)


def _compare(builder: Any, line: Line, operator: str, operands: Any) -> Any:
    flags = (builder.icmp_signed if line.cell.signed else builder.icmp_unsigned)(operator, *operands)
    return builder.zext(builder.bitcast(flags, ir.IntType(line.width)), _I64)


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Fold the halves of `vector` onto each other until one value is left."""
    while (half := vector.type.count // 2) >= 1:
        places = ir.VectorType(_I32, half)
        halves = (places([_I32(start + i) for i in range(half)]) for start in (0, half))
        vector = combine(*(builder.shuffle_vector(vector, vector, chosen) for chosen in halves))
    return builder.extract_element(vector, _I32(0))
