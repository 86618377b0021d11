"""Fill values, which stand where there is no data."""

import sys

import numpy as np

from morsedb.core.types import Array, Mask

# From here on a number is seldom written with all its digits.
_HUGE = 1e9
_USUAL = (-999, -9999, -99999, -999999, 9999, 99999, 999999, -32768, -32767, -999.9, -9999.9)
_SATURATED = (32767, 65535)  # fill values too, but more often a pixel that is merely bright
_LEAST = 99  # a smaller number, such as a background of 0, is a value
# How many times the range of the other values a fill lies away from them, unless it is a usual fill value.
_FAR = 1000
_SAMPLE = 4096


def exactly(array: Array, fill: float) -> Mask:
    """Where the array has the fill value, in its own type or in 32 bits."""
    array = np.asarray(array)
    with np.errstate(over="ignore"):
        if array.dtype.kind == "f":
            fill = float(max(-(2**1023), min(fill, 2**1023))) if isinstance(fill, int) else float(fill)
            holes = (array == array.dtype.type(fill)) | (array == np.float32(fill))
        else:
            holes = np.asarray(array == (int(fill) if abs(fill) < 2**64 and fill % 1 == 0 else np.nan))
    return np.asarray(holes)


def may_be_rounded(fill: float) -> bool:
    return _HUGE <= abs(fill) <= sys.float_info.max


def equal_to(array: Array, fill: float) -> Mask:
    """Where the array has the fill value, which may have been rounded to 32 bits or to a few digits."""
    holes = exactly(array := np.asarray(array), fill)
    if not holes.any() and may_be_rounded(fill) and array.size:
        mantissa = np.format_float_scientific(float(fill), trim="-").partition("e")[0]
        digits = max(2, sum(map(str.isdecimal, mantissa)))
        for end in _ends(array):
            # With few digits, it could be a real value that is merely near.
            if f"{end:.{digits - 1}e}" != f"{fill:.{digits - 1}e}":
                continue
            # A block of a grid may have no other value.
            if digits >= 6 or _is_far(array, end) or len(extremes(array)) == 1:
                return np.asarray(array == end)
    return holes


def extremes(array: Array) -> Array:
    """The two lowest and the two highest of the finite values. They are all that `mark_holes` judges by."""
    values = np.ma.compressed(array) if np.ma.is_masked(array) else np.asarray(array)
    ends = _ends(values) if values.size else []
    inner = values[(values < ends[0]) & (values > ends[1])] if ends else values[:0].ravel()
    return np.unique(np.array([*ends, *(_ends(inner) if inner.size else ())], values.dtype))


def is_usual_fill(number: float) -> bool:
    return bool(abs(float(number)) >= 1e20 or np.isclose(float(number), _USUAL, rtol=1e-7).any())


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
    if array.dtype.kind not in "iuf" or array.size < 4:
        return None
    values = np.ma.compressed(array) if np.ma.is_masked(array) else np.asarray(array)
    if not values.size:
        return None
    sample = values.flat[:: values.size // _SAMPLE | 1]
    for end in _ends(values):
        # The sample settles nearly every case, without another pass over a large array.
        if abs(float(end)) >= _LEAST and not _has_neighbours(sample, end) and _is_far(values, end):
            return end
    return None


def _ends(values: Array) -> list[np.generic]:
    """The highest and the lowest of the finite values."""
    ends = [np.fmax.reduce(values, axis=None), np.fmin.reduce(values, axis=None)]
    if np.isfinite(ends).all():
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
