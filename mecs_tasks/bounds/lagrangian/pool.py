"""A pool of cuts and their multipliers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask


class Pool(NamedTuple):
    """Each cut has a multiplier, which has been 0 for `idle` renewals."""

    cuts: Cuts
    multipliers: Floats
    idle: Indices

    @classmethod
    def empty(cls) -> Pool:
        return cls(Cuts.room(0, 0), np.zeros(0), np.zeros(0, dtype=np.int64))

    def renewed(self, new: Cuts, kept: Mask, alive: Mask, patience: int, risen: Floats | None = None) -> Pool:
        """With the `new` cuts, less those idle for longer than `patience`, and with fixed edges put in.

        Each pair's excess is then measured from a floor that has `risen`.
        """
        size, risen = len(self.idle) + len(new.pair), np.zeros(0) if risen is None else risen
        room = Cuts.room(size, len(self.cuts.edge) + len(new.edge))
        y, idle = np.empty(size), np.empty(size, dtype=np.int64)
        count = _renew(*self, new, kept, alive, risen, patience, room, y, idle)
        return Pool(room.head(count), y[:count], idle[:count])

    def in_columns(self, columns: NDArray[np.int32], lost: Mask) -> Pool:
        """With each column renamed. One that is `lost` gives way to one that is never less, or else to 0."""
        cuts = self.cuts
        coefficients = np.where(lost[cuts.edge], np.maximum(cuts.coefficient, 0), cuts.coefficient)
        return self._replace(cuts=cuts._replace(edge=columns[cuts.edge], coefficient=coefficients))


@kernel
def combine(cuts: Cuts, y: Floats, columns: int) -> tuple[float, Floats, float]:
    """The cuts summed under their multipliers: total excess >= constant - force . x.

    Last comes the sum of the terms' absolute values.
    """
    _, rhs, start, edge, coefficient = cuts
    constant, force, magnitude = 0.0, np.zeros(columns), 0.0
    for k in range(len(rhs)):
        if y[k] > 0:
            constant, size = constant + y[k] * rhs[k], abs(rhs[k])
            for i in range(start[k], start[k + 1]):
                force[edge[i]] += y[k] * coefficient[i]
                size += abs(coefficient[i])
            magnitude += y[k] * size
    return constant, force, magnitude


@kernel
def excesses(cuts: Cuts, x: Floats, pairs: int) -> Floats:
    """The excess of each pair at `x`, as far as the cuts know."""
    pair, rhs, start, edge, coefficient = cuts
    known = np.zeros(pairs)
    for k in range(len(rhs)):
        if pair[k] != NO_PAIR:
            value = rhs[k]
            for i in range(start[k], start[k + 1]):
                value -= coefficient[i] * x[edge[i]]
            known[pair[k]] = max(known[pair[k]], value)
    return known


@kernel
def _renew(
    old: Cuts,
    y: Floats,
    idle: Indices,
    new: Cuts,
    kept: Mask,
    alive: Mask,
    risen: Floats,
    patience: int,
    out: Cuts,
    out_y: Floats,
    out_idle: Indices,
) -> int:
    """Returns the count. No coefficient needs to exceed the most that its cut can ask for: x is binary."""
    i = j = count = entries = 0
    while i < len(old.pair) or j < len(new.pair):
        if j == len(new.pair) or (i < len(old.pair) and old.pair[i] <= new.pair[j]):
            cuts, k, share, age = old, i, y[i], 0 if y[i] > 0 else idle[i] + 1
            i += 1
        else:
            cuts, k, share, age = new, j, 0.0, 0
            j += 1
        if age > patience:
            continue
        pair, rhs, start, edge, coefficient = cuts
        left, end = rhs[k] - (0.0 if pair[k] == NO_PAIR else risen[pair[k]]), entries
        against, size = 0.0, abs(rhs[k])
        for entry in range(start[k], start[k + 1]):
            size -= min(coefficient[entry], 0.0)
            if kept[edge[entry]]:
                left -= coefficient[entry]
            elif alive[edge[entry]] and coefficient[entry]:
                out.edge[end], out.coefficient[end] = edge[entry], coefficient[entry]
                end, against = end + 1, against - min(coefficient[entry], 0.0)
        if left + against > 1e-9 * size:
            left -= 1e-13 * size * (left != rhs[k])  # what the subtractions may have rounded away
            for entry in range(entries, end):
                out.coefficient[entry] = min(out.coefficient[entry], left + against)
            out.pair[count], out.rhs[count], out.start[count + 1] = pair[k], left, end
            out_y[count], out_idle[count] = share, age
            count, entries = count + 1, end
    return count
