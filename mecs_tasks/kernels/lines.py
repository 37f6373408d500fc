"""Vector arithmetic for kernels, on a *line*: 32 or 64 neighbouring cells of an array of distances.

The evaluators owe their speed to handling a whole line at once. Each operation here is a numba *intrinsic*, a
function that emits LLVM code and that only kernels can call. LLVM turns its portable vectors into whatever
SIMD instructions the machine has.

An intrinsic is written as a function of the *types* of its arguments. Callers leave out its first parameter.
In this module a `mask` is an int64 with one bit for each cell of a line. `at` is the index of a line's first
cell, and is never checked against the size of the array.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model
from numpy.typing import NDArray

_MOST_LINE_BYTES = 256
"""A line has at most this many bytes, so that it fits in the processor's vector registers."""
CACHE_LINE = 64
"""The bytes that the processor fetches from memory at a time. This is not a line of cells."""
_I32, _I64 = ir.IntType(32), ir.IntType(64)
Typed = tuple[Any, Callable[..., Any]]
"""What the definition of an intrinsic returns: its signature, and the function that emits its code."""

intrinsic: Callable[[Callable[..., Typed]], Callable[..., Any]] = extending.intrinsic


def cells_per_line(cell_bytes: int) -> int:
    """Return how many cells make a line: 64, one for each bit of a mask, or 32 if a cell has 8 bytes."""
    return min(64, _MOST_LINE_BYTES // cell_bytes)


def aligned(count: int, cell: np.dtype) -> NDArray[Any]:
    """Return `count` unset cells that start on a cache line, so that loads touch few cache lines."""
    raw = np.empty(count * cell.itemsize + CACHE_LINE, dtype=np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + count * cell.itemsize].view(cell)


class Line(types.Type):
    """The numba type of a line: `width` integers of the type `cell`.

    `sign` is the letter by which LLVM tells its signed operations from its unsigned ones.
    """

    def __init__(self, cell: Any) -> None:
        self.cell = cell
        self.width = cells_per_line(cell.bitwidth // 8)
        self.sign = "s" if cell.signed else "u"
        super().__init__(name=f"Line({cell})")

    def vector(self, element: ir.Type | None = None) -> ir.VectorType:
        """Return the LLVM type with one `element` for each cell. By default the elements are the cells."""
        return ir.VectorType(element or ir.IntType(self.cell.bitwidth), self.width)


@register_model(Line)
class _LineModel(models.PrimitiveModel):
    """Tells numba to hold a `Line` as an LLVM vector."""

    def __init__(self, manager: Any, line: Line) -> None:
        super().__init__(manager, line, line.vector())


@intrinsic
def width(_: Any, cells: Any) -> Typed:
    """Return the number of cells in a line of the array `cells`, as a constant of the compiled code."""
    return types.int64(cells), lambda *_: _I64(Line(cells.dtype).width)


@intrinsic
def load(_: Any, cells: Any, at: Any) -> Typed:
    """Return the line that begins at `cells[at]`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, cells, args[0], args[1], Line(cells.dtype).vector()), align=1
        )

    return Line(cells.dtype)(cells, types.int64), emit


@intrinsic
def store(_: Any, cells: Any, at: Any, line: Any) -> Typed:
    """Write `line` into `cells`, beginning at `cells[at]`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, cells, args[0], args[1], line.vector()), align=1)

    return types.void(cells, types.int64, line), emit


@intrinsic
def prefetch(_: Any, cells: Any, at: Any) -> Typed:
    """Start bringing the line at `cells[at]` into the processor's cache, without waiting for it."""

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
    """Return a line of the same type as the array `cells`, with `value` in every cell."""
    line = Line(cells.dtype)
    return line(cells, types.int64), lambda _, builder, __, args: _spread(builder, line, args[1])


