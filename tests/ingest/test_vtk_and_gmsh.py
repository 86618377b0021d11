"""Files that VTK and Gmsh write themselves, under each of their options."""

import os
from importlib import import_module
from itertools import product

import numpy as np
import pytest
from inputs import VTK_TYPES, betti, betti_of_voxels, draft_of, listed, mixed_solids, opened, torus

import morsedb

pytestmark = pytest.mark.slow
HOLLOW = np.pad(np.zeros((1, 1, 1), bool), 1, constant_values=True)
RING = HOLLOW[:, :, 1:2]


def library(name):
    return import_module(name) if os.environ.get("CI") == "true" else pytest.importorskip(name)


@pytest.fixture(scope="module")
def vtk():
    return library("vtk")


@pytest.fixture(scope="module")
def pyvista():
    return library("pyvista")


@pytest.fixture(scope="module")
def shapes(vtk, pyvista):
    """Each with its Betti numbers, and with arrays of every sort."""
    points, quads, _ = torus()
    surface = pyvista.PolyData.from_regular_faces(points, quads)
    places, cells = mixed_solids(HOLLOW, 1)
    flat = [n for _, corners in cells for n in (len(corners), *corners)]
    solid = pyvista.UnstructuredGrid(flat, [VTK_TYPES[name] for name, _ in cells], places)
    voxels = pyvista.ImageData(dimensions=(4, 4, 2)).cast_to_unstructured_grid().remove_cells([4])
    pixels = pyvista.ImageData(dimensions=(4, 4, 1)).cast_to_unstructured_grid().remove_cells([4])
    assert (voxels.celltypes[0], pixels.celltypes[0]) == (vtk.VTK_VOXEL, vtk.VTK_PIXEL)
    sundry = pyvista.PolyData(points[:9], verts=[2, 7, 8], lines=[4, 0, 1, 2, 0], strips=[4, 3, 4, 5, 6])
    found = [
        (surface, (1, 2, 1)),
        (surface.triangulate().strip(), (1, 2, 1)),
        (sundry, (4, 1, 0)),
        (solid, betti_of_voxels(HOLLOW)),
        (voxels, betti_of_voxels(RING)),
        (pixels, (1, 1, 0)),
    ]
    for shape, _ in found:
        shape.field_data["case"] = ["POINTS 3 float", "x" * 70]
        shape.point_data["names"] = ["a b"] * shape.n_points
        bits = vtk.vtkBitArray()
        bits.SetName("bits")
        for i in range(shape.n_points):
            bits.InsertNextValue(i % 3 == 0)
        shape.GetPointData().AddArray(bits)
        shape.point_data["höhe in m"] = shape.points[:, 2] + 1
        shape.point_data["large"] = 2**60 + np.arange(shape.n_points)
        shape.point_data.set_vectors(np.array(shape.points), "place")
        shape.cell_data["number"] = np.arange(shape.n_cells, dtype=np.int16)
        shape.GetPoints().GetData().SetComponentName(0, "east")
    return found


def written(writer, shape, path, **settings):
    writer.SetInputData(shape)
    writer.SetFileName(str(path))
    for name, value in settings.items():
        getattr(writer, "Set" + name)(value)
    assert writer.Write() == 1
    return path


def check(path, shape, expected):
    draft = draft_of(path)
    complex = draft.build(10**6)
    assert morsedb.homology(complex).betti == expected
    assert not any("did not keep" in note for note in draft.notes)
    own, arrays = np.array(complex.vertices) < shape.n_points, draft.data.on_vertices
    assert arrays.keys() >= {"bits", "höhe in m", "large", "place"}
    assert np.allclose(arrays["höhe in m"], complex.coordinates[:, 2] + 1, atol=1e-4)
    assert np.allclose(arrays["place"], complex.coordinates, atol=1e-4)
    assert arrays["bits"][own].tolist() == [i % 3 == 0 for i in range(shape.n_points)]
    if own.all():
        assert arrays["large"].tolist() == [2**60 + i for i in range(shape.n_points)]
    for simplex, number in listed(draft, draft.data.on_simplices["number"]).items():
        assert {v for v in simplex if v < shape.n_points} <= set(shape.get_cell(number).point_ids)


