"""Coreduction and reduction, in linear time. They are each other's mirror image, and share one loop.

Later moves never change an earlier interface, so the interfaces are done one after the other.

On one interface, the cells of one level are *removed*, and the cells of the other level are *removers*.
A remover with exactly one neighbour left is *free*, and is paired with that neighbour. In a coreduction
the removers are the cofacets; in a reduction they are the facets.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morsedb.core.gradients.acyclic import NO_TIMES
from morsedb.core.gradients.certified import CertifiedGradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs, Mask

# The cells of a batch; the edges that are listed at a time; and the edges that are copied at once.
_BATCH, _EDGES, _COPIED = 128, 256, 8
_LOWER = 2**32 - 1


class Side(NamedTuple):
    """An interface seen from one of its levels."""

    low: int  # the cells to remove are low..high
    high: int
    first: int  # their removers are first..last
    last: int
    remover_ptr: Ids  # a cell's removers
    removers: Ids
    target_ptr: Ids  # a remover's neighbours
    targets: Ids


def side(hasse: Hasse, d: int, upward: bool) -> Side:
    """The d-interface as a coreduction (`upward`) or a reduction sees it."""
    offsets, down_ptr, down, up_ptr, up, _ = hasse
    low, middle, high = offsets[d - 1 : d + 2].tolist()
    if upward:
        return Side(low, middle, middle, high, up_ptr, up, down_ptr, down)
    return Side(middle, high, low, middle, down_ptr, down, up_ptr, up)


def sides(hasse: Hasse, upward: bool) -> Iterator[Side]:
    dims = range(1, hasse.dim + 1)
    return (side(hasse, d, upward) for d in (dims if upward else reversed(dims)))


def coreduction(hasse: Hasse) -> Ids:
    """The partners when a cell is paired with its only remaining facet (Mrozek and Batko; Harker et al.).

    When no cell has one, a cell of the lowest remaining dimension becomes critical.
    """
    return peel_all(hasse, upward=True)


def coreduction_gradient(hasse: Hasse) -> CertifiedGradient:
    """The same pairs as a gradient. The order in which they were made proves that it has no cycle."""
    times = pages.full(hasse.size, 0, np.int32)
    return CertifiedGradient(hasse, peel_all(hasse, times, upward=True), times)


def reduction(hasse: Hasse) -> Ids:
    """The partners when a cell is paired with its only remaining cofacet: a greedy collapse.

    When no cell has one, a cell of the highest remaining dimension becomes critical.
    """
    return peel_all(hasse, upward=False)


def peel_all(hasse: Hasse, times: Ids = NO_TIMES, *, upward: bool) -> Ids:
    """The partner of each cell, or -1, after a coreduction (`upward`) or a reduction."""
    partner = pages.full(hasse.size, -1, np.int32)
    for interface in sides(hasse, upward):
        peel(interface, partner, times)
    return partner


def peel(side: Side, partner: Ids, times: Ids = NO_TIMES) -> None:
    """Pair free cells, first come first served. When there is none, the first cell left is critical.

    In `times`, the cells that are paired with removers get positive numbers that ascend in that order.
    """
    count = side.last - side.first
    words, gone = pages.empty(2 * count + 1, np.int64), partner[side.low : side.high] >= 0
    cells, edges = np.empty(_BATCH, np.int64), np.empty(_EDGES + _COPIED, np.int64)
    _peel(side, partner, times, gone, words[:count], words[count:], cells, edges)


@kernel
def _peel(
    side: Side, partner: Ids, times: Ids, gone: Mask, left: Longs, queue: Longs, cells: Longs, edges: Longs
) -> None:
    """The queue is served in batches. Each step is a short loop, so that many reads wait for memory at once.

    For each remover, `left` counts the neighbours that are left. Its upper half has their XOR, which names
    the last one. An item of `queue`, `cells` or `edges` is a remover, with a cell in its upper half.
    """
    low, high, first, last, remover_ptr, removers, target_ptr, targets = side
    head = tail = 0
    for i in range(last - first):
        count, names = targets_left(target_ptr, targets, gone, low, first + i)
        left[i], queue[np.uint32(tail)] = names << 32 | count, names << 32 | i
        tail += count == 1
    critical = low
    while True:
        size, start, head = 0, head, min(tail, head + _BATCH)
        for i in range(start, head):
            cell = queue[np.uint32(i)] >> 32
            prefetch(remover_ptr, cell)
            prefetch(partner, cell)
            prefetch(partner, first + (queue[np.uint32(i)] & _LOWER))
            prefetch(times, cell)
            cells[np.uint32(size)] = queue[np.uint32(i)]
            size += not gone[np.uint32(cell - low)]
            gone[np.uint32(cell - low)] = True
        for i in range(size):
            cell, remover = cells[i] >> 32, first + (cells[i] & _LOWER)
            partner[np.uint32(cell)], partner[np.uint32(remover)] = remover, cell
            prefetch(removers, remover_ptr[np.uint32(cell)])
            if len(times):
                times[np.uint32(cell)] = start + i + 1
        if start == head:
            while critical < high and gone[critical - low]:
                critical += 1
            if critical == high:
                return
            gone[critical - low], cells[0], size = True, critical << 32, 1
        done = at = end = cell = 0
        while done < size or at < end:
            # A fixed number of edges is copied, since a loop of varying length is hard to predict.
            listed = 0
            while listed < _EDGES and (done < size or at < end):
                if at >= end:
                    cell = cells[np.uint32(done)] >> 32
                    at, end = remover_ptr[np.uint32(cell)], remover_ptr[np.uint32(cell + 1)]
                    done += 1
                if at + _COPIED <= len(removers):
                    for j in range(_COPIED):
                        edges[np.uint64(listed + j)] = cell << 32 | removers[np.uint64(at + j)]
                else:
                    for j in range(end - at):
                        edges[listed + j] = cell << 32 | removers[at + j]
                listed, at = listed + min(end - at, _COPIED), at + _COPIED
            for i in range(listed):
                prefetch(left, (edges[i] & _LOWER) - first)
            for i in range(listed):
                remover = (edges[i] & _LOWER) - first
                state = left[np.uint32(remover)] = (left[np.uint32(remover)] ^ edges[i] & ~_LOWER) - 1
                queue[np.uint32(tail)] = state - 1 + remover
                tail += state & _LOWER == 1


@inlined
def targets_left(target_ptr: Ids, targets: Ids, gone: Mask, low: int, remover: int) -> tuple[int, int]:
    """The number of a remover's neighbours that are left, and their XOR. `gone` starts at the cell `low`."""
    count = names = 0
    for i in range(np.uint32(target_ptr[remover]), np.uint32(target_ptr[remover + 1])):
        here = 1 - gone[np.uint32(targets[i] - low)]
        count += here
        names ^= targets[i] * here
    return count, names
