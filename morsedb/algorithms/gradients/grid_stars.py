"""The gradient on a grid, star by star.

Under V a cell is in the star of its highest voxel, and under T in that of its lowest. Of equal values,
the later voxel is the higher. Each pass here runs along the flat array, so that it is vectorised.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from morsedb.algorithms.gradients.star_patterns import WORD, PatternTable, Star, look_up, new_table, star_of
from morsedb.core.grids.lattice import Lattice
from morsedb.core.runtime import pages, threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order, missing

_CHUNK = 1 << 16  # voxels for one call
_BLOCK = 1 << 10  # and for one pass, in the first cache
_MOST = (1, 2, 4, 12, 32)  # cells of one dimension around a voxel, by the number of axes


def match_stars(lattice: Lattice, grades: Array) -> tuple[Array, list[tuple[Longs, Array]]]:
    """The code of each cell; and for each dimension, the critical cells and their grades."""
    ranks = around = grades.ravel()
    if lattice.wrapping():
        # Across the seam, the later voxel is not the one ahead. Ranks leave no ties.
        ranks = np.empty_like(ranks)
        ranks[in_order(around)] = np.arange(len(ranks))
        ranks[around == missing(grades)] = missing(grades)
        around = lattice.repeat(ranks.reshape(lattice.padded).copy()).ravel()
    codes, reach = pages.full(lattice.voxels * lattice.ids_per_voxel, 0, np.uint8), sum(lattice.strides)
    parts = threads.shares(lattice.voxels, max(_CHUNK, 4 * reach))
    critical = threads.side_by_side(partial(_fill, lattice, grades.ravel(), ranks, around, codes), parts)
    _close_seams(lattice, codes.reshape(*lattice.padded, lattice.ids_per_voxel))
    by_dim = (zip(*chunks, strict=True) for chunks in zip(*chain(*critical), strict=True))
    return codes, [(lattice.real(np.concatenate(cells)), np.concatenate(births)) for cells, births in by_dim]


def match_cut_stars(lattice: Lattice, grades: Array, cut_sides: list[tuple[int, int]]) -> Array:
    """The code of each cell of a block. A cut side is an axis, with 0 for its start or 1 for its end.

    The layer of voxels at such a side belongs to the next block too. No pair crosses a cut axis at these
    voxels, so the two cells of a pair lie in the same blocks, and all these blocks pair them.
    """
    cuts, around = np.zeros(lattice.padded, np.uint8), grades.copy()
    for axis, end in cut_sides:
        cuts[lattice.layer(axis, -2 if end else 1)] |= 1 << axis
        if lattice.dual:  # the cells beyond the layer are in no star of this block
            around[lattice.layer(axis, -end)] = ~missing(grades)
    voxels = np.flatnonzero(cuts)
    voxels = voxels[grades.take(voxels) != missing(grades)]
    uncut = grades.flatten()
    uncut[voxels] = missing(grades)
    codes = pages.full(lattice.voxels * lattice.ids_per_voxel, 0, np.uint8)
    _fill(lattice, uncut, uncut, grades.ravel(), codes, slice(0, lattice.voxels))
    star, table = star_of(lattice, is_cut=True), new_table(lattice)
    target, known = _as_words(lattice, codes, table)
    offsets, never = star.digits @ np.array(lattice.strides), grades.dtype.type(missing(grades))
    for first in range(0, len(voxels), _CHUNK):
        # With a row for each neighbour, from the earliest, `_patterns` can run along these voxels too.
        count = len(some := voxels[first : first + _CHUNK])
        rows = np.concatenate([around.take(some + offset) for offset in np.sort(offsets)])
        middle, starts = len(offsets) // 2 * count, offsets.argsort().argsort() * count
        words = np.empty((1 if lattice.axes < 4 else 3, count), np.uint32)
        _patterns(rows, rows, never, middle, count, starts - middle, lattice.axes, lattice.dual, words)
        words[0] = words[0] & (1 << WORD) - 1 | cuts.take(some).astype(np.uint32) << WORD
        for start, entries in _looked_up(star, table, words, count):
            for b, step in enumerate(lattice.voxel_steps):
                target[some[start : start + len(entries)] - step] |= known[entries, b]
    return codes


def _fill(
    lattice: Lattice, grades: Array, ranks: Array, around: Array, codes: Array, part: slice
) -> list[list[tuple[Longs, Array]]]:
    """Write the codes of these voxels' ids, and no others: stars a little further on reach them too.

    Returns the critical cells and their grades, by chunk and then by dimension.
    """
    star = star_of(lattice)
    table, reach, never = new_table(lattice), sum(lattice.strides), ranks.dtype.type(missing(ranks))
    size, offsets = min(_CHUNK, lattice.voxels), star.digits @ np.array(lattice.strides)
    words = np.empty((1 if lattice.axes < 4 else 3, size), np.uint32)
    cells = np.empty((lattice.axes + 1, size * _MOST[lattice.axes]), np.int64)
    births = np.empty(cells.shape, grades.dtype)
    target, known = _as_words(lattice, codes, table)
    critical = [[(cells[0, :0], births[0, :0])] * len(cells)]
    end = min(part.stop + reach, lattice.voxels - reach)
    for first in range(max(part.start, reach), end, size):
        threads.checkpoint()
        count = min(size, end - first)
        _patterns(ranks, around, never, first, count, offsets, lattice.axes, lattice.dual, words)
        for start, entries in _looked_up(star, table, words, count):
            _spread(entries, known, lattice.voxel_steps, first + start - part.start, target[part])
            inside = entries[: max(0, part.stop - first - start)]
            counts = _critical(
                table.critical, star.ids, lattice.dims, inside, first + start, grades, cells, births
            )
            critical.append([(cells[d, :n].copy(), births[d, :n].copy()) for d, n in enumerate(counts)])
    return critical


def _as_words(lattice: Lattice, codes: Array, table: PatternTable) -> tuple[Array, Array]:
    """The codes of each voxel and the codes of the table, several to a word."""
    word = np.uint32 if lattice.ids_per_voxel == 4 else np.uint64
    target = codes.view(word).reshape(lattice.voxels, -1)
    return target, table.codes.view(word).reshape(len(table.codes), -1, target.shape[1])


def _looked_up(star: Star, table: PatternTable, words: Array, count: int) -> Iterator[tuple[int, Ids]]:
    """The entries of `count` patterns, in runs, each with its start. A full table is emptied after a run."""
    entries, done = np.empty(count, np.int32), 0
    while done < count:
        start, done = done, look_up(star, table, words, done, count, entries)
        yield start, entries[start:done]
        if done < count:
            table.slots[:] = table.used[:] = 0


def _close_seams(lattice: Lattice, codes: Array) -> None:
    for a in lattice.wrapping():
        codes[lattice.layer(a, -2)] |= codes[lattice.layer(a, 0)]
        codes[lattice.layer(a, 0)] = 0
    lattice.mark_ghosts(codes)


@kernel
def _patterns(
    ranks: Array,
    around: Array,
    never: Any,
    first: int,
    count: int,
    offsets: Longs,
    axes: int,
    dual: bool,
    words: Array,
) -> None:
    """Write the patterns of `count` stars to `words`. See star_patterns.py."""
    centre = len(offsets) // 2
    steepest = np.empty(_BLOCK, ranks.dtype)
    direction = np.empty(_BLOCK, np.uint32)
    flip = np.uint32(((1 << min(WORD, len(offsets))) - 1) * dual)
    for start in range(0, count, _BLOCK):
        n, at = min(_BLOCK, count - start), first + start
        centres = ranks[at : at + n]
        for w in range(len(words)):
            bits = words[w, start : start + n]
            for k in range(WORD * w, min(WORD * (w + 1), len(offsets)), 3):
                _mark_lower(around, at, offsets[k : k + 3], centres, k % WORD, bits)
            _close(bits, flip, np.uint32((1 << centre % WORD) * (w == centre // WORD)), min(axes, 3))
        # From the last axis outwards, so that one neighbour is earlier than all before, and one later.
        for a in range(axes - 1, -1, -1):
            step = offsets[centre + 3**a]
            back, ahead = around[at - step : at - step + n], around[at + step : at + step + n]
            _keep_steepest(back, ahead, a == axes - 1, dual, np.uint32(2 * a << WORD), steepest, direction)
        if len(words) > 1:
            for w in (0, 2):
                bits, middle = words[w, start : start + n], words[1, start : start + n]
                for x in range(n):
                    bits[x] &= middle[x]
        for w in range(len(words)):
            bits, extra = words[w, start : start + n], np.uint32(0xFFFFFFFF * (w == 0))
            for x in range(n):
                bits[x] = (bits[x] | direction[x] & extra) & (
                    np.uint32(0xFFFFFFFF) if centres[x] != never else np.uint32(0)
                )


@inlined
def _mark_lower(around: Array, at: int, offsets: Longs, centres: Array, k: int, bits: Array) -> None:
    """Set bits k to k + 2 where three neighbours are lower than the centre. The first three start a word."""
    n, kind, kept = len(centres), centres.dtype.type, np.uint32(0xFFFFFFFF * (k > 0))
    one, two, three = around[at + offsets[0] :], around[at + offsets[1] :], around[at + offsets[2] :]
    ties = kind(offsets[0] < 0), kind(offsets[1] < 0), kind(offsets[2] < 0)
    marks = np.uint32(1 << k), np.uint32(2 << k), np.uint32(4 << k)
    for x in range(n):
        bits[x] = (
            bits[x] & kept
            | (marks[0] if one[x] < kind(centres[x] + ties[0]) else np.uint32(0))
            | (marks[1] if two[x] < kind(centres[x] + ties[1]) else np.uint32(0))
            | (marks[2] if three[x] < kind(centres[x] + ties[2]) else np.uint32(0))
        )


@inlined
def _close(bits: Array, flip: Any, centre: Any, axes: int) -> None:
    """Turn bits for neighbours into bits for cells: a cell is in the star only if its inner faces are."""
    # The bits whose digit on each axis is 1. Those of an axis that is not there let all through.
    first, second, third = np.uint32(0x2492492), np.uint32(0xE07038), np.uint32(0x3FE00)
    no_second, no_third = np.uint32(0xFFFFFFFF * (axes < 2)), np.uint32(0xFFFFFFFF * (axes < 3))
    for x in range(len(bits)):
        word = np.uint32(bits[x] ^ flip | centre)
        word = np.uint32(word & _beside(word & first, 1))
        word = np.uint32(word & (_beside(word & second, 3) | no_second))
        bits[x] = word & (_beside(word & third, 9) | no_third)


@inlined
def _beside(bits: Any, step: int) -> Any:
    narrow = np.uint32(bits)
    return np.uint32(narrow | narrow << np.uint32(step) | narrow >> np.uint32(step))


@inlined
def _keep_steepest(
    back: Array, ahead: Array, is_first: bool, dual: bool, code: Any, steepest: Array, direction: Array
) -> None:
    forwards = np.uint32(code | 1 << WORD)
    for x in range(len(back)):
        best, chosen, earlier, later = steepest[x], direction[x], back[x], ahead[x]
        better = is_first | ((earlier <= best) != dual)
        best, chosen = (earlier if better else best), (code if better else chosen)
        better = (later < best) != dual
        steepest[x], direction[x] = (later if better else best), (forwards if better else chosen)


@kernel
def _spread(entries: Ids, known: Array, behind: Longs, first: int, target: Array) -> None:
    """Each star's codes go to the ids of its own voxel and of the voxels behind it."""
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
def _critical(
    critical: Array,
    ids: Longs,
    dims: Array,
    entries: Ids,
    first: int,
    grades: Array,
    cells: Longs,
    births: Array,
) -> Longs:
    """List the critical cells and their grades, in a row for each dimension. Returns their numbers."""
    chosen, some, counts = np.empty(len(entries) + 1, np.int32), 0, np.zeros(len(cells), np.int64)
    for x in range(len(entries)):
        chosen[np.uint64(some)] = x
        some += critical[np.uint64(entries[x]), 0] > 0
    for x in chosen[:some]:
        entry, voxel = np.uint64(entries[x]), first + x
        for i in range(1, critical[entry, 0] + 1):
            cell = voxel * len(dims) + ids[critical[entry, i]]
            d = np.uint64(dims[np.uint64(cell & len(dims) - 1)])
            at = np.uint64(counts[d])
            cells[d, at], births[d, at], counts[d] = cell, grades[np.uint64(voxel)], counts[d] + 1
    return counts
