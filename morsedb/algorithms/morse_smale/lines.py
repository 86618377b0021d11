"""Polylines along gradient paths: from one critical cell's position to another's, through cells' middles."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse_smale.labels import next_vertex
from morsedb.core.errors import LimitError
from morsedb.core.gradients.walks import SEEN, Walk, reach_from_all
from morsedb.core.incidence import (
    VectorField,
    facet,
    facet_count,
    is_critical,
    is_tail,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.core.values.values import Values

MAX_POINTS = 50_000_000  # cells on the paths of one interface
_SEARCHED = 20  # times as many cells may be looked at


class Ragged(NamedTuple):
    """Row i is ``items[ptr[i]:ptr[i + 1]]``."""

    ptr: Longs
    items: Array

    def take(self, rows: Array, backwards: bool = False) -> "Ragged":
        """These rows, each reversed if `backwards`. The row -1 is empty."""
        starts, stops = self.ptr[rows], np.where(rows < 0, self.ptr[-1], self.ptr[rows + 1])
        ptr = np.append(0, np.cumsum(stops - starts))
        along = np.arange(ptr[-1]) - np.repeat(ptr[:-1], stops - starts)
        firsts = np.repeat(stops - 1 if backwards else starts, stops - starts)
        return Ragged(ptr, self.items.take(firsts - along if backwards else firsts + along, axis=0))

    def without_empty(self) -> "Ragged":
        return Ragged(self.ptr[np.append(True, np.diff(self.ptr) > 0)], self.items)

    def spread(self, indices: Mask) -> "Ragged":
        """The same rows where the mask `indices` is True, with empty rows between them."""
        return Ragged(self.ptr[np.append(0, np.cumsum(indices))], self.items)

    def rows(self) -> list[Array]:
        return self._between(self.ptr[:-1], self.ptr[1:])

    def or_none(self) -> Array:
        """The rows, with None for an empty one."""
        rows, some = np.full(len(self.ptr) - 1, None), np.flatnonzero(np.diff(self.ptr))
        rows[some] = np.fromiter(self._between(self.ptr[some], self.ptr[some + 1]), object, len(some))
        return rows

    def _between(self, starts: Longs, stops: Longs) -> list[Array]:
        return list(map(self.items.__getitem__, map(slice, starts.tolist(), stops.tolist())))

    @staticmethod
    def joined(parts: list["Ragged"]) -> "Ragged":
        sizes = np.concatenate([np.diff(part.ptr) for part in parts])
        return Ragged(np.append(0, np.cumsum(sizes)), np.concatenate([part.items for part in parts]))


def from_saddles(field: VectorField, saddles: Longs, up: bool, with_edges: bool) -> Ragged:
    """The cells on the two paths from each saddle, ends included. A path that leaves ends on a facet."""
    ptr = np.zeros(2 * len(saddles) + 1, np.int64)
    return _within_limit(Ragged(ptr, _walk(field, saddles, up, with_edges, MAX_POINTS, ptr)))


def between(field: VectorField, d: int, sources: Longs, targets: Longs) -> Ragged:
    """The cells of a shortest path from each d-cell to its target, which it reaches. Equal sources adjoin."""
    ptr, walk = np.zeros(len(sources) + 1, np.int64), Walk.among(field, d - 1)
    useful = np.zeros(len(walk.marks), np.bool_)
    _mark_useful(field, walk.cells[: reach_from_all(field, sources, walk, 0)], walk.marks, useful)
    cells = _search(field, sources, targets, useful, walk, MAX_POINTS, ptr, threads.stop_flag())
    threads.checkpoint()
    return _within_limit(Ragged(ptr, cells))


def polylines(values: Values, paths: Ragged, starts: Floats, ends: Floats) -> Ragged:
    """The points along each path, none twice in a row. An end that is NaN stays at its cell's middle."""
    points, ptr = values.middles(paths.items), paths.ptr
    points[ptr[:-1]] = starts
    is_given = ~np.isnan(ends[:, 0])
    points[ptr[1:][is_given] - 1] = ends[is_given]
    kept = _is_new(points, ptr)
    return Ragged(np.append(0, np.cumsum(kept))[ptr], points.compress(kept, axis=0))


def segments(values: Values, lines: Ragged) -> tuple[Longs, Longs]:
    """The first point and the row of each segment. No segment leaps across a periodic grid."""
    rows = np.repeat(np.arange(len(lines.ptr) - 1), np.diff(lines.ptr))
    is_joined = (rows[1:] == rows[:-1]) & ~values.crosses_seam(np.diff(lines.items, axis=0))
    return (starts := np.flatnonzero(is_joined)), rows[starts]


