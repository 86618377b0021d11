"""Signs that an array is no image, and that a list of simplices is one."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import Draft, ParseError, quoted
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.table import TEXT

CELLS = "if its rows are simplices, give their values with --values"
HEIGHTS = "if this is a table of heights or an image, pass --as image (read_as in Python)"
FLAG = "for the persistence of a weighted graph, --as graph (flag_filtration in Python) lists no cliques"
_POINTS = "if its rows are points, pass --as rips (rips_filtration in Python)"
_DISTANCES = "if it is a matrix of distances or adjacencies, pass --as distances (rips_filtration in Python)"
_EDGES = "if its rows are edges, pass --as graph (flag_filtration in Python)"
_TALL = 5  # times as many points as coordinates
_SAMPLE = 500
_FEW_EDGES = 12
_NARROWEST, _TALLEST = 4, 50  # of a table of heights: its columns, and its rows for each column


def other_than_image(array: LazyArray) -> str | None:
    """Advice for an array that is more likely to be points, cells or distances than an image."""
    if array.ndim != 2 or array.dtype == bool:
        return None
    rows, columns = array.shape
    if columns in (2, 3) and array.dtype.kind == "f":
        return _POINTS
    if 2 <= rows <= 4 < columns and ((values := array.load()) == np.rint(values)).all():
        return "if its columns are simplices, transpose it"
    return _DISTANCES if _may_be_distances(array) and _is_symmetric(np.asarray(array.load())) else None


def table_notes(array: LazyArray | Array, columns: Iterable[object] = ()) -> list[str]:
    """A note if the array may be no image. `columns` are the names of the columns of a DataFrame."""
    hint = _possible_meaning(array, [name for name in columns if isinstance(name, str)])
    silence = "--as image (read_as in Python) confirms that it is an image"
    return [f"read the array as an image; {hint}. {silence}"] if hint else []


def heights_in_text(data: bytes) -> str:
    """The advice for a text that is no facet list, if its first rows are a rectangle of numbers."""
    with suppress(ParseError):
        end = data.rfind(b"\n", 0, 1 << 20) if len(data) > 1 << 20 else len(data)
        table = read_table(data[:end] if end > 0 else b"")
        if _is_image_shape(len(table), len(table.names)) and (table.kinds[:, 1:] != TEXT).all():
            return HEIGHTS
    return ""


def is_rectangle(draft: Draft) -> bool:
    """Whether the rows of a facet list have the shape of an image."""
    sizes = draft.sizes
    is_numbers = isinstance(draft.values, np.ndarray)
    return is_numbers and _is_image_shape(len(sizes), sizes[0]) and sizes.min() == sizes.max()


def is_unglued(draft: Draft) -> bool:
    """Whether the rows of a rectangle are in no order, and no two meet in a face of codimension 1."""
    rows = np.reshape(np.asarray(draft.values), (len(draft.sizes), -1))
    if len(rows) < 3 or rows.shape[1] > 25 or (np.diff(rows, axis=1) > 0).all(axis=1).mean() > 0.5:
        return False
    rows = np.sort(rows, axis=1)
    ridges = np.concatenate([np.delete(rows, i, axis=1) for i in range(rows.shape[1])])
    return len(np.unique(ridges, axis=0)) == len(ridges)


def _is_image_shape(rows: int, columns: int) -> bool:
    return columns >= _NARROWEST and 1 < rows <= _TALLEST * columns


def _possible_meaning(array: LazyArray | Array, names: list[str]) -> str | None:
    if array.ndim != 2 or array.dtype == bool:
        return None
    rows, columns = array.shape
    if names and not all(map(str.isdecimal, names)):
        return f"its columns have names, such as {quoted(names[0])}: {_EDGES}; {_POINTS}"
    if columns == 3 and rows > 3 and _may_be_edges(np.asarray(array[:_SAMPLE])[:, :2]):
        return _EDGES
    if rows > 2 and _may_be_distances(array):
        values = np.asarray(array[()])
        if _is_symmetric(values) or _is_triangle(values):
            return _DISTANCES
    if array.dtype.kind != "f" or not 1 < columns <= rows / _TALL:
        return None
    return _POINTS if columns <= 3 or not _is_smooth(np.asarray(array[:_SAMPLE])) else None


def _may_be_edges(ends: Array) -> bool:
    """Whether the rows are distinct pairs of two vertices, which are numbered from 0 or 1 with no gap."""
    if not (np.isfinite(ends) & (ends == np.rint(ends)) & (ends >= 0)).all():
        return False
    if (ends[:, 0] == ends[:, 1]).any() or len(np.unique(ends, axis=0)) < len(ends):
        return False
    vertices = np.unique(ends)
    if len(ends) == _SAMPLE:  # the other rows may fill the gaps
        return len(vertices) < ends.size
    if vertices[0] > 1 or vertices[-1] - vertices[0] >= len(vertices) or len(vertices) > len(ends) + 1:
        return False
    # A few rows of an image pass these tests by chance, so a short list must also be sorted.
    return len(ends) > _FEW_EDGES or bool((ends[:-1, 0] <= ends[1:, 0]).all())


def _may_be_distances(array: LazyArray | Array) -> bool:
    """Whether an array is square, and its diagonal is 0 in a few places. Only those places are read."""
    length, others = array.shape
    if length != others or length <= _SAMPLE:
        return length == others and _is_hollow(np.asarray(array[()]))
    corners = (slice(start, start + _SAMPLE) for start in (0, length // 2, length * 3 // 4))
    return all(_is_hollow(np.asarray(array[corner, corner])) for corner in corners)


def _is_symmetric(array: Array) -> bool:
    return not np.count_nonzero(array != array.T) and _is_hollow(array) and bool(array.any())


def _is_smooth(rows: Array) -> bool:
    """Whether a row is much more like the next than like any other, as in an image."""
    rows = np.nan_to_num(rows.astype(np.float64), posinf=0, neginf=0) / 4
    shuffled = np.random.default_rng(0).permutation(rows)
    return bool(
        np.median(np.abs(np.diff(rows, axis=0))) <= 0.7 * np.median(np.abs(np.diff(shuffled, axis=0)))
    )


def _is_hollow(array: Array) -> bool:
    return array.shape[0] == array.shape[1] and not np.count_nonzero(np.abs(array.diagonal()) > 0)


def _is_triangle(array: Array) -> bool:
    """Whether it has positive numbers on one side of its diagonal, and nothing elsewhere."""
    if (array[0, -1] > 0) == (array[-1, 0] > 0) or not _is_hollow(array):
        return False
    lower = np.nan_to_num(array if array[-1, 0] > 0 else array.T)
    return not np.triu(lower).any() and bool(lower.min() >= 0)
