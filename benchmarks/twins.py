"""The two specialised twins of core/gradients/walks.py, each beside the general steps.

python benchmarks/twins.py

A twin has to be faster where the time goes. `auto` counts paths only where its first pass is not optimal,
as on the random complex. Every matching is checked for cycles.
"""

from statistics import median

import numpy as np
from common import table, timed
from numba import njit
from shapes import threshold

from morsedb import SimplicialComplex, generate, match
from morsedb.algorithms.gradients import random_walk
from morsedb.algorithms.gradients.rng import random_state
from morsedb.core.gradients.acyclic import sort_pairs
from morsedb.core.gradients.walks import Walk, count_paths, reach, reach_from_all
from morsedb.core.incidence import ListedField
from morsedb.core.matching import gradient_of


@njit
def count_by_twin(hasse, partner, sources, low, high, scratch):
    reached = 0
    for source in sources:
        reached += random_walk.count_in_breadth(
            hasse.down_ptr, hasse.down, partner, source, low, high, scratch
        )[0]
    return reached


@njit
def count_by_walks(field, sources, walk, counts, via):
    reached = 0
    for i in range(len(sources)):
        tails = reach(field, sources[i], walk, 0)
        listed = count_paths(field, sources[i : i + 1], walk, tails, 2, counts, via)
        for k in range(listed):
            walk.marks[walk.cells[k]] = 0
        reached += listed
    return reached


def row(name, complex, twin, general):
    if twin() != general():
        raise AssertionError(f"{name}: the two reach different numbers of cells")
    ours, theirs = map(median, zip(*((timed(twin)[0], timed(general)[0]) for _ in range(9)), strict=True))
    return [name, f"{len(complex):,}", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.2f}"]


def counting(name, complex):
    """In the top interface, on a gradient as the random walk leaves it."""
    gradient, d = gradient_of(match(complex, "coreduction")), complex.dim
    field, walkers = ListedField(gradient.hasse, gradient.partner.copy()), gradient.critical.copy()
    random_walk.walk(*field, walkers, len(complex), 300_000_000, random_state(0), bytearray(1))
    hasse, partner = field
    sources, walk = np.resize(field.critical()[d], 500), Walk.among(field, d - 1)
    scratch, buffers = np.zeros((4, hasse.size), np.int32), np.empty((2, hasse.size), np.int64)
    return row(
        f"the paths from one cell, {name}",
        complex,
        lambda: count_by_twin(hasse, partner, sources, *hasse.offsets[d : d + 2], scratch),
        lambda: count_by_walks(field, sources, walk, *buffers),
    )


def checking(name, complex):
    hasse, partner = field = gradient_of(match(complex, "coreduction")).field

    def general():
        heads = np.flatnonzero((partner >= 0) & (partner < np.arange(len(partner))))
        return reach_from_all(field, heads, Walk.among(field, hasse.dim - 1), 0)

    return row(f"the check for cycles, {name}", complex, lambda: len(sort_pairs(hasse, partner)), general)


if __name__ == "__main__":
    hard = SimplicialComplex.from_facets(threshold(200_000))
    rows = [
        counting("a random 2-complex at the threshold", hard),
        counting("a 3-torus", generate.torus(3, 12)),
        checking("Delaunay tetrahedra", generate.delaunay(40_000)),
        checking("a torus", generate.torus(2, 500)),
    ]
    table("Twins", ["work", "cells", "twin, s", "general steps, s", "times as fast"], rows)
