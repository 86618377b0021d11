"""Which of the paper's approximation factors applies to an algorithm on a given complex."""

from fractions import Fraction

import numpy as np

from morsedb.algorithms.approximation.spanning_trees import is_closed_at_top
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.union_find import component_roots


def guarantee(cells: Cells, algo: str | None) -> tuple[Fraction | None, str]:
    """A share of the optimal number of regular cells that `algo` is sure to reach, and why."""
    if not isinstance(cells, Simplices):
        return None, "the paper's factors are proved for simplices"
    top = cells.dim
    of_dim = f"of dimension D = {top}"
    if algo == "frontier":
        if top == 2:
            return Fraction(5, 11), "proved for any complex of dimension 2"
        return Fraction(top + 1, top**2 + top + 1), f"(D+1)/(D^2+D+1) on any complex {of_dim}"
    if algo == "naive":
        return Fraction(1, top + 1), f"1/(D+1) on any complex {of_dim}"
    if algo not in ("interface", "minfacet", "auto", "exact"):
        return None, "none is known"
    if top <= 1:
        return Fraction(1), "a spanning forest is optimal on a graph"
    # auto and exact are never worse than minfacet, and so inherit its factor.
    if cells.known.once("closed pseudomanifold", lambda: _is_closed_pseudomanifold(cells)):
        # This much is tested, and the proofs for manifolds use no more.
        tested = "on a closed pseudomanifold"
        if top == 2:  # the paper states its factors from D = 3 on
            return Fraction(1), f"two spanning trees are optimal {tested} of dimension 2"
        if algo == "interface":
            return Fraction(2, top + 1), f"2/(D+1) {tested} {of_dim}"
        return Fraction(2, top), f"2/D {tested} {of_dim}"
    if algo != "interface" and _top_components(cells) == 1:
        return Fraction(1, top), f"1/D on a complex {of_dim} whose D-interface is connected"
    return Fraction(1, top + 1), f"1/(D+1) on any complex {of_dim}"


def _is_closed_pseudomanifold(cells: Cells) -> bool:
    """Whether it is pure, each (D-1)-cell has two cofacets, and each component has a connected dual graph."""
    hasse = cells.hasse
    return (
        is_closed_at_top(hasse)
        and len(hasse.maximal()) == cells.f_vector[-1]
        and _top_components(cells) == _components(hasse, 1)
    )


def _top_components(cells: Cells) -> int:
    return cells.known.once("top interface components", lambda: _components(cells.hasse, cells.dim))


def _components(hasse: Hasse, d: int) -> int:
    """The number of connected components of the d-interface."""
    below = hasse.level(d - 1)
    roots = component_roots(below.stop, hasse.facets(d))[below]
    return int(np.count_nonzero(roots == np.arange(below.start, below.stop, dtype=np.int32)))
