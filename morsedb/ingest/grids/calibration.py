"""From the numbers that a file stores to the values that they stand for."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from morsedb.core.types import Array, Mask
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids.draft import GridDraft


def rescale(draft: GridDraft, scale: float, offset: float) -> None:
    """Let the draft's values be ``scale * stored + offset``."""
    if not (np.isfinite([scale, offset]).all() and scale):
        raise ParseError(f"the file's scale is {scale:g} and its offset {offset:g}, which leaves no values")
    if (scale, offset) != (1, 0):
        draft.array = draft.array.map(partial(polynomial, [offset, scale]))
        draft.notes.append(f"applied the file's scale {scale:g} and offset {offset:g}")


def polynomial(coefficients: Sequence[float], stored: Array) -> Array:
    """A polynomial of the stored numbers, with their mask. A whole offset alone keeps integers exact."""
    numbers, offset = np.asarray(stored), coefficients[0]
    is_shift = list(coefficients[1:]) == [1] and offset % 1 == 0 and abs(offset) < 2**30
    if is_shift and numbers.dtype.kind in "iu" and numbers.itemsize <= 4:
        values = numbers.astype(np.int64) + int(offset)
    else:
        # NetCDF's libraries compute in 32 bits where the scale has no more.
        is_narrow = isinstance(coefficients[-1], np.float32)
        values = np.zeros(numbers.shape, np.result_type(numbers, np.float32 if is_narrow else np.float64))
        with np.errstate(all="ignore"):
            for coefficient in coefficients[::-1]:
                values = values * numbers + coefficient
    return np.ma.masked_array(values, np.ma.getmask(stored)) if np.ma.is_masked(stored) else values


def with_holes(block: Array, holes: Mask) -> Array:
    return np.ma.masked_array(block, holes) if holes.any() else block
