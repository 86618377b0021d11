"""A binary heap in the first `size` entries of an array, with the least key first. For kernels.

`items` moves along with `keys`, or is None. Where no size is known in advance, kernels use heapq.
"""

from typing import Any

from morsedb.core.runtime.jit import inlined
from morsedb.core.types import Array


@inlined
def heap_push(keys: Array, items: Array | None, size: int, key: Any, item: Any) -> None:
    """`size` is the size before."""
    while size and keys[(size - 1) >> 1] > key:
        _move(keys, items, (size - 1) >> 1, size)
        size = (size - 1) >> 1
    keys[size] = key
    if items is not None:
        items[size] = item


@inlined
def heap_pop(keys: Array, items: Array | None, size: int) -> Any:
    """Remove the first entry, and return its key. `size` is the size afterwards."""
    least, last, at = keys[0], keys[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= last:
            break
        _move(keys, items, child, at)
        at = child
    _move(keys, items, size, at)
    return least


@inlined
def _move(keys: Array, items: Array | None, source: int, target: int) -> None:
    keys[target] = keys[source]
    if items is not None:
        items[target] = items[source]
