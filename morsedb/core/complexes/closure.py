"""Close a list of simplices under faces, and number the cells lexicographically.

Each level is made from the one above by sorting the faces of its cells. A face is never written
out: it is a `source`, the entry of the level above that it came from, with a key that packs as
many of its vertices as fit in 63 bits. Ties are broken with the next vertices, so any dimension
works with any number of vertices.
"""

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.face_count import cells_at_least
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs, Mask

# Up to this length a run is sorted by counting smaller keys, which compiles to vector code.
_SHORT_RUN = 160
# Below this many rows a source fits in 32 bits.
_NARROW_ROWS = 2**25


def close(blocks: dict[int, Ids], n_vertices: int, max_cells: int) -> tuple[list[Ids], list[Ids]]:
    """The vertices and the facets of each level's cells. `blocks` has sorted rows of ranks by dimension."""
    limits.check_cells(cells_at_least(blocks, n_vertices, int(max_cells)), max_cells)
    top = max(blocks)
    above = np.empty((0, top + 2), np.int32)
    rows: list[Ids] = []
    facets: list[Ids] = []
    cells, incidences = n_vertices, 0
    for d in range(top, 0, -1):
        given = blocks.get(d, np.empty((0, d + 1), np.int32))
        source, is_new = _sort_faces(above, given, n_vertices)
        count = int(np.count_nonzero(is_new))
        cells += count
        incidences += count * (d + 1)
        limits.check_cells(cells, max_cells)
        limits.check_incidences(incidences)
        level, numbers = np.empty((count, d + 1), np.int32), np.empty_like(above)
        _number_faces(above, given, source, is_new, level, numbers)
        rows.append(level)
        facets.append(numbers)
        above = level
    limits.check_cells(cells, max_cells)
    rows.append(np.arange(n_vertices, dtype=np.int32)[:, None])
    facets += [above[:, ::-1], np.empty((n_vertices, 0), np.int32)]
    return rows[::-1], facets[:0:-1]


def _sort_faces(above: Ids, given: Ids, n_vertices: int) -> tuple[Array, Mask]:
    size = above.size + len(given)
    key = np.empty(size, np.int64)
    source = np.empty(size, np.int32 if max(len(above), len(given)) < _NARROW_ROWS else np.int64)
    bits = max(1, (n_vertices - 1).bit_length())
    is_new = np.zeros(size, np.bool_)
    starts = np.zeros(n_vertices + 2, np.int64)
    _bucket_by_first_vertex(above, given, bits, starts, key, source)
    _sort_buckets(above, given, bits, starts, key, source, is_new)
    return source, is_new


@kernel
def _pack(table: Ids, row: int, omitted: int, first: int, last: int, bits: int) -> int:
    key = 0
    for column in range(first, last):
        key = key << bits | table[row, column + (column >= omitted)]
    return key


