"""A discrete Morse function whose gradient is a given matching."""

import numpy as np

from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Cell


def morse_function(matching: Matching) -> dict[Cell, int]:
    """Values 0, 1, 2, ... that rise from facet to cofacet, except that a pair shares its value.

    The cells up to any value form a subcomplex.

    >>> from morsedb import SimplicialComplex, match
    >>> morse_function(match(SimplicialComplex.from_facets([(1, 2)])))
    {(1,): 0, (2,): 1, (1, 2): 1}
    """
    gradient, complex = gradient_of(matching), matching.complex
    steps = np.concatenate(
        [np.append(gradient.critical_of(d), gradient.feet(d)[::-1]) for d in range(complex.dim + 1)]
    )
    values = np.empty(len(complex), np.int64)
    values[steps] = np.arange(len(steps))
    values[gradient.partner[gradient.order]] = values[gradient.order]
    return dict(zip(complex.cells(), values.tolist(), strict=True))
