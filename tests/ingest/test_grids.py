"""Images, volumes and cubes from the files that other libraries write, and values for meshes."""

import gzip
import io
import sys
from importlib.util import find_spec

import gudhi
import meshio
import mrcfile
import networkx as nx
import nibabel
import numpy as np
import pytest
import tifffile
from filtered import diagram, gudhi_simplices, lower_star, refused, shipped
from grids import holds, opened
from inputs import saved, torus
from PIL import Image
from scipy.io import savemat
from support import required

import morsedb
from morsedb import CubicalComplex, filtration, persistence

RNG = np.random.default_rng(0)
IMAGE, VOLUME = RNG.integers(0, 250, (7, 30), "u1"), RNG.integers(-99, 99, (5, 6, 7), "i2")


def test_arrays(tmp_path):
    np.save(tmp_path / "v.npy", np.asfortranarray(VOLUME.astype(">i2")))
    assert holds(filtration(tmp_path / "v.npy"), VOLUME)
    np.savez(tmp_path / "one.npz", height=IMAGE, x=np.arange(30.0), step=2.0)
    assert holds(filtration(tmp_path / "one.npz"), IMAGE)
    np.savez(tmp_path / "two.npz", a=IMAGE, b=IMAGE.T)
    refused("choose from 'a', 'b' with --values", filtration, tmp_path / "two.npz")
    assert holds(filtration(tmp_path / "two.npz", "b"), IMAGE.T)
    np.save(tmp_path / "mask.npy", IMAGE < 100)
    assert morsedb.read(tmp_path / "mask.npy", construction="T") == CubicalComplex.from_mask(IMAGE < 100, "T")
    high = morsedb.read(tmp_path / "v.npy", threshold=3, superlevel=True, periodic=[1])
    assert high == CubicalComplex.from_mask(VOLUME >= 3, periodic=[1])
    with pytest.warns(UserWarning, match="whole grid"):
        assert morsedb.read(tmp_path / "v.npy").f_vector[0] == VOLUME.size


def test_a_narrow_array_is_an_image_only_where_values_are_wanted(tmp_path):
    np.save(path := tmp_path / "a.npy", rows := np.array([[0, 1, 2], [1, 2, 3]]))
    assert morsedb.read(path).facets() == [(0, 1, 2), (1, 2, 3)]
    F, notes = opened(path)
    assert holds(F, rows) and "if its rows are simplices" in notes
    assert filtration(path, saved(tmp_path, "3\n1\n2\n0\n", "h.txt")).complex.f_vector == (4, 5, 2)


def test_an_image_beside_other_arrays(tmp_path):
    x, y = np.meshgrid(range(6), range(5))
    for arrays, name in (
        ({"I": IMAGE, "frame": 3, "size": [[7, 30]]}, None),
        ({"V": IMAGE, "n": 3}, None),
        ({"cells": IMAGE, "edges": np.arange(4.0)}, "cells"),
        ({"X": x, "Y": y, "Z": IMAGE}, "Z"),
    ):
        savemat(path := tmp_path / "a.mat", arrays)
        assert holds(filtration(path, name), IMAGE)
    savemat(path, {"BW": IMAGE < 99, "frame": 3})
    assert morsedb.read(path) == CubicalComplex.from_mask(IMAGE < 99)
    np.savez(tmp_path / "a.npz", simplices=[[0, 1, 3]], height=[5, 4, 9, 3])
    assert persistence(filtration(tmp_path / "a.npz")).intervals(0).tolist() == [[3, np.inf]]


def test_a_table_that_may_be_no_image_is_doubted(tmp_path):
    distances = np.abs(np.subtract.outer(*[RNG.random(30)] * 2))
    for array, doubt in (
        (IMAGE[:3], "transpose"),
        (distances, "--as distances"),
        (RNG.random((30, 3)), "--as rips"),
    ):
        np.save(path := tmp_path / "a.npy", array)
        refused("for an image, pass --as image", morsedb.read, path)
        assert doubt in opened(path)[1] and not opened(path, construction="V")[1]


