"""Cancel bars that have an extremum all at once, in linear time (Bauer, Lange and Wardetzky).

The saddles of these bars form a forest with one surviving extremum in each tree. Each other extremum is
made to flow to the survivor. Going `up`, vertices and edges are those of the dual graph.
"""

from collections.abc import Callable

import numpy as np

from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.core.incidence import (
    VectorField,
    across,
    is_critical,
    make_pair,
    neighbour,
    partner_of,
)
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs, Mask


def cancel(pairing: MorsePairing, goes: Callable[[int], Mask]) -> None:
    """Change the field in place. ``goes(d)`` tells the births in degree d. No other bar may be shorter."""
    for up, ends in pairing.merges:
        d = pairing.top - 1 if up else 0
        if len(births := np.flatnonzero(goes(d))):
            deaths = pairing.death_of[d][births]
            extrema, saddles = (deaths, births) if up else (births, deaths)
            is_plucked = np.zeros(len(pairing.generators[-1 if up else 0].ids) + 1, np.bool_)
            is_plucked[extrema] = True
            _reroot(
                pairing.morse.field,
                up,
                pairing.generators[-2 if up else 1].ids[saddles],
                ends[saddles],
                is_plucked,
            )


@kernel
def _reroot(field: VectorField, up: bool, saddles: Longs, ends: Ids, goes: Mask) -> None:
    """Pluck the leaves of the forest. A leaf's path to its last saddle is reversed."""
    degree, names = np.zeros(len(goes), np.int64), np.zeros(len(goes), np.int64)
    for i in range(len(saddles)):
        for j in range(2):
            degree[ends[i, j]] += 1
            names[ends[i, j]] ^= 2 * i + j
    for leaf in range(len(goes)):
        while goes[leaf] and degree[leaf] == 1:
            i, j = names[leaf] >> 1, names[leaf] & 1
            edge = saddles[i]
            vertex = neighbour(field, edge, up, j)
            while not is_critical(field, vertex):
                onward = partner_of(field, vertex)
                make_pair(field, vertex, edge)
                vertex, edge = across(field, onward, up, vertex), onward
            make_pair(field, vertex, edge)
            degree[leaf], leaf = 0, ends[i, 1 - j]
            degree[leaf] -= 1
            names[leaf] ^= 2 * i + 1 - j
