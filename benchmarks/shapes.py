"""Awkward shapes of about `cells` cells, as arrays of facets. Hubs have the smallest labels."""

from itertools import combinations, permutations
from math import isqrt

import numpy as np

from morsedb import generate


def _around(hubs: list[int], first: int, n: int):
    """`hubs` joined with each edge of an n-gon."""
    rim = np.arange(n)
    return np.column_stack([np.tile(hubs, (n, 1)), first + rim, first + (rim + 1) % n])


def _copies(complex, n: int, shared: int = 0):
    """n copies that have the first `shared` vertices in common."""
    facets = np.array(complex.facets())
    shifts = np.arange(n)[:, None, None] * (complex.f_vector[0] - shared)
    return (facets + shifts * (facets >= shared)).reshape(-1, facets.shape[1])


def cone(cells):
    return _around([0], 1, cells // 4)


def double_cone(cells):
    return np.vstack([_around([apex], 2, cells // 6) for apex in (0, 1)])


def axle(cells):
    """Tetrahedra around one edge."""
    return _around([0, 1], 2, cells // 8)


def book(cells):
    return _copies(generate.simplex(2), cells // 4, shared=2)


def strip(cells):
    return np.arange(cells // 4)[:, None] + np.arange(3)


def scale_free_graph(cells):
    later = np.repeat(np.arange(1, cells // 4), 3)
    return np.column_stack([(later * np.random.default_rng(0).random(len(later)) ** 4).astype(int), later])


def complete_graph(cells):
    return np.column_stack(np.triu_indices(isqrt(2 * cells), 1))


def planes(cells):
    return _copies(generate.projective_plane(), cells // 31)


def wedge_of_planes(cells):
    return _copies(generate.projective_plane(), cells // 30, shared=1)


def dunce_hats(cells):
    return _copies(generate.dunce_hat(), cells // 49)


def porous_mesh(cells):
    """Six tetrahedra in each of a random 60% of the voxels of a cube."""
    side = round((cells / 19.5) ** (1 / 3))
    strides = (side + 1) ** np.arange(3)[::-1]
    corners = np.argwhere(np.random.default_rng(0).random((side,) * 3) < 0.6) @ strides
    chains = [np.cumsum([0, *order]) for order in permutations(strides)]
    return (corners[:, None, None] + np.array(chains)).reshape(-1, 4)


def threshold(cells):
    """Linial-Meshulam, D = 2 and p = 2.75/n, where homology appears. Bare edges are left out."""
    n = isqrt(cells)
    return np.array(generate.linial_meshulam(n, 2, 2.75 / n).cells(2))


def matching_complex(n):
    """Sets of disjoint edges of the complete graph on n vertices, for an odd n."""
    number = {edge: i for i, edge in enumerate(combinations(range(n), 2))}

    def pairings(points):
        if not points:
            yield []
        for other in points[1:]:
            for rest in pairings([p for p in points[1:] if p != other]):
                yield [number[points[0], other], *rest]

    return np.array([m for v in range(n) for m in pairings([p for p in range(n) if p != v])])


SHAPES = {
    shape.__name__.replace("_", "-"): shape
    for shape in (
        *(cone, double_cone, axle, book, strip, scale_free_graph, complete_graph),
        *(planes, wedge_of_planes, dunce_hats, porous_mesh, threshold),
    )
}
