"""Cores: sets of d-cells with no free face, which therefore cannot all be matched with facets.

If they were, a gradient path could go on among them for ever. Conversely a set that holds no core
collapses greedily, in any order. On a 2-complex with the homology of a point this decides
collapsibility.
"""

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs, Mask


def forced_critical_cells(hasse: Hasse) -> list[int]:
    """For each dimension, a number of critical cells that every matching has: one in each of `cores`."""
    return [0, *(len(starts) for _, starts in _by_dimension(hasse))]


def cores(hasse: Hasse) -> list[Longs]:
    """The connected cores of maximal cells, which cannot be matched upwards either."""
    return [core for cells, starts in _by_dimension(hasse) for core in np.split(cells, starts)[1:]]


def _by_dimension(hasse: Hasse) -> list[tuple[Longs, Longs]]:
    """For each dimension from 1, what `_components` gives for the core of its maximal cells."""
    maximal = hasse.maximal()
    nothing, unused = np.zeros(hasse.size, np.bool_), np.empty(hasse.size, np.int32)
    by_dimension = np.split(maximal, np.searchsorted(maximal, hasse.offsets[1:-1]))
    return [_components(hasse, collapse(hasse, cells, nothing, unused)) for cells in by_dimension[1:]]


@kernel
def collapse(hasse: Hasse, cells: Longs, taken: Mask, partner: Ids) -> Longs:
    """Pair `cells` with free faces that are not `taken`, in `partner`. Returns the core that is left."""
    _, down_ptr, down, _, _, _ = hasse
    # For each facet: how many of the cells it lies in, and their XOR, which names the last one.
    uses, names = np.zeros(len(taken), np.int32), np.zeros(len(taken), np.int32)
    gone, free = np.zeros(len(taken), np.bool_), np.empty(len(taken), np.int32)
    for cell in cells:
        for i in range(down_ptr[cell], down_ptr[cell + 1]):
            uses[down[i]] += 1
            names[down[i]] ^= cell
    count = 0
    for facet in range(len(taken)):
        free[count] = facet
        count += uses[facet] == 1
    while count:
        count -= 1
        facet = free[count]
        if uses[facet] == 1 and not taken[facet]:
            cell = names[facet]
            partner[facet], partner[cell], gone[cell] = cell, facet, True
            for i in range(down_ptr[cell], down_ptr[cell + 1]):
                uses[down[i]] -= 1
                names[down[i]] ^= cell
                free[count] = down[i]
                count += uses[down[i]] == 1
    core = np.empty(len(cells) + 1, np.int64)
    for cell in cells:
        core[count] = cell
        count += not gone[cell]
    return core[:count]


@kernel
def _components(hasse: Hasse, cells: Longs) -> tuple[Longs, Longs]:
    """The `cells` component by component, and where each one starts. A common facet joins two cells."""
    _, down_ptr, down, up_ptr, up, _ = hasse
    unseen, crossed = np.zeros(len(up_ptr), np.bool_), np.zeros(len(up_ptr), np.bool_)
    queue, starts = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64)
    for cell in cells:
        unseen[cell] = True
    pieces = head = tail = 0
    for root in cells:
        if not unseen[root]:
            continue
        starts[pieces], queue[tail], unseen[root] = tail, root, False
        pieces, tail = pieces + 1, tail + 1
        while head < tail:
            for facet in down[down_ptr[queue[head]] : down_ptr[queue[head] + 1]]:
                if not crossed[facet]:
                    crossed[facet] = True
                    for other in up[up_ptr[facet] : up_ptr[facet + 1]]:
                        if unseen[other]:
                            queue[tail], unseen[other] = other, False
                            tail += 1
            head += 1
    return queue, starts[:pieces]
