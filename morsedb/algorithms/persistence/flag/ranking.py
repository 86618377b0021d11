"""The graph of a flag filtration as kernels read it. An edge is named by its *rank* in one total order.

The *lune* of an edge is the common neighbours of its ends, along edges of lower rank. The first vertex of
the lune is the *apex* of the edge.
"""

from typing import NamedTuple

import numpy as np

from morsedb.core.runtime import threads
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.on_edges import OnEdges
from morsedb.core.values.scale import in_order

NEVER = 2**31 - 1  # the rank of an edge that is not there
# In place of an apex: the lune is empty; the edge is in no triangle at all.
NO_APEX, NO_TRIANGLE = -1, -2
_DENSE = 16  # a matrix is used if it has at most so many entries for each edge
_MANY_TIES = 0.01


class Adjacency(NamedTuple):
    starts: Longs
    links: Ids  # for each vertex in turn, a row for each of its edges: the neighbour and the rank


class RankedGraph(NamedTuple):
    """A dense graph has the `matrix`, and a sparse graph has `starts` and `links`."""

    edges: Ids  # by rank: the higher end, the lower end and the apex
    starts: Longs
    links: Ids  # by neighbour
    matrix: Ids  # of ranks
    size: int  # the number of vertices
    bits: int  # that the number of a vertex needs


def ranked(values: OnEdges) -> tuple[RankedGraph, Ids, Array]:
    """The graph, the vertex of `values` that each of its vertices stands for, and the grade of each edge."""
    size, (ends, grades) = len(values.labels), _until_cone(values)
    order = in_order(grades)
    ends, grades = ends.take(order, axis=0), grades.take(order)
    del order
    if np.count_nonzero(grades[1:] == grades[:-1]) > _MANY_TIES * len(grades):
        ends = ends.take(_with_ties_ordered(ends, grades, size), axis=0)
    threads.checkpoint()
    # In the user's order, points often follow a curve. Then the search for an apex would take long.
    numbers = np.random.default_rng(0).permutation(size).astype(np.int32)
    edges = _renumbered(ends, numbers)
    del ends
    if size * size <= _DENSE * len(edges):
        matrix, adjacency = np.full((size, size), NEVER, np.int32), by_rank(edges[:0], 0)
        _fill_matrix(edges, matrix, threads.stop_flag())
    else:
        matrix, adjacency = np.empty((0, 0), np.int32), by_rank(edges, size)
        adjacency = adjacency._replace(links=_by_neighbour(adjacency))
        _find_apexes(adjacency, edges, threads.stop_flag())
    threads.checkpoint()
    graph = RankedGraph(edges, *adjacency, matrix, size, size.bit_length())
    return graph, np.argsort(numbers).astype(np.int32), grades


def by_rank(edges: Ids, size: int) -> Adjacency:
    """The edges at each of `size` vertices, from the oldest."""
    starts, links = np.zeros(size + 2, np.int64), np.empty((2 * len(edges), 2), np.int32)
    _distribute(edges, starts, links)
    return Adjacency(starts[:-1], links)


def _until_cone(values: OnEdges) -> tuple[Ids, Array]:
    """The edges up to the enclosing radius. Then one vertex is joined to all others, and no bar is left."""
    last = _enclosing_grade(values.edges, values.edge_grades, len(values.labels))
    if (kept := values.edge_grades <= last).all():
        return values.edges, values.edge_grades
    return values.edges.compress(kept, axis=0), values.edge_grades[kept]


def _with_ties_ordered(ends: Ids, grades: Array, size: int) -> Longs:
    """An order in which equal edges spread like a breadth-first search, so that they close short loops."""
    levels = np.cumsum(np.append(False, grades[1:] != grades[:-1]), dtype=np.int32)
    one, other = _search_order(by_rank(ends, size), levels)[ends].T
    order = in_order(np.maximum(one, other).astype(np.int64) * size + np.minimum(one, other))
    return order.take(in_order(levels.take(order)))


@kernel
def _enclosing_grade(ends: Ids, grades: Array, size: int) -> int:
    never = np.iinfo(grades.dtype).max
    degrees, latest = np.zeros(size, np.int32), np.full(size, ~never, grades.dtype)
    for edge in range(len(ends)):
        for side in range(2):
            end = np.uint32(ends[edge, side])
            degrees[end] += 1
            latest[end] = max(latest[end], grades[edge])
    for vertex in range(size):
        if degrees[vertex] == size - 1:
            never = min(never, latest[vertex])
    return int(never)


