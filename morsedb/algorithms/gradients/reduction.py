"""Reduction, or greedy collapse: pair a cell with its only remaining cofacet.

When no cell has one, a cell of the highest remaining dimension becomes critical. Moves lower down
never change a higher interface, so the interfaces are done one after the other. Linear time.
"""

from morsedb.algorithms.gradients.peeling import peel_all
from morsedb.core.hasse import Hasse
from morsedb.core.types import Ids


def reduction(hasse: Hasse) -> Ids:
    """The partner of each cell, or -1."""
    return peel_all(hasse, upward=False)
