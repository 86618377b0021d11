"""The reduction of a sparse matrix modulo a prime: add earlier columns until the last rows all differ."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import inverse, times
from morsedb.algorithms.algebra.working_column import (
    WorkingColumn,
    add_entries,
    entry,
    last_row,
    leading_entry,
    take_entry,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.sparse import Columns
from morsedb.core.types import Ids, Longs

_AHEAD = 8  # columns between a prefetch and its use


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
    ptr, size = np.zeros(height + 2, np.int64), int((matrix.stops - matrix.starts).sum())
    rows, values = np.empty(size, np.int32), np.empty(size, np.int64)
    _anti_transpose(matrix, ptr, rows, values)
    return Columns(ptr[:-2], ptr[1:-1], rows, values)


@kernel
def _anti_transpose(matrix: Columns, ptr: Longs, rows: Ids, values: Longs) -> None:
    """The loops over all entries have no inner loop, so that their waits for memory overlap."""
    last, width, size = len(ptr) - 3, len(matrix.starts), 0
    places, entries = np.empty(len(rows), np.int64), np.empty((len(rows), 2), np.int64)
    for j in range(width):
        prefetch(matrix.rows, matrix.starts[min(j + _AHEAD, width - 1)])
        prefetch(matrix.values, matrix.starts[min(j + _AHEAD, width - 1)])
        for at in range(np.uint64(matrix.starts[j]), np.uint64(matrix.stops[j])):
            places[size], entries[size, 0] = last - matrix.rows[at], width - 1 - j
            entries[size, 1], size = matrix.values[at], size + 1
    for k in range(size):
        ptr[np.uint64(places[k] + 2)] += 1
    for i in range(1, len(ptr)):
        ptr[i] += ptr[i - 1]
    for k in range(size):
        column = np.uint64(places[k] + 1)
        places[k] = ptr[column]
        ptr[column] += 1
    for k in range(size):
        rows[np.uint64(places[k])], values[np.uint64(places[k])] = entries[k, 0], entries[k, 1]


@kernel
def _reduce(
    matrix: Columns, work: WorkingColumn, p: int, logged: bool, pivots: Ids, log_ptr: Longs, stop: bytearray
) -> tuple[Ids, Longs, Ids, Longs]:
    starts, stops, rows, values = matrix
    height, last = len(work.values), len(starts) - 1
    # For each row, of the column that ends in it: its span, its index, and -1 over its last entry.
    spans = np.zeros((height + 1, 2), np.int64)
    owner, scale = np.empty(height, np.int32), np.empty(height, np.int64)
    used, others, factors, steps = len(rows), np.empty(0, np.int32), np.empty(0, np.int64), 0
    for j in range(len(starts)):
        pivots[j] = leading_entry(rows, values, starts[j], stops[j])[0]
    for j in range(len(starts)):
        prefetch(spans, 2 * pivots[min(j + 2 * _AHEAD, last)])
        prefetch(rows, spans[pivots[min(j + _AHEAD, last)], 0])
        pivot = np.int64(pivots[j])
        if spans[pivot, 1]:  # the row -1 has no column
            size = add_entries(work, rows, values, (starts[j], stops[j]), 1, p, spans)
            while spans[pivot, 1] and not stop[0]:
                factor = 1 if p == 2 else times(entry(work, pivot, p), scale[pivot], p)
                if logged:
                    if steps == len(others):
                        others, factors = grown(others, steps + 1), grown(factors, steps + 1)
                    others[steps], factors[steps] = owner[pivot], factor
                    steps += 1
                size += add_entries(work, rows, values, (spans[pivot, 0], spans[pivot, 1]), factor, p, spans)
                pivot = last_row(work)
            if stop[0]:
                break
            if used + size > len(rows):
                rows, values = grown(rows, used + size), grown(values, used + size)
            starts[j], stops[j] = used, used + size
            for _ in range(size):
                rows[used] = last_row(work)
                values[used] = take_entry(work, rows[used], p)
                used += 1
        pivots[j], log_ptr[j + 1] = pivot, steps
        if pivot >= 0:
            spans[pivot, 0], spans[pivot, 1] = starts[j], stops[j]
            if p != 2:
                scale[pivot] = p - inverse(leading_entry(rows, values, starts[j], stops[j])[1], p)
            if logged:
                owner[pivot] = j
    return rows, values, others, factors