@kernel
def _search_order(graph: Adjacency, levels: Ids) -> Ids:
    """When Prim's algorithm reaches each vertex. Of equal edges, it takes the edge that it saw first."""
    size = len(graph.starts) - 1
    times, best = np.full(size, -1, np.int32), np.full(size, NEVER, np.int32)
    keys, items = np.empty(len(levels) + 2, np.int64), np.empty(len(levels) + 2, np.int32)
    reached = seen = 0
    for root in range(size):
        keys[0], items[0], waiting = 0, root, 1
        while waiting:
            vertex, waiting = items[0], waiting - 1
            heap_pop(keys, items, waiting)
            if times[vertex] >= 0:
                continue
            times[vertex], best[vertex], reached = reached, -1, reached + 1
            for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
                other, level = graph.links[at, 0], levels[graph.links[at, 1]]
                if level < best[other]:
                    heap_push(keys, items, waiting, np.int64(level) << 32 | seen, other)
                    best[other], waiting, seen = level, waiting + 1, seen + 1
    return times


@kernel
def _renumbered(ends: Ids, numbers: Ids) -> Ids:
    edges = np.empty((len(ends), 3), np.int32)
    for edge in range(len(ends)):
        one, other = numbers[ends[edge, 0]], numbers[ends[edge, 1]]
        edges[edge, 0], edges[edge, 1], edges[edge, 2] = max(one, other), min(one, other), NO_APEX
    return edges


@kernel
def _distribute(edges: Ids, starts: Longs, links: Ids) -> None:
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 2] += 1
        starts[edges[edge, 1] + 2] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for edge in range(len(edges)):
        for side in range(2):
            prefetch(links, 2 * starts[edges[min(edge + 12, len(edges) - 1), side] + 1])
            at = starts[edges[edge, side] + 1]
            starts[edges[edge, side] + 1] = at + 1
            links[at, 0], links[at, 1] = edges[edge, 1 - side], edge


@kernel
def _by_neighbour(graph: Adjacency) -> Ids:
    """The same links, sorted at each vertex. The transpose of a symmetric matrix comes out sorted."""
    links, free = np.empty_like(graph.links), graph.starts.copy()
    for vertex in range(len(free) - 1):
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            prefetch(links, 2 * free[graph.links[min(at + 12, len(links) - 1), 0]])
            other = graph.links[at, 0]
            links[free[other], 0], links[free[other], 1] = vertex, graph.links[at, 1]
            free[other] += 1
    return links


@kernel
def _fill_matrix(edges: Ids, matrix: Ids, stop: bytearray) -> None:
    """Enter the rank of each edge, and find its apex."""
    for edge in range(len(edges)):
        matrix[edges[edge, 0], edges[edge, 1]] = matrix[edges[edge, 1], edges[edge, 0]] = edge
    for edge in range(len(edges)):
        one, other = np.uint32(edges[edge, 0]), np.uint32(edges[edge, 1])
        for vertex in range(np.uint64(len(matrix))):
            if max(matrix[one, vertex], matrix[other, vertex]) < edge:
                edges[edge, 2] = vertex
                break
        if stop[0]:
            return


@kernel
def _find_apexes(graph: Adjacency, edges: Ids, stop: bytearray) -> None:
    """For each edge, only the end with fewer neighbours is scanned. So a hub is scanned once."""
    starts, links = graph
    ranks = np.full(len(starts) - 1, NEVER, np.int32)
    for vertex in range(len(ranks)):
        first, last = starts[vertex], starts[vertex + 1]
        for at in range(first, last):
            ranks[links[at, 0]] = links[at, 1]
        for at in range(first, last):
            prefetch(starts, links[min(at + 16, len(links) - 1), 0])
            prefetch(links, 2 * starts[links[min(at + 8, len(links) - 1), 0]])
            other, edge, apex = links[at, 0], links[at, 1], NO_TRIANGLE
            if (starts[other + 1] - starts[other], other) < (last - first, vertex):
                for link in range(starts[other], starts[other + 1]):
                    latest = max(ranks[links[link, 0]], links[link, 1])
                    if latest < edge:
                        apex = links[link, 0]
                        break
                    apex = apex if latest == NEVER else NO_APEX
                edges[edge, 2] = apex
        for at in range(first, last):
            ranks[links[at, 0]] = NEVER
        if stop[0]:
            return
