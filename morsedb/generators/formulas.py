"""Complexes built by formula. Vertices are numbered from 0."""

from itertools import combinations, permutations
from math import comb, factorial

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.complex import SimplicialComplex
from morsedb.core.limits import MAX_CELLS
from morsedb.generators.parts import from_blocks, require, subsets


def simplex(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The simplex of dimension `dim` with all its faces. More than `max_cells` cells are refused."""
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.arange(dim + 1)[None]], max_cells)


def sphere(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The sphere of dimension `dim`, as the boundary of a simplex on ``dim + 2`` vertices.

    More than `max_cells` cells are refused.
    """
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.array(list(combinations(range(dim + 2), dim + 1)))], max_cells)


def cyclic_polytope(n: int, dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The boundary of the cyclic polytope of dimension `dim` on `n` vertices.

    It is a sphere of dimension ``dim - 1``. More than `max_cells` cells are refused.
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
    """The torus of dimension `dim`, as a triangulated periodic grid with `n` vertices along each side.

    The 2-torus has coordinates in space. More than `max_cells` cells are refused.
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
    """The Klein bottle, as a triangulated `n` by `n` grid that is glued once straight and once flipped.

    More than `max_cells` cells are refused.
    """
    require("n", n, 3)
    limits.check_cells(6 * n * n, max_cells)
    x, y = np.indices((n + 1, n + 1))
    grid = x % n * n + np.where(x == n, -y, y) % n
    corners = (grid[1:, :-1], grid[:-1, 1:])
    triangles = [np.stack([grid[:-1, :-1], corner, grid[1:, 1:]], axis=-1) for corner in corners]
    return from_blocks([block.reshape(-1, 3) for block in triangles], max_cells)


def projective_plane() -> SimplicialComplex:
    """The real projective plane on six vertices: a disc around vertex 5, and a Moebius band."""
    disc = [(5, i, (i + 1) % 5) for i in range(5)]
    return SimplicialComplex.from_facets(disc + [(i, (i + 1) % 5, (i + 3) % 5) for i in range(5)])


def dunce_hat() -> SimplicialComplex:
    """The dunce hat on eight vertices, which is contractible but not collapsible.

    It is a disc glued to the loop a = 0 1 2 along a a a^-1.
    """
    rim = [0, 1, 2, 0, 1, 2, 0, 2, 1, 0]
    # The inner vertex that faces each edge of the rim. None meets a vertex of the loop twice.
    inner = [3, 3, 4, 4, 5, 5, 6, 6, 7]
    triangles = [(rim[i], rim[i + 1], inner[i]) for i in range(9)]
    triangles += [(rim[i], inner[i - 1], inner[i]) for i in range(9) if inner[i - 1] != inner[i]]
    return SimplicialComplex.from_facets(triangles + [(3, i, i + 1) for i in range(4, 7)])
