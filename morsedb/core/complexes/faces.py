"""The distinct faces of one level of simplices, in lexicographic order, and their incidences with it.

The work is done in batches that fit in the cache, unless one vertex lies in very many cells.
A batch has all faces whose first vertex lies in some
range. The vertices of each face are packed into a key, a hash table finds the distinct keys, and only these
keys are sorted. If one key cannot hold all vertices, the next key has its rank and further vertices.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs

# The faces that a batch should have, and how many of them are sampled to find its range.
_BATCH, _SAMPLED = 16_384, 32
_KEY_BITS = 63
_GOLDEN = -0x61C8864680B583EB  # 2^64 over the golden ratio, with a sign


class Level(NamedTuple):
    """Some cells, and their incidences with the level above. The cells of each level are numbered from 0."""

    rows: Ids
    down: Ids
    up_ptr: Ids
    up: Ids


class _Batch(NamedTuple):
    """Its faces: the last columns of `rows`; then the rows low..high without column 1, without 2, ..."""

    vertices: range
    rows: Ids
    low: int
    high: int


def level_below(above: Ids, given: Ids, n_vertices: int, check: Callable[[int], None]) -> Level:
    """The faces of `above` and the simplices `given`. `check` sees their count after each batch."""
    table, width = _in_one_table(above, given), given.shape[1]
    most, bits = above.size + len(given), max(1, (n_vertices - 1).bit_length())
    # Memory is spent only on the part that is written.
    rows = pages.empty(min(most, 3 * len(table)) * width, np.int32).reshape(-1, width)
    down, up_ptr, up = (pages.empty(size, np.int32) for size in (above.size, most + 1, above.size))
    done = up_ptr[0] = 0
    for batch in _batches(table, len(above), width, n_vertices):
        words, ranks = _ranked(table, batch, width, bits)
        check(end := done + len(words[-1][0]))
        if end > len(rows):
            larger = pages.empty(min(most, 2 * end) * width, np.int32).reshape(-1, width)
            larger[:done], rows = rows[:done], larger
        _write_rows(words, batch.vertices.start, bits, rows[done:end])
        _link(*batch[1:], len(above), width, ranks, done, down, up_ptr[done : end + 1], up)
        done = end
    return Level(rows[:done], down, up_ptr[: done + 1], up)


def vertex_level(edges: Ids, n_vertices: int) -> Level:
    """All vertices are cells, and each is its own rank."""
    down, up_ptr, up = (pages.empty(size, np.int32) for size in (edges.size, n_vertices + 1, edges.size))
    rows, ranks = np.arange(len(edges), dtype=np.int32), pages.empty(edges.size, np.int32)
    ranks.reshape(2, -1)[:], up_ptr[0] = edges.T[::-1], 0
    _link(rows, 0, len(edges), len(edges), 1, ranks, 0, down, up_ptr, up)
    return Level(np.arange(n_vertices, dtype=np.int32)[:, None], down, up_ptr, up)


def _in_one_table(above: Ids, given: Ids) -> Ids:
    """A given simplex takes the last columns, like a face that omits a first vertex."""
    if len(given) == 0 or len(above) == 0:
        return above if len(above) else given
    table = pages.empty(above.size + given.size + len(given), np.int32).reshape(-1, above.shape[1])
    table[: len(above)], table[len(above) :, 1:] = above, given
    return table


def _batches(table: Ids, cofacets: int, width: int, n_vertices: int) -> Iterator[_Batch]:
    """The first rows of `table` are `cofacets`, in lexicographic order."""
    if cofacets * width + len(table) <= 2 * _BATCH:
        yield _Batch(range(n_vertices), np.arange(len(table), dtype=np.int32), 0, cofacets)
        return
    column, firsts, step = table.shape[1] - width, table[:cofacets, 0], _BATCH // _SAMPLED
    sample = np.sort(np.append(table[::step, column], firsts[:: max(1, step // width)]))
    bounds = sorted({0, *sample[_SAMPLED::_SAMPLED].tolist(), n_vertices})
    batch_of = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
    ends, rows = np.zeros(len(bounds) + 1, np.int64), pages.empty(len(table), np.int32)
    _group_rows(table, column, batch_of, ends, rows)
    for i, (low, high) in enumerate(pairwise(bisect_left(firsts, bound) for bound in bounds)):
        if low < high or ends[i] < ends[i + 1]:
            yield _Batch(range(bounds[i], bounds[i + 1]), rows[ends[i] : ends[i + 1]], low, high)


def _ranked(table: Ids, batch: _Batch, width: int, bits: int) -> tuple[list[tuple[Longs, int]], Ids]:
    """For each round, the distinct keys in order and the column where they end; and the rank of each face."""
    size = len(batch.rows) + (batch.high - batch.low) * width
    keys, ranks = np.empty(size, np.int64), np.empty(size, np.int32)
    words: list[tuple[Longs, int]] = []
    first, count = 1, len(batch.vertices)
    while not words or first < width:
        last = min(width, first + (_KEY_BITS - (count - 1).bit_length()) // bits)
        if words:
            _pack(table, *batch[1:], width, first, last, bits, 0, keys)
            keys |= ranks.astype(np.int64) << bits * (last - first)
        else:
            _pack(table, *batch[1:], width, 0, last, bits, batch.vertices.start, keys)
        slots, distinct = np.full(1 << (3 * size).bit_length(), size, np.int32), np.empty(size, np.int64)
        count = _find_distinct(keys, slots, distinct, ranks)
        words.append((np.sort(distinct[:count]), first := last))
        _rank(words[-1][0], slots, distinct, np.empty(count, np.int32), ranks)
    return words, ranks


def _write_rows(words: list[tuple[Longs, int]], base: int, bits: int, rows: Ids) -> None:
    keys = words[-1][0]
    for i in reversed(range(len(words))):
        first, last = words[i - 1][1] if i else 1, words[i][1]
        _unpack(keys, first, last, bits, base, rows)
        if i:
            keys = words[i - 1][0].take(keys >> bits * (last - first))


@kernel
def _group_rows(table: Ids, column: int, batch_of: Ids, ends: Longs, rows: Ids) -> None:
    """A counting sort of the rows, by the batch of the vertex in one column."""
    for row in range(len(table)):
        ends[np.uint32(batch_of[np.uint32(table[row, column])] + 2)] += 1
    for batch in range(1, len(ends)):
        ends[batch] += ends[batch - 1]
    for row in range(len(table)):
        after = np.uint32(batch_of[np.uint32(table[row, column])] + 1)
        at = ends[after]
        rows[np.uint32(at)], ends[after] = row, at + 1


@kernel
def _pack(
    table: Ids,
    rows: Ids,
    low: int,
    high: int,
    width: int,
    first: int,
    last: int,
    bits: int,
    base: int,
    keys: Longs,
) -> None:
    """Pack the columns first..last of each face of a batch. `base` is taken off the first of them."""
    count, start, stop = high - low, table.shape[1] - width + first, table.shape[1] - width + last
    for i in range(len(rows)):
        prefetch(table, rows[np.uint64(min(i + 24, len(rows) - 1))] * table.shape[1] + start)
        key, column = table[np.uint32(rows[i]), np.uint64(start)] - base, start + 1
        while column < stop:
            key, column = key << bits | table[np.uint32(rows[i]), np.uint64(column)], column + 1
        keys[i] = key
    for i in range(count):
        keys[np.uint64(len(rows) + i)] = table[np.uint64(low + i), np.uint64(first + (first > 0))] - base
    for column in range(first + 1, last):
        for i in range(count):
            at = np.uint64(len(rows) + i)
            keys[at] = keys[at] << bits | table[np.uint64(low + i), np.uint64(column + 1)]
    # The face that omits the next vertex differs in one column.
    for column in range(1, width):
        start = len(rows) + column * count
        weight = 1 << bits * (last - 1 - column) if first <= column < last else 0
        for i in range(count):
            change = table[np.uint64(low + i), column] - table[np.uint64(low + i), column + 1]
            keys[np.uint64(start + i)] = keys[np.uint64(start - count + i)] + change * weight


@kernel
def _find_distinct(keys: Longs, slots: Ids, distinct: Longs, indices: Ids) -> int:
    """List the distinct keys, and give each key its index there. An empty slot has a larger index."""
    count, mask = 0, len(slots) - 1
    for i in range(len(keys)):
        key = distinct[np.uint32(count)] = keys[i]
        slot = _hash(key, mask)
        while distinct[np.uint32(min(slots[np.uint64(slot)], count))] != key:
            slot = slot + 1 & mask
        index = indices[i] = slots[np.uint64(slot)] = min(slots[np.uint64(slot)], count)
        count += index == count
    return count


@kernel
def _rank(in_order: Longs, slots: Ids, distinct: Longs, rank_of: Ids, indices: Ids) -> None:
    """Turn indices in `distinct` into indices in `in_order`."""
    mask = len(slots) - 1
    for rank in range(len(in_order)):
        slot = _hash(in_order[rank], mask)
        while distinct[np.uint32(slots[np.uint64(slot)])] != in_order[rank]:
            slot = slot + 1 & mask
        rank_of[np.uint32(slots[np.uint64(slot)])] = rank
    for i in range(len(indices)):
        indices[i] = rank_of[np.uint32(indices[i])]


@inlined
def _hash(key: int, mask: int) -> int:
    """The top bits of a product. They are the same whether the product wraps around or not."""
    return ((key ^ key >> 29) * _GOLDEN >> 32 & 0xFFFFFFFF) * (mask + 1) >> 32 & mask


@kernel
def _unpack(keys: Longs, first: int, last: int, bits: int, base: int, rows: Ids) -> None:
    """Write the columns first..last. What is left of a key is column 0 less `base`, in the first round."""
    for i in range(len(keys)):
        rows[i, 0] = base + (keys[i] >> bits * (last - first)) if first == 1 else 0
    for column in range(first, last):
        for i in range(len(keys)):
            rows[i, column] = keys[i] >> bits * (last - 1 - column) & (1 << bits) - 1


@kernel
def _link(
    rows: Ids,
    low: int,
    high: int,
    cofacets: int,
    width: int,
    ranks: Ids,
    done: int,
    down: Ids,
    up_ptr: Ids,
    up: Ids,
) -> None:
    """Record the incidences of a batch, after `done` cells. In its order the cofacets of a face ascend."""
    for cell in range(1, len(up_ptr)):
        up_ptr[cell] = 0
    for i in range(len(ranks)):
        up_ptr[np.uint32(ranks[i] + 1)] += 1
    for i in range(len(rows)):
        if rows[i] >= cofacets:
            up_ptr[np.uint32(ranks[i] + 1)] -= 1
    at = up_ptr[0]
    for cell in range(1, len(up_ptr)):
        up_ptr[cell], at = at, at + up_ptr[cell]
    for i in range(len(rows)):
        row, rank = rows[i], ranks[i]
        prefetch(down, rows[np.uint64(min(i + 32, len(rows) - 1))] * (width + 1))
        if row < cofacets:
            at = up_ptr[np.uint32(rank + 1)]
            down[np.uint64(row * (width + 1))], up[np.uint32(at)] = done + rank, row
            up_ptr[np.uint32(rank + 1)] = at + 1
    for omitted in range(1, width + 1):
        start = len(rows) + (omitted - 1) * (high - low) - low
        for row in range(low, high):
            rank = ranks[np.uint64(start + row)]
            at = up_ptr[np.uint32(rank + 1)]
            down[np.uint64(row * (width + 1) + omitted)], up[np.uint32(at)] = done + rank, row
            up_ptr[np.uint32(rank + 1)] = at + 1
