"""Integer homology of chessboard complexes, which leave a dense block."""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
from common import figure, markdown_table, megabytes, paragraph, require, size
from sections.homology import build, gudhi, ours
from timing import in_turn, measure, watching

import morsedb

# By the side of the board: the reduced Betti numbers, by the formula of Friedman and Hanlon, and the torsion
# by degree. The ranks of FLINT modulo 2, 3 and 5 agree with the 364.
GROUPS = {
    5: ((0, 0, 0, 56, 0), {2: (3,)}),
    7: ((0, 0, 0, 0, 588, 792, 0), {4: (3,) * 66}),
    8: ((0, 0, 0, 0, 0, 9212, 3003, 0), {4: (3,), 5: (3,) * 364}),
}
SMALL, LARGE = size((7, 8), (5, 7))


def facets(side: int) -> list[np.ndarray]:
    return [np.array(morsedb.generate.chessboard(side, side).facets())]


def row(side: int, dim: int | None) -> list[str]:
    (betti, torsion), given = GROUPS[side], facets(side)
    run = watching(
        os.getpid(), partial(measure, lambda: morsedb.homology(build(given), reduced=True, dim=dim))
    )
    H, groups = run.result, []
    for d in range(side) if dim is None else [dim]:
        known = betti[d], torsion.get(d, ())
        require((H.betti[d], H.torsion[d]) == known, f"{side} by {side}: H{d} is wrong in {H}")
        if any(known):
            name = str(H).split(", ")[d] if dim is None else str(H).removeprefix(f"H{d} = ")
            groups.append(f"H{'₀₁₂₃₄₅₆₇'[d]} = {name}")
    figures = figure(run.seconds), megabytes(run.peak)
    return [
        f"{side} by {side}",
        f"{len(build(given)):,}",
        "all" if dim is None else dim,
        ", ".join(groups),
        *figures,
    ]


def section() -> Iterator[str]:
    yield "## Large torsion"
    yield paragraph("""The time from the facets of a chessboard complex to its reduced integer homology, with
        two cores. Each row is one run, and its groups must be the known groups. The table leaves out the
        groups that are 0. Memory is the peak of the sum over all processes.""")
    ours(facets(SMALL))
    columns = ["board", "cells", "degrees", "groups", "seconds", "MB"]
    yield markdown_table(columns, (row(LARGE, dim) for dim in (4, None)))

    peer, mine = in_turn([partial(gudhi, field=3), ours], given := facets(SMALL), facets(4))
    require(tuple(peer.result) == morsedb.homology(build(given), field=3).betti, "GUDHI disagrees modulo 3")
    yield paragraph(f"""On the {SMALL} by {SMALL} board, morsedb takes {figure(mine.seconds)} s over the
        integers, and GUDHI takes {figure(peer.seconds)} s modulo 3. morsedb is
        {figure(peer.seconds / mine.seconds)} times as fast. The Betti numbers modulo 3 must agree.""")
