"""Seeded random complexes. Vertices are numbered from 0."""

from collections.abc import Sequence
from math import comb
from numbers import Real

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS
from morsedb.core.types import Array
from morsedb.generators.parts import from_blocks, require, subsets


def linial_meshulam(
    n: int, dim: int, p: float, seed: int = 0, *, max_cells: int = MAX_CELLS
) -> SimplicialComplex:
    """Build a random complex of Linial and Meshulam: a full skeleton, and a share of the top simplices.

    Parameters
    ----------
    n : int
        The number of vertices, at least `dim + 1`.
    dim : int
        The dimension of the top simplices, at least 1.
    p : float
        The share of the top simplices, from 0 to 1.
    seed : int
        The seed of the random choice.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        It has all simplices below `dim`, and exactly `round(p * comb(n, dim + 1))` top simplices.

    Examples
    --------
    >>> morsedb.generate.linial_meshulam(6, 2, 0.5).f_vector
    (6, 15, 10)
    """
    require("dim", dim, 1)
    require("n", n, dim + 1)
    limits.check_simplex(dim, max_cells)
    count = _share(p, comb(n, dim + 1))
    limits.check_cells(sum(comb(n, k) for k in range(1, dim + 1)) + count, max_cells)
    chosen = _rng(seed).choice(comb(n, dim + 1), count, replace=False)
    return from_blocks([subsets(n, dim), subsets(n, dim + 1, chosen)], max_cells)


def type2(
    n: int = 40,
    probabilities: Sequence[float] = (1, 1, 0.7, 0.9, 1, 0.9),
    seed: int = 0,
    *,
    max_cells: int = MAX_CELLS,
) -> SimplicialComplex:
    """Build a random complex of the paper's type 2, one dimension after another.

    Parameters
    ----------
    n : int
        The number of vertices to choose from.
    probabilities : sequence of float
        Entry d is the share that is kept of the d-simplices whose facets are all there.
    seed : int
        The seed of the random choices.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Its dimension is less than the number of probabilities.

    Examples
    --------
    >>> morsedb.generate.type2(6, [1, 1, 0.5]).f_vector
    (6, 15, 10)
    """
    require("n", n, 1)
    limits.check_cells(n, max_cells)
    rng = _rng(seed)
    by_dim: list[Array] = []
    for p in probabilities:
        candidates = _fillable(by_dim[-1], max_cells) if by_dim else np.arange(n, dtype=np.int32)[:, None]
        chosen = rng.choice(len(candidates), _share(p, len(candidates)), replace=False)
        if len(chosen) == 0:
            break
        by_dim.append(candidates[np.sort(chosen)])
    if not by_dim:
        raise InputError("these probabilities leave no vertex")
    return from_blocks(by_dim, max_cells)


def delaunay(n: int, dim: int = 3, seed: int = 0, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the Delaunay triangulation of uniform random points in the unit cube.

    Parameters
    ----------
    n : int
        The number of points, at least `dim + 2`.
    dim : int
        The dimension of the cube, at least 2.
    seed : int
        The seed of the random points.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        It has the points as its coordinates.

    Examples
    --------
    >>> K = morsedb.generate.delaunay(20, dim=2)
    >>> K.coordinates.shape, K.euler_characteristic
    ((20, 2), 1)
    """
    from scipy.spatial import Delaunay

    require("dim", dim, 2)
    require("n", n, dim + 2)
    limits.check_simplex(dim + 1, max_cells)
    limits.check_cells(n * 2**dim, max_cells)
    points = _rng(seed).random((n, dim))
    return SimplicialComplex.from_facets(Delaunay(points).simplices, coordinates=points, max_cells=max_cells)


def _fillable(facets: Array, max_cells: int) -> Array:
    """The simplices, in order, whose facets are all among the lexicographically sorted `facets`."""
    from morsedb.core.complexes.closure import find_rows

    # Each is the union of two rows that differ in their last vertex only.
    group = np.cumsum(np.r_[True, (facets[1:, :-1] != facets[:-1, :-1]).any(axis=1)])
    later = np.searchsorted(group, group, side="right") - np.arange(len(facets)) - 1
    limits.check_cells(int(later.sum()), max_cells)
    first = np.repeat(np.arange(len(facets)), later)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    rows: Array = np.hstack([facets[first], facets[second, -1:]])
    for omitted in range(facets.shape[1] - 1):
        rows = rows[find_rows(facets, np.ascontiguousarray(np.delete(rows, omitted, axis=1))) >= 0]
    return rows


def _share(p: object, total: int) -> int:
    if not isinstance(p, Real) or not 0 <= float(p) <= 1:
        raise InputError(f"a probability must lie between 0 and 1, not {p!r}")
    return round(float(p) * min(total, 2**63))


def _rng(seed: int) -> np.random.Generator:
    require("the seed", seed, 0)
    return np.random.default_rng(seed)
