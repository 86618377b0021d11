"""Close a list of simplices under faces, and number the cells lexicographically.

Each level is made from the one above: see faces.py.
"""

from itertools import pairwise

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.face_count import cells_at_least
from morsedb.core.complexes.faces import Level, level_below, vertex_level
from morsedb.core.hasse import ALTERNATING, Hasse
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids

_ROWS = 256  # that are sorted at a time


def close(blocks: dict[int, Ids], n_vertices: int, max_cells: int) -> tuple[list[Ids], Hasse]:
    """The vertices of each level's cells, and the Hasse graph. `blocks` has sorted rows by dimension."""
    limits.check_cells(cells_at_least(blocks, n_vertices, int(max_cells)), max_cells)
    above = np.empty((0, max(blocks) + 2), np.int32)
    levels: list[Level] = []

    def check(count: int) -> None:
        """Refuse so many cells in the level below `above`. All vertices are counted from the start."""
        limits.check_cells(n_vertices + sum(len(level.rows) for level in levels) + count, max_cells)
        limits.check_incidences(sum(level.rows.size for level in levels) + count * (above.shape[1] - 1))

    check(0)
    for d in range(max(blocks), 0, -1):
        levels.insert(0, level_below(above, blocks.get(d, above[:0, 1:]), n_vertices, check))
        above = levels[0].rows
    levels.insert(0, vertex_level(above, n_vertices))
    return [level.rows for level in levels], _joined(levels)


def _joined(levels: list[Level]) -> Hasse:
    """The Hasse graph. The list is emptied on the way, to free its memory."""
    offsets = np.cumsum([0, *(len(level.rows) for level in levels)], dtype=np.int64)
    cells, incidences = int(offsets[-1]), sum(len(level.up) for level in levels)
    down_ptr, up_ptr = pages.empty(cells + 1, np.int32), pages.empty(cells + 1, np.int32)
    down, up = pages.empty(incidences, np.int32), pages.empty(incidences, np.int32)
    at = down_ptr[: offsets[1]] = 0
    for d, (low, high) in enumerate(pairwise(offsets.tolist())):
        level = levels.pop(0)
        end = at + len(level.up)
        np.add(level.down, low, out=down[at:end])
        np.add(level.up, high, out=up[at:end])
        np.add(level.up_ptr, at, out=up_ptr[low : high + 1])
        down_ptr[high : high + (end - at) // (d + 2) + 1] = np.arange(at, end + 1, d + 2, dtype=np.int32)
        at = end
    return Hasse(offsets, down_ptr, down, up_ptr, up, ALTERNATING)


@kernel
def sort_each_row(rows: Ids) -> int:
    """Sort in place. Returns the first row that repeats a vertex, or -1."""
    # Each step of the sorting network is a long loop over a few rows, which has no branch to mispredict.
    for start in range(0, len(rows), _ROWS):
        count = min(_ROWS, len(rows) - start)
        for i in range(1, rows.shape[1]):
            for j in range(i):
                for k in range(count):
                    row = np.uint64(start + k)
                    left, right = rows[row, j], rows[row, i]
                    rows[row, j], rows[row, i] = min(left, right), max(left, right)
        repeats = count
        for i in range(1, rows.shape[1]):
            for k in range(repeats):
                if rows[np.uint64(start + k), i - 1] == rows[np.uint64(start + k), i]:
                    repeats = k
                    break
        if repeats < count:
            return start + repeats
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
