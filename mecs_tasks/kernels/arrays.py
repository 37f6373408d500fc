"""Names for the types of array that kernels take, and two small functions that make such arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]
"""An array whose elements have named fields. A kernel reads a field as `array[i].name`."""


def record(**fields: str) -> np.dtype:
    """Return the element type of an array of records, given a numpy type code for each field.

    Make a field that serves as an index unsigned, which spares numba its test for a negative index.
    """
    return np.dtype(list(fields.items()), align=True)


def sums_by(index: NDArray[np.integer], values: Floats, size: int) -> Floats:
    """Return an array of `size` floats, whose entry i is the sum of the `values` that have the `index` i."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
