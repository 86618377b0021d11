"""Arrays that kernels fill."""

from typing import Any

import numpy as np

from morsedb.core.runtime.jit import subroutine
from morsedb.core.types import Array


def zeros(size: int, dtype: type[np.integer[Any]]) -> Array:
    """An array of zeros. np.zeros may clear memory before it asks for huge pages, at three times the cost."""
    return np.full(size, 0, dtype)


@subroutine
def grown(array: Array, size: int) -> Array:
    """A copy with at least `size` items, and at least twice as many as before."""
    larger = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger
