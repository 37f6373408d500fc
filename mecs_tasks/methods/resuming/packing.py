"""Turns plain data into compressed bytes, and back. Nothing is pickled, and no code is run.

*Plain data* is a number, a text, None, an array, a list of plain data, or a dataclass or named tuple of plain
data. The bytes begin with an outline in JSON, and the compressed arrays follow. The outline names no class to
import: the reader is told which type it expects, and follows that type's annotations.

A `Subproblem` counts as plain data too. Its distances and most of its model are left out, because they are
large, and the reader computes them again.
"""

import json
import math
import zlib
from collections.abc import Sequence
from dataclasses import is_dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np
import pyarrow as pa

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.model import FlowModel
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.lagrangian.whole import require_room
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import LARGEST

MOST_UNPACKED = 2**29
"""The most bytes that the arrays of one value may take before compression. A reader allocates no more than
this, whatever the bytes claim. Pools of cuts shrink by a factor of 2 to 6, so the size limit of a state is
usually reached first."""
_LISTED_PAIRS = 100_000
"""A model with more pairs than this, none of them omitted, stores only their checksum."""


class _StoredModel(NamedTuple):
    """The fields of a `FlowModel` that the problem alone does not determine.

    Cuts refer to pairs by their position. So if `pairs` and `weights` are left out, their `checksum` must
    show that the reader has listed them in the same order.
    """

    unit: float
    lengths: Floats
    omitted: float
    wedges: Wedges
    checksum: int
    pairs: Indices | None = None
    weights: Floats | None = None


class _StoredSubproblem(NamedTuple):
    """A subproblem without its distances. `model` is the number of its model."""

    model: int
    kept: Mask
    alive: Mask


class Packed(NamedTuple):
    """The `data` of a value, and the `models` of the subproblems in it."""

    data: bytes
    models: list[FlowModel]


def pack(value: Any, most_bytes: float = math.inf) -> Packed | None:
    """Return `value` as bytes, or None if it takes more than `most_bytes` or is too large to be read back."""
    arrays: list[np.ndarray] = []
    models: dict[FlowModel, int] = {}

    def outline(value: Any) -> Any:
        if isinstance(value, Subproblem):
            value = _StoredSubproblem(models.setdefault(value.model, len(models)), value.kept, value.alive)
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return [len(arrays) - 1, np.lib.format.dtype_to_descr(value.dtype), value.shape]
        if isinstance(value, list):
            return [outline(item) for item in value]
        if fields := _fields(value.__class__):
            return {"": type(value).__name__} | {name: outline(getattr(value, name)) for name in fields}
        return value.item() if isinstance(value, np.generic) else value

    head = [outline(value), outline([_stored(model) for model in models])]
    if sum(array.nbytes for array in arrays) > MOST_UNPACKED:
        return None
    parts = [pa.compress(array.ravel().view(np.uint8), "zstd", asbytes=True) for array in arrays]
    data = b"".join([json.dumps([*head, [len(part) for part in parts]]).encode(), b"\n", *parts])
    return Packed(data, list(models)) if len(data) <= most_bytes else None


def unpack(data: bytes, kind: Any, goal: Goal | None = None, path: Sequence[str] = ()) -> Any:
    """Return the value of type `kind` that `pack` wrote, or None if `data` holds no such value.

    A `path` of field names leads to a part of the packed value, and only that part is then read.

    A value with a subproblem needs the `goal`. Computing its distances takes time, and may raise `OutOfTime`.
    It raises `Declined` if the distances do not fit in the goal's time or memory.
    """
    try:
        return _Reader(data, goal).value(kind, path)
    except (ValueError, TypeError, LookupError, ArithmeticError, OSError, RecursionError, MemoryError):
        return None


class _Reader:
    """Reads one packed value. Subproblems that have the same model and alive edges share their distances."""

    def __init__(self, data: bytes, goal: Goal | None) -> None:
        head = data.index(b"\n")
        self._outline, self._stored_models, sizes = json.loads(data[:head])
        self._data, self._starts = memoryview(data), np.cumsum([head + 1, *sizes])
        self._goal, self._room = goal, MOST_UNPACKED
        self._models: list[FlowModel] = []
        self._subproblems: dict[tuple[int, bytes], Subproblem] = {}

    def value(self, kind: Any, path: Sequence[str]) -> Any:
        if stored := self._read(self._stored_models, list[_StoredModel]):
            if (goal := self._goal) is None:
                raise TypeError("a subproblem cannot be read without a goal")
            require_room(goal.attempt, goal.reduced)
            fresh = FlowModel.of(goal.reduced, goal.costs, max(goal.sum_limit, 0))
            self._models = [_restored(model, fresh) for model in stored]
        outline = self._outline
        for name in path:
            outline = outline[name]
        return self._read(outline, kind)

    def _read(self, outline: Any, kind: Any) -> Any:
        options = get_args(kind) if isinstance(kind, UnionType) else (kind,)
        if isinstance(outline, dict):
            if Subproblem in options:
                return self._subproblem(*self._read(outline, _StoredSubproblem))
            kind = {option.__name__: option for option in options}[outline[""]]
            return kind(**{name: self._read(outline[name], hint) for name, hint in _fields(kind).items()})
        if _fields(kind):
            raise TypeError(f"found no {kind.__name__}")
        if not isinstance(outline, list):
            return outline
        if get_origin(options[0]) is list:
            return [self._read(item, get_args(options[0])[0]) for item in outline]
        return self._array(*outline)

    def _array(self, number: int, description: Any, shape: list[int]) -> np.ndarray:
        dtype = np.lib.format.descr_to_dtype(description)
        if not 0 <= (size := math.prod(map(int, shape)) * dtype.itemsize) <= self._room:
            raise ValueError("the arrays are too large")
        if self._goal:
            self._goal.attempt.require_memory(2 * size, "the stored proof")
        self._room -= size
        packed = self._data[self._starts[number] : self._starts[number + 1]]
        return np.frombuffer(pa.decompress(packed, size, "zstd"), dtype).reshape(shape).copy()

    def _subproblem(self, model: int, kept: Mask, alive: Mask) -> Subproblem:
        assert self._goal is not None
        if (key := (model, alive.tobytes())) not in self._subproblems:
            made = Subproblem.of(self._models[model], kept, alive, LARGEST, Effort(self._goal.attempt))
            if made is None:
                raise ValueError("the subproblem holds no answer")
            self._subproblems[key] = made
        return replace(self._subproblems[key], kept=kept)


def _stored(model: FlowModel) -> _StoredModel:
    listed = (model.pairs, model.weights) if model.omitted or len(model.pairs) <= _LISTED_PAIRS else ()
    return _StoredModel(model.unit, model.lengths, model.omitted, model.wedges, _checksum(model), *listed)


def _restored(stored: _StoredModel, fresh: FlowModel) -> FlowModel:
    fields = {name: value for name, value in stored._asdict().items() if value is not None}
    checksum = fields.pop("checksum")
    if _checksum(model := replace(fresh, **fields)) != checksum:
        raise ValueError("the pairs are listed in another order")
    return model.with_wedges(stored.wedges)


def _checksum(model: FlowModel) -> int:
    return zlib.crc32(model.pairs.ravel().data, zlib.crc32(model.weights.ravel().data))


@cache
def _fields(kind: Any) -> dict[str, Any]:
    """Return the type of each field of a dataclass or a named tuple. Any other type has no fields."""
    return get_type_hints(kind) if is_dataclass(kind) or hasattr(kind, "_fields") else {}
