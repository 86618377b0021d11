"""How good a matching is: the paper's estimated ratio, and a proved lower bound."""

from dataclasses import dataclass
from fractions import Fraction

from morsedb.algorithms.approximation.guarantees import guarantee
from morsedb.algorithms.bounds import lower
from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.run import check_matching
from morsedb.core import display
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """What is known of a matching. Not `optimal` means not proved so: the bound may be what is loose."""

    critical_vector: tuple[int, ...]
    #: Regular cells / min(2 * maximum matching, cells - sum of the rational Betti numbers).
    #: Where `reason` says that the Morse inequalities were weakened, their bound stands in for that sum.
    ratio: float
    #: No matching of the complex has fewer critical cells.
    lower_bound: int
    optimal: bool
    #: The proof of `lower_bound`.
    reason: str
    #: The share of the optimal number of regular cells that the algorithm is sure to reach here.
    guarantee: Fraction | None
    guarantee_reason: str

    @property
    def gap(self) -> int:
        """The critical cells beyond the lower bound."""
        return sum(self.critical_vector) - self.lower_bound

    def _repr_html_(self) -> str:
        return display.assessment_html(self)

    def __str__(self) -> str:
        if self.optimal:
            return f"optimal ({self.reason})"
        return f"best found, {self.gap} above the lower bound of {self.lower_bound} ({self.reason})"


def assess(matching: Matching) -> Assessment:
    """Score `matching`, and prove it optimal if one of the lower bounds can.

    >>> from morsedb import generate, match
    >>> assess(match(generate.dunce_hat())).optimal
    True
    """
    check_matching(matching)
    # Exact homology, once someone has computed it, may strengthen the bound.
    key = f"assessment, {'with' if 'homology' in matching.complex._memo else 'without'} homology"
    if key not in matching._memo:
        with progress.task("Proving a lower bound"):
            matching._memo[key] = interruptible(lambda: _assess(matching))
    known: Assessment = matching._memo[key]
    return known


def _assess(matching: Matching) -> Assessment:
    complex = matching.complex
    critical, known = len(matching._critical), homology_bound(matching)
    betti = sum(known.betti) if known.exact else lower.by_homology(matching).total
    bound = lower.lower_bound(matching)
    lower_bound, reason = bound.total, bound.reason
    if matching._proved is not None and matching._proved[0] > lower_bound:
        lower_bound, reason = matching._proved
    if lower_bound > critical:
        raise AssertionError(f"a lower bound of {lower_bound} by {reason}, for {critical} critical cells")
    factor, factor_reason = guarantee(complex, matching.algo)
    return Assessment(
        critical_vector=matching.critical_vector,
        # Twice a maximum matching is never the smaller term of the minimum: see bounds.py.
        ratio=(len(complex) - critical) / (len(complex) - betti) if betti < len(complex) else 1.0,
        lower_bound=lower_bound,
        optimal=critical == lower_bound,
        reason=reason,
        guarantee=factor,
        guarantee_reason=factor_reason,
    )
