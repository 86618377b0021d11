"""The persistence pairing of an image, from the patterns of its stars alone. No gradient is written.

It is the pairing that `MorsePairing` finds, on the same critical cells. An image has only the two degrees
of the elder rule, and for that rule a path may go from a pixel to any lower neighbour, or going `up` to any
higher one. So one sweep forwards and one backwards lead most pixels to their extrema.

The margin and the missing pixels are the outside. So images may lie one below the other in one array.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.gradients.star_patterns import WORD, look_up, new_table, star_of
from morsedb.algorithms.persistence.elder_rule import join
from morsedb.algorithms.persistence.pairing import ESSENTIAL, Pairing
from morsedb.core.chains import Generators
from morsedb.core.grids.lattice import Lattice
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.runtime.sorting import sort_by_keys
from morsedb.core.types import Array, Ids
from morsedb.core.values.scale import missing

# The neighbours by their numbers in star_patterns.py, from the earliest. Bit i of a pattern is set if the
# i-th is lower than the pixel. The key of a critical cell has the direction of the steepest edge, then the
# pattern, and then two bits for its number among the critical cells of its star.
_NEIGHBOURS = (0, 3, 6, 1, 7, 2, 5, 8)
_CENTRE, _RING, _DIRECTIONS = 4, (0, 3, 6, 7, 8, 5, 2, 1), (3, 5, 1, 7)
_NEAREST, _OUTSIDE = 0b01011010, 256  # the bits of the 4 nearest neighbours; in place of a pattern
_BEYOND = -(2**31)  # the label of the outside, which lies beyond all extrema
_MOST_PIXELS = 2**29  # whose cells have ids of 32 bits


class _Tables(NamedTuple):
    dual: bool
    width: int
    counts: Array  # by dimension and pattern: the critical cells. The last row is 1 where there are any.
    cells: Ids  # by key: the id of the cell, relative to the pixel's own
    ends: Ids  # by `up` and key: the steps from a saddle to the two pixels from which its paths go on


def is_planar(lattice: Lattice) -> bool:
    return lattice.axes == 2 and not any(lattice.periodic) and lattice.voxels < _MOST_PIXELS


class PlanarPairing(Pairing):
    """`grades` has a margin, as in a `Lattice`. `dual` stands for the construction T."""

    def __init__(self, grades: Array, dual: bool) -> None:
        flat, width, self.top = grades.ravel(), grades.shape[-1], 2
        tables, patterns = _tables(dual, width), np.empty(len(flat), np.uint16)
        pixels = np.empty(len(flat), np.int32)
        found, minima, saddles, maxima = _find(flat, width, missing(flat), tables.counts, patterns, pixels)
        # The cells lie in one list, by dimension. A spare place follows each dimension.
        second, third, size = minima + 1, minima + saddles + 2, minima + saddles + maxima + 3
        # NumPy's large arrays get huge pages, and the arrays of a kernel do not.
        rows: Array = np.empty((2, size), np.int32)
        times = np.empty(size, flat.dtype)
        work = np.empty((6, size), np.int32), np.empty((2, size), flat.dtype)
        _pair(flat, tables, patterns, pixels, (found, second, third), rows, times, work)
        self.generators, self.death_of = [], []
        for part in (slice(minima), slice(second, third - 1), slice(third, size - 1)):
            self.generators.append(Generators(rows[0, part], times[part]))
            self.death_of.append(rows[1, part])


@lru_cache(64)
def _tables(dual: bool, width: int) -> _Tables:
    star = star_of(Lattice((1, width - 2), dual, (False, False)))
    counts, cells, ends = _by_neighbours(dual)
    offsets = (star.digits @ (width, 1)).astype(np.int32)
    cells = star.ids.astype(np.int32)[cells.ravel()]
    return _Tables(dual, width, counts, cells, offsets[ends] - (cells[:, None] >> 2))


@cache
def _by_neighbours(dual: bool) -> tuple[Array, Array, Array]:
    """The tables with the numbers of neighbours in place of steps and ids."""
    lattice = Lattice((1, 1), dual, (False, False))
    star, table, entry = star_of(lattice), new_table(lattice), np.empty(1, np.int32)
    counts = np.zeros((4, _OUTSIDE + 1), np.uint8)
    cells, ends = np.full((1024, 4), _CENTRE), np.full((2, 1024, 4, 2), _CENTRE)
    for pattern in range(_OUTSIDE):
        inside = [k for i, k in enumerate(_NEIGHBOURS) if (pattern >> i & 1) != dual]
        edges, outside = [k for k in inside if k % 2], [k for k in _NEIGHBOURS if k not in inside]
        squares = [k for k in inside if k % 2 == 0 and {k % 3 + 3, k - k % 3 + 1} <= {*edges}]
        for direction, steepest in enumerate(_DIRECTIONS):
            if edges and steepest not in edges:
                continue
            word = sum(1 << k for k in (_CENTRE, *edges, *squares)) | direction << WORD
            look_up(star, table, np.array([[word]], np.uint32), 0, 1, entry)
            count, *critical = table.critical[entry[0]].tolist()
            key = direction << 8 | pattern
            cells[key, :count] = critical[:count]
            for j, k in enumerate(critical[:count]):
                counts[lattice.dims[star.ids[k] & 3], pattern] = count
                if k % 2:
                    around = [n for n in (_RING * 2)[_RING.index(k) :][:8] if n in outside]
                    ends[int(dual), key, j], ends[1 - dual, key, j] = (steepest, k), (around[0], around[-1])
    counts[3] = counts.any(axis=0)
    return counts, cells, ends.reshape(2, -1, 2)


@kernel
def _find(
    grades: Array, width: int, never: int, counts: Array, patterns: Array, pixels: Ids
) -> tuple[int, int, int, int]:
    """Fill `patterns`, and list the pixels that have critical cells. Returns their number, and `counts`."""
    first, size = width + 1, len(grades) - 2 * width - 2
    # Each pixel is compared with its later neighbours. They then read that result.
    later, right, below = pixels.view(np.uint8), grades[1:], grades[width - 1 :]
    for x in range(first + size):
        own = grades[x]
        bits = (right[x] < own) << 4 | (below[x] < own) << 5 | (below[x + 1] < own) << 6
        later[x] = bits | (below[x + 2] < own) << 7 | (own == never)
    for x in range(first):
        patterns[x] = patterns[first + size + x] = _OUTSIDE
    here, inner = later[width:], patterns[first:]
    for x in range(size):
        earlier = later[x] >> 7 | later[x + 1] >> 5 & 2 | later[x + 2] >> 3 & 4 | here[x] >> 1 & 8
        inner[x] = _OUTSIDE if here[x + 1] & 1 else here[x + 1] | earlier ^ 15
    found = minima = saddles = maxima = 0
    for x in range(len(patterns)):
        pixels[np.uint64(found)] = x
        found += counts[3, patterns[x]]
    for i in range(found):
        pattern = patterns[np.uint32(pixels[i])]
        minima, saddles = minima + counts[0, pattern], saddles + counts[1, pattern]
        maxima += counts[2, pattern]
    return found, minima, saddles, maxima


@kernel
def _pair(
    grades: Array,
    tables: _Tables,
    patterns: Array,
    pixels: Ids,
    sizes: tuple[int, int, int],
    rows: Ids,
    births: Array,
    work: tuple[Ids, Array],
) -> None:
    """The two `rows` get the id and the death of each critical cell, and `births` gets its grade."""
    (found, second, third), (numbers, times) = sizes, work
    ids, deaths, keys = rows[0], rows[1], numbers[0]
    _list(grades, tables, patterns, pixels[:found], (second, third), ids, keys, births)
    for i in range(len(deaths)):
        deaths[i] = ESSENTIAL
    saddles, ends = slice(second, third - 1), numbers[1:3].reshape(-1, 2)[: third - 1 - second]
    # One sort serves both degrees: a saddle that joins no two minima goes on to the maxima.
    order, grades = numbers[3, : len(ends)], births[saddles]
    for i in range(len(order)):
        order[i], times[0, i] = i, grades[i]
    sort_by_keys(times[0, : len(order)], order, times[1], numbers[4])
    for up in range(2):
        extrema = slice(third * up, len(ids) - 1 if up else second - 1)
        _label(patterns, tables, up > 0, ids[extrema], keys[extrema], pixels)
        _follow(pixels, len(ids[extrema]), ids[saddles], keys[saddles], tables.ends[up], ends)
        both, memory = (deaths[saddles], deaths[extrema]), (numbers[4], numbers[5], times[0])
        order = order[: join(ends, order, births[extrema], up > 0, both, memory)]


@inlined
def _list(
    grades: Array,
    tables: _Tables,
    patterns: Array,
    pixels: Ids,
    starts: tuple[int, int],
    ids: Ids,
    keys: Ids,
    births: Array,
) -> None:
    """List the critical cells of the `pixels`, with the saddles and the maxima from the `starts`."""
    dual, width, counts, cells, _ = tables
    minimum, (saddle, maximum) = 0, starts
    for i in range(len(pixels)):
        pixel = np.int64(pixels[i])
        soon = pixels[min(i + 16, len(pixels) - 1)]
        if soon - pixel > 64:  # the processor foresees only dense reads
            for row in range(-1, 2):
                prefetch(grades, soon + row * width)
        pattern, grade = patterns[np.uint64(pixel)], grades[np.uint64(pixel)]
        key = 4 * (_steepest(grades, pixel, width, dual) << 8 | pattern)
        low, middle, high = counts[0, pattern], counts[1, pattern], counts[2, pattern]
        at = low * minimum + high * maximum + (1 - low - high) * saddle
        # Writing a cell too many costs less than a mispredicted branch.
        for j in range(3):
            if j < 2 or middle == 3:
                place = np.uint64(at + j)
                ids[place], keys[place], births[place] = 4 * pixel + cells[np.uint64(key + j)], key + j, grade
        minimum, saddle, maximum = minimum + low, saddle + middle, maximum + high


@inlined
def _steepest(grades: Array, pixel: Any, width: int, dual: bool) -> Any:
    """The direction of the lowest of the 4 nearest neighbours, or if `dual` of the highest."""
    above, below = grades[np.uint64(pixel - width)], grades[np.uint64(pixel + width)]
    left, right = grades[np.uint64(pixel - 1)], grades[np.uint64(pixel + 1)]
    is_below = ((below < right) ^ dual) & ((below < left) ^ dual) & ((below < above) ^ dual)
    is_right = ((below >= right) ^ dual) & ((right < left) ^ dual) & ((right < above) ^ dual)
    is_left = ((below >= left) ^ dual) & ((right >= left) ^ dual) & ((left < above) ^ dual)
    return np.int64(is_below | is_right) + 2 * np.int64(is_left | is_right)


@inlined
def _label(patterns: Array, tables: _Tables, up: bool, extrema: Ids, keys: Ids, labels: Ids) -> None:
    """Label each pixel with ~ the index of its extremum, or else with a pixel on the way there."""
    width = tables.width
    # The paths within the stars go to the 4 nearest neighbours, and the dual paths to all 8.
    flip, allowed = np.int32(255 * up), np.int32(_OUTSIDE | (_NEAREST if up == tables.dual else 255))
    for x in range(width + 1):
        labels[x] = _BEYOND
    for first in range(width + 1, len(labels), width - 1):
        above, here = labels[first - width - 1 :], labels[first:]
        _label_row(patterns[first:][: width - 1], flip, allowed, first, width, above, here)
    for i in range(len(extrema)):
        labels[np.uint32(extrema[i] - tables.cells[np.uint32(keys[i])] >> 2)] = ~i
    for x in range(len(labels) - 1, -1, -1):
        label = np.int64(labels[np.uint64(x)])
        labels[np.uint64(x)] = labels[np.uint64(label ^ (label ^ x) & label >> 63)]


@inlined
def _label_row(
    patterns: Array, flip: Any, allowed: Any, first: int, width: int, above: Ids, here: Ids
) -> None:
    """A pixel takes the label of a neighbour above it, or else points to another. This is vectorised."""
    for x in range(len(patterns)):
        bits = np.int32((np.int32(patterns[x]) ^ flip) & allowed)
        step = _pick(bits, 4, 1, _pick(bits, 3, -1, 0))
        step = _pick(bits, 6, width, _pick(bits, 5, width - 1, _pick(bits, 7, width + 1, step)))
        label = _pick(bits, 0, above[x], _pick(bits, 2, above[x + 2], first + x + step))
        here[x] = _pick(bits, 8, _BEYOND, _pick(bits, 1, above[x + 1], label))


@inlined
def _pick(bits: Any, bit: int, one: Any, other: Any) -> Any:
    """`one` if that bit is set. In this form the compiler keeps to 32 bits, and needs no branch."""
    return np.int32(one) if np.int32(bits << 31 - bit) < 0 else np.int32(other)


@inlined
def _follow(labels: Ids, outside: int, saddles: Ids, keys: Ids, steps: Ids, ends: Ids) -> None:
    """Give each saddle its two extrema."""
    for i in range(len(saddles)):
        prefetch(labels, saddles[min(i + 8, len(saddles) - 1)] >> 2)
        for j in range(2):
            pixel = np.int64(saddles[i] >> 2) + steps[np.uint32(keys[i]), j]
            label = np.int64(labels[np.uint64(pixel)])
            while label >= 0:
                following = np.int64(labels[np.uint64(label)])
                labels[np.uint64(pixel)], pixel, label = following, label, following
            ends[i, j] = min(int(~label), outside)
