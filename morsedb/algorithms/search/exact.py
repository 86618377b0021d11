"""`exact`: a true optimum by integer programming, started from `auto`."""

from functools import partial

from morsedb.algorithms.bounds import lower
from morsedb.algorithms.search.auto import Search
from morsedb.core.cells import Cells
from morsedb.core.errors import LimitError
from morsedb.core.gradient import Gradient, Proof
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible

# The solver cannot keep to a time limit on much larger programs, let alone finish them.
_MAX_CELLS = 50_000


def exact(cells: Cells, seed: int | None, time_limit: float | None) -> Gradient:
    """The best matching found, with the lower bound that the solver proved."""
    search = Search(cells, seed, time_limit)
    search.run(to_the_deadline=len(cells) > _MAX_CELLS)
    if search.expired() or lower.is_met(cells, search.best):
        return search.best
    if len(cells) > _MAX_CELLS:
        raise LimitError(
            f"auto reached {search.best.critical_vector} without a proof, and the solver takes at most "
            f"{_MAX_CELLS:,} cells: use --algo auto, or give a --time-limit"
        )
    from morsedb.algorithms.search.integer_program import IntegerProgram

    program = IntegerProgram(cells.hasse, lower.lower_bound(cells, search.best))
    progress.note(f"Solving from {search.best.critical_vector}. Ctrl-C keeps the best so far.")
    try:
        with progress.task("Solving the integer program"):
            while program.lower_bound < len(search.best.critical) and not search.expired():
                found = interruptible(partial(program.improve, len(search.best.critical), search.deadline))
                if found is not None:
                    search.offer(found)
    except KeyboardInterrupt:
        search.interrupt()
    return search.best.with_proof(Proof(program.lower_bound, "integer programming"))
