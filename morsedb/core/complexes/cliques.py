"""The clique complex of a graph, up to a dimension."""

from math import comb

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs


def with_cliques(graph: Simplices, top: int, max_cells: int, notes: list[str]) -> Simplices:
    """The graph with its cliques up to dimension `top`. Simplices that it has already stay."""
    if graph.dim > 1:
        notes.append(
            f"filled in the cliques of the edges, though this is no graph: it has dimension {graph.dim}. "
            "If a column holds weights, pass --as graph"
        )
    cells, is_whole = cliques_of(graph, top, max_cells)
    if not is_whole:
        notes.append(
            f"left out cliques of more than {top + 1} vertices, so the homology in degree {top} is not that "
            f"of the whole clique complex (--cliques {top + 1} gives it)"
        )
    return cells


def cliques_of(graph: Simplices, top: int, max_cells: int) -> tuple[Simplices, bool]:
    """The clique complex up to dimension `top`, and whether that is all of it."""
    if graph.dim == 0:
        return graph, True
    n, cliques = graph.f_vector[0], graph.rows[1]
    starts, higher = np.searchsorted(cliques[:, 0], np.arange(n + 1)), cliques[:, 1].copy()
    size = _a_large_clique(starts, higher)
    limits.check_cells(sum(comb(size, k) for k in range(1, min(size, top + 1) + 1)), max_cells)
    blocks, cells = dict(enumerate(graph.rows)), n + len(cliques)
    for d in range(2, top + 2):
        # Counted first, and no further than matters.
        most, unwritten = 0 if d > top else min(max_cells - cells, 2**62), np.empty((0, d + 1), np.int32)
        count = _extend(cliques, starts, higher, most, unwritten)
        if not count or d > top:
            break
        limits.check_cells(cells := cells + count, max_cells)
        blocks[d] = np.empty((count, d + 1), np.int32)
        _extend(cliques, starts, higher, count, blocks[d])
        cliques = blocks[d]
    return Simplices.from_ranks(graph.labels, blocks, graph.coordinates, max_cells), not count


def _a_large_clique(starts: Longs, higher: Ids) -> int:
    """The size of a clique that is found greedily. Its faces alone may be too many."""
    degrees, size = np.diff(starts), 0
    candidates = np.arange(len(degrees))
    while len(candidates):
        vertex, size = candidates[degrees[candidates].argmax()], size + 1
        candidates = np.intersect1d(
            candidates, higher[starts[vertex] : starts[vertex + 1]], assume_unique=True
        )
    return size


@kernel
def _extend(cliques: Ids, starts: Longs, higher: Ids, most: int, larger: Ids) -> int:
    """List the cliques of one more vertex, in order, and return their number.

    Two cliques that differ only in their last vertices make one, if those vertices are joined. The new
    cliques go into `larger` as far as they fit. The count stops as soon as it is above `most`.
    """
    count, end, last = 0, 0, cliques.shape[1] - 1
    for i in range(len(cliques)):
        if i == end:
            same = True
            while same:
                end += 1
                same = end < len(cliques)
                for k in range(last):
                    same = same and cliques[end, k] == cliques[i, k]
        j, at, stop = i + 1, starts[cliques[i, last]], starts[cliques[i, last] + 1]
        while j < end and at < stop:
            # Both lists ascend. Searching instead of stepping keeps a hub from costing its degree squared.
            if cliques[j, last] < higher[at]:
                j += np.searchsorted(cliques[j:end, last], higher[at])
            elif cliques[j, last] > higher[at]:
                at += np.searchsorted(higher[at:stop], cliques[j, last])
            else:
                if count < len(larger):
                    for k in range(last + 1):
                        larger[count, k] = cliques[i, k]
                    larger[count, last + 1] = higher[at]
                count, j, at = count + 1, j + 1, at + 1
                if count > most:
                    return count
    return count
