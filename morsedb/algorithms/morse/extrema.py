"""The two extrema that each saddle flows to: the Morse boundary in degree 1, and dually at the top."""

import numpy as np

from morsedb.core.incidence import VectorField, across, neighbour, partner_of, prefetch_partner, slot
from morsedb.core.runtime import pages, threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs

_BATCH = 256


def flow_to_extrema(field: VectorField, d: int, extrema: Longs, saddles: Longs, chosen: Longs) -> Ids:
    """A row for each of the `saddles`, with two indices of `extrema`. It is -1 unless the saddle is `chosen`.

    The extrema have the dimension d. If they are top cells, the outside has the index ``len(extrema)``.
    """
    marks, ends = pages.full(field.slot_count(d), 0, np.int32), pages.full(2 * len(saddles), 0, np.int32)
    _number(field, extrema, marks)

    def follow(part: slice) -> None:
        _follow(field, d > 0, saddles, chosen[part], marks, len(extrema), ends)

    threads.side_by_side(follow, threads.shares(len(chosen), 5000))
    _resolve(ends)
    return ends.reshape(-1, 2)


@kernel
def _number(field: VectorField, cells: Longs, marks: Ids) -> None:
    for i in range(len(cells)):
        marks[slot(field, cells[i])] = i + 1


@kernel
def _follow(
    field: VectorField, up: bool, saddles: Longs, chosen: Longs, marks: Ids, outside: int, ends: Ids
) -> None:
    """Give each path the first mark that it meets: an extremum's index + 1, or ~ an earlier path's index.

    Many paths advance in turn, so that their waits for memory overlap. Threads may share `marks`: two paths
    that both find a cell unmarked both go on.
    """
    vertices, paths = np.empty(2 * _BATCH, np.int64), np.empty(2 * _BATCH, np.int64)
    taken = active = 0
    while active or taken < len(chosen):
        while active < _BATCH and taken < len(chosen):
            for j in range(2):
                vertices[active + j] = neighbour(field, saddles[chosen[taken]], up, j)
                paths[active + j] = 2 * chosen[taken] + j
            taken, active = taken + 1, active + 2
        going, active = active, 0
        for i in range(going):
            vertex, path = vertices[i], paths[i]
            if vertex < 0:
                ends[path] = outside + 1
                continue
            at = np.uint64(slot(field, vertex))
            mark = ends[np.uint64(path)] = marks[at]
            marks[at] = mark if mark else ~path
            vertex = across(field, max(partner_of(field, vertex), 0), up, vertex)
            prefetch(marks, slot(field, vertex))
            prefetch_partner(field, vertex)
            vertices[np.uint64(active)], paths[np.uint64(active)] = vertex, path
            active += mark == 0


@kernel
def _resolve(ends: Ids) -> None:
    """Turn the mark of each path into the index of its extremum."""
    for path in range(len(ends)):
        mark = ends[path]
        while mark < 0:
            mark = ends[~mark]
        while ends[path] < 0:
            ends[path], path = mark, ~ends[path]
    for path in range(len(ends)):
        ends[path] -= 1
