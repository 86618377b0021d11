"""Fill values, which stand where there is no data."""

import math
import sys
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from morsedb.core.types import Array, Mask
from morsedb.ingest.arrays.lazy import LazyArray

# From here on a number is seldom written with all its digits.
_HUGE = 1e9
_USUAL = (-999, -9999, -99999, -999999, 9999, 99999, 999999, -32768, -32767, -999.9, -9999.9)
_SATURATED = (32767, 65535)  # fill values too, but more often a pixel that is merely bright
_LEAST = 99  # a smaller number, such as a background of 0, is a value
# How many times the range of the other values a fill lies away from them, unless it is a usual fill value.
_FAR = 1000
_SAMPLE = 4096
_BLOCK = 1 << 24


def _exactly(array: Array, fill: float) -> Mask:
    """Where the array has the fill value, in its own type or in 32 bits."""
    array = np.asarray(array)
    with np.errstate(over="ignore"):
        if array.dtype.kind == "f":
            fill = float(max(-(2**1023), min(fill, 2**1023))) if isinstance(fill, int) else float(fill)
            holes = (array == array.dtype.type(fill)) | (array == np.float32(fill))
        else:
            holes = np.asarray(array == (int(fill) if abs(fill) < 2**64 and fill % 1 == 0 else np.nan))
    return np.asarray(holes)


def equal_to(array: Array, fill: float) -> Mask:
    """Where the array has the fill value, which may have been rounded to 32 bits or to a few digits."""
    holes = _exactly(array := np.asarray(array), fill)
    for end in () if holes.any() else _rounded_ends(array, fill):
        # With few digits, it could be a real value that is merely near.
        if _digits(fill) >= 6 or _is_far(array, end):
            return np.asarray(array == end)
    return holes


def hole_finder(whole: LazyArray, fill: float) -> Callable[[Array], Mask]:
    """`equal_to` for the blocks of an array, with the answers that the whole array gives.

    Only the whole tells what a rounded fill value means, so a block that may have one has it all read, once.
    """

    @cache
    def meant() -> Array:
        side = round(_BLOCK ** (1 / whole.ndim))
        sides = ([slice(start, start + side) for start in range(0, length, side)] for length in whole.shape)
        blocks = (np.asarray(whole[block]) for block in product(*sides))
        few = np.concatenate([np.append(extremes(each), each[_exactly(each, fill)][:1]) for each in blocks])
        return np.asarray(few[equal_to(few, fill)])

    def holes_of(block: Array) -> Mask:
        if (block := np.asarray(block)).size == whole.size:
            return equal_to(block, fill)
        holes, near = _exactly(block, fill), np.array(_rounded_ends(block, fill), block.dtype)
        return holes if _exactly(near, fill).all() else holes | np.isin(block, meant())

    return holes_of


def _digits(fill: float) -> int:
    mantissa = np.format_float_scientific(float(fill), trim="-").partition("e")[0]
    return max(2, sum(map(str.isdecimal, mantissa)))


def _rounded_ends(array: Array, fill: float) -> list[np.generic]:
    """The highest and the lowest value, if they are the fill value to as many digits as that has."""
    if not (_HUGE <= abs(fill) <= sys.float_info.max and array.size):
        return []
    style = f".{_digits(fill) - 1}e"
    return [end for end in _ends(array) if format(end, style) == format(fill, style)]


def extremes(array: Array) -> Array:
    """The two lowest and the two highest of the finite values. They are all that `mark_holes` judges by."""
    values = np.ma.compressed(array) if np.ma.is_masked(array) else np.asarray(array)
    ends = _ends(values) if values.size else []
    inner = values[(values < ends[0]) & (values > ends[1])] if ends else values[:0].ravel()
    return np.unique(np.array([*ends, *(_ends(inner) if inner.size else ())], values.dtype))


def is_usual_fill(number: float) -> bool:
    if not 998 < abs(number := float(number)) < 1e6:
        return abs(number) >= 1e20
    return any(math.isclose(number, usual, rel_tol=1e-7) for usual in _USUAL)


def mark_holes(array: Array, no_data: float | None, notes: list[str]) -> Array:
    """The array with the user's fill value masked. A value that looks like a fill value gets a note."""
    if no_data is not None and no_data == no_data:
        if not (holes := equal_to(array, no_data)).any():
            notes.append(f"no value equals {no_data}, so --no-data leaves nothing out")
        array = np.ma.masked_array(array, holes)
    if (fill := _likely_fill(array)) is not None:
        notes.append(
            f"{fill!s} lies far from all other values, and looks like a fill value: "
            f"--no-data {fill!s} (no_data in Python) would leave it out"
        )
    return array


def _likely_fill(array: Array) -> np.generic | None:
    if array.itemsize == 1 or array.dtype.kind not in "iuf" or array.size < 4:  # no byte is so far away
        return None
    values = np.asarray(array)
    if values is not array and np.ma.is_masked(array) and not (values := np.ma.compressed(array)).size:
        return None
    for end in _ends(values):
        if abs(float(end)) >= _LEAST:
            # A sample settles nearly every case, without another pass over a large array.
            sample = values.flat[:: values.size // _SAMPLE | 1] if values.size > _SAMPLE else values
            if not _has_neighbours(sample, end) and _is_far(values, end):
                return end
    return None


def _ends(values: Array) -> list[np.generic]:
    """The highest and the lowest of the finite values."""
    if values.size <= _SAMPLE:  # these calls cost less
        flat = values.ravel()
        ends = [flat[flat.argmax()], flat[flat.argmin()]]
    else:
        ends = [np.fmax.reduce(values, axis=None), np.fmin.reduce(values, axis=None)]
    if math.isfinite(ends[0]) and math.isfinite(ends[1]):
        return ends
    finite = values[np.isfinite(values)]
    return [finite.max(), finite.min()] if finite.size else []


def _gap(values: Array, end: np.generic) -> tuple[float, float]:
    """The distance from `end` to the nearest other value, and the least that a fill value would have."""
    rest, fill = values[values != end], float(end)
    if not rest.size or not (others := _ends(rest)):
        return np.inf, np.inf
    high, low = map(float, others)
    least = (high - low) * (1 if is_usual_fill(fill) else 10 if fill in _SATURATED else _FAR)
    # Two values alone are a mask.
    return min(abs(fill - high), abs(fill - low)), least or (0 if abs(fill) >= 1e20 else np.inf)


def _has_neighbours(sample: Array, end: np.generic) -> bool:
    gap, least = _gap(sample, end)
    return gap <= least < np.inf


def _is_far(values: Array, end: np.generic) -> bool:
    gap, least = _gap(values, end)
    return gap > least
