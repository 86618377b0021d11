"""`match`: check the arguments, run an algorithm, verify what it returns."""

from collections.abc import Callable
from functools import partial

import numpy as np

from morsedb.algorithms.approximation.frontier import frontier
from morsedb.algorithms.approximation.interface import interface
from morsedb.algorithms.approximation.minfacet import minfacet
from morsedb.algorithms.approximation.naive import naive
from morsedb.algorithms.gradients.peeling import coreduction, reduction
from morsedb.algorithms.gradients.renumber import one_pass
from morsedb.algorithms.options import IGNORES_VALUES, check_options, parse_threshold
from morsedb.algorithms.search.auto import auto
from morsedb.algorithms.search.exact import exact
from morsedb.algorithms.user_functions import Algo, Algorithm, algorithm_of
from morsedb.core.complexes.chain_complex import ChainComplex
from morsedb.core.complexes.complex import (
    NO_VERTICES,
    Complex,
    cells_of,
    chains_of,
    subcomplex_in,
)
from morsedb.core.complexes.derived.subcomplexes import outside
from morsedb.core.complexes.matrices import Matrices
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.trace import NO_LOG, TraceLog
from morsedb.core.matching import Matching, Relative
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
# The others rely on edges with two ends, and on incidences of 1 and -1.
_ON_CHAINS = ("auto", "coreduction", "reduction")


def match(
    complex: Complex | Filtration,
    algo: Algo = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    linear: bool = False,
    simplify: float | str = 0.0,
    trace: bool = False,
    onto: Complex | str | None = None,
) -> Matching:
    """Compute a Morse matching of a complex, and verify that it is acyclic.

    Parameters
    ----------
    complex : SimplicialComplex, CubicalComplex, CellComplex, ChainComplex or Filtration
        What to match. Only "auto" follows the values of a filtration. The other algorithms warn that they
        ignore the values.
    algo : str or callable
        "auto", "exact", "naive", "frontier", "interface", "minfacet", "coreduction" or "reduction". Or your
        own function, which takes the complex and returns a `Matching`. The function also gets `seed` and
        `time_limit` if it has parameters of these names.
    seed : int, optional
        Shuffles the cells. Without a seed, the cells are taken in lexicographic order.
    time_limit : float, optional
        The seconds for which "auto" and "exact" may search. Ctrl-C then returns the best matching so far.
        The other algorithms make one pass, and ignore the limit.
    linear : bool
        Makes "interface" and "minfacet" skip the maximum matching.
    simplify : float or str
        Cancels the bars of a filtration that are no longer than this: a number, or a share of the range of
        the values, such as "5%".
    trace : bool
        Makes "naive", "frontier", "interface" and "minfacet" record their work in `Matching.trace`.
    onto : complex or "boundary", optional
        A subcomplex, all of whose cells stay critical. If no other cell is critical, the matching is a
        collapse onto the subcomplex. Only "auto", "coreduction" and "reduction" take this.

    Returns
    -------
    Matching
        The pairs and the critical cells. `assess` tells how good the matching is.

    Examples
    --------
    >>> circle = morsedb.SimplicialComplex.from_facets([(1, 2), (2, 3), (1, 3)])
    >>> morsedb.match(circle).critical_vector
    (1, 1)
    >>> morsedb.match(morsedb.generate.torus(), "minfacet", seed=1).critical_vector
    (1, 2, 1)
    """
    algorithm = algorithm_of(algo)
    check_options(algorithm.name, seed, time_limit, linear, simplify, trace)
    algorithm.warn_of_seed(seed)
    seed = algorithm.seed_of(seed)
    if parse_threshold(simplify).amount and not isinstance(complex, Filtration):
        raise InputError("only values can be simplified: give --values, or in Python morsedb.filtration(...)")
    if onto is not None:
        return _match_onto(complex, onto, algorithm, seed, time_limit)
    if isinstance(complex, Filtration):
        if algorithm.name == "auto":
            return _match_values(complex, seed, simplify)
        progress.warn(IGNORES_VALUES.format(algorithm.name))
        complex = complex.complex
    return Matching(
        complex, find_gradient(complex, algorithm, seed, time_limit, linear, trace), algorithm.name, seed
    )


def _match_values(filtration: Filtration, seed: int | None, simplify: float | str) -> Matching:
    from morsedb.algorithms.persistence.thresholds import absolute
    from morsedb.algorithms.simplification.following import follow

    values = values_of(filtration)
    with progress.task("Following the values"):
        gradient = interruptible(partial(follow, values, seed, absolute(simplify, values)))
    return Matching(filtration.complex, gradient, "auto", seed, filtration)


def _match_onto(
    complex: Complex | Filtration,
    onto: object,
    algorithm: Algorithm,
    seed: int | None,
    time_limit: float | None,
) -> Matching:
    if isinstance(complex, Filtration):
        raise InputError("a matching onto a subcomplex cannot follow values: pass the filtration's .complex")
    if algorithm.function is not None or algorithm.name not in _ON_CHAINS:
        raise InputError(
            f"{algorithm.name} cannot match onto a subcomplex: choose from {', '.join(_ON_CHAINS)}"
        )
    chains, numbers = outside(cells := cells_of(complex), subcomplex_in(cells, onto))
    relative = find_gradient(ChainComplex(chains), algorithm, seed, time_limit)
    partner = np.full(len(cells), -1, np.int32)
    partner[numbers] = np.where(relative.partner < 0, -1, numbers[relative.partner])
    # No algorithm is named in the gradient, since no guarantee holds for it.
    gradient = Gradient(cells.hasse, partner)
    return Matching(complex, gradient, algorithm.name, seed, None, Relative(chains, relative))


def find_gradient(
    complex: Complex,
    algorithm: Algorithm,
    seed: int | None,
    time_limit: float | None,
    linear: bool = False,
    trace: bool = False,
) -> Gradient:
    """The verified gradient from one run of an algorithm, whose options have been checked."""
    cells, algo = chains_of(complex), algorithm.name
    if not cells.f_vector:
        raise InputError(NO_VERTICES)
    if algorithm.function is not None:
        return algorithm.call(complex, seed, time_limit)
    if isinstance(cells, Matrices) and algo not in _ON_CHAINS:
        raise InputError(
            f"{algo} needs a regular cell complex: match a chain complex with {', '.join(_ON_CHAINS)}"
        )
    if algo in _SEARCHES:
        return _SEARCHES[algo](cells, seed, time_limit).with_algorithm(algo)
    run = partial(_ONE_PASS[algo], linear=True) if linear else _ONE_PASS[algo]
    # A matching has at most half as many edges as cells, and each backward edge allows one more.
    log = TraceLog.with_capacity(len(cells) + 1) if trace else NO_LOG
    with progress.task(f"Matching with {algo}"):
        gradient = interruptible(
            partial(one_pass, partial(run, log=log) if trace else run, cells.hasse, seed, log)
        )
    if algo == "coreduction" and seed is None:
        # It is kept for the bounds. A call by name always runs, since people time it.
        cells.known.coreduction = gradient
    return gradient.with_algorithm(algo, log.trace() if trace else None)
