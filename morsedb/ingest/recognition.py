"""Recognise the format of a file by its content, and by its suffix where the content does not say."""

import re
from collections.abc import Callable

from morsedb.ingest import foreign
from morsedb.ingest.arrays import matlab
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import bitmaps, chomp
from morsedb.ingest.grids.signatures import grid_format
from morsedb.ingest.lists import brackets, facets, gudhi, hypergraphs, perseus, polymake, printouts, records
from morsedb.ingest.meshes import gmsh, medit, plain, ply, stl
from morsedb.ingest.meshes.vtk import legacy, xml
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.sources import Source
from morsedb.ingest.text import decoding

_HEAD = 1 << 14
# What the text of a mesh starts with, after any comments.
_OPENINGS = {
    "off": rb"(ST)?C?N?4?n?OFF(?![A-Za-z_,;])",
    "ply": rb"ply\s+(format|comment)",
    "stl": rb"(?i)solid\b.*\s+(facet|end ?solid)",
    "gmsh": rb"\$(MeshFormat|Comments|NOD)\b",
    "medit": rb"MeshVersionFormatted",
    "vtu": rb"(?s)<.*<?VTKFile|<VTKFile",
    "obj": rb"(?:(?:mtllib|usemtl|[ogs]|v[nt])\b.*+\s*+|#.*+\s*+)*+v([ \t]+[-+.0-9][-+.0-9eE]*+){2,}\s",
    "abaqus": rb"(?i)(?:\*\*.*+\s*+)*+\* ?(?:heading|node|part|preprint|include)[ \t]*+[,\n]",
    "xdmf": rb"(?s)(?:<[?!].*?)?<Xdmf\b",
    "dolfin": rb"(?s)(?:<[?!].*?)?<dolfin\b",
    "collada": rb"(?s)(?:<[?!].*?)?<COLLADA\b",
    "netgen": rb"mesh3d\s+dimension",
    "su2": rb"(?:%.*+\s*+)*+N(?:DIME|ZONE) *=",
    "nastran": rb"(?:\$.*+\s*+)*+(?:BEGIN BULK|GRID[*, ] *[0-9]+[ ,](?:.*?[0-9]\.){3}|SOL \w+\s+(?s:.*)CEND)",
    "flac3d": rb"(?:\*.*+\s*+)++G[ \t]+[0-9]+(?:[ \t]+\S+){3}\s",
}
# A file with one of these suffixes is never taken for a facet list: its reader says what is wrong.
_SUFFIXES = {
    **{f".{format}": format for format in ("off", "obj", "ply", "stl", "vtk", "vtu", "vtp")},
    **{".msh": "gmsh", ".mesh": "medit", ".ele": "tetgen", ".node": "tetgen"},
}
_BINARY_SUFFIXES = {
    ".med": "med",
    ".f3grid": "flac3d",
    ".mat": "mat",
    **dict.fromkeys([".e", ".exo", ".ex2", ".g"], "exodus"),
}


def binary_format(data: bytes, source: Source, options: ReadOptions) -> str | None:
    """The format, if it is one that must not be decoded as text."""
    if stl.is_binary_stl(data):
        return "stl"
    if format := grid_format(data, source.suffix):
        return format
    signatures: dict[str, Callable[[bytes], object]] = {
        "ply": ply.is_binary_ply,
        "vtk": legacy.is_binary_vtk,
        "gmsh": gmsh.is_binary_gmsh,
        "medit": medit.is_binary_medit,
        "npy": re.compile(rb"\x93NUMPY").match,
        "mat": re.compile(rb"MATLAB [57]\.[0-9] MAT-file").match,
        "gltf": re.compile(rb"glTF[\1\2]\0").match,
    }
    if format := next((format for format, fits in signatures.items() if fits(data)), xml.xml_format(data)):
        # A VTK XML file says itself which kind it is.
        return options.format if {format, options.format} == {"vtu", "vtp"} else format
    if data.startswith(b"PK\x03\x04"):
        return _zip_format(data)
    if b"\0\0\0" not in data[:_HEAD] or decoding.marked_encoding(data):
        return None
    if (format := options.format or _BINARY_SUFFIXES.get(source.suffix)) in _BINARY_SUFFIXES.values():
        return None if data.startswith(b"Octave") else format
    if source.suffix == ".stl" or options.format == "stl" or data.startswith(b"solid"):
        return "stl" if b"\0\0\0\0" in data[:_HEAD] else None
    foreign.refuse_binary(data)
    return "stl" if stl.is_uncounted_stl(data) else None


