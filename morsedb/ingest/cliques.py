"""The clique complex of a graph, up to a dimension."""

from math import comb

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs


def with_cliques(graph: Simplices, top: int, max_cells: int, notes: list[str]) -> Simplices:
    """Simplices that are there already stay, whatever their dimension."""
    if graph.dim > 1:
        notes.append(
            f"filled in the cliques of the edges, though this is no graph: it has dimension {graph.dim}. "
            "If a column holds weights, delete it"
        )
    if graph.dim == 0:
        return graph
    n, level = graph.f_vector[0], graph.rows[1]
    starts, higher = np.searchsorted(level[:, 0], np.arange(n + 1)), level[:, 1].copy()
    size = _a_large_clique(starts, higher)
    limits.check_cells(sum(comb(size, k) for k in range(1, min(size, top + 1) + 1)), max_cells)
    blocks, cells = dict(enumerate(graph.rows)), n + len(level)
    for d in range(2, top + 2):
        # Counted first, and no further than matters.
        most, unwritten = 0 if d > top else min(max_cells - cells, 2**62), np.empty((0, d + 1), np.int32)
        if not (count := _extend(level, starts, higher, most, unwritten)):
            break
        if d > top:
            notes.append(
                f"left out cliques of more than {d} vertices, so the homology in degree {top} is not that "
                f"of the whole clique complex (--cliques {d} gives it)"
            )
            break
        limits.check_cells(cells := cells + count, max_cells)
        blocks[d] = np.empty((count, d + 1), np.int32)
        _extend(level, starts, higher, count, blocks[d])
        level = blocks[d]
    return Simplices.from_ranks(graph.labels, blocks, graph.coordinates, max_cells)


def _a_large_clique(starts: Longs, higher: Ids) -> int:
    """The size of a greedy one. Its faces alone may be too many."""
    degrees, size = np.diff(starts), 0
    candidates = np.arange(len(degrees))
    while len(candidates):
        vertex, size = candidates[degrees[candidates].argmax()], size + 1
        candidates = np.intersect1d(
            candidates, higher[starts[vertex] : starts[vertex + 1]], assume_unique=True
        )
    return size


@kernel
def _extend(level: Ids, starts: Longs, higher: Ids, most: int, found: Ids) -> int:
    """The cliques of one more vertex, in order: two that differ only in their last, if those are joined.

    They go into `found` if it has room. Returns their number, or the first that is above `most`.
    """
    count, end, last = 0, 0, level.shape[1] - 1
    for i in range(len(level)):
        if i == end:
            same = True
            while same:
                end += 1
                same = end < len(level)
                for k in range(last):
                    same = same and level[end, k] == level[i, k]
        j, at, stop = i + 1, starts[level[i, last]], starts[level[i, last] + 1]
        while j < end and at < stop:
            # Both lists ascend. Searching instead of stepping keeps a hub from costing its degree squared.
            if level[j, last] < higher[at]:
                j += np.searchsorted(level[j:end, last], higher[at])
            elif level[j, last] > higher[at]:
                at += np.searchsorted(higher[at:stop], level[j, last])
            else:
                if count < len(found):
                    for k in range(last + 1):
                        found[count, k] = level[i, k]
                    found[count, last + 1] = higher[at]
                count, j, at = count + 1, j + 1, at + 1
                if count > most:
                    return count
    return count
