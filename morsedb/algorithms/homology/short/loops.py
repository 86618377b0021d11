"""The shortest loop of edges on which a cocycle does not vanish.

Such a loop passes an end of an edge where the cocycle is not 0. From each such root a tree of shortest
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


class _Digraph(NamedTuple):
    """The 1-skeleton, with an *arc* in each direction for each edge."""

    ptr: Ids
    targets: Ids
    lengths: Floats
    labels: Longs  # the cocycle, in the direction of the arc


class _Tree(NamedTuple):
    """A tree of shortest paths, by vertex. The marks show which entries are left from earlier trees."""

    marks: Longs  # 2 * turn if reached, one more if settled
    distances: Floats
    sums: Longs  # of the labels from the root
    parents: Ids
    arcs: Ids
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
        self._arcs = np.argsort(order ^ 1).reshape(-1, 2)  # forwards, and backwards
        ptr = np.searchsorted(sources, np.arange(n + 1)).astype(np.int32)
        self._graph = _Digraph(
            ptr, self._ends.ravel()[order ^ 1], lengths[order // 2], np.zeros(len(order), np.int64)
        )
        marks, sums = np.zeros((2, n), np.int64)
        heap = np.empty(len(sources) + 2), np.empty(len(sources) + 2, np.int32)
        self._tree = _Tree(marks, np.empty(n), sums, np.empty(n, np.int32), np.empty(n, np.int32), *heap)
        self._loop, self._counts = np.empty(n + 1, np.int32), np.zeros(n, np.int32)

    def shortest(self, edges: Longs, values: Longs, modulus: int, allowance: int) -> tuple[Sparse, int, bool]:
        """The loop, the visits to edges that it took, and whether all roots were tried."""
        labels, arcs = self._graph.labels, self._arcs[edges - self._first]
        labels[arcs[:, 0]], labels[arcs[:, 1]] = values, modulus - values
        roots = _cover(self._ends[edges - self._first], self._counts)
        # Scattered, so that any beginning of the list is a sample.
        roots = roots[np.argsort(np.arange(len(roots)) * 0.6180339887 % 1)]
        size, work, tried = _search(
            self._graph, self._tree, self._turn, roots, modulus, allowance, self._loop, threads.stop_flag()
        )
        threads.checkpoint()
        labels[arcs] = 0
        loop = self._loop[:size]
        return Sparse(np.zeros(size, np.int64), self._edges[loop], self._signs[loop]), work, tried


@kernel
def _cover(ends: Ids, counts: Ids) -> Ids:
    """A small set of vertices that holds an end of each of these edges."""
    for vertex in ends.ravel():
        counts[vertex] += 1
    roots, count = np.empty(len(ends), np.int32), 0
    for i in range(len(ends)):
        one, other = ends[i, 0], ends[i, 1]
        if counts[one] > 0 and counts[other] > 0:
            roots[count] = one if counts[one] >= counts[other] else other
            counts[roots[count]] = -1
            count += 1
    for vertex in ends.ravel():
        counts[vertex] = 0
    return roots[:count]


@kernel
def _search(
    graph: _Digraph, tree: _Tree, turn: Longs, roots: Ids, p: int, allowance: int, loop: Ids, stop: bytearray
) -> tuple[int, int, bool]:
    """Write the shortest loop found to `loop`. Returns its size, the work, and if all roots were tried."""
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
        root = graph.targets[loop[size * (1 + i % 3) // 4]]
        best, size, visits = _grow(graph, tree, turn[0], root, p, best, size, loop)
        work += visits
    return size, work, tried == len(roots)


@inlined
def _grow(
    graph: _Digraph, tree: _Tree, turn: int, root: int, p: int, best: float, size: int, loop: Ids
) -> tuple[float, int, int]:
    """Dijkstra's algorithm. A loop shorter than `best` goes to `loop`. Returns best, size and the visits."""
    ptr, targets, lengths, labels = graph
    marks, distances, sums, parents, arcs, keys, items = tree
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
        for arc in range(ptr[vertex], ptr[vertex + 1]):
            other, distance = targets[arc], distances[vertex] + lengths[arc]
            if marks[other] == turn + 1:
                if plus(sums[vertex], labels[arc], p) != sums[other] and distance + distances[other] < best:
                    best, closing, start = distance + distances[other], arc, vertex
            elif marks[other] < turn or (marks[other] == turn and distance < distances[other]):
                marks[other], distances[other], parents[other], arcs[other] = turn, distance, vertex, arc
                sums[other] = plus(sums[vertex], labels[arc], p)
                heap_push(keys, items, waiting, distance, other)
                waiting += 1
    if closing < 0:
        return best, size, visits
    best, size = _trace(graph, tree, turn, start, closing, loop)
    return best, size, visits


@inlined
def _trace(graph: _Digraph, tree: _Tree, turn: int, start: int, closing: int, loop: Ids) -> tuple[float, int]:
    """Write the arcs of the loop in order, without the stem from the root. Returns its length and size."""
    marks, _, _, parents, arcs, _, _ = tree
    vertex, size = start, 0
    while vertex >= 0:
        marks[vertex], vertex = turn, parents[vertex]
    fork = graph.targets[closing]
    while marks[fork] != turn:
        fork = parents[fork]
    vertex = start
    while vertex != fork:
        loop[size], vertex, size = arcs[vertex], parents[vertex], size + 1
    for i in range(size // 2):
        loop[i], loop[size - 1 - i] = loop[size - 1 - i], loop[i]
    loop[size], vertex, size = closing, graph.targets[closing], size + 1
    while vertex != fork:
        arc = graph.ptr[vertex]
        while graph.targets[arc] != parents[vertex]:
            arc += 1
        loop[size], vertex, size = arc, parents[vertex], size + 1
    length = 0.0
    for i in range(size):
        length += graph.lengths[loop[i]]
    return length, size
