"""A kind of complex that only the tests have: polygons with any numbers of sides, and their own signs.

It is made as docs/architecture.md says. Nothing in it is uniform: a face lists its edges by number, and
not in the order of its boundary.
"""

from itertools import groupby, pairwise

import numpy as np

from morsedb.core.complexes.assembly import with_cofacets
from morsedb.core.complexes.cells import ListedCells
from morsedb.core.complexes.complex import Complex


def sides(ring):
    """The edges of a polygon with their signs. It runs from its least vertex to the lesser neighbour."""
    first = ring.index(min(ring))
    ring = [*ring[first:], *ring[:first]]
    ring = ring if ring[1] < ring[-1] else [ring[0], *ring[:0:-1]]
    return {(min(a, b), max(a, b)): 1 if a < b else -1 for a, b in pairwise([*ring, ring[0]])}


def boundaries(rings):
    """For each cell in order, its facets with their signs. A short ring is a vertex or an edge."""
    faces = {tuple(sorted(ring)): dict(sorted(sides(list(ring)).items())) for ring in rings if len(ring) > 2}
    edges = {edge for face in faces.values() for edge in face} | {
        tuple(sorted(r)) for r in rings if len(r) == 2
    }
    cells = (
        {(v,): {} for ring in rings for v in ring} | {(a, b): {(b,): 1, (a,): -1} for a, b in edges} | faces
    )
    return dict(sorted(cells.items(), key=lambda item: (len(item[0]), item[0])))


class Polygons(ListedCells):
    kind = "polygonal"

    def __init__(self, rings, points=None):
        """The labels are integers, and ``points[label]`` is a position."""
        self.rings, self.points, cells = list(map(tuple, rings)), points, boundaries(rings)
        labels = np.array([cell[0] for cell in cells if len(cell) == 1], np.int64)
        rows = [np.searchsorted(labels, list(block)).astype(np.int32) for _, block in groupby(cells, len)]
        number = {cell: i for i, cell in enumerate(cells)}
        hasse = with_cofacets(
            np.cumsum([0, *np.bincount([min(len(cell), 3) - 1 for cell in cells])]),
            np.cumsum([0, *map(len, cells.values())]).astype(np.int32),
            np.array([number[facet] for facets in cells.values() for facet in facets], np.int32),
            np.array([sign for facets in cells.values() for sign in facets.values()], np.int8),
        )
        coordinates = None if points is None else np.array([points[v] for v in labels.tolist()], float)
        super().__init__(labels, rows, hasse, coordinates)

    def orientation(self, cell):
        return -1 if len(cell) == 2 and cell[0] > cell[1] else 1

    def part(self, kept):
        ring_of = {tuple(sorted(ring)): ring for ring in self.rings}
        return Polygons([ring_of.get(cell, cell) for cell in self.named(np.flatnonzero(kept))], self.points)


class PolygonalComplex(Complex, kind=Polygons.kind):
    pass


def from_rings(rings, points=None):
    return PolygonalComplex(Polygons(rings, points))


def prism(n):
    """A sphere in space: two n-gons, and squares between them. One square is cut into two triangles."""
    walls = [(i, i + 1, n + i + 1, n + i) for i in range(n - 1)] + [(n - 1, 0, n), (n - 1, n, 2 * n - 1)]
    angles = np.tile(2 * np.pi * np.arange(n) / n, 2)
    points = np.column_stack((np.cos(angles), np.sin(angles), np.repeat([0.0, 1.0], n)))
    return from_rings([range(n), range(n, 2 * n), *walls], points)


def house():
    """A disk in the plane: a square, a triangle, a pentagon that is not convex, and a loose edge."""
    points = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 3), (4, 0), (3, 1), (4, 2), (1, 4)]
    return from_rings([(0, 1, 2, 3), (3, 2, 4), (1, 5, 6, 7, 2), (4, 8)], points)


def merged(surface, seed=0):
    """The rings of a surface in which some triangles have grown together. No ring has a chord."""
    rng, rings = np.random.default_rng(seed), [list(facet) for facet in surface.facets()]
    for a, b in rng.permutation(surface.cells(1)).tolist()[: surface.f_vector[1] // 2]:
        pair = [ring for ring in rings if len(ring) > 2 and (a, b) in sides(ring)]
        if len(pair) == 2 and set(pair[0]) & set(pair[1]) == {a, b}:
            one, other = (_path(ring, a, b) for ring in pair)
            trial = [ring for ring in rings if ring not in pair] + [one + other[-2:0:-1]]
            edges = [cell for cell in boundaries(trial) if len(cell) == 2]
            if sum(set(edge) <= set(trial[-1]) for edge in edges) == len(trial[-1]):
                rings = trial
    return rings


def _path(ring, a, b):
    """The long way round from a to its neighbour b."""
    ring = ring[ring.index(a) :] + ring[: ring.index(a)]
    return ring if ring[-1] == b else [a, *ring[:0:-1]]
