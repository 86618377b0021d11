"""Coreduction (Mrozek and Batko; Harker et al.): pair a cell with its only remaining facet.

When no cell has one, a cell of the lowest remaining dimension becomes critical. Moves higher up
never change a lower interface, so the interfaces are done one after the other. Linear time.
"""

import numpy as np

from morsedb.algorithms.heuristics.peeling import peel, sides
from morsedb.core.hasse import Hasse
from morsedb.core.types import Ids


def coreduction(hasse: Hasse) -> Ids:
    partner = np.full(hasse.size, -1, np.int32)
    for side in sides(hasse, upward=True):
        peel(side, partner)
    return partner
