"""Fill values, which stand where there is no data."""

import sys
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from morsedb.core.types import Array, Mask
from morsedb.core.values.fill_values import finite_ends, is_far, likely_fill
from morsedb.ingest.arrays.lazy import LazyArray

# From here on a number is seldom written with all its digits.
_HUGE = 1e9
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
        if _digits(fill) >= 6 or is_far(array, end):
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
    return [end for end in finite_ends(array) if format(end, style) == format(fill, style)]


def extremes(array: Array) -> Array:
    """The two lowest and the two highest of the finite values. They are all that `mark_holes` judges by."""
    values = np.ma.compressed(array) if np.ma.is_masked(array) else np.asarray(array)
    ends = finite_ends(values) if values.size else []
    inner = values[(values < ends[0]) & (values > ends[1])] if ends else values[:0].ravel()
    return np.unique(np.array([*ends, *(finite_ends(inner) if inner.size else ())], values.dtype))


def mark_holes(array: Array, no_data: float | None, notes: list[str]) -> Array:
    """The array with the user's fill value masked. A value that looks like a fill value gets a note."""
    if no_data is not None and no_data == no_data:
        if not (holes := equal_to(array, no_data)).any():
            notes.append(f"no value equals {no_data}, so --no-data leaves nothing out")
        array = np.ma.masked_array(array, holes)
    if (fill := likely_fill(array)) is not None:
        notes.append(
            f"{fill!s} lies far from all other values, and looks like a fill value: "
            f"--no-data {fill!s} (no_data in Python) would leave it out"
        )
    return array
