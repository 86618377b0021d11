"""Check that a pairing is a Morse matching, and sort its gradient pairs topologically."""

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids


@kernel
def first_bad_pair(hasse: Hasse, partner: Ids) -> int:
    """A cell whose partner is not a facet or cofacet that points back at it, or -1."""
    _, down_ptr, down, _, _ = hasse
    for cell in range(len(partner)):
        other = partner[cell]
        prefetch(partner, partner[min(cell + 32, len(partner) - 1)])
        if other == -1:
            continue
        if other < 0 or other >= len(partner) or other == cell or partner[other] != cell:
            return cell
        if other < cell:
            incident = False
            for i in range(down_ptr[cell], down_ptr[cell + 1]):
                incident |= down[i] == other
            if not incident:
                return cell
    return -1


def sort_pairs(hasse: Hasse, partner: Ids) -> Ids:
    """The lower cells of the pairs, by dimension, each before those that gradient paths lead on to.

    Kahn's algorithm, one interface at a time. Pairs on or behind a cycle are left out.
    """
    # Made by numpy, which unlike numba asks for huge pages.
    waiting, order = np.zeros(len(partner), np.int32), np.empty(len(partner) // 2 + 1, np.int32)
    count = 0
    for d in range(1, hasse.dim + 1):
        below = hasse.level(d - 1)
        count += _kahn(hasse.facets(d), below.start, below.stop, partner, waiting, order[count:])
    return order[:count]


@kernel
def _kahn(facets: Ids, low: int, high: int, partner: Ids, waiting: Ids, order: Ids) -> int:
    """Sort the feet among the cells low..high. `facets` has a row for each cell of the next level."""
    for row in range(len(facets)):
        paired = (partner[high + row] >= 0) & (partner[high + row] < high)
        for j in range(facets.shape[1]):
            waiting[facets[row, j]] += paired
    head = tail = 0
    for cell in range(low, high):
        # A pair's own edge counts 1, and a cell that is not the foot of a pair never gets there.
        waiting[cell] = waiting[cell] if partner[cell] > cell else 0
        order[tail] = cell
        tail += waiting[cell] == 1
    while head < tail:
        _prefetch_pairs(facets, high, partner, waiting, order, head, tail)
        row = partner[order[head]] - high
        head += 1
        for j in range(facets.shape[1]):
            facet = facets[row, j]
            waiting[facet] -= 1
            order[tail] = facet
            tail += waiting[facet] == 1
    return tail


@inlined
def _prefetch_pairs(
    facets: Ids, high: int, partner: Ids, waiting: Ids, order: Ids, head: int, tail: int
) -> None:
    if head + 24 < tail:
        prefetch(partner, order[head + 24])
        prefetch(facets, (partner[order[head + 16]] - high) * facets.shape[1])
        row = partner[order[head + 8]] - high
        for j in range(facets.shape[1]):
            prefetch(waiting, facets[row, j])


def find_cycle(hasse: Hasse, partner: Ids, order: Ids) -> list[int]:
    """A closed gradient path among the pairs that `order` left out, first cell repeated last."""
    stuck = partner > np.arange(len(partner))
    stuck[order] = False
    # Each pair that is left has a predecessor that is left, so walking backwards must loop.
    cell = int(stuck.argmax())
    seen: dict[int, int] = {}
    while cell not in seen:
        seen[cell] = len(seen)
        before = partner[hasse.up[hasse.up_ptr[cell] : hasse.up_ptr[cell + 1]]]
        cell = next(int(c) for c in before if c not in (-1, cell) and stuck[c])
    loop = list(seen)[seen[cell] :][::-1]
    loop = loop[loop.index(min(loop)) :] + loop[: loop.index(min(loop))]
    return [c for foot in loop for c in (foot, int(partner[foot]))] + loop[:1]
