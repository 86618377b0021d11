"""Arrays that kernels fill."""

from typing import Any

import numpy as np

from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import subroutine
from morsedb.core.types import Array


def filled(size: int, value: int, dtype: type[np.integer[Any]]) -> Array:
    """As np.full, on all cores. np.zeros is slower: it may clear memory before it asks for huge pages."""
    array = np.empty(size, dtype)
    threads.side_by_side(lambda part: array[part].fill(value), threads.shares(size, 1 << 22))
    return array


def zeros(size: int, dtype: type[np.integer[Any]]) -> Array:
    return filled(size, 0, dtype)


@subroutine
def grown(array: Array, size: int) -> Array:
    """A copy with at least `size` items, and at least twice as many as before."""
    larger = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger
