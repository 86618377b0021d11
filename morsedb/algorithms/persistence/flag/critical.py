"""The simplices of three or more vertices that are in no apparent pair, and an estimate of all simplices.

The simplices that have the same youngest edge are the cliques in its lune. Take such a clique, and the
vertices below its lowest that extend it. The first of these vertices gives the apparent partner of the
clique. A later vertex gives a critical simplex, unless it is joined to an earlier one.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.persistence.flag.ranking import RankedGraph
from morsedb.algorithms.persistence.flag.simplices import (
    Scratch,
    common_neighbours,
    key_of,
    rank_between,
    scratch_for,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Floats, Ids, Longs

_SAMPLES = 2000
_LOOKUP = 8  # looking for one edge costs as much as passing so many links


class _Candidates(NamedTuple):
    """For each depth of the search, the vertices that extend the clique so far."""

    lists: Ids
    counts: Longs
    depths: Ids  # for each vertex, the number of lists that hold it


def critical_simplices(graph: RankedGraph, size: int, most: int, done: Longs) -> tuple[Longs, bool]:
    """The keys of the critical simplices of `size` vertices, in order; and whether any simplex has that size.

    The search ends early if it finds more than `most`. `done` counts the edges.
    """
    lists = np.empty((size - 1, graph.size), np.int32)
    candidates = _Candidates(lists, np.zeros(size, np.int64), np.zeros(graph.size, np.int32))
    words, exists = _critical(graph, scratch_for(graph), candidates, size, most, done, threads.stop_flag())
    threads.checkpoint()
    return words.reshape(-1, 2), exists


def estimated_count(graph: RankedGraph, size: int) -> float:
    """About how many simplices have from 3 to `size` vertices, by random descents (Knuth, 1975)."""
    if not len(graph.edges) or size < 3:
        return 0
    draws = np.random.default_rng(0).random((_SAMPLES, size))
    return _mean_count(graph, scratch_for(graph), draws) * len(graph.edges)


@kernel
def _mean_count(graph: RankedGraph, scratch: Scratch, draws: Floats) -> float:
    total, corners = 0.0, scratch.corners
    for sample in range(len(draws)):
        edge, cliques = int((sample + draws[sample, 0]) / len(draws) * (len(graph.edges) - 0.5)), 1.0
        corners[0], corners[1] = graph.edges[edge, 0], graph.edges[edge, 1]
        for size in range(2, draws.shape[1]):
            count = common_neighbours(graph, scratch, corners, size, 0, edge)
            if not count:
                break
            cliques *= count / (size - 1)
            total += cliques
            corners[size] = scratch.vertices[int(draws[sample, size] * count)]
    return total / len(draws)


@kernel
def _critical(
    graph: RankedGraph,
    scratch: Scratch,
    found: _Candidates,
    size: int,
    most: int,
    done: Longs,
    stop: bytearray,
) -> tuple[Longs, bool]:
    lists, counts, depths = found
    words, used, exists = np.empty(64, np.int64), 0, False
    places, corners, last = np.zeros(size, np.int64), scratch.corners, size - 3
    for edge in range(len(graph.edges)):
        done[0] = edge
        if graph.edges[edge, 2] < 0:
            continue
        corners[0], corners[1] = graph.edges[edge, 0], graph.edges[edge, 1]
        counts[0], places[0], depth = common_neighbours(graph, scratch, corners, 2, 0, edge), 0, 0
        for i in range(counts[0]):
            lists[0, i], depths[scratch.vertices[i]] = scratch.vertices[i], 1
        while depth >= 0:
            if stop[0] or used > 2 * most:
                return words[:used], exists
            if depth == last:
                exists = exists or counts[depth] > 0
                if used + 2 * counts[depth] > len(words):
                    words = grown(words, used + 2 * counts[depth])
                for place in range(1, counts[depth]):
                    if not _lower_neighbours(graph, found, edge, depth, place, 1):
                        corners[size - 1] = lists[depth, place]
                        words[used], words[used + 1] = key_of(graph, edge, corners, size)
                        used += 2
            elif places[depth] < counts[depth]:
                corners[depth + 2] = lists[depth, places[depth]]
                counts[depth + 1] = _lower_neighbours(graph, found, edge, depth, places[depth], graph.size)
                places[depth], places[depth + 1], depth = places[depth] + 1, 0, depth + 1
                for i in range(counts[depth]):
                    depths[lists[depth, i]] = depth + 1
                continue
            for i in range(counts[depth]):
                depths[lists[depth, i]] = depth
            depth -= 1
    return words[:used], exists


@inlined
def _lower_neighbours(
    graph: RankedGraph, found: _Candidates, edge: Any, depth: Any, place: Any, most: int
) -> int:
    """Fill the next list with at most `most` of the candidates that come before one, and are joined to it."""
    lists, vertex, count = found.lists, found.lists[depth, place], 0
    if len(graph.matrix) or graph.starts[vertex + 1] - graph.starts[vertex] > _LOOKUP * place:
        for i in range(place):
            lists[depth + 1, count] = lists[depth, i]
            count += rank_between(graph, vertex, lists[depth, i]) < edge
            if count == most:
                break
        return count
    for link in range(graph.starts[vertex], graph.starts[vertex + 1]):
        other = graph.links[link, 0]
        if other > vertex or count == most:
            break
        lists[depth + 1, count] = other
        count += found.depths[other] > depth and graph.links[link, 1] < edge
    return count
