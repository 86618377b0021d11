"""Cancel the critical cells that only ties have made: those of the bars of length zero."""

import numpy as np

from morsedb.algorithms.persistence import extrema
from morsedb.algorithms.persistence.pairing import Pairing
from morsedb.core.arrows import Field, downstream, facet, is_critical, join, key, mate, scratch, slot, width
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs

# The walls of many saddles may cover one plateau, so the search has a budget: this many passes over it.
_PASSES = 40
_MANY = 2


def cancel_flat(pairing: Pairing, keys: Array) -> None:
    """Change the gradient in place. All flat extrema go, and flat saddles where one path joins two."""
    descent, flat = pairing.descent, [pairing.is_flat(d) for d in range(pairing.descent.top)]
    for merged in pairing.merges:
        d = descent.top - 1 if merged.up else 0
        if len(births := np.flatnonzero(flat[d])):
            deaths = pairing.fates[d][births]
            extrema.cancel(descent, merged, *((deaths, births) if merged.up else (births, deaths)))
    for d in range(1, descent.top - (len(pairing.merges) == 2)):
        if flat[d].any():
            above = descent.critical[d + 1]
            sources = above.cells[np.sort(pairing.fates[d][flat[d]])]
            marks, feet = scratch(descent.field, d)
            notes, budget = np.empty((2, len(feet)), np.int64), _PASSES * len(feet) + 1_000_000
            _cancel(descent.field, keys, sources, marks, feet, notes, budget, threads.stop_flag())
            threads.checkpoint()


@kernel
def _cancel(
    field: Field,
    keys: Array,
    sources: Longs,
    marks: Ids,
    feet: Longs,
    notes: Longs,
    budget: int,
    stop: bytearray,
) -> None:
    """Reverse the only path from a source to a critical facet of its value. Try the rest again."""
    paths, via, changed = notes[0], notes[1], True
    while changed:
        changed = False
        for source in sources:
            if budget < 0 or stop[0] or not is_critical(field, source):
                continue
            count = reached = downstream(field, source, marks, feet, 0, keys)
            for k in range(count):
                marks[slot(field, feet[k])], paths[k] = k + 1, 0
            level, sides, budget = key(field, keys, source), width(field, source, False), budget - count - 1
            for k in range(count, -1, -1):
                foot, cell, arriving = (
                    (-1, source, 1) if k == count else (feet[k], mate(field, feet[k]), paths[k])
                )
                for j in range(sides):
                    other = facet(field, cell, j)
                    place = marks[slot(field, other)] - 1
                    if place < 0 and is_critical(field, other) and key(field, keys, other) == level:
                        place, reached = reached, reached + 1
                        marks[slot(field, other)], feet[place], paths[place] = reached, other, 0
                    if place >= 0 and other != foot:
                        paths[place], via[place] = min(_MANY, paths[place] + arriving), k
            end = count
            while end < reached and paths[end] != 1:
                end += 1
            if end < reached:
                changed, onward = True, feet[end]
                while via[end] != count:
                    end = via[end]
                    join(field, onward, mate(field, feet[end]))
                    onward = feet[end]
                join(field, onward, source)
            for k in range(reached):
                marks[slot(field, feet[k])] = 0
