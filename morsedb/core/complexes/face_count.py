"""A lower bound on the cells of a complex of high dimension, found without listing them.

A few large facets can have more faces than the limit on cells allows, and listing them up to that limit
would take gigabytes.
"""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs

_LEAST = 6  # vertices of a facet that is worth counting
# Each cell that is found pays for so many steps, so the count gives up soon where facets overlap much.
_FREE_STEPS, _STEPS_PER_CELL = 20_000_000, 4
# In a word of 64 subsets, those that lack each of the first six elements.
_WITHOUT = np.array([sum(1 << s for s in range(64) if not s >> bit & 1) for bit in range(6)], np.uint64)


def cells_at_least(blocks: dict[int, Ids], n_vertices: int, max_cells: int) -> int:
    """A lower bound on the number of cells. Counting stops soon after `max_cells`, or when it takes long."""
    large = [blocks[d] for d in sorted(blocks, reverse=True) if d + 1 >= _LEAST]
    if n_vertices < max_cells.bit_length() or sum(len(rows) << rows.shape[1] for rows in large) <= max_cells:
        return 0
    ptr = np.cumsum(np.concatenate([[0], *(np.full(*rows.shape) for rows in large)]))
    most = min(max_cells, 2**60)
    return _count(ptr, np.concatenate(large, axis=None), n_vertices, most, _FREE_STEPS)


@kernel
def _count(ptr: Longs, vertices: Ids, n_vertices: int, most: int, steps: int) -> int:
    """For each facet, a bit for each of its subsets tells whether an earlier facet has that face."""
    last, before = np.full(n_vertices, -1, np.int64), np.empty(len(vertices), np.int64)
    owners, shared = np.empty(len(vertices), np.int64), np.zeros(len(ptr), np.int64)
    met, total = np.empty(len(ptr), np.int64), 0
    for facet in range(len(ptr) - 1):
        size, count = ptr[facet + 1] - ptr[facet], 0
        for i in range(ptr[facet], ptr[facet + 1]):
            at = before[i] = last[vertices[i]]
            last[vertices[i]], owners[i] = i, facet
            while at >= 0:
                if not shared[owners[at]]:
                    met[count], count = owners[at], count + 1
                shared[owners[at]] |= 1 << i - ptr[facet]
                at, steps = before[at], steps - 1
        known = np.zeros(1 << size - 6, np.uint64)
        known[0] = 1  # the empty set is no cell
        for i in range(count):
            known[shared[met[i]] >> 6] |= np.uint64(1) << np.uint64(shared[met[i]] & 63)
            shared[met[i]] = 0
        for bit in range(size - 6):
            for word in range(len(known)):
                known[word] |= known[word | 1 << bit]
        for word in range(len(known)):
            bits = known[word]
            for bit in range(6):
                bits |= bits >> np.uint64(1 << bit) & _WITHOUT[bit]
            bits = ~bits
            while bits:
                bits, total = bits & bits - np.uint64(1), total + 1
        if total > most or (steps := steps - size * len(known)) + _STEPS_PER_CELL * total < 0:
            break
    return total
