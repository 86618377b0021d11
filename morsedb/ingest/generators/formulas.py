"""Complexes built by formula. Vertices are numbered from 0."""

from itertools import combinations, permutations
from math import comb, factorial
from numbers import Integral

import numpy as np

from morsedb.core import limits
from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS
from morsedb.core.types import Array


def simplex(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The full simplex."""
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.arange(dim + 1)[None]], max_cells)


def sphere(dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The boundary of a (dim+1)-simplex."""
    require("dim", dim, 0)
    limits.check_simplex(dim + 1, max_cells)
    return from_blocks([np.array(list(combinations(range(dim + 2), dim + 1)))], max_cells)


def cyclic_polytope(n: int, dim: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The boundary of the cyclic dim-polytope on n vertices: a (dim-1)-sphere."""
    require("dim", dim, 2)
    require("n", n, dim + 1)
    limits.check_simplex(dim, max_cells)
    blocks = []
    # Gale's evenness condition: a facet is made of adjacent pairs, and perhaps the two end vertices.
    for ends in ([], [0], [n - 1], [0, n - 1]):
        pairs, odd = divmod(dim - len(ends), 2)
        if not odd:
            places = n - len(ends) - pairs
            limits.check_cells(comb(places, pairs), max_cells)
            starts = subsets(places, pairs) + np.arange(pairs) + (0 in ends)
            blocks.append(np.hstack([starts, starts + 1, np.tile(np.array(ends, int), (len(starts), 1))]))
    return from_blocks(blocks, max_cells)


def torus(dim: int = 2, n: int = 3, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The dim-torus as a periodic grid with n vertices a side."""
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
    """An n by n grid, glued once straight and once with a flip."""
    require("n", n, 3)
    limits.check_cells(6 * n * n, max_cells)
    x, y = np.indices((n + 1, n + 1))
    grid = x % n * n + np.where(x == n, -y, y) % n
    corners = (grid[1:, :-1], grid[:-1, 1:])
    triangles = [np.stack([grid[:-1, :-1], corner, grid[1:, 1:]], axis=-1) for corner in corners]
    return from_blocks([block.reshape(-1, 3) for block in triangles], max_cells)


def projective_plane() -> SimplicialComplex:
    """RP2 on six vertices: a disc around vertex 5, and a Moebius band."""
    disc = [(5, i, (i + 1) % 5) for i in range(5)]
    return SimplicialComplex.from_facets(disc + [(i, (i + 1) % 5, (i + 3) % 5) for i in range(5)])


def dunce_hat() -> SimplicialComplex:
    """Contractible, but not collapsible: a disc glued to the loop a = 0 1 2 along a a a^-1."""
    rim = [0, 1, 2, 0, 1, 2, 0, 2, 1, 0]
    # The inner vertex that faces each edge of the rim. None meets a vertex of the loop twice.
    inner = [3, 3, 4, 4, 5, 5, 6, 6, 7]
    triangles = [(rim[i], rim[i + 1], inner[i]) for i in range(9)]
    triangles += [(rim[i], inner[i - 1], inner[i]) for i in range(9) if inner[i - 1] != inner[i]]
    return SimplicialComplex.from_facets(triangles + [(3, i, i + 1) for i in range(4, 7)])


def barycentric_subdivision(complex: SimplicialComplex, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """The complex of chains of cells. Vertex i stands for ``complex.cells()[i]``."""
    maximal = _maximal_cells(complex)
    limits.check_cells(sum(len(ids) * factorial(d + 1) for d, ids in maximal.items()), max_cells)
    hasse = complex._hasse
    blocks = []
    for top, ids in maximal.items():
        flags = ids[:, None]
        for d in range(top, 0, -1):
            facets = hasse.down[hasse.down_ptr[flags[:, -1:]] + np.arange(d + 1)]
            flags = np.hstack([np.repeat(flags, d + 1, axis=0), facets.reshape(-1, 1)])
        blocks.append(flags)
    points = complex._coordinates
    centres = None if points is None else np.vstack([points[rows].mean(axis=1) for rows in complex._rows])
    return from_blocks(blocks, max_cells, centres)


def suspension(complex: SimplicialComplex, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Two cones on `complex`. Vertex i stands for ``complex.vertices[i]``; the poles come last."""
    facets = _maximal_rows(complex)
    limits.check_cells(3 * len(complex) + 2, max_cells)
    n = complex.f_vector[0]
    cones = [np.hstack([rows, np.full((len(rows), 1), pole)]) for rows in facets for pole in (n, n + 1)]
    return from_blocks(cones, max_cells)


def product(
    first: SimplicialComplex, second: SimplicialComplex, *, max_cells: int = MAX_CELLS
) -> SimplicialComplex:
    """The staircase triangulation. The vertex pair (i, j) becomes ``i * len(second.vertices) + j``."""
    factors = [(a, b) for a in _maximal_rows(first) for b in _maximal_rows(second)]
    steps = [(a.shape[1] - 1, b.shape[1] - 1) for a, b in factors]
    limits.check_cells(len(first) * len(second), max_cells)
    sizes = (len(a) * len(b) * comb(p + q, p) for (a, b), (p, q) in zip(factors, steps, strict=True))
    limits.check_cells(sum(sizes), max_cells)
    blocks = []
    for (a, b), (p, q) in zip(factors, steps, strict=True):
        for across in combinations(range(p + q), p):
            i = np.searchsorted(across, np.arange(p + q + 1))
            stairs = a[:, None, i] * second.f_vector[0] + b[None, :, np.arange(p + q + 1) - i]
            blocks.append(stairs.reshape(-1, p + q + 1))
    return from_blocks(blocks, max_cells)


def require(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def subsets(n: int, size: int, ranks: Array | None = None) -> Array:
    """The `size`-subsets of range(n) with the given colexicographic ranks, or all of them."""
    left = np.arange(comb(n, size)) if ranks is None else ranks.copy()
    rows = np.empty((len(left), size), np.int64)
    for k in range(size, 0, -1):
        table = np.array([comb(v, k) for v in range(n - size + k)])
        rows[:, k - 1] = np.searchsorted(table, left, side="right") - 1
        left -= table[rows[:, k - 1]]
    return rows


def from_blocks(blocks: list[Array], max_cells: int, coordinates: Array | None = None) -> SimplicialComplex:
    values = np.concatenate([block.ravel() for block in blocks])
    sizes = np.repeat([block.shape[1] for block in blocks], list(map(len, blocks)))
    return SimplicialComplex._from_flat(values, sizes, coordinates=coordinates, max_cells=max_cells)


def _maximal_cells(complex: SimplicialComplex) -> dict[int, Array]:
    if not isinstance(complex, SimplicialComplex):
        raise InputError(f"expected a SimplicialComplex, not {type(complex).__name__}")
    ids = complex._maximal()
    dims = complex._dims(ids)
    return {d: ids[dims == d] for d in np.unique(dims).tolist()}


def _maximal_rows(complex: SimplicialComplex) -> list[Array]:
    cells = _maximal_cells(complex).items()
    return [complex._rows[d][ids - complex._hasse.offsets[d]].astype(np.int64) for d, ids in cells]
