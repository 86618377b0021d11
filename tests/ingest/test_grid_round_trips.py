"""Each format of grids, written by its own library: the values and the places come back."""

import json
import tempfile
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
from grids import holds, opened, places, with_vtk
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.transform import Rotation
from support import run_cli

import morsedb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
examples = settings(max_examples=60)
orders = st.sampled_from("<>")
INTEGERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]


@st.composite
def arrays(draw, kinds, axes=(2, 3)):
    """Their values span the whole range of their type."""
    shape = draw(st.lists(st.integers(2, 6), min_size=axes[0], max_size=axes[1]))
    kind, rng = np.dtype(draw(st.sampled_from(kinds))), np.random.default_rng(draw(st.integers(0, 999)))
    if kind.kind == "f":
        return rng.normal(0, 1000, shape).astype(kind)
    return rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, kind, endpoint=True)


@st.composite
def affines(draw, shear=True):
    """Any order and any flips of the axes, then perhaps a tilt that is tiny or large, and a shear."""
    flips = draw(st.lists(st.sampled_from([1, -1]), min_size=3, max_size=3))
    sizes = draw(st.lists(st.sampled_from([0.5, 1, 1.25, 3]), min_size=3, max_size=3))
    degrees = draw(st.lists(st.sampled_from([0, 0, 0, 0.01, 30]), min_size=3, max_size=3))
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_euler("xyz", degrees, True).as_matrix()[:, draw(st.permutations(range(3)))]
    affine[:3, 1] += affine[:3, 0] * (draw(st.sampled_from([0, 0, 0.25])) if shear else 0)
    affine[:3, :3] *= np.multiply(flips, sizes)
    affine[:3, 3] = draw(st.lists(st.integers(-200, 200), min_size=3, max_size=3))
    return affine


def through(name, write, *values, **options):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return opened(path, *values, **options)[0]


def indices(shape, axes=3):
    return np.pad(
        np.moveaxis(np.indices(shape[:axes]), 0, -1),
        [(0, 0)] * len(shape[:axes]) + [(0, max(0, axes - len(shape)))],
    )


@examples
@given(
    arrays([*INTEGERS, "f4", "f8"], (2, 4)),
    orders,
    st.sampled_from([(1, 0), (2, -1024), (-0.5, 3)]),
    st.sampled_from(["sform", "qform", "both", "neither"]),
    st.sampled_from([nibabel.Nifti1Image, nibabel.Nifti2Image]),
    st.sampled_from("VT"),
    st.data(),
)
def test_nifti(array, order, scale, form, version, construction, data):
    affine = data.draw(affines(shear=form == "sform"))
    image = version(array, None, version.header_class(endianness=order), dtype=array.dtype)
    image.header.set_slope_inter(*scale)
    if form == "neither":
        image.header["pixdim"][1:4] = sizes = np.linalg.norm(affine[:3, :3], axis=0)
        affine = np.diag([*sizes, 1])
    if form in ("qform", "both"):
        image.header.set_qform(affine if form == "qform" else np.eye(4), "scanner")
    if form in ("sform", "both"):
        image.header.set_sform(affine, "aligned")
    F = through(
        data.draw(st.sampled_from(["a.nii", "a.nii.gz"])), image.to_filename, construction=construction
    )
    assert holds(F, array if scale == (1, 0) else array.astype(float) * scale[0] + scale[1])
    expected = nibabel.affines.apply_affine(affine, indices(array.shape))
    found = places(F)[..., 0, :3] if array.ndim == 4 else places(F)
    # A flat image that lies along x and y has only those coordinates. A quaternion has 32 bits.
    assert np.allclose(found, expected[..., : found.shape[-1]], atol=0.02 if form == "qform" else 1e-4)
    assert found.shape[-1] == 3 or np.ptp(expected[..., 2]) < 0.02


@examples
@given(
    arrays(["i1", "i2", "u2", "f2", "f4"]),
    orders,
    st.permutations([1, 2, 3]),
    st.sampled_from([(90, 90, 90), (90, 90, 120), (80, 95, 110)]),
    st.sampled_from(["origin", "start"]),
)
def test_mrc(array, order, mapping, angles, offset):
    def write(path):
        with mrcfile.new(path, array.astype(order + array.dtype.str[1:])) as file:
            file.voxel_size, file.header.cellb = (0.5, 2, 3), angles
            file.header.mapc, file.header.mapr, file.header.maps = mapping
            if offset == "origin":
                file.header.origin = (10, -20, 30)
            else:
                file.nstart = (3, -4, 5)
            file.set_extended_header(np.zeros(5, "V8"))

    F = through("a.mrc", write)
    # The usual orthogonalisation of a unit cell, as in the PDB's format.
    (alpha, beta, gamma), sine = np.cos(np.radians(angles)), np.sin(np.radians(angles[2]))
    volume = np.sqrt(1 - alpha**2 - beta**2 - gamma**2 + 2 * alpha * beta * gamma)
    cell = np.array([[1, gamma, beta], [0, sine, (alpha - beta * gamma) / sine], [0, 0, volume / sine]])
    counts = np.flip(np.moveaxis(np.indices(array.reshape(-1, *array.shape[-2:]).shape), 0, -1), -1)
    counts = counts + ((3, -4, 5) if offset == "start" else 0)
    xyz = counts[..., np.argsort(mapping)] * (0.5, 2, 3) @ cell.T + (
        (10, -20, 30) if offset == "origin" else 0
    )
    found = places(F)
    assert holds(F, array)
    assert np.allclose(found, xyz.reshape(*array.shape, 3)[..., : found.shape[-1]][..., ::-1], atol=1e-4)


