"""A discrete Morse function whose gradient is a given matching."""

import numpy as np

from morsedb.algorithms.run import check_matching
from morsedb.core.matching import Matching
from morsedb.core.types import Cell


def morse_function(matching: Matching) -> dict[Cell, int]:
    """Values 0, 1, 2, ... that rise from facet to cofacet, except that a pair shares its value.

    The cells up to any value form a subcomplex.

    >>> from morsedb import SimplicialComplex, match
    >>> morse_function(match(SimplicialComplex.from_facets([(1, 2)])))
    {(1,): 0, (2,): 1, (1, 2): 1}
    """
    check_matching(matching)
    complex = matching.complex
    steps = np.concatenate(
        [part for d in range(complex.dim + 1) for part in (matching._critical_of(d), matching._feet(d)[::-1])]
    )
    values = np.empty(len(complex), np.int64)
    values[steps] = np.arange(len(steps))
    values[matching._partner[matching._order]] = values[matching._order]
    return dict(zip(complex.cells(), values.tolist(), strict=True))
