"""The first gradient of a filtration: it pairs cells only within a lower star, or within one grade."""

from typing import Any

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.chains import Generators
from morsedb.core.incidence import ListedField, PackedField
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import in_order, missing
from morsedb.core.values.values import Values


def lower_star_complex(values: Values, *, smooth: bool = False) -> MorseChainComplex:
    """The graded Morse complex of that gradient, which has the same bars as the filtration.

    With `smooth`, equal values on a grid enter in the order of their surroundings, and not of their indices.
    """
    if not isinstance(values, OnGrid):
        from morsedb.algorithms.gradients.graded_coreduction import graded_coreduction

        return MorseChainComplex.of_field(ListedField(values.cells.hasse, graded_coreduction(values)), values)
    from morsedb.algorithms.gradients.grid_stars import match_stars

    ranks = _smooth_ranks(values) if smooth else values.grades
    codes, critical = match_stars(values.grid.lattice, ranks)
    if smooth:
        by_rank = np.sort(values.entries, axis=None)
        critical = [(ids, by_rank[births]) for ids, births in critical]
    field = PackedField.on(values.grid.lattice, codes)
    return MorseChainComplex(field, [Generators(*degree) for degree in critical])


def _smooth_ranks(values: OnGrid) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    lattice, never = values.grid.lattice, missing(values.grades)
    grades = values.grades[lattice.inner]
    by_grade, dense = in_order(grades.ravel()), np.zeros(grades.size, np.int64)
    dense[by_grade[1:]] = np.cumsum(np.diff(grades.ravel()[by_grade]) != 0)
    modes: Any = ["wrap" if wraps else "nearest" for wraps in lattice.periodic]
    blurred = gaussian_filter(dense.reshape(grades.shape).astype(np.float32), 1, mode=modes)
    ranks = np.empty(grades.size, grades.dtype)
    # The bits of floats that are not negative are in the order of the floats.
    ranks[in_order(dense << 31 | blurred.ravel().view(np.int32))] = np.arange(grades.size)
    return lattice.pad(np.where(grades == never, grades, ranks.reshape(grades.shape)), never)