def too_long() -> LimitError:
    return LimitError(
        f"the lines have more than {MAX_POINTS:,} points in all, and a higher threshold leaves fewer"
    )


def _within_limit(paths: Ragged) -> Ragged:
    if paths.ptr[-1] < 0:
        raise too_long()
    return paths


@kernel
def _is_new(points: Floats, ptr: Longs) -> Mask:
    """Whether each point is kept: it starts its line, or differs from the point before."""
    kept = np.zeros(len(points), np.bool_)
    for i in range(1, len(points)):
        for a in range(points.shape[1]):
            kept[i] |= points[i, a] != points[i - 1, a]
    for row in range(len(ptr) - 1):
        kept[ptr[row]] = True
        # A line has two points, even where both its ends lie in one place.
        kept[ptr[row + 1] - 1] |= not kept[ptr[row] + 1 : ptr[row + 1]].any()
    return kept


@kernel
def _walk(field: VectorField, saddles: Longs, up: bool, with_edges: bool, most: int, ptr: Longs) -> Longs:
    """The cells for `from_saddles`. It fills `ptr`, whose last entry is -1 if there are more than `most`."""
    cells, used = np.empty(1024, np.int64), 0
    for row in range(2 * len(saddles)):
        edge = saddles[row >> 1]
        vertex = neighbour(field, edge, up, row & 1) if neighbour_count(field, edge, up) <= 2 else -1
        if used + 2 > len(cells):
            cells = grown(cells, used + 2)
        cells[used], cells[used + 1], used = edge, edge if vertex < 0 else vertex, used + 2
        while vertex >= 0 and not is_critical(field, vertex):
            if used + 2 > len(cells):
                cells = grown(cells, used + 2)
            edge, vertex = partner_of(field, vertex), next_vertex(field, vertex, up)
            cells[used], used = edge, used + (with_edges or vertex < 0)
            cells[used], used = vertex, used + (vertex >= 0)
        ptr[row + 1] = used
        if used > most:
            ptr[-1] = -1
            break
    return cells[:used]


@kernel
def _mark_useful(field: VectorField, tails: Longs, marks: Ids, useful: Mask) -> None:
    """Mark the tails that lead to a critical cell, which most tails do not, and clear their `marks`."""
    for tail in tails:
        head, leads = partner_of(field, tail), False
        for j in range(facet_count(field, head)):
            other = facet(field, head, j)
            leads |= useful[slot(field, other)] or is_critical(field, other)
        useful[slot(field, tail)], marks[slot(field, tail)] = leads, 0


@kernel
def _search(
    field: VectorField,
    sources: Longs,
    targets: Longs,
    useful: Mask,
    walk: Walk,
    most: int,
    ptr: Longs,
    stop: bytearray,
) -> Longs:
    """The cells for `between`, breadth first. A cell's mark is its index in the queue, from SEEN."""
    marks, queue = walk
    cells, before = np.empty(1024, np.int64), np.empty(len(queue), np.int32)
    used, tail, work = 0, SEEN, 0
    for row in range(len(sources)):
        if row == 0 or sources[row] != sources[row - 1]:
            for k in range(SEEN, tail):
                marks[slot(field, queue[k])] = 0
            work, head, tail = work + tail, 0, SEEN
            while head < tail:
                if head == 0 or is_tail(field, queue[head]):
                    cell = partner_of(field, queue[head]) if head else sources[row]
                    for j in range(facet_count(field, cell)):
                        other = facet(field, cell, j)
                        index = slot(field, other)
                        if not marks[index] and (useful[index] or is_critical(field, other)):
                            marks[index], queue[tail], before[tail], tail = tail, other, head, tail + 1
                head += 1
        k, length = before[marks[slot(field, targets[row])]], 2
        while k:
            k, length = before[k], length + 2
        if used + length > len(cells):
            cells = grown(cells, used + length)
        k = marks[slot(field, targets[row])]
        for at in range(used + length - 1, used, -2):
            cells[at], k = queue[k], before[k]
            cells[at - 1] = partner_of(field, queue[k]) if k else sources[row]
        ptr[row + 1] = used = used + length
        if used > most or work > _SEARCHED * most or stop[0]:
            ptr[-1] = -1
            break
    return cells[:used]
