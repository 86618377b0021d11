"""The arrays in NumPy's and MATLAB's files, by name. Nothing is ever unpickled."""

import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.lazy import LazyArray, NamedArrays, raw_array
from morsedb.ingest.draft import TRUNCATED, ParseError, quoted
from morsedb.ingest.input_file import HEAD, InputFile
from morsedb.ingest.sources import ZIP_ERRORS, ByteBudget, open_zip
from morsedb.ingest.subprocess_reader import read_in_subprocess

_COMPRESSED = 15
_NO_NUMBERS = LazyArray.of(np.empty(0, object))


def read_npy(file: InputFile) -> NamedArrays:
    shape, by_columns, dtype, start = _npy_header(file.head)
    if dtype.kind not in "biuf":
        raise ParseError("this array holds Python objects or text: save integers, with -1 to pad short rows")
    file.limit_by_voxels()
    return NamedArrays({"": raw_array(file, start, shape, dtype, by_columns=by_columns)})


def is_npz(file: InputFile) -> bool:
    """Whether the first member of a ZIP archive is an array. That is known even if the end is missing."""
    first_name = file.head[30 : 30 + int.from_bytes(file.head[26:28], "little")]
    return file.head.startswith(b"PK\x03\x04") and first_name.endswith(b".npy")


def read_npz(file: InputFile) -> NamedArrays:
    with file.open() as stream, open_zip(stream) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        return NamedArrays({name.removesuffix(".npy"): _member(file, archive, name) for name in names})


def is_mat(file: InputFile) -> bool:
    if re.match(rb"MATLAB [57]\.[0-9] MAT-file", file.head):
        return True
    # Version 4 has no signature.
    is_called = file.requested == "mat" or (file.requested is None and file.suffix == ".mat")
    return is_called and file.is_binary and not file.head.startswith((b"Octave", b"\x89HDF"))


def read_mat(file: InputFile) -> NamedArrays:
    if file.head.startswith(b"MATLAB 7.3"):
        raise ParseError("this is a MATLAB 7.3 file: save it with the option -v7, or with h5write as HDF5")
    data = file.data
    if data.startswith(b"MATLAB"):
        _spend_unpacked(data, file.budget)
    arrays = read_in_subprocess("scipy", "MATLAB", len(data), file.budget.limit, partial(_variables, data))
    return NamedArrays({name: LazyArray.of(array) for name, array in arrays.items()})


def padded(rows: list[Array]) -> Array:
    """A table of rows that differ in length, filled up with NaN."""
    sizes = np.array(list(map(len, rows)))
    if sizes.max() > 64:
        return np.empty(0, object)
    table = np.full((len(rows), sizes.max()), np.nan)
    table[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(rows)
    return table


def _npy_header(head: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether columns come first, the type, and where the numbers start."""
    stream, npy = io.BytesIO(head), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
            )
            shape, by_columns, dtype = read_header(stream)
    except Exception:
        raise ParseError("the header of the array is truncated or damaged") from None
    if min(shape, default=0) < 0 or math.prod(size or 1 for size in shape) > 2**48 or len(shape) > 32:
        raise ParseError("the header of the array is damaged")
    return shape, by_columns, dtype, stream.tell()


def _member(file: InputFile, archive: zipfile.ZipFile, name: str) -> LazyArray:
    """An array of an .npz file. It is unpacked whole, when any of it is needed."""
    shape, by_columns, dtype, start = _npy_header(_unpacked(archive, name, HEAD))

    @cache
    def whole() -> Array:
        size = start + math.prod(shape) * dtype.itemsize
        with file.open() as stream, open_zip(stream) as reopened:
            if len(data := _unpacked(reopened, name, size)) < size:
                raise ParseError(TRUNCATED)
        return np.frombuffer(data, dtype, offset=start).reshape(shape, order="F" if by_columns else "C")

    return LazyArray(shape, dtype, lambda block: whole()[block]) if dtype.kind in "biuf" else _NO_NUMBERS


def _unpacked(archive: zipfile.ZipFile, name: str, size: int) -> bytes:
    try:
        with archive.open(name) as stream:
            return stream.read(size)
    except ZIP_ERRORS as error:
        raise ParseError(f"cannot unpack {quoted(name)}: {error}") from None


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
