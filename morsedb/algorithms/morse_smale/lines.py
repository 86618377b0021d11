"""Polylines along gradient paths: from one critical cell's position to another's, through cells' middles."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.errors import LimitError
from morsedb.core.gradients.flows import next_vertex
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
    prefetch_partner,
    slot,
)
from morsedb.core.runtime import pages, threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.core.values.values import Values

MAX_POINTS = 50_000_000  # cells on the paths of one interface
_LIKELY = 128  # cells on the two paths from a saddle. Memory that is not written to costs nothing.
_AHEAD = 512  # saddles
_SEARCHED = 20  # times as many cells may be looked at


class Ragged(NamedTuple):
    """Row i is ``items[ptr[i]:ptr[i + 1]]``."""

    ptr: Longs
    items: Array

    def take(self, rows: Array, backwards: bool = False) -> "Ragged":
        """These rows, each reversed if `backwards`. The row -1 is empty."""
        starts, stops = self.ptr[rows], self.ptr[rows + 1]
        ptr = np.append(0, np.cumsum(np.where(rows < 0, 0, stops - starts)))
        indices = pages.empty(int(ptr[-1]), np.int64)
        _count_from(stops - 1 if backwards else starts, -1 if backwards else 1, ptr, indices)
        return Ragged(ptr, self.items.take(indices, axis=0))

    def spread(self, indices: Mask) -> "Ragged":
        """The same rows where the mask `indices` is True, with empty rows between them."""
        return Ragged(self.ptr[np.append(0, np.cumsum(indices))], self.items)

    def rows(self) -> list[Array]:
        items, ptr = self.items, self.ptr.tolist()
        return [items[start:stop] for start, stop in pairwise(ptr)]

    def or_none(self) -> list[Array | None]:
        """The rows, with None for an empty one."""
        some = np.flatnonzero(np.diff(self.ptr))
        filled: list[Any] = Ragged(np.append(self.ptr[some], self.ptr[-1]), self.items).rows()
        if len(some) == len(self.ptr) - 1:
            return filled
        rows = np.full(len(self.ptr) - 1, None)
        rows[some] = np.fromiter(filled, object, len(some))
        return list(rows.tolist())

    @staticmethod
    def joined(parts: list["Ragged"]) -> "Ragged":
        sizes = np.concatenate([np.diff(part.ptr) for part in parts])
        return Ragged(np.append(0, np.cumsum(sizes)), np.concatenate([part.items for part in parts]))


def from_saddles(field: VectorField, saddles: Longs, up: bool, with_edges: bool, most: int) -> Ragged | None:
    """The cells on the two paths from each saddle, ends included; or None if there are more than `most`.

    A path that leaves ends on a facet.
    """
    ptr = np.zeros(2 * len(saddles) + 1, np.int64)
    cells, row = pages.empty(min(_LIKELY * len(saddles), most + 2), np.int64), 0
    while (row := _walk(field, saddles, up, with_edges, cells, ptr, row)) < 2 * len(saddles):
        threads.checkpoint()
        if len(cells) > most:
            return None
        cells = np.concatenate((cells, np.empty(min(len(cells), most + 2 - len(cells)), np.int64)))
    return Ragged(ptr, cells[: ptr[-1]]) if ptr[-1] <= most else None


def between(field: VectorField, d: int, sources: Longs, targets: Longs) -> Ragged:
    """The cells of a shortest path from each d-cell to its target, which it reaches. Equal sources adjoin."""
    ptr, walk = np.zeros(len(sources) + 1, np.int64), Walk.among(field, d - 1)
    useful = np.zeros(len(walk.marks), np.bool_)
    _mark_useful(field, walk.cells[: reach_from_all(field, sources, walk, 0)], walk.marks, useful)
    cells = _search(field, sources, targets, useful, walk, MAX_POINTS, ptr, threads.stop_flag())
    threads.checkpoint()
    if ptr[-1] < 0:
        raise too_long()
    return Ragged(ptr, cells)


def polylines(values: Values, paths: Ragged, positions: Floats, starts: Longs, ends: Longs) -> Ragged:
    """The points along each path, none twice in a row. `starts` and `ends` are rows of `positions`.

    An end of -1 stays at its cell's middle.
    """
    points = np.ascontiguousarray(values.middles(paths.items), np.float64)
    ptr = _trim(points, tuple(range(points.shape[1])), paths.ptr, positions, starts, ends)
    return Ragged(ptr, points[: ptr[-1]])


def segments(values: Values, lines: Ragged) -> tuple[Longs, Longs]:
    """The first point and the row of each segment. No segment leaps across a periodic grid."""
    rows = np.repeat(np.arange(len(lines.ptr) - 1), np.diff(lines.ptr))
    is_joined = (rows[1:] == rows[:-1]) & ~values.crosses_seam(np.diff(lines.items, axis=0))
    return (starts := np.flatnonzero(is_joined)), rows[starts]


def too_long() -> LimitError:
    return LimitError(
        f"the lines have more than {MAX_POINTS:,} points in all, and a higher threshold leaves fewer"
    )


@kernel
def _count_from(firsts: Longs, step: int, ptr: Longs, indices: Longs) -> None:
    for i in range(len(firsts)):
        for k in range(ptr[i + 1] - ptr[i]):
            indices[np.uint64(ptr[i] + k)] = firsts[i] + step * k


@kernel
def _trim(
    points: Floats, axes: tuple[int, ...], ptr: Longs, positions: Floats, starts: Longs, ends: Longs
) -> Longs:
    """Put in the ends of each line, and move the points that are kept to the front. Returns the new `ptr`.

    The number of `axes` is known to the compiler, which unrolls the loops over them.
    """
    kept, used = np.zeros(len(ptr), np.int64), 0
    for row in range(len(ptr) - 1):
        first, last = ptr[row], ptr[row + 1] - 1
        if first < last:
            for a in range(len(axes)):
                points[used, a] = positions[starts[row], a]
                if ends[row] >= 0:
                    points[last, a] = positions[ends[row], a]
            used += 1
            for i in range(first + 1, last + 1):
                is_new = False
                for a in range(len(axes)):
                    x = points[np.uint64(used), a] = points[np.uint64(i), a]
                    is_new |= x != points[np.uint64(used - 1), a]
                used += is_new
            # A line has two points, even where both its ends lie in one place.
            used = max(used, kept[row] + 2)
        kept[row + 1] = used
    return kept


@kernel
def _walk(
    field: VectorField, saddles: Longs, up: bool, with_edges: bool, cells: Longs, ptr: Longs, first: int
) -> int:
    """Fill the rows from `first` on, as long as they fit into `cells`. Returns the next row."""
    for row in range(first, 2 * len(saddles)):
        edge, used = saddles[row >> 1], ptr[row]
        # On a grid the saddles come in the order of memory, so the paths will soon reach these cells.
        soon = saddles[min((row >> 1) + _AHEAD, len(saddles) - 1)]
        for line in range(4):
            prefetch_partner(field, soon + 64 * (4 * (row & 1) + line))
        vertex = neighbour(field, edge, up, row & 1) if neighbour_count(field, edge, up) <= 2 else -1
        if used + 2 > len(cells):
            return row
        cells[used], cells[used + 1], used = edge, edge if vertex < 0 else vertex, used + 2
        while vertex >= 0 and not is_critical(field, vertex):
            if used + 2 > len(cells):
                return row
            edge, vertex = partner_of(field, vertex), next_vertex(field, vertex, up)
            cells[np.uint64(used)], used = edge, used + (with_edges or vertex < 0)
            cells[np.uint64(used)], used = vertex, used + (vertex >= 0)
        ptr[row + 1] = used
    return 2 * len(saddles)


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
