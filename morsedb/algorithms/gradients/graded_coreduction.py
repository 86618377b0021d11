"""A gradient on a Hasse graph that follows values: coreduction, with no pair between two classes.

A *class* is a lower star; or with a value for each cell, the cells of one grade. No path returns to a class
that it has left, so the matching is acyclic as a whole (Mischaikow and Nanda).
"""

import numpy as np

from morsedb.algorithms.gradients.peeling import Side, peel
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import FacetRows, facet_range
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.core.values.on_cells import OnVertices
from morsedb.core.values.values import Values


def graded_coreduction(values: Values) -> Ids:
    """The partner of each cell."""
    hasse, classes, first = values.cells.hasse, values.grades, 1
    partner = np.full(hasse.size, -1, np.int32)
    if isinstance(values, OnVertices):
        classes, first = values.stars, 2
        _steepest_edges(hasse, classes, partner)
    for d in range(first, hasse.dim + 1):
        start = hasse.level(d).start
        is_open = partner[:start] < 0
        # Most classes are small, and a few sweeps finish them sooner than a queue could be set up.
        cofacets, facets = hasse.edges_below(
            d, start + _sweep(FacetRows.of(hasse, d), start, classes, is_open, partner)
        )
        if (kept := is_open[facets] & (classes[facets] == classes[cofacets])).any():
            _peel_edges(facets[kept], cofacets[kept], partner)
    return partner


def within(hasse: Hasse, classes: Array) -> Hasse:
    """Only the edges that stay in a class. The result serves for walking, and has no valid signs."""

    def kept(ptr: Ids, others: Ids) -> tuple[Ids, Ids]:
        stays = classes[others] == np.repeat(classes, np.diff(ptr))
        return np.append(0, np.cumsum(stays))[ptr].astype(np.int32), others[stays]

    return Hasse(hasse.offsets, *kept(hasse.down_ptr, hasse.down), *kept(hasse.up_ptr, hasse.up))


def _peel_edges(facets: Array, cofacets: Array, partner: Ids) -> None:
    """Coreduction on the graph of these edges alone."""
    cells, ends = np.unique(np.concatenate((facets, cofacets)), return_inverse=True)
    ptr = np.append(0, np.cumsum(np.bincount(ends))).astype(np.int32)
    others = np.roll(ends, len(facets))[np.argsort(ends, kind="stable")].astype(np.int32)
    middle, local = int(ends[len(facets) :].min()), np.full(len(cells), -1, np.int32)
    peel(Side(0, middle, middle, len(cells), ptr, others, ptr, others), local)
    partner[cells[local >= 0]] = cells[local[local >= 0]]


@kernel
def _sweep(level: FacetRows, start: int, classes: Array, is_open: Mask, partner: Ids) -> Longs:
    """Pair each cell that has one open facet in its class, while that pays. Returns the rows left."""
    rows, facets = np.arange(len(level.ptr) - 1), level.facets
    inside = np.empty(level.ptr[-1] - level.ptr[0], np.bool_)
    for i in range(len(rows)):
        for at in facet_range(level, i):
            inside[at] = classes[np.uint64(facets[at])] == classes[np.uint64(start + i)]
    before, left = 2 * len(rows) + 1, len(rows)
    while 8 * left < 7 * before:
        before, left = left, 0
        for i in range(before):
            count = facet = 0
            for at in facet_range(level, rows[i]):
                here = is_open[np.uint64(facets[at])] & inside[at]
                count, facet = count + here, facet + here * facets[at]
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
