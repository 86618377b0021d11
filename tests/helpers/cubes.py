"""Another kind of complex, made as docs/architecture.md says. Unlike a small grid, it can have torsion."""

from itertools import combinations

import numpy as np

from morsedb.core.complexes.assembly import assemble
from morsedb.core.complexes.cells import ListedCells
from morsedb.core.complexes.complex import Complex


class Cubes(ListedCells):
    kind = "cube"

    def orientation(self, cell):
        return 1

    def part(self, kept):
        raise NotImplementedError


class CubeComplex(Complex, kind="cube"):
    pass


def signed_facets(cube):
    """A cube is a tuple of bit masks, ascending. Its 2d facets, with the textbook's signs."""
    free = [1 << bit for bit in range(cube[-1].bit_length()) if (cube[0] ^ cube[-1]) >> bit & 1]
    found = []
    for axis, bit in enumerate(free):
        upper, lower = (tuple(v for v in cube if v & bit == side) for side in (bit, 0))
        found += sorted([(upper, (-1) ** axis), (lower, -((-1) ** axis))], key=lambda item: -item[1])
    return found


def cut_into_cubes(K):
    """It has the homology of K: a cube for each pair of a simplex and one of its faces."""
    bit = {vertex: 1 << i for i, vertex in enumerate(K.vertices)}
    levels = [set() for _ in range(K.dim + 1)]
    for simplex in K.cells():
        faces = [sum(map(bit.get, f)) for k in range(len(simplex)) for f in combinations(simplex, k + 1)]
        for face in faces:
            cube = tuple(sorted(other for other in faces if other & face == face))
            levels[len(cube).bit_length() - 1].add(cube)
    levels = list(map(sorted, levels))
    number = {cube: i for level in levels for i, cube in enumerate(level)}
    rows = [np.array([[number[v,] for v in cube] for cube in level], np.int32) for level in levels]
    facets = [
        np.array([[number[facet] for facet, _ in signed_facets(cube)] for cube in level], np.int32)
        for level in levels
    ]
    return CubeComplex(Cubes(np.ravel(levels[0]), rows, assemble(facets), None))