@pytest.mark.parametrize("compressor", range(4), ids=["none", "zlib", "lz4", "lzma"])
@pytest.mark.parametrize(
    ("mode", "encoded"), [(0, 0), (1, 0), (2, 0), (2, 1)], ids=["text", "inline", "raw", "base64"]
)
def test_xml(vtk, shapes, tmp_path, mode, encoded, compressor):
    for (shape, expected), order, bits in product(shapes, (0, 1), (32, 64)):
        writer = (
            vtk.vtkXMLPolyDataWriter() if shape.IsA("vtkPolyData") else vtk.vtkXMLUnstructuredGridWriter()
        )
        settings = {"DataMode": mode, "EncodeAppendedData": encoded, "CompressorType": compressor}
        settings |= {"ByteOrder": order, "HeaderType": bits, "IdType": bits, "BlockSize": 128 << 8 * order}
        check(written(writer, shape, tmp_path / "mesh", **settings), shape, expected)


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("kind", [1, 2], ids=["text", "binary"])
def test_legacy(vtk, shapes, tmp_path, kind, version):
    for shape, expected in shapes:
        writer = vtk.vtkPolyDataWriter() if shape.IsA("vtkPolyData") else vtk.vtkUnstructuredGridWriter()
        check(written(writer, shape, tmp_path / "mesh", FileType=kind, FileVersion=version), shape, expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pyvista_objects(shapes):
    for shape, expected in shapes:
        assert morsedb.homology(morsedb.read(shape)).betti == expected


@pytest.mark.parametrize("ghosts", [0, 1])
@pytest.mark.parametrize("parallel", ["", "P"])
def test_pieces(vtk, shapes, tmp_path, parallel, ghosts):
    for shape, expected in (shapes[0], shapes[3], shapes[4]):
        kind = "PolyData" if shape.IsA("vtkPolyData") else "UnstructuredGrid"
        cutter, writer = (
            getattr(vtk, f"vtkExtract{kind}Piece")(),
            getattr(vtk, f"vtkXML{parallel}{kind}Writer")(),
        )
        cutter.SetInputData(shape)
        writer.SetInputConnection(cutter.GetOutputPort())
        writer.SetFileName(str(path := tmp_path / "mesh.pvtu"))
        writer.SetNumberOfPieces(3)
        writer.SetGhostLevel(ghosts)
        if parallel:
            writer.SetEndPiece(2)
        assert writer.Write() == 1
        assert betti(path) == expected
        assert "joined 3 pieces" in opened(path)[1]


def test_every_cell_type(vtk, pyvista, tmp_path):
    types = {1: [3, 21, 35, 68, 75], 2: [5, 7, 9, 22, 23, 28, 69, 70, 76, 77]}
    types[3] = [10, 12, 13, 14, 15, 16, 24, 25, 26, 27, 29, 37, 71, 72, 73, 78, 79, 80]
    for dim, code in ((dim, code) for dim, codes in types.items() for code in codes):
        source = vtk.vtkCellTypeSource()
        source.SetCellType(code)
        source.SetCellOrder(3)
        source.SetBlocksDimensions(2, 2, 2)
        source.Update()
        path = written(vtk.vtkXMLUnstructuredGridWriter(), source.GetOutput(), tmp_path / "cells.vtu")
        complex, _ = opened(path)
        corners = complex.coordinates[np.searchsorted(complex.vertices, complex.cells(dim))][:, :, :dim]
        volume = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / [1, 2, 6][dim - 1]
        sizes = pyvista.wrap(source.GetOutput()).compute_cell_sizes()
        assert volume == pytest.approx(
            np.abs(sizes[["Length", "Area", "Volume"][dim - 1]]).sum(), rel=1e-4
        ), code
        # The prisms on pentagons and hexagons do not share their faces.
        assert code in (15, 16) or morsedb.homology(complex).betti == (1, *[0] * dim), code


def test_grids_and_polyhedra_are_named(pyvista, tmp_path):
    pyvista.ImageData(dimensions=(3, 3, 3)).save(tmp_path / "grid.vtk")
    with pytest.raises(morsedb.MorseDBError, match=r"ParaView.*as VTI"):
        morsedb.read(tmp_path / "grid.vtk")
    faces = [17, 4, 3, 0, 1, 2, 3, 0, 1, 3, 3, 0, 2, 3, 3, 1, 2, 3]
    for name in ("cell.vtu", "cell.vtk"):
        pyvista.UnstructuredGrid(faces, [42], np.eye(4, 3)).save(tmp_path / name)
        with pytest.raises(morsedb.MorseDBError, match=r"1 polyhedron cell.*Tetrahedralize"):
            morsedb.read(tmp_path / name)


@pytest.fixture
def gmsh():
    gmsh = library("gmsh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


def model(gmsh, shape, order=1, incomplete=0):
    """A square frame: flat, or thick and filled with some kind of solid. Returns its Betti numbers."""
    occ = gmsh.model.occ
    (frame,), _ = occ.cut([(2, occ.addRectangle(0, 0, 0, 3, 3))], [(2, occ.addRectangle(1, 1, 0, 1, 1))])
    layers = {"numElements": [2], "recombine": True} if shape in ("wedge", "hexahedron") else {}
    if shape not in ("triangle", "quad"):
        occ.extrude([frame], 0, 0, 1, **layers)
    occ.synchronize()
    if shape in ("quad", "hexahedron", "pyramid"):
        gmsh.model.mesh.setRecombine(*frame)
    dim = gmsh.model.getDimension()
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in gmsh.model.getEntities(dim)], name="the $Nodes frame")
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in gmsh.model.getEntities(dim)])
    gmsh.model.addPhysicalGroup(2, [frame[1]])
    options = {"MeshSizeMin": 1, "MeshSizeMax": 1, "ElementOrder": order, "SecondOrderIncomplete": incomplete}
    for name, value in options.items():
        gmsh.option.setNumber("Mesh." + name, value)
    gmsh.model.mesh.generate(dim)
    code = {"triangle": 2, "quad": 3, "tetra": 4, "hexahedron": 5, "wedge": 6, "pyramid": 7}[shape]
    assert order > 1 or code in gmsh.model.mesh.getElementTypes()
    return (1, 1, 0, 0)[: dim + 1]


