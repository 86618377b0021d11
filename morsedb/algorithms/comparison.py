"""Several algorithms on one complex, each timed on its own."""

import copy
from collections.abc import Iterator, Sequence

from morsedb.algorithms.options import PAPER, check_options
from morsedb.algorithms.run import find_gradient, match
from morsedb.core.complex import Complex, SimplicialComplex, cells_of
from morsedb.core.knowledge import Knowledge
from morsedb.core.matching import Matching
from morsedb.core.runtime.jit import working_clock

# Without a limit exact may never end, and a comparison should.
EXACT_SECONDS = 10.0


def compare(
    complex: Complex, algos: Sequence[str], seed: int | None, time_limit: float | None
) -> Iterator[tuple[Matching, float]]:
    """Each algorithm's matching and seconds, without the time to load its kernels."""
    # A small complex pays for the imports.
    warm_up = SimplicialComplex.from_facets([(0, 1, 4), (0, 2, 4), (1, 2, 4), (2, 3, 4), (0, 1, 2, 3)])
    cells = cells_of(complex)
    for algo in algos:
        check_options(algo, seed, time_limit)
        match(warm_up, algo if algo in PAPER else "auto", seed)
        # No algorithm may profit from the bounds that an earlier one proved.
        fresh = copy.copy(cells)
        fresh.known, fresh.hasse = Knowledge(), cells.hasse
        limit = EXACT_SECONDS if algo == "exact" and time_limit is None else time_limit
        start = working_clock()
        gradient = find_gradient(fresh, algo, seed, limit)
        seconds = working_clock() - start
        cells.known.learn(fresh.known)
        yield Matching(complex, gradient, algo, seed), seconds
