"""With blocks a grid stays in its file, and the commands say what they say of it in memory."""

import gzip
import json
import pickle
import warnings

import h5py
import mrcfile
import nibabel
import numpy as np
import psutil
import pytest
import tifffile
import xarray
import zarr
from filtered import diagram, gudhi_grid, refused
from PIL import Image
from support import run_cli

import morsedb
from morsedb import filtration, homology, persistence
from morsedb.ingest.arrays.lazy import LazyArray

VOLUME = np.random.default_rng(0).integers(0, 200, (9, 10, 11)).astype(np.uint16)


def slices(path, array):
    path.mkdir()
    for i, layer in enumerate(array):
        Image.fromarray(layer).save(path / f"slice{i}.png")


def hdf5(path, array):
    with h5py.File(path, "w") as file:
        file.create_dataset("scan", data=array, chunks=(4, 4, 4)).attrs["scale_factor"] = 0.5


WRITERS = {
    "scan.zarr": lambda path, array: zarr.create_array(path, data=array, chunks=(4, 4, 4)),
    "scan.npy": np.save,
    "scan.h5": hdf5,
    "scan.nc": lambda path, array: xarray.DataArray(
        array, {"z": np.arange(9) * 2.0}, tuple("zyx"), "t"
    ).to_netcdf(path),
    "scan.tif": lambda path, array: tifffile.imwrite(
        path, array, photometric="minisblack", compression="zlib"
    ),
    "scan.nii": lambda path, array: nibabel.save(nibabel.Nifti1Image(array, np.diag([2, 3, 4, 1])), path),
    "scan.mrc": lambda path, array: mrcfile.write(path, array),
    "slices": slices,
}


def outputs(*command):
    """The JSON without the cells, which blocks may choose otherwise, and the notes."""
    done = run_cli(*command, "--json")
    assert done.returncode == 0, done.stderr
    facts = json.loads(done.stdout)
    bars = ({key: fact for key, fact in bar.items() if "_cell" not in key} for bar in facts.pop("bars", ()))
    notes = {
        line for line in done.stderr.splitlines() if not line.startswith("Compiling") and "..." not in line
    }
    return facts, sorted(map(json.dumps, bars)), notes


def agree(*command, more=()):
    whole = outputs(*command)
    assert outputs(*command, "--blocks", 4, "--workers", 1, *more) == whole
    return whole


@pytest.fixture
def reads(monkeypatch):
    """The number of entries in each read."""
    sizes, read = [], LazyArray.__getitem__

    def counted(array, block):
        sizes.append((values := read(array, block)).size)
        return values

    monkeypatch.setattr(LazyArray, "__getitem__", counted)
    return sizes


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_read_a_block_at_a_time(name, tmp_path, reads):
    WRITERS[name](path := tmp_path / name, VOLUME)
    command = ("persistence", "--file", path, "--min-persistence", "10%", "--construction", "T")
    whole = outputs(*command)
    reads.clear()
    assert outputs(*command, "--blocks", 4, "--max-voxels", 500) == whole
    assert whole[1] and max(reads) <= 5**3
    done = run_cli(*command, "--max-voxels", 500)
    assert done.returncode == 1 and "--blocks" in done.stderr
    assert not [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]


@pytest.mark.parametrize(
    ("fill", "given", "note"),
    [
        (np.nan, (), "left holes for 141 missing values"),
        (-9999, (), "looks like a fill value"),
        (-9999, ("--no-data", -9999), "left holes for 141"),
        (9.969209968386869e36, ("--no-data", 9.97e36), "left holes for 141"),
        (150, ("--no-data", 1e30), "leaves nothing out"),
    ],
)
def test_holes_and_their_notes(fill, given, note, tmp_path):
    array = VOLUME.astype(np.float32)
    array[:5, :5, :5] = array[7, 6:, 7:] = fill
    np.save(path := tmp_path / "scan.npy", array)
    assert note in "".join(agree("persistence", "--file", path, "--min-persistence", "5%", *given)[2])


