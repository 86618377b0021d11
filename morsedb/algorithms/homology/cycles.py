"""Cycles that generate one homology group of a chain complex."""

import numpy as np

from morsedb.algorithms.algebra import smith
from morsedb.core.chains import GradedChainComplex
from morsedb.core.sparse import Vector, combine


def generating_cycles(chains: GradedChainComplex, d: int, integral: bool) -> list[Vector]:
    """The free generators of degree d, then the torsion generators. Unless `integral`, over a field.

    Modulo a prime, the complex must be so far reduced that its boundaries are 0.
    """
    boundaries, is_free = chains.boundary(d + 1), np.ones(chains.sizes[d], np.bool_)
    torsion: list[Vector] = []
    complement: list[Vector] = []
    if integral:
        factors, basis = smith.smith_basis(boundaries)
        torsion = [vector for vector, order in zip(basis, factors, strict=False) if order > 1]
        complement = basis[len(factors) :]
        is_free[boundaries.rows] = False
    else:
        is_free[list(smith.pivot_rows(boundaries))] = False
    complement += [{cell: 1} for cell in np.flatnonzero(is_free).tolist()]

    # The free generators are the cycles in the span of the complement.
    free = complement
    if columns := chains.boundary(d).vectors():
        images = [combine(vector, lambda cell: columns.get(cell, {})) for vector in complement]
        free = [combine(relation, complement.__getitem__) for relation in smith.relations(images, integral)]
    return free + torsion
