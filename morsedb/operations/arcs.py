"""The Morse and Morse-Smale complexes of a matching, as the records that the store writes."""

from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.errors import LimitError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.core.values.filtration import Filtration
from morsedb.store.graph.morse import CriticalPoints, MorseGraph, SmaleArcs, SmaleGraph
from morsedb.store.layouts import StorageLayout

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.result import MorseSmale

# The critical cells that a compact complex takes.
MOST = 1_000_000
_STAYING = 0.1  # of the short bars between saddles, to be safe


def morse_graph_for(layout: StorageLayout, matching: Matching) -> MorseGraph | None:
    """The Morse complex that this layout shows with each matching, or None if it shows none."""
    if not layout.keeps_morse_complex:
        return None
    from morsedb.algorithms.morse.incidences import among_critical
    from morsedb.core.chains import DenseError

    check_count(layout, matching)
    with progress.task("Computing the Morse complex"):
        try:
            return MorseGraph(threads.interruptible(lambda: among_critical(gradient_of(matching))))
        except DenseError:
            why = f"joins its {sum(matching.critical_vector):,} critical cells too densely for MORSE"
            raise LimitError(_refusal(layout, why) + _otherwise(matching)) from None


def smale_graph(result: "MorseSmale") -> SmaleGraph:
    """All is computed here, so that a refusal comes before any write."""
    from morsedb.algorithms.morse_smale.result import smale_data_of

    data = smale_data_of(result)

    def compute() -> SmaleGraph:
        points = CriticalPoints(data.dims, data.numbers, data.positions, data.persistence, data.sizes)
        details = [
            SmaleArcs(data.arc_kind(d), data.in_tree(d), data.geometry[d - 1] if data.geometry else ())
            for d in range(1, len(data.arcs) + 1)
        ]
        graph = SmaleGraph(data.arcs, details, points, list(map(data.kind, range(data.top + 1))))
        births = np.flatnonzero((data.partners > np.arange(len(data))) & (data.lengths > 0))
        graph.add_bars(births, data.partners[births])
        graph.add_passes(*data.passes)
        return graph

    with progress.task("Computing the Morse-Smale complex"):
        return threads.interruptible(compute)


def check_count(layout: StorageLayout, matching: Matching) -> None:
    """Refuse more critical cells than the layout takes, and name a threshold that would leave fewer."""
    if not layout.keeps_morse_complex or (count := sum(matching.critical_vector)) <= MOST:
        return
    refusal = _refusal(layout, f"has {count:,} critical cells, and a compact complex takes {MOST:,}")
    if matching.filtration is None:
        raise LimitError(refusal + _otherwise(matching))
    if (fitting := _threshold(matching.filtration)) is None:
        raise LimitError(
            f"{refusal}Its homology alone needs more, at any threshold: work in memory with --file."
        )
    threshold, left = fitting
    raise LimitError(
        f"{refusal}The bars longer than {threshold} need {left:,}, so give --simplify {threshold} or more "
        "(simplify in Python), or work in memory with --file."
    )


def _refusal(layout: StorageLayout, why: str) -> str:
    return f"this gradient of '{layout.header.name}' {why}, so nothing was stored.\n"


def _otherwise(matching: Matching) -> str:
    advice = "Work" if matching.algo == "auto" else "Try the algorithm auto, or work"
    return f"{advice} in memory with --file."


def _threshold(filtration: Filtration) -> tuple[float, int] | None:
    """The least threshold, to three digits, that should leave at most MOST cells; and what its bars need."""
    from decimal import ROUND_CEILING, Context

    from morsedb.algorithms.persistence.diagram import bars_of, persistence

    diagram = persistence(filtration)
    if sum(diagram.betti) > MOST:
        return None
    parts = [degree.lengths()[degree.finite].astype(float) for degree in bars_of(diagram).degrees]
    staying = [_STAYING * (0 < d < filtration.complex.dim - 1) for d in range(len(parts))]
    lengths, stay = np.concatenate(parts), np.repeat(staying, list(map(len, parts)))
    order = np.argsort(-lengths)
    cells = sum(diagram.betti) + 2 * stay.sum() + 2 * np.cumsum(1 - stay[order])
    least = float(lengths[order[cells > MOST]].max(initial=0))
    threshold = float(Context(3, ROUND_CEILING).create_decimal(repr(min(least, 1e308))))
    return threshold, sum(diagram.remaining(threshold))
