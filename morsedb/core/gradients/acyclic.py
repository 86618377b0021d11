"""Check that a pairing is a Morse matching, and sort its gradient pairs topologically.

A grid is checked with `walks.reach`, which would do here too. This twin stays because every matching passes
it, and it can prefetch: benchmarks/twins.py shows it more than twice as fast on tetrahedra.
"""

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.incidence import FacetRows, facet_range
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids

NO_TIMES = np.zeros(0, np.int32)


def first_bad_pair(hasse: Hasse, partner: Ids, times: Ids = NO_TIMES) -> int:
    """A cell whose partner is not a facet or cofacet that points back at it, or is one twice; or -1.

    With `times`, a head is bad too unless its tail has a later time than all its other facets.
    """
    return _first_bad_pair(hasse.down_ptr, hasse.down, partner, times)


@kernel
def _first_bad_pair(down_ptr: Ids, down: Ids, partner: Ids, times: Ids) -> int:
    for cell in range(len(partner)):
        other = partner[cell]
        ahead = partner[np.uint64(min(cell + 32, len(partner) - 1))]
        prefetch(partner, ahead)
        prefetch(times, ahead)
        if other == -1:
            continue
        if other < 0 or other >= len(partner) or other == cell or partner[np.uint32(other)] != cell:
            return cell
        if other < cell:
            entries = late = 0
            at, end = down_ptr[cell], down_ptr[cell + 1]
            while at < end:
                facet = down[np.uint32(at)]
                entries, at = entries + (facet == other), at + 1
                if len(times):
                    late += times[np.uint32(facet)] >= times[np.uint32(other)]
            if entries != 1 or late > 1:
                return cell
    return -1


def sort_pairs(hasse: Hasse, partner: Ids) -> Ids:
    """The tails of the pairs, by dimension, each before the tails that gradient paths lead on to.

    Kahn's algorithm, one interface at a time. Pairs on or behind a cycle are left out.
    """
    waiting, order = pages.full(len(partner), 0, np.int32), pages.empty(len(partner) // 2 + 1, np.int32)
    count = 0
    for d in range(1, hasse.dim + 1):
        below = hasse.level(d - 1)
        count += _kahn(FacetRows.of(hasse, d), below.start, below.stop, partner, waiting, order[count:])
    return order[:count]


@kernel
def _kahn(rows: FacetRows, low: int, high: int, partner: Ids, waiting: Ids, order: Ids) -> int:
    """Sort the tails among the cells low..high. `rows` has the facets of the next level."""
    for row in range(len(rows.ptr) - 1):
        paired = (partner[high + row] >= 0) & (partner[high + row] < high)
        for at in facet_range(rows, row):
            waiting[rows.facets[at]] += paired
    done = count = 0
    for cell in range(low, high):
        # A pair's own edge counts 1, and a cell that is not the tail of a pair never gets there.
        waiting[cell] = waiting[cell] if partner[cell] > cell else 0
        order[count] = cell
        count += waiting[cell] == 1
    while done < count:
        if done + 24 < count:
            prefetch(partner, order[done + 24])
            prefetch(rows.facets, facet_range(rows, partner[order[done + 16]] - high).start)
            for at in facet_range(rows, partner[order[done + 8]] - high):
                prefetch(waiting, rows.facets[at])
        for at in facet_range(rows, partner[order[done]] - high):
            facet = rows.facets[at]
            waiting[facet] -= 1
            order[count] = facet
            count += waiting[facet] == 1
        done += 1
    return count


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
    return [c for tail in loop for c in (tail, int(partner[tail]))] + loop[:1]
