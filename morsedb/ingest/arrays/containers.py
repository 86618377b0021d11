"""The arrays in NumPy's and MATLAB's files, by name. Nothing is ever unpickled."""

import io
import math
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.types import Array
from morsedb.ingest.draft import TRUNCATED, ParseError, quoted
from morsedb.ingest.sources import ZIP_ERRORS, ByteBudget, open_zip
from morsedb.ingest.subprocess_reader import read_in_subprocess

_COMPRESSED = 15
WIDEST = 25  # of a list of cells


def read_npy(data: bytes) -> dict[str, Array]:
    if (array := _npy(data)) is None:
        raise ParseError("this array holds Python objects or text: save integers, with -1 to pad short rows")
    return {"": array}


def read_npz(data: bytes, budget: ByteBudget, max_voxels: int) -> dict[str, Array]:
    arrays = {}
    with open_zip(data, budget) as archive:
        for member in (member for member in archive.infolist() if member.filename.endswith(".npy")):
            with suppress(*ZIP_ERRORS), archive.open(member) as stream:
                if is_surely_grid(shape := npy_header(stream.read(1 << 12))[0]):
                    limits.check_voxels(shape, max_voxels)
            try:
                with archive.open(member) as stream:
                    # Without a size it would unpack all there is before it looks at the one announced.
                    content = stream.read(member.file_size)
            except ZIP_ERRORS as error:
                raise ParseError(f"cannot unpack {quoted(member.filename)}: {error}") from None
            array = _npy(content)
            arrays[member.filename.removesuffix(".npy")] = np.empty(0, object) if array is None else array
    return arrays


def read_mat(data: bytes, budget: ByteBudget) -> dict[str, Array]:
    if data.startswith(b"MATLAB 7.3"):
        raise ParseError("this is a MATLAB 7.3 file, which is HDF5: save it with the option -v7")
    if data.startswith(b"MATLAB"):
        _spend_unpacked(data, budget)
    return read_in_subprocess("scipy", "MATLAB", len(data), budget.limit, partial(_variables, data))


def padded(rows: list[Array]) -> Array:
    """A table of rows that differ in length, filled up with NaN."""
    sizes = np.array(list(map(len, rows)))
    if sizes.max() > 64:
        return np.empty(0, object)
    table = np.full((len(rows), sizes.max()), np.nan)
    table[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(rows)
    return table


def is_surely_grid(shape: tuple[int, ...]) -> bool:
    return len(shape) != 2 or shape[1] > WIDEST


def npy_header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether columns come first, the type, and where the numbers start."""
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
            )
            return (*read_header(stream), stream.tell())
    except Exception:
        raise ParseError("the header of the array is truncated or damaged") from None


def _npy(data: bytes) -> Array | None:
    """The array in a .npy file, or None if it holds no numbers. numpy.load would trust the header's size."""
    shape, by_columns, dtype, start = npy_header(data)
    if dtype.kind not in "biuf":
        return None
    if min(shape, default=0) < 0 or math.prod(size or 1 for size in shape) > 2**48 or len(shape) > 32:
        raise ParseError("the header of the array is damaged")
    if math.prod(shape) * dtype.itemsize > len(data) - start:
        raise ParseError(TRUNCATED)
    return np.frombuffer(data, dtype, math.prod(shape), start).reshape(
        shape, order="F" if by_columns else "C"
    )


def _spend_unpacked(data: bytes, budget: ByteBudget) -> None:
    """Charge the budget for each compressed variable, which does not say how large it is."""
    at, order = 128, "<" if data[126:128] == b"IM" else ">"
    while at + 8 <= len(data):
        kind, size = np.frombuffer(data, order + "u4", 2, at).tolist()
        packed, at, unpacker = memoryview(data)[at + 8 : at + 8 + size], at + 8 + size, zlib.decompressobj()
        if at > len(data):
            raise ParseError(TRUNCATED)
        try:
            for start in range(0, size if kind == _COMPRESSED else 0, 1 << 14):
                budget.spend(len(unpacker.decompress(packed[start : start + (1 << 14)])))
        except zlib.error:
            raise ParseError("a compressed variable is damaged") from None


def _variables(data: bytes) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(data)
    variables = loadmat(stream)
    stream.seek(0)
    for name, _, kind in whosmat(stream):
        if kind == "logical" and type(variables[name]) is np.ndarray:
            variables[name] = variables[name].astype(bool)
    return dict(
        pair
        for name, value in variables.items()
        if not re.match("__", name)
        for pair in _named_arrays(name, value)
    )


def _named_arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Each (name, array) in a variable. A struct gives its fields, and a cell array gives rows."""
    is_array = type(value) is np.ndarray
    if is_array and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _named_arrays(f"{name}.{field}", value[field].item())
    elif is_array and value.dtype.kind in "biuf":
        yield name, value
    elif is_array and value.dtype == object and value.size and all(map(_is_vector, value.flat)):
        yield name, padded([row.ravel() for row in value.flat])
    else:
        yield name, np.empty(0, object)


def _is_vector(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "iuf" and value.size == max(value.shape) > 0
