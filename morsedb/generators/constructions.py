"""Complexes made from other complexes. Vertices are numbered from 0."""

from itertools import combinations
from math import comb, factorial

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.complex import SimplicialComplex, simplices_of
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.limits import MAX_CELLS
from morsedb.core.types import Array
from morsedb.generators.parts import from_blocks


def barycentric_subdivision(complex: SimplicialComplex, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the barycentric subdivision of a simplicial complex.

    Parameters
    ----------
    complex : SimplicialComplex
        The complex to subdivide.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Vertex i stands for `complex.cells()[i]`. If there are coordinates, it lies at that cell's barycentre.

    Examples
    --------
    >>> morsedb.generate.barycentric_subdivision(morsedb.generate.simplex(2)).f_vector
    (7, 12, 6)
    """
    cells = simplices_of(complex, "a subdivision")
    maximal = _maximal_cells(cells)
    limits.check_cells(sum(len(ids) * factorial(d + 1) for d, ids in maximal.items()), max_cells)
    blocks = []
    for top, ids in maximal.items():
        flags = ids[:, None]
        for d in range(top, 0, -1):
            facets = cells.hasse.facets_of(d, flags[:, -1])
            flags = np.hstack([np.repeat(flags, d + 1, axis=0), facets.reshape(-1, 1)])
        blocks.append(flags)
    points = cells.coordinates
    centres = None if points is None else np.vstack([points[rows].mean(axis=1) for rows in cells.rows])
    return from_blocks(blocks, max_cells, centres)


def suspension(complex: SimplicialComplex, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the suspension of a simplicial complex, which is the union of two cones on it.

    Parameters
    ----------
    complex : SimplicialComplex
        The complex to suspend.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Vertex i stands for `complex.vertices[i]`, and the two poles come last.

    Examples
    --------
    >>> morsedb.generate.suspension(morsedb.generate.sphere(1)).f_vector
    (5, 9, 6)
    """
    facets = simplices_of(complex, "a suspension").maximal_rows()
    limits.check_cells(3 * len(complex) + 2, max_cells)
    n = complex.f_vector[0]
    cones = [np.hstack([rows, np.full((len(rows), 1), pole)]) for rows in facets for pole in (n, n + 1)]
    return from_blocks(cones, max_cells)


def product(
    first: SimplicialComplex, second: SimplicialComplex, *, max_cells: int = MAX_CELLS
) -> SimplicialComplex:
    """Build the product of two simplicial complexes, in the staircase triangulation.

    Parameters
    ----------
    first : SimplicialComplex
        The first factor.
    second : SimplicialComplex
        The second factor.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        The pair of `first.vertices[i]` and `second.vertices[j]` is the vertex `i * len(second.vertices) + j`.

    Examples
    --------
    >>> circle = morsedb.generate.sphere(1)
    >>> morsedb.generate.product(circle, circle).f_vector
    (9, 27, 18)
    """
    left, right = (simplices_of(factor, "a product").maximal_rows() for factor in (first, second))
    factors = [(a, b, a.shape[1] - 1, b.shape[1] - 1) for a in left for b in right]
    limits.check_cells(len(first) * len(second), max_cells)
    limits.check_cells(sum(len(a) * len(b) * comb(p + q, p) for a, b, p, q in factors), max_cells)
    blocks = []
    for a, b, p, q in factors:
        for across in combinations(range(p + q), p):
            i = np.searchsorted(across, np.arange(p + q + 1))
            stairs = a[:, None, i] * second.f_vector[0] + b[None, :, np.arange(p + q + 1) - i]
            blocks.append(stairs.reshape(-1, p + q + 1))
    return from_blocks(blocks, max_cells)


def _maximal_cells(cells: Simplices) -> dict[int, Array]:
    ids = cells.hasse.maximal()
    dims = cells.hasse.dims(ids)
    return {d: ids[dims == d] for d in np.unique(dims).tolist()}