@kernel
def _bucket_by_first_vertex(
    above: Ids, given: Ids, bits: int, starts: Longs, key: Longs, source: Array
) -> None:
    """A source is ``row << 6 | omitted`` for a face from above, and ``~row`` for a given simplex."""
    width = given.shape[1]
    last = min(width, 1 + 63 // bits)
    for row in range(len(above)):
        starts[above[row, 0] + 2] += width
        starts[above[row, 1] + 2] += 1
    for row in range(len(given)):
        starts[given[row, 0] + 2] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for row in range(len(above)):
        ahead = starts[above[min(row + 12, len(above) - 1), 1] + 1]
        prefetch(key, ahead)
        prefetch(source, ahead)
        packed = 0
        for column in range(2, last + 1):
            packed = packed << bits | above[row, column]
        at = starts[above[row, 1] + 1]
        starts[above[row, 1] + 1] = at + 1
        key[at], source[at] = packed, row << 6
        at = starts[above[row, 0] + 1] - 1
        starts[above[row, 0] + 1] += width
        for omitted in range(1, width + 1):
            key[at + omitted], source[at + omitted] = packed, row << 6 | omitted
            # The next face differs from this one in a single vertex.
            if omitted < last:
                packed += (above[row, omitted] - above[row, omitted + 1]) << bits * (last - 1 - omitted)
    for row in range(len(given)):
        at = starts[given[row, 0] + 1]
        starts[given[row, 0] + 1] = at + 1
        packed = 0
        for column in range(1, last):
            packed = packed << bits | given[row, column]
        key[at], source[at] = packed, ~row


@kernel
def _sort_buckets(
    above: Ids, given: Ids, bits: int, starts: Longs, key: Longs, source: Array, is_new: Mask
) -> None:
    """Sort each bucket, and mark the first of each run of equal faces."""
    width = given.shape[1]
    step = 63 // bits
    longest = 0
    for vertex in range(len(starts) - 2):
        longest = max(longest, starts[vertex + 1] - starts[vertex])
    keys, sources = np.empty(longest, np.int64), np.empty(longest, np.int64)
    counts = np.empty(258, np.int64)
    runs = [(0, 0, 0)]
    for vertex in range(len(starts) - 2):
        runs.append((starts[vertex], starts[vertex + 1], 1 + step))
        while runs:
            low, high, packed = runs.pop()
            size = high - low
            if size == 0:
                continue
            smallest = largest = key[low]
            for i in range(size):
                keys[i], sources[i] = key[low + i], source[low + i]
                smallest, largest = min(smallest, keys[i]), max(largest, keys[i])
            if smallest == largest:
                is_new[low] = True
                if packed < width and size > 1:
                    last = min(width, packed + step)
                    for i in range(low, high):
                        if source[i] < 0:
                            key[i] = _pack(given, ~source[i], width, packed, last, bits)
                        else:
                            key[i] = _pack(above, source[i] >> 6, source[i] & 63, packed, last, bits)
                    runs.append((low, high, last))
            elif size <= _SHORT_RUN:
                for i in range(size):
                    counts[i] = 0
                for i in range(size):
                    rank, mine = 0, keys[i]
                    for j in range(size):
                        rank += keys[j] < mine
                    key[low + rank + counts[rank]] = mine
                    source[low + rank + counts[rank]] = sources[i]
                    counts[rank] += 1
                    is_new[low + rank] = True
                if packed < width:
                    for i in range(size):
                        if counts[i] > 1:
                            runs.append((low + i, low + i + counts[i], packed))
            else:
                shift = 0
                while (largest - smallest) >> shift > 255:
                    shift += 1
                for digit in range(258):
                    counts[digit] = 0
                for i in range(size):
                    counts[((keys[i] - smallest) >> shift) + 2] += 1
                for digit in range(2, 258):
                    counts[digit] += counts[digit - 1]
                    if counts[digit] > counts[digit - 1]:
                        runs.append((low + counts[digit - 1], low + counts[digit], packed))
                for i in range(size):
                    digit = ((keys[i] - smallest) >> shift) + 1
                    key[low + counts[digit]], source[low + counts[digit]] = keys[i], sources[i]
                    counts[digit] += 1


@kernel
def _number_faces(above: Ids, given: Ids, source: Array, is_new: Mask, level: Ids, numbers: Ids) -> None:
    width = given.shape[1]
    cell = -1
    for i in range(len(source)):
        cell += is_new[i]
        ahead = (source[min(i + 32, len(source) - 1)] >> 6) * (width + 1)
        prefetch(above, ahead)
        prefetch(numbers, ahead)
        if source[i] < 0:
            for column in range(width):
                level[cell, column] = given[~source[i], column]
        else:
            row, omitted = source[i] >> 6, source[i] & 63
            numbers[row, omitted] = cell
            if is_new[i]:
                for column in range(width):
                    level[cell, column] = above[row, column + (column >= omitted)]


@kernel
def sort_each_row(rows: Ids) -> int:
    """Sort in place. Returns the first row that repeats a vertex, or -1."""
    for row in range(len(rows)):
        for i in range(1, rows.shape[1]):
            for j in range(i, 0, -1):
                left, right = rows[row, j - 1], rows[row, j]
                rows[row, j - 1], rows[row, j] = min(left, right), max(left, right)
        for i in range(1, rows.shape[1]):
            if rows[row, i - 1] == rows[row, i]:
                return row
    return -1


@kernel
def find_rows(rows: Ids, wanted: Ids) -> Ids:
    """The index of each row of `wanted` in the lexicographically sorted `rows`, or -1."""
    indices = np.full(len(wanted), -1, np.int32)
    for i in range(len(wanted)):
        low, high = 0, len(rows)
        while low < high:
            middle = (low + high) // 2
            column = 0
            while column < rows.shape[1] and rows[middle, column] == wanted[i, column]:
                column += 1
            if column == rows.shape[1]:
                indices[i] = middle
                break
            if rows[middle, column] < wanted[i, column]:
                low = middle + 1
            else:
                high = middle
    return indices
