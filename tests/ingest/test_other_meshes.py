"""Medit, Abaqus, scenes and meshio's formats; unlikely meshes; limits; and damage."""

import base64
import json
import struct
import sys
import time
import zlib
from functools import partial

import meshio
import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import betti, draft_of, listed, read, saved, torus
from support import closure

import morsedb
from morsedb.ingest import subprocess_reader

POINTS, _, TRIANGLES = torus()
MEDIT = "MeshVersionFormatted 3\nDimension 2\nVertices\n4\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n%s\nEnd\n"
NODES = "*Node\n10, 0, 0\n20, 1., 0\n** a comment\n*NODE, NSET=b\n30, 1, 1D0\n40,, 1\n"
GMSH = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n9 0 0 0\n4 1 0 0\n7 0 1 0\n$EndNodes\n"
PLY = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty uchar red\n"
SQUARE = "end_header\n0 0 5\n1 0 6\n1 1 7\n0 1 8\n"
VTK = (
    "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 6 float\n"
    + "0 0 0 1 0 0 0 1 0 0 0 1 1 0 1 0 1 1\n"
)
SOUND = {
    "medit keywords": (
        MEDIT % 'Geometry\n"Triangles 1"\nRequiredEdges 1 1\n# Edges 1\nTriangles 1 1 2 3 0\nNovel 2\n.5 nan',
        [(1, 2, 3)],
    ),
    "medit order 2": (MEDIT % "EdgesP2\n1\n1 3 2 0\nEdgesP2Ordering\n3\n0\n2\n1", [(1, 3)]),
    "freefem": ("3 1 1\n0 0 1\n1 0 1\n0 1 1\n1 2 3 0\n1 2 1\n", [(1, 2, 3)]),
    "abaqus": (
        NODES + "*Element,\n type=CPS3\n1, 10, 20, 30\n*ELEMENT,TYPE=B32\n2,10,20,40\n",
        [(10, 20, 30), (10, 40)],
    ),
    "abaqus spring": (NODES + "*ELEMENT,TYPE=T2D2\n1,10,20\n*ELEMENT,TYPE=SPRINGA\n2,i.1,30\n", [(10, 20)]),
    "flac3d": (
        "* FLAC3D\nG\t1\t0 0 0\nG\t2\t1 0 0\nG\t3\t0 1 0\nG\t4\t0 0 1\nZ T4 1 1 2 3 4\n",
        [(1, 2, 3, 4)],
    ),
    "gmsh tags": (
        GMSH + "$Elements\n1\n5 1 0 7 9\n$EndElements\n$NodeData\n1\n$EndNodeData\n$Other\n",
        [(1, 3)],
    ),
    "ply strips": (
        PLY + "element tristrips 1\nproperty list int int vertex_indices\n" + SQUARE + "7 0 1 2 -1 0 2 3\n",
        [(0, 1, 2), (0, 2, 3)],
    ),
    "a strip that jumps": (VTK + "TRIANGLE_STRIPS 1 9\n8 0 1 2 2 3 3 4 5\n", [(0, 1, 2), (3, 4, 5)]),
    "faulty arrays": (VTK + "lines 1 3\n2 0 1\nPOINT_DATA 6\nSCALARS a float\n1 2\n", [(0, 1)]),
}


