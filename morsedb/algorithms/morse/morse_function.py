"""A discrete Morse function whose gradient is a given matching."""

from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Cell


def morse_function(matching: Matching) -> dict[Cell, int]:
    """Build a discrete Morse function whose gradient is a given matching.

    Parameters
    ----------
    matching : Matching
        Any Morse matching.

    Returns
    -------
    dict from Cell to int
        A value 0, 1, 2, ... for each cell. The values rise from facet to cofacet, except that the two cells
        of a pair share their value. The cells up to any value form a subcomplex.

    Examples
    --------
    >>> morsedb.morse_function(morsedb.match(morsedb.SimplicialComplex.from_facets([(1, 2)])))
    {(1,): 0, (2,): 1, (1, 2): 1}
    """
    heights = gradient_of(matching).heights()
    return dict(zip(matching.complex.cells(), heights.tolist(), strict=True))
