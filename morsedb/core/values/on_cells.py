"""Values on the cells of a complex of any kind, or on its vertices."""

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.types import Array, Longs, Mask
from morsedb.core.values.scale import Scale, in_order
from morsedb.core.values.values import Values


class OnCells(Values):
    """`grades` has a grade for each cell, and none is missing."""

    def __init__(self, cells: Cells, scale: Scale, grades: Array) -> None:
        self._cells, self.scale, self.grades = cells, scale, grades
        self.construction, self.top = "cells", cells.dim

    @property
    def cells(self) -> Cells:
        return self._cells

    def _cut(self, entered: Array) -> Values:
        return self._noting_kept(OnCells(self._part(entered), self.scale, self.grades[entered]), entered)

    def _noting_kept(self, part: "OnCells", entered: Mask) -> "OnCells":
        part.kept = np.ones_like(entered) if self.kept is None else self.kept.copy()
        part.kept[part.kept] = entered
        return part


class OnVertices(OnCells):
    """A cell is in the lower star of its highest vertex. Of equal values, the later vertex is the higher."""

    def __init__(self, cells: Cells, scale: Scale, vertex_grades: Array) -> None:
        from morsedb.core.values.kernels import spread_highest

        self.order = in_order(vertex_grades)  # the vertices from the lowest up
        self.stars = np.empty(len(cells), np.int32)  # of each cell, as an index into that order
        self.stars[self.order] = np.arange(len(self.order), dtype=np.int32)
        spread_highest(cells.hasse, self.stars)
        super().__init__(cells, scale, vertex_grades[self.order].take(self.stars))
        self.construction = "V"

    @property
    def entries(self) -> Array:
        return self.grades[: len(self.order)]

    def entry_indices(self, ids: Array) -> Array:
        return np.asarray(self.order[self.stars[ids]])

    def positions(self, d: int, ids: Longs) -> Array | None:
        points = self.cells.coordinates
        return None if points is None else points[self.entry_indices(ids)]

    def _cut(self, entered: Array) -> Values:
        vertices = entered[: len(self.order)]
        part = OnVertices(self._part(entered), self.scale, self.entries[vertices])
        return self._noting_kept(part, vertices)
