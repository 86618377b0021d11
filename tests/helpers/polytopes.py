"""Prisms and pyramids over polygons: ragged levels above dimension 2.

A complex is given as in `polygons.boundaries`: for each cell, its facets with their signs.
"""

from itertools import groupby

import numpy as np

from morsedb.core.complexes.assembly import with_cofacets
from morsedb.core.complexes.cells import ListedCells
from morsedb.core.complexes.complex import Complex


def dimension(cells, cell):
    return 1 + dimension(cells, next(iter(cells[cell]))) if cells[cell] else 0


def product(one, other):
    """The second factor has vertices from 0 to 9."""

    def name(a, b):
        return tuple(10 * u + v for u in a for v in b)

    return {
        name(a, b): {name(facet, b): sign for facet, sign in one[a].items()}
        | {name(a, facet): sign * (-1) ** dimension(one, a) for facet, sign in other[b].items()}
        for a in one
        for b in other
    }


def cone(cells, apex):
    """The apex is less than all other vertices."""
    pyramids = {
        (apex, *cell): {cell: 1} | {(apex, *facet): -sign for facet, sign in (facets or {(): 1}).items()}
        for cell, facets in cells.items()
    }
    return {(apex,): {}} | cells | pyramids


class Polytopes(ListedCells):
    kind = "polytopal"

    def __init__(self, cells):
        self.boundaries = cells
        keys = sorted((dimension(cells, cell), len(cell), cell) for cell in cells)
        number = {cell: i for i, (_, _, cell) in enumerate(keys)}
        labels = np.array([cell[0] for cell in number if len(cell) == 1], np.int64)
        blocks = ([key[2] for key in block] for _, block in groupby(keys, lambda key: key[:2]))
        hasse = with_cofacets(
            np.cumsum([0, *np.bincount([key[0] for key in keys])]),
            np.cumsum([0, *(len(cells[cell]) for cell in number)]).astype(np.int32),
            np.array([number[facet] for cell in number for facet in cells[cell]], np.int32),
            np.array([sign for cell in number for sign in cells[cell].values()], np.int8),
        )
        super().__init__(labels, [np.searchsorted(labels, b).astype(np.int32) for b in blocks], hasse, None)

    def orientation(self, cell):
        return 1

    def part(self, kept):
        return Polytopes({cell: self.boundaries[cell] for cell in self.named(np.flatnonzero(kept))})


class PolytopalComplex(Complex, kind=Polytopes.kind):
    pass


def from_boundaries(cells):
    return PolytopalComplex(Polytopes(cells))
