"""Numbers of any type as integer grades, exactly, in the order in which they enter a filtration.

So one compiled loop serves every type, and superlevel sets need no negation.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from morsedb.core.arguments import check_threshold
from morsedb.core.errors import InputError
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Block, Mask

_TOP_BIT = np.uint64(1 << 63)
_SMALL = 1 << 20  # values, which are not worth a second thread


@dataclass(frozen=True, eq=False)
class Scale:
    dtype: np.dtype[Any]
    superlevel: bool
    table: Array | None = None  # the distinct values, where grades are their ranks

    def values(self, grades: Array, *, may_overwrite: bool = False) -> Array:
        grades = ~grades if self.superlevel else grades
        if self.table is not None:
            return np.asarray(self.table[grades])
        if self.dtype.kind == "f":
            bits = np.array(grades, order="C", copy=None if may_overwrite else True)
            _restore_floats(bits.ravel(), missing(grades))
            return bits.view(self.dtype)
        numbers = grades.view(np.uint64) ^ _TOP_BIT if self.dtype == np.uint64 else grades
        return np.asarray(numbers, self.dtype)

    def entered(self, grades: Array, threshold: Any) -> Mask:
        """Which grades are at the `threshold` or before it."""
        check_threshold(threshold)
        there, bound = grades != missing(grades), threshold
        values = self.values(np.where(there, grades, grades.min()))
        if self.dtype.kind != "f" and isinstance(threshold, float | np.floating) and math.isfinite(threshold):
            bound = math.ceil(threshold) if self.superlevel else math.floor(threshold)
        elif isinstance(threshold, int) and abs(threshold) > 2**1023:
            bound = math.inf if threshold > 0 else -math.inf
        with np.errstate(over="ignore"):
            return np.asarray(there & (values >= bound if self.superlevel else values <= bound))


def nothing_entered(superlevel: bool, threshold: object, first: object) -> str:
    side, end = ("above", "highest") if superlevel else ("below", "lowest")
    return f"no value is at or {side} {threshold}: the {end} is {first}"


def missing(grades: Array) -> int:
    """The grade of what never enters."""
    return (1 << 8 * grades.itemsize - 1) - 1


def distances(some: Array, others: Array) -> Array:
    """The distances between two arrays of values. They are exact for integers."""
    low, high = np.minimum(some, others), np.maximum(some, others)
    with np.errstate(over="ignore"):
        kind = np.float64 if low.dtype.kind == "f" else np.uint64
        return np.asarray(high.astype(kind) - low.astype(kind))


def as_numbers(given: Any) -> Array:
    """An array of integers or floats. Its mask, if it has one, stays."""
    if type(given) is np.ndarray and given.dtype.kind in "iuf" and given.itemsize <= 8:
        return given
    try:
        has_masks = isinstance(given, list | tuple) and np.ma.MaskedArray in set(map(type, given))
        array = np.ma.stack(given) if has_masks else np.asanyarray(given)
        array = np.asarray(array) if isinstance(array, np.matrix) else array  # which always has two axes
        if array.dtype == object:
            gaps = np.equal(array, None)  # type: ignore[call-overload]
            array = np.ma.masked_array(np.array(np.where(gaps, 0, array).tolist()), gaps)
    except (TypeError, ValueError):
        raise InputError("the values must be an array of numbers, with rows of equal length") from None
    if array.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "U": "text", "S": "text"}.get(array.dtype.kind, array.dtype)
        raise InputError(f"the values must be real numbers of at most 64 bits, not {kind}")
    if array.itemsize > 8:
        if not np.array_equal(narrow := array.astype(np.float64), array, equal_nan=True):
            raise InputError("the values have more than 64 bits: round them with astype(float)")
        return narrow
    return array.astype(np.uint8) if array.dtype == bool else array


def encode(array: Array, superlevel: bool, margin: int = 0) -> tuple[Scale, Array]:
    """A scale and the grades. A `margin` around them, NaN, infinities and masked entries are missing."""
    values = np.asarray(array)
    scale, kind, shape, inside, sides = _layout(values.dtype, values.shape, superlevel, margin)
    grades = np.empty(shape, kind)
    inner, never = grades[inside], missing(grades)
    if scale.dtype.kind == "f":

        def fill(part: slice) -> None:
            inner[part].view(scale.dtype)[...] = values[part]
            _order_floats(grades[part.start + margin : part.stop + margin].ravel(), never, -int(superlevel))

        if values.size < _SMALL:
            fill(slice(0, len(values)))
        else:
            threads.side_by_side(fill, threads.shares(len(values), 1))
    else:
        inner[...] = (values ^ _TOP_BIT).view(np.int64) if scale.dtype == np.uint64 else values
        if values.itemsize == 8 and inner.size and (inner.min() == ~never or inner.max() == never):
            table, ranks = np.unique(values.astype(scale.dtype), return_inverse=True)
            inner[...], scale = ranks.reshape(values.shape), replace(scale, table=table)
        if superlevel:
            np.invert(inner, out=inner)
    if array is not values and np.ma.is_masked(array):
        inner[np.ma.getmaskarray(array)] = never
    for both in sides:
        grades[both] = never
    return scale, grades


@lru_cache(64)
def _layout(
    given: np.dtype[Any], shape: tuple[int, ...], superlevel: bool, margin: int
) -> tuple[Scale, type[np.integer[Any]], list[int], Block, list[Block]]:
    """The scale; and the type and shape of the grades, their inside, and their two sides along each axis."""
    is_float = given.kind == "f"
    dtype = np.dtype(f"f{max(given.itemsize, 4)}") if is_float else given.newbyteorder("=")
    kind = np.int64 if dtype.itemsize > (4 if is_float else 2) else np.int32
    inside = tuple(slice(margin, margin + n) for n in shape)
    sides = [(*[slice(None)] * axis, slice(None, None, n + 1)) for axis, n in enumerate(shape * margin)]
    return Scale(dtype, bool(superlevel)), kind, [n + 2 * margin for n in shape], inside, sides


@kernel
def _order_floats(bits: Array, never: int, flip: int) -> None:
    """Turn the bits of floats into grades, in place. A `flip` of -1 reverses the order.

    `never` has all bits but the sign.
    """
    kind = bits.dtype.type
    infinity, signless = kind(0x7FF << 52 if bits.itemsize == 8 else 0xFF << 23), kind(never)
    for i in range(len(bits)):
        size = kind(bits[i] & signless)
        grade = kind(~size if bits[i] < 0 and size else size)  # -0.0 is 0.0
        bits[i] = signless if size >= infinity else kind(grade ^ kind(flip))


@kernel
def _restore_floats(grades: Array, never: int) -> None:
    for i in range(len(grades)):
        grades[i] ^= never if grades[i] < 0 else 0


def in_order(grades: Array) -> Array:
    """A stable argsort. Sorting the leading bits with the index behind them is several times faster."""
    if len(grades) < 1000:
        return np.argsort(grades, kind="stable")
    low, bits = int(grades.min()), len(grades).bit_length()
    lost = max(0, (int(grades.max()) - low).bit_length() + bits - 64)
    packed = np.subtract(grades, low, dtype=np.int64).view(np.uint64)
    packed >>= np.uint64(lost)
    packed <<= np.uint64(bits)
    packed |= np.arange(len(grades), dtype=np.uint64)
    packed.sort()
    order = packed.view(np.int64) & (1 << bits) - 1
    if lost:
        packed >>= np.uint64(bits)
        tied = np.flatnonzero(packed[1:] == packed[:-1])
        if (grades[order[tied]] > grades[order[tied + 1]]).any():
            is_tied = np.zeros(len(order), np.bool_)
            is_tied[tied] = is_tied[tied + 1] = True
            tied = np.flatnonzero(is_tied)
            order[tied] = order[tied][np.argsort(grades[order[tied]], kind="stable")]
    return order
