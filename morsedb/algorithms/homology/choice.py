"""The gradients through which homology and the fundamental group are computed."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from morsedb.algorithms.gradients.peeling import coreduction_gradient
from morsedb.algorithms.morse.chain_complex import MorseChainComplex, through_sparse_matrices
from morsedb.core.chains import DenseError
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.hasse import ALTERNATING
from morsedb.core.runtime import threads
from morsedb.core.values.scale import missing

R = TypeVar("R")
_LARGE_MATRIX = 40
_DENSE = 0.05
_LARGE_GRID = 1_000_000


def quick_gradient(cells: Cells, hint: Gradient | None = None) -> Gradient:
    """A coreduction, found once for each complex, unless `hint` has fewer critical cells."""
    if (gradient := cells.known.coreduction) is None:
        gradient = cells.known.coreduction = coreduction_gradient(cells.hasse)
    return hint if hint is not None and len(hint.critical) < len(gradient.critical) else gradient


def unlisted_gradient(cells: Cells) -> Gradient:
    """The quick gradient; or on a large mask, a gradient of lower stars, which needs no Hasse graph."""
    if not isinstance(cells, Cubes) or cells.has_at_most(_LARGE_GRID) or (voxels := cells.voxels()) is None:
        return quick_gradient(cells)
    from morsedb.algorithms.gradients.grid_stars import match_stars

    grades, lattice = np.zeros(voxels.shape, np.int32), cells.grid.lattice
    grades[~voxels] = missing(grades)
    return PackedGradient(cells, match_stars(lattice, grades)[0])


def lookahead_gradient(cells: Cells) -> Gradient:
    """The quick gradient, or one with lookahead if its Morse complex is dense. It keeps generators small."""
    quick = quick_gradient(cells)
    is_dense = any(_is_large_and_dense(quick, d) for d in range(2, cells.dim + 1))
    return _with_lookahead(quick) if is_dense else quick


def through_a_good_gradient(gradient: Gradient, work: Callable[[MorseChainComplex, bool], R]) -> R:
    """The result of `work` on a Morse complex. It is told whether it may fill in a dense boundary.

    The cost of a dense block is cubic, so it is first worth a search for a better gradient.
    """
    with suppress(DenseError):
        return work(MorseChainComplex.of(gradient), False)
    return through_sparse_matrices(_with_lookahead(gradient), lambda morse: work(morse, True))


def _with_lookahead(best: Gradient) -> Gradient:
    """A coreduction with lookahead, if it has fewer critical cells than `best`."""
    from morsedb.algorithms.gradients.restarts import affordable_lookahead
    from morsedb.algorithms.gradients.rng import random_state
    from morsedb.algorithms.gradients.sweep import OLDEST, sweep

    hasse, partner, critical = best.hasse, np.empty_like(best.partner), len(best.critical)
    tries, unused, stop = affordable_lookahead(hasse, critical), partner[:0], threads.stop_flag()
    unsigned = hasse._replace(signs=ALTERNATING)
    count, _ = sweep(unsigned, True, partner, OLDEST, unused, unused, tries, critical, random_state(0), stop)
    threads.checkpoint()
    return Gradient(hasse, partner) if count < critical else best


def _is_large_and_dense(gradient: Gradient, d: int) -> bool:
    rows, columns = gradient.critical_vector[d - 1 : d + 1]
    if min(rows, columns) <= _LARGE_MATRIX:
        return False
    try:
        return (
            len(MorseChainComplex.of(gradient).boundary(d, if_sparse=True).values) > _DENSE * rows * columns
        )
    except DenseError:
        return True
