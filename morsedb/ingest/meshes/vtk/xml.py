"""VTU and VTP, and PVTU and PVTP, whose pieces are in other files."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from morsedb.core.errors import LimitError
from morsedb.core.types import Longs
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meshes.vtk import cells
from morsedb.ingest.meshes.vtk.payload import Document, count, is_numeric
from morsedb.ingest.meshes.vtk.pieces import Piece, join
from morsedb.ingest.sources import ByteBudget, Source
from morsedb.ingest.text.rows import whole

_MESHES = ("UnstructuredGrid", "PolyData")
_POLYDATA = {
    "Verts": cells.POLY_VERTEX,
    "Lines": cells.POLYLINE,
    "Polys": cells.POLYGON,
    "Strips": cells.STRIP,
}


def read_xml(file: InputFile) -> Mesh:
    document = Document(file.content, file.budget)
    if _kind(document) in ("PUnstructuredGrid", "PPolyData"):
        names = dict.fromkeys(piece.get("Source", "") for piece in document.root.iter("Piece"))
        return join([piece for name in names for piece in _included(name, file.source, file.budget)])
    return join(list(_pieces(document)))


def _kind(document: Document) -> str:
    return document.root.get("type") or next((child.tag for child in document.root), "")


def _included(name: str, source: Source, budget: ByteBudget) -> list[Piece]:
    other = source.included(name)
    try:
        return list(_pieces(Document(other.load(budget), budget)))
    except ParseError as error:
        raise ParseError(f"in {quoted(name)}, {error}") from None


def _pieces(document: Document) -> Iterator[Piece]:
    if (kind := _kind(document)).removeprefix("P") in ("ImageData", "RectilinearGrid", "StructuredGrid"):
        raise cells.grid_refused(kind)
    if kind not in _MESHES:
        raise ParseError(
            f"this is a VTK {quoted(kind)}, not one mesh: read the files that it lists, "
            "or in ParaView apply Merge Blocks and save that as VTU"
        )
    for piece in document.root.iterfind(f"{kind}/Piece"):
        if size := count(piece, "NumberOfPoints"):
            yield _piece(document, piece, size, kind == "PolyData")


def _piece(document: Document, piece: Element, size: int, polydata: bool) -> Piece:
    if (points := piece.find("Points/*")) is None:
        raise ParseError("a piece has no Points")
    mesh = Mesh(document.array(points, size))
    for tag in _POLYDATA if polydata else ["Cells"]:
        if cell_count := count(piece, f"NumberOf{tag}", 0 if polydata else None):
            ends, connectivity = (_part(document, piece, tag, name) for name in ("offsets", "connectivity"))
            types = np.full(len(ends), _POLYDATA[tag]) if polydata else _part(document, piece, tag, "types")
            if not len(ends) == len(types) == cell_count:
                raise ParseError(f"a piece does not have the {cell_count:,} {tag} that it announces")
            cells.add_cells(mesh, connectivity, cells.sizes_from(ends, len(connectivity)), types)
    for tag, tuples in (("PointData", size), ("CellData", mesh.count)):
        for element in filter(is_numeric, piece.iterfind(f"{tag}/*") if tuples else ()):
            try:
                mesh.keep(element.get("Name", ""), document.array(element, tuples), tag == "PointData")
            except (ParseError, LimitError) as error:
                mesh.leave_out(element.get("Name", ""), error)
    roles = piece.find("PointData")
    return Piece(mesh, None if roles is None else roles.get("GlobalIds"))


def _part(document: Document, piece: Element, tag: str, name: str) -> Longs:
    if (element := piece.find(f"{tag}/*[@Name='{name}']")) is None:
        raise ParseError(f"the {tag} of a piece have no {name}")
    return whole(document.array(element))
