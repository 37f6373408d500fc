"""The steps that the checker's kernels take on a whole row of a table at once.

Each is a few of LLVM's portable vector instructions. A table is a C-ordered array with two dimensions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

LANES = 16
"""The number of distances in a row, and so of sources in one search. A row fills two cache lines."""
WORDS = 8
"""The number of 64-bit words in a row of bits, which fills one cache line."""

_DISTANCES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.IntType(64 * WORDS)
_WORDS = ir.VectorType(ir.IntType(64), WORDS)
_CACHE_LINE = 64
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # callers leave out the first argument


def new_table(rows: int, columns: int, kind: DTypeLike) -> NDArray[Any]:
    """Return an unfilled table of 8-byte cells that starts at the beginning of a cache line."""
    cells = np.empty(rows * columns + _CACHE_LINE // 8, kind)
    first = -cells.ctypes.data % _CACHE_LINE // 8
    return cells[first : first + rows * columns].reshape(rows, columns)


def _row(context: Any, builder: Any, kind: Any, table: Any, index: Any, vector: Any) -> Any:
    """Emit the code for a pointer to row `index` of `table`, typed as a `vector`."""
    data = context.make_array(kind)(context, builder, table).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


def _in_every_lane(builder: Any, value: Any) -> Any:
    vector = _DISTANCES(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    """Emit the minimum of each lane. A comparison and a choice would become a masked store, which is slow."""
    kind = ir.FunctionType(_DISTANCES, [_DISTANCES, _DISTANCES])
    least = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{LANES}f64")
    return builder.call(least, [left, right], fastmath=("nnan",))


@_intrinsic
def relax(typing: Any, table: Any, v: Any, u: Any, length: Any) -> Any:
    """Set `table[v] = minimum(table[v], table[u] + length)`, and return whether that changed anything."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        to, origin = (_row(context, builder, table, given[0], row, _DISTANCES) for row in given[1:3])
        step = _in_every_lane(builder, given[3])
        old, new = builder.load(to, align=8), builder.fadd(builder.load(origin, align=8), step)
        builder.store(_lesser(builder, old, new), to, align=8)
        shorter = builder.bitcast(builder.fcmp_ordered("<", new, old), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", shorter, ir.IntType(LANES)(0))

    return types.boolean(table, types.int64, types.int64, types.float64), build


@_intrinsic
def add_reached(typing: Any, sums: Any, table: Any, v: Any, weight: Any) -> Any:
    """Add `weight` to `sums[0]` and `weight * table[v]` to `sums[1]`, in the lanes where that is finite."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        distances = builder.load(_row(context, builder, table, given[1], given[2], _DISTANCES), align=8)
        reached = builder.fcmp_ordered("<", distances, _DISTANCES([np.inf] * LANES))
        weights = _in_every_lane(builder, given[3])
        for row, term in enumerate((weights, builder.fmul(weights, distances))):
            to = _row(context, builder, sums, given[0], cgutils.intp_t(row), _DISTANCES)
            term = builder.select(reached, term, _DISTANCES(None))
            builder.store(builder.fadd(builder.load(to, align=8), term), to, align=8)

    return types.void(sums, table, types.int64, types.float64), build


@_intrinsic
def unite(typing: Any, table: Any, v: Any, other: Any, u: Any) -> Any:
    """Set `table[v] |= other[u]`."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        to, origin = (_row(context, builder, table, given[at], given[at + 1], _WORDS) for at in (0, 2))
        builder.store(builder.or_(builder.load(to, align=8), builder.load(origin, align=8)), to, align=8)

    return types.void(table, types.int64, table, types.int64), build


@_intrinsic
def count_bits(typing: Any, table: Any, v: Any) -> Any:
    """Return how many bits of `table[v]` are set."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        bits = builder.load(_row(context, builder, table, given[0], given[1], _BITS), align=8)
        return builder.trunc(builder.ctpop(bits), cgutils.intp_t)

    return types.intp(table, types.int64), build
