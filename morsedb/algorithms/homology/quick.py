"""The matchings through which homology and the fundamental group are computed."""

import numpy as np

from morsedb.algorithms.heuristics.coreduction import coreduction
from morsedb.algorithms.homology import flow
from morsedb.core.complex import SimplicialComplex
from morsedb.core.matching import Matching
from morsedb.core.runtime import threads

_LARGE_MATRIX = 40
_DENSE = 0.05


def quick_matching(complex: SimplicialComplex, hint: Matching | None = None) -> Matching:
    """A coreduction, unless `hint` has fewer critical cells."""
    found = Matching._verified(complex, coreduction(complex._hasse), "coreduction")
    return hint if hint is not None and len(hint._critical) < len(found._critical) else found


def careful_matching(complex: SimplicialComplex) -> Matching:
    """With lookahead as well, if the Morse complex is large and dense. That keeps generators small."""
    best = quick_matching(complex)
    if not any(_is_large_and_dense(best, d) for d in range(2, complex.dim + 1)):
        return best
    from morsedb.algorithms.heuristics.restarts import affordable_lookahead
    from morsedb.algorithms.heuristics.rng import random_state
    from morsedb.algorithms.heuristics.sweep import OLDEST, sweep

    hasse, partner, critical = complex._hasse, np.empty_like(best._partner), len(best._critical)
    tries, unused, stop = affordable_lookahead(hasse, critical), partner[:0], threads.stop_flag()
    count, _ = sweep(hasse, True, partner, OLDEST, unused, unused, tries, critical, random_state(0), stop)
    threads.checkpoint()
    return Matching._verified(complex, partner, "coreduction") if count < critical else best


def _is_large_and_dense(matching: Matching, d: int) -> bool:
    rows, columns = matching.critical_vector[d - 1 : d + 1]
    if min(rows, columns) <= _LARGE_MATRIX:
        return False
    matrix = flow.sparse_boundary(matching, d, np.arange(columns))
    return matrix is None or len(matrix.values) > _DENSE * rows * columns
