"""The kinds of array that kernels take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]


def record(**fields: str) -> np.dtype:
    """The type of a record. An unsigned index spares numba's test for a negative one."""
    return np.dtype(list(fields.items()), align=True)


def sums_by(index: NDArray[np.integer], values: Floats, size: int) -> Floats:
    """For each number below `size`, the sum of the `values` that have it as their `index`."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
