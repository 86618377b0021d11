"""The check for cycles on a Hasse graph, beside the general walk that it would otherwise share with grids.

python benchmarks/twins.py
"""

from statistics import median

import numpy as np
from common import table, timed

from morsedb import generate, match
from morsedb.core.gradients.acyclic import sort_pairs
from morsedb.core.gradients.walks import Walk, reach_from_all
from morsedb.core.matching import gradient_of


def row(name, complex):
    field = gradient_of(match(complex, "coreduction")).field
    hasse, partner = field

    def twin():
        return len(sort_pairs(hasse, partner))

    def general():
        heads = np.flatnonzero((partner >= 0) & (partner < np.arange(len(partner))))
        return reach_from_all(field, heads, Walk.among(field, hasse.dim - 1), 0)

    if twin() != general():
        raise AssertionError(f"{name}: the two list different numbers of pairs")
    ours, theirs = map(median, zip(*((timed(twin)[0], timed(general)[0]) for _ in range(9)), strict=True))
    return [name, f"{len(complex):,}", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"]


if __name__ == "__main__":
    rows = [row("Delaunay tetrahedra", generate.delaunay(40_000)), row("a torus", generate.torus(2, 500))]
    table("The check for cycles", ["complex", "cells", "Kahn, s", "general walk, s", "ratio"], rows)
