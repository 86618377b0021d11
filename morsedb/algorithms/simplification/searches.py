"""Searches for gradient paths, kept short by a topological order that is repaired after each cancellation.

Each tail has a *label*, and labels fall along every path. One search goes down from the source, highest
label first, and one goes up from the target, lowest label first. Once they have passed each other, they
have seen all paths between the two cells, and only the tails that they scanned need new labels. This is the
two-way search of incremental topological ordering. Equal labels are allowed where no path joins two tails.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.core.gradients.walks import Walk, sort_tails
from morsedb.core.incidence import (
    VectorField,
    cofacet,
    facet,
    facet_count,
    is_critical,
    is_tail,
    make_pair,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Longs

# The low bits of a label are marks: the paths from the source, counted up to _MANY; whether the cell leads
# to the target; and whether its paths have been passed on to its facets.
_PATHS, _MANY, _LEADS, _SCANNED, _MARKS, _UNIT = 3, 2, 4, 8, 15, 16
_LOWEST, _HIGHEST = 2**61, 2**63 - _UNIT  # the bands lie from _LOWEST to twice that


class Queue(NamedTuple):
    """A heap of cells, highest priority first. The cells that were taken out fill `rows` from the end."""

    rows: Longs  # priority and cell. It takes memory only where it is used.
    sizes: Longs  # of the heap, and of the cells taken out


class Order(NamedTuple):
    """The labels of the tails, and the state of a search."""

    labels: Longs  # by slot, 0 for any other cell
    band_width: int
    down: Queue
    up: Queue
    end_paths: Array  # by slot of a d-cell or of a cofacet: working memory

    @classmethod
    def of(cls, field: VectorField, d: int, bands: Array) -> Self:
        """An order of d-cells. The `bands` must not rise along any path."""
        size, walk = max(field.slot_count(d), field.slot_count(d + 1)), Walk.among(field, d)
        down, up = (Queue(np.empty((size + 1, 2), np.int64), np.zeros(2, np.int64)) for _ in range(2))
        width = _LOWEST // (int(bands.max()) + 1) & ~_MARKS
        order = cls(
            pages.full(field.slot_count(d), 0, np.int64), width, down, up, pages.full(size, 0, np.uint8)
        )
        _label(field, order, walk.cells[: sort_tails(field, field.id_ranges(d), walk)], bands)
        return order


@kernel
def _label(field: VectorField, order: Order, tails: Longs, bands: Array) -> None:
    step = order.band_width // (len(tails) + 1) & ~_MARKS
    for k in range(len(tails)):
        order.labels[slot(field, tails[k])] = _start(order, bands[tails[k]]) + (k + 1) * step


@kernel
def has_one_path(field: VectorField, order: Order, source: int, target: int, most: int) -> tuple[bool, int]:
    """Whether exactly one path joins the cells, and the work done. After `most` work the answer is no.

    `reverse` may follow, and then `clear` must.
    """
    labels, _, down, up, _ = order
    labels[slot(field, target)] = _LEADS
    _push(up, 0, target)
    has_many, work = _scan_down(field, order, source, -1, 1), 0
    _scan_up(field, order, _pop(up))
    while not has_many and work < most:
        low, high = _gap(order)
        if high - low > _room(order):
            break
        if low:
            tail = _pop(down)
            labels[slot(field, tail)] |= _SCANNED
            paths = labels[slot(field, tail)] & _PATHS
            has_many = _scan_down(field, order, partner_of(field, tail), tail, paths)
        if up.sizes[0]:
            has_many |= _scan_up(field, order, _pop(up))
        work += 2
    if has_many or work >= most:
        return False, work
    for k in range(up.sizes[1] - 1, 0, -1):
        tail = _taken(up, k)
        marks = labels[slot(field, tail)]
        if marks & _PATHS and not marks & _SCANNED:
            head = partner_of(field, tail)
            for j in range(facet_count(field, head)):
                other = facet(field, head, j)
                if other != tail and labels[slot(field, other)] & _LEADS:
                    _add_paths(labels, slot(field, other), marks & _PATHS)
    return labels[slot(field, target)] & _PATHS == 1, work


@kernel
def reverse(field: VectorField, order: Order, bands: Array, source: int, target: int) -> None:
    """Reverse the path that `has_one_path` has found (Forman), and repair the order.

    In the gap between the two searches come the tails below the source, then the path, and then the tails
    above the target. Where there is room, they stay between the bands of the two cells.
    """
    labels, _, down, up, _ = order
    (low, high), room = _gap(order), _room(order)
    low = max(low, min(_start(order, bands[target]), high - room))
    high = min(high, max(_start(order, bands[source] + 1), low + room))
    step = (high - low) // (room // _UNIT) & ~_MARKS
    for k in range(down.sizes[1]):
        at = slot(field, _taken(down, k))
        labels[at] = min(labels[at], low + (down.sizes[1] - k) * step | labels[at] & _MARKS)
    label = high - up.sizes[1] * step
    for k in range(1, up.sizes[1]):
        at = slot(field, _taken(up, k))
        labels[at] = max(labels[at], label + k * step | labels[at] & _MARKS)
    cell, head = target, -1
    while head != source:
        labels[slot(field, cell)], label = label, label - step
        head = _head_before(field, labels, cell, source)
        former = partner_of(field, head)
        make_pair(field, cell, head)
        cell = former


@kernel
def clear(field: VectorField, order: Order) -> None:
    """Forget the last search."""
    for queue in (order.down, order.up):
        for k in range(queue.sizes[0]):
            order.labels[slot(field, queue.rows[k, 1])] &= ~_MARKS
        for k in range(queue.sizes[1]):
            order.labels[slot(field, _taken(queue, k))] &= ~_MARKS
        queue.sizes[0] = queue.sizes[1] = 0


@kernel
def likely_partners(
    field: VectorField, order: Order, bands: Array, saddle: int, up: bool, last: int, most: int
) -> tuple[Longs, int]:
    """The ends of single paths down from a source, or `up` from a target, as far as the band `last`.

    The critical cells come first, and near ends before far ends. At most `most` tails are scanned, and no
    tail that two paths reach, so a second path may have been missed. The work done is returned too.
    """
    labels, _, queue, ends, end_paths = order
    cell, before, sign = saddle, -1, 1 - 2 * up
    bound = sign * _start(order, last + up)
    while cell >= 0:
        for j in range(neighbour_count(field, cell, up)):
            other = neighbour(field, cell, up, j)
            if other == before or other < 0:
                continue
            tail = _tail_of(field, other) if up else other
            at = np.uint64(slot(field, other if tail < 0 else tail))
            if tail >= 0 and labels[at]:
                if not labels[at] & _PATHS:
                    _push(queue, sign * labels[at], tail)
                _add_paths(labels, at, 1)
            else:
                ends.rows[ends.sizes[0], 1] = other
                ends.sizes[0] += end_paths[at] == 0
                end_paths[at] = min(end_paths[at] + 1, _MANY)
        cell = -1
        while cell < 0 and queue.sizes[0] and queue.rows[0, 0] >= bound and queue.sizes[1] < most:
            tail = _pop(queue)
            if labels[slot(field, tail)] & _PATHS == 1:
                cell, before = (tail, partner_of(field, tail)) if up else (partner_of(field, tail), tail)
    partners, count, work = np.empty(ends.sizes[0], np.int64), 0, queue.sizes[1]
    for wanted in (True, False):
        for k in range(len(partners)):
            end = ends.rows[k, 1]
            if is_critical(field, end) == wanted:
                partners[count], at = end, np.uint64(slot(field, end))
                if end_paths[at] == 1 and bands[end] > 0 and sign * (np.int64(bands[end]) - last) >= 0:
                    count += 1
                end_paths[at] = 0
    ends.sizes[0] = 0
    clear(field, order)
    return partners[:count], work


@inlined
def _start(order: Order, band: Any) -> Any:
    return _LOWEST + np.int64(band) * order.band_width


@inlined
def _gap(order: Order) -> tuple[Any, Any]:
    """The labels at which the search down and the search up would go on."""
    down, up = order.down, order.up
    return down.rows[0, 0] if down.sizes[0] else 0, -up.rows[0, 0] if up.sizes[0] else _HIGHEST


@inlined
def _room(order: Order) -> Any:
    """The width of a gap that holds the scanned tails twice, since all of them may lie on the path."""
    return 2 * (order.down.sizes[1] + order.up.sizes[1] + 1) * _UNIT


@inlined
def _add_paths(labels: Longs, at: Any, paths: Any) -> None:
    labels[at] = labels[at] & ~_PATHS | min((labels[at] & _PATHS) + paths, _MANY)


@inlined
def _scan_down(field: VectorField, order: Order, head: Any, tail: Any, paths: Any) -> Any:
    """Pass the paths of `head` on to its facets. Returns whether two paths are seen to reach the target."""
    labels, has_many = order.labels, False
    for j in range(facet_count(field, head)):
        other = facet(field, head, j)
        at = np.uint64(slot(field, other))
        if other != tail and labels[at]:
            if not labels[at] & _PATHS:
                _push(order.down, labels[at] & ~_MARKS, other)
            _add_paths(labels, at, paths)
            has_many |= labels[at] & (_LEADS | _PATHS) == _LEADS | _MANY
    return has_many


@inlined
def _tail_of(field: VectorField, head: Any) -> Any:
    """The facet that this cofacet is paired with, or -1."""
    return -1 if head < 0 or is_critical(field, head) or is_tail(field, head) else partner_of(field, head)


@inlined
def _scan_up(field: VectorField, order: Order, cell: Any) -> Any:
    """Mark the tails that lead to `cell` in one step. Returns as `_scan_down` does."""
    labels, has_many = order.labels, False
    for j in range(neighbour_count(field, cell, True)):
        tail = _tail_of(field, cofacet(field, cell, j))
        if tail >= 0:
            at = np.uint64(slot(field, tail))
            if not labels[at] & _LEADS:
                _push(order.up, -(labels[at] & ~_MARKS), tail)
                labels[at] |= _LEADS
                has_many |= labels[at] & _PATHS == _MANY
    return has_many


@inlined
def _head_before(field: VectorField, labels: Longs, cell: Any, source: int) -> Any:
    """The cofacet from which the only path from `source` comes to `cell`."""
    for j in range(neighbour_count(field, cell, True)):
        head = cofacet(field, cell, j)
        tail = _tail_of(field, head)
        if tail >= 0 and labels[slot(field, tail)] & _PATHS:
            return head
    return source


@inlined
def _taken(queue: Queue, k: Any) -> Any:
    """The k-th cell that was taken out."""
    return queue.rows[len(queue.rows) - 1 - k, 1]


@inlined
def _push(queue: Queue, priority: Any, cell: Any) -> None:
    rows, at = queue.rows, queue.sizes[0]
    queue.sizes[0] = at + 1
    while at and rows[np.uint64((at - 1) >> 1), 0] < priority:
        _move(rows, (at - 1) >> 1, at)
        at = (at - 1) >> 1
    rows[np.uint64(at), 0], rows[np.uint64(at), 1] = priority, cell


@inlined
def _pop(queue: Queue) -> Any:
    rows, size = queue.rows, queue.sizes[0] - 1
    cell, priority, at, child = rows[0, 1], rows[size, 0], 0, 1
    while child < size:
        child += rows[np.uint64(child + 1), 0] > rows[np.uint64(child), 0]
        if rows[np.uint64(child), 0] <= priority:
            break
        _move(rows, child, at)
        at, child = child, 2 * child + 1
    _move(rows, size, at)
    queue.sizes[0], queue.sizes[1] = size, queue.sizes[1] + 1
    rows[len(rows) - queue.sizes[1], 1] = cell
    return cell


@inlined
def _move(rows: Longs, start: Any, end: Any) -> None:
    one, other = np.uint64(start), np.uint64(end)
    rows[other, 0], rows[other, 1] = rows[one, 0], rows[one, 1]