@pytest.mark.parametrize("case", SOUND)
def test_sound_meshes(tmp_path, case):
    content, facets = SOUND[case]
    assert set(read(tmp_path, content, "m.msh")[0].cells()) == closure(facets)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MEDIT % "Triangles\n1\n1 2 3 0\n1 3 4 0", "1 triangles need 4 numbers, not 8"),
        (MEDIT % "PolyhedraHeaders\n1\n1 0", "does not split"),
        (MEDIT % "EdgesP2\n1\n1 2 3 0\nEdgesP2Ordering\n3\n0\n1\n2", "corners of its elements first"),
        (GMSH + "$Elements\n1\n1 1 0 7 8\n$EndElements\n", "node 8, which the file does not define"),
        (MEDIT % "EdgesP2\n1\n1 2 3 0\nEdgesP2Ordering\n3\n0\ninf\n1", "not inf"),
        (GMSH, "not meshed"),
        (GMSH.replace("2.2", "3"), "MSH 3: save version 4.1"),
        (NODES + "*ELEMENT, TYPE=U7\n1, 10, 20\n", "shape of 'U7'"),
        (NODES + "*ELGEN\n", r"does not expand \*ELGEN"),
        (NODES + "*INCLUDE, INPUT=input\n", "include each other"),
        (NODES + "*INCLUDE, INPUT=../other\n", "outside its folder"),
        ('<VTKFile type="vtkMultiBlockDataSet"></VTKFile>', "Merge Blocks"),
    ],
)
def test_refusals_name_the_true_cause(tmp_path, content, cause):
    with pytest.raises(morsedb.MorseDBError, match=cause):
        read(tmp_path, content)


def test_abaqus_instances_are_placed(tmp_path):
    saved(tmp_path, NODES + "*Element, type=S4R\n1, 10, 20, 30, 40\n", "part.inc")
    turned = "*Instance, name=2, part=p\n5, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    content = "*Part, name=P\n*Include, input=part.inc\n*End Part\n*Instance, name=1, part=P\n*End Instance\n"
    complex, _ = read(tmp_path, content + turned)
    assert morsedb.homology(complex).betti == (2, 0, 0)
    assert np.allclose(complex.coordinates[4:, :2], [(0, 5), (0, 6), (-1, 6), (-1, 5)])


def test_ply_keeps_its_properties(tmp_path):
    faces = "element face 1\nproperty list uchar int vertex_indices\nproperty float area\n"
    draft = draft_of(saved(tmp_path, PLY + faces + SQUARE + "3 3 1 2 0.5\n"))
    assert draft.data.on_vertices["red"].tolist() == [6, 7, 8]
    assert listed(draft, draft.data.on_simplices["area"]) == {(1, 2, 3): 0.5}


