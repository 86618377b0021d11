"""The pairs of a box that are bars of the whole grid, whatever lies outside the box.

A generator is *shared* if another box has it too. Otherwise it is *interior*, and the box knows its whole
row and column. Columns are reduced in order, by interior columns alone. A column that stays *holds* its
rows. An interior column whose pivot is an interior row that nothing holds is then in an apparent pair, and
both generators leave the complex. No entry between two shared generators ever changes.
"""

import numpy as np

from morsedb.algorithms.algebra.modular import inverse, is_unit, times
from morsedb.algorithms.algebra.working_column import (
    WorkingColumn,
    add_entries,
    entry,
    last_row,
    leading_entry,
    take_entry,
)
from morsedb.core.errors import LimitError
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.union_find import find_root
from morsedb.core.sparse import Columns
from morsedb.core.types import Ids, Longs, Mask

# With integers below this as entries and factors, no sum of products passes 64 bits.
_LARGEST = 1 << 16


def too_large() -> LimitError:
    return LimitError(
        "the integers grow too large for blocks: give a prime as the field, or leave out --blocks"
    )


@kernel
def eliminate_in_graph(ends: Ids, order: Longs, is_shared: Mask, ages: Ids, is_shared_extremum: Mask) -> Ids:
    """The elder rule for the saddles in `order`. Returns the saddle that ends each extremum, or -1.

    `ends` has the two extrema of each saddle, and is left with the extrema of the saddles that stay. There,
    -1 is the outside, which is the eldest, or an end that lies in another box.
    """
    outside = len(ages)
    parent, ended = np.arange(outside + 1, dtype=np.int32), np.full(outside, -1, np.int32)
    is_held = np.ones(outside + 1, np.bool_)
    for extremum in range(outside):
        is_held[extremum] = is_shared_extremum[extremum]
    for saddle in order:
        if is_shared[saddle]:
            for j in range(2):
                if ends[saddle, j] >= 0 and not is_shared_extremum[ends[saddle, j]]:
                    root = np.int64(find_root(parent, ends[saddle, j]))
                    ends[saddle, j], is_held[root] = (-1 if root == outside else root), True
            continue
        younger = np.int64(find_root(parent, outside if ends[saddle, 0] < 0 else ends[saddle, 0]))
        elder = np.int64(find_root(parent, outside if ends[saddle, 1] < 0 else ends[saddle, 1]))
        ends[saddle, 0] = ends[saddle, 1] = -1
        if younger == elder:
            continue
        if younger == outside or (elder != outside and ages[younger] > ages[elder]):
            younger, elder = elder, younger
        parent[younger] = elder
        if is_held[younger]:
            ends[saddle, 0], ends[saddle, 1] = younger, (-1 if elder == outside else elder)
            is_held[elder] = True
        else:
            ended[younger] = saddle
    return ended


def eliminate_in_matrix(
    matrix: Columns, is_shared: Mask, is_shared_row: Mask, modulus: int
) -> tuple[Ids, Columns]:
    """The column that each row is paired with, or -1; and the matrix of the columns that stay."""
    if not modulus and np.abs(matrix.values).max(initial=0) >= _LARGEST:
        raise too_large()
    starts, stops = matrix.starts.copy(), matrix.stops.copy()
    ended = np.full(len(is_shared_row), -1, np.int32)
    matrix, work = matrix._replace(starts=starts, stops=stops), WorkingColumn.zero(len(ended))
    fits, rows, values = _eliminate(
        matrix, work, modulus, is_shared, is_shared_row.copy(), ended, threads.stop_flag()
    )
    threads.checkpoint()
    if not fits:
        raise too_large()
    stops[ended[ended >= 0]] = starts[ended[ended >= 0]]
    return ended, Columns(starts, stops, rows, values)


@kernel
def _eliminate(
    matrix: Columns, work: WorkingColumn, p: int, is_shared: Mask, is_held: Mask, ended: Ids, stop: bytearray
) -> tuple[bool, Ids, Longs]:
    starts, stops, rows, values = matrix
    owner, scale, used = np.full(len(ended), -1, np.int32), np.empty(len(ended), np.int64), len(rows)
    for j in range(len(starts)):
        pivot, lead = leading_entry(rows, values, starts[j], stops[j])
        if pivot < 0:
            continue
        stays = is_shared[j] or is_held[pivot] or not is_unit(lead, p)
        if stays or owner[pivot] >= 0:
            size = add_entries(work, rows, values, (starts[j], stops[j]), 1, p, owner)
            starts[j], pivot = used, -1
            while size:
                row = last_row(work)
                if stop[0] or (not p and abs(work.values[row]) >= _LARGEST):
                    return False, rows, values
                # Any interior column may clear the pivot. A column that stays must lose all rows that left.
                is_leading = pivot < 0 and not is_shared[j]
                if (owner[row] >= 0) if is_leading else (stays and ended[row] >= 0):
                    other, factor = owner[row], times(entry(work, row, p), scale[row], p)
                    size += add_entries(work, rows, values, (starts[other], stops[other]), factor, p, owner)
                    continue
                if pivot < 0:
                    pivot, lead = row, entry(work, row, p)
                    stays = is_shared[j] or is_held[pivot] or not is_unit(lead, p)
                if used == len(rows):
                    rows, values = grown(rows, used + 1), grown(values, used + 1)
                rows[used], values[used] = row, take_entry(work, row, p)
                is_held[row] |= stays
                used, size = used + 1, size - 1
            stops[j] = used
        if pivot >= 0 and not is_shared[j] and is_unit(lead, p):
            owner[pivot], scale[pivot], ended[pivot] = j, p - inverse(lead, p), (-1 if stays else j)
    return True, rows, values
