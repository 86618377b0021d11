"""A Morse boundary that has few rows, as a dense matrix.

Each tail flows to a short dense vector. Where the vectors fill in, vector code adds them several times as
fast as boundary.py adds sparse ones.
"""

import numpy as np

from morsedb.core.gradients.walks import tails_between
from morsedb.core.incidence import ListedField, facet, facet_count, is_negative, partner_of
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs

_LANES = 32  # vectors are padded to a multiple of this, so that no loop has a remainder
_LARGEST = 2**31 - 1


def narrow_boundary(field: ListedField, d: int, sources: Longs, targets: Longs) -> Array | None:
    """A row for each of the d-cells `sources` and a column for each target, or None beyond 32 bits.

    The field must have no coefficients.
    """
    cells = np.append(tails_between(field, d, sources, None), sources)
    width, count = -(-len(targets) // _LANES) * _LANES, len(targets) + len(cells)
    vectors = pages.empty(count * width, np.int32).reshape(count, width)
    vectors[: len(targets)] = np.eye(len(targets), width, dtype=np.int32)
    vector_of = np.full(field.slot_count(d - 1), -1, np.int32)
    vector_of[targets] = np.arange(len(targets))
    end = _flow(field, cells, len(sources), len(targets), vector_of, vectors, np.ones(count, np.int64))
    return vectors[end - len(sources) : end, : len(targets)].astype(np.int64) if end >= 0 else None


@kernel
def _flow(
    field: ListedField, cells: Longs, sources: int, used: int, vector_of: Ids, vectors: Ids, largest: Longs
) -> int:
    """Add the vectors of the tails that are not 0, and then of the last `sources` cells, after `used`.

    `largest` bounds the entries of each vector. Returns the number of vectors, or -1 if one might overflow.
    """
    width = vectors.shape[1]
    total = np.zeros(width, np.int32)
    for i in range(len(cells)):
        is_tail = i < len(cells) - sources
        head = partner_of(field, cells[i]) if is_tail else cells[i]
        flip, bound, most = False, 0, 0
        for j in range(facet_count(field, head)):
            other = facet(field, head, j)
            flip |= (other == cells[i]) & (not is_negative(field, head, j))
            bound += (vector_of[other] >= 0) * largest[vector_of[other]]
        if bound > _LARGEST:
            return -1
        if bound == 0 and is_tail:
            continue
        for j in range(facet_count(field, head)):
            term, sign = vector_of[facet(field, head, j)], 1 - 2 * (is_negative(field, head, j) != flip)
            for lane in range(width if term >= 0 else 0):
                total[lane] += sign * vectors[np.uint32(term), lane]
        for lane in range(width):
            vectors[np.uint32(used), lane], most = total[lane], most | abs(total[lane])
            total[lane] = 0
        if is_tail:
            vector_of[cells[i]] = used if most else -1
        largest[used], used = most, used + (most > 0 or not is_tail)
    return used
