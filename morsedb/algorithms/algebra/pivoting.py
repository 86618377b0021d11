"""Gaussian elimination on a sparse matrix, over the integers or modulo a prime below 2^63.

Each step takes the shortest row or column, and in it the unit whose other line is shortest
(Markowitz). A column is a hash table of (row, value), so that a short pivot column changes a long
one at little cost. A row lists the columns that have had an entry in it.
"""

import numpy as np

from morsedb.algorithms.algebra.buckets import move, new_links, remove
from morsedb.algorithms.algebra.modular import inverse, is_unit, plus, times
from morsedb.algorithms.algebra.sparse_column import EMPTY, copy_items, entry, new_table, rehashed, slot_of
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs

# Per row or column.
LENGTH, LISTED, LARGEST = range(3)
_SAFE = 2.0**62
# The work of making an entry and of removing it later. The entries of the given matrix are not counted.
_NEW_ENTRY = 20
# A matrix of fewer entries than this is not worth handing over as dense.
_SMALL = 10_000


@kernel
def pivot(
    columns: Longs,
    rows: Longs,
    values: Longs,
    column_lengths: Longs,
    row_lengths: Longs,
    modulus: int,
    logged: bool,
    density: float,
    budget: int,
    stop: bytearray,
) -> tuple[Longs, Longs, Longs, int]:
    """Clear the row of each pivot by adding its column to others, while a unit is left.

    It ends sooner once a share `density` of what is left has filled in, or the budget is spent.
    Returns (column, row) for each pivot; the columns, rows and values that are left; if `logged`,
    (column, pivot column, factor) for each addition; and the work done.
    """
    n, m = len(column_lengths), len(row_lengths)
    # Lines 0..n are the columns, and n..n+m the rows.
    lines = np.zeros((n + m, 3), np.int64)
    nothing, nobody = new_table(0), np.empty(0, np.int32)
    tables, users, log = [nothing] * n, [nobody] * m, [0]
    # The lines that have changed since they were last tried, by length.
    longest, heads = max(n, m), n + m
    links = new_links(heads, longest)
    live_columns = live_rows = 0
    for line in range(n + m):
        length = lines[line, LENGTH] = column_lengths[line] if line < n else row_lengths[line - n]
        if length:
            move(links, line, heads + length)
            if line < n:
                tables[line], live_columns = new_table(length), live_columns + 1
            else:
                users[line - n], live_rows = np.empty(length, np.int32), live_rows + 1
    for k in range(len(values)):
        c, r = columns[k], rows[k]
        slot = slot_of(tables[c], r)
        tables[c][slot, 0], tables[c][slot, 1] = r, values[k]
        users[r][lines[n + r, LISTED]] = c
        lines[n + r, LISTED] += 1
        lines[c, LISTED] += 1
        lines[c, LARGEST] = max(lines[c, LARGEST], abs(values[k]))
    pivots, seen, source = np.empty((n, 2), np.int64), np.zeros(n, np.bool_), np.empty((m, 2), np.int64)
    entries, count, work, least = len(values), 0, 0, 1

    while entries and least <= longest and work < budget and not stop[0]:
        line, length = links[heads + least, 0], least
        work += 1
        if line >= heads:
            least += 1
            continue
        remove(links, line)
        # A short row may lead to a long column, whose additions would make the log's numbers grow.
        if logged and line >= n and length > 1:
            continue
        if length > 2 and entries > max(density * live_rows * live_columns, _SMALL):
            break
        c = r = -1
        if line < n:
            c, table = line, tables[line]
            work += len(table)
            for slot in range(len(table)):
                other = table[slot, 0]
                shorter = other != EMPTY and (r < 0 or lines[n + other, LENGTH] < lines[n + r, LENGTH])
                if shorter and is_unit(table[slot, 1], modulus):
                    r = other
        else:
            r = line - n
            work += lines[line, LISTED]
            for other in _current(users[r], lines[line], tables, r, seen):
                shorter = c < 0 or lines[other, LENGTH] < lines[c, LENGTH]
                if shorter and is_unit(entry(tables[other], r), modulus):
                    c = other
        if c < 0 or r < 0:
            continue
        work += lines[n + r, LISTED]
        others = _current(users[r], lines[n + r], tables, r, seen)
        if not modulus and _may_overflow(tables, lines, others, c, r):
            continue

        size = copy_items(tables[c], source)
        scale = modulus - inverse(entry(tables[c], r), modulus)
        for other in others:
            if other != c:
                factor = times(entry(tables[other], r), scale, modulus)
                change, moved = _add(tables, users, lines, other, source[:size], factor, modulus)
                entries += change
                live_columns -= lines[other, LENGTH] == 0
                work += 2 * size + moved + _NEW_ENTRY * max(change, 0)
                move(links, other, heads + lines[other, LENGTH])
                least = min(least, lines[other, LENGTH] or least)
                if logged:
                    log.append(other)
                    log.append(c)
                    log.append(factor)
        for k in range(size):
            row = n + source[k, 0]
            lines[row, LENGTH] -= 1
            live_rows -= lines[row, LENGTH] == 0
            move(links, row, heads + lines[row, LENGTH])
            least = min(least, lines[row, LENGTH] or least)
        remove(links, c)
        tables[c], users[r], lines[c, LENGTH] = nothing, nobody, 0
        pivots[count, 0], pivots[count, 1] = c, r
        count, entries, live_columns = count + 1, entries - size, live_columns - 1

    left, additions, at = np.empty((3, entries), np.int64), np.empty((len(log) // 3, 3), np.int64), 0
    for c in range(n):
        for k in range(copy_items(tables[c], source)):
            left[0, at], left[1, at], left[2, at] = c, source[k, 0], source[k, 1]
            at += 1
        tables[c] = nothing
    for k in range(len(log) - 1):
        additions[k // 3, k % 3] = log[k + 1]
    return pivots[:count], left, additions, work


@kernel
def _add(
    tables: list[Longs], users: list[Ids], lines: Longs, c: int, source: Longs, factor: int, modulus: int
) -> tuple[int, int]:
    """Add a multiple of `source` to column c. Returns its change in length, and the work of moving it."""
    n, before, moved = len(tables), lines[c, LENGTH], 0
    if 4 * (lines[c, LISTED] + len(source)) > 3 * len(tables[c]):
        moved = len(tables[c])
        tables[c], lines[c, LISTED] = rehashed(tables[c], before * 5 // 4 + len(source)), before
    table, length, largest = tables[c], before, lines[c, LARGEST]
    for k in range(len(source)):
        r = source[k, 0]
        slot = slot_of(table, r)
        old = table[slot, 1]
        new = plus(old, times(source[k, 1], factor, modulus), modulus)
        table[slot, 1], largest = new, max(largest, abs(new))
        change = np.int64(old == 0) - np.int64(new == 0)
        length += change
        lines[n + r, LENGTH] += change
        if old == 0:
            lines[c, LISTED] += table[slot, 0] == EMPTY
            table[slot, 0] = r
            size = lines[n + r, LISTED]
            if size == len(users[r]):
                users[r] = grown(users[r], size + 1)
            users[r][size], lines[n + r, LISTED] = c, size + 1
    lines[c, LENGTH], lines[c, LARGEST] = length, largest
    return length - before, moved


@kernel
def _current(listed: Ids, line: Longs, tables: list[Longs], r: int, seen: Array) -> Ids:
    """The columns that have an entry in row r now. The others leave its list."""
    size = 0
    for i in range(line[LISTED]):
        c = listed[i]
        if not seen[c] and entry(tables[c], r):
            listed[size], seen[c] = c, True
            size += 1
    for i in range(size):
        seen[listed[i]] = False
    line[LISTED] = size
    return listed[:size]


@kernel
def _may_overflow(tables: list[Longs], lines: Longs, others: Ids, c: int, r: int) -> bool:
    for other in others:
        growth = abs(float(entry(tables[other], r))) * lines[c, LARGEST]
        if other != c and growth + lines[other, LARGEST] > _SAFE:
            return True
    return False