def test_numbers_are_as_the_file_has_them(tmp_path):
    for top in (15, 1000, 65535):
        path = saved(tmp_path, f"P2\n# depth\n2 2\n{top}\n0 2 {top} 1\n", "a.pgm")
        assert holds(filtration(path), [[0, 2], [top, 1]])
    refused("16 bits in several", filtration, saved(tmp_path, b"P6 1 1 1000\n" + bytes(6), "a.ppm"))
    Image.fromarray(IMAGE).save(path := tmp_path / "a.tif", compression="tiff_lzw", tiffinfo={274: 3})
    refused("imagecodecs", filtration, path)
    tifffile.imwrite(path, VOLUME[:3], photometric="rgb", planarconfig="separate")
    refused("may be a stack of 3", filtration, path)
    tifffile.imwrite(
        path, VOLUME, ome=True, metadata={"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeZ": 4}
    )
    assert filtration(path).spacing == (4, 1, 0.5)


def test_the_terrain_has_its_published_counts():
    path = shipped("matplotlib", "jacksboro_fault_dem.npz")
    assert [persistence(filtration(path, construction=c)).counts[0] for c in "VT"] == [3229, 1471]


def test_pictures(tmp_path):
    for suffix in ("png", "bmp", "gif", "pgm"):
        Image.fromarray(IMAGE).save(path := tmp_path / f"grey.{suffix}")
        assert holds(filtration(path), IMAGE)
    Image.fromarray(deep := IMAGE.astype("u2") * 257).save(tmp_path / "deep.png")
    assert holds(filtration(tmp_path / "deep.png"), deep)
    Image.fromarray(IMAGE < 99).save(tmp_path / "mask.png")
    assert morsedb.read(tmp_path / "mask.png") == CubicalComplex.from_mask(IMAGE < 99)
    colours = RNG.integers(0, 256, (6, 5, 4), "u1")
    colours[..., 3] = 255 * (colours[..., 3] > 50)
    Image.fromarray(colours).save(path := tmp_path / "colour.png")
    F, notes = opened(path)
    hidden = colours[..., 3] == 0
    assert holds(F, np.ma.masked_array(colours[..., :3] @ [299, 587, 114] / 1000, hidden))
    assert "0.299 red" in notes and f"holes for {hidden.sum()} missing" in notes
    assert holds(opened(path, "green")[0], np.ma.masked_array(colours[..., 1], hidden))
    refused("choose from 'luma', 'red'", filtration, path, "grey")


def test_tiff(tmp_path):
    path = tmp_path / "a.tif"
    for options in ({}, {"byteorder": ">"}, {"compression": "zlib"}, {"bigtiff": True, "tile": (16, 16)}):
        tifffile.imwrite(path, VOLUME, **options)
        assert holds(filtration(path), VOLUME)
    with tifffile.TiffWriter(path) as writer:
        for page in VOLUME:
            writer.write(page)
    assert holds(filtration(path), VOLUME)
    for stack in (VOLUME.astype("f4"), (VOLUME + 100).astype("u2")):
        first, *others = map(Image.fromarray, stack)
        first.save(path, compression="tiff_lzw", save_all=True, append_images=others)
        assert holds(filtration(path), stack)
    channels = np.stack((VOLUME, -VOLUME), axis=1).astype("f4")
    metadata = {"axes": "ZCYX", "spacing": 3, "unit": "um"}
    tifffile.imwrite(path, channels, imagej=True, resolution=(4, 2), metadata=metadata)
    refused("choose from '0', '1'", filtration, path)
    assert holds(F := filtration(path, "1"), -VOLUME) and F.spacing == (3, 0.5, 0.25)
    terrain = np.where(IMAGE < 30, np.float32(-3.4028235e38), IMAGE.astype("f4"))
    tags = [
        (42113, "s", 0, "-3.4028235e+38"),
        (33550, "d", 3, (10, 20, 0)),
        (33922, "d", 6, (0, 0, 0, 500, 900, 0)),
    ]
    tifffile.imwrite(path, terrain, extratags=tags)
    assert holds(F := opened(path)[0], np.ma.masked_less(IMAGE, 30))
    assert (F.origin, F.spacing) == ((890, 505), (-20, 10))


