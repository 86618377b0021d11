"""What a reader of grids returns: an array, and what its file says about it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from morsedb.core.complexes.cubes import Cubes, found_in
from morsedb.core.grids.grid import Grid, Periodic, as_rows
from morsedb.core.types import Array, Longs
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.placing import on_grid
from morsedb.ingest.draft import ParseError, counted, from_lists
from morsedb.ingest.options import ReadOptions


@dataclass
class GridDraft:
    format: str
    array: Array  # values, or a mask
    construction: str = "V"  # unless the user says otherwise
    periodic: Periodic = None
    # Under that construction: the first vertex and the steps, or else all vertices along each axis.
    origin: Array | None = None
    spacing: Array | None = None
    ticks: list[Array] | None = None
    # As in a Grid.
    direction: Array | None = None
    to_xyz: Array | None = None
    values_name: str | None = None
    cubes: tuple[Grid, Longs] | None = None  # in place of the array: cells of a lattice, of any dimension
    notes: list[str] = field(default_factory=list)
    name: str = ""
    source: str = ""

    def build(self, options: ReadOptions) -> Cubes | OnGrid:
        """The values on the grid. A mask gives a complex instead, unless values are asked for."""
        if self.cubes is not None:
            if options.uses_values or options.construction or options.periodic:
                raise ParseError(
                    "these cubes have no values, and their construction and periodic axes are fixed"
                )
            return Cubes.closing(*self.cubes, options.max_cells)
        grid = self._grid(options)
        if self.array.dtype == bool and not options.uses_values:
            return Cubes(grid, grid.lattice.cells_of(np.ma.filled(self.array, False)), options.max_cells)
        values = on_grid(grid, self.array, options.superlevel, options.max_cells)
        values.name = self.values_name
        if self.source and (holes := self.array.size - values.count()):
            self.notes.append(f"left holes for {counted(holes, 'missing value')}")
        return values

    def _grid(self, options: ReadOptions) -> Grid:
        periodic = self.periodic if options.periodic is None else options.periodic
        grid = Grid.of(
            self.array.shape, options.construction or self.construction, periodic, options.max_voxels
        )
        grid = replace(grid, direction=as_rows(self.direction), to_xyz=as_rows(self.to_xyz))
        if self.ticks is not None:
            return _uneven(grid, self.ticks, self.construction)
        if self.origin is None and self.spacing is None:
            if self.to_xyz is None or grid.construction == "V":
                return grid
            # The first corner is at 0. VTK has the middle of the first pixel there.
            shift = self.to_xyz[:, -1] - self.to_xyz[:, :-1].sum(axis=1) / 2
            return replace(grid, to_xyz=as_rows(np.column_stack((self.to_xyz[:, :-1], shift))))
        origin = _for_each_axis("origin", 0 if self.origin is None else self.origin, len(grid.basis))
        spacing = _for_each_axis("spacing", 1 if self.spacing is None else self.spacing, len(grid.shape))
        if not spacing.all():
            raise ParseError("the spacing along an axis is 0")
        # The entries stay where they are, as vertices or as the centres of cubes.
        origin = origin + grid.basis @ spacing / 2 * ((self.construction == "T") - (grid.construction == "T"))
        return replace(grid, origin=tuple(origin.tolist()), spacing=tuple(spacing.tolist()))


def _for_each_axis(what: str, given: object, axes: int) -> Array:
    with suppress(TypeError, ValueError):
        if np.isfinite(numbers := np.broadcast_to(np.asarray(given, np.float64), axes)).all():
            return numbers
    raise ParseError(f"the {what} must be a finite number for each of the {axes} axes")


def _uneven(grid: Grid, ticks: list[Array], construction: str) -> Grid:
    """The grid with uneven steps. The file gives `ticks` under its own `construction`."""

    def moved(axis: Array) -> Array:
        if construction == grid.construction:
            return axis
        if construction == "V":
            ends = 2 * axis[[0, -1]] - axis[[1, -2]] if len(axis) > 1 else axis + np.array([-1, 1])
            axis = np.concatenate((ends[:1], axis, ends[1:]))
        return np.asarray((axis[:-1] + axis[1:]) / 2)

    if not all(np.isfinite(axis).all() for axis in ticks):
        raise ParseError("a coordinate is not a finite number")
    axes = tuple(tuple(moved(axis.astype(np.float64)).tolist()) for axis in ticks)
    return replace(grid, origin=tuple(axis[0] for axis in axes), ticks=axes)


def from_json(record: dict[str, Any], max_voxels: int) -> GridDraft:
    """The cubes in the `facets` and the `grid` that morsedb's JSON export writes."""
    grid = Grid.from_json(record["grid"], max_voxels)
    listed = from_lists("json", record.get("facets"), "'facets'")
    if not isinstance(listed.values, np.ndarray) or not listed.sizes.all():
        raise ParseError("the vertices of a cube are integers")
    sizes = listed.sizes
    blocks = (listed.values[np.repeat(sizes == size, sizes)].reshape(-1, size) for size in np.unique(sizes))
    ids = np.concatenate([found_in(grid, np.sort(rows, axis=1)) for rows in blocks])
    return GridDraft("json", np.empty(0), cubes=(grid, ids))
