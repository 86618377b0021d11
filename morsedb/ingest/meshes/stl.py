"""STL, binary or text. It lists the corners of each triangle anew, so they must be welded."""

import re

import numpy as np

from morsedb.core.display import counted
from morsedb.core.types import Array
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.elements.weld import first_equal
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.rows import number_rows

_HEADER = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def has_counted_size(file: InputFile) -> bool:
    """Whether the length fits the count in the header. A binary file may well start with "solid"."""
    head = file.head
    return (
        len(head) >= _HEADER
        and 0 in head[:400]
        and file.has_size(_HEADER + _count(head) * _TRIANGLE.itemsize)
    )


def may_be_binary_stl(file: InputFile) -> bool:
    return file.is_binary and (file.head.startswith(b"solid") or _is_uncounted(file.data))


def read_stl(file: InputFile) -> Mesh:
    mesh = _from_binary(file.data) if file.is_raw else _from_text(file.text.data)
    mesh.repeats_vertices = True
    return mesh


def _is_uncounted(data: bytes) -> bool:
    """Whether it is a binary STL whose count is 0, as a program that streams its triangles leaves it."""
    size = len(data) - _HEADER
    return size > 0 and size % _TRIANGLE.itemsize == 0 and _count(data) == 0


def _from_binary(data: bytes) -> Mesh:
    capacity = (len(data) - _HEADER) // _TRIANGLE.itemsize
    count = capacity if _is_uncounted(data) else _count(data)
    surplus = data[_HEADER + count * _TRIANGLE.itemsize :]
    if count > capacity:
        raise ParseError("this binary STL is shorter than its header says: the file may be truncated")
    if count < capacity and surplus.strip(b"\0 \r\n"):
        raise ParseError(
            f"the header of this binary STL counts {count:,} triangles, but it has room for {capacity:,}"
        )
    mesh = _from_corners(np.frombuffer(data, _TRIANGLE, count, _HEADER)["corners"].reshape(-1, 3))
    if count != _count(data):
        mesh.notes.append(f"the header counts no triangles, so the length of the file was used: {count:,}")
    elif surplus:
        mesh.notes.append(f"passed over {counted(len(surplus), 'byte')} after the last triangle")
    return mesh


def _from_text(data: bytes) -> Mesh:
    data = data.lower()
    if not re.match(rb"\s*end ?solid", data.rstrip().rpartition(b"\n")[2]):
        raise ParseError("the STL does not end with endsolid: the file may be truncated")
    rows = number_rows(re.sub(rb"(?m)^(?:[ \t]*vertex|.+)", b"", data))
    rows.require(rows.sizes == 3, "a vertex needs three coordinates")
    if len(rows) != 3 * len(re.findall(rb"\n[ \t]*+end ?loop", data)):
        raise ParseError("a facet of the STL does not have three vertices")
    return _from_corners(rows.columns(0, 3))


def _count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def _from_corners(corners: Array) -> Mesh:
    if len(corners) == 0:
        raise ParseError("the STL has no triangles")
    first, numbers = np.unique(first_equal(corners), return_inverse=True)
    mesh = Mesh(corners[first])
    mesh.add("triangle", numbers.reshape(-1, 3))
    return mesh