def test_scans(tmp_path, monkeypatch):
    affine = np.array([[-2, 0, 0, 10], [0, 3, 0, 20], [0, 0, 4, 30], [0, 0, 0, 1]])
    for kind in (nibabel.Nifti1Image, nibabel.Nifti2Image):
        kind(VOLUME, affine).to_filename(path := tmp_path / "a.nii.gz")
        assert holds(F := filtration(path), VOLUME) and (F.origin, F.spacing) == ((10, 20, 30), (-2, 3, 4))
    assert F.complex.coordinates[-1].tolist() == (affine @ [4, 5, 6, 1])[:3].tolist()
    assert filtration(path, construction="T").origin == (11, 18.5, 28)
    real = shipped("nibabel", "anatomical.nii")
    assert holds(filtration(real), nibabel.load(real).get_fdata())
    with mrcfile.new(tmp_path / "a.mrc", VOLUME) as file:
        file.voxel_size, file.header.origin = (1, 2, 3), (7, 8, 9)
    assert holds(F := filtration(tmp_path / "a.mrc"), VOLUME) and (F.origin, F.spacing) == (
        (9, 8, 7),
        (3, 2, 1),
    )
    monkeypatch.setitem(sys.modules, "nibabel", None)
    refused("'scans' extra", filtration, path)


@pytest.mark.slow
def test_what_vtk_writes(tmp_path):
    required(find_spec("pyvista"), "the writers extra is not installed")
    import pyvista
    import vtk

    image = pyvista.ImageData(dimensions=VOLUME.shape, spacing=(1, 2, 3), origin=(4, 5, 6))
    ticks = [np.cumsum(RNG.random(n)) for n in VOLUME.shape]
    for grid, suffix in ((image, "vti"), (pyvista.RectilinearGrid(*ticks), "vtr")):
        grid.point_data["p"], grid.cell_data["c"] = VOLUME.ravel("F"), VOLUME[1:, 1:, 1:].ravel("F")
        grid.point_data["v"] = np.column_stack([k * VOLUME.ravel("F") for k in (1, 2, 3)])
        for binary in (True, False):
            grid.save(path := tmp_path / f"a.{suffix}", binary=binary)
            refused("choose from 'p', 'v:0', 'v:1', 'v:2', 'c'", filtration, path)
            assert holds(F := filtration(path, "p"), VOLUME) and holds(filtration(path, "v:2"), 3 * VOLUME)
            assert holds(T := filtration(path, "c"), VOLUME[1:, 1:, 1:]) and T.construction == "T"
            points = (
                np.asarray(grid.points).reshape(*VOLUME.shape[::-1], 3).transpose(2, 1, 0, 3).reshape(-1, 3)
            )
            assert np.allclose(F.complex.coordinates, points) and np.allclose(T.complex.coordinates, points)
    assert holds(F := filtration(image, "c"), VOLUME[1:, 1:, 1:]) and (F.construction, F.origin) == (
        "T",
        (4, 5, 6),
    )
    source, writer = vtk.vtkRTAnalyticSource(), vtk.vtkXMLPImageDataWriter()
    source.SetWholeExtent(-3, 4, -2, 2, 0, 0)
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a.pvti"))
    writer.SetNumberOfPieces(3)
    writer.SetEndPiece(2)
    writer.Write()
    source.UpdateWholeExtent()
    whole = pyvista.wrap(source.GetOutput())["RTData"].reshape(5, 8).T
    assert holds(F := filtration(tmp_path / "a.pvti"), whole) and F.origin == (-3, -2)


