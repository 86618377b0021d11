"""Polylines along gradient paths: from one critical cell's position to another's, through cells' middles."""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.persistence.columns import grown
from morsedb.algorithms.smale.labels import has_two_sides
from morsedb.core.arrows import (
    SEEN,
    Field,
    across,
    downstream,
    facet,
    is_critical,
    mate,
    neighbour,
    rises,
    scratch,
    slot,
    width,
)
from morsedb.core.errors import LimitError
from morsedb.core.grids.cubes import Cubes
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.core.values.values import OnGrid, Values

MOST = 50_000_000  # cells on the paths of one interface
_SEARCHED = 20  # times as many may be looked at


class Ragged(NamedTuple):
    """Row i is ``items[ptr[i]:ptr[i + 1]]``."""

    ptr: Longs
    items: Array

    def take(self, rows: Array, backwards: bool = False) -> "Ragged":
        """A row of -1 is empty."""
        starts, stops = self.ptr[rows], np.where(rows < 0, self.ptr[-1], self.ptr[rows + 1])
        ptr = np.append(0, np.cumsum(stops - starts))
        along = np.arange(ptr[-1]) - np.repeat(ptr[:-1], stops - starts)
        firsts = np.repeat(stops - 1 if backwards else starts, stops - starts)
        return Ragged(ptr, self.items.take(firsts - along if backwards else firsts + along, axis=0))

    def without_empty(self) -> "Ragged":
        return Ragged(self.ptr[np.append(True, np.diff(self.ptr) > 0)], self.items)

    def spread(self, places: Mask) -> "Ragged":
        """The rows at these places, with empty rows between them."""
        return Ragged(self.ptr[np.append(0, np.cumsum(places))], self.items)

    def rows(self) -> list[Array]:
        return self._between(self.ptr[:-1], self.ptr[1:])

    def or_none(self) -> Array:
        """The rows, with None for an empty one."""
        found, some = np.full(len(self.ptr) - 1, None), np.flatnonzero(np.diff(self.ptr))
        found[some] = np.fromiter(self._between(self.ptr[some], self.ptr[some + 1]), object, len(some))
        return found

    def _between(self, starts: Longs, stops: Longs) -> list[Array]:
        return list(map(self.items.__getitem__, map(slice, starts.tolist(), stops.tolist())))

    @staticmethod
    def joined(parts: list["Ragged"]) -> "Ragged":
        sizes = np.concatenate([np.diff(part.ptr) for part in parts])
        return Ragged(np.append(0, np.cumsum(sizes)), np.concatenate([part.items for part in parts]))


def from_saddles(field: Field, saddles: Longs, up: bool, with_links: bool) -> Ragged:
    """The cells on the two paths from each saddle, both ends included. One that leaves ends on a facet."""
    ptr = np.zeros(2 * len(saddles) + 1, np.int64)
    return _within_limit(Ragged(ptr, _walk(field, saddles, up, with_links, MOST, ptr)))


def between(field: Field, d: int, sources: Longs, targets: Longs) -> Ragged:
    """The cells of a shortest path from each d-cell to its target, which it reaches. Equal sources adjoin."""
    ptr, (marks, feet) = np.zeros(len(sources) + 1, np.int64), scratch(field, d - 1)
    useful, before = np.zeros(len(marks), np.bool_), np.empty(len(feet), np.int32)
    _mark_useful(field, sources, marks, feet, useful)
    cells = _search(field, sources, targets, useful, marks, feet, before, MOST, ptr, threads.stop_flag())
    threads.checkpoint()
    return _within_limit(Ragged(ptr, cells))


def polylines(values: Values, paths: Ragged, starts: Floats, ends: Floats) -> Ragged:
    """An end that is NaN stays at the middle of the last cell. No point comes twice in a row."""
    points, ptr = middles(values, paths.items), paths.ptr
    points[ptr[:-1]] = starts
    is_given = ~np.isnan(ends[:, 0])
    points[ptr[1:][is_given] - 1] = ends[is_given]
    kept = _is_new(points, ptr)
    return Ragged(np.append(0, np.cumsum(kept))[ptr], points.compress(kept, axis=0))


def segments(values: Values, lines: Ragged) -> tuple[Longs, Longs]:
    """The first point and the row of each. None leaps across a periodic grid, from one side to the other."""
    rows = np.repeat(np.arange(len(lines.ptr) - 1), np.diff(lines.ptr))
    is_joined = rows[1:] == rows[:-1]
    if isinstance(values, OnGrid):
        for axis in np.flatnonzero(values.grid.periodic):
            is_joined &= np.abs(np.diff(lines.items[:, axis])) <= values.grid.shape[axis] / 2
    elif isinstance(cubes := values.cells, Cubes) and any(cubes.grid.periodic):
        is_joined &= ~cubes.grid.leaps(np.diff(lines.items, axis=0)).any(axis=1)
    return (starts := np.flatnonzero(is_joined)), rows[starts]


