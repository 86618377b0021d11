"""The d-cells of an interface, queued by the number of facets that they have left."""

from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.approximation.interface import Interface
from morsedb.core.incidence import facet_range
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs


class FacetDegrees(NamedTuple):
    """A cell enters each queue at most once, and its entry goes stale when it loses a facet."""

    degree: Array
    queues: Ids  # one for each degree, end to end
    heads: Longs
    tails: Longs

    @classmethod
    def of(cls, graph: Interface) -> Self:
        ptr, _, common_count = graph.rows
        counts = np.bincount([common_count]) * (len(ptr) - 1) if common_count else np.bincount(np.diff(ptr))
        capacities = np.cumsum(counts[::-1])[::-1]  # queue k takes the cells that have at least k facets
        starts = np.cumsum(capacities) - capacities
        # Made by numpy, which unlike numba asks for huge pages.
        degree = np.zeros(graph.high, np.min_scalar_type(-len(counts)))
        degrees = cls(degree, np.empty(capacities.sum(), np.int32), starts, starts.copy())
        _fill(graph, degrees)
        return degrees


@kernel
def _fill(graph: Interface, degrees: FacetDegrees) -> None:
    for row in range(graph.high - graph.low):
        count = 0
        for at in facet_range(graph.rows, row):
            count += graph.alive[graph.rows.facets[at]]
        enqueue(degrees, graph.low + row, count)


@inlined
def enqueue(degrees: FacetDegrees, sigma: int, degree: int) -> None:
    degrees.degree[sigma] = degree
    degrees.queues[degrees.tails[degree]] = sigma
    degrees.tails[degree] += degree > 0


@inlined
def has_cell(graph: Interface, degrees: FacetDegrees, degree: int) -> bool:
    """Whether any cell has this degree. If so, the oldest is now at the head of its queue."""
    _, queues, heads, tails = degrees
    while heads[degree] < tails[degree]:
        _prefetch_queue(graph, degrees, degree)
        if degrees.degree[queues[heads[degree]]] == degree:
            return True
        heads[degree] += 1
    return False


@inlined
def dequeue(degrees: FacetDegrees, degree: int) -> int:
    degrees.heads[degree] += 1
    return int(degrees.queues[degrees.heads[degree] - 1])


@inlined
def _prefetch_queue(graph: Interface, degrees: FacetDegrees, degree: int) -> None:
    """Only for the first few facets of a cell, since a cell has an entry for each facet that it has lost."""
    hasse, _, low, _, rows, alive, partner = graph
    head, queue = degrees.heads[degree], degrees.queues
    if head + 24 < degrees.tails[degree]:
        prefetch(rows.facets, facet_range(rows, queue[head + 24] - low).start)
        for at in _first_few(facet_range(rows, queue[head + 16] - low)):
            prefetch(hasse.up_ptr, rows.facets[at])
            prefetch(alive, rows.facets[at])
        prefetch(degrees.degree, queue[head + 8])
        prefetch(partner, queue[head + 8])
        for at in _first_few(facet_range(rows, queue[head + 8] - low)):
            tau = rows.facets[at] * alive[rows.facets[at]]
            prefetch(hasse.up, hasse.up_ptr[tau])
            prefetch(partner, tau)


@inlined
def _first_few(indices: range) -> range:
    return range(indices.start, min(indices.stop, indices.start + np.uint64(16)))  # type: ignore[call-overload,no-any-return,unused-ignore]