def test_perseus_and_gudhi_bitmaps(tmp_path):
    for sizes in ("4\n5", "-4\n5"):
        path = saved(tmp_path, f"2\n{sizes}\n" + "".join(f"{v / 2}\n" for v in VOLUME.ravel()[:20]))
        cubes = gudhi.PeriodicCubicalComplex(perseus_file=str(path))
        expected = sorted((d, *bar) for d, bar in cubes.persistence())
        assert sorted(bar[:3] for bar in persistence(filtration(path)).bars()) == expected
    ring = saved(tmp_path, "2\n3\n3\n1\n1\n1\n1\n-1\n1\n1\n1\n2\n")
    F, notes = opened(ring)
    assert persistence(F).intervals(1).tolist() == [[1, np.inf]] and "-1 as no cube" in notes
    assert persistence(filtration(ring, format="bitmap")).betti == (1, 0, 0)
    sparse, _ = opened(saved(tmp_path, "2\n5 5 1\n6 6 1\n7 5 3\n"))
    assert holds(sparse, [[1, np.nan], [np.nan, 1], [3, np.nan]]) and sparse.origin == (5, 5)
    refused("3 values, for 2 by 2 cubes", filtration, saved(tmp_path, "2\n2\n2\n1\n1\n1\n"), format="cubtop")
    refused(
        "line 2: this cube is listed with two", filtration, saved(tmp_path, "1\n0 1\n0 2\n"), format="scubtop"
    )


def test_chomp(tmp_path):
    mask = RNG.random((4, 5, 3)) < 0.6
    listed = "; cubes\n" + "".join(f"({a - 2}, {b},{c})\n" for a, b, c in np.argwhere(mask))
    K = morsedb.read(saved(tmp_path, listed, "a.cub"))
    assert CubicalComplex.from_mask(mask, "T") == K and K.coordinates[:, 0].min() == -2
    refused("--format chomp", morsedb.read, saved(tmp_path, listed.partition("\n")[2]))
    for text in (
        "[0,1] x [0]\n[0,1]x[1]\n[0] x [0,1]\n[1,1] x [0,1]\n",
        "[(0,0)(1,0)]\n[(0,1)(1,1)]\n[(0,0)(0,1)]\n[(1,0) (1,1)]",
    ):
        assert morsedb.read(saved(tmp_path, text, "a.cel")).facets() == [(0, 1), (0, 2), (1, 3), (2, 3)]
    refused("line 1: 'My cubes' is not one cube", morsedb.read, saved(tmp_path, "My cubes\n[0,\t1] X [0]\n"))
    refused("line 2: each side", morsedb.read, saved(tmp_path, "[0,1]x[0]\n[0,2]x[0]\n"))
    refused("line 2: 'wrap 3' is not one cube", morsedb.read, saved(tmp_path, "(0,0)\nwrap 3\n", "a.cub"))


def test_a_huge_grid_is_refused_from_its_header(tmp_path):
    np.lib.format.write_array_header_1_0(
        npy := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (600,) * 3}
    )
    nifti = nibabel.Nifti1Header()
    nifti.set_data_shape((600,) * 3)
    vti = '<VTKFile type="ImageData"><ImageData WholeExtent="0 599 0 599 0 599"/></VTKFile>'
    for content in (npy.getvalue(), gzip.compress(nifti.binaryblock), vti):
        refused("600 by 600 by 600 has 216,000,000 voxels", filtration, saved(tmp_path, content))
    refused("--max-voxels", filtration, saved(tmp_path, "3\n600\n600\n600\n1\n"), format="cubtop")
    refused("--max-voxels", morsedb.read, saved(tmp_path, "(0,0,0)\n(600,600,600)\n", "a.cub"))
    refused("truncated", filtration, saved(tmp_path, npy.getvalue().replace(b"600", b"512")))
    for name, write in (
        ("a.png", Image.fromarray(IMAGE).save),
        ("a.npz", lambda path: np.savez(path, IMAGE)),
    ):
        write(tmp_path / name)
        refused("7 by 30 has 210 voxels", filtration, tmp_path / name, max_voxels=209)


