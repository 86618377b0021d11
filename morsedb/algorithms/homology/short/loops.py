"""The shortest loop of edges on which a cocycle does not vanish.

Such a loop passes an end of an edge where the cocycle is not 0. From each of those roots a tree of shortest
paths grows to half the best length so far, and each edge outside the tree closes a candidate.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from morsedb.algorithms.algebra.modular import plus
from morsedb.core.hasse import Hasse, adjacency
from morsedb.core.runtime import threads
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.sparse import Sparse
from morsedb.core.types import Floats, Ids, Longs

_POLISHES = 4  # further roots, on the best loop itself, if not all could be tried
_DONE = np.iinfo(np.int64).max


class _Graph(NamedTuple):
    """Each edge is a *way* out of each of its ends."""

    ptr: Ids
    targets: Ids
    lengths: Floats
    labels: Longs  # the cocycle, in the direction of the way


class _Tree(NamedTuple):
    """For each vertex. What another root left is told by its mark."""

    marks: Longs  # 2 * turn if reached, one more if settled
    distances: Floats
    sums: Longs  # of the labels from the root
    parents: Ids
    ways: Ids
    heap_keys: Floats
    heap_items: Ids


class Loops:
    def __init__(self, hasse: Hasse, lengths: Floats) -> None:
        n, ends = int(hasse.offsets[1]), hasse.facets(1)
        # Neighbours get numbers that are close, so that a tree stays in the cache.
        graph = adjacency(ends[:, 0], ends[:, 1], n)
        self._ends = np.argsort(reverse_cuthill_mckee(graph)).astype(np.int32)[ends]
        order = np.argsort(self._ends.ravel(), kind="stable")
        sources, self._first, self._turn = self._ends.ravel()[order], n, np.zeros(1, np.int64)
        self._edges, self._signs = order // 2 + n, 2 * (order & 1) - 1
        self._ways = np.argsort(order ^ 1).reshape(-1, 2)  # forwards, and backwards
        ptr = np.searchsorted(sources, np.arange(n + 1)).astype(np.int32)
        self._graph = _Graph(
            ptr, self._ends.ravel()[order ^ 1], lengths[order // 2], np.zeros(len(order), np.int64)
        )
        self._tree = _Tree(
            np.zeros(n, np.int64),
            np.empty(n),
            np.empty(n, np.int64),
            np.empty(n, np.int32),
            np.empty(n, np.int32),
            np.empty(len(sources) + 2),
            np.empty(len(sources) + 2, np.int32),
        )
        self._loop, self._counts = np.empty(n + 1, np.int32), np.zeros(n, np.int32)

    def shortest(self, edges: Longs, values: Longs, modulus: int, allowance: int) -> tuple[Sparse, int, bool]:
        """The loop, the visits to edges that it took, and whether all roots were tried."""
        labels, ways = self._graph.labels, self._ways[edges - self._first]
        labels[ways[:, 0]], labels[ways[:, 1]] = values, modulus - values
        roots = _cover(self._ends[edges - self._first], self._counts)
        # Scattered, so that any beginning of the list is a sample.
        roots = roots[np.argsort(np.arange(len(roots)) * 0.6180339887 % 1)]
        size, work, tried = _search(
            self._graph, self._tree, self._turn, roots, modulus, allowance, self._loop, threads.stop_flag()
        )
        threads.checkpoint()
        labels[ways] = 0
        loop = self._loop[:size]
        return (
            Sparse(np.zeros(size, np.int64), self._edges[loop], self._signs[loop]),
            work,
            tried,
        )


@kernel
def _cover(ends: Ids, counts: Ids) -> Ids:
    """An end of each of these edges, and few in all."""
    for vertex in ends.ravel():
        counts[vertex] += 1
    roots, found = np.empty(len(ends), np.int32), 0
    for i in range(len(ends)):
        one, other = ends[i, 0], ends[i, 1]
        if counts[one] > 0 and counts[other] > 0:
            roots[found] = one if counts[one] >= counts[other] else other
            counts[roots[found]] = -1
            found += 1
    for vertex in ends.ravel():
        counts[vertex] = 0
    return roots[:found]


@kernel
def _search(
    graph: _Graph, tree: _Tree, turn: Longs, roots: Ids, p: int, allowance: int, loop: Ids, stop: bytearray
) -> tuple[int, int, bool]:
    best, size, work, tried = np.inf, 0, 0, 0
    while tried < len(roots) and (size == 0 or work < allowance) and not stop[0]:
        turn[0] += 2
        best, size, visits = _grow(graph, tree, turn[0], roots[tried], p, best, size, loop)
        # No later tree need enter it: the loops through it have been seen.
        tree.marks[roots[tried]] = _DONE
        work, tried = work + visits, tried + 1
    for root in roots[:tried]:
        tree.marks[root] = 0
    for i in range(_POLISHES if tried < len(roots) and size else 0):
        turn[0] += 2
        best, size, visits = _grow(
            graph, tree, turn[0], graph.targets[loop[size * (1 + i % 3) // 4]], p, best, size, loop
        )
        work += visits
    return size, work, tried == len(roots)


@inlined
def _grow(
    graph: _Graph, tree: _Tree, turn: int, root: int, p: int, best: float, size: int, loop: Ids
) -> tuple[float, int, int]:
    """Dijkstra's algorithm. A loop shorter than `best` is written to `loop`."""
    ptr, targets, lengths, labels = graph
    marks, distances, sums, parents, ways, keys, items = tree
    marks[root], distances[root], sums[root], parents[root] = turn, 0.0, 0, -1
    heap_push(keys, items, 0, 0.0, root)
    waiting, visits, closing, start = 1, 0, -1, -1
    while waiting and 2 * keys[0] < best:
        vertex, waiting = items[0], waiting - 1
        heap_pop(keys, items, waiting)
        if marks[vertex] != turn:
            continue
        marks[vertex] = turn + 1
        visits += ptr[vertex + 1] - ptr[vertex]
        for way in range(ptr[vertex], ptr[vertex + 1]):
            other, distance = targets[way], distances[vertex] + lengths[way]
            if marks[other] == turn + 1:
                if plus(sums[vertex], labels[way], p) != sums[other] and distance + distances[other] < best:
                    best, closing, start = distance + distances[other], way, vertex
            elif marks[other] < turn or (marks[other] == turn and distance < distances[other]):
                marks[other], distances[other], parents[other], ways[other] = turn, distance, vertex, way
                sums[other] = plus(sums[vertex], labels[way], p)
                heap_push(keys, items, waiting, distance, other)
                waiting += 1
    if closing < 0:
        return best, size, visits
    best, size = _trace(graph, tree, turn, start, closing, loop)
    return best, size, visits


@inlined
def _trace(graph: _Graph, tree: _Tree, turn: int, start: int, closing: int, loop: Ids) -> tuple[float, int]:
    """The ways round the loop in order, without the stem from the root."""
    marks, _, _, parents, ways, _, _ = tree
    vertex, size = start, 0
    while vertex >= 0:
        marks[vertex], vertex = turn, parents[vertex]
    fork = graph.targets[closing]
    while marks[fork] != turn:
        fork = parents[fork]
    vertex = start
    while vertex != fork:
        loop[size], vertex, size = ways[vertex], parents[vertex], size + 1
    for i in range(size // 2):
        loop[i], loop[size - 1 - i] = loop[size - 1 - i], loop[i]
    loop[size], vertex, size = closing, graph.targets[closing], size + 1
    while vertex != fork:
        way = graph.ptr[vertex]
        while graph.targets[way] != parents[vertex]:
            way += 1
        loop[size], vertex, size = way, parents[vertex], size + 1
    length = 0.0
    for i in range(size):
        length += graph.lengths[loop[i]]
    return length, size
