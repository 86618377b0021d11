"""A chain or a cochain at work: a heap of terms, with the least key first.

A term is a row with the two words of a key and a coefficient. Terms of one key are summed when they leave.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.algebra.modular import plus
from morsedb.core.runtime.jit import inlined, subroutine
from morsedb.core.types import Longs


@inlined
def put(terms: Longs, at: Any, high: Any, low: Any, value: Any) -> None:
    row = np.uint64(at)
    terms[row, 0], terms[row, 1], terms[row, 2] = high, low, value


@inlined
def term(terms: Longs, at: Any) -> tuple[Any, Any, Any]:
    row = np.uint64(at)
    return terms[row, 0], terms[row, 1], terms[row, 2]


@inlined
def is_before(high: Any, low: Any, other_high: Any, other_low: Any) -> Any:
    return (high < other_high) | (high == other_high) & (low < other_low)


@inlined
def push(heap: Longs, size: Any, high: Any, low: Any, value: Any) -> None:
    """`size` is the size before."""
    while size:
        above = term(heap, (size - 1) >> 1)
        if not is_before(high, low, above[0], above[1]):
            break
        put(heap, size, above[0], above[1], above[2])
        size = (size - 1) >> 1
    put(heap, size, high, low, value)


@inlined
def pop(heap: Longs, size: Any, p: int) -> tuple[Any, Any, Any, Any]:
    """Remove the least key whose sum is not 0. Returns the key, the sum, and the size that is left."""
    total: Any = np.int64(0)
    high = low = total
    while size and (total == 0 or (heap[0, 0] == high and heap[0, 1] == low)):
        high, low, total = heap[0, 0], heap[0, 1], plus(total, heap[0, 2], p)
        size, hole = size - 1, 0
        while 2 * hole + 2 < size:
            left, right = term(heap, 2 * hole + 1), term(heap, 2 * hole + 2)
            child = 2 * hole + 1 + is_before(right[0], right[1], left[0], left[1])
            moved = term(heap, child)
            put(heap, hole, moved[0], moved[1], moved[2])
            hole = child
        if 2 * hole + 1 < size:
            moved = term(heap, 2 * hole + 1)
            put(heap, hole, moved[0], moved[1], moved[2])
            hole = 2 * hole + 1
        moved = term(heap, size)
        push(heap, hole, moved[0], moved[1], moved[2])
    return high, low, total, size


@inlined
def summed(terms: Longs, start: Any, end: Any, heap: Longs, p: int) -> Any:
    """Sum the terms start..end in place, and return their new end. The heap needs room for them."""
    for i in range(start, end):
        push(heap, i - start, terms[i, 0], terms[i, 1], terms[i, 2])
    size, end = end - start, start
    while size:
        high, low, value, size = pop(heap, size, p)
        put(terms, end, high, low, value)
        end += value != 0
    return end


@subroutine
def with_room(terms: Longs, used: Any, size: Any) -> Longs:
    """A larger array that has the first `used` terms, and room for `size`."""
    larger = np.empty((max(size, 2 * len(terms)), 3), np.int64)
    for i in range(used):
        put(larger, i, terms[i, 0], terms[i, 1], terms[i, 2])
    return larger