def test_a_truncated_grid_is_never_another(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", VOLUME, metadata=None)
    tifffile.imwrite(tmp_path / "b.tif", VOLUME, imagej=True)
    nibabel.Nifti1Image(VOLUME, np.eye(4)).to_filename(tmp_path / "a.nii")
    mrcfile.write(tmp_path / "a.mrc", VOLUME)
    Image.fromarray(IMAGE).save(tmp_path / "a.png")
    for path in sorted(tmp_path.iterdir()):
        data = path.read_bytes()
        for size in range(9, len(data), 37):
            try:
                F = filtration(saved(tmp_path, data[:size], "cut" + path.suffix))
            except morsedb.MorseDBError:
                continue
            assert holds(F, IMAGE if path.suffix == ".png" else VOLUME), (path.name, size)


def test_the_values_of_a_mesh(tmp_path):
    points, _, triangles = torus(5)
    heights, areas = RNG.random(len(points) + 1), RNG.integers(0, 9, len(triangles))
    # The first point is in no cell.
    mesh = meshio.Mesh(
        np.vstack(([9, 9, 9], points)), [("triangle", triangles + 1)], {"h": heights}, {"a": [areas]}
    )
    mesh.write(path := tmp_path / "a.vtu")
    cells = morsedb.SimplicialComplex.from_facets(triangles + 1).cells()
    expected = gudhi_simplices(lower_star(cells, heights))
    np.save(tmp_path / "h.npy", heights)
    np.savetxt(tmp_path / "h.txt", heights, header="height", comments="")
    table = "id,height\n" + "".join(f"{v},{heights[v]}\n" for v in RNG.permutation(len(points)) + 1)
    for values in (
        "h",
        tmp_path / "h.npy",
        str(tmp_path / "h.txt"),
        saved(tmp_path, table, "h.csv"),
        heights[1:],
        heights,
    ):
        assert diagram(persistence(opened(path, values)[0])) == expected
    P = persistence(opened(mesh, "z", superlevel=True)[0])
    assert diagram(P) == gudhi_simplices(lower_star(cells, mesh.points[:, 2], True), 2, True)
    assert all(bar.birth_position[2] == bar.birth for bar in P.bars())
    first = {
        cell: min(a for t, a in zip(triangles + 1, areas, strict=True) if {*cell} <= {*t}) for cell in cells
    }
    assert diagram(persistence(opened(path, "a")[0])) == gudhi_simplices(first)
    refused("several arrays of values: choose from 'h', 'a', 'x', 'y', 'z'", opened, path)
    refused("lost.txt: there is no such file", opened, path, "lost.txt")
    refused("write nan", opened, path, saved(tmp_path, "id,h\n1,\n2,\n", "bare.csv"))
    refused("line 2 is empty", opened, path, saved(tmp_path, "1\n\n2\n", "gap.txt"))


def test_filtered_complexes(tmp_path):
    printed = saved(tmp_path, "([0], 0.0)\n([1], 0.5)\n([0, 1], 2.0)\n([1, 2], 1.5)\n")
    F, notes = opened(printed)
    assert diagram(persistence(F)) == {0: [(0, np.inf), (0.5, 2)]} and not notes
    perseus = saved(tmp_path, "1\n1 0 1 1\n1 1 2 2\n1 0 2 3\n2 0 1 2 7\n")
    assert diagram(persistence(filtration(perseus, format="nmfsimtop"))) == {0: [(1, np.inf)], 1: [(3, 7)]}
    falling = saved(tmp_path, "([0], 3.0)\n([0, 1], 2.0)\n")
    refused("cell 0,1 has the value 2.0, but its facet 0 has the value 3.0", filtration, falling)
    refused("its facet 0 has no value", filtration, saved(tmp_path, "([0], -inf)\n([0, 1], 2.0)\n"))
    graph = nx.complete_graph(7)
    nx.set_edge_attributes(graph, {edge: float(RNG.random()) for edge in graph.edges}, "weight")
    tree = gudhi.SimplexTree()
    for *edge, weight in graph.edges(data="weight"):
        tree.insert(edge, weight)
    tree.expansion(3)
    values = {tuple(cell): value for cell, value in tree.get_simplices()}
    assert diagram(persistence(opened(graph, cliques=3)[0])) == gudhi_simplices(values)


def test_a_threshold_that_takes_a_whole_mask_says_so(tmp_path):
    np.save(tmp_path / "mask.npy", np.eye(3, dtype=np.uint8))
    with pytest.warns(UserWarning, match="at or below the threshold.*add --superlevel"):
        assert morsedb.read(tmp_path / "mask.npy", threshold=1).f_vector == (9, 12, 4)
