"""The gradient in one star of a grid. It depends only on the star's pattern, so each is worked out once.

The cells around a voxel are numbered in base 3, with a digit for each axis: backwards, here, forwards.
A *pattern* has a bit for each of them that is in the star, 27 to a word, and above the first 27 the
direction of the steepest edge. The star of a voxel on a cut between blocks has there a bit for each axis
that is cut.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.grids.lattice import CRITICAL, Lattice
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs

WORD = 27
# Bits of a hash. A pattern on two axes is its own hash, and on three there are fewer than 2^16.
_SMALL, _LARGE = 11, 17


class Star(NamedTuple):
    digits: Longs  # the digits of each cell, less 1
    ids: Longs  # relative to the voxel's own
    columns: Longs  # where each cell's code is in an entry of the table
    by_size: Longs  # the cells, by the number of axes that they reach along
    ends: Longs  # where each size ends in `by_size`
    codes: Array  # see Lattice
    ids_per_voxel: int
    is_cut: bool


class PatternTable(NamedTuple):
    slots: Ids  # entry + 1, by hash
    patterns: Array
    codes: Array  # for each entry and each voxel that is behind along some axes, the codes of its ids
    critical: Array  # for each entry: their number, then the cells
    used: Longs


def star_of(lattice: Lattice, *, is_cut: bool = False) -> Star:
    digits = np.array(list(product((-1, 0, 1), repeat=lattice.axes)), np.int64)[:, ::-1].copy()
    bits, behind, sizes = 1 << np.arange(lattice.axes), digits < 0, np.abs(digits).sum(axis=1)
    shapes = (digits != 0) @ bits
    ids = shapes - behind @ np.array(lattice.strides) * lattice.ids_per_voxel
    columns = behind @ bits * lattice.ids_per_voxel + shapes
    by_size = np.argsort(sizes, kind="stable")
    ends = np.cumsum(np.bincount(sizes, minlength=lattice.axes + 2))
    return Star(digits, ids, columns, by_size, ends, lattice.codes, lattice.ids_per_voxel, is_cut)


def new_table(lattice: Lattice) -> PatternTable:
    size = 1 << (_SMALL if lattice.axes < 3 else min(_LARGE, max(_SMALL, (2 * lattice.voxels).bit_length())))
    return PatternTable(
        np.zeros(size, np.int32),
        np.empty((size // 2, 2), np.int64),
        np.empty((size // 2, lattice.ids_per_voxel << lattice.axes), np.uint8),
        np.empty((size // 2, 3**lattice.axes // 2 + 2), np.uint8),
        np.zeros(1, np.int64),
    )


@kernel
def look_up(star: Star, table: PatternTable, words: Array, start: int, stop: int, entries: Ids) -> Any:
    """Fill `entries` for the patterns `words[:, start:stop]`. Returns `stop`, or where the table filled."""
    slots, patterns, mask, wide = table.slots, table.patterns, len(table.slots) - 1, len(words) > 1
    is_own_hash = len(star.ids) <= 9
    for x in range(np.uint64(start), np.uint64(stop)):
        if is_own_hash:
            entries[x] = slots[np.uint64(words[0, x] & 511 | words[0, x] >> WORD << 9)] - 1
            if entries[x] >= 0:
                continue
        low, high = np.int64(words[0, x]), np.int64(0)
        if wide:
            low, high = low | np.int64(words[1, x]) << 32, np.int64(words[2, x])
        at = ((low + high * 0x3C6EF372FE94F82B) * 0x1E3779B97F4A7C15 >> 44) & mask
        at = low & 511 | low >> WORD << 9 if is_own_hash else at
        entry = np.int64(slots[np.uint64(at)]) - 1
        while entry >= 0 and (patterns[np.uint64(entry), 0] != low or patterns[np.uint64(entry), 1] != high):
            at = (at + 1) & mask
            entry = np.int64(slots[at]) - 1
        if entry < 0:
            entry = table.used[0]
            if entry == len(patterns):
                return np.int64(x)
            slots[at], patterns[entry, 0], patterns[entry, 1] = entry + 1, low, high
            table.used[0] += 1
            _coreduce(star, low, high, table.codes[entry], table.critical[entry])
        entries[x] = entry
    return stop


@kernel
def _coreduce(star: Star, low: Any, high: Any, codes: Array, critical: Array) -> None:
    """Pair the voxel with its steepest edge. Then pair a cell with its only open facet in the star, and
    where none has one, make a cell critical (Robins, Wood and Sheppard). Under T, read cofacet for facet.
    """
    cells, axes = star.digits.shape
    centre, never, now = cells // 2, 1 << 20, 1
    cut = (low >> WORD & 15) * star.is_cut
    closed = np.zeros(cells, np.int32)  # in which round
    for k in range(cells):
        word = low if k < WORD else low >> 32 if k < 2 * WORD else high
        closed[k] = never * (word >> k % WORD & 1)
    codes[:] = critical[0] = 0
    for size in range(axes + 1):
        first = star.ends[size - 1] if size else 0
        while first < star.ends[size]:
            now += 1
            paired = False
            for i in range(star.ends[size], star.ends[size + 1]):
                cell, count, inner, axis, power = star.by_size[i], 0, 0, 0, 1
                # Only the cells that were free when the round began, so that the pairs spread evenly.
                for a in range(axes if closed[cell] == never else 0):
                    step = star.digits[cell, a] * power
                    if step and not cut >> a & 1 and closed[cell - step] >= now:
                        count, inner, axis = count + 1, cell - step, a
                    power *= 3
                forwards = np.int64(star.digits[cell, axis] > 0)
                if count != 1 or closed[inner] != never:
                    continue
                if inner == centre and not cut and 2 * axis + forwards != low >> WORD & 7:
                    continue
                closed[cell] = closed[inner] = now
                paired, outer, within = True, star.columns[cell], star.columns[inner]
                codes[within] = star.codes[within & star.ids_per_voxel - 1, axis, forwards]
                codes[outer] = star.codes[outer & star.ids_per_voxel - 1, axis, 1 - forwards]
            while first < star.ends[size] and closed[star.by_size[first]] != never:
                first += 1
            if not paired and first < star.ends[size]:
                cell = star.by_size[first]
                closed[cell], codes[star.columns[cell]] = now, CRITICAL
                critical[0] += 1
                critical[critical[0]] = cell
