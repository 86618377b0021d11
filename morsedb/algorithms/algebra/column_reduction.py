"""The reduction of a sparse matrix modulo a prime: add earlier columns until the last rows all differ."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import inverse, times
from morsedb.algorithms.algebra.working_column import (
    WorkingColumn,
    add_entries,
    last_row,
    leading_entry,
    take_entry,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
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
    work = WorkingColumn.zero(height)
    rows, values, others, factors = _reduce(
        matrix._replace(starts=starts, stops=stops), work, prime, logged, pivots, ptr, threads.stop_flag()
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
    matrix: Columns, work: WorkingColumn, p: int, logged: bool, pivots: Ids, log_ptr: Longs, stop: bytearray
) -> tuple[Ids, Longs, Ids, Longs]:
    starts, stops, rows, values = matrix
    owner, scale = np.full(len(work.values), -1, np.int32), np.empty(len(work.values), np.int64)
    used, others, factors, steps = len(rows), np.empty(0, np.int32), np.empty(0, np.int64), 0
    for j in range(len(starts)):
        pivot, lead = leading_entry(rows, values, starts[j], stops[j])
        if pivot >= 0 and owner[pivot] >= 0:
            source, factor, size = j, 1, 0
            while True:
                size += add_entries(work, rows, values, starts[source], stops[source], factor, p)
                pivot = last_row(work)
                if pivot < 0 or owner[pivot] < 0 or stop[0]:
                    break
                source, factor = owner[pivot], times(work.values[pivot], scale[pivot], p)
                if logged:
                    if steps == len(others):
                        others, factors = grown(others, steps + 1), grown(factors, steps + 1)
                    others[steps], factors[steps] = source, factor
                    steps += 1
            if stop[0]:
                break
            if used + size > len(rows):
                rows, values = grown(rows, used + size), grown(values, used + size)
            starts[j], stops[j], lead = used, used + size, work.values[max(pivot, 0)]
            for _ in range(size):
                rows[used] = last_row(work)
                values[used] = take_entry(work, rows[used])
                used += 1
        pivots[j], log_ptr[j + 1] = pivot, steps
        if pivot >= 0:
            owner[pivot], scale[pivot] = j, p - inverse(lead, p)
    return rows, values, others, factors
