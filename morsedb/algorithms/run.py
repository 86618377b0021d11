"""`match`: check the arguments, run an algorithm, verify what it returns."""

from collections.abc import Callable
from functools import partial

from morsedb.algorithms.approximation.frontier import frontier
from morsedb.algorithms.approximation.interface import interface
from morsedb.algorithms.approximation.minfacet import minfacet
from morsedb.algorithms.approximation.naive import naive
from morsedb.algorithms.heuristics.coreduction import coreduction
from morsedb.algorithms.heuristics.reduction import reduction
from morsedb.algorithms.heuristics.renumber import one_pass
from morsedb.algorithms.options import IGNORES_VALUES, check_options, parse_threshold
from morsedb.algorithms.search.auto import auto
from morsedb.algorithms.search.exact import exact
from morsedb.core.cells import Cells
from morsedb.core.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Ids
from morsedb.core.values.filtration import Filtration, values_of

_ONE_PASS: dict[str, Callable[..., Ids]] = {
    "naive": naive,
    "frontier": frontier,
    "interface": interface,
    "minfacet": minfacet,
    "coreduction": coreduction,
    "reduction": reduction,
}
_SEARCHES = {"auto": auto, "exact": exact}


def match(
    complex: Complex | Filtration,
    algo: str = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    linear: bool = False,
    simplify: float | str = 0.0,
) -> Matching:
    """A Morse matching of `complex`, verified to be acyclic.

    Without a `seed` cells are taken in lexicographic order; a seed shuffles them. `time_limit`, in
    seconds, lets `auto` and `exact` search that long, and Ctrl-C then returns the best so far; the
    other algorithms make one pass and ignore it. `linear` makes `interface` and `minfacet` skip the
    maximum matching.

    Given a filtration, `auto` follows its values. The other algorithms ignore them, and say so.
    `simplify` cancels the bars no longer than that: a number, or a share of the range such as "5%".

    >>> from morsedb import SimplicialComplex
    >>> match(SimplicialComplex.from_facets([(1, 2), (2, 3), (1, 3)]), "minfacet").critical_vector
    (1, 1)
    """
    check_options(algo, seed, time_limit, linear, simplify)
    seed = None if seed is None else int(seed)
    if parse_threshold(simplify).amount and not isinstance(complex, Filtration):
        raise InputError("only values can be simplified: give --values, or in Python morsedb.filtration(...)")
    if isinstance(complex, Filtration):
        if algo == "auto":
            return _following(complex, seed, simplify)
        progress.warn(IGNORES_VALUES.format(algo))
        complex = complex.complex
    cells = cells_of(complex)
    return Matching(complex, find_gradient(cells, algo, seed, time_limit, linear), algo, seed)


def _following(filtration: Filtration, seed: int | None, simplify: float | str) -> Matching:
    from morsedb.algorithms.persistence.following import follow
    from morsedb.algorithms.persistence.thresholds import absolute

    values = values_of(filtration)
    with progress.task("Following the values"):
        gradient = interruptible(partial(follow, values, seed, absolute(simplify, values)))
    return Matching(filtration.complex, gradient, "auto", seed, filtration)


def find_gradient(
    cells: Cells, algo: str, seed: int | None, time_limit: float | None, linear: bool = False
) -> Gradient:
    if algo in _SEARCHES:
        return _SEARCHES[algo](cells, seed, time_limit).with_algorithm(algo)
    algorithm = partial(_ONE_PASS[algo], linear=True) if linear else _ONE_PASS[algo]
    with progress.task(f"Matching with {algo}"):
        found = interruptible(partial(one_pass, algorithm, cells.hasse, seed))
    if algo == "coreduction" and seed is None:
        cells.known.coreduction = found  # for the bounds. A call by name always runs, since people time it.
    return found.with_algorithm(algo)
