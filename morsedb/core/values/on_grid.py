"""Values on the voxels of a grid. No cell is listed."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from morsedb.core.complexes.cubes import Cubes
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.grids.grid import Grid
from morsedb.core.runtime import pages
from morsedb.core.types import Array, Cell, Floats, Longs, Mask
from morsedb.core.values.scale import Scale, missing
from morsedb.core.values.values import Axes, Values

_BLOCK = 1 << 20


class OnGrid(Values):
    """`grades` has a grade for each voxel of the lattice. The grades in the margin are missing."""

    is_rectilinear = True

    def __init__(self, grid: Grid, scale: Scale, grades: Array, max_cells: int) -> None:
        self.grid, self.scale, self.grades, self._max_cells = grid, scale, grades, max_cells
        self.construction, self.top = grid.construction, grid.lattice.axes
        self.has_separate_coordinates = grid.is_placed
        spacing = grid.spacing if grid.ticks is None else None
        self.axes = Axes(grid.shape, grid.origin, spacing, grid.direction)

    @property
    def entries(self) -> Array:
        return self.grades[self.grid.lattice.inner].reshape(self.grid.shape)

    @property
    def is_placed(self) -> bool:
        return True

    @cached_property
    def cells(self) -> Cubes:
        return self.new_cubes()

    def new_cubes(self) -> Cubes:
        if self.count() == prod(self.grid.shape):
            return Cubes(self.grid, None, self._max_cells)
        return self._part(self.grades != missing(self.grades))

    def count(self) -> int:
        """The number of entries that are not missing."""
        return int(np.count_nonzero(self.grades != missing(self.grades)))

    def cell_grades(self) -> Array:
        return np.asarray(self.for_each_id(self.grades)[self.cells.lattice_ids])

    def follows(self, gradient: Gradient) -> bool:
        grades, present = self.for_each_id(self.grades), self.cells.present
        gradient = self.in_own_ids(gradient)
        blocks = (np.flatnonzero(present[i : i + _BLOCK]) + i for i in range(0, len(present), _BLOCK))
        return all(np.array_equal(grades[ids], grades[gradient.partners(ids)]) for ids in blocks)

    def grades_of(self, ids: Longs) -> Array:
        grades = self.grades.ravel()[self.grid.lattice.touched(ids)]
        return np.asarray(grades.min(axis=1) if self.grid.lattice.dual else grades.max(axis=1))

    def for_each_id(self, numbers: Array) -> Array:
        return self.grid.lattice.spread(numbers, np.minimum if self.grid.lattice.dual else np.maximum)

    def named(self, d: int, ids: Longs) -> list[Cell]:
        return self.grid.lattice.named(d, ids)

    def entry_indices(self, ids: Array) -> Array:
        lattice = self.grid.lattice
        # Of equal values, the later voxel is the higher.
        voxels = np.sort(lattice.touched(ids), axis=1)[:, :: 1 if lattice.dual else -1]
        chosen = (np.argmin if lattice.dual else np.argmax)(self.grades.ravel()[voxels], axis=1)
        return lattice.flat(voxels[np.arange(len(ids)), chosen])

    def positions(self, d: int, ids: Longs) -> Array:
        return np.column_stack(np.unravel_index(self.entry_indices(ids), self.grid.shape))

    def middles(self, ids: Longs) -> Floats:
        from morsedb.core.values.kernels import place_in_array

        lattice, axes = self.grid.lattice, len(self.grid.shape)
        points = pages.full(len(ids) * axes, 0, np.float64).reshape(-1, axes)
        place_in_array(ids, lattice.bits, np.array(lattice.strides), np.array(self.grid.lattice_axes), points)
        return points

    def in_space(self, positions: Array) -> Floats:
        return self.grid.centres(positions)

    def crosses_seam(self, steps: Floats) -> Mask:
        axes = np.flatnonzero(self.grid.periodic)
        return np.asarray((np.abs(steps[:, axes]) > np.array(self.grid.shape)[axes] / 2).any(axis=1))

    def shape_measures(self, d: int) -> Floats:
        return self.grid.shape_measures()

    def in_own_ids(self, gradient: Gradient) -> Gradient:
        from morsedb.core.gradients.packed import PackedGradient

        return PackedGradient.of(self.cells, gradient)

    def verified(self, field: Any) -> Gradient:
        from morsedb.core.gradients.packed import PackedGradient

        return PackedGradient(self.cells, field.codes)

    def _part(self, entered: Array) -> Cubes:
        lattice = self.grid.lattice
        return Cubes(self.grid, lattice.cells_of(entered[lattice.inner]), self._max_cells)

    def _cut(self, entered: Array) -> Values:
        grades = np.where(entered, self.grades, missing(self.grades))
        return OnGrid(self.grid, self.scale, grades, self._max_cells)

    def _more(self) -> str:
        axes = [str(axis) for axis, wraps in enumerate(self.grid.periodic) if wraps]
        return f"periodic along {' and '.join(axes)}" if axes else ""
