"""The models of a mask and of an image or a volume. Many cubes are drawn without being listed."""

from functools import cached_property

import numpy as np

from morsedb.core.complexes.cubes import Cubes, unwrapped
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.types import Array, Cell, Floats
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import missing
from morsedb.pictures.frame import Frame
from morsedb.pictures.models.body import Body, boxed, corners, long_axes, of_cells, skin
from morsedb.pictures.models.model import Model

LISTED = 1_500_000  # cubes; more are drawn from their voxels


class GridModel(Model):
    """The model of cubes. Its ids are lattice ids."""

    cells: Cubes

    @property
    def is_listed(self) -> bool:
        return self.cells.has_at_most(LISTED)

    @property
    def index_origin(self) -> float | None:
        return None if self.cells.grid.is_placed else self.cells.grid.lattice.dual / 2

    @property
    def outline(self) -> Floats:
        return corners(self.cells.grid)

    @cached_property
    def frame(self) -> Frame:
        return Frame(self.outline, long_axes(self.cells.grid), self.cells.grid.xyz_order)

    @cached_property
    def body(self) -> Body:
        if len(long_axes(self.cells.grid)) > 3:
            return boxed(Body(np.zeros((0, 3))), self.cells.grid, self.frame)
        return self._surface()

    @property
    def can_turn(self) -> bool:
        return self.cells.grid.lattice.axes == len(long_axes(self.cells.grid)) == 3

    @property
    def axis_names(self) -> list[str]:
        if not (grid := self.cells.grid).is_placed:
            return [f"axis {axis}" for axis in range(len(grid.shape))]
        return ["xyzt"[axis] for axis in grid.xyz_order]

    def in_own_ids(self, gradient: Gradient) -> Gradient:
        return PackedGradient.of(self.cells, gradient)

    def named(self, d: int, ids: Array) -> list[Cell]:
        return self.cells.grid.lattice.named(d, ids)

    def middles(self, ids: Array) -> Floats:
        grid = self.cells.grid
        dims, middles = grid.lattice.dims_of(ids), np.empty((len(ids), len(grid.origin)))
        for d in np.unique(dims).tolist():
            rows, larger = unwrapped(grid, grid.lattice.corners(d, ids[dims == d]))
            ends = (np.column_stack(np.unravel_index(rows[:, i].copy(), larger)) for i in (0, -1))
            middles[dims == d] = grid.at(sum(ends, np.zeros(1)) / 2)
        return middles

    def pairs(self, gradient: Gradient, centres: Array, most: int) -> tuple[Array, Array]:
        cubes = self.cells
        ids = np.flatnonzero(cubes.present) if len(cubes) <= 20 * most else self._around(centres, most)
        partners = gradient.partners(ids)
        is_facet = cubes.grid.lattice.dims_of(partners) > cubes.grid.lattice.dims_of(ids)
        return ids[is_facet], partners[is_facet]

    def _around(self, centres: Array, most: int) -> Array:
        """The cells in a box around each of the `centres`."""
        lattice = self.cells.grid.lattice
        reach = int((10 * most / len(centres) / lattice.ids_per_voxel) ** (1 / lattice.axes) / 2) + 1
        box = np.indices((2 * reach + 1,) * lattice.axes).reshape(lattice.axes, -1).T - reach
        voxels = ((centres >> lattice.bits)[:, None] + box @ lattice.strides).clip(0, lattice.voxels - 1)
        ids = ((np.unique(voxels) << lattice.bits)[:, None] + np.arange(lattice.ids_per_voxel)).ravel()
        return np.asarray(ids[self.cells.present[ids]])

    def _surface(self) -> Body:
        if self.is_listed:
            return of_cells(self.cells, self.points)
        grid, lattice = self.cells.grid, self.cells.grid.lattice
        voxels = self.cells.present[:: lattice.ids_per_voxel].reshape(lattice.padded)[lattice.inner]
        return skin(grid, voxels.reshape(grid.shape), self.frame, closed=True)


class VoxelModel(GridModel):
    """The model of values on a grid. Its body is a level set."""

    values: OnGrid
    is_transparent = True

    @cached_property
    def shown_grade(self) -> Array:
        """The grade of the level set, in an array: the last grade before the mean value."""
        grades = self.values.entries[self.values.entries != missing(self.values.grades)]
        grades = np.sort(grades[:: len(grades) // 100_003 + 1])
        numbers = self.values.scale.values(grades).astype(float)
        numbers = np.abs(numbers / 2 - numbers[0] / 2) / len(numbers)
        return np.asarray(grades[[max(int(np.searchsorted(numbers, numbers.mean())) - 1, 0)]])

    def _surface(self) -> Body:
        grid, entered = self.values.grid, self.values.entries <= self.shown_grade
        return boxed(skin(grid, entered, self.frame, closed=False), grid, self.frame)