@pytest.mark.parametrize("name", ["m.xdmf", "m.xml", "m.vol", "m.bdf", "m.avs", "m.med", "m.exo"])
@pytest.mark.filterwarnings("ignore")
def test_meshios_formats(tmp_path, name):
    meshio.write(tmp_path / name, meshio.Mesh(POINTS.round(3), [("triangle", TRIANGLES)]))
    assert betti(tmp_path) == (1, 2, 1)
    data = (tmp_path / name).read_bytes()
    with pytest.raises(morsedb.MorseDBError):
        read(tmp_path, data[: len(data) * 2 // 3], name)


@pytest.mark.parametrize("kind", ["glb", "gltf", "3mf", "dae"])
@pytest.mark.filterwarnings("ignore:.*welded")
def test_scenes(tmp_path, kind):
    shape = trimesh.Trimesh(POINTS, TRIANGLES, process=False)
    if kind != "3mf":
        shape.unmerge_vertices()
    scene = trimesh.Scene([shape, trimesh.creation.box()])
    (shape if kind == "dae" else scene).export(tmp_path / f"m.{kind}")
    assert betti(tmp_path / f"m.{kind}") == ((1, 2, 1) if kind == "dae" else (2, 2, 2))
    with pytest.warns(UserWarning, match="2 meshes"):
        assert morsedb.homology(morsedb.read(scene, weld=0)).betti == (2, 2, 2)


def test_what_trimesh_would_pass_over_is_refused(tmp_path, monkeypatch):
    header = {"asset": {}, "accessors": [{"bufferView": 0}, {}], "meshes": []}
    for primitive, cause in [({"mode": 6}, "triangle fan"), ({"indices": 1}, "compressed geometry")]:
        header["meshes"] = [{"primitives": [{"attributes": {"POSITION": 0}, **primitive}]}]
        with pytest.raises(morsedb.MorseDBError, match=cause):
            read(tmp_path, json.dumps(header))
    content = trimesh.creation.box().export(file_type="glb")
    monkeypatch.setitem(sys.modules, "trimesh", None)
    with pytest.raises(morsedb.MorseDBError, match=r"trimesh.*'meshes' extra"):
        read(tmp_path, content)


def test_a_library_that_hangs_or_takes_all_memory_is_stopped(monkeypatch):
    with pytest.raises(morsedb.MorseDBError, match=r"limit of 1,073,741,824 bytes.*--max-cells"):
        subprocess_reader.read_in_subprocess("json", "test", 0, 0, partial(bytearray, 2 << 30))
    monkeypatch.setattr(subprocess_reader, "SECONDS", 0.05)
    with pytest.raises(morsedb.MorseDBError, match="had not finished"):
        subprocess_reader.read_in_subprocess("json", "test", 0, 0, partial(time.sleep, 0.5))


def test_a_seam_is_pointed_out(tmp_path):
    corners = POINTS[TRIANGLES.ravel()] + np.random.default_rng(0).normal(0, 1e-9, (TRIANGLES.size, 3))
    meshio.write(
        tmp_path / "m.vtu", meshio.Mesh(corners, [("triangle", np.arange(len(corners)).reshape(-1, 3))])
    )
    with pytest.warns(UserWarning, match="nearly coincide.*--weld 1e-6"):
        morsedb.read(tmp_path / "m.vtu")
    assert betti(tmp_path / "m.vtu", weld=1e-6) == (1, 2, 1)


def test_stl_without_a_count_and_off_with_a_number_too_many(tmp_path):
    data = trimesh.Trimesh(POINTS, TRIANGLES).export(file_type="stl")
    complex, notes = read(tmp_path, data[:80] + bytes(4) + data[84:])
    assert (complex.f_vector, "counts no triangles" in notes) == ((16, 48, 32), True)
    assert "taken as a colour" in read(tmp_path, "OFF\n4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2 3\n")[1]


def test_a_vtu_keeps_to_the_limit_before_it_is_unpacked(tmp_path):
    block = zlib.compress(bytes(1000))
    array = base64.b64encode(struct.pack("<4I", 1, 2**31, 0, len(block))) + base64.b64encode(block)
    content = (
        '<VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><PolyData><Piece NumberOfPoints="9">'
        f'<Points><DataArray type="Float32" format="binary">{array.decode()}</DataArray></Points>'
        "</Piece></PolyData></VTKFile>"
    )
    with pytest.raises(morsedb.MorseDBError, match=r"bytes.*--max-cells"):
        read(tmp_path, content)


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seeds")
    cells = [("quad", [range(4)]), ("hexahedron", [range(8)]), ("tetra", [range(6, 10)])]
    for name, format, binary in [
        *(
            (name, format, binary)
            for name, format in [("a", "gmsh22"), ("b", "vtk"), ("c", "vtu")]
            for binary in (0, 1)
        )
    ]:
        meshio.write(
            folder / f"{name}{binary}",
            meshio.Mesh(POINTS[:10], cells, {"z": POINTS[:10, 2]}),
            format,
            binary=binary,
        )
    meshio.write(folder / "d.meshb", meshio.Mesh(POINTS[:10], cells))
    return folder, [
        *(path.read_bytes() for path in sorted(folder.iterdir())),
        *(text.encode() for case, (text, _) in SOUND.items() if case != "flac3d"),
    ]


@settings(max_examples=400)
@given(
    st.integers(0, 999),
    st.floats(0, 1),
    st.integers(0, 4),
    st.binary(max_size=4) | st.text("-019 \n.e", max_size=9).map(str.encode),
)
def test_damage_gives_a_complex_or_our_error(seeds, which, place, cut, insert):
    folder, contents = seeds
    data = contents[which % len(contents)]
    at = int(place * len(data))
    try:
        complex, _ = read(folder, data[:at] + insert + data[at + cut :], max_cells=9999)
    except morsedb.MorseDBError as error:
        assert "input" in str(error)
    else:
        assert len(complex) > 0
