"""Look for short knots in a 3-manifold whose Fox colourings outnumber their edges.

An added generator in the word of an edge cuts that edge out of the manifold. A knot is an empty triangle,
or a spanning edge together with one generator for a way back along the boundary.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from morsedb.algorithms.bounds import presentation_complexes
from morsedb.algorithms.bounds.cocycles import by_characters
from morsedb.algorithms.bounds.presentation_complexes import PresentationComplex
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import threads
from morsedb.core.types import Longs, Mask

Knot = list[Longs]  # for each added generator, the edges that get it

# In letters read: all the work, and what a count of colourings costs besides its letters.
_WORK, _PER_COUNT = 60_000_000, 20_000
_MAX_GENERATORS = 100


def knotted(complex: PresentationComplex, knots: Iterable[Knot]) -> PresentationComplex:
    """The complex with each knot cut out that lowers its bound. It tries as many as the work allows."""
    if len(complex.generators) > _MAX_GENERATORS or 100 * len(complex.letters) > _WORK:
        return complex
    least, work = _pairs(complex)
    for knot in knots:
        threads.checkpoint()
        tried = reduce(PresentationComplex.with_generator, knot, complex)
        pairs, spent = _pairs(tried)
        if pairs < least:
            complex, least = tried, pairs
        if (work := work + spent) > _WORK:
            break
    return complex


def short_knots(hasse: Hasse) -> Iterator[Knot]:
    boundary = hasse.offsets[2] + np.flatnonzero(np.diff(hasse.up_ptr)[hasse.level(2)] == 1)
    on_boundary = np.zeros(hasse.offsets[2], np.bool_)
    on_boundary[hasse.edges_below(2, boundary)[1]] = True
    yield from chain(_spanning_edges(hasse, on_boundary), _empty_triangles(hasse))


def _pairs(complex: PresentationComplex) -> tuple[int, int]:
    """The bound that colourings alone give, and the work that it took."""
    generators, work = len(complex.generators), _PER_COUNT + len(complex.letters)
    if (relators := presentation_complexes.relators(complex)) is None:
        return len(complex.paired) + generators, 100 * work
    ranks = [colouring.rank for colouring in by_characters(generators, relators, 2)] if generators else []
    work += (1 + len(ranks)) * (_PER_COUNT // 4 + len(relators.letters) + 10 * generators * len(relators.ptr))
    return len(complex.paired) + generators - max(ranks, default=0), work


def _spanning_edges(hasse: Hasse, on_boundary: Mask) -> Iterator[Knot]:
    """Each inner edge between two boundary vertices, with a shortest way back along the boundary."""
    graph = _graph(hasse, np.flatnonzero(on_boundary))
    spans = (np.diff(graph.indptr) > 0)[hasse.facets(1)].all(axis=1) & ~on_boundary[hasse.level(1)]
    for edge in hasse.offsets[1] + np.flatnonzero(spans):
        start, end = hasse.facets_of(1, edge[None])[0].tolist()
        before, path = breadth_first_order(graph, start)[1], [end]
        while before[path[-1]] >= 0:
            path.append(before[path[-1]])
        if len(path) > 1:
            yield [edge[None], np.sort(graph[path[1:], path[:-1]]).astype(np.int64)]


def _empty_triangles(hasse: Hasse) -> Iterator[Knot]:
    """Cycles of three edges that bound no face. Edges in many faces, which a short knot needs, come first."""
    edges = np.arange(*hasse.offsets[1:3])
    graph, degrees = _graph(hasse, edges), np.diff(hasse.up_ptr)
    seen = set()
    for edge in edges[np.argsort(-degrees[edges], kind="stable")].tolist():
        seen.add(edge)
        filled = set(hasse.edges_below(2, hasse.up[hasse.up_ptr[edge] : hasse.up_ptr[edge + 1]])[1])
        a, b = (slice(*graph.indptr[v : v + 2]) for v in hasse.facets_of(1, np.array([edge]))[0])
        _, i, j = np.intersect1d(graph.indices[a], graph.indices[b], assume_unique=True, return_indices=True)
        for sides in zip(graph.data[a][i].tolist(), graph.data[b][j].tolist(), strict=True):
            if sides[0] not in filled and seen.isdisjoint(sides):
                yield [np.array([side]) for side in (edge, *sides)]


def _graph(hasse: Hasse, edges: Longs) -> "csr_array[np.int64]":
    """The adjacency array of these edges, with the number of each edge as its weight."""
    ends, size = hasse.facets_of(1, edges), int(hasse.offsets[1])
    return csr_array((np.repeat(edges, 2), (ends.ravel(), ends[:, ::-1].ravel())), shape=(size, size))
