"""A discrete Morse function whose gradient is a given matching."""

from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Cell


def morse_function(matching: Matching) -> dict[Cell, int]:
    """Values 0, 1, 2, ... that rise from facet to cofacet, except that a pair shares its value.

    The cells up to any value form a subcomplex.

    >>> from morsedb import SimplicialComplex, match
    >>> morse_function(match(SimplicialComplex.from_facets([(1, 2)])))
    {(1,): 0, (2,): 1, (1, 2): 1}
    """
    heights = gradient_of(matching).heights()
    return dict(zip(matching.complex.cells(), heights.tolist(), strict=True))
