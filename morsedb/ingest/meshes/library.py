"""The formats that meshio reads well, and its objects."""

import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.input_file import InputFile, require
from morsedb.ingest.sources import Source
from morsedb.ingest.subprocess_reader import read_in_subprocess

# meshio passes over these in silence, and gives a part of the mesh.
_BEYOND = {
    "nastran": (
        rb"(?mi)^INCLUDE\b|^BEGIN +SUPER|^=",
        "includes other files, or has superelements or replicators",
    ),
    "su2": (rb"(?m)^\s*IZONE\s*=\s*2", "has several zones"),
}
_NASTRAN_CELLS = rb"(?mi)^C(?:TRIA|TRAX|QUAD|TETRA|HEXA|PENTA|PYRA|SHEAR|BEAM|BAR|ROD|TUBE|BEND|PLST|ONROD)"
_XDMF_FILES = re.compile(r">\s*+([^<>:\s][^<>:]*):/")


def is_nastran(file: InputFile) -> bool:
    data = file.text.data
    opening = rb"(?:\$.*+\s*+)*+(?:BEGIN BULK|GRID[*, ] *[0-9]+[ ,](?:.*?[0-9]\.){3}|SOL \w+\s+(?s:.*)CEND)"
    if re.match(opening, file.opening()):
        return True
    return file.suffix in (".bdf", ".nas", ".fem") and re.search(rb"(?m)^GRID\b", data) is not None


def is_avsucd(file: InputFile) -> bool:
    return bool(
        file.suffix in (".avs", ".inp", ".ucd")
        and re.compile(rb"(?:[0-9]++[ \t]*+){5}\n").match(file.text.data, file.start)
        and re.search(rb" (?:line|tri|quad|tet|pyr|prism|hex) ", file.text.data)
    )


def read_with_meshio(file: InputFile) -> Mesh:
    format, data = file.format, file.content
    if format in _BEYOND and re.search(_BEYOND[format][0], data):
        raise ParseError(f"this {format} file {_BEYOND[format][1]}: save the mesh as one file of one part")
    if format == "xdmf":
        data = _XDMF_FILES.sub(partial(_heavy_data, file.source), data.decode(errors="replace")).encode()
    elif format == "nastran" and not re.search(rb"(?m)^\s*BEGIN BULK", data):
        data = b"BEGIN BULK\n" + data
    if format == "nastran" and not re.search(rb"(?m)^ENDDATA", data):
        raise ParseError("ENDDATA is missing: the file may be truncated")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "mesh")).write_bytes(data)
        read = partial(_read, format, str(path))
        mesh = read_in_subprocess("meshio", format, len(data), file.budget.limit, read)
    if (lost := _announced(format, data) - mesh.count) > 0:
        raise ParseError(f"{lost:,} of the elements are missing, or of a type that meshio does not know")
    return mesh


def from_meshio(given: Any, first: int = 0) -> Mesh:
    mesh = Mesh(np.asarray(given.points), first=first)
    for block in given.cells:
        # The faces of polyhedra make no array, and only their number is needed to refuse them.
        mesh.add(block.type, np.empty(len(block.data)) if block.type.startswith("polyh") else block.data)
    for name, values in given.point_data.items():
        mesh.keep(name, np.asarray(values), on_points=True)
    for name, parts in given.cell_data.items():
        parts = [np.asarray(part) for part in parts if len(part)]
        if len({part.shape[1:] for part in parts}) == 1:
            mesh.keep(name, np.concatenate(parts), on_points=False)
    return mesh


def _read(format: str, path: str) -> Mesh:
    import meshio

    given = getattr(meshio, format).read(path)
    mesh = from_meshio(given, first=0 if format in ("dolfin", "su2", "xdmf") else 1)
    mesh.check()
    return mesh


def _heavy_data(source: Source, match: re.Match[str]) -> str:
    """The reference to an HDF5 file with its full path, since meshio reads a copy of the XDMF file."""
    require("meshes", "XDMF with HDF5", "h5py")
    path = source.included(match[1]).path
    assert path is not None
    return ">" + str(path.resolve()).replace("&", "&amp;").replace("<", "&lt;") + ":/"


def _announced(format: str, data: bytes) -> int:
    """The number of elements that the text announces or lists, where that is easy to count. Else 0."""
    if format == "su2":
        return sum(map(int, re.findall(rb"(?m)^\s*(?:NELEM|MARKER_ELEMS)\s*=\s*([0-9]{1,15})", data)))
    return len(re.findall(_NASTRAN_CELLS, data)) if format == "nastran" else 0
