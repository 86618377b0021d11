"""Reduction, or greedy collapse: pair a cell with its only remaining cofacet.

When no cell has one, a cell of the highest remaining dimension becomes critical. Moves lower down
never change a higher interface, so the interfaces are done one after the other. Linear time.
"""

import numpy as np

from morsedb.algorithms.heuristics.peeling import peel, sides
from morsedb.core.hasse import Hasse
from morsedb.core.types import Ids


def reduction(hasse: Hasse) -> Ids:
    partner = np.full(hasse.size, -1, np.int32)
    for side in sides(hasse, upward=False):
        peel(side, partner)
    return partner
