"""How good a matching is: the paper's estimated ratio, and a proved lower bound."""

from dataclasses import dataclass, replace
from fractions import Fraction

from morsedb.algorithms.approximation.guarantees import guarantee
from morsedb.algorithms.bounds import lower
from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.options import among
from morsedb.core import display
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import chains_of
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, Relative, gradient_of, relative_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.values.filtration import values_of
from morsedb.core.values.values import Values


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """An assessment holds what `assess` has proved about a matching.

    Attributes
    ----------
    critical_vector : tuple of int
        The number of critical cells in each dimension.
    ratio : float
        The estimated ratio: regular cells / min(2 * maximum matching, cells - sum of the rational Betti
        numbers). If `reason` says that the Morse inequalities were weakened, their bound replaces that sum.
    lower_bound : int
        No matching of the complex has fewer critical cells.
    optimal : bool
        Whether the matching meets `lower_bound`. If it does not, it may still be optimal, since the bound
        may be too low.
    reason : str
        The proof of `lower_bound`.
    guarantee : Fraction or None
        The share of the optimal number of regular cells that the algorithm is sure to reach on this complex.
    guarantee_reason : str
        Why the guarantee holds, or why there is no guarantee.
    follows_values : bool
        If True, `ratio`, `lower_bound` and `optimal` speak only of matchings that follow the same values.
    simplify : float
        If not 0, these three speak only of matchings that keep the bars longer than this.
    onto : bool
        If True, these three speak only of matchings in which the same subcomplex stays critical.

    Examples
    --------
    >>> quality = morsedb.assess(morsedb.match(morsedb.generate.projective_plane()))
    >>> quality.critical_vector, quality.lower_bound, quality.gap
    ((1, 1, 1), 3, 0)
    >>> print(quality)
    optimal (the Morse inequalities with torsion)
    """

    critical_vector: tuple[int, ...]
    ratio: float
    lower_bound: int
    optimal: bool
    reason: str
    guarantee: Fraction | None
    guarantee_reason: str
    follows_values: bool = False
    simplify: float = 0.0
    onto: bool = False

    @property
    def gap(self) -> int:
        """The matching has this many critical cells more than the lower bound."""
        return sum(self.critical_vector) - self.lower_bound

    def _repr_html_(self) -> str:
        # Rounded down, so that a ratio below 1 never passes for 1.
        ratio = min(self.ratio, 0.9999) if self.ratio < 1 else 1
        return display.table(
            verdict(self).capitalize(),
            (),
            [
                ("critical vector", self.critical_vector),
                ("lower bound", f"{self.lower_bound}: {self.reason}"),
                ("estimated ratio", f"{ratio:.4f}{ratio_remark(self)}"),
                ("guarantee", guarantee_text(self)),
            ],
        )

    def __str__(self) -> str:
        if self.optimal:
            return f"{verdict(self)} ({self.reason})"
        return f"best found, {self.gap} above the lower bound of {self.lower_bound} ({self.reason})"


def assess(matching: Matching) -> Assessment:
    """Score a matching, and prove it optimal if one of the lower bounds can.

    Parameters
    ----------
    matching : Matching
        Any matching. If it follows values, it is compared only with matchings that follow the same values.
        If it is onto a subcomplex, it is compared only with matchings onto that subcomplex.

    Returns
    -------
    Assessment
        A proved `lower_bound` with its `reason`, whether the matching is `optimal`, the estimated `ratio`,
        and the `guarantee` of the algorithm that made the matching.

    Examples
    --------
    >>> quality = morsedb.assess(morsedb.match(morsedb.generate.dunce_hat()))
    >>> quality.optimal, quality.lower_bound
    (True, 3)
    """
    gradient, cells = gradient_of(matching), chains_of(matching.complex)
    with progress.task("Proving a lower bound"):
        if (filtration := matching.filtration) is not None:
            return interruptible(lambda: _assess_following(values_of(filtration), gradient))
        if (relative := relative_of(matching)) is not None:
            return interruptible(lambda: _assess_onto(relative, gradient, cells.caveat))
        return interruptible(lambda: _assess(cells, gradient))