@examples
@given(
    arrays([*INTEGERS, "f2", "f4", "f8"], (2, 4)),
    orders,
    st.sampled_from(
        [{}, {"compression": "zlib"}, {"bigtiff": True}, {"tile": (16, 16)}, {"rowsperstrip": 1}]
    ),
    st.booleans(),
    st.integers(1, 8),
)
def test_tiff(array, order, options, has_no_data, orientation):
    fill = array.flat[1]
    tags = [(274, "H", 1, orientation), *[(42113, "s", 0, str(fill.item()))] * has_no_data]
    F = through(
        "a.tif",
        lambda path: tifffile.imwrite(
            path, array, byteorder=order, photometric="minisblack", extratags=tags, **options
        ),
    )
    assert holds(F, np.ma.masked_equal(array, fill) if has_no_data else array)
    assert np.array_equal(places(F), indices(array.shape, array.ndim))


@examples
@given(
    arrays(["i2", "u2", "f4"], (2, 2)),
    orders,
    st.sampled_from([0, 0, 90, 0.01, 35]),
    st.booleans(),
    st.booleans(),
)
def test_geotiff(array, order, degrees, is_point, is_scaled):
    turn = Rotation.from_euler("z", degrees, True).as_matrix()
    matrix = np.eye(4)
    matrix[:2, :2], matrix[:2, 3] = turn[:2, :2] * (30, -20), (500_000, 4_100_000)
    tags = [(34735, "H", 8, (1, 1, 0, 1, 1025, 0, 1, 1 + is_point))]
    if degrees:
        tags += [(34264, "d", 16, matrix.ravel().tolist())]
    else:
        tags += [(33550, "d", 3, (30, 20, 0)), (33922, "d", 6, (1, 2, 0, 500_030, 4_099_960, 0))]
    if is_scaled:
        tags += [(42112, "s", 0, '<GDALMetadata><Item sample="0" role="scale">0.25</Item></GDALMetadata>')]
    F = through("a.tif", lambda path: tifffile.imwrite(path, array, byteorder=order, extratags=tags))
    assert holds(F, array.astype(float) / 4 if is_scaled else array)
    east_north = (indices(array.shape, 2)[..., ::-1] + (not is_point) / 2) @ matrix[:2, :2].T + matrix[:2, 3]
    assert np.allclose(places(F), east_north[..., ::-1], rtol=0, atol=1e-6)


