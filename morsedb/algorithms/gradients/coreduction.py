"""Coreduction (Mrozek and Batko; Harker et al.): pair a cell with its only remaining facet.

When no cell has one, a cell of the lowest remaining dimension becomes critical. Moves higher up
never change a lower interface, so the interfaces are done one after the other. Linear time.
"""

from morsedb.algorithms.gradients.peeling import peel_all
from morsedb.core.hasse import Hasse
from morsedb.core.types import Ids


def coreduction(hasse: Hasse) -> Ids:
    """The partner of each cell, or -1."""
    return peel_all(hasse, upward=True)
