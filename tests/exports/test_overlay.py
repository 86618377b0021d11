"""What we write lies on top of the input, when VTK reads both."""

import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
from grids import with_vtk
from PIL import Image
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from support import run_cli

pytestmark = pytest.mark.slow
VOLUME = np.random.default_rng(0).permutation(120).reshape(4, 5, 6).astype("u1")
IMAGE = VOLUME[0]
TURN = Rotation.from_euler("xz", (20, 40), True).as_matrix()


def stack(**options):
    return lambda path: tifffile.imwrite(path, VOLUME, photometric="minisblack", **options)


def mrc(array, origin, start):
    def write(path):
        with mrcfile.new(path, array.astype("f4")) as file:
            file.voxel_size, file.header.origin, file.nstart = (2, 3, 4), origin, start

    return write


def vti(shape, direction):
    def write(path):
        image = with_vtk().ImageData(
            dimensions=shape, spacing=(2, 3, 4), origin=(7, 8, 9), direction_matrix=direction
        )
        image["a"] = VOLUME.ravel()[: image.n_points]
        image.save(path)

    return write


INPUTS = {
    "a.png": Image.fromarray(IMAGE).save,
    "a.pgm": Image.fromarray(IMAGE).save,
    "a.tif": Image.fromarray(IMAGE).save,
    "dpi.tif": lambda path: Image.fromarray(IMAGE).save(path, dpi=(72, 300)),
    "stack.tif": stack(),
    "centimetres.tif": stack(resolution=(2, 4), resolutionunit="centimeter"),
    "bottom-up.tif": stack(extratags=[(274, "H", 1, 4)]),
    "origin.mrc": mrc(VOLUME, (10, 20, 30), (0, 0, 0)),
    "start.mrc": mrc(VOLUME, (0, 0, 0), (1, 2, 3)),
    "both.mrc": mrc(VOLUME, (10, 20, 30), (1, 2, 3)),
    "flat.mrc": mrc(IMAGE, (10, 20, 30), (0, 0, 0)),
    "flat.vti": vti((1, 5, 6), np.eye(3)),
    "turned.vti": vti((4, 5, 6), TURN),
    "flat-turned.vti": vti((5, 1, 6), TURN),
}


def assert_on_top(path, points, values, construction="V"):
    """Each of our files has these values at these points."""
    pyvista, tree, source = with_vtk(), KDTree(points), ["--file", path, "--construction", construction]

    def assert_there(found, numbers):
        distances, nearest = tree.query(found)
        assert distances.max() < 1e-4 and np.array_equal(values[nearest], numbers)

    outs = [path.with_name(f"out{i}.{suffix}") for i, suffix in enumerate(("vti", "vtu", "vtu", "vtu"))]
    run_cli("morse-smale", *source, "-o", outs[0], "-o", outs[1]).check_returncode()
    run_cli("export", *source, "-o", outs[2]).check_returncode()
    run_cli("persistence", *source, "-o", outs[3]).check_returncode()
    labels, arcs, cells, cycles = map(pyvista.read, outs)
    labels = labels if construction == "V" else labels.cell_centers()
    assert labels.n_points == len(points)
    assert_there(labels.points, labels["value"])
    for mesh, chosen in (
        (arcs, arcs["part"] == 0),
        (cells, cells["dim"] == cells["dim"].max() * (construction == "T")),
    ):
        assert_there(mesh.cell_centers().points[chosen], mesh["value"][chosen])
    if construction == "V":
        assert_there(cycles.cell_centers().points[cycles["dim"] == 0][:1], [values.min()])
    return labels


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize("name", INPUTS)
def test_as_vtk_reads_the_input(name, construction, tmp_path):
    pyvista = with_vtk()
    import vtk

    INPUTS[name](path := tmp_path / name)
    readers = {"png": "PNG", "pgm": "PNM", "tif": "TIFF", "mrc": "MRC", "vti": "XMLImageData"}
    reader = getattr(vtk, f"vtk{readers[name[-3:]]}Reader")()
    reader.SetFileName(str(path))
    reader.Update()
    given = pyvista.wrap(reader.GetOutput())
    points = np.array([given.GetPoint(i) for i in range(given.n_points)])
    labels = assert_on_top(path, points, np.asarray(given.active_scalars), construction)
    assert np.array_equal(labels["value"], given.active_scalars)  # in the same order too


def test_a_file_with_its_own_geometry_keeps_it(tmp_path):
    rows, columns = np.indices(IMAGE.shape).reshape(2, -1) + 0.5
    for name, turn in (
        ("north.tif", np.eye(3)),
        ("turned.tif", Rotation.from_euler("z", 25, True).as_matrix()),
    ):
        matrix = np.eye(4)
        matrix[:2, :2], matrix[:2, 3] = turn[:2, :2] * (30, -20), (500_000, 4_100_000)
        tifffile.imwrite(tmp_path / name, IMAGE, extratags=[(34264, "d", 16, matrix.ravel())])
        points = np.column_stack((columns, rows, 0 * rows, 1 + 0 * rows)) @ matrix.T
        assert_on_top(tmp_path / name, points[:, :3], IMAGE.ravel())
    at = np.indices(VOLUME.shape).reshape(3, -1).T
    tifffile.imwrite(
        path := tmp_path / "a.tif",
        VOLUME,
        imagej=True,
        resolution=(4, 2),
        metadata={"axes": "ZYX", "spacing": 3},
    )
    assert_on_top(path, at[:, ::-1] * (0.25, 0.5, 3), VOLUME.ravel())
    for turn in (np.diag([-2, 3, 4]), np.array([[0, 0, -2], [3, 0, 0], [0, -4, 0]]), TURN * (1, -2, 3)):
        affine = nibabel.affines.from_matvec(turn.astype(float), (7, 8, 9))
        nibabel.Nifti2Image(VOLUME, affine).to_filename(path := tmp_path / "a.nii")
        assert_on_top(path, nibabel.affines.apply_affine(affine, at), VOLUME.ravel())


def test_arrows_across_a_seam_stay_short(tmp_path):
    Image.fromarray(IMAGE).save(tmp_path / "a.png")
    run_cli("export", "--file", "a.png", "--periodic", "all", "-o", "a.vtu", cwd=tmp_path).check_returncode()
    lengths = np.linalg.norm(with_vtk().read(tmp_path / "a.vtu")["gradient"], axis=1)
    assert set(lengths.round(9)) == {0, 0.5}
