"""Sparse matrices, whose stored entries are edges: those of scipy, and Matrix Market files."""

import re
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.core.types import Array
from morsedb.core.values.scale import as_numbers
from morsedb.ingest.arrays import containers
from morsedb.ingest.arrays.lazy import LazyArray, NamedArrays
from morsedb.ingest.draft import ParseError
from morsedb.ingest.graphs.network import Network
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.table import Table
from morsedb.ingest.text.decoding import line_at

_HEADER = re.compile(
    rb"(?i)%%?MatrixMarket +matrix +(coordinate|array) +(real|double|(?:unsigned-)?integer|pattern) +"
    rb"(general|symmetric)\b"
    rb".*+(?:\s++|%.*+)*+([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+([0-9]{1,18}))?[ \t]*$",
    re.MULTILINE,
)


def from_scipy(matrix: Any, max_cells: int, first: int = 0) -> Network:
    """The vertices are numbered from `first`."""
    _check_size(matrix.shape, matrix.nnz // 2, max_cells)
    entries, notes = matrix.tocoo(), []
    if matrix.format == "bsr":  # its zeros only fill up the blocks
        (entries := entries.copy()).eliminate_zeros()
    if not entries.has_canonical_format and (summed := entries.tocsr()).nnz < entries.nnz:
        repeats = counted(entries.nnz - summed.nnz, "repeated entry", "repeated entries")
        entries, notes = summed.tocoo(), [f"added {repeats} to the first, as scipy does"]
    ends, weights = np.column_stack((entries.row, entries.col)), as_numbers(entries.data)
    labels = np.arange(matrix.shape[0]) + first
    network = Network(labels, ends.astype(np.int32, copy=False), {"": lambda: weights}, "", notes=notes)
    network.is_matrix, network.format = True, "sparse"
    return network


def is_npz(file: InputFile) -> bool:
    return containers.is_npz(file) and {"format.npy", "shape.npy", "data.npy"} <= set(file.zip_names)


def read_npz(file: InputFile) -> Network:
    from scipy.sparse import load_npz

    file.budget.check(sum(array.nbytes for array in containers.read_npz(file).arrays.values()))
    with file.open() as stream, library("scipy", "sparse"):
        matrix: Any = load_npz(stream)
        if hasattr(matrix, "check_format"):
            matrix.check_format()  # compiled code trusts the indices
    return from_scipy(matrix, file.max_cells)


def read_matrix_market(file: InputFile) -> Network | NamedArrays:
    """scipy's reader is not used, since it takes 1,5 for 1 and can crash on a faulty line."""
    from scipy.sparse import coo_array

    data = file.text.data
    if (header := _HEADER.match(data, file.start)) is None:
        raise ParseError(
            "expected the header of a matrix of real numbers or a pattern, general or symmetric, "
            "and below it the size"
        )
    layout, field, symmetry = (word.lower() for word in header.groups()[:3])
    shape, is_dense = (int(header[4]), int(header[5])), layout == b"array"
    count = int(header[6] or 0)
    if is_dense:
        count = shape[0] * shape[1] if symmetry == b"general" else shape[0] * (shape[0] + 1) // 2
    if not is_dense or symmetry != b"general":
        _check_size(shape, count // 2, file.max_cells)
    body = b"\n" * (line_at(data, header.end()) - 1) + data[header.end() :]
    width, table = 1 if is_dense else 2 if field == b"pattern" else 3, None
    if count or body.strip():
        table = read_table(body, header=False)
        if (len(table), len(table.names)) != (count, width):
            raise ParseError(
                f"the header announces {counted(count, 'line')} of {counted(width, 'number')}, "
                f"but there are {len(table):,} of {len(table.names)}: the file may be truncated"
            )
    if table is not None and is_dense:
        return NamedArrays({"": LazyArray.of(_dense(table.numbers(slice(None))[:, 0], shape))})
    ends = np.empty((0, 2), np.int32) if table is None else _indices(table, shape[0])
    if width == 2 or table is None:
        return Network(np.arange(shape[0]) + 1, ends)
    weights = np.ma.filled(table.numbers(slice(2, 3))[:, 0])
    network = from_scipy(coo_array((weights, tuple(ends.T)), shape), file.max_cells, first=1)
    network.format = ""
    return network


def _dense(numbers: Array, shape: tuple[int, int]) -> Array:
    """The numbers go down the columns, of the whole matrix or of its lower triangle."""
    if len(numbers) == shape[0] * shape[1]:
        return numbers.reshape(shape, order="F")
    matrix, upper = np.empty(shape, numbers.dtype), np.triu_indices(shape[0])
    matrix[upper] = matrix.T[upper] = numbers
    return matrix


def _indices(table: Table, size: int) -> Array:
    ends = table.values[:, :2]
    if not (is_index := (ends >= 1) & (ends <= size) & (ends == np.rint(ends))).all():
        raise table.error(int(is_index.all(axis=1).argmin()), f"rows and columns count from 1 to {size:,}")
    return ends.astype(np.int32) - 1


def _check_size(shape: tuple[int, ...], edges: int, max_cells: int) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ParseError(f"the matrix has the shape {shape}, and that of a graph is square and not empty")
    limits.check_cells(shape[0] + edges, min(max_cells, 2**30))
