"""`match`: check the arguments, run an algorithm, verify what it returns."""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from numbers import Integral, Real

from morsedb.algorithms.names import ALGORITHMS, LINEAR, PAPER
from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.types import Hasse, Ids


def match(
    complex: SimplicialComplex,
    algo: str = "auto",
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    linear: bool = False,
) -> Matching:
    """A Morse matching of `complex`, verified to be acyclic.

    Without a `seed` cells are taken in lexicographic order; a seed shuffles them. `time_limit`, in
    seconds, lets `auto` and `exact` search that long, and Ctrl-C then returns the best so far; the
    other algorithms make one pass and ignore it. `linear` makes `interface` and `minfacet` skip the
    maximum matching.

    >>> match(SimplicialComplex.from_facets([(1, 2), (2, 3), (1, 3)]), "minfacet").critical_vector
    (1, 1)
    """
    from morsedb.algorithms.heuristics.renumber import shuffled
    from morsedb.core.runtime.threads import interruptible

    check_complex(complex)
    check_options(algo, seed, time_limit, linear)
    seed = None if seed is None else int(seed)
    # Each algorithm is the function of its name in the file of its name.
    folder = "approximation" if algo in PAPER[:4] else "heuristics" if algo in PAPER else "search"
    function = getattr(import_module(f"morsedb.algorithms.{folder}.{algo}"), algo)
    if algo not in PAPER:
        partner, proved = function(complex, seed, time_limit)
        return Matching._verified(complex, partner, algo, seed, proved)

    algorithm: Callable[[Hasse], Ids] = partial(function, linear=True) if linear else function

    def run() -> Matching:
        partner = algorithm(complex._hasse) if seed is None else shuffled(algorithm, complex._hasse, seed)
        return Matching._verified(complex, partner, algo, seed)

    with progress.task(f"Matching with {algo}"):
        return interruptible(run)


def check_complex(complex: object) -> None:
    if not isinstance(complex, SimplicialComplex):
        raise InputError(
            f"expected a SimplicialComplex, not {type(complex).__name__}: "
            "get one from morsedb.read or SimplicialComplex.from_facets"
        )


def check_matching(matching: object) -> None:
    if not isinstance(matching, Matching):
        raise InputError(f"expected a Matching, not {type(matching).__name__}: get one from morsedb.match")


def check_seed(seed: object) -> None:
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"the seed must be an integer from 0 to 2^63 - 1, not {seed!r}")


def check_options(algo: str, seed: object = None, time_limit: object = None, linear: bool = False) -> None:
    if algo not in ALGORITHMS:
        raise InputError(f"there is no algorithm {algo!r}: choose from {', '.join(ALGORITHMS)}")
    if linear and algo not in LINEAR:
        raise InputError(f"only {' and '.join(LINEAR)} have a linear-time variant, not {algo}")
    check_seed(seed)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= float(time_limit) < math.inf):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
