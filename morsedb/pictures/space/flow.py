"""Where the critical cells and the arrows of a gradient lie. Cubes are never listed for this."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes, unwrapped
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.types import Array, Cell, Floats
from morsedb.pictures.frame import Frame


class Critical(NamedTuple):
    dim: int
    cells: list[Cell]
    middles: Floats


def critical(cells: Cells, gradient: Gradient, most: int) -> list[Critical]:
    """At most so many of each dimension."""
    found = []
    for d in np.flatnonzero(gradient.critical_vector).tolist():
        if isinstance(cells, Cubes):
            ids = PackedGradient.of(cells, gradient).critical_ids(d)[:most]
            found.append(Critical(d, cells.grid.lattice.named(d, ids), _middles(cells, ids)))
        else:
            ids = gradient.critical_of(d)[:most]
            found.append(Critical(d, cells.named(ids), _middles(cells, ids)))
    return found


def arrows(cells: Cells, gradient: Gradient, frame: Frame, most: int) -> Floats:
    """From the middle of a facet to that of its cofacet: all, or those nearest to critical cells."""
    if isinstance(cells, Cubes):
        packed, lattice = PackedGradient.of(cells, gradient), cells.grid.lattice
        centres = np.concatenate([packed.critical_ids(d) for d in range(cells.dim + 1)])
        ids = np.flatnonzero(cells.present) if len(cells) <= 20 * most else _around(cells, centres, most)
        mates = packed.partners(ids)
        feet, heads = (own[lattice.dims_of(mates) > lattice.dims_of(ids)] for own in (ids, mates))
    else:
        centres, feet, heads = gradient.critical, gradient.order, gradient.partner[gradient.order]
    tails = _middles(cells, feet)
    if len(feet) > most:
        distances = KDTree(frame(_middles(cells, centres[:: len(centres) // 100 + 1]))).query(frame(tails))[0]
        chosen = np.argsort(distances, kind="stable")[:most]
        tails, heads = tails[chosen], heads[chosen]
    tips = _middles(cells, heads)
    if isinstance(cells, Cubes):
        tails += cells.grid.leaps(tips - tails)
    return np.stack((frame(tails), frame(tips)), axis=1)


def _around(cubes: Cubes, centres: Array, most: int) -> Array:
    """The cells in a box around each of some `centres`."""
    lattice, centres = cubes.grid.lattice, centres[:: len(centres) // 100 + 1]
    reach = int((10 * most / len(centres) / lattice.ids_per_voxel) ** (1 / lattice.axes) / 2) + 1
    steps = (
        np.indices((2 * reach + 1,) * lattice.axes).reshape(lattice.axes, -1).T - reach
    ) @ lattice.strides
    voxels = np.unique(((centres >> lattice.bits)[:, None] + steps).clip(0, lattice.voxels - 1))
    ids = ((voxels << lattice.bits)[:, None] + np.arange(lattice.ids_per_voxel)).ravel()
    return np.asarray(ids[cubes.present[ids]])


def _middles(cells: Cells, ids: Array) -> Floats:
    """Cubes come by their ids in the lattice."""
    if not isinstance(cells, Cubes):
        assert cells.coordinates is not None
        dims, found = cells.hasse.dims(ids), np.empty((len(ids), cells.coordinates.shape[1]))
        for d in np.unique(dims):
            found[dims == d] = cells.middles(ids[dims == d])
        return found
    grid = cells.grid
    dims, found = grid.lattice.dims_of(ids), np.empty((len(ids), len(grid.origin)))
    for d in np.unique(dims).tolist():
        corners, larger = unwrapped(grid, grid.lattice.corners(d, ids[dims == d]))
        ends = (np.column_stack(np.unravel_index(corners[:, i].copy(), larger)) for i in (0, -1))
        found[dims == d] = grid.at(sum(ends, np.zeros(1)) / 2)
    return found