def saved_by(gmsh, path, **options):
    for name, value in options.items():
        gmsh.option.setNumber("Mesh." + name, value)
    gmsh.write(str(path))
    return path


SHAPES = ["triangle", "quad", "tetra", "wedge", "hexahedron", "pyramid"]
VERSIONS = [(1, 0), (2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]


@pytest.mark.parametrize("partitions", [0, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_msh(gmsh, tmp_path, shape, partitions):
    expected = model(gmsh, shape)
    if partitions:
        gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
        gmsh.model.mesh.partition(partitions)
    for (version, binary), everything, parametric in product(VERSIONS, (0, 1), (0, 1)):
        options = {
            "MshFileVersion": version,
            "Binary": binary,
            "SaveAll": everything,
            "SaveParametric": parametric,
        }
        path = saved_by(
            gmsh, tmp_path / "frame.msh", **options, SaveTopology=parametric, PartitionOldStyleMsh2=everything
        )
        complex, _ = opened(path)
        assert morsedb.homology(complex).betti == expected, options
        assert np.allclose(np.ptp(complex.coordinates, axis=0)[:2], 3), options


# Gmsh aborts on wedges above the second order.
@pytest.mark.parametrize(
    ("shape", "order"), [*product(SHAPES, [2]), *product(sorted({*SHAPES} - {"wedge"}), [3, 5])]
)
@pytest.mark.parametrize("incomplete", [0, 1])
def test_higher_orders(gmsh, tmp_path, shape, order, incomplete):
    expected = model(gmsh, shape, order, incomplete)
    for version, binary in [(2.2, 1), (4.1, 0)]:
        assert (
            betti(saved_by(gmsh, tmp_path / "frame.msh", MshFileVersion=version, Binary=binary)) == expected
        )


def test_the_table_of_elements_is_gmshs(gmsh):
    from morsedb.ingest.meshes.gmsh import ELEMENTS

    names = {"vertex": "Point", "wedge": "Prism"}
    # Gmsh tells nothing of the last element, and of prisms above the second order.
    for code, (shape, nodes) in ELEMENTS.items():
        if code != 140 and not (shape == "wedge" and nodes > 18):
            name, _, _, count, *_ = gmsh.model.mesh.getElementProperties(code)
            assert name.startswith(names.get(shape, shape.title())) and count == nodes


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_gmshs_exports(gmsh, tmp_path, shape, order):
    expected = model(gmsh, shape, order, incomplete=1)
    # Gmsh leaves wedges and pyramids out of Medit's format.
    for suffix in [
        "inp",
        "vtk",
        *["mesh"] * (shape not in ("wedge", "pyramid")),
        *["bdf", "su2"] * (order == 1),
    ]:
        assert betti(saved_by(gmsh, tmp_path / f"frame.{suffix}", SaveAll=1)) == expected, suffix


def test_gmshs_other_exports_are_named(gmsh, tmp_path):
    model(gmsh, "tetra")
    for suffix, name in {
        "unv": "I-deas",
        "key": "LS-DYNA",
        "m": "MATLAB",
        "brep": "CAD",
        "cgns": "CGNS",
    }.items():
        with pytest.raises(morsedb.MorseDBError, match=name):
            morsedb.read(saved_by(gmsh, tmp_path / f"frame.{suffix}"))


@pytest.mark.parametrize(("version", "binary"), VERSIONS[1:])
def test_views_are_kept(gmsh, tmp_path, version, binary):
    model(gmsh, "triangle")
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.option.setNumber("Mesh.SaveAll", 1)
    path, mesh, name = str(tmp_path / "views.msh"), gmsh.model.mesh, gmsh.model.getCurrent()
    nodes, places, _ = mesh.getNodes()
    triangles, centres = mesh.getElementsByType(2)[0], mesh.getBarycenters(2, -1, False, True)
    for kind, tags, values in (("NodeData", nodes, places[::3]), ("ElementData", triangles, centres[1::3])):
        view = gmsh.view.add(f"my {kind}")
        gmsh.view.addModelData(view, 0, name, kind, tags[::-1], values[::-1, None])
        gmsh.view.write(view, path, append=kind == "ElementData")
    draft = draft_of(path)
    complex = draft.build(10**6)
    assert morsedb.homology(complex).betti == (1, 1, 0)
    assert np.allclose(draft.data.on_vertices["my NodeData"], complex.coordinates[:, 0])
    found = listed(draft, draft.data.on_simplices["my ElementData"])
    for cell in complex.cells(2):
        assert found[cell] == pytest.approx(
            complex.coordinates[np.searchsorted(complex.vertices, cell), 1].mean()
        )
