"""The reduction of the coboundary or the boundary matrix of a flag complex.

The matrix is not stored, and neither is the reduced matrix. For each column only its *chain* is kept: the
sum of simplices whose coboundary, or boundary, is the reduced column. Apparent pairs are found on the way.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import inverse, times
from morsedb.algorithms.persistence.flag.ranking import RankedGraph
from morsedb.algorithms.persistence.flag.simplices import (
    EDGE_SHIFT,
    MOST_CORNERS,
    Scratch,
    apparent_partner,
    common_neighbours,
    is_cone_base,
    key_of,
    scratch_for,
    unpack,
    with_vertex,
    without_corner,
    youngest_edge,
)
from morsedb.algorithms.persistence.flag.terms import is_before, pop, push, put, summed, term, with_room
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs

_BEFORE_ALL = -(2**63)


class Matrix(NamedTuple):
    graph: RankedGraph
    size: int  # the vertices of a column's simplex
    is_coboundary: bool
    prime: int


class Chains(NamedTuple):
    starts: Longs  # and the end of the last chain
    terms: Longs  # see terms.py


class Reduced(NamedTuple):
    pivots: Longs  # for each column the key of a row, or -1 twice
    chains: Chains


def reduce(matrix: Matrix, columns: Longs, most_terms: int, done: Longs) -> Reduced | None:
    """Reduce the columns of these keys, in the order given. None if that needs more than `most_terms`.

    The pivot of a coboundary is its oldest cofacet, and the pivot of a boundary is its youngest facet.
    `done` counts the columns.
    """
    pivots, starts = np.full((len(columns), 2), -1), np.zeros(len(columns) + 1, np.int64)
    scratch, stop = scratch_for(matrix.graph), threads.stop_flag()
    terms = _reduce(matrix, scratch, np.ascontiguousarray(columns), pivots, starts, most_terms, done, stop)
    threads.checkpoint()
    return Reduced(pivots, Chains(starts, terms)) if done[0] == len(columns) else None


@kernel
def _reduce(
    matrix: Matrix,
    scratch: Scratch,
    columns: Longs,
    pivots: Longs,
    starts: Longs,
    most_terms: int,
    done: Longs,
    stop: bytearray,
) -> Longs:
    graph, size, is_coboundary, p = matrix
    slots = 2
    while slots < 2 * len(columns):
        slots *= 2
    owners, scales = np.full(slots, -1, np.int32), np.empty(len(columns), np.int64)
    terms, heap = np.empty((64, 3), np.int64), np.empty((64, 3), np.int64)
    widest, flip = graph.size + MOST_CORNERS, 0 if is_coboundary else -1
    for j in range(len(columns)):
        # The chain is terms[start:end]. The heap has the rows of terms[start:added], from the floor on.
        start = added = starts[j]
        put(terms, start, columns[j, 0], columns[j, 1], 1)
        end, waiting, floor = start + 1, 0, (_BEFORE_ALL, 0)
        horizon = _horizon(matrix, columns[j, 0] >> EDGE_SHIFT)
        while True:
            while added < end:
                if stop[0] or waiting + end > most_terms:
                    return terms
                if waiting + widest + end - start > len(heap):
                    heap = with_room(heap, waiting, waiting + widest + end - start)
                waiting = _push_rows(matrix, scratch, term(terms, added), floor, horizon, heap, waiting)
                added += 1
            high, low, value, waiting = pop(heap, waiting, p)
            if value == 0:
                if horizon == len(graph.edges):
                    break
                floor, horizon = (((horizon + 1) << EDGE_SHIFT) - 1, 0), _horizon(matrix, horizon)
                added, end = start, summed(terms, start, end, heap, p)
                continue
            floor, high, low = (high, low), high ^ flip, low ^ flip
            slot = _slot(owners, pivots, high, low)
            owner = owners[slot]
            room = end + 2 + (starts[owner + 1] - starts[owner] if owner >= 0 else 0)
            if room > len(terms):
                terms = with_room(terms, end, room)
            if owner >= 0:
                factor = times(value, scales[owner], p)
                for i in range(starts[owner], starts[owner + 1]):
                    put(terms, end, terms[i, 0], terms[i, 1], times(terms[i, 2], factor, p))
                    end += 1
                continue
            row_size = size + 1 if is_coboundary else size - 1
            partner = apparent_partner(graph, scratch, high, low, row_size, is_coboundary)
            if partner[2] == 0:
                pivots[j, 0], pivots[j, 1] = high, low
                owners[slot], scales[j] = j, p - inverse(value, p)
                break
            put(terms, end, partner[0], partner[1], p - value if partner[2] > 0 else value)
            end += 1
        starts[j + 1], done[0] = summed(terms, start, end, heap, p), j + 1
        if starts[j + 1] == len(terms):
            terms = with_room(terms, len(terms), 0)
    return terms[: starts[-1]]


@kernel
def boundaries(matrix: Matrix, scratch: Scratch, chains: Chains, chosen: Longs) -> Chains:
    """The boundary of each of the chosen chains."""
    starts, room = np.zeros(len(chosen) + 1, np.int64), 1
    for j in chosen:
        room += matrix.size * (chains.starts[j + 1] - chains.starts[j])
    terms, heap = np.empty((room, 3), np.int64), np.empty((room, 3), np.int64)
    for i in range(len(chosen)):
        waiting, end = 0, starts[i]
        for at in range(chains.starts[chosen[i]], chains.starts[chosen[i] + 1]):
            waiting = _push_facets(matrix, scratch, term(chains.terms, at), (_BEFORE_ALL, 0), heap, waiting)
        while waiting:
            high, low, value, waiting = pop(heap, waiting, matrix.prime)
            put(terms, end, ~high, ~low, value)
            end += value != 0
        starts[i + 1] = end
    return Chains(starts, terms[: starts[-1]])


@inlined
def _horizon(matrix: Matrix, edge: Any) -> Any:
    """The youngest edge of the cofacets to take next. In a dense graph, most come long after the pivot."""
    graph = matrix.graph
    is_limited = matrix.is_coboundary and len(graph.matrix) > 0
    return min(edge + edge // 2 + 16, len(graph.edges)) if is_limited else len(graph.edges)


@inlined
def _push_rows(
    matrix: Matrix, scratch: Scratch, simplex: Any, floor: Any, horizon: Any, heap: Longs, waiting: Any
) -> Any:
    """Push the rows of one term that come after the floor, since all rows up to the last pivot cancel."""
    if not matrix.is_coboundary:
        return _push_facets(matrix, scratch, simplex, floor, heap, waiting)
    (graph, size, _, p), (high, low, value), corners, cofacet = (
        matrix,
        simplex,
        scratch.corners,
        scratch.others,
    )
    unpack(graph, high, low, corners, size)
    edge, first = high >> EDGE_SHIFT, floor[0] >> EDGE_SHIFT
    count = common_neighbours(graph, scratch, corners, size, first if first > edge else 0, horizon)
    for i in range(count if edge <= horizon else 0):
        prefetch(graph.edges, 3 * np.int64(scratch.ranks[min(i + 8, count - 1)]))
        youngest, place = (
            max(edge, scratch.ranks[i]),
            with_vertex(corners, size, scratch.vertices[i], cofacet),
        )
        # Such a row is never a pivot, and leaving it out of every column changes no other pivot.
        if not is_cone_base(graph, youngest, cofacet, size + 1):
            high, low = key_of(graph, youngest, cofacet, size + 1)
            if is_before(floor[0], floor[1], high, low):
                push(heap, waiting, high, low, p - value if place & 1 else value)
                waiting += 1
    return waiting


@inlined
def _push_facets(
    matrix: Matrix, scratch: Scratch, simplex: Any, floor: Any, heap: Longs, waiting: Any
) -> Any:
    """The keys are inverted, so that the youngest facet comes first."""
    (graph, size, _, p), (high, low, value), corners, facet = matrix, simplex, scratch.corners, scratch.others
    unpack(graph, high, low, corners, size)
    for place in range(size):
        without_corner(corners, size, place, facet)
        high, low = key_of(graph, youngest_edge(graph, facet, size - 1), facet, size - 1)
        if is_before(floor[0], floor[1], ~high, ~low):
            push(heap, waiting, ~high, ~low, p - value if place & 1 else value)
            waiting += 1
    return waiting


@inlined
def _slot(owners: Ids, pivots: Longs, high: Any, low: Any) -> Any:
    """Where the hash table has the column with this pivot, or else where it would have it."""
    mixed = ((high ^ high >> 29) * 0x1E3779B97F4A7C15 + low) * 0x1E3779B97F4A7C15
    slot = (mixed >> 32) & (len(owners) - 1)
    while owners[slot] >= 0 and (pivots[owners[slot], 0] != high or pivots[owners[slot], 1] != low):
        slot = (slot + 1) & (len(owners) - 1)
    return slot
