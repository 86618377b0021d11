"""OFF, OBJ, TetGen and FreeFEM: meshes that are rows of numbers.

meshio reads only triangles from OFF and no negative indices from OBJ, and names no lines.
"""

import re

import numpy as np

from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Kind, Mesh
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import Rows, number_rows

_OBJ_ELEMENTS: dict[bytes, Kind] = {b"f": "polygon", b"l": "polyline", b"p": "points"}
_TETGEN_ELEMENTS = {3: "triangle", 6: "triangle6", 4: "tetra", 10: "tetra10"}


def read_off(file: InputFile) -> Mesh:
    data, start = file.text.data, file.start
    keyword = re.compile(rb"(?:(?:ST)?C?N?(4)?(n)?OFF)?([ \t]*BINARY)?").match(data, start)
    assert keyword is not None
    if keyword[3]:
        raise ParseError("this is binary OFF: save it as text")
    rows = number_rows(data[keyword.end() :], line_at(data, start))
    dim = 3
    if keyword[2]:
        dim, rows = int(rows.take(0, 1, "header lines").integers(0, 1)[0]), rows[1:]
    n_points, n_faces = rows.take(0, 1, "header lines").integers(0, 2).tolist()
    if min(n_points, n_faces, dim - 1) < 0:
        raise ParseError("the header's counts are negative", int(rows.lines[0]))
    points = rows.take(1, n_points, "vertices").columns(0, dim + bool(keyword[1]))
    faces = rows.take(1 + n_points, n_faces, "faces")
    _refuse_surplus(rows[1 + n_points + n_faces :])
    sizes = faces.integers(0, 1)
    mesh = Mesh(points)
    mesh.add_lists("polygon", faces.integers(1, sizes), sizes, faces.lines)
    if n_faces and (faces.sizes == sizes + 2).all():
        mesh.notes.append(
            "each face has one more number than its count, which was taken as a colour; "
            "if it is a vertex, raise the counts"
        )
    return mesh


def is_obj(file: InputFile) -> bool:
    opening = rb"(?:(?:mtllib|usemtl|[ogs]|v[nt])\b.*+\s*+|#.*+\s*+)*+v([ \t]+[-+.0-9][-+.0-9eE]*+){2,}\s"
    if not re.match(opening, file.opening()):
        return False
    # A cone with the apex v looks like OBJ until one looks for faces.
    return re.search(rb"\n[ \t]*[flp][ \t]+-?[0-9]", file.text.data) is not None


def read_obj(file: InputFile) -> Mesh:
    data = file.text.data.replace(b"\\\n", b" ")
    if match := re.search(rb"(?m)^[ \t]*(curv2?|surf)\s", data):
        cause = f"the free-form element {match[1].decode()!r} is no polygon: export a polygon mesh"
        raise ParseError(cause, line_at(data, match.start()))
    if match := re.search(rb"(?m)^[ \t]*([0-9-]|[vflp][ \t]*$)", data):
        raise ParseError("this is not a whole OBJ statement", line_at(data, match.start()))
    # Keep the statements that matter, as numbers: first a code, then only the vertex of 1/5/2.
    data = re.sub(rb"/\S*", b"", re.sub(rb"(?m)^(?![ \t]*[vflp][ \t]).+", b"", data))
    for code, letter in enumerate([b"v", *_OBJ_ELEMENTS]):
        data = re.sub(rb"\n[ \t]*" + letter, b"\n%d" % code, b"\n" + data)[1:]
    rows = number_rows(data)
    codes = rows.values[rows.starts]
    vertices = rows[codes == 0]
    mesh = Mesh(vertices.columns(1, 2 if len(vertices) and vertices.sizes.max() == 3 else 3), first=1)
    for code, kind in enumerate(_OBJ_ELEMENTS.values(), 1):
        elements = rows[codes == code]
        elements.require(elements.sizes > (3 if kind == "polygon" else 1), "a face needs three vertices")
        sizes, lines = elements.sizes - 1, elements.lines
        numbers = elements.integers(1, sizes)
        so_far = np.repeat(np.searchsorted(vertices.lines, lines), sizes)
        mesh.add_lists(kind, np.where(numbers < 0, so_far + numbers, numbers - 1), sizes, lines)
    return mesh