@examples
@given(arrays(["u1", "u2", "f4"], (3, 3)), orders, st.booleans())
def test_stacks_of_imagej_and_ome(array, order, is_ome):
    imagej = {"axes": "ZYX", "spacing": 300, "unit": "um", "zunit": "nm", "xorigin": 4}
    ome = {"axes": "ZYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 300}
    options = (
        {"ome": True, "metadata": ome | {"PhysicalSizeZUnit": "nm"}}
        if is_ome
        else {"imagej": True, "metadata": imagej}
    )
    F = through(
        "a.tif",
        lambda path: tifffile.imwrite(
            path, array, byteorder=order, resolution=(4, 2), photometric="minisblack", **options
        ),
    )
    assert holds(F, array)
    assert np.allclose(places(F), (indices(array.shape) - (0, 0, 0 if is_ome else 4)) * (0.3, 0.5, 0.25))


@examples
@given(arrays(["u1", "u2"], (2, 2)), st.sampled_from(["png", "pgm"]), st.booleans())
def test_pictures(array, suffix, has_no_data):
    options = {"transparency": int(array.flat[1])} if has_no_data and suffix == "png" else {}
    F = through(f"a.{suffix}", lambda path: Image.fromarray(array).save(path, **options))
    assert holds(F, np.ma.masked_equal(array, array.flat[1]) if options else array)


@examples
@given(arrays([*INTEGERS, "f2", "f4", "f8"], (3, 4)), orders, st.sampled_from("CF"), st.booleans())
def test_numpy(array, order, layout, is_archive):
    stored, fill = array.astype(order + array.dtype.str[1:], order=layout), array.flat[1].item()
    name, save = ("a.npz", np.savez_compressed) if is_archive else ("a.npy", np.save)
    assert holds(
        through(name, lambda path: save(path, stored), no_data=fill), np.ma.masked_equal(array, fill)
    )


@examples
@given(
    arrays([*INTEGERS, "f4", "f8"]),
    st.sampled_from(["Big", "Little"]),
    st.sampled_from(["Ascii", "Binary", "Appended"]),
    st.integers(0, 2),
    st.sampled_from(["vti", "vtr", "object"]),
    st.booleans(),
    affines(),
)
@pytest.mark.slow
def test_vtk(array, order, mode, flat, suffix, on_cells, affine):
    pyvista = with_vtk()
    import vtk

    counts = np.add(array.shape, on_cells)
    counts = np.insert(counts, flat, 1) if array.ndim == 2 else counts
    if suffix == "vtr":
        grid = pyvista.RectilinearGrid(
            *(start + np.arange(n) ** 2 for start, n in zip(affine[:3, 3], counts, strict=True))
        )
    else:
        grid, sizes = pyvista.ImageData(), np.linalg.norm(affine[:3, :3], axis=0)
        grid.SetExtent(*np.column_stack(([2, 0, -3], np.add(counts, (1, -1, -4)))).ravel().tolist())
        grid.origin, grid.spacing = affine[:3, 3], sizes
        grid.SetDirectionMatrix((affine[:3, :3] / sizes).ravel())
    hidden, arrays = array == array.flat[1], grid.cell_data if on_cells else grid.point_data
    arrays["a"], arrays["vtkGhostType"] = (
        array.ravel("F"),
        (hidden * (32 if on_cells else 2)).astype("u1").ravel("F"),
    )

    def write(path):
        writer = vtk.vtkXMLRectilinearGridWriter() if suffix == "vtr" else vtk.vtkXMLImageDataWriter()
        writer.SetInputData(grid)
        writer.SetFileName(str(path))
        getattr(writer, f"SetByteOrderTo{order}Endian")()
        getattr(writer, f"SetDataModeTo{mode}")()
        writer.Write()

    F = opened(grid)[0] if suffix == "object" else through(f"a.{suffix}", write)
    assert holds(F, np.ma.masked_array(array, hidden))
    points = (
        np.array([grid.GetPoint(i) for i in range(grid.n_points)])
        .reshape(*counts[::-1], 3)
        .transpose(2, 1, 0, 3)
    )
    expected, found = points.reshape(-1, 3)[list(F.complex.vertices)], F.complex.coordinates
    assert np.allclose(found, expected if found.shape[1] == 3 else np.delete(expected, flat, 1), atol=2e-3)


@pytest.mark.slow
def test_a_turned_grid_keeps_its_place_in_every_result(tmp_path, db):
    volume = np.ones((4, 5, 3))
    volume[1:3, 1:4], volume[2, 1, 2] = 9, -1
    affine = np.eye(4)
    affine[:3] = np.column_stack(
        (Rotation.from_euler("xz", (20, 40), True).as_matrix() * (2, 3, 4), (7, 8, 9))
    )
    nibabel.Nifti2Image(volume, affine).to_filename(path := tmp_path / "a.nii")
    lowest = pytest.approx((affine @ (2, 1, 2, 1))[:3].tolist())
    assert (
        json.loads(run_cli("persistence", "--file", path, "--json").stdout)["bars"][0]["birth_coordinates"]
        == lowest
    )
    points = json.loads(run_cli("morse-smale", "--file", path, "--json").stdout)["points"]
    assert min(points, key=lambda point: point["value"])["coordinates"] == lowest
    F = morsedb.filtration(path)
    morsedb.export(F.complex, tmp_path / "a.json")
    assert np.array_equal(morsedb.read(tmp_path / "a.json").coordinates, F.complex.coordinates)
    volume[2, 1, 2] = 9
    nibabel.Nifti2Image(volume, affine).to_filename(path)
    # Around the block of 2 by 3 entries: three steps of 2 and four of 3, there and back.
    assert morsedb.homology(morsedb.filtration(path).at(1), generators="short").lengths[1] == pytest.approx(
        [36]
    )
    for compact in (False, True):
        db.ingest(F, "turned", replace=True, compact=compact)
        assert np.array_equal(db.load().coordinates, F.complex.coordinates)
        # An earlier release would give other coordinates, so it must refuse.
        assert db.cypher("MATCH (c:Complex {name: 'turned'}) RETURN c.schema_version AS v") == [{"v": 3}]
    for kind in ("cycles", "morse-smale"):
        morsedb.plot(F, tmp_path / "a.html", kind=kind)
    nibabel.Nifti2Image(volume[..., 0], affine).to_filename(path)
    assert morsedb.plot(morsedb.filtration(path), kind="cycles").axes


def test_turned_cubes_have_their_area_and_are_listed_by_their_indices(tmp_path):
    hollow = np.zeros((3, 3, 3))
    hollow[1, 1, 1] = 1
    affine = nibabel.affines.from_matvec(np.array([[0, 0, -1], [1, 0, 0], [0, 1, 0]], float), (7, 8, 9))
    nibabel.Nifti1Image(hollow, affine).to_filename(tmp_path / "a.nii")
    K = morsedb.filtration(tmp_path / "a.nii").at(0)
    assert morsedb.homology(K, generators="short").lengths[2] == pytest.approx([24])
    morsedb.export(K, tmp_path / "a.cub")
    assert morsedb.read(tmp_path / "a.cub").coordinates.max() == 2
