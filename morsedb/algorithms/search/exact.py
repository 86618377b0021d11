"""`exact`: a true optimum by integer programming and exhaustive search, started from `auto`."""

from morsedb.algorithms.bounds import lower
from morsedb.algorithms.search.auto import MatchingSearch
from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import LimitError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress

# The solver cannot keep to a time limit on much larger programs, let alone finish them.
_MAX_CELLS = 50_000


def exact(cells: Cells, seed: int | None, time_limit: float | None) -> Gradient:
    """The best matching found, with the lower bound that the solver proved."""
    search = MatchingSearch(cells, seed, time_limit)
    search.run(to_the_deadline=len(cells) > _MAX_CELLS)
    if search.expired() or lower.is_met(cells, search.best):
        return search.result()
    if len(cells) > _MAX_CELLS:
        raise LimitError(
            f"auto reached {search.best.critical_vector} without a proof, and the solver takes at most "
            f"{_MAX_CELLS:,} cells: use --algo auto, or give a --time-limit"
        )
    from morsedb.algorithms.search.solver import Solver

    solver = Solver(cells, search)
    progress.note(f"Solving from {search.best.critical_vector}. Ctrl-C keeps the best so far.")
    try:
        with progress.task("Solving the integer program"):
            solver.run()
    except KeyboardInterrupt:
        search.interrupt()
    return search.best.with_proof(solver.proof)
