"""Meshes, mostly written by meshio, and the objects of other libraries."""

import gzip
import struct
from itertools import combinations

import gudhi
import meshio
import numpy as np
import pytest
from inputs import opened, read
from scipy.spatial import Delaunay
from support import closure

import morsedb

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], float)
SURFACE = meshio.Mesh(POINTS[:4], [("triangle", np.array(list(combinations(range(4), 3)), np.int32))])
SOLID = meshio.Mesh(POINTS, [("tetra", np.array([[0, 1, 2, 3], [1, 2, 3, 4]]))])
WRITTEN = {
    "off": (SURFACE, "m.off", {}),
    "obj": (SURFACE, "m.obj", {}),
    **{
        f"{name} {'binary' if binary else 'text'}": (mesh, file, {"binary": binary, **options})
        for binary in (False, True)
        for name, mesh, file, options in [
            ("ply", SURFACE, "m.ply", {}),
            ("stl", SURFACE, "m.stl", {}),
            ("gmsh 2.2", SOLID, "m.msh", {"file_format": "gmsh22"}),
            ("gmsh 4.1", SOLID, "m.msh", {"file_format": "gmsh"}),
            ("vtk 4.2", SOLID, "m.vtk", {"file_format": "vtk42"}),
            ("vtk 5.1", SOLID, "m.vtk", {}),
            ("vtu", SOLID, "m.vtu", {}),
        ]
    },
    "medit text": (SOLID, "m.mesh", {}),
    "medit binary": (SOLID, "m.meshb", {}),
}
VERTICES = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n"
OBJ = "".join(f"v {line}\n" for line in VERTICES.splitlines())
VTK = "# vtk DataFile Version 3.0\nPOINTS 9\nASCII\nDATASET %s\nPOINTS 4 float\n" + VERTICES


def written(tmp_path, case):
    mesh, name, options = WRITTEN[case]
    meshio.write(tmp_path / name, mesh, **options)
    return mesh, name, (tmp_path / name).read_bytes()


@pytest.mark.parametrize("case", WRITTEN)
def test_meshes_are_told_by_content_and_keep_their_coordinates(tmp_path, case):
    mesh, _, data = written(tmp_path, case)
    saved = [data, gzip.compress(data)]
    if "binary" not in case:
        saved.append(data.decode().replace("\n", "\r\n").encode("utf-8-sig"))
    for content in saved:
        complex, _ = read(tmp_path, content)
        first = int(case.startswith(("obj", "gmsh", "medit")))
        assert set(complex.cells()) == closure((mesh.cells[0].data + first).tolist())
        assert np.array_equal(complex.coordinates, mesh.points)


@pytest.mark.parametrize("case", [case for case in WRITTEN if case != "obj"])
def test_a_truncated_mesh_is_never_another_complex(tmp_path, case):
    _, name, data = written(tmp_path, case)
    whole, _ = read(tmp_path, data, name)
    for length in range(0, len(data), 3):
        try:
            complex, _ = read(tmp_path, data[:length], name)
        except morsedb.MorseDBError:
            continue
        assert complex == whole, length


def test_tetgen(tmp_path):
    meshio.write(tmp_path / "m.ele", SOLID)
    for path in (tmp_path / "m.ele", tmp_path / "m.node", tmp_path):
        assert morsedb.read(path).facets() == [(0, 1, 2, 3), (1, 2, 3, 4)]
    with pytest.raises(morsedb.MorseDBError, match=r"\.node file beside it"):
        read(tmp_path, (tmp_path / "m.ele").read_bytes(), "alone.txt")


@pytest.mark.parametrize(
    ("content", "facets", "note"),
    [
        (f"COFF\n# c\n4 1 0\n{VERTICES}4 0 1 2 3 0.5 0.5 1\n", [(0, 1, 2), (0, 2, 3)], "split 1 polygon"),
        (OBJ + "f 1 2 3 4\nf 4 3 2 1\n", [(1, 2, 3), (1, 3, 4)], "split"),
        (OBJ + "f 1 2 3 3\n", [(1, 2, 3)], "1 point that no cell uses"),
        (OBJ + "f 1 2 2\nl 2 3 \\\n4\n", [(1, 2), (2, 3), (3, 4)], "1 degenerate"),
        (OBJ + "v 0 0 0\nf 1 2 3\nf 5 3 4\n", [(1, 2, 3), (3, 4, 5)], "kept apart 1 vertex"),
        (VTK % "POLYDATA" + "POLYGONS 1 5\n4 0 1 2 3\n", [(0, 1, 2), (0, 2, 3)], "split"),
        (VTK % "UNSTRUCTURED_GRID" + "CELLS 1 4\n3 0 2 1\nCELL_TYPES 1\n21\n", [(0, 2)], "corners"),
        (
            "MeshVersionFormatted 1\nDimension 2\nVertices 3\n0 0 1\n1 0 1\n0 1 1\nEdges 1\n1 3 7\nEnd\n",
            [(1, 3)],
            "no cell uses",
        ),
    ],
)
def test_what_is_done_to_a_mesh_is_said(tmp_path, content, facets, note):
    complex, notes = read(tmp_path, content)
    assert set(complex.cells()) == closure(facets)
    assert note in notes


