"""Legacy VTK, binary or text. meshio does not read POLYDATA, and drops cells that it does not know."""

import re

import numpy as np

from morsedb.core.types import Array, Longs
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.meshes.mesh import Block, Kind, Mesh, unsupported
from morsedb.ingest.meshes.packed import TRUNCATED, locate
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import floats, spans

_FIXED = {
    **{1: "vertex", 3: "line", 5: "triangle", 9: "quad", 10: "tetra", 21: "line3", 22: "triangle6"},
    **{23: "quad8", 24: "tetra10", 28: "quad9", 34: "triangle7", 35: "line4"},
    **{68: "line", 69: "triangle", 70: "quad", 71: "tetra"},
}
_REFUSED = {
    **{6: "triangle strip", 11: "voxel", 12: "hexahedron", 13: "wedge", 14: "pyramid"},
    **{25: "hexahedron20", 26: "wedge15", 27: "pyramid13", 29: "hexahedron27", 42: "polyhedron"},
}
_POLY_VERTEX, _PIXEL = 2, 8
_FREE: dict[int, Kind] = {4: "polyline", 7: "polygon"}
_POLYDATA = {b"VERTICES": _POLY_VERTEX, b"LINES": 4, b"POLYGONS": 7, b"TRIANGLE_STRIPS": 6}
_TYPES = {
    **{b"float": ">f4", b"double": ">f8", b"int": ">i4", b"long": ">i8"},
    **{b"vtktypeint32": ">i4", b"vtktypeint64": ">i8"},
}
_SECTION = re.compile(
    rb"(?<![A-Za-z_])(POINTS|CELLS|CELL_TYPES|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|POINT_DATA|CELL_DATA)"
    rb"[ \t]+([0-9]{1,18})[ \t]*(\w*)[ \t]*\r?\n?"
)


def is_binary_vtk(data: bytes) -> bool:
    return re.match(rb"# vtk DataFile.*\n.*\n\s*BINARY", data, re.IGNORECASE) is not None


def read_vtk(data: bytes) -> Mesh:
    dataset = re.search(rb"\n[ \t]*+DATASET\s+(\w+)", data)
    if not dataset or dataset[1] not in (b"UNSTRUCTURED_GRID", b"POLYDATA"):
        kind = quoted(dataset[1]) if dataset else "missing"
        raise ParseError(f"the VTK dataset is {kind}, not an UNSTRUCTURED_GRID or POLYDATA")
    reader, mesh = _Reader(data, dataset.end()), Mesh(np.empty((0, 3)))
    cells = None
    while (section := _SECTION.search(data, reader.at)) and not section[1].endswith(b"_DATA"):
        name, count, last = section[1], int(section[2]), section[3]
        reader.at = section.end()
        if name == b"POINTS":
            mesh.points = reader.numbers(3 * count, last).reshape(-1, 3)
        elif name == b"CELLS":
            cells = reader.cells(count, last)
        elif name in _POLYDATA:
            points, sizes = reader.cells(count, last)
            _add(mesh, points, sizes, np.full(len(sizes), _POLYDATA[name]))
        elif cells is None or count != len(cells[1]):
            raise ParseError("CELL_TYPES does not have one type for each of the CELLS")
        else:
            _add(mesh, *cells, reader.integers(count, b"int"))
            cells = None
    if cells is not None:
        raise ParseError("CELL_TYPES is missing: the file may be truncated")
    return mesh


class _Reader:
    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at, self.binary = data, at, is_binary_vtk(data)

    def numbers(self, count: int, kind: bytes) -> Array:
        start = self.at
        if not self.binary:
            word = re.compile(rb"(?<!\S)[A-Z]{2}").search(self.data, start)
            self.at = word.start() if word else len(self.data)
            values = floats(self.data[start : self.at], line_at(self.data, start))
            if len(values) != count:
                cause = (
                    TRUNCATED if len(values) < count else "there are more numbers than this line announces"
                )
                raise ParseError(cause, line_at(self.data, start - 1))
            return values
        if kind not in _TYPES:
            raise ParseError(f"morsedb does not read binary VTK numbers of type {quoted(kind)}")
        self.at += count * np.dtype(_TYPES[kind]).itemsize
        if self.at > len(self.data):
            raise ParseError(TRUNCATED)
        return np.frombuffer(self.data, _TYPES[kind], count, start)

    def integers(self, count: int, kind: bytes) -> Longs:
        values = self.numbers(count, kind)
        with np.errstate(invalid="ignore"):
            if not ((values >= 0) & (values < 2**31) & (values == np.rint(values))).all():
                raise ParseError("a cell has a number that is negative, too large or not whole")
        return values.astype(np.int64)

    def cells(self, count: int, total: bytes) -> tuple[Longs, Longs]:
        if not re.fullmatch(rb"[0-9]{1,18}", total):
            raise ParseError("a list of cells does not give its size")
        if offsets_kind := self._keyword(b"OFFSETS"):  # since version 5.1
            offsets = self.integers(count, offsets_kind)
            points = self.integers(int(total), self._keyword(b"CONNECTIVITY"))
            sizes = np.diff(offsets)
            if (sizes < 0).any() or offsets[:1].any() or sizes.sum() != len(points):
                raise ParseError("the OFFSETS do not fit the CONNECTIVITY")
            return points, sizes
        values = self.integers(int(total), b"int")
        places, end = locate(
            np.frombuffer(values.astype("<i4").tobytes(), np.uint8), 0, count, [(4, 4)], False
        )
        if end != 4 * len(values):
            raise ParseError("a list of cells does not have the size that it announces")
        starts = places[:, 0] // 4
        return values[spans(starts + 1, values[starts])], values[starts]

    def _keyword(self, name: bytes) -> bytes:
        found = re.compile(rb"\s*" + name + rb"[ \t]+(\w+)[ \t]*\r?\n").match(self.data, self.at)
        self.at = found.end() if found else self.at
        return found[1] if found else b""


def _add(mesh: Mesh, points: Longs, sizes: Longs, types: Array) -> None:
    for code in np.unique(types).tolist():
        own, own_sizes = points[np.repeat(types == code, sizes)], sizes[types == code]
        if code in _FREE:
            mesh.blocks.append(Block(_FREE[code], own, own_sizes))
        elif code == _POLY_VERTEX:
            mesh.add("vertex", own[:, None])
        elif code == _PIXEL and (own_sizes == 4).all():
            mesh.add("quad", own.reshape(-1, 4)[:, [0, 1, 3, 2]])
        elif code not in _FIXED:
            raise unsupported(_REFUSED.get(code, f"VTK type {code}"), len(own_sizes))
        elif own_sizes.min() != own_sizes.max():
            raise ParseError(f"the {_FIXED[code]} cells differ in their numbers of points")
        else:
            mesh.add(_FIXED[code], own.reshape(len(own_sizes), own_sizes[0]))
