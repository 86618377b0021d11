"""Arrays that lie on huge pages. The first write to a megabyte of small pages can take 20 times as long."""

import mmap
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from morsedb.core.runtime import threads
from morsedb.core.types import Array

_HUGE_PAGE, _LEAST_BYTES = 2**21, 2**19
_LEAST_SHARE = 2**22  # items for one core


def empty(size: int, dtype: type[np.number[Any]]) -> Array:
    """As np.empty, which asks for huge pages only from 4 MB on, and gets none at the ends of an array."""
    item = np.dtype(dtype).itemsize
    if size * item < _LEAST_BYTES:
        return np.empty(size, dtype)
    padded = np.frombuffer(_padded_memory(size * item), dtype)
    start = -padded.ctypes.data % _HUGE_PAGE // item
    return padded[start : start + size]


def full(size: int, value: int, dtype: type[np.number[Any]]) -> Array:
    """As np.full, and on all cores if the array is large."""
    array = empty(size, dtype)
    threads.side_by_side(lambda part: array[part].fill(value), threads.shares(size, _LEAST_SHARE))
    return array


def _padded_memory(size: int) -> mmap.mmap | Array:
    """A small array reuses the heap. A large one would fragment it, so it gets a mapping of its own."""
    if sys.platform == "linux" and size >= _HUGE_PAGE:
        with suppress(OSError):
            memory = mmap.mmap(-1, size + 2 * _HUGE_PAGE, mmap.MAP_PRIVATE)
            memory.madvise(mmap.MADV_HUGEPAGE)
            return memory
    return np.empty(size + 2 * _HUGE_PAGE, np.uint8)
