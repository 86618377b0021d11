"""glTF, 3MF and COLLADA, through trimesh, and its objects. All that a scene shows is one mesh."""

import io
import json
import re
from functools import partial
from typing import Any
from urllib.parse import unquote

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.ingest.draft import TRUNCATED, ParseError, quoted
from morsedb.ingest.elements.mesh import Mesh, side_by_side
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.sources import open_zip
from morsedb.ingest.subprocess_reader import read_in_subprocess
from morsedb.ingest.text.json_text import is_json_object, json_errors

_TRIANGLES, _STRIP = 4, 5
_MODES = ("points", "lines", "a line loop", "a line strip", "", "", "a triangle fan")
_EXPORT = "export plain triangles, without compression, or save the mesh as PLY"


def is_gltf(file: InputFile) -> bool:
    keys = (b'"asset"', b'"accessors"', b'"primitives"')
    return is_json_object(file.text.data, file.start) and (
        file.suffix == ".gltf" or all(key in file.text.data for key in keys)
    )


def is_3mf(file: InputFile) -> bool:
    return any(re.search(r"3D/[\w.]+\.model", name) for name in file.zip_names)


def read_scene(file: InputFile) -> Mesh:
    format, data, budget = file.format, file.content, file.budget
    kind, beside, notes = "dae" if format == "collada" else format, {}, list[str]()
    if format == "gltf":
        kind = "glb" if data.startswith(b"glTF") else "gltf"
        beside = {uri: budget.load(file.source.included(unquote(uri))) for uri in _check_gltf(data, notes)}
    elif format == "3mf":
        with open_zip(io.BytesIO(data)) as archive:
            budget.spend(sum(member.file_size for member in archive.infolist()))
    size = len(data) + sum(map(len, beside.values()))
    read = partial(_read, kind, data, beside, budget.max_cells)
    mesh = read_in_subprocess("trimesh", format, size, budget.limit, read)
    mesh.notes += notes
    mesh.repeats_vertices = format != "3mf"
    return mesh


def from_trimesh(given: Any, max_cells: int) -> Mesh:
    """The mesh of a Trimesh or a Scene."""
    if not hasattr(given, "geometry"):
        return _placed_mesh(given, np.eye(4))
    placed = [given.graph[node] for node in sorted(given.graph.nodes_geometry, key=str)]
    shown = [
        (given.geometry[name], matrix) for matrix, name in placed if hasattr(given.geometry[name], "faces")
    ]
    limits.check_cells(sum(max(len(part.faces), len(part.vertices)) for part, _ in shown), max_cells)
    mesh = side_by_side([_placed_mesh(part, matrix) for part, matrix in shown])
    if len(shown) > 1:
        mesh.notes.append(f"read the {len(shown):,} meshes of the scene as one")
    if len(shown) < len(placed):
        mesh.notes.append(f"left out {counted(len(placed) - len(shown), 'object')} of lines or points")
    return mesh


def _placed_mesh(given: Any, matrix: Any) -> Mesh:
    with np.errstate(all="ignore"):
        mesh = Mesh(np.asarray(given.vertices).reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
    faces = np.asarray(given.faces, np.int64).ravel()
    # As strips, since those jump by triangles with a repeated vertex, which trimesh keeps.
    mesh.add_lists("strip", faces, np.full(len(faces) // 3, 3))
    for on_points, arrays in ((True, given.vertex_attributes), (False, given.face_attributes)):
        for name, values in arrays.items():
            mesh.keep(str(name), np.asarray(values), on_points)
    return mesh


def _read(kind: str, data: bytes, beside: dict[str, bytes], max_cells: int) -> Mesh:
    import trimesh

    # With a dictionary as its resolver, trimesh opens no file and no address.
    options = {"ignore_broken": False, "skip_materials": True, "process": False}
    return from_trimesh(
        trimesh.load_scene(io.BytesIO(data), file_type=kind, resolver=beside, **options), max_cells
    )


def _check_gltf(data: bytes, notes: list[str]) -> list[str]:
    """Refuse what trimesh would skip or fill with zeros. Returns the files that hold the buffers."""
    if data.startswith(b"glTF"):
        if len(data) < max(20, int.from_bytes(data[8:12], "little")):
            raise ParseError(TRUNCATED)
        if data[4] != 2:
            raise ParseError(f"this is glTF version {data[4]}, not 2: {_EXPORT}")
        data = data[20 : 20 + int.from_bytes(data[12:16], "little")]
    with json_errors():
        header = json.loads(data.decode("utf-8-sig", "replace").rstrip("\0"))
    try:
        for name in header.get("extensionsRequired", []):
            if "compression" in name or "instancing" in name:
                raise ParseError(f"this glTF needs {quoted(name)}: {_EXPORT}")
        for primitive in (primitive for mesh in header.get("meshes", []) for primitive in mesh["primitives"]):
            if (mode := primitive.get("mode", _TRIANGLES)) not in (_TRIANGLES, _STRIP):
                raise ParseError(f"this glTF draws {_MODES[mode]}: {_EXPORT}")
            for number in (primitive["attributes"]["POSITION"], primitive.get("indices")):
                keys = {"bufferView"} if number is None else header["accessors"][number].keys()
                if "sparse" in keys or "bufferView" not in keys:
                    raise ParseError(f"this glTF has sparse or compressed geometry: {_EXPORT}")
        if len(header.get("scenes", [])) > 1:
            notes.append("read only the default scene")
        uris = (buffer["uri"] for buffer in header.get("buffers", []) if "uri" in buffer)
        return [uri for uri in uris if not uri.startswith("data:")]
    except (AttributeError, LookupError, TypeError):
        raise ParseError(
            "the meshes, accessors or buffers of this glTF are not as version 2 has them"
        ) from None