def text_format(data: bytes, start: int, source: Source, options: ReadOptions) -> str:
    """The format of a text whose content begins at `start`. The default is a facet list."""
    if data.startswith(facets.LITERAL.encode()):
        return "facets"
    if re.match(rb"(?i)\s*# vtk DataFile", data):
        return "vtk"
    if format := _mesh_format(data, start, source):
        return format
    foreign.refuse_text(data, start)
    if chomp.is_chomp(data, start, source.suffix):
        return "chomp"
    if format := bitmaps.recognise(data, start):
        return format
    if records.is_json_object(data, start):
        return "gltf" if _is_gltf(data, source) else "json"
    if polymake.is_polymake_text(data, start):
        return "polymake"
    if source.suffix in _SUFFIXES:
        return _by_suffix(data, start, source.suffix)
    if gudhi.is_gudhi(data, start, source.suffix):
        return "gudhi"
    if printouts.is_macaulay2(data, start):
        return "macaulay2"
    if matlab.is_matlab(data):
        return "matlab"
    if brackets.has_brackets(data, start):
        return "brackets"
    if plain.is_tetgen(data, start):
        return "tetgen"
    if hypergraphs.is_benson(data, source):
        return "benson"
    if options.header is not False and hypergraphs.has_membership_header(data, start):
        return "members"
    return perseus.recognise(data, start) or "facets"


def _zip_format(data: bytes) -> str | None:
    first_name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    if first_name.endswith(b".npy"):
        return "npz"
    return "3mf" if re.search(rb"3D/[\w.]+\.model", data[-(1 << 16) :]) else None


def _mesh_format(data: bytes, start: int, source: Source) -> str | None:
    head = data[start : start + _HEAD]
    for format, opening in _OPENINGS.items():
        # A cone with the apex v looks like OBJ until one looks for faces.
        if re.match(opening, head) and (format != "obj" or re.search(rb"\n[ \t]*[flp][ \t]+-?[0-9]", data)):
            return format
    if source.suffix in (".bdf", ".nas", ".fem") and re.search(rb"(?m)^GRID\b", data):
        return "nastran"
    if source.suffix == ".inp" and re.search(rb"(?mi)^\*(?:node|include)\b", data):
        return "abaqus"
    is_ucd = source.suffix in (".avs", ".inp", ".ucd") and re.match(rb"(?:[0-9]++[ \t]*+){5}\n", head)
    return "avsucd" if is_ucd and re.search(rb" (?:line|tri|quad|tet|pyr|prism|hex) ", data) else None


def _is_gltf(data: bytes, source: Source) -> bool:
    return source.suffix == ".gltf" or all(
        key in data for key in (b'"asset"', b'"accessors"', b'"primitives"')
    )


def _by_suffix(data: bytes, start: int, suffix: str) -> str:
    if suffix == ".msh" and plain.is_freefem(data, start):
        return "freefem"
    if suffix == ".mesh" and re.compile(rb"(?:areamesh2\s+)?[0-9]+[ \t]*\n").match(data, start):
        raise ParseError(
            "this looks like Netgen's neutral format: save the mesh as .vol, or in Gmsh's format"
        )
    if suffix in (".msh", ".mesh", ".vtu", ".vtp") and not re.search(rb"\$Nodes|(?i:vertices)|<", data):
        raise ParseError(
            f"this has the suffix {suffix}, but is no {_SUFFIXES[suffix]} file: --format names another"
        )
    return _SUFFIXES[suffix]
