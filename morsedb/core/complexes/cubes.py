"""The cells of a cubical complex. A vertex's label is its flat index in the grid, in C order."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self, cast

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.blocks import CellBlock, blocks_of
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.geometry import Geometry, spanned_volumes
from morsedb.core.complexes.knowledge import Knowledge
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.grids.lattice import lexicographic_order
from morsedb.core.hasse import Hasse
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Cell, Floats, Ids, Label, Longs, Mask


class _ListedCubes(NamedTuple):
    ids: Longs  # in the lattice, of each cell by number
    labels: Array
    blocks: list[CellBlock]


class Unrolled(NamedTuple):
    """A complex cut open along its seams. `Geometry` describes the fields."""

    points: Floats
    vertices: Array
    blocks: list[CellBlock]


class GridGeometry(Geometry):
    """Cubes lie where their grid says. Among the corners of a cube, the first axis runs slowest."""

    face_shape, solid_shape = "square", "hexahedron"
    _cells: "Cubes"

    @property
    def is_placed(self) -> bool:
        return True

    @property
    def has_seams(self) -> bool:
        return any(self._cells.grid.periodic)

    @property
    def points(self) -> Floats | None:
        return self._cells.unrolled.points if self.has_seams else super().points

    @property
    def vertices(self) -> Array:
        return self._cells.unrolled.vertices if self.has_seams else super().vertices

    @property
    def blocks(self) -> list[CellBlock]:
        return (self._cells.unrolled if self.has_seams else self._cells).blocks

    def in_vtk_order(self, rows: Array) -> Array:
        indices = np.arange(rows.shape[1])
        return rows[:, indices ^ (indices >> 1 & 1)]

    def mesh(self, d: int, cells: Sequence[Cell]) -> tuple[Floats, Array]:
        labels = np.fromiter(chain.from_iterable(cells), np.int64).reshape(-1, 1 << d)
        flat, larger = unwrapped(self._cells.grid, labels)
        used, corners = np.unique(flat, return_inverse=True)
        points = self._cells.grid.at(np.column_stack(np.unravel_index(used, larger)))
        return points, corners[:, [0, 2, 3, 1]] if d == 2 else corners

    def leaps(self, steps: Floats, *, in_xyz: bool = False) -> Floats:
        return self._cells.grid.leaps(steps, in_xyz=in_xyz) if self.has_seams else np.zeros_like(steps)

    def in_xyz(self, points: Floats) -> Floats:
        return self._cells.grid.xyz(points)

    def _measured_corners(self, d: int) -> list[Array]:
        """The ends of a box's diagonal. In a skewed grid, a cube's first corner and its neighbours."""
        is_box = self._cells.grid.direction is None
        return [self.blocks[d].rows[:, [0, -1] if is_box else [0, *(1 << i for i in range(d))]]]

    def _measures(self, d: int, sides: Floats) -> Floats:
        if self._cells.grid.direction is not None:
            return spanned_volumes(sides)
        return np.asarray(np.sort(np.abs(sides[:, 0]), axis=1)[:, -d:].prod(axis=1))


class Cubes(Cells):
    """Its cells are listed on first use, so the limit on cells spares work that needs no Hasse graph."""

    kind = "cubical"
    is_read = True  # whether its f-vector is known

    def __init__(self, grid: Grid, present: Mask | None, max_cells: int) -> None:
        """`present` has an entry for each id of the lattice, and is closed under faces. None is all cubes."""
        self.grid, self.max_cells, self.known = grid, max_cells, Knowledge()
        lattice, counts = grid.lattice, [0] * (grid.lattice.axes + 1)
        for cube_shape in range(1 << lattice.axes):
            ids = slice(cube_shape, None, lattice.ids_per_voxel)
            count = lattice.count(cube_shape) if present is None else int(np.count_nonzero(present[ids]))
            counts[lattice.dims[cube_shape]] += count
        if present is not None:
            self.present = present
        self.f_vector = tuple(filter(None, counts))
        if not self.f_vector:
            raise InputError("there are no cubes")

    @classmethod
    def closing(cls, grid: Grid, ids: Longs, max_cells: int) -> Self:
        """The complex of these cells of the lattice and their faces."""
        lattice = grid.lattice
        present = np.zeros(lattice.voxels * lattice.ids_per_voxel, np.bool_)
        present[ids] = True
        for d in range(lattice.axes, 0, -1):
            ids = np.flatnonzero(present)
            present[lattice.facets(d, ids[lattice.dims_of(ids) == d])] = True
        return cls(grid, present, max_cells)

    @property
    def geometry(self) -> Geometry:
        return GridGeometry(self)

    def as_json(self) -> dict[str, object]:
        return {"kind": self.kind, "grid": self.grid.as_json()}

    def orientation(self, cell: Iterable[Label]) -> int:
        """A cube is oriented by the axes, however it is written."""
        return 1

    def lies_in(self, grid: Grid) -> bool:
        ours, theirs = ((g.shape, g.construction, g.periodic) for g in (self.grid, grid))
        return ours == theirs

    def equals(self, other: Cells) -> bool:
        if other.lies_in(self.grid):
            return np.array_equal(self.present, cast(Cubes, other).present)
        return super().equals(other)

    def voxels(self) -> Mask | None:
        """The padded mask that brings just these cells, if there is one."""
        lattice = self.grid.lattice
        mask = self.present[:: lattice.ids_per_voxel].reshape(lattice.padded)
        return mask if np.array_equal(lattice.cells_of(mask[lattice.inner]), self.present) else None

    def part(self, kept: Mask) -> "Cubes":
        present = np.zeros_like(self.present)
        present[self.lattice_ids[kept]] = True
        return Cubes(self.grid, present, self.max_cells)

    @cached_property
    def present(self) -> Mask:
        return self.grid.lattice.all_cells()

    @property
    def lattice_ids(self) -> Longs:
        return self._listing.ids

    @property
    def labels(self) -> Array:
        return self._listing.labels

    @property
    def blocks(self) -> list[CellBlock]:
        return self._listing.blocks

    @cached_property
    def coordinates(self) -> Floats | None:
        return self.grid.points(self.labels)

    @cached_property
    def hasse(self) -> Hasse:
        from morsedb.core.complexes.assembly import assemble

        by_dimension = np.split(self.lattice_ids, np.cumsum(self.f_vector)[:-1])
        numbers, facets = np.empty(len(self.present), np.int32), []
        for d, ids in enumerate(by_dimension):
            numbers[ids] = np.arange(len(ids), dtype=np.int32)
            facets.append(numbers[self.grid.lattice.facets(d, ids)])
        return assemble(facets)

    @cached_property
    def unrolled(self) -> Unrolled:
        grid, shape = self.grid, self.grid.vertex_shape
        rows, shapes = zip(*(unwrapped(grid, self.labels[block.rows]) for block in self.blocks), strict=True)
        flat = np.concatenate((rows[0][:, 0], np.setdiff1d(np.concatenate(rows, axis=None), rows[0])))
        numbers, indices = np.empty(np.prod(shapes[0]), np.int32), np.unravel_index(flat, shapes[0])
        numbers[flat] = np.arange(len(flat), dtype=np.int32)
        vertices = np.searchsorted(self.labels, np.ravel_multi_index(indices, shape, mode="wrap"))
        blocks = [block._replace(rows=numbers[rows[block.dim]]) for block in self.blocks]
        return Unrolled(grid.at(np.column_stack(indices)), vertices, blocks)

    def numbers(self, ids: Longs) -> Ids:
        """The cell number of each of these ids of the lattice, or -1."""
        numbers = np.full(len(self.present), -1, np.int32)
        numbers[self.lattice_ids] = np.arange(len(self), dtype=np.int32)
        return numbers[ids]

    @cached_property
    def _listing(self) -> _ListedCubes:
        limits.check_cells(len(self), self.max_cells)
        limits.check_incidences(sum(2 * d * count for d, count in enumerate(self.f_vector)))
        lattice, all_ids = self.grid.lattice, np.flatnonzero(self.present)
        dims, ranks = lattice.dims_of(all_ids), np.empty(np.prod(self.grid.vertex_shape), np.int32)
        ids, rows = [], []
        with progress.task("Listing the cubes"):
            for d in range(len(self.f_vector)):
                corners = lattice.corners(d, of_dim := all_ids[dims == d])
                order = lexicographic_order(corners)
                if d == 0:
                    labels = corners[order, 0]
                    ranks[labels] = np.arange(len(labels), dtype=np.int32)
                ids.append(of_dim[order])
                rows.append(ranks[corners][order])
        return _ListedCubes(np.concatenate(ids), labels, blocks_of(rows, np.cumsum([0, *self.f_vector])))


def found_in(grid: Grid, rows: Array) -> Longs:
    """The ids in the lattice of the cubes that have these rows of labels, ascending."""
    lattice, d = grid.lattice, rows.shape[1].bit_length() - 1
    fits = np.zeros(len(rows), np.bool_)
    if rows.dtype.kind == "i" and rows.shape[1] == 1 << d and d <= lattice.axes:
        inside = rows.clip(0, np.prod(grid.vertex_shape) - 1)
        ids = lattice.spanning(inside[:, 0], inside[:, -1])
        fits = (lattice.dims_of(ids) == d) & (lattice.corners(d, ids) == rows).all(axis=1)
    if not fits.all():
        raise InputError(f"{format_cell(rows[fits.argmin()].tolist()):.80} is not a cube of the grid")
    return ids


def unwrapped(grid: Grid, rows: Array) -> tuple[Longs, tuple[int, ...]]:
    """The corners of cubes in a grid that has one more vertex beyond each seam, and that grid's shape."""
    shape = grid.vertex_shape
    larger = tuple(n + wraps for n, wraps in zip(shape, grid.periodic, strict=True))
    # NumPy 2.4 gets this wrong for a column of more than 8,192 indices, so they go in flat.
    at = np.stack(np.unravel_index(rows.ravel(), shape)).reshape(len(shape), *rows.shape)
    seams = np.ptp(at, axis=2, keepdims=True) > 1
    at += (seams & (at == 0)) * np.array(shape)[:, None, None]
    return np.sort(np.ravel_multi_index(tuple(at), larger), axis=1), larger
