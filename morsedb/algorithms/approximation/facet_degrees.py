"""The d-cells of an interface, queued by the number of facets that they have left."""

from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.approximation.interface import Interface
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs


class FacetDegrees(NamedTuple):
    """A cell enters each queue at most once, and its entry goes stale when it loses a facet."""

    degree: Array
    queues: Ids
    heads: Longs
    tails: Longs

    @classmethod
    def of(cls, graph: Interface) -> Self:
        cells, most = graph.facets.shape
        # Made by numpy, which unlike numba asks for huge pages.
        degree, queues = np.zeros(graph.high, np.int8), np.empty((most + 1, cells + 1), np.int32)
        degrees = cls(degree, queues, np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64))
        _fill(graph, degrees)
        return degrees


@kernel
def _fill(graph: Interface, degrees: FacetDegrees) -> None:
    for row in range(len(graph.facets)):
        count = 0
        for j in range(graph.facets.shape[1]):
            count += graph.alive[graph.facets[row, j]]
        enqueue(degrees, graph.low + row, count)


@inlined
def enqueue(degrees: FacetDegrees, sigma: int, degree: int) -> None:
    degrees.degree[sigma] = degree
    degrees.queues[degree, degrees.tails[degree]] = sigma
    degrees.tails[degree] += degree > 0


@inlined
def has_cell(graph: Interface, degrees: FacetDegrees, degree: int) -> bool:
    """Whether any cell has this degree. If so, the oldest is now at the head of its queue."""
    _, queues, heads, tails = degrees
    while heads[degree] < tails[degree]:
        _prefetch_queue(graph, degrees, degree)
        if degrees.degree[queues[degree, heads[degree]]] == degree:
            return True
        heads[degree] += 1
    return False


@inlined
def dequeue(degrees: FacetDegrees, degree: int) -> int:
    sigma: int = degrees.queues[degree, degrees.heads[degree]]
    degrees.heads[degree] += 1
    return sigma


@inlined
def _prefetch_queue(graph: Interface, degrees: FacetDegrees, degree: int) -> None:
    hasse, _, low, _, facets, alive, partner = graph
    head, queue = degrees.heads[degree], degrees.queues[degree]
    if head + 24 < degrees.tails[degree]:
        prefetch(facets, (queue[head + 24] - low) * facets.shape[1])
        for tau in facets[queue[head + 16] - low]:
            prefetch(hasse.up_ptr, tau)
            prefetch(alive, tau)
        prefetch(degrees.degree, queue[head + 8])
        prefetch(partner, queue[head + 8])
        for tau in facets[queue[head + 8] - low]:
            prefetch(hasse.up, hasse.up_ptr[tau * alive[tau]])
            prefetch(partner, tau * alive[tau])
