"""The lengths, areas and volumes of cells."""

import sys
from math import factorial
from typing import NamedTuple

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.grids.cubes import Cubes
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
    scale = np.ldexp(1.0, np.frexp(np.abs(points).max())[1] - 1)  # a power of two rounds nothing
    points = points / scale
    if isinstance(cells, Cubes):
        sides = np.abs(points[rows[d][:, -1]] - points[rows[d][:, 0]])
        found = np.sort(sides, axis=1)[:, -d:].prod(axis=1)
    else:
        sides = points[rows[d][:, 1:]] - points[rows[d][:, :1]]
        gram = sides @ sides.transpose(0, 2, 1)
        found = np.sqrt(np.abs(gram[:, 0, 0] if d == 1 else np.linalg.det(gram))) / factorial(d)
    with np.errstate(over="ignore"):
        return Measures(found, min(float(scale**d), sys.float_info.max))


def by_kind(grid: Grid) -> Floats:
    """Relative measures of each kind of cell in the lattice. Uneven steps count as their mean."""
    lattice, counts = grid.lattice, np.array(grid.vertex_shape)
    steps = np.ptp(grid.at(np.outer([0, 1], counts - 1)), axis=0) / np.maximum(counts - 1, 1)
    steps = steps[counts > 1][: lattice.axes] / (steps.max() or 1) if counts.max() > 1 else np.ones(1)
    spans = (np.arange(lattice.kinds)[:, None] >> np.arange(lattice.axes) & 1) != lattice.dual
    return np.asarray(np.where(spans, steps, 1).prod(axis=1))


def measure_name(d: int) -> str:
    return {1: "length", 2: "area"}.get(d, "volume")
