"""The cells of a cubical complex. A vertex's label is its flat index in the grid, in C order."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.cells import CellBlock, Cells, blocks_of
from morsedb.core.complexes.knowledge import Knowledge
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.grids.lattice import lexicographic_order
from morsedb.core.hasse import Hasse
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Ids, Label, Longs, Mask


class _Listing(NamedTuple):
    ids: Longs  # in the lattice, of each cell by number
    labels: Array
    blocks: list[CellBlock]


class Unrolled(NamedTuple):
    """A complex cut open along its seams, for drawing. The first points are the vertices themselves."""

    points: Floats
    vertices: Array  # the rank of each point's vertex
    rows: list[Array]  # the points of each cell, with the first axis running slowest


class Cubes(Cells):
    """Its cells are listed on first use, so the limit on cells spares work that needs no Hasse graph."""

    kind = "cubical"

    def __init__(self, grid: Grid, present: Mask | None, max_cells: int) -> None:
        """`present` has an entry for each id of the lattice, and is closed under faces. None is all cubes."""
        self.grid, self.max_cells, self.known = grid, max_cells, Knowledge()
        lattice, counts = grid.lattice, [0] * (grid.lattice.axes + 1)
        for kind in range(1 << lattice.axes):
            own = (
                lattice.count(kind)
                if present is None
                else np.count_nonzero(present[kind :: lattice.ids_per_voxel])
            )
            counts[lattice.dims[kind]] += int(own)
        if present is not None:
            self.present = present
        self.f_vector = tuple(filter(None, counts))
        if not self.f_vector:
            raise InputError("there are no cubes")

    @classmethod
    def closing(cls, grid: Grid, ids: Longs, max_cells: int) -> Self:
        """These cells of the lattice, and their faces."""
        lattice = grid.lattice
        present = np.zeros(lattice.voxels * lattice.ids_per_voxel, np.bool_)
        present[ids] = True
        for d in range(lattice.axes, 0, -1):
            ids = np.flatnonzero(present)
            present[lattice.facets(d, ids[lattice.dims_of(ids) == d])] = True
        return cls(grid, present, max_cells)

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
        return self.grid.lattice.cells_of(np.ones(self.grid.lattice.shape, np.bool_))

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

        levels = np.split(self.lattice_ids, np.cumsum(self.f_vector)[:-1])
        numbers, facets = np.empty(len(self.present), np.int32), []
        for d, ids in enumerate(levels):
            numbers[ids] = np.arange(len(ids), dtype=np.int32)
            facets.append(numbers[self.grid.lattice.facets(d, ids)])
        return assemble(facets)

    @cached_property
    def unrolled(self) -> Unrolled:
        grid, shape = self.grid, self.grid.vertex_shape
        found = [unwrapped(grid, self.labels[own]) for own in self.rows]
        rows, larger = [own for own, _ in found], found[0][1]
        flat = np.concatenate((rows[0][:, 0], np.setdiff1d(np.concatenate(rows, axis=None), rows[0])))
        numbers, indices = np.empty(np.prod(larger), np.int32), np.unravel_index(flat, larger)
        numbers[flat] = np.arange(len(flat), dtype=np.int32)
        vertices = np.searchsorted(self.labels, np.ravel_multi_index(indices, shape, mode="wrap"))
        return Unrolled(grid.at(np.column_stack(indices)), vertices, [numbers[own] for own in rows])

    def middles(self, cells: Array) -> Floats:
        """A cube across a seam lies beyond the last vertex, and not amid the grid."""
        points, _, rows = self.unrolled
        middles = np.empty((len(cells), points.shape[1]))
        for chosen, block in self.by_block(cells):
            middles[chosen] = points[rows[block.dim][cells[chosen] - block.first]].mean(axis=1)
        return middles

    def crosses_seam(self, steps: Floats) -> Mask:
        return np.asarray(self.grid.leaps(steps).any(axis=1))

    def numbers(self, ids: Longs) -> Ids:
        """Of cells of the lattice."""
        numbers = np.full(len(self.present), -1, np.int32)
        numbers[self.lattice_ids] = np.arange(len(self), dtype=np.int32)
        return numbers[ids]

    @cached_property
    def _listing(self) -> _Listing:
        limits.check_cells(len(self), self.max_cells)
        limits.check_incidences(sum(2 * d * count for d, count in enumerate(self.f_vector)))
        lattice, every = self.grid.lattice, np.flatnonzero(self.present)
        dims, ranks = lattice.dims_of(every), np.empty(np.prod(self.grid.vertex_shape), np.int32)
        ids, rows = [], []
        with progress.task("Listing the cubes"):
            for d in range(len(self.f_vector)):
                corners = lattice.corners(d, own := every[dims == d])
                order = lexicographic_order(corners)
                if d == 0:
                    labels = corners[order, 0]
                    ranks[labels] = np.arange(len(labels), dtype=np.int32)
                ids.append(own[order])
                rows.append(ranks[corners][order])
        return _Listing(np.concatenate(ids), labels, blocks_of(rows, np.cumsum([0, *self.f_vector])))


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
