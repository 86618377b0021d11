"""The reduction of a sparse matrix modulo a prime: add earlier columns until the last rows all differ."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from morsedb.algorithms.algebra.modular import inverse, plus, times
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.sparse import Columns
from morsedb.core.types import Ids, Longs


class Reduced(NamedTuple):
    columns: Columns
    pivots: Ids  # the last row of each, or -1
    added: Columns  # if logged: the multiples of reduced columns that each has had added


def reduce(matrix: Columns, height: int, prime: int, *, logged: bool = False) -> Reduced:
    """The reduced matrix, which has `height` rows. The entries of `matrix` are not changed."""
    starts, stops, pivots = matrix.starts.copy(), matrix.stops.copy(), np.empty(len(matrix.starts), np.int32)
    ptr = np.zeros(len(pivots) + 1, np.int64)
    rows, values, others, factors = _reduce(
        matrix._replace(starts=starts, stops=stops), height, prime, logged, pivots, ptr, threads.stop_flag()
    )
    threads.checkpoint()
    return Reduced(Columns(starts, stops, rows, values), pivots, Columns(ptr[:-1], ptr[1:], others, factors))


def anti_transposed(matrix: Columns, height: int) -> Columns:
    """The matrix mirrored in its other diagonal: the coboundary. It has the same pivots, found sooner."""
    ptr = np.zeros(height + 2, np.int64)
    rows, values = _anti_transpose(matrix, ptr)
    return Columns(ptr[:-2], ptr[1:-1], rows, values)


@kernel
def _anti_transpose(matrix: Columns, ptr: Longs) -> tuple[Ids, Longs]:
    last, width = len(ptr) - 3, len(matrix.starts)
    for j in range(width):
        for at in range(matrix.starts[j], matrix.stops[j]):
            ptr[last - matrix.rows[at] + 2] += 1
    for i in range(1, len(ptr)):
        ptr[i] += ptr[i - 1]
    rows, values = np.empty(ptr[-1], np.int32), np.empty(ptr[-1], np.int64)
    for j in range(width):
        for at in range(matrix.starts[j], matrix.stops[j]):
            i = last - matrix.rows[at] + 1
            rows[ptr[i]], values[ptr[i]] = width - 1 - j, matrix.values[at]
            ptr[i] += 1
    return rows, values


@kernel
def _reduce(
    matrix: Columns, height: int, p: int, logged: bool, pivots: Ids, log_ptr: Longs, stop: bytearray
) -> tuple[Ids, Longs, Ids, Longs]:
    starts, stops, rows, values = matrix
    owner, scale = np.full(height, -1, np.int32), np.empty(height, np.int64)
    # The column at work is dense, under a tree of bits that finds its last row.
    work, depth, firsts = np.zeros(height, np.int64), 1, np.zeros(12, np.int64)
    while 1 << 6 * depth < height:
        firsts[depth] = firsts[depth - 1] + (height >> 6 * depth) + 1
        depth += 1
    tree = np.zeros(firsts[depth - 1] + 1, np.int64)
    used, others, factors, steps = len(rows), np.empty(0, np.int32), np.empty(0, np.int64), 0
    for j in range(len(starts)):
        pivot, lead = -1, 0
        for at in range(starts[j], stops[j]):
            if rows[at] > pivot:
                pivot, lead = rows[at], values[at]
        if pivot >= 0 and owner[pivot] >= 0:
            source, factor, size = j, 1, 0
            while True:
                for at in range(starts[source], stops[source]):
                    row = rows[at]
                    was, work[row] = work[row], plus(work[row], times(values[at], factor, p), p)
                    if was == 0 or work[row] == 0:
                        size += 1 if was == 0 else -1
                        _toggle(tree, firsts, depth, row)
                pivot = _last(tree, firsts, depth)
                if pivot < 0 or owner[pivot] < 0 or stop[0]:
                    break
                source, factor = owner[pivot], times(work[pivot], scale[pivot], p)
                if logged:
                    if steps == len(others):
                        others, factors = grown(others, steps + 1), grown(factors, steps + 1)
                    others[steps], factors[steps] = source, factor
                    steps += 1
            if stop[0]:
                break
            if used + size > len(rows):
                rows, values = grown(rows, used + size), grown(values, used + size)
            starts[j], stops[j], lead = used, used + size, work[max(pivot, 0)]
            for _ in range(size):
                row = _last(tree, firsts, depth)
                rows[used], values[used], work[row] = row, work[row], 0
                _toggle(tree, firsts, depth, row)
                used += 1
        pivots[j], log_ptr[j + 1] = pivot, steps
        if pivot >= 0:
            owner[pivot], scale[pivot] = j, p - inverse(lead, p)
    return rows, values, others, factors


@inlined
def _toggle(tree: Longs, firsts: Longs, depth: int, row: Any) -> None:
    at = np.int64(row)
    for level in range(depth):
        was = tree[firsts[level] + (at >> 6)]
        now = tree[firsts[level] + (at >> 6)] = was ^ 1 << (at & 63)
        if was and now:
            return
        at >>= 6


@inlined
def _last(tree: Longs, firsts: Longs, depth: int) -> Any:
    at = np.int64(0)
    for level in range(depth - 1, -1, -1):
        word = tree[firsts[level] + at]
        if word == 0:
            return -1
        at = at << 6 | 63 - leading_zeros(word)
    return at