def verdict(quality: Assessment) -> str:
    """The first words of a report, such as "optimal"."""
    if not quality.optimal:
        return f"best found, {quality.gap} above the lower bound"
    if quality.onto:
        return "optimal among matchings onto this subcomplex"
    return "optimal" + among(quality.follows_values, quality.simplify)


def ratio_remark(quality: Assessment) -> str:
    """What follows the number in a report, so that it cannot seem to deny the verdict or the guarantee."""
    if quality.ratio == 1:
        return ""
    true = "is 1" if quality.optimal else "is at least that"
    return f", from the {'bars' if quality.follows_values else 'Betti numbers'} alone; the true ratio {true}"


def guarantee_text(quality: Assessment) -> str:
    """The algorithm's guarantee and its reason, for a report."""
    if quality.guarantee is None:
        return quality.guarantee_reason
    least = "" if quality.guarantee == 1 else "at least "
    return f"a true ratio of {least}{quality.guarantee} ({quality.guarantee_reason})"


def _assess_following(values: Values, gradient: Gradient) -> Assessment:
    from morsedb.algorithms.simplification.following import bound_from_bars

    critical, size, simplified = sum(gradient.critical_vector), len(values.cells), gradient.simplified
    bound = bound_from_bars(values) if simplified is None else simplified.bound
    threshold = 0.0 if simplified is None else simplified.threshold
    claim = f"keeps the bars longer than {threshold:g}" if threshold else "follows these values"
    if bound > critical:
        raise AssertionError(f"a lower bound of {bound} by the bars, for {critical} critical cells")
    return Assessment(
        critical_vector=gradient.critical_vector,
        ratio=(size - critical) / (size - bound) if bound < size else 1.0,
        lower_bound=bound,
        optimal=critical == bound,
        reason=f"a matching that {claim} needs two cells for each finite bar, and one for each essential bar",
        guarantee=None,
        guarantee_reason="none is known",
        follows_values=True,
        simplify=threshold,
    )


def _assess_onto(relative: Relative, gradient: Gradient, caveat: str | None) -> Assessment:
    outside = _assess(*relative)
    kept = len(gradient.critical) - len(relative.gradient.critical)
    if not sum(outside.critical_vector):
        reason = "the complex collapses onto it" + (f"; {caveat}" if caveat else "")
    else:
        reason = f"{outside.lower_bound:,} more are forced outside it by {outside.reason}"
    return replace(
        outside,
        critical_vector=gradient.critical_vector,
        lower_bound=kept + outside.lower_bound,
        reason=f"the subcomplex has {display.counted(kept, 'cell')}, and {reason}",
        guarantee=None,
        guarantee_reason="none is known",
        onto=True,
    )


def _assess(cells: Cells, gradient: Gradient) -> Assessment:
    if gradient.is_out_of_time:
        cells = lower.with_no_more_work(cells, gradient)
    critical, known = len(gradient.critical), homology_bound(cells, gradient)
    betti = sum(known.betti) if known.exact else lower.by_homology(cells, gradient).total
    bound = lower.lower_bound(cells, gradient)
    lower_bound, reason = bound.total, bound.reason
    if gradient.proof is not None and gradient.proof.bound > lower_bound:
        lower_bound, reason = gradient.proof
    if lower_bound > critical:
        raise AssertionError(f"a lower bound of {lower_bound} by {reason}, for {critical} critical cells")
    factor, factor_reason = guarantee(cells, gradient.algorithm)
    return Assessment(
        critical_vector=gradient.critical_vector,
        # Twice a maximum matching is never the smaller term of the minimum: see lower.py.
        ratio=(len(cells) - critical) / (len(cells) - betti) if betti < len(cells) else 1.0,
        lower_bound=lower_bound,
        optimal=critical == lower_bound,
        reason=reason,
        guarantee=factor,
        guarantee_reason=factor_reason,
    )