def is_tetgen(file: InputFile) -> bool:
    """Whether this is an .ele file: counts, and then rows that are numbered."""
    data, start = file.text.data, file.start
    header = re.compile(rb"([0-9]{1,18})[ \t]+(3|4|6|10)[ \t]+([0-9])[ \t]*\n").match(data, start)
    if not header:
        return False
    sample = [row.split() for row in data[header.end() : header.end() + 2000].split(b"\n") if b"#" not in row]
    sample = [row for row in sample if row][: min(3, int(header[1]))]
    return len(sample) >= 2 and any(
        all(
            row[0] == b"%d" % i and len(row) == 1 + int(header[2]) + int(header[3])
            for i, row in enumerate(sample, first)
        )
        for first in (0, 1)
    )


def read_tetgen(file: InputFile) -> Mesh:
    """The mesh in the .ele and .node files of TetGen, or of Triangle."""
    elements, nodes = _tetgen_part(file, ".ele"), _tetgen_part(file, ".node")
    try:
        rows, dim = _counted_rows(nodes, "points")
        numbers = rows.integers(0, 1)
        first = int(numbers[0])
        rows.require(numbers == first + np.arange(len(rows)), "the points are not numbered in order")
        mesh = Mesh(rows.columns(1, max(dim, 1)), first=first)
    except ParseError as error:
        raise ParseError(f"in the .node file, {error}") from None
    rows, corners = _counted_rows(elements, "elements")
    if corners not in _TETGEN_ELEMENTS:
        raise ParseError(f"the header gives {corners} points for each element, not 3, 4, 6 or 10")
    mesh.add(_TETGEN_ELEMENTS[corners], rows.integers(1, corners).reshape(-1, corners) - first, rows.lines)
    return mesh


def _tetgen_part(file: InputFile, suffix: str) -> bytes:
    if (file.suffix == ".node") == (suffix == ".node"):
        return file.text.data
    if not (other := file.source.sibling(suffix)):
        raise ParseError(
            f"this is half of a TetGen mesh: put its {suffix} file beside it, "
            "or pass --format facets if it is a facet list"
        )
    return file.beside(other).text.data


def is_freefem(file: InputFile) -> bool:
    """Whether a .msh file starts as FreeFEM's do: three counts, and then a vertex."""
    opening = re.compile(rb"(?:[0-9]++[ \t]*+){3}\n\s*+[-+.0-9]")
    return file.suffix == ".msh" and opening.match(file.text.data, file.start) is not None


def read_freefem(file: InputFile) -> Mesh:
    """The mesh of the vertices, elements and boundary elements. Each has a label after it."""
    rows = number_rows(file.text.data)
    counts = rows.take(0, 1, "header lines").integers(0, 3).tolist()
    if min(counts) < 0 or not counts[0]:
        raise ParseError("the header does not count the vertices, the elements and those of the boundary", 1)
    vertices, at = rows.take(1, counts[0], "vertices"), 1 + counts[0]
    mesh = Mesh(vertices.columns(0, max(int(vertices.sizes[0]) - 1, 1)), first=1)
    _refuse_surplus(rows[1 + sum(counts) :])
    for count in counts[1:]:
        elements, at = rows.take(at, count, "elements"), at + count
        elements.require(
            elements.sizes == elements.sizes[:1], "the elements differ in their numbers of vertices"
        )
        sizes = elements.sizes - 1
        mesh.add_lists("simplex", elements.integers(0, sizes) - 1, sizes, elements.lines)
    return mesh


def _counted_rows(data: bytes, what: str) -> tuple[Rows, int]:
    rows = number_rows(data)
    count, width = rows.take(0, 1, "header lines").integers(0, 2).tolist()
    if count < 1:
        raise ParseError(f"there are no {what}")
    _refuse_surplus(rows[1 + count :])
    return rows.take(1, count, what), width


def _refuse_surplus(rows: Rows) -> None:
    if len(rows):
        raise ParseError("there are more rows than the header announces", int(rows.lines[0]))