@intrinsic
def plus(_: Any, line: Any, value: Any) -> Typed:
    """Add `value` to each cell. A sum that would overflow becomes the largest value, which means no path."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, f"{line.sign}add.sat", args[0], _spread(builder, line, args[1]))

    return line(line, types.int64), emit


@intrinsic
def lesser(_: Any, a: Any, b: Any) -> Typed:
    """Return the minimum of two lines, cell by cell."""
    return a(a, b), lambda _, builder, __, args: _call(builder, f"{a.sign}min", *args)


@intrinsic
def union(_: Any, a: Any, b: Any) -> Typed:
    """Return the bitwise OR of two lines."""
    return a(a, b), lambda _, builder, __, args: builder.or_(*args)


@intrinsic
def blend(_: Any, mask: Any, a: Any, b: Any) -> Typed:
    """Return a line with the cells of `a` where `mask` is set, and the cells of `b` elsewhere."""
    return a(types.int64, a, b), lambda _, builder, __, args: _select(builder, a, *args)


@intrinsic
def equal(_: Any, a: Any, b: Any) -> Typed:
    """Return the mask of the cells in which `a` equals `b`."""
    return types.int64(a, b), lambda _, builder, __, args: _compare(builder, a, "==", args)


@intrinsic
def below(_: Any, a: Any, b: Any) -> Typed:
    """Return the mask of the cells in which `a` is less than `b`."""
    return types.int64(a, b), lambda _, builder, __, args: _compare(builder, a, "<", args)


@intrinsic
def weighted_excess(_: Any, high: Any, low: Any, mask: Any, shift: Any, masses: Any, at: Any) -> Typed:
    """Return the sum of `masses[at + i] * ((high[i] >> shift) - (low[i] >> shift))` over the i in `mask`.

    `high` must be at least `low` in those cells. The `masses` are weights, of the type int32 or float64.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        shifts = _spread(builder, high, args[3])
        excess = builder.sub(builder.lshr(args[0], shifts), builder.lshr(args[1], shifts))
        excess = _select(builder, high, args[2], excess, high.vector()(None))
        kind, reals = high.vector(context.get_value_type(masses.dtype)), high.vector(ir.DoubleType())
        mass = builder.load(_address(context, builder, masses, args[4], args[5], kind), align=1)
        if masses.dtype == types.int32:
            if high.cell.bitwidth == 8:  # int32 masses count nodes, so 255 times their sum fits in 32 bits
                total = _reduce(builder, builder.mul(builder.zext(excess, kind), mass), builder.add)
                return builder.uitofp(total, ir.DoubleType())
            mass = builder.sitofp(mass, reals)
        return _reduce(builder, builder.fmul(builder.uitofp(excess, reals), mass), builder.fadd)

    return types.float64(high, low, types.int64, types.int64, masses, types.int64), emit


@intrinsic
def bits_in_line(_: Any, line: Any) -> Typed:
    """Return the number of set bits in a line."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        words = builder.bitcast(args[0], ir.VectorType(_I64, line.width * line.cell.bitwidth // 64))
        return _reduce(builder, _call(builder, "ctpop", words), builder.add)

    return types.int64(line), emit


@intrinsic
def bits_in(_: Any, mask: Any) -> Typed:
    """Return the number of set bits in a mask."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Typed:
    """Return the position of the lowest set bit of a mask."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any, pointee: ir.Type) -> Any:
    """Emit a pointer to `array[at]`, cast so that it points to a `pointee`."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), pointee.as_pointer())


def _spread(builder: Any, line: Line, value: Any) -> Any:
    """Emit a vector that has `value` in every cell."""
    first = builder.insert_element(line.vector()(None), builder.trunc(value, line.vector().element), _I32(0))
    return builder.shuffle_vector(first, first, line.vector(_I32)(None))


def _select(builder: Any, line: Line, mask: Any, a: Any, b: Any) -> Any:
    """Emit a vector with the cells of `a` where `mask` is set, and the cells of `b` elsewhere."""
    chosen = builder.bitcast(builder.trunc(mask, ir.IntType(line.width)), line.vector(ir.IntType(1)))
    return builder.select(chosen, a, b)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    """Emit a call of LLVM's built-in function `name` on vectors of one type."""
    vector = operands[0].type
    signature = ir.FunctionType(vector, [vector] * len(operands))
    full_name = f"llvm.{name}.v{vector.count}{vector.element}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), operands)


def _compare(builder: Any, line: Line, operator: str, operands: Any) -> Any:
    """Emit a comparison of two vectors, whose result is a mask."""
    flags = (builder.icmp_signed if line.cell.signed else builder.icmp_unsigned)(operator, *operands)
    return builder.zext(builder.bitcast(flags, ir.IntType(line.width)), _I64)


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Emit code that combines all cells of `vector` into one value, by combining its halves repeatedly."""
    while (half := vector.type.count // 2) >= 1:
        places = ir.VectorType(_I32, half)
        halves = (places([_I32(start + i) for i in range(half)]) for start in (0, half))
        vector = combine(*(builder.shuffle_vector(vector, vector, chosen) for chosen in halves))
    return builder.extract_element(vector, _I32(0))
