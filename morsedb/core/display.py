"""How results show themselves in a notebook. Users' text goes through `table`, which escapes it."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from morsedb.core.labels import format_cell
from morsedb.core.types import Array, Cell

if TYPE_CHECKING:
    from morsedb.algorithms.bounds.assessment import Assessment
    from morsedb.algorithms.homology.groups import Homology
    from morsedb.core.complex import SimplicialComplex
    from morsedb.core.matching import Matching

_SHOWN = 6
_LEFT = ' style="text-align:left"'
# Jupyter typesets whatever stands between dollar signs, except under these classes.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def printable(text: object, width: int | None = None) -> str:
    """`text` on one line with control characters spelled out, cut to `width`."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
    return shown if width is None or len(shown) <= width else shown[: width - 1] + "…"


def table(caption: str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, values: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}{_LEFT}>{escape(printable(v))}</{tag}>" for v in values) + "</tr>"

    head = f"<thead>{line('th', columns)}</thead>" if columns else ""
    return (
        f'<div class="{_NO_MATH}"><p><strong>{escape(printable(caption))}</strong></p>'
        f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table></div>"
    )


def complex_html(complex: "SimplicialComplex") -> str:
    maximal = complex._maximal()
    dims = complex._dims(maximal)
    facets = [maximal[dims == d] for d in range(complex.dim + 1)]
    return table(
        f"Simplicial complex of dimension {complex.dim}, Euler characteristic {complex.euler_characteristic}",
        ("dim", "cells", "maximal", "maximal cells"),
        (
            (d, f"{complex.f_vector[d]:,}", f"{len(ids):,}", _some(complex, ids))
            for d, ids in enumerate(facets)
        ),
    )


def matching_html(matching: "Matching") -> str:
    complex = matching.complex
    seed = "" if matching.seed is None else f", seed {matching.seed}"
    return table(
        f"Morse matching ({matching.algo}{seed}) with critical vector {matching.critical_vector}",
        ("dim", "cells", "critical", "critical cells"),
        (
            (d, f"{complex.f_vector[d]:,}", f"{count:,}", _some(complex, matching._critical_of(d)))
            for d, count in enumerate(matching.critical_vector)
        ),
    )


def homology_html(homology: "Homology") -> str:
    ring = {None: "Z", 0: "Q"}.get(homology.field, f"F{homology.field}")
    columns = ["dim", "group", "rank"]
    rows: list[list[object]] = [[d, homology._group(d), rank] for d, rank in enumerate(homology.betti)]
    if homology.generators is not None:
        columns.append("generators")
        for row, cycles in zip(rows, homology.generators, strict=True):
            row.append(_listing(map(_chain, cycles), len(cycles), "; "))
    return table(f"Homology over {ring}", columns, rows)


def assessment_html(assessment: "Assessment") -> str:
    factor = "" if assessment.guarantee is None else f"{assessment.guarantee} of the optimal regular cells: "
    # Rounded down, so that a ratio below 1 never passes for 1.
    ratio = min(assessment.ratio, 0.9999) if assessment.ratio < 1 else 1
    return table(
        "Optimal" if assessment.optimal else f"Best found, {assessment.gap} above the lower bound",
        (),
        [
            ("critical vector", assessment.critical_vector),
            ("lower bound", f"{assessment.lower_bound}: {assessment.reason}"),
            ("estimated ratio", f"{ratio:.4f}"),
            ("guarantee", factor + assessment.guarantee_reason),
        ],
    )


def _some(complex: "SimplicialComplex", ids: Array) -> str:
    return _listing(map(_cell, complex._cells(ids[:_SHOWN])), len(ids), " ")


def _cell(cell: Cell) -> str:
    return f"[{printable(format_cell(cell), 80)}]"


def _chain(chain: Mapping[Cell, int]) -> str:
    terms = (f"{'-' if c < 0 else '+'} {abs(c) if abs(c) != 1 else ''}{_cell(s)}" for s, c in chain.items())
    return _listing(terms, len(chain), " ").removeprefix("+ ")


def _listing(items: Iterable[str], count: int, separator: str) -> str:
    return separator.join(islice(items, _SHOWN)) + (f" … ({count - _SHOWN:,} more)" if count > _SHOWN else "")
