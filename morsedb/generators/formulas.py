"""Complexes built by formula. Vertices are numbered from 0."""

from itertools import combinations, permutations
from math import comb, factorial

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.complex import SimplicialComplex
from morsedb.core.limits import MAX_CELLS
from morsedb.generators.parts import from_blocks, require, subsets


def simplex(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build a simplex with all its faces.

    Parameters
    ----------
    dim : int
        The dimension, at least 0.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Its vertices are 0 to `dim`.

    Examples
    --------
    >>> morsedb.generate.simplex(2).f_vector
    (3, 3, 1)
    """
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.arange(dim + 1)[None]], max_cells)


def sphere(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build a sphere, as the boundary of a simplex.

    Parameters
    ----------
    dim : int
        The dimension of the sphere, at least 0.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        It has `dim + 2` vertices.

    Examples
    --------
    >>> morsedb.generate.sphere(2).f_vector
    (4, 6, 4)
    """
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.array(list(combinations(range(dim + 2), dim + 1)))], max_cells)


def cyclic_polytope(n: int, dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the boundary of a cyclic polytope.

    Parameters
    ----------
    n : int
        The number of vertices, at least `dim + 1`.
    dim : int
        The dimension of the polytope, at least 2.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        A sphere of dimension `dim - 1`.

    Examples
    --------
    >>> morsedb.generate.cyclic_polytope(6, 4).f_vector
    (6, 15, 18, 9)
    """
    require("dim", dim, 2)
    require("n", n, dim + 1)
    limits.check_simplex(dim, max_cells)
    blocks = []
    # Gale's evenness condition: a facet is made of adjacent pairs, and perhaps the two end vertices.
    for ends in ([], [0], [n - 1], [0, n - 1]):
        pairs, odd = divmod(dim - len(ends), 2)
        if not odd:
            positions = n - len(ends) - pairs
            limits.check_cells(comb(positions, pairs), max_cells)
            starts = subsets(positions, pairs) + np.arange(pairs) + (0 in ends)
            blocks.append(np.hstack([starts, starts + 1, np.tile(np.array(ends, int), (len(starts), 1))]))
    return from_blocks(blocks, max_cells)


def torus(dim: int = 2, n: int = 3, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build a torus, as a triangulated periodic grid.

    Parameters
    ----------
    dim : int
        The dimension, at least 1.
    n : int
        The number of vertices along each side, at least 3.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        It has `n ** dim` vertices. The 2-torus has coordinates in space.

    Examples
    --------
    >>> morsedb.generate.torus().f_vector
    (9, 27, 18)
    """
    require("dim", dim, 1)
    require("n", n, 3)
    limits.check_simplex(dim + 1, max_cells)
    limits.check_cells(n**dim * factorial(dim), max_cells)
    grid = np.arange(n**dim).reshape((n,) * dim)
    blocks = []
    for axes in permutations(range(dim)):
        corners = [np.roll(grid, [-1] * k, axes[:k]).ravel() if k else grid.ravel() for k in range(dim + 1)]
        blocks.append(np.stack(corners, axis=1))
    points = None
    if dim == 2:
        u, v = 2 * np.pi / n * np.indices((n, n)).reshape(2, -1)
        points = np.stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)], axis=1)
    return SimplicialComplex.from_facets(np.vstack(blocks), coordinates=points, max_cells=max_cells)


def klein_bottle(n: int = 3, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the Klein bottle, as a triangulated square grid that is glued once straight and once flipped.

    Parameters
    ----------
    n : int
        The number of vertices along each side, at least 3.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        It has `n * n` vertices.

    Examples
    --------
    >>> print(morsedb.homology(morsedb.generate.klein_bottle()))
    Z, Z + Z/2, 0
    """
    require("n", n, 3)
    limits.check_cells(6 * n * n, max_cells)
    x, y = np.indices((n + 1, n + 1))
    grid = x % n * n + np.where(x == n, -y, y) % n
    corners = (grid[1:, :-1], grid[:-1, 1:])
    triangles = [np.stack([grid[:-1, :-1], corner, grid[1:, 1:]], axis=-1) for corner in corners]
    return from_blocks([block.reshape(-1, 3) for block in triangles], max_cells)


def projective_plane() -> SimplicialComplex:
    """Build the real projective plane on six vertices.

    Returns
    -------
    SimplicialComplex
        It is the union of a disc around vertex 5 and a Moebius band.

    Examples
    --------
    >>> morsedb.generate.projective_plane().f_vector
    (6, 15, 10)
    """
    disc = [(5, i, (i + 1) % 5) for i in range(5)]
    return SimplicialComplex.from_facets(disc + [(i, (i + 1) % 5, (i + 3) % 5) for i in range(5)])


def dunce_hat() -> SimplicialComplex:
    """Build the dunce hat on eight vertices, which is contractible but not collapsible.

    Returns
    -------
    SimplicialComplex
        It is a disc that is glued to the loop a = 0 1 2 along a a a^-1.

    Examples
    --------
    >>> morsedb.generate.dunce_hat().f_vector
    (8, 24, 17)
    """
    rim = [0, 1, 2, 0, 1, 2, 0, 2, 1, 0]
    # The inner vertex that faces each edge of the rim. None meets a vertex of the loop twice.
    inner = [3, 3, 4, 4, 5, 5, 6, 6, 7]
    triangles = [(rim[i], rim[i + 1], inner[i]) for i in range(9)]
    triangles += [(rim[i], inner[i - 1], inner[i]) for i in range(9) if inner[i - 1] != inner[i]]
    return SimplicialComplex.from_facets(triangles + [(3, i, i + 1) for i in range(4, 7)])
