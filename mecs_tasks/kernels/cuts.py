"""Linear inequalities on the edges, in the flat form that kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices

NO_PAIR = -1


class Cuts(NamedTuple):
    """Cut k says `excess[pair[k]] >= rhs[k] - sum(coefficient * x[edge])`, over its entries.

    Those are `start[k]` .. `start[k+1]` - 1. Only where there are wedges can a coefficient be negative. A
    pair's excess is its weight times the growth of its distance; that of `NO_PAIR` is 0. Cuts are sorted by
    pair.
    """

    pair: Indices
    rhs: Floats
    start: Indices
    edge: NDArray[np.int32]
    coefficient: Floats

    @classmethod
    def room(cls, cuts: int, entries: int) -> Cuts:
        """Arrays for a kernel to fill."""
        pair, start = np.empty(cuts, dtype=np.int64), np.zeros(cuts + 1, dtype=np.int64)
        return cls(pair, np.empty(cuts), start, np.empty(entries, dtype=np.int32), np.empty(entries))

    @classmethod
    def join(cls, parts: Sequence[Cuts]) -> Cuts:
        offsets = np.cumsum([0, *(len(part.edge) for part in parts)])
        starts = [part.start[:-1] + offset for part, offset in zip(parts, offsets, strict=False)]
        return cls(
            np.concatenate([part.pair for part in parts]),
            np.concatenate([part.rhs for part in parts]),
            np.concatenate([*starts, offsets[-1:]]),
            np.concatenate([part.edge for part in parts]),
            np.concatenate([part.coefficient for part in parts]),
        )

    def head(self, cuts: int) -> Cuts:
        """The first `cuts` cuts, as a view."""
        end = self.start[cuts]
        return Cuts(
            self.pair[:cuts], self.rhs[:cuts], self.start[: cuts + 1], self.edge[:end], self.coefficient[:end]
        )

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)
