"""The lengths, areas and volumes of cells."""

import sys
from math import factorial
from typing import NamedTuple

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Floats


class Measures(NamedTuple):
    """Kept in a unit that suits the coordinates, so that no square overflows or vanishes."""

    relative: Floats
    unit: float


def measures(cells: Cells, d: int) -> Measures:
    """Of each d-cell. Without coordinates each counts 1."""
    if cells.coordinates is None:
        return Measures(np.ones(cells.f_vector[d]), 1.0)
    points, _, rows = cells.unrolled if isinstance(cells, Cubes) else (cells.coordinates, None, cells.rows)
    is_box = isinstance(cells, Cubes) and cells.grid.direction is None
    # A box is measured by its diagonal, and any other cell by the edges at its first corner.
    chosen = [0, -1] if is_box else [0, *(1 << i for i in range(d))] if isinstance(cells, Cubes) else ...
    corners = points[rows[d][:, chosen]] / 2
    sides = corners[:, 1:] - corners[:, :1]
    scale = np.ldexp(1.0, np.frexp(np.abs(sides).max())[1] - 1)  # a power of two rounds nothing
    sides /= scale
    if is_box:
        found = np.sort(np.abs(sides[:, 0]), axis=1)[:, -d:].prod(axis=1)
    elif d == 1:
        found = np.hypot.reduce(sides[:, 0], axis=1, initial=0)
    else:  # a Gram determinant would lose half the digits of a sliver
        heights = np.diagonal(np.linalg.qr(sides.transpose(0, 2, 1), mode="r"), axis1=1, axis2=2)
        found = np.abs(heights.prod(axis=1)) * (heights.shape[1] == d)
        found /= 1 if isinstance(cells, Cubes) else factorial(d)
    with np.errstate(over="ignore"):
        return Measures(found, min(float((2 * scale) ** d), sys.float_info.max))


def by_kind(grid: Grid) -> Floats:
    """Relative measures of each kind of cell in the lattice. Uneven steps count as their mean."""
    lattice, counts = grid.lattice, np.array(grid.vertex_shape)
    steps = grid.lengths(counts - 1) / np.maximum(counts - 1, 1)
    steps = steps[counts > 1][: lattice.axes] / (steps.max() or 1) if counts.max() > 1 else np.ones(1)
    spans = (np.arange(lattice.ids_per_voxel)[:, None] >> np.arange(lattice.axes) & 1) != lattice.dual
    return np.asarray(np.where(spans, steps, 1).prod(axis=1))


def measure_name(d: int) -> str:
    return {1: "length", 2: "area"}.get(d, "volume")
