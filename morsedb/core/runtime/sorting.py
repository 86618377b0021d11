"""A stable sort of integers for kernels, where NumPy's fast sort is out of reach."""

import numpy as np

from morsedb.core.runtime.jit import inlined, subroutine
from morsedb.core.types import Array, Ids

_MOST_BUCKETS = 2048
_FEW = 12  # keys are left to insertion


@subroutine
def sort_by_keys(keys: Array, items: Ids, spare_keys: Array, spare_items: Ids) -> None:
    """Sort two arrays in place: into buckets by the leading bits that differ, and so on in each bucket.

    The spare arrays are at least as long.
    """
    ends, stack = np.empty(_MOST_BUCKETS + 1, np.uint32), np.empty((len(keys) // _FEW + 1, 2), np.int64)
    stack[0, 0], stack[0, 1], top = 0, len(keys), int(len(keys) > _FEW)
    while top:
        top -= 1
        start, stop = stack[top, 0], stack[top, 1]
        buckets = _distribute(keys[start:stop], items[start:stop], spare_keys, spare_items, ends)
        first = start
        for bucket in range(buckets):
            stack[top, 0], stack[top, 1] = first, start + ends[bucket]
            top += start + ends[bucket] - first > _FEW
            first = start + ends[bucket]
    for i in range(1, len(keys)):
        key, item, at = keys[i], items[i], i
        while at and keys[np.uint64(at - 1)] > key:
            keys[np.uint64(at)], items[np.uint64(at)] = keys[np.uint64(at - 1)], items[np.uint64(at - 1)]
            at -= 1
        keys[np.uint64(at)], items[np.uint64(at)] = key, item


@inlined
def _distribute(keys: Array, items: Ids, spare_keys: Array, spare_items: Ids, ends: Array) -> int:
    """Put the keys into buckets, and note where each bucket ends. Returns the number of unsorted buckets."""
    low = high = np.int64(keys[0])
    for i in range(len(keys)):
        low, high = min(low, np.int64(keys[i])), max(high, np.int64(keys[i]))
    shift = 0
    while (high >> shift + 1) - (low >> shift + 1) >= min(len(keys), _MOST_BUCKETS // 2):  # cannot overflow
        shift += 1
    low, buckets = low >> shift, (high >> shift) - (low >> shift) + 1
    for bucket in range(buckets + 1):
        ends[bucket] = 0
    for i in range(len(keys)):
        spare_keys[i], spare_items[i] = keys[i], items[i]
        ends[np.uint64((keys[i] >> shift) - low + 1)] += 1
    for bucket in range(buckets):
        ends[bucket + 1] += ends[bucket]
    for i in range(len(keys)):
        at = np.uint64((spare_keys[i] >> shift) - low)
        keys[ends[at]], items[ends[at]] = spare_keys[i], spare_items[i]
        ends[at] += 1
    return int(buckets) if shift else 0