def test_splitting_polygons_keeps_the_topology(tmp_path):
    # Two squares that meet in the ends of one diagonal only: their fans would share that edge.
    complex, notes = read(tmp_path, OBJ + "v 2 0 1\nv 0 2 1\nf 1 2 3 4\nf 1 5 3 6\n")
    assert morsedb.homology(complex).betti == (1, 1, 0)
    assert "added a vertex inside 2 polygons" in notes


def test_big_endian_ply_with_mixed_polygons_and_a_second_list(tmp_path):
    head = (
        "ply\nformat binary_big_endian 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
        "property float z\nelement face 2\nproperty list uchar float texcoord\n"
        "property list ushort int vertex_indices\nend_header\n"
    )
    faces = struct.pack(">B2fH4i", 2, 0.5, 0.5, 4, 0, 1, 2, 3) + struct.pack(">BH3i", 0, 3, 2, 3, 4)
    complex, _ = read(tmp_path, head.encode() + POINTS.astype(">f4").tobytes() + faces)
    assert complex.facets() == [(0, 1, 2), (0, 2, 3), (2, 3, 4)]


@pytest.mark.parametrize(("weld", "vertices"), [(None, 4), (0, 12), (1e-12, 12), (1e-3, 4)])
def test_stl_is_welded_within_a_tolerance(tmp_path, weld, vertices):
    corners = POINTS[SURFACE.cells[0].data.ravel()] + np.random.default_rng(0).normal(0, 1e-8, (12, 3))
    mesh = meshio.Mesh(corners * 1000, [("triangle", np.arange(12).reshape(4, 3))])
    meshio.write(tmp_path / "m.stl", mesh, binary=False)
    K, notes = opened(tmp_path / "m.stl", weld=weld)
    assert K.f_vector[0] == vertices
    assert f"welded {12 - vertices} vertices" in notes if vertices < 12 else "welded" not in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"OFF\n4 1 0\n{VERTICES}3 0 1 4\n", "line 7: a cell uses point 4"),
        (f"OFF\n4 1 0\n{VERTICES}3 0 1 2\n3 0 2 3\n", "line 8: there are more rows"),
        ("OFF\n99999999999 1 0\n0 0 0\n", "truncated"),
        (OBJ + "f 0 1 2\n", "line 5: a cell uses point 0"),
        (OBJ + "f 1 2 3\nf 1 3", "line 6: a face needs three"),
        (OBJ + "f 1 2 x\n", "line 5: expected a number"),
        (OBJ, "cloud of points"),
        (OBJ + "v nan 0 0\nf 1 2 5\n", "not finite"),
        (VTK % "STRUCTURED_GRID", "STRUCTURED_GRID"),
    ],
)
def test_bad_meshes(tmp_path, content, cause):
    with pytest.raises(morsedb.MorseDBError, match=cause):
        read(tmp_path, content, "m.obj")


def test_objects_of_other_libraries():
    points = np.random.default_rng(0).random((30, 3))
    delaunay = Delaunay(points)
    complex = morsedb.read(delaunay)
    assert set(complex.cells()) == closure(delaunay.simplices.tolist())
    assert np.array_equal(complex.coordinates, points)

    tree = gudhi.RipsComplex(points=points, max_edge_length=0.4).create_simplex_tree(3)
    assert set(morsedb.read(tree).cells()) == {tuple(simplex) for simplex, _ in tree.get_simplices()}

    with pytest.warns(UserWarning, match="cut 1 tetra10 element"):
        assert morsedb.read(meshio.Mesh(points[:10], [("tetra10", [range(10)])])).f_vector == (4, 6, 4, 1)
    for wrong in ([[1, 2]], gudhi.SimplexTree()):
        with pytest.raises(morsedb.MorseDBError):
            morsedb.read(wrong)
