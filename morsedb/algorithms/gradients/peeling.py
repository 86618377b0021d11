"""Coreduction and reduction, in linear time. They are each other's mirror image, and share one loop.

Later moves never change an earlier interface, so the interfaces are done one after the other.

On one interface, the cells of one level are *removed*, and the cells of the other level are *removers*.
A remover with exactly one neighbour left is *free*, and is paired with that neighbour. In a coreduction
the removers are the cofacets; in a reduction they are the facets.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Mask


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


def reduction(hasse: Hasse) -> Ids:
    """The partners when a cell is paired with its only remaining cofacet: a greedy collapse.

    When no cell has one, a cell of the highest remaining dimension becomes critical.
    """
    return peel_all(hasse, upward=False)


def peel_all(hasse: Hasse, upward: bool) -> Ids:
    """The partner of each cell, or -1, after a coreduction (`upward`) or a reduction."""
    partner = np.full(hasse.size, -1, np.int32)
    for interface in sides(hasse, upward):
        peel(interface, partner)
    return partner


@kernel
def peel(side: Side, partner: Ids) -> None:
    """Pair free cells, first come first served. When there is none, the first cell left is critical."""
    low, high, first, last, remover_ptr, removers, target_ptr, targets = side
    # For each remover: how many neighbours are left, and their XOR, which names the last one.
    left = np.empty((last - first, 2), np.int32)
    queue = np.empty(last - first + 1, np.int32)
    gone = np.empty(high - low, np.bool_)
    for cell in range(low, high):
        gone[cell - low] = partner[cell] >= 0
    head = tail = 0
    for remover in range(first, last):
        count, names = targets_left(target_ptr, targets, gone, low, remover)
        left[remover - first, 0], left[remover - first, 1] = count, names
        queue[tail] = remover
        tail += count == 1
    critical = low
    while True:
        if head < tail:
            _prefetch_removers(side, left, queue, head, tail)
            remover = queue[head]
            head += 1
            if left[remover - first, 0] == 0:
                continue
            cell = left[remover - first, 1]
            partner[cell], partner[remover] = remover, cell
        else:
            while critical < high and gone[critical - low]:
                critical += 1
            if critical == high:
                return
            cell = critical
        gone[cell - low] = True
        for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
            remover = removers[i]
            left[remover - first, 0] -= 1
            left[remover - first, 1] ^= cell
            queue[tail] = remover
            tail += left[remover - first, 0] == 1


@inlined
def targets_left(target_ptr: Ids, targets: Ids, gone: Mask, low: int, remover: int) -> tuple[int, int]:
    """The number of a remover's neighbours that are left, and their XOR. `gone` starts at the cell `low`."""
    count = names = 0
    for i in range(target_ptr[remover], target_ptr[remover + 1]):
        here = 1 - gone[targets[i] - low]
        count += here
        names ^= targets[i] * here
    return count, names


@inlined
def _prefetch_removers(side: Side, left: Ids, queue: Ids, head: int, tail: int) -> None:
    """Ask for each step from a queued remover to the removers of its cell, well before it is needed."""
    _, _, first, _, remover_ptr, removers, _, _ = side
    if head + 32 < tail:
        prefetch(left, 2 * (queue[head + 32] - first))
        prefetch(remover_ptr, left[queue[head + 24] - first, 1])
        prefetch(removers, remover_ptr[left[queue[head + 16] - first, 1]])
        cell = left[queue[head + 8] - first, 1]
        # Only the first few: many entries can name one hub, and a stale one names cell 0.
        for i in range(remover_ptr[cell], min(remover_ptr[cell + 1], remover_ptr[cell] + 16)):
            prefetch(left, 2 * (removers[i] - first))
