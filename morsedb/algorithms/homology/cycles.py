"""Cycles in the Morse complex that generate one homology group."""

import numpy as np

from morsedb.algorithms.algebra import smith
from morsedb.algorithms.algebra.elimination import Elimination
from morsedb.algorithms.algebra.sparse import Vector, combine


def morse_cycles(cells: int, outgoing: Elimination, incoming: Elimination, integral: bool) -> list[Vector]:
    """Free generators, then torsion generators, from what is left of the two boundaries at a level.

    Modulo a prime nothing is left of them.
    """
    survives = np.ones(cells, np.bool_)
    survives[outgoing.pivots[:, 0]] = survives[incoming.pivots[:, 1]] = False
    # A cycle is determined by its coordinates on the survivors.
    boundaries = incoming.left.where(survives[incoming.left.rows])
    torsion: list[Vector] = []
    complement: list[Vector] = []
    if integral:
        factors, basis = smith.smith_basis(boundaries)
        torsion = [vector for vector, order in zip(basis, factors, strict=False) if order > 1]
        complement = basis[len(factors) :]
        survives[boundaries.rows] = False
    else:
        survives[list(smith.pivot_rows(boundaries))] = False
    complement += [{cell: 1} for cell in np.flatnonzero(survives).tolist()]

    # The free generators are the cycles in the span of the complement.
    free = complement
    if columns := outgoing.left.vectors():
        images = [combine(vector, lambda cell: columns.get(cell, {})) for vector in complement]
        free = [combine(relation, complement.__getitem__) for relation in smith.relations(images, integral)]
    return list(map(outgoing.origin, free + torsion))
