"""The gradient on a grid, star by star.

Under V a cell is in the star of its highest voxel, and under T in that of its lowest. Of equal values,
the later voxel is the higher. Each pass here runs along the flat array, so that it is vectorised.
"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from morsedb.algorithms.persistence.patterns import WORD, Star, Table, look_up, new_table, star_of
from morsedb.core.grids.lattice import GHOST, Lattice
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order, missing

_CHUNK = 1 << 15  # voxels for one call
_BLOCK = 1 << 10  # and for one pass, in the first cache


def lower_stars(lattice: Lattice, keys: Array) -> tuple[Array, Longs, Longs]:
    """The code of each cell; and the critical cells with their voxels, in the order of those."""
    own = around = keys.ravel()
    if lattice.wrapping():
        # Across the seam, the later voxel is not the one ahead. Ranks leave no ties.
        own = np.empty_like(own)
        own[in_order(around)] = np.arange(len(own))
        own[around == missing(keys)] = missing(keys)
        around = lattice.repeat(own.reshape(lattice.padded).copy()).ravel()
    codes, reach = np.zeros(lattice.voxels * lattice.kinds, np.uint8), sum(lattice.strides)
    parts = threads.shares(lattice.voxels, max(2 * _CHUNK, 4 * reach))
    found = threads.side_by_side(partial(_fill, lattice, star_of(lattice), own, around, codes), parts)
    cells, voxels = (np.concatenate([chunk[i] for part in found for chunk in part]) for i in range(2))
    _close_seams(lattice, codes.reshape(*lattice.padded, lattice.kinds))
    return codes, lattice.real(cells), voxels


def _fill(
    lattice: Lattice, star: Star, own: Array, around: Array, codes: Array, part: slice
) -> list[tuple[Longs, Longs]]:
    """Write the codes of these voxels' ids, and no others: stars a little further on reach them too."""
    table, reach, never = new_table(lattice), sum(lattice.strides), own.dtype.type(missing(own))
    size, offsets = min(_CHUNK, lattice.voxels), star.digits @ np.array(lattice.strides)
    words, entries = np.empty((1 if lattice.axes < 4 else 3, size), np.uint32), np.empty(size, np.int32)
    cells, voxels = np.empty((2, size * table.critical.shape[1]), np.int64)
    word = np.uint32 if lattice.kinds == 4 else np.uint64
    target = codes.view(word).reshape(lattice.voxels, -1)[part]
    known = table.codes.view(word).reshape(len(table.codes), -1, target.shape[1])
    behind = (np.arange(1 << lattice.axes)[:, None] >> np.arange(lattice.axes) & 1) @ lattice.strides
    found, end = [(cells[:0], voxels[:0])], min(part.stop + reach, lattice.voxels - reach)
    for first in range(max(part.start, reach), end, size):
        threads.checkpoint()
        count, done = min(size, end - first), 0
        _patterns(own, around, never, first, count, offsets, lattice.axes, lattice.dual, words)
        while done < count:
            start, done = done, look_up(star, table, words, done, count, entries)
            _spread(entries[start:done], known, behind, first + start - part.start, target)
            ours = entries[start : max(start, min(done, part.stop - first))]
            n = _critical(star, table, ours, first + start, cells, voxels)
            found.append((cells[:n].copy(), voxels[:n].copy()))
            if done < count:
                table.slots[:] = table.used[:] = 0
    return found


def _close_seams(lattice: Lattice, codes: Array) -> None:
    for a in lattice.wrapping():
        codes[lattice.layer(a, -2)] |= codes[lattice.layer(a, 0)]
        codes[lattice.layer(a, 0)] = 0
    for a, side in product(lattice.wrapping(), (0, 1)):
        codes[lattice.layer(a, -side)] = GHOST + 2 * a + side


