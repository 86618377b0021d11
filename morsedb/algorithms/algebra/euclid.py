"""Diagonalise a dense matrix of few rows by Euclid's algorithm, in 64 bits.

Each step is an exact unimodular operation. The entries grow with each pivot, so this gives up on most large
matrices. Where it finishes, it is many times as fast as minors.py.
"""

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Longs

#: The longest short side, and the most entries, that are worth a try.
NARROW, MOST_ENTRIES = 128, 2**20
_SAFE = 2.0**61
# Products in one unit of work; and the passes over the matrix that each row may take.
_PRODUCTS, _PASSES = 32, 16


def diagonal(array: Array, budget: Budget) -> list[int] | None:
    """The non-zero entries of an equivalent diagonal matrix, all positive; or None if this way fails."""
    array = array.T if len(array) > array.shape[1] else array
    work = len(array) * array.size // _PRODUCTS
    if len(array) > NARROW or array.size > MOST_ENTRIES or array.dtype == object or work > budget.left:
        return None
    budget.charge(work)
    sizes = np.abs(array, dtype=np.float64)
    across, down = sizes.sum(axis=1), sizes.sum(axis=0)
    if across.max(initial=0) > _SAFE:
        return None
    # Pivots in small columns keep the entries small.
    columns = np.argsort(down, kind="stable")[np.count_nonzero(down == 0) :]
    matrix = np.ascontiguousarray(array.take(columns, 1), np.int64)
    entries, multiples = np.zeros(len(matrix), np.int64), np.empty(len(columns), np.int64)
    is_done = _diagonalise(matrix, across.astype(np.int64), entries, multiples)
    return entries[entries > 0].tolist() if is_done else None


@kernel
def _diagonalise(matrix: Longs, norms: Longs, entries: Longs, multiples: Longs) -> bool:
    """`norms` has the sum of the absolute values of each row. It becomes 0 once the row has its entry."""
    height, width = matrix.shape
    row = -1
    for _ in range(_PASSES * height + 64):
        if row < 0:
            for i in range(height):
                if norms[i] and (row < 0 or norms[i] < norms[row]):
                    row = i
            if row < 0:
                return True
        column, least = 0, 2**62
        for j in range(width):
            if 0 < abs(matrix[row, j]) < least:
                column, least = j, abs(matrix[row, j])
                if least == 1:
                    break
        # Multiples of the pivot's column leave only remainders in its row.
        pivot, total = matrix[row, column], 0
        for j in range(width):
            multiples[j] = matrix[row, j] * pivot if least == 1 else (matrix[row, j] + (pivot >> 1)) // pivot
            total += abs(multiples[j])
        multiples[column] = 0
        for i in range(height):
            factor = matrix[i, column]
            if norms[i] and factor:
                if float(abs(factor)) * total + norms[i] > _SAFE:
                    return False
                norm = 0
                for j in range(width):
                    matrix[i, j] -= factor * multiples[j]
                    norm += abs(matrix[i, j])
                norms[i] = norm
        if norms[row] == least:
            # Multiples of the pivot's row do the same to its column. A remainder is the next pivot.
            alone, row = row, -1
            for i in range(height):
                if norms[i] and i != alone:
                    rest = (matrix[i, column] + (least >> 1)) % least - (least >> 1)
                    norms[i], matrix[i, column] = norms[i] - abs(matrix[i, column]) + abs(rest), rest
                    if rest and (row < 0 or abs(rest) < abs(matrix[row, column])):
                        row = i
            if row < 0:
                entries[alone], norms[alone] = least, 0
    return False
