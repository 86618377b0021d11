"""Tell the format of a file by its content, and hand it to its parser."""

import re
from collections.abc import Iterator

from morsedb.ingest.draft import Draft, ParseError
from morsedb.ingest.lists import brackets, facets, perseus, polymake, records
from morsedb.ingest.meshes import library, plain, ply, stl, vtk
from morsedb.ingest.meshes.mesh import Mesh, to_draft
from morsedb.ingest.options import MESH_FORMATS, STL_WELD, ReadOptions
from morsedb.ingest.sources import Source
from morsedb.ingest.text.decoding import decode, first_content

_HEAD = 1 << 14
# What the text of a mesh starts with, after any comments.
_OPENINGS = {
    "off": rb"(ST)?C?N?4?n?OFF(?![A-Za-z_,;])",
    "ply": rb"ply\s+(format|comment)",
    "stl": rb"(?i)solid\b.*\s+(facet|end ?solid)",
    "gmsh": rb"\$(MeshFormat|Comments|NOD)\b",
    "medit": rb"MeshVersionFormatted",
    "vtu": rb"(?s)<.*<?VTKFile[^<>]*UnstructuredGrid|<VTKFile[^<>]*UnstructuredGrid",
    "obj": rb"(?:(?:mtllib|usemtl|[ogs]|v[nt])\b.*+\s*+|#.*+\s*+)*+v([ \t]+[-+.0-9][-+.0-9eE]*+){2,}\s",
}
# A file with one of these suffixes is never taken for a facet list: its reader says what is wrong.
_SUFFIXES = {
    **{f".{format}": format for format in ("off", "obj", "ply", "stl", "vtk", "vtu")},
    **{".msh": "gmsh", ".mesh": "medit", ".ele": "tetgen", ".node": "tetgen"},
}


def parse(data: bytes, source: Source, options: ReadOptions) -> Iterator[Draft]:
    if (format := _binary_format(data, source, options)) and options.format in (None, format):
        yield _mesh_draft(data, format, True, source, options)
        return
    text = decode(data, options.encoding)
    data = text.data
    start = first_content(data)
    format = options.format or _text_format(data, start, source, options)
    if format in MESH_FORMATS:
        yield _mesh_draft(data, format, False, source, options)
    elif format == "facets":
        yield facets.parse_facets(text, options)
    elif format in ("simtop", "nmfsimtop"):
        yield perseus.parse_perseus(data, format)
    elif format not in ("brackets", "lex") and records.is_json_object(data, start):
        yield from records.parse_records(data, start, source.name)
    elif format == "polymake":
        yield polymake.parse_polymake_text(data)
    else:
        yield from brackets.parse_brackets(text, source.name)


def _binary_format(data: bytes, source: Source, options: ReadOptions) -> str | None:
    if stl.is_binary_stl(data):
        return "stl"
    if ply.is_binary_ply(data):
        return "ply"
    if vtk.is_binary_vtk(data):
        return "vtk"
    if re.match(rb"\$MeshFormat\s+\S+ 1 ", data):
        return "gmsh"
    if re.match(rb"\x01\0\0\0[\1-\4]\0\0\0|\0\0\0\x01\0\0\0[\1-\4]", data):
        return "medit"
    if re.match(_OPENINGS["vtu"], data[:1000]):
        return "vtu"
    is_stl = source.suffix == ".stl" or options.format == "stl" or data.startswith(b"solid")
    return "stl" if is_stl and b"\0\0\0\0" in data[:_HEAD] else None


def _text_format(data: bytes, start: int, source: Source, options: ReadOptions) -> str:
    if data.startswith(facets.LITERAL.encode()):
        return "facets"
    if re.match(rb"(?i)\s*# vtk DataFile", data):
        return "vtk"
    head = data[start : start + _HEAD]
    for format, opening in _OPENINGS.items():
        # A cone with the apex v looks like OBJ until one looks for faces.
        if re.match(opening, head) and (format != "obj" or re.search(rb"\n[ \t]*[flp][ \t]+-?[0-9]", data)):
            return format
    if re.match(rb"<[?!A-Za-z]", head):
        raise ParseError("this is XML or HTML, and not a VTU mesh; polymake 4 converts its old XML to JSON")
    if records.is_json_object(data, start):
        return "json"
    if polymake.is_polymake_text(data, start):
        return "polymake"
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    if brackets.has_brackets(data, start):
        return "brackets"
    if plain.is_tetgen(data, start):
        return "tetgen"
    return perseus.recognise(data, start) or "facets"


def _mesh_draft(data: bytes, format: str, binary: bool, source: Source, options: ReadOptions) -> Draft:
    mesh: Mesh
    if format == "tetgen":
        mesh = plain.read_tetgen(*(_tetgen_part(data, source, part, options) for part in (".ele", ".node")))
    elif format == "stl":
        mesh = stl.read_binary_stl(data) if binary else stl.read_text_stl(data)
    elif format == "medit":
        mesh = library.read_medit(data, binary)
    else:
        readers = {"off": plain.read_off, "obj": plain.read_obj, "ply": ply.read_ply, "vtk": vtk.read_vtk}
        mesh = (readers | {"gmsh": library.read_gmsh, "vtu": library.read_vtu})[format](data)
    return to_draft(mesh, format, STL_WELD if format == "stl" and options.weld is None else options.weld)


def _tetgen_part(data: bytes, source: Source, suffix: str, options: ReadOptions) -> bytes:
    if (source.suffix == ".node") == (suffix == ".node"):
        return data
    if not (other := source.sibling(suffix)):
        raise ParseError(
            f"this is half of a TetGen mesh: put its {suffix} file beside it, "
            "or pass --format facets if it is a facet list"
        )
    return decode(other.load(options.max_cells), options.encoding).data