def middles(values: Values, ids: Longs) -> Floats:
    """On a grid, as indices of the array."""
    if isinstance(values, OnGrid):
        lattice, shape = values.grid.lattice, values.grid.shape
        axes = [axis for axis, length in enumerate(shape) if lattice.dual or length > 1] or [0]
        points = np.zeros((len(ids), len(shape)))
        _place(ids, lattice.bits, np.array(lattice.strides), np.array(axes), points)
        return points
    cells, coordinates = values.cells, values.cells.coordinates
    assert coordinates is not None
    points, dims = np.empty((len(ids), coordinates.shape[1])), cells.hasse.dims(ids)
    for d in np.flatnonzero(np.bincount(dims)).tolist():
        points[dims == d] = cells.middles(d, ids[dims == d])
    return points


def too_long() -> LimitError:
    return LimitError(f"the lines have more than {MOST:,} points in all, and a higher threshold leaves fewer")


def _within_limit(paths: Ragged) -> Ragged:
    if paths.ptr[-1] < 0:
        raise too_long()
    return paths


@kernel
def _place(ids: Longs, bits: int, strides: Longs, axes: Longs, points: Floats) -> None:
    for i in range(len(ids)):
        voxel = ids[i] >> bits
        for a in range(len(axes)):
            index, voxel = divmod(voxel, strides[a])
            points[i, axes[a]] = index - 1 + (ids[i] >> a & 1) / 2


@kernel
def _is_new(points: Floats, ptr: Longs) -> Mask:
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
def _walk(field: Field, saddles: Longs, up: bool, with_links: bool, most: int, ptr: Longs) -> Longs:
    cells, used = np.empty(1024, np.int64), 0
    for row in range(2 * len(saddles)):
        link = saddles[row >> 1]
        node = neighbour(field, link, up, row & 1) if width(field, link, up) <= 2 else -1
        if used + 2 > len(cells):
            cells = grown(cells, used + 2)
        cells[used], cells[used + 1], used = link, link if node < 0 else node, used + 2
        while node >= 0 and not is_critical(field, node):
            if used + 2 > len(cells):
                cells = grown(cells, used + 2)
            link = mate(field, node)
            node = across(field, link, up, node) if has_two_sides(field, link, up) else -1
            cells[used], used = link, used + (with_links or node < 0)
            cells[used], used = node, used + (node >= 0)
        ptr[row + 1] = used
        if used > most:
            ptr[-1] = -1
            break
    return cells[:used]


@kernel
def _mark_useful(field: Field, sources: Longs, marks: Ids, feet: Longs, useful: Mask) -> None:
    """The feet that lead to a critical cell. Most of a wall leads to none."""
    count = 0
    for source in sources:
        count = downstream(field, source, marks, feet, count, None)
    for foot in feet[:count]:
        head, leads = mate(field, foot), False
        for j in range(width(field, head, False)):
            other = facet(field, head, j)
            leads |= useful[slot(field, other)] or is_critical(field, other)
        useful[slot(field, foot)], marks[slot(field, foot)] = leads, 0


@kernel
def _search(
    field: Field,
    sources: Longs,
    targets: Longs,
    useful: Mask,
    marks: Ids,
    queue: Longs,
    before: Ids,
    most: int,
    ptr: Longs,
    stop: bytearray,
) -> Longs:
    """Breadth first. A cell's mark is its place in the queue, from SEEN."""
    cells, used, tail, work = np.empty(1024, np.int64), 0, SEEN, 0
    for row in range(len(sources)):
        if row == 0 or sources[row] != sources[row - 1]:
            for k in range(SEEN, tail):
                marks[slot(field, queue[k])] = 0
            work, head, tail = work + tail, 0, SEEN
            while head < tail:
                if head == 0 or rises(field, queue[head]):
                    cell = mate(field, queue[head]) if head else sources[row]
                    for j in range(width(field, cell, False)):
                        other = facet(field, cell, j)
                        place = slot(field, other)
                        if not marks[place] and (useful[place] or is_critical(field, other)):
                            marks[place], queue[tail], before[tail], tail = tail, other, head, tail + 1
                head += 1
        k, length = before[marks[slot(field, targets[row])]], 2
        while k:
            k, length = before[k], length + 2
        if used + length > len(cells):
            cells = grown(cells, used + length)
        k = marks[slot(field, targets[row])]
        for at in range(used + length - 1, used, -2):
            cells[at], k = queue[k], before[k]
            cells[at - 1] = mate(field, queue[k]) if k else sources[row]
        ptr[row + 1] = used = used + length
        if used > most or work > _SEARCHED * most or stop[0]:
            ptr[-1] = -1
            break
    return cells[:used]