@pytest.mark.parametrize(
    ("fill", "corner", "elsewhere", "holes"),
    [
        (9.97e36, 9.969209968386869e36, 7, 125),  # a block has no other value
        (-3.40282e38, np.finfo(np.float32).min, -3.40282e38, 1),  # the exact value is far away
        (2.15e9, 2**31, 1e7, 0),  # it lies far from the values of its block, but not from all
    ],
)
@pytest.mark.parametrize("is_declared", [False, True])
def test_the_whole_grid_decides_what_a_rounded_fill_value_means(
    fill, corner, elsewhere, holes, is_declared, tmp_path
):
    array = VOLUME.astype(np.float32)
    array[:5, :5, :5], array[8, 8, 8] = corner, elsewhere
    zarr.create_array(
        path := tmp_path / "a.zarr", data=array, attributes={"missing_value": fill} if is_declared else {}
    )
    notes = "".join(agree("persistence", "--file", path, *(() if is_declared else ("--no-data", fill)))[2])
    assert f"left holes for {holes} missing" in notes if holes else "left holes" not in notes


def test_an_array_that_may_be_no_image_is_questioned_as_ever(tmp_path):
    np.save(points := tmp_path / "points.npy", np.random.default_rng(0).random((50, 3)))
    assert run_cli("homology", "--file", points, "--blocks", 4).returncode == 1
    assert "--as rips" in "".join(agree("persistence", "--file", points)[2])


def test_thresholds_and_masks(tmp_path):
    np.save(scan := tmp_path / "scan.npy", VOLUME)
    np.save(mask := tmp_path / "mask.npy", VOLUME > 90)
    agree("persistence", "--file", scan, "--threshold", 120.5, "--min-persistence", "20%")
    agree("persistence", "--file", scan, "--superlevel", "--thresholds")
    agree("persistence", "--file", mask)
    expected = gudhi_grid(np.where(VOLUME > 90, 0, np.nan))
    for source in ((mask,), (scan, "--threshold", 91, "--superlevel")):
        assert agree("homology", "--file", *source)[0]["betti"][:2] == [len(expected[0]), len(expected[1])]
    assert "took the whole grid" in "".join(agree("homology", "--file", scan)[2])
    assert "every value is at or below" in "".join(agree("homology", "--file", scan, "--threshold", 300)[2])


def test_a_file_that_must_be_read_whole(tmp_path):
    np.save(tmp_path / "scan.npy", VOLUME)
    (path := tmp_path / "scan.npy.gz").write_bytes(gzip.compress((tmp_path / "scan.npy").read_bytes()))
    _, bars, notes = outputs("persistence", "--file", path, "--blocks", 4)
    assert bars == outputs("persistence", "--file", path)[1] and "read all of it" in "".join(notes)
    done = run_cli("persistence", "--file", path, "--blocks", 4, "--max-voxels", 500)
    assert done.returncode == 1 and "must be read whole" in done.stderr and "give --blocks" not in done.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("persistence", "--blocks", 4, "--short"), "blocks give no cycles"),
        (("persistence", "--blocks", 4, "--out", "cycles.vtu"), "blocks give no cycles"),
        (("persistence", "--blocks", 4, "--periodic", "all"), "periodic axes"),
        (("persistence", "--scheduler", "tcp://127.0.0.1:1"), "give --blocks too"),
        (("homology", "--blocks", 4, "--generators"), "blocks give no generators"),
        (("morse-smale", "--blocks", 4), "only persistence and homology"),
    ],
)
def test_the_commands_refuse_by_name(words, cause, tmp_path):
    np.save(tmp_path / "scan.npy", VOLUME)
    done = run_cli(*words, "--file", "scan.npy", cwd=tmp_path)
    assert done.returncode and cause in " ".join(done.stderr.split())


