"""Which value of an array looks like a fill value, which stands where there is no data."""

import math

import numpy as np

from morsedb.core.runtime import threads
from morsedb.core.types import Array

_USUAL = (-999, -9999, -99999, -999999, 9999, 99999, 999999, -32768, -32767, -999.9, -9999.9)
_SATURATED = (32767, 65535)  # fill values too, but more often a pixel that is merely bright
_LEAST = 99  # a smaller number, such as a background of 0, is a value
# How many times the range of the other values a fill lies away from them, unless it is a usual fill value.
_FAR = 1000
_SAMPLE, _LARGE = 4096, 1 << 21


def is_usual_fill(number: float) -> bool:
    if not 998 < abs(number := float(number)) < 1e6:
        return abs(number) >= 1e20
    return any(math.isclose(number, usual, rel_tol=1e-7) for usual in _USUAL)


def likely_fill(array: Array) -> np.generic | None:
    """The highest or the lowest value, if it lies far from all other values."""
    if array.itemsize == 1 or array.dtype.kind not in "iuf" or array.size < 4:  # no byte is so far away
        return None
    values = np.asarray(array)
    if values is not array and np.ma.is_masked(array) and not (values := np.ma.compressed(array)).size:
        return None
    for end in finite_ends(values):
        if abs(float(end)) >= _LEAST:
            # A sample settles nearly every case, without another pass over a large array.
            sample = values.flat[:: values.size // _SAMPLE | 1] if values.size > _SAMPLE else values
            if not _has_neighbours(sample, end) and is_far(values, end):
                return end
    return None


def finite_ends(values: Array) -> list[np.generic]:
    """The highest and the lowest of the finite values."""
    if values.size <= _SAMPLE:  # these calls cost less
        flat = values.ravel()
        ends = [flat[flat.argmax()], flat[flat.argmin()]]
    else:
        run = threads.side_by_side if values.size > _LARGE else map
        ends = list(run(lambda pick: pick.reduce(values, axis=None), (np.fmax, np.fmin)))
    if math.isfinite(ends[0]) and math.isfinite(ends[1]):
        return ends
    finite = values[np.isfinite(values)]
    return [finite.max(), finite.min()] if finite.size else []


def _gap(values: Array, end: np.generic) -> tuple[float, float]:
    """The distance from `end` to the nearest other value, and the least that a fill value would have."""
    rest, fill = values[values != end], float(end)
    if not rest.size or not (others := finite_ends(rest)):
        return np.inf, np.inf
    high, low = map(float, others)
    least = (high - low) * (1 if is_usual_fill(fill) else 10 if fill in _SATURATED else _FAR)
    # Two values alone are a mask.
    return min(abs(fill - high), abs(fill - low)), least or (0 if abs(fill) >= 1e20 else np.inf)


def _has_neighbours(sample: Array, end: np.generic) -> bool:
    gap, least = _gap(sample, end)
    return gap <= least < np.inf


def is_far(values: Array, end: np.generic) -> bool:
    gap, least = _gap(values, end)
    return gap > least
