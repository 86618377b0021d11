"""Medit's .mesh and .meshb, as mmg, FreeFEM and Gmsh write them. meshio stops at a keyword that it lacks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.elements.mesh import Mesh, unsupported
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meshes.cursor import Cursor
from morsedb.ingest.text.decoding import line_at, sections
from morsedb.ingest.text.rows import number_rows, whole


class _ElementType(NamedTuple):
    shape: str
    nodes: int
    code: int
    ordering: int | None


# For the orders 1 to 4: the number of nodes, and in a binary file the codes of the keyword and its Ordering.
_FAMILIES = {
    ("Edges", "P", "line"): [(2, 5, None), (3, 25, 127), (4, 92, 128), (5, 93, 142)],
    ("Triangles", "P", "triangle"): [(3, 6, None), (6, 24, 129), (10, 90, 130), (15, 91, 144)],
    ("Quadrilaterals", "Q", "quad"): [(4, 7, None), (9, 27, 131), (16, 88, 132), (25, 89, 146)],
    ("Tetrahedra", "P", "tetra"): [(4, 8, None), (10, 30, 133), (20, 96, 134), (35, 97, 148)],
    ("Pyramids", "P", "pyramid"): [(5, 49, None), (14, 87, 135), (30, 100, 136), (55, 101, 150)],
    ("Prisms", "P", "wedge"): [(6, 9, None), (18, 86, 137), (40, 102, 138), (75, 103, 152)],
    ("Hexahedra", "Q", "hexahedron"): [(8, 10, None), (27, 33, 139), (64, 98, 140), (125, 99, 154)],
}
_ELEMENTS = {
    (keyword + f"{letter}{order}" * (order > 1)).lower(): _ElementType(shape, *numbers)
    for (keyword, letter, shape), orders in _FAMILIES.items()
    for order, numbers in enumerate(orders, 1)
}
_OLDER = {
    "quadrangles": "quadrilaterals",
    "pentahedra": "prisms",
    "hexaedra": "hexahedra",
    "tetraedra": "tetrahedra",
}
_CODES = {
    **{element.code: keyword for keyword, element in _ELEMENTS.items()},
    **{element.ordering: keyword + "ordering" for keyword, element in _ELEMENTS.items() if element.ordering},
    **{3: "dimension", 4: "vertices", 46: "polyhedra", 47: "polygons", 54: "end"},
}
_POLYHEDRAL = range(200, 209)
_OTHER_CELLS = re.compile(
    r"(edges|triangles|quadrilaterals|tetrahedra|pyramids|prisms|hexahedra)[pq]?\d+|.*poly(gon|hedr).*"
)
_KEYWORD = re.compile(rb"(?i)[a-z](?<!\S.)(?<!n(?=an\b))(?<!i(?=nf))\S*+")

_Sections = Iterator[tuple[str, Array]]


def is_binary_medit(file: InputFile) -> bool:
    return re.match(rb"\x01\0\0\0[\1-\4]\0\0\0|\0\0\0\x01\0\0\0[\1-\4]", file.head) is not None


def read_medit(file: InputFile) -> Mesh:
    listed = list(_binary(file.data) if is_binary_medit(file) else _text(file.text.data))
    by_keyword = dict(listed)
    if "vertices" not in by_keyword:
        raise ParseError(
            "there are no Vertices: this is a solution without its mesh, or the file is truncated"
        )
    mesh = Mesh(by_keyword["vertices"], first=1)
    for keyword, rows in listed:
        if keyword in _ELEMENTS:
            if (ordering := by_keyword.get(keyword + "ordering")) is not None:
                _check_corners_first(keyword, ordering)
            mesh.add(f"{_ELEMENTS[keyword].shape}{rows.shape[1]}", whole(rows) - 1)
    if "end" not in by_keyword:
        mesh.notes.append("End is missing: if the file is truncated, whole kinds of cells may be missing too")
    return mesh


def _check_corners_first(keyword: str, ordering: Array) -> None:
    """Refuse an Ordering that does not start with the corners. It places each node in steps of 1/order."""
    is_corner = (whole(ordering) % int(keyword[-1]) == 0).all(axis=1)
    if not is_corner[: _ELEMENTS[keyword[:-2]].nodes].all():
        raise ParseError(
            "an Ordering does not put the corners of its elements first: save them as linear ones"
        )


def _text(data: bytes) -> _Sections:
    if b"#" in data or b'"' in data:
        data = re.sub(rb'"[^"\n]*"|#.*', b"", data)
    dim = 3
    for word, line, end in sections(_KEYWORD, data):
        keyword = word[0].decode(errors="replace").lower()
        keyword = _OLDER.get(keyword, keyword)
        if keyword == "end":
            yield keyword, np.empty(0)
        body = re.compile(rb"\s*+([0-9]{1,15})(?!\S)").match(data, word.end(), end)
        if keyword not in _CODES.values() and not _OTHER_CELLS.fullmatch(keyword):
            continue
        if not body:
            if keyword != "end" and (end == len(data) or data[word.end() : end].strip()):
                raise ParseError(f"{word[0].decode(errors='replace')} is not followed by a count", line)
            continue  # a word in a title
        if not (count := int(body[1])):
            continue
        if keyword == "dimension":
            dim = count
        elif keyword == "vertices":
            yield keyword, _table(data, body.end(), end, count, dim, "vertices")[:, :dim]
        elif keyword in _ELEMENTS:
            yield keyword, _table(data, body.end(), end, count, _ELEMENTS[keyword].nodes, keyword)[:, :-1]
        elif keyword.endswith("ordering"):
            yield keyword, _table(data, body.end(), end, count, 0, keyword)
        elif _OTHER_CELLS.fullmatch(keyword):
            raise unsupported(keyword, count)


def _table(data: bytes, start: int, end: int, count: int, width: int, what: str) -> Array:
    """`count` rows of `width` numbers and a reference. Whole lines may be longer: Gmsh adds curved nodes."""
    rows = number_rows(data[start:end], first := line_at(data, start))
    if len(rows) == count and rows.sizes.min() == rows.sizes.max() > width:
        return rows.values.reshape(count, -1)
    if len(rows.values) != count * (width + 1):
        cause = ": the file may be truncated" if end == len(data) else ""
        raise ParseError(
            f"{count:,} {what} need {count * (width + 1):,} numbers, not {len(rows.values):,}{cause}", first
        )
    return rows.values.reshape(count, -1)


def _binary(data: bytes) -> _Sections:
    order = "<" if data[0] else ">"
    cursor, dim = Cursor(data, True, 4), 3
    version = int(cursor.numbers(1, order + "i4")[0])
    real = order + ("f4" if version == 1 else "f8")
    offset_type, integer = (order + ("i8" if version >= wide else "i4") for wide in (3, 4))

    def one(dtype: str) -> int:
        return int(cursor.numbers(1, dtype)[0])

    while cursor.at < len(data):
        if (keyword := _CODES.get(code := one(order + "i4"), "")) == "end":
            yield keyword, np.empty(0)
            return
        following = one(offset_type)
        if keyword == "dimension":
            if (dim := one(order + "i4")) not in (2, 3):
                raise ParseError(f"the Dimension is {dim}, not 2 or 3")
        elif keyword == "vertices":
            vertices = cursor.numbers(one(integer), [("position", real, (dim,)), ("reference", integer)])
            yield keyword, vertices["position"]
        elif keyword in _ELEMENTS:
            width = _ELEMENTS[keyword].nodes + 1
            yield keyword, cursor.numbers(one(integer) * width, integer).reshape(-1, width)[:, :-1]
        elif not cursor.at <= following <= len(data):
            raise ParseError(TRUNCATED)
        elif keyword.endswith("ordering"):
            count = one(integer)
            width = (following - cursor.at) // np.dtype(integer).itemsize // max(count, 1)
            yield keyword, cursor.numbers(max(count, 0) * width, integer).reshape(max(count, 0), width)
        elif (keyword or code in _POLYHEDRAL) and (count := one(integer)):
            raise unsupported(keyword or "polyhedral", count)
        else:
            cursor.at = following
