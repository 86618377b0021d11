"""Spaces whose groups need many generators, made small."""

import random
from itertools import combinations, pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from morsedb import CubicalComplex
from morsedb.core.complexes.assembly import assemble


def glued_tetrahedra(b, length, t, c, swaps, holes, seed):
    """The Hasse graph of a Lins-Mandel space, with some gluings swapped and some left open.

    Its cells are simplices, but share several faces. So it has 4 or 5 vertices, and brute force can do it.
    """
    rng, size = random.Random(seed), 2 * length

    def sign(j):
        return 1 if 1 <= j % size <= length else -1

    moves = [
        lambda i, j: (i + c * sign(j - t), 1 - j + 2 * t),
        lambda i, j: (i, j - 1),
        lambda i, j: (i, j + 1),
        lambda i, j: (i + sign(j), 1 - j),
    ]
    even = [(i, j) for i in range(b) for j in range(0, size, 2)]
    odd = [[(x % b, y % size) for x, y in (move(*own) for own in even)] for move in moves]
    for _ in range(swaps):
        row, (x, y) = rng.choice(odd), rng.sample(range(len(even)), 2)
        row[x], row[y] = row[y], row[x]
    faces = [face for k in range(1, 5) for face in combinations(range(4), k)]
    cells = [(tetrahedron, face) for tetrahedron in even + odd[0] for face in faces]
    same = DisjointSet(cells)
    gluings = [(corner, *pair) for corner in range(4) for pair in zip(even, odd[corner], strict=True)]
    rng.shuffle(gluings)
    for corner, first, second in gluings[holes:]:
        for face in (face for face in faces if corner not in face):
            same.merge((first, face), (second, face))
    levels = [list(dict.fromkeys(same[cell] for cell in cells if len(cell[1]) == k)) for k in range(1, 5)]
    number = {cell: i for level in levels for i, cell in enumerate(level)}

    def facets(tetrahedron, face):
        return [number[same[tetrahedron, face[:j] + face[j + 1 :]]] for j in range(len(face)) if face[1:]]

    return assemble([np.array([facets(*cell) for cell in level], np.int32) for level in levels])


def drilled_cube(trefoils):
    """Furch's ball: a knotted tunnel stops one voxel above the floor, so an edge there spans the knot."""
    # The grid diagram of a trefoil: rows lie below columns. One corner is opened, up and down.
    turns = [(0, 0), (2, 0), (2, 2), (4, 2), (4, 4), (1, 4), (1, 1), (3, 1), (3, 3), (0, 3), (0, 0)]
    path = []
    for k in range(trefoils):
        for i, (start, end) in enumerate(pairwise(turns)):
            path += [(*start, 2 * k + i % 2), (*end, 2 * k + i % 2)]
    corners = 3 * np.array([(0, 0, -1), *path, (0, 0, 2 * trefoils)]) + (2, 2, 4)
    mask = np.ones(np.add(corners.max(axis=0), (3, 3, 1)), bool)
    for start, end in pairwise(corners):
        mask[tuple(map(slice, np.minimum(start, end), np.maximum(start, end) + 1))] = False
    return CubicalComplex.from_mask(mask, construction="T")
