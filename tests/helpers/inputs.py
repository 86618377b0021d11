"""Shapes to write into files, and the reading of such files."""

import random
from itertools import combinations, permutations, product

import gudhi
import numpy as np

import morsedb
from morsedb.ingest.folders import find_sources
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.reading import read_drafts, read_record

CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
VTK_TYPES = {"triangle": 5, "quad": 9, "tetra": 10, "hexahedron": 12, "wedge": 13, "pyramid": 14}


def saved(folder, content, name="input"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def opened(path, **options):
    """The complex, and the notes as one text."""
    record = read_record(path, ReadOptions(**options))
    return record.complex, "\n".join(record.notes)


def read(folder, content, name="input", **options):
    return opened(saved(folder, content, name), **options)


def betti(path, **options):
    return morsedb.homology(opened(path, **options)[0]).betti


def draft_of(path):
    (source,) = find_sources(path)
    (draft,) = read_drafts(source, ReadOptions())
    return draft


def listed(draft, values):
    """`values`, which has a row for each simplex of the draft, by the simplex."""
    rows = np.split(np.array(list(draft.values)), np.cumsum(draft.sizes)[:-1])
    return {tuple(sorted(row.tolist())): value for row, value in zip(rows, values.tolist(), strict=True)}


def torus(n=4):
    """Points, quadrilaterals and triangles."""
    u, v = 2 * np.pi * np.indices((n, n)).reshape(2, -1) / n
    points = np.column_stack([(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)])
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    quads = np.array([[(i + a) % n * n + (j + b) % n for a, b in square] for i in range(n) for j in range(n)])
    return points, quads, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def betti_of_voxels(mask, periodic=False):
    cubes = gudhi.PeriodicCubicalComplex(
        top_dimensional_cells=np.where(mask, 0.0, 1.0), periodic_dimensions=[periodic] * 3
    )
    cubes.compute_persistence()
    return tuple(cubes.persistent_betti_numbers(0.5, 0.5))


def mixed_solids(mask, seed, kinds=("hexahedron", "wedge", "collapsed", "pyramid", "tetra"), periodic=False):
    """The voxels of `mask`, each filled in a random way, turned at random, with shuffled vertex numbers.

    A square may meet two triangles. Where triangles meet triangles they fit.
    """
    rng, diagonals, cells = random.Random(seed), {}, []
    for voxel in np.argwhere(mask):
        axes, flips = rng.sample(range(3), 3), [rng.random() < 0.5 for _ in range(3)]

        def at(corner, voxel=voxel, axes=axes, flips=flips):
            place = voxel + [abs(corner[axis] - flip) for axis, flip in zip(axes, flips, strict=True)]
            return tuple((place % mask.shape if periodic else place).tolist())

        pieces = _filling(rng.choice(kinds))
        fixed = {
            frozenset(at(corner) for corner in CUBE if corner[axis] == a[axis]): {at(a), at(b)}
            for _, corners in pieces
            for a, b in combinations(corners, 2)
            for axis in range(3)
            if a[axis] == b[axis] and _is_cut(pieces, a, b, axis)
        }
        if any(diagonals.get(face, diagonal) != diagonal for face, diagonal in fixed.items()):
            pieces, fixed = _filling("hexahedron"), {}
        diagonals |= fixed
        cells += [(name, list(map(at, corners))) for name, corners in pieces]
    places = sorted({place for _, corners in cells for place in corners})
    rng.shuffle(places)
    rng.shuffle(cells)
    numbers = {place: i for i, place in enumerate(places)}
    return np.array(places, float), [(name, [numbers[place] for place in corners]) for name, corners in cells]


def _filling(kind):
    if kind == "hexahedron":
        return [(kind, CUBE)]
    if kind == "wedge":
        return [(kind, [CUBE[i] for i in half]) for half in ([0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7])]
    if kind == "collapsed":
        halves = ([0, 1, 2, 2, 4, 5, 6, 6], [0, 0, 2, 3, 4, 4, 6, 7])
        return [("hexahedron", [CUBE[i] for i in half]) for half in halves]
    if kind == "pyramid":
        sides = [
            [(*xy[:axis], side, *xy[axis:]) for xy in [c[:2] for c in CUBE[:4]]]
            for axis, side in product(range(3), (0, 1))
        ]
        return [(kind, [*side, (0.5, 0.5, 0.5)]) for side in sides]
    steps = np.eye(3, dtype=int)
    return [(kind, [(0, 0, 0), *map(tuple, np.cumsum(order, axis=0))]) for order in permutations(steps)]


def _is_cut(pieces, a, b, axis):
    """Whether a side of the cube is two triangles, with this diagonal."""
    on_side = [{c for c in corners if c[axis] == a[axis]} for _, corners in pieces]
    return np.abs(np.subtract(a, b)).tolist().count(1) == 2 and max(map(len, on_side)) == 3
