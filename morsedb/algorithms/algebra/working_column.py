"""The column that a reduction works on. It is dense, under a tree of bits that finds its last row."""

from typing import Any, NamedTuple, Self

import numba  # noqa: F401  (whole and first, since another thread may be importing it)
import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from morsedb.algorithms.algebra.modular import plus, times
from morsedb.core.runtime.jit import inlined
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs


class WorkingColumn(NamedTuple):
    values: Longs  # modulo 2 they are not kept, since the tree says all
    tree: Longs
    firsts: Longs  # where each level of the tree starts, from the leaves

    @classmethod
    def zero(cls, height: int) -> Self:
        firsts = [0]
        while 1 << 6 * len(firsts) < height:
            firsts.append(firsts[-1] + (height >> 6 * len(firsts)) + 1)
        return cls(np.zeros(height, np.int64), np.zeros(firsts[-1] + 1, np.int64), np.array(firsts))


@inlined
def add_entries(
    column: WorkingColumn, rows: Ids, values: Longs, span: tuple[Any, Any], factor: Any, p: int, by_row: Array
) -> int:
    """Add a multiple of the entries in `span`. Returns by how many entries the column grew.

    Each of these rows may soon be the last, so its item of `by_row` is fetched from memory.
    """
    work, growth, width = column.values, 0, by_row.strides[0] // by_row.itemsize
    for at in range(np.uint64(span[0]), np.uint64(span[1])):
        row = np.uint32(rows[at])
        prefetch(by_row, row * width)
        if p != 2:
            was, work[row] = work[row], plus(work[row], times(values[at], factor, p), p)
            if was and work[row]:
                continue
        growth += _toggle(column, row)
    return growth


@inlined
def entry(column: WorkingColumn, row: Any, p: int) -> Any:
    """The value of an entry that is not 0."""
    return 1 if p == 2 else column.values[row]


@inlined
def take_entry(column: WorkingColumn, row: Any, p: int) -> Any:
    """Remove an entry that is not 0, and return its value."""
    value = entry(column, row, p)
    if p != 2:
        column.values[row] = 0
    _toggle(column, row)
    return value


@inlined
def last_row(column: WorkingColumn) -> Any:
    """The last row whose entry is not 0, or -1."""
    at = np.int64(0)
    for level in range(len(column.firsts) - 1, -1, -1):
        word = column.tree[np.uint64(column.firsts[level] + at)]
        if word == 0:
            return -1
        at = at << 6 | 63 - leading_zeros(word)
    return at


@inlined
def leading_entry(rows: Ids, values: Longs, start: Any, stop: Any) -> tuple[Any, Any]:
    """The last row among the entries from `start` to `stop`, or -1; and its value."""
    pivot, lead = -1, 0
    for at in range(start, stop):
        if rows[at] > pivot:
            pivot, lead = rows[at], values[at]
    return pivot, lead


@inlined
def _toggle(column: WorkingColumn, row: Any) -> Any:
    """Returns 1 if the row is now in the column, or else -1. No branch can be mispredicted."""
    at = np.int64(row)
    word = column.tree[np.uint64(at >> 6)] = column.tree[np.uint64(at >> 6)] ^ 1 << (at & 63)
    growth = 2 * (word >> (at & 63) & 1) - 1
    for level in range(1, len(column.firsts)):
        at >>= 6
        place = np.uint64(column.firsts[level] + (at >> 6))
        word = column.tree[place] = column.tree[place] & ~(1 << (at & 63)) | np.int64(word != 0) << (at & 63)
    return growth