def test_a_grid_beyond_the_limit_waits_for_blocks(tmp_path, reads):
    array = zarr.create_array(path := tmp_path / "large.zarr", shape=(700,) * 3, dtype="u1")
    for source in (path, array):
        F = filtration(source, superlevel=True)
        assert F.shape == (700,) * 3 and "not read yet" in repr(F.at(1)) + F.complex._repr_html_()
        for use in (persistence, morsedb.match, lambda F: homology(F.at(1))):
            refused("343,000,000 voxels.*--blocks", use, F)
        refused("--blocks", filtration, source, max_voxels=10**6)
    refused("lazy=True", morsedb.read, path)
    assert max(reads) == 1


def test_a_lazy_grid_serves_every_function(tmp_path, reads):
    np.save(path := tmp_path / "scan.npy", VOLUME)
    F = pickle.loads(pickle.dumps(filtration(path, lazy=True)))
    P = persistence(F, blocks=4, min_persistence="1%")
    morsedb.export(P, tmp_path / "bars.csv"), morsedb.plot(P), P.thresholds(), P._repr_html_()
    assert max(reads) == 5**3
    K = morsedb.read(path, lazy=True, threshold=100)
    assert homology(K, blocks=4) == homology(K) and filtration(VOLUME).at(100) == K
    with_cycles = persistence(F, generators=True)
    assert diagram(with_cycles) == gudhi_grid(VOLUME)
    morsedb.export(with_cycles, tmp_path / "cycles.vtu")
    lazy, whole = (morsedb.match(each, simplify=20) for each in (F, filtration(VOLUME)))
    assert lazy.critical_vector == whole.critical_vector and lazy.complex == whole.complex
    assert morsedb.assess(lazy).lower_bound == morsedb.assess(whole).lower_bound
    morsedb.export(morsedb.morse_smale(lazy), tmp_path / "smale.json"), morsedb.describe(K)


def test_notes_are_warnings_once(tmp_path):
    np.save(path := tmp_path / "scan.npy", np.where(VOLUME == 7, np.nan, VOLUME))
    F = filtration(path, lazy=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        persistence(F, blocks=4, min_persistence="5%"), persistence(F)
    assert [str(w.message) for w in caught] == [
        f"{path}: left holes for {(VOLUME == 7).sum()} missing values"
    ]


def test_an_input_that_changes_gives_no_answer(tmp_path):
    np.save(path := tmp_path / "scan.npy", VOLUME)
    F = filtration(path, lazy=True)
    np.save(path, VOLUME.astype(np.uint8))
    refused("has changed", persistence, F, blocks=4)
    refused("has changed", persistence, F)
    path.unlink()
    refused("cannot find", persistence, F, blocks=4)
    rng = np.random.default_rng(0)
    F = filtration(zarr.zeros((9, 9)), lazy=True)
    F._values.source._origin.draft.array = LazyArray(
        (9, 9), np.dtype(float), lambda block: rng.random((9, 9))[block]
    )
    refused("different values where they meet", persistence, F, blocks=4)


def test_a_damaged_chunk_is_named(tmp_path):
    WRITERS["scan.zarr"](path := tmp_path / "scan.zarr", VOLUME)
    (path / "c/1/1/1").write_bytes(b"damaged")
    done = run_cli("persistence", "--file", path, "--blocks", 4)
    assert done.returncode == 1 and f"{path}: the Zarr file is truncated or damaged" in done.stderr


def test_errors_name_the_file_or_its_closing(tmp_path):
    hdf5(path := tmp_path / "scan.h5", VOLUME)
    done = run_cli("homology", "--file", path, "--blocks", 4, "--threshold", -1)
    assert f"{path}: no value is at or below -1" in done.stderr
    with h5py.File(path) as file:
        F = filtration(file["scan"], lazy=True)
    refused("the HDF5 file is closed", persistence, F, blocks=4)


def test_the_group_around_an_array_is_an_input_too(tmp_path):
    zarr.create_group(group := tmp_path / "group.zarr").create_array("raw", data=VOLUME)
    before = (group / "zarr.json").read_bytes()
    done = run_cli("persistence", "--file", group / "raw", "--blocks", 4, "--out", group / "zarr.json")
    assert "is the input" in done.stderr and (group / "zarr.json").read_bytes() == before
