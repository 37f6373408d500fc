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
