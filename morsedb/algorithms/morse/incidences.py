"""The pairs of critical cells that gradient paths join."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import threads
from morsedb.core.types import Array, Longs


class Incidences(NamedTuple):
    """The pairs of critical cells that paths join in one interface, sorted by cell and then by facet."""

    cells: Longs
    facets: Longs
    coefficients: Array
    paths: Array


def incidences(gradient: Gradient, dim: int) -> Incidences:
    """The incidences of one interface, with cell numbers."""
    cells, facets, *numbers = by_index(MorseChainComplex.of(gradient), dim)
    return Incidences(gradient.critical_of(dim)[cells], gradient.critical_of(dim - 1)[facets], *numbers)


def among_critical(gradient: Gradient) -> list[Incidences]:
    """The incidences of each interface from 1, with indices among all critical cells; or `DenseError`."""
    morse, firsts = MorseChainComplex.of(gradient), np.cumsum([0, *gradient.critical_vector])

    def of(dim: int) -> Incidences:
        cells, facets, *numbers = by_index(morse, dim, if_sparse=True)
        return Incidences(cells + firsts[dim], facets + firsts[dim - 1], *numbers)

    return threads.side_by_side(of, range(1, morse.top + 1))


def by_index(morse: MorseChainComplex, dim: int, *, if_sparse: bool = False) -> Incidences:
    """The incidences of one interface, with the indices of the generators."""
    if not 0 < dim <= morse.top:
        return Incidences(*np.zeros((4, 0), np.int64))
    columns, rows, paths = morse.path_counts(dim, if_sparse=if_sparse)
    keys = columns * morse.sizes[dim - 1] + rows
    order, boundary = np.argsort(keys), morse.boundary(dim)
    coefficients = np.zeros(len(paths), boundary.values.dtype)
    nonzero = np.searchsorted(keys[order], boundary.columns * morse.sizes[dim - 1] + boundary.rows)
    coefficients[nonzero] = boundary.values
    return Incidences(columns[order], rows[order], coefficients, paths[order])
