"""How a matching and its assessment are printed, wherever they come from."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import typer

from morsedb.cli import output
from morsedb.core.errors import InputError

if TYPE_CHECKING:
    from morsedb.core.matching import Matching


def check_matching_out(path: str | None) -> None:
    """Refuse a wrong --out before the search, not after it."""
    if path is None:
        return
    from morsedb.exports.names import OF_COMPLEX, choose_export

    try:
        fits = path != "-" and choose_export(path, None) not in OF_COMPLEX
    except InputError:
        fits = False
    if not fits:
        raise typer.BadParameter("the name after --out must end in .json, .csv, .vtu, .graphml or .mtx")


def matching_facts(matching: "Matching") -> dict[str, object]:
    """A matching and its assessment, as JSON shows them."""
    from morsedb.algorithms.bounds.assessment import assess

    quality = assess(matching)
    facts: dict[str, object] = {
        "algo": matching.algo,
        "seed": matching.seed,
        "critical_vector": matching.critical_vector,
        "ratio": quality.ratio,
        "lower_bound": quality.lower_bound,
        "gap": quality.gap,
        "optimal": quality.optimal,
        "reason": quality.reason,
        "guarantee": None if quality.guarantee is None else float(quality.guarantee),
        "guarantee_reason": quality.guarantee_reason,
    }
    if caveat := _caveat(matching):
        facts["caveat"] = caveat
    if quality.follows_values:
        facts["filtration"] = _filtration_text(matching)
    if matching.simplify:
        facts |= {"simplify": matching.simplify, "uncancelled": _uncancelled(matching)}
    return facts


def report_matching(
    name: str,
    matching: "Matching",
    as_json: bool,
    verdict_of_run: str | None = None,
    *,
    with_trace: bool = False,
) -> None:
    from morsedb.algorithms.bounds.assessment import assess, guarantee_text, ratio_remark, verdict

    f_vector = matching.complex.f_vector
    if as_json:
        trace = {"trace": matching.trace} if with_trace else {}
        output.emit_json({"name": name, "f_vector": f_vector, **matching_facts(matching), **trace})
        return
    quality = assess(matching)
    output.fields(
        {
            "complex": name,
            "f-vector": output.vector(f_vector),
            "filtration": _filtration_text(matching),
            "simplified": simplification_text(matching),
            "algorithm": matching.algo + ("" if matching.seed is None else f", seed {matching.seed}"),
            "critical vector": output.vector(matching.critical_vector),
            "verdict": verdict_of_run or verdict(quality),
            "lower bound": f"{quality.lower_bound}: {quality.reason}",
            "estimated ratio": output.ratio(quality.ratio) + ratio_remark(quality),
            "guarantee": guarantee_text(quality),
            "caveat": _caveat(matching),
        }
    )
    if with_trace:
        _report_trace(matching)


def _report_trace(matching: "Matching") -> None:
    from morsedb.core.gradients.trace import ROLES
    from morsedb.core.matching import gradient_of

    gradient = gradient_of(matching)
    assert gradient.trace is not None
    output.say()
    counts = gradient.trace.counts(gradient.hasse)
    output.table(["interface", "components", *ROLES], ([f"{count:,}" for count in row] for row in counts))


def simplification_text(matching: "Matching") -> str | None:
    """What was cancelled, in words. None if the matching is not simplified."""
    if not matching.simplify:
        return None
    text, left = f"bars up to {output.number(matching.simplify)} are cancelled", _uncancelled(matching)
    if not left:
        return text
    pairs = f"{left:,} short pair{'s' * (left != 1)}"
    if _has_short_top_cells(matching):
        return f"{text}, except {pairs} of cells: the basins are not affected, but there are extra hills"
    return f"{text}, except {pairs} of saddles: the extrema, basins and hills are not affected"


def _has_short_top_cells(matching: "Matching") -> bool:
    """Whether a critical top cell ends a short bar. Such a cell can stay only where top cells branch."""
    from morsedb.core.matching import gradient_of

    bars = gradient_of(matching).simplified
    assert bars is not None
    return bool((bars.lengths[sum(matching.critical_vector[:-1]) :] <= bars.threshold).any())


def _caveat(matching: "Matching") -> str | None:
    from morsedb.core.complexes.complex import chains_of

    return chains_of(matching.complex).caveat


def _uncancelled(matching: "Matching") -> int:
    from morsedb.core.matching import gradient_of

    return gradient_of(matching).uncancelled


def _filtration_text(matching: "Matching") -> str | None:
    from morsedb.core.values.filtration import values_of

    return None if matching.filtration is None else values_of(matching.filtration).description


def explain_ratios(ratios: Iterable[float]) -> None:
    """Print a note under a table in which an optimal matching may have a ratio below 1."""
    if any(ratio < 1 for ratio in ratios):
        output.note("Ratios are estimated from the Betti numbers alone: an optimal matching can be below 1.")
