"""The form in which cuts are stored: a sparse matrix in flat arrays, which kernels can read and write.

The rules and `bounds/flows/` produce cuts in this form. The Lagrangian bound and SCIP's model consume them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices

NO_PAIR = -1
"""The `pair` of a cut that bounds no distance, such as a cut that keeps the subgraph connected."""


class Cuts(NamedTuple):
    """A list of cuts, sorted by pair. Cut k says

        excess[pair[k]] >= rhs[k] - sum(coefficient[i] * x[edge[i]] for i in range(start[k], start[k + 1]))

    A pair's excess is its weight times the growth of its distance, and the excess of `NO_PAIR` is 0. Where
    the relaxation has wedges, `edge` may also name the column of a wedge. Only then can a coefficient be
    negative.
    """

    pair: Indices
    rhs: Floats
    start: Indices
    edge: NDArray[np.int32]
    coefficient: Floats

    @classmethod
    def room(cls, cuts: int, entries: int) -> Cuts:
        """Return unfilled arrays in which a kernel can write `cuts` cuts with `entries` terms in all."""
        pair, start = np.empty(cuts, dtype=np.int64), np.zeros(cuts + 1, dtype=np.int64)
        return cls(pair, np.empty(cuts), start, np.empty(entries, dtype=np.int32), np.empty(entries))

    @classmethod
    def join(cls, parts: Sequence[Cuts]) -> Cuts:
        """Return the cuts of all `parts`, one part after the other. They are not sorted again."""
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
        """Return the first `cuts` cuts, without copying them."""
        end = self.start[cuts]
        return Cuts(
            self.pair[:cuts], self.rhs[:cuts], self.start[: cuts + 1], self.edge[:end], self.coefficient[:end]
        )

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)
