"""The pool of a relaxation: its cuts with their multipliers, and the kernels that sum and renew them.

A cut says that a pair's excess is at least `rhs - coefficients . x`. A cut of no pair is a *row*, which says
that this expression is at most 0. The cuts of a pool hold in one subproblem. When branching narrows that
subproblem, or a round brings new cuts, the pool is *renewed*: it is copied, with the decided edges taken out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask

_NEGLIGIBLE = 1e-9
"""A cut is dropped if it asks for less than this share of its *size* at every x, which is mere rounding. The
size adds up the absolute values of its right-hand side and of its negative coefficients."""
_SUBTRACTION_ERROR = 1e-13
"""A right-hand side that has changed is lowered by this share of the cut's size, to cover the rounding."""


class Pool(NamedTuple):
    """Cuts, each with a multiplier and with the count of rounds for which that multiplier has been 0."""

    cuts: Cuts
    multipliers: Floats
    idle: Indices

    @classmethod
    def empty(cls) -> Pool:
        return cls(Cuts.room(0, 0), np.zeros(0), np.zeros(0, dtype=np.int64))

    def renewed(self, new: Cuts, kept: Mask, alive: Mask, patience: int, risen: Floats | None = None) -> Pool:
        """Return a pool with the `new` cuts, and without the cuts idle for more than `patience` rounds.

        It holds in the subproblem of the `kept` and `alive` columns, whose floors are higher by `risen`.
        """
        size, risen = len(self.idle) + len(new.pair), np.zeros(0) if risen is None else risen
        room = Cuts.room(size, len(self.cuts.edge) + len(new.edge))
        y, idle = np.empty(size), np.empty(size, dtype=np.int64)
        count = _renew(*self, new, kept, alive, risen, patience, room, y, idle)
        return Pool(room.head(count), y[:count], idle[:count])

    def in_columns(self, columns: NDArray[np.int32], lost: Mask) -> Pool:
        """Return the pool with each column c renumbered as `columns[c]`.

        A `lost` column is a wedge that is given up, and `columns` names one of its two edges instead. That
        edge is never less than the wedge, so a positive coefficient may move to it. A negative one becomes 0.
        Both changes only weaken the cut.
        """
        cuts = self.cuts
        coefficients = np.where(lost[cuts.edge], np.maximum(cuts.coefficient, 0), cuts.coefficient)
        return self._replace(cuts=cuts._replace(edge=columns[cuts.edge], coefficient=coefficients))


@kernel
def combine(cuts: Cuts, y: Floats, columns: int) -> tuple[float, Floats, float]:
    """Sum the cuts under the multipliers `y`, and return a constant, the forces and a magnitude.

    If no multiplier is negative, and each pair's multipliers sum to at most 1, every answer x has

        total excess >= constant - force . x.

    The magnitude is the sum of the absolute values of all terms, from which the rounding error is bounded.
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
    """Return each pair's excess at `x` as far as the cuts know it: the most that any of them asks for."""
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
    """Merge the `old` and the `new` cuts by pair into `out`, and return their count.

    With kept columns at 1 and dropped ones at 0, and the excess measured from the risen floor, a cut becomes

        excess >= left - coefficients . x,    where left = rhs - risen - the kept columns' coefficients.

    It asks for at most `left + against`, where `against` sums the sizes of the negative coefficients. A cut
    that can ask for nothing is dropped. Otherwise each coefficient is lowered to that figure. This is true of
    every x of zeros and ones, since a column with such a coefficient meets the cut all by itself.
    """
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
        if left + against > _NEGLIGIBLE * size:
            left -= _SUBTRACTION_ERROR * size * (left != rhs[k])
            for entry in range(entries, end):
                out.coefficient[entry] = min(out.coefficient[entry], left + against)
            out.pair[count], out.rhs[count], out.start[count + 1] = pair[k], left, end
            out_y[count], out_idle[count] = share, age
            count, entries = count + 1, end
    return count
