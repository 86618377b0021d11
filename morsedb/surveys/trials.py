"""Several algorithms on one complex, each timed on its own, beside the optimum if that can be proved."""

from collections.abc import Sequence
from typing import NamedTuple

from morsedb.algorithms.bounds.assessment import Assessment, assess
from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.options import PAPER
from morsedb.algorithms.run import find_gradient, match
from morsedb.algorithms.user_functions import Algorithm
from morsedb.core.complexes.complex import Complex, SimplicialComplex, cells_of, complex_of
from morsedb.core.complexes.knowledge import Knowledge
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime.jit import working_clock

# Without a limit exact may never end, and a comparison should.
EXACT_SECONDS = 10.0


class Trial(NamedTuple):
    """One algorithm on one complex."""

    matching: Matching
    quality: Assessment
    seconds: float  # without the time to load kernels
    true_ratio: float | None


class Trials(NamedTuple):
    """All algorithms on one complex."""

    trials: list[Trial]
    bound: Assessment  # the assessment with the highest lower bound
    optimum: int | None  # the fewest critical cells, if that is proved
    betti_sum: int | None  # None where exact homology would take long


def warm_up(algorithms: Sequence[Algorithm], seed: int | None) -> None:
    """Match a small complex, so that no trial is charged for imports."""
    small = SimplicialComplex.from_facets([(0, 1, 4), (0, 2, 4), (1, 2, 4), (2, 3, 4), (0, 1, 2, 3)])
    for algorithm in algorithms:
        if algorithm.function is None:
            match(small, algorithm.name if algorithm.name in PAPER else "auto", seed)


def run_each(
    complex: Complex,
    algorithms: Sequence[Algorithm],
    seed: int | None,
    time_limit: float | None,
    seeks_optimum: bool,
) -> Trials:
    """A trial of each algorithm. With `seeks_optimum`, `auto` also runs if no trial is proved optimal."""
    timed = [_timed(complex, algorithm, algorithm.seed_of(seed), time_limit) for algorithm in algorithms]
    best = min((matching for matching, _ in timed), key=lambda matching: sum(matching.critical_vector))
    # The best goes first, since bounds are easiest through it. Then all ratios use the same bound.
    proofs = [assess(best)]
    homology = homology_bound(cells_of(complex), gradient_of(best))
    has_searched = any(algorithm.name in ("auto", "exact") for algorithm in algorithms)
    # No search meets a bound that lacks even the Betti numbers.
    if seeks_optimum and homology.exact and not (proofs[0].optimal or has_searched):
        proofs.append(assess(match(complex, "auto", seed, time_limit)))
    qualities = [assess(matching) for matching, _ in timed]
    bound = max(proofs + qualities, key=lambda quality: quality.lower_bound)
    fewest = min(sum(quality.critical_vector) for quality in proofs)
    optimum = fewest if fewest == bound.lower_bound else None

    def true_ratio(matching: Matching) -> float:
        regular = len(complex) - sum(matching.critical_vector)
        return regular / (len(complex) - fewest) if len(complex) > fewest else 1.0

    trials = [
        Trial(matching, quality, seconds, None if optimum is None else true_ratio(matching))
        for (matching, seconds), quality in zip(timed, qualities, strict=True)
    ]
    return Trials(trials, bound, optimum, sum(homology.betti) if homology.exact else None)


def _timed(
    complex: Complex, algorithm: Algorithm, seed: int | None, time_limit: float | None
) -> tuple[Matching, float]:
    """The matching of one algorithm, and the seconds that it took."""
    cells = cells_of(complex)
    # No algorithm may profit from the bounds that an earlier one proved.
    fresh = cells.with_knowledge(Knowledge())
    limit = EXACT_SECONDS if algorithm.name == "exact" and time_limit is None else time_limit
    start = working_clock()
    gradient = find_gradient(complex_of(fresh), algorithm, seed, limit)
    seconds = working_clock() - start
    cells.known.learn(fresh.known)
    return Matching(complex, gradient.out_of_time(False), algorithm.name, seed), seconds
