"""Which critical cell ends the bar of which. The two ends of the complex go first, being the cheapest."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.persistence.descent import Descent
from morsedb.algorithms.persistence.extrema import Merges, merges
from morsedb.core.arrows import Packed
from morsedb.core.types import Array, Ids, Mask

ESSENTIAL, ENDS = -1, -2


class Pairing(NamedTuple):
    descent: Descent
    #: For each dimension and age: the age of the cell that ends its bar; or ESSENTIAL; or it ENDS one.
    fates: list[Ids]
    merges: list[Merges]

    def bars(self, d: int) -> tuple[Array, Array]:
        """The ages of the cells that begin and end the bars of degree d that have a length."""
        fates = self.fates[d]
        births = np.flatnonzero((fates != ENDS) & ~self.is_flat(d))
        return births, fates[births]

    def is_flat(self, d: int) -> Mask:
        """By age: whether a d-cell begins a bar of length zero."""
        fates = self.fates[d]
        if not (finite := fates >= 0).any():
            return finite
        below, above = self.descent.critical[d : d + 2]
        return np.asarray(finite & (below.keys[below.order] == above.keys[above.order[np.maximum(fates, 0)]]))

    def bound(self) -> int:
        """The critical cells that every gradient needs if it follows the values."""
        return sum(len(fates) - 2 * int(self.is_flat(d).sum()) for d, fates in enumerate(self.fates))


def pair(descent: Descent, prime: int) -> Pairing:
    fates, top = [np.full(len(level.cells), ESSENTIAL, np.int32) for level in descent.critical], descent.top

    def record(d: int, births: Array, deaths: Array) -> None:
        fates[d][births], fates[d + 1][deaths] = deaths, ENDS

    merged = []
    if top >= 1:
        merged.append(merges(descent, False, fates[1] == ESSENTIAL))
        record(0, merged[0].younger, merged[0].links)
    if top >= 2 and _has_dual_graph(descent, prime):
        merged.append(merges(descent, True, fates[top - 1] == ESSENTIAL))
        record(top - 1, merged[1].links, merged[1].younger)
    for d in range(1, top - (len(merged) == 2)):
        # A cell that is in a bar already changes no other pair.
        below, above = fates[d] == ESSENTIAL, fates[d + 1] == ESSENTIAL
        if below.any() and above.any():
            from morsedb.algorithms.persistence import columns, walls

            births, deaths = np.flatnonzero(below)[::-1], np.flatnonzero(above)[::-1]
            matrix = columns.anti_transposed(walls.boundary(descent, d + 1, above, below, prime), len(births))
            pivots = columns.reduce(matrix, len(deaths), prime).pivots
            record(d, births[pivots >= 0], deaths[pivots[pivots >= 0]])
    return Pairing(descent, fates, merged)


def _has_dual_graph(descent: Descent, prime: int) -> bool:
    """Whether the top cells meet two at most, and agree on an orientation, which modulo 2 they do."""
    field = descent.field
    if isinstance(field, Packed):
        return True
    level = field.hasse.level(descent.top - 1)
    return prime == 2 and bool(np.diff(field.hasse.up_ptr[level.start : level.stop + 1]).max() <= 2)
