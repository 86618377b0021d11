"""A sparse column as an open hash table of (row, value). A value that cancels keeps its slot, as 0."""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Longs

EMPTY = -1


@kernel
def new_table(entries: int) -> Longs:
    size = 2
    while 3 * size < 4 * entries:
        size *= 2
    table = np.zeros((size, 2), np.int64)
    for slot in range(size):
        table[slot, 0] = EMPTY
    return table


@kernel
def slot_of(table: Longs, row: int) -> int:
    """Where the row stands, or else where it would."""
    mask = len(table) - 1
    slot = (row * 0x1E3779B97F4A7C15 >> 32) & mask
    while table[np.uint64(slot), 0] != row and table[np.uint64(slot), 0] != EMPTY:
        slot = (slot + 1) & mask
    return slot


@kernel
def entry(table: Longs, row: int) -> int:
    value: int = table[slot_of(table, row), 1]
    return value


@kernel
def copy_items(table: Longs, target: Longs) -> int:
    """Write the non-zero entries into `target`. Returns their number."""
    size = 0
    for slot in range(len(table)):
        if table[slot, 1]:
            target[size, 0], target[size, 1] = table[slot, 0], table[slot, 1]
            size += 1
    return size


@kernel
def rehashed(table: Longs, entries: int) -> Longs:
    roomy = new_table(entries)
    for slot in range(len(table)):
        if table[slot, 1]:
            at = slot_of(roomy, table[slot, 0])
            roomy[at, 0], roomy[at, 1] = table[slot, 0], table[slot, 1]
    return roomy
