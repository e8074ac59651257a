"""The few array types of the engine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Int = Any  # an integer of Python, NumPy or numba
Bool = Any
NONE = -1
ONE, TWO = np.uint64(1), np.uint64(2)  # arithmetic with these stays unsigned


def ints(size: int, fill: int | None = None) -> Array:
    """32-bit integers. Without `fill` they take no memory until they are written."""
    return np.empty(size, np.int32) if fill is None else np.full(size, fill, np.int32)


def indices(size: int) -> Array:
    """Unsigned, which spares compiled code the test for a negative index."""
    return np.empty(size, np.uint32)


def offsets(counts: Array) -> Array:
    """0, then the running totals."""
    totals = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=totals[1:])
    return totals
