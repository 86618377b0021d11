"""The gradients through which homology and the fundamental group are computed."""

import numpy as np

from morsedb.algorithms.heuristics.coreduction import coreduction
from morsedb.algorithms.homology import flow
from morsedb.core.arrows import packed
from morsedb.core.cells import Cells
from morsedb.core.gradient import Gradient
from morsedb.core.grids.cubes import Cubes
from morsedb.core.packed_gradient import PackedGradient
from morsedb.core.runtime import threads
from morsedb.core.values.scale import missing

_LARGE_MATRIX = 40
_DENSE = 0.05
_LARGE_GRID = 1_000_000


def quick_gradient(cells: Cells, hint: Gradient | None = None) -> Gradient:
    """A coreduction, found once for each complex, unless `hint` has fewer critical cells."""
    if (found := cells.known.coreduction) is None:
        found = cells.known.coreduction = Gradient(cells.hasse, coreduction(cells.hasse))
    return hint if hint is not None and len(hint.critical) < len(found.critical) else found


def unlisted_gradient(cells: Cells) -> Gradient:
    """On a large mask, one from the stars of its voxels, which needs no Hasse graph."""
    if (
        not isinstance(cells, Cubes)
        or len(cells) <= min(_LARGE_GRID, cells.max_cells)
        or (voxels := cells.voxels()) is None
    ):
        return quick_gradient(cells)
    from morsedb.algorithms.heuristics.stars import lower_stars

    keys, lattice = np.zeros(voxels.shape, np.int32), cells.grid.lattice
    keys[~voxels] = missing(keys)
    return PackedGradient(cells, packed(lattice, lower_stars(lattice, keys)[0]))


def careful_gradient(cells: Cells) -> Gradient:
    """With lookahead as well, if the Morse complex is large and dense. That keeps generators small."""
    best = quick_gradient(cells)
    if not any(_is_large_and_dense(best, d) for d in range(2, cells.dim + 1)):
        return best
    from morsedb.algorithms.heuristics.restarts import affordable_lookahead
    from morsedb.algorithms.heuristics.rng import random_state
    from morsedb.algorithms.heuristics.sweep import OLDEST, sweep

    hasse, partner, critical = cells.hasse, np.empty_like(best.partner), len(best.critical)
    tries, unused, stop = affordable_lookahead(hasse, critical), partner[:0], threads.stop_flag()
    count, _ = sweep(hasse, True, partner, OLDEST, unused, unused, tries, critical, random_state(0), stop)
    threads.checkpoint()
    return Gradient(hasse, partner) if count < critical else best


def _is_large_and_dense(gradient: Gradient, d: int) -> bool:
    rows, columns = gradient.critical_vector[d - 1 : d + 1]
    if min(rows, columns) <= _LARGE_MATRIX:
        return False
    matrix = flow.sparse_boundary(gradient, d, np.arange(columns))
    return matrix is None or len(matrix.values) > _DENSE * rows * columns
