"""Arrays that grow in kernels."""

import numpy as np

from morsedb.core.runtime.jit import subroutine
from morsedb.core.types import Array


@subroutine
def grown(array: Array, size: int) -> Array:
    """A copy with at least `size` items, and at least twice as many as before."""
    larger = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger
