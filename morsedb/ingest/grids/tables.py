"""Notes on an array of two axes that is read as an image, and may be points, distances or edges."""

from collections.abc import Iterable

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.draft import quoted

POINTS = "a cloud of points needs a complex first, such as GUDHI's alpha complex"
DISTANCES = "a matrix of distances or adjacencies needs a complex first, such as GUDHI's Rips complex"
_EDGES = "if its rows are edges, pass a NetworkX graph of them, with `cliques`"
_TALL = 5  # times as many points as coordinates
_SAMPLE = 500


def table_notes(array: Array, columns: Iterable[object] = ()) -> list[str]:
    """A note if the array may be no image. `columns` are the names of the columns of a DataFrame."""
    hint = _other_meaning(np.asarray(array), [name for name in columns if isinstance(name, str)])
    silence = "--construction V (construction in Python) confirms that it is an image"
    return [f"read the array as an image; {hint}. {silence}"] if hint else []


def is_symmetric(array: Array) -> bool:
    return _is_hollow(array) and bool(array.any()) and np.array_equal(array, array.T)


def _other_meaning(array: Array, names: list[str]) -> str | None:
    """Advice for an array that is likely to be points, distances or edges."""
    if array.ndim != 2 or array.dtype == bool:
        return None
    rows, columns = array.shape
    if names and not all(map(str.isdecimal, names)):
        return f"its columns have names, such as {quoted(names[0])}: {_EDGES}; {POINTS}"
    if rows > 2 and (is_symmetric(array) or _is_triangle(array)):
        return DISTANCES
    if array.dtype.kind != "f" or not 1 < columns <= rows / _TALL:
        return None
    return POINTS if columns <= 3 or not _is_smooth(array[:_SAMPLE]) else None


def _is_smooth(rows: Array) -> bool:
    """Whether a row is much more like the next than like any other, as in an image."""
    rows = np.nan_to_num(rows.astype(np.float64), posinf=0, neginf=0) / 4
    shuffled = np.random.default_rng(0).permutation(rows)
    return bool(
        np.median(np.abs(np.diff(rows, axis=0))) <= 0.7 * np.median(np.abs(np.diff(shuffled, axis=0)))
    )


def _is_hollow(array: Array) -> bool:
    return array.shape[0] == array.shape[1] and not (np.abs(array.diagonal()) > 0).any()


def _is_triangle(array: Array) -> bool:
    """Whether it has positive numbers on one side of its diagonal, and nothing elsewhere."""
    if not _is_hollow(array) or (np.nan_to_num(array[0, -1]) > 0) == (np.nan_to_num(array[-1, 0]) > 0):
        return False
    lower = np.nan_to_num(array if array[-1, 0] > 0 else array.T)
    return not np.triu(lower).any() and bool(lower.min() >= 0)