@kernel
def _patterns(
    own: Array, around: Array, never: Any, first: int, count: int, offsets: Longs, axes: int, dual: bool, words: Array
) -> None:
    centre, steepest, way = len(offsets) // 2, np.empty(_BLOCK, own.dtype), np.empty(_BLOCK, np.uint32)
    for start in range(0, count, _BLOCK):
        n, at = min(_BLOCK, count - start), first + start
        mine = own[at : at + n]
        for w in range(len(words)):
            bits = words[w, start : start + n]
            bits[:] = 0
            for k in range(WORD * w, min(WORD * (w + 1), len(offsets))):
                if k != centre:
                    other = around[at + offsets[k] : at + offsets[k] + n]
                    _mark_lower(other, mine, offsets[k] < 0, np.uint32(1 << k % WORD), bits)
            every = (1 << min(WORD, len(offsets))) - 1
            middle = np.uint32((1 << centre % WORD) * (w == centre // WORD))
            _close(bits, np.uint32(every * dual), middle, min(axes, 3))
        # The neighbours along the axes, from the earliest voxel to the latest.
        for i in range(2 * axes):
            a, forwards = (i, 0) if i < axes else (2 * axes - 1 - i, 1)
            offset = offsets[centre + (2 * forwards - 1) * 3**a]
            code = np.uint32((2 * a + forwards) << WORD)
            _keep_steepest(around[at + offset : at + offset + n], i == 0, dual, code, steepest, way)
        for w in range(len(words)):
            bits, level = words[w, start : start + n], words[len(words) // 2, start : start + n]
            for x in range(n):
                bits[x] &= level[x] if mine[x] != never else np.uint32(0)
        bits = words[0, start : start + n]
        for x in range(n):
            bits[x] |= way[x]


@kernel
def _mark_lower(other: Array, mine: Array, is_earlier: bool, bit: Any, bits: Array) -> None:
    if is_earlier:
        for x in range(len(mine)):
            bits[x] |= bit if other[x] <= mine[x] else np.uint32(0)
    else:
        for x in range(len(mine)):
            bits[x] |= bit if other[x] < mine[x] else np.uint32(0)


@kernel
def _close(bits: Array, flip: Any, centre: Any, axes: int) -> None:
    """From neighbours to cells: one is in the star only if those between it and the voxel are."""
    one, two, three = (np.uint32(1), np.uint32(3 * (axes > 1)), np.uint32(9 * (axes > 2)))
    # The bits whose digit on each axis is 1.
    first, second, third = np.uint32(0x2492492), np.uint32(0xE07038), np.uint32(0x3FE00)
    every = np.uint32(0xFFFFFFFF)
    unused_second, unused_third = np.uint32(every * (axes < 2)), np.uint32(every * (axes < 3))
    for x in range(len(bits)):
        word = np.uint32(bits[x] ^ flip | centre)
        level = np.uint32(word & first)
        word = np.uint32(word & (level | level << one | level >> one))
        level = np.uint32(word & second)
        word = np.uint32(word & (level | level << two | level >> two | unused_second))
        level = np.uint32(word & third)
        bits[x] = word & (level | level << three | level >> three | unused_third)


@kernel
def _keep_steepest(other: Array, is_first: bool, dual: bool, code: Any, steepest: Array, way: Array) -> None:
    for x in range(len(other)):
        better = is_first | ((other[x] < steepest[x]) != dual)
        steepest[x] = other[x] if better else steepest[x]
        way[x] = code if better else way[x]


@kernel
def _spread(entries: Ids, known: Array, behind: Longs, first: int, target: Array) -> None:
    """Each star's codes go to the ids of its own voxel and of those behind it."""
    wide = target.shape[1]
    table, flat, row = known.reshape(-1), target.reshape(-1), np.uint64(known.shape[1] * wide)
    for start in range(0, len(entries), _BLOCK):
        for b in range(len(behind)):
            at = first - behind[b]
            low, high = max(start, -at), min(start + _BLOCK, len(entries), len(target) - at)
            if low >= high:
                continue
            some = entries[low:high]
            for w in range(wide):
                source, out = table[b * wide + w :], flat[(at + low) * wide + w :]
                if wide == 1:
                    for x in range(len(some)):
                        out[x] |= source[np.uint64(some[x]) * row]
                else:
                    for x in range(len(some)):
                        out[x * wide] |= source[np.uint64(some[x]) * row]


@kernel
def _critical(star: Star, table: Table, entries: Ids, first: int, cells: Longs, voxels: Longs) -> int:
    critical, count = table.critical, 0
    for x in range(len(entries)):
        entry = np.uint64(entries[x])
        for i in range(critical[entry, 0]):
            cells[count], voxels[count] = (first + x) * star.kinds + star.ids[critical[entry, i + 1]], first + x
            count += 1
    return count
