"""The column that a reduction works on. It is dense, under a tree of bits that finds its last row."""

from typing import Any, NamedTuple, Self

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from morsedb.algorithms.algebra.modular import plus, times
from morsedb.core.runtime.jit import inlined
from morsedb.core.types import Ids, Longs


class WorkingColumn(NamedTuple):
    values: Longs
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
    column: WorkingColumn, rows: Ids, values: Longs, start: Any, stop: Any, factor: Any, p: int
) -> int:
    """Add a multiple of the entries from `start` to `stop`. Returns by how many entries the column grew."""
    work, growth = column.values, 0
    for at in range(start, stop):
        row = rows[at]
        was, work[row] = work[row], plus(work[row], times(values[at], factor, p), p)
        if was == 0 or work[row] == 0:
            growth += 1 if was == 0 else -1
            _toggle(column, row)
    return growth


@inlined
def take_entry(column: WorkingColumn, row: Any) -> Any:
    """Remove an entry that is not 0, and return its value."""
    value, column.values[row] = column.values[row], 0
    _toggle(column, row)
    return value


@inlined
def last_row(column: WorkingColumn) -> Any:
    """The last row whose entry is not 0, or -1."""
    at = np.int64(0)
    for level in range(len(column.firsts) - 1, -1, -1):
        word = column.tree[column.firsts[level] + at]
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
def _toggle(column: WorkingColumn, row: Any) -> None:
    at = np.int64(row)
    for level in range(len(column.firsts)):
        first = column.firsts[level]
        was = column.tree[first + (at >> 6)]
        now = column.tree[first + (at >> 6)] = was ^ 1 << (at & 63)
        if was and now:
            return
        at >>= 6
