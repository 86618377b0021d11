"""The cubical files of Perseus and GUDHI. Each gives top cubes their values.

A dense one has the dimension d, then d sizes, then the values with the first axis running fastest.
A sparse one has d, then a row for each cube with its coordinates and its value.
"""

import re

import numpy as np

from morsedb.core import limits
from morsedb.core.types import Array, Longs
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.polygons import has_repeats
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.rows import SAMPLE, Rows, could_be_facets, first_rows, is_whole, number_rows


def is_dense(file: InputFile) -> bool:
    return (rows := _first_rows(file)) is not None and _is_dense(rows, len(file.text.data) - file.start)


def is_sparse(file: InputFile) -> bool:
    rows = _first_rows(file)
    if rows is None or len(rows) < 3 or (rows.sizes[1:] != rows.values[0] + 1).any():
        return False
    return bool(has_repeats(rows.values[1:].reshape(len(rows) - 1, -1)).sum() > max(len(rows) // 50, 1))


def read_bitmap(file: InputFile) -> GridDraft:
    data, format = file.text.data, file.format
    head = number_rows(data[:SAMPLE].rpartition(b"\n")[0] if len(data) > SAMPLE else data)
    if not len(head) or head.sizes[0] != 1 or head.values[0] not in (1, 2, 3, 4):
        raise ParseError("the first line must be the number of axes, from 1 to 4")
    axes = int(head.values[0])
    if format == "scubtop":
        draft = _sparse(number_rows(data)[1:], axes, file.max_voxels)
    else:
        sizes = head.values[1 : 1 + axes]
        if len(sizes) < axes or not (sizes.all() and is_whole(sizes).all()):
            raise ParseError(f"after the number of axes must come {axes} sizes")
        limits.check_voxels(shape := np.abs(sizes).astype(np.int64).tolist(), file.max_voxels)
        values = _exact(number_rows(data).values[1 + axes :])
        if len(values) != np.prod(shape):
            raise ParseError(f"there are {len(values):,} values, for {' by '.join(map(str, shape))} cubes")
        draft = GridDraft(LazyArray.of(values.reshape(shape, order="F")), "T", (sizes < 0).tolist())
    _mask_absent(draft, file)
    if file.requested is None and could_be_facets(head):
        draft.notes.append(
            "read as the cubes of Perseus or GUDHI; for a list of vertices, pass --format facets"
        )
    return draft


def box(corners: Longs, max_voxels: int) -> tuple[Longs, list[int]]:
    """The least corner and the shape of the box around some points of a grid."""
    if corners.shape[1] > 4:
        raise ParseError(f"a grid has 1 to 4 axes, and these cubes have {corners.shape[1]} coordinates")
    low, high = corners.min(axis=0), corners.max(axis=0)
    shape = [int(last) - int(first) + 1 for first, last in zip(low, high, strict=True)]
    limits.check_voxels(shape, max_voxels)
    return low, shape


def _first_rows(file: InputFile) -> Rows | None:
    """The first rows, if the first is a single digit."""
    data, start = file.text.data, file.start
    return first_rows(data, start) if re.compile(rb"[1-9][ \t]*(?:#.*)?\n").match(data, start) else None


def _sparse(rows: Rows, axes: int, max_voxels: int) -> GridDraft:
    if not len(rows):
        raise ParseError("there are no cubes")
    rows.require(rows.sizes == axes + 1, f"a row has the {axes} coordinates of a cube, then its value")
    corners, values = rows.integers(0, axes).reshape(-1, axes), _exact(rows.columns(axes, 1).ravel())
    low, shape = box(corners, max_voxels)
    array, where = np.ma.masked_array(np.zeros(shape), True), tuple((corners - low).T)
    array[where] = values
    rows.require((array.data[where] == values) | np.isnan(values), "this cube is listed with two values")
    return GridDraft(LazyArray.of(array), "T", origin=low)


def _exact(values: Array) -> Array:
    if ((np.abs(values) >= 2**53) & (np.abs(values) < 2**64)).any():
        raise ParseError("a value of 2^53 or more may be rounded in text: save the array as .npy")
    return values


def _mask_absent(draft: GridDraft, file: InputFile) -> None:
    """Mask -1 in Perseus's files, where it means no cube. In GUDHI's files it is a value."""
    values, wraps = (
        np.ma.filled(draft.array.load(), 0),
        isinstance(draft.periodic, list) and any(draft.periodic),
    )
    is_perseus = values.min() == -1 and (values == np.rint(values)).all() and not wraps
    if file.requested in ("cubtop", "scubtop") or (file.requested is None and is_perseus):
        draft.array = LazyArray.of(np.ma.masked_array(draft.array.load(), values == -1))
        if file.requested is None:
            draft.notes.append("read -1 as no cube, as Perseus does; with --format bitmap it is a value")
    elif file.format == "cubtop" and (values.min() < 0 or wraps):
        draft.format = "bitmap"


def _is_dense(rows: Rows, size: int) -> bool:
    """Whether the first rows fit a dense file of `size` bytes. GUDHI negates the size of a periodic axis."""
    dim = int(rows.values[0])
    sizes, values = np.abs(rows.values[1 : 1 + dim]), len(rows.values) - 1 - dim
    if values < 1 or not ((sizes >= 1) & (sizes < 1e9) & (sizes == np.rint(sizes))).all():
        return False
    fits = values == sizes.prod() if size < SAMPLE else 2 * sizes.prod() - 1 <= size <= 40 * sizes.prod()
    # Distinct integers, one a line, are a list of vertices as well.
    is_list = len(np.unique(rows.values)) == len(rows.values) and (rows.values == np.rint(rows.values)).all()
    return (
        bool(fits)
        and (rows.sizes[1 : 1 + dim] == 1).all()
        and not is_list
        and (rows.sizes.max() == 1 or not could_be_facets(rows))
    )
