"""From the draft of a grid to its cubes or its values, under the options."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from morsedb.core.complexes.cubes import Cubes
from morsedb.core.display import counted
from morsedb.core.grids.grid import Grid, as_rows
from morsedb.core.types import Array
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.placing import on_grid
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import ReadOptions


def load_grid(draft: GridDraft, options: ReadOptions) -> None:
    """Read all values into memory, if the shape is within the limit."""
    if draft.cubes is None:
        Grid.of(draft.array.shape, "V", None, options.max_voxels)
        draft.array = LazyArray.of(mark_holes(draft.array.load(), options.no_data, draft.notes))


def build_grid(draft: GridDraft, options: ReadOptions) -> Cubes | OnGrid:
    """The values on the grid. A mask gives a complex instead, unless values are asked for."""
    if options.uses_values and not draft.has_values:
        raise ParseError("these cubes have no values")
    if draft.cubes is not None:
        if options.construction or options.periodic:
            raise ParseError("the construction and the periodic axes of these cubes are fixed")
        return Cubes.closing(*draft.cubes, options.max_cells)
    if (array := draft.array.load()).dtype == bool and not options.uses_values:
        grid = grid_of(draft, options, options.max_voxels)
        return Cubes(grid, grid.lattice.cells_of(np.ma.filled(array, False)), options.max_cells)
    return values_on_grid(draft, options)


def values_on_grid(draft: GridDraft, options: ReadOptions) -> OnGrid:
    array = draft.array.load()
    values = on_grid(
        grid_of(draft, options, options.max_voxels), array, options.superlevel, options.max_cells
    )
    values.name = draft.values_name
    if draft.source and (holes := array.size - values.count()):
        draft.notes.append(holes_note(holes))
    return values


def holes_note(holes: int) -> str:
    return f"left holes for {counted(holes, 'missing value')}"


def takes_all_note(superlevel: bool) -> str:
    side, other = ("above", "leave out") if superlevel else ("below", "add")
    return f"every value is at or {side} the threshold: for the other side, {other} --superlevel"


def grid_of(draft: GridDraft, options: ReadOptions, max_voxels: int) -> Grid:
    periodic = draft.periodic if options.periodic is None else options.periodic
    grid = Grid.of(draft.array.shape, options.construction or draft.construction, periodic, max_voxels)
    grid = replace(grid, direction=as_rows(draft.direction), to_xyz=as_rows(draft.to_xyz))
    if draft.ticks is not None:
        return _uneven(grid, draft.ticks, draft.construction)
    if draft.origin is None and draft.spacing is None:
        if draft.to_xyz is None or grid.construction == "V":
            return grid
        # The first corner is at 0. VTK has the middle of the first pixel there.
        shift = draft.to_xyz[:, -1] - draft.to_xyz[:, :-1].sum(axis=1) / 2
        return replace(grid, to_xyz=as_rows(np.column_stack((draft.to_xyz[:, :-1], shift))))
    origin = _for_each_axis("origin", 0 if draft.origin is None else draft.origin, len(grid.basis))
    spacing = _for_each_axis("spacing", 1 if draft.spacing is None else draft.spacing, len(grid.shape))
    if not spacing.all():
        raise ParseError("the spacing along an axis is 0")
    # The entries stay where they are, as vertices or as the centres of cubes.
    origin = origin + grid.basis @ spacing / 2 * ((draft.construction == "T") - (grid.construction == "T"))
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
