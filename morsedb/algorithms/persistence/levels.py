"""The gradient on a Hasse graph: coreduction, with the edges between levels forbidden.

A level is a lower star, or with a value for each cell, the cells of one value. No path returns to a level
that it has left, so the matching is acyclic as a whole (Mischaikow and Nanda).
"""

import numpy as np

from morsedb.algorithms.heuristics.peeling import Side, peel
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.core.values.values import OnCells, OnVertices


def by_levels(values: OnCells) -> Ids:
    hasse, levels, first = values.cells.hasse, values.keys, 1
    partner = np.full(hasse.size, -1, np.int32)
    if isinstance(values, OnVertices):
        levels, first = values.stars, 2
        _steepest_edges(hasse, levels, partner)
    for d in range(first, hasse.dim + 1):
        facets, start = hasse.facets(d), hasse.level(d).start
        is_open = partner[:start] < 0
        # Most levels are small, and a few sweeps finish them sooner than a queue could be set up.
        rows = _sweep(facets, start, levels, is_open, partner)
        some, cells = facets[rows], rows + start
        row, column = np.nonzero(is_open[some] & (levels[some] == levels[cells, None]))
        if len(row):
            _peel_edges(some[row, column], cells[row], partner)
    return partner


def within(hasse: Hasse, levels: Array) -> Hasse:
    """Only the edges that stay in a level. Its cells no longer have equally many facets."""

    def kept(ptr: Ids, others: Ids) -> tuple[Ids, Ids]:
        stays = levels[others] == np.repeat(levels, np.diff(ptr))
        return np.append(0, np.cumsum(stays))[ptr].astype(np.int32), others[stays]

    return Hasse(hasse.offsets, *kept(hasse.down_ptr, hasse.down), *kept(hasse.up_ptr, hasse.up))


def _peel_edges(facets: Array, cofacets: Array, partner: Ids) -> None:
    """Coreduction on the graph of these edges alone."""
    cells, ends = np.unique(np.concatenate((facets, cofacets)), return_inverse=True)
    ptr = np.append(0, np.cumsum(np.bincount(ends))).astype(np.int32)
    others = np.roll(ends, len(facets))[np.argsort(ends, kind="stable")].astype(np.int32)
    middle, found = int(ends[len(facets) :].min()), np.full(len(cells), -1, np.int32)
    peel(Side(0, middle, middle, len(cells), ptr, others, ptr, others), found)
    partner[cells[found >= 0]] = cells[found[found >= 0]]


@kernel
def _sweep(facets: Ids, start: int, levels: Array, is_open: Mask, partner: Ids) -> Longs:
    """Pair each cell that has one open facet in its level, while that pays. Returns the rows left."""
    rows, inside = np.arange(len(facets)), np.empty(len(facets), np.int64)
    for i in range(len(facets)):
        bits = np.int64(0)
        for j in range(facets.shape[1]):
            bits |= np.int64(levels[np.uint64(facets[i, j])] == levels[start + i]) << j
        inside[i] = bits
    before, left = 2 * len(rows) + 1, len(rows)
    while 8 * left < 7 * before:
        before, left = left, 0
        for i in range(before):
            row, count, facet = np.uint64(rows[i]), 0, 0
            for j in range(facets.shape[1]):
                here = is_open[np.uint64(facets[row, j])] & inside[row] >> j
                count, facet = count + here, facet + here * facets[row, j]
            if count == 1:
                partner[facet], partner[start + rows[i]], is_open[facet] = start + rows[i], facet, False
            elif count:
                rows[left] = rows[i]
                left += 1
    return rows[:left]


@kernel
def _steepest_edges(hasse: Hasse, ranks: Ids, partner: Ids) -> None:
    first, last = hasse.offsets[1], hasse.offsets[min(2, len(hasse.offsets) - 1)]
    best = np.full(first, np.iinfo(np.int64).max)
    for edge in range(first, last):
        one, other = hasse.down[2 * (edge - first)], hasse.down[2 * (edge - first) + 1]
        higher = one if ranks[one] > ranks[other] else other
        best[higher] = min(best[higher], np.int64(min(ranks[one], ranks[other])) << 32 | edge)
    for vertex in range(first):
        if best[vertex] != np.iinfo(np.int64).max:
            partner[vertex], partner[best[vertex] & 0xFFFFFFFF] = best[vertex] & 0xFFFFFFFF, vertex
