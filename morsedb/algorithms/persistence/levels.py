"""The gradient on a Hasse graph: coreduction, with the edges between levels forbidden.

A level is a lower star, or with a value for each cell, the cells of one value. No path returns to a level
that it has left, so the matching is acyclic as a whole (Mischaikow and Nanda).
"""

from functools import partial

import numpy as np

from morsedb.algorithms.heuristics.peeling import peel, sides
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids
from morsedb.core.values.values import OnCells, OnVertices


def by_levels(values: OnCells) -> Ids:
    hasse = values.cells.hasse
    partner, stars = np.full(hasse.size, -1, np.int32), isinstance(values, OnVertices)
    if isinstance(values, OnVertices):
        _steepest_edges(hasse, values.stars, partner)
    inside = within(hasse, values.stars if isinstance(values, OnVertices) else values.keys)
    for side in list(sides(inside, upward=True))[stars:]:
        peel(side, partner)
    return partner


def within(hasse: Hasse, levels: Array) -> Hasse:
    """Only the edges that stay in a level. Its cells no longer have equally many facets."""
    rows = ((hasse.down_ptr, hasse.down), (hasse.up_ptr, hasse.up))
    down, up = threads.side_by_side(partial(_kept, levels), rows)
    return Hasse(hasse.offsets, *down, *up)


def _kept(levels: Array, rows: tuple[Ids, Ids]) -> tuple[Ids, Ids]:
    ptr, kept = np.zeros(len(rows[0]), np.int32), np.empty(len(rows[1]) + 1, np.int32)
    _keep(levels, *rows, ptr, kept)
    return ptr, kept[: ptr[-1]]


@kernel
def _keep(levels: Array, ptr: Ids, others: Ids, kept_ptr: Ids, kept: Ids) -> None:
    count = 0
    for cell in range(len(levels)):
        for i in range(ptr[cell], ptr[cell + 1]):
            kept[count] = others[i]
            count += levels[others[i]] == levels[cell]
        kept_ptr[cell + 1] = count


@kernel
def _steepest_edges(hasse: Hasse, ranks: Ids, partner: Ids) -> None:
    offsets, down_ptr, down, up_ptr, up = hasse
    for vertex in range(offsets[1]):
        lowest, edge = ranks[vertex], -1
        for i in range(up_ptr[vertex], up_ptr[vertex + 1]):
            other = down[down_ptr[up[i]]] + down[down_ptr[up[i]] + 1] - vertex
            if ranks[other] < lowest:
                lowest, edge = ranks[other], up[i]
        if edge >= 0:
            partner[vertex], partner[edge] = edge, vertex
