"""An array is read a block at a time, and a format is one row in one table."""

import gzip
import os
import re
from pathlib import Path

import h5py
import mrcfile
import nibabel
import numpy as np
import psutil
import pytest
import tifffile
import xarray as xr
import zarr
from filtered import refused
from grids import holds, opened
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import saved
from PIL import Image
from scans import lazily, series, slices

import morsedb
from morsedb.ingest import formats, opening
from morsedb.ingest.arrays.lazy import raw_array
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.options import format_names


def hdf5(path, volume):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", data=volume, chunks=(2, 16, 16), compression="gzip")


def tiff(**options):
    return lambda path, volume: tifffile.imwrite(path, volume, **options)


def lzw(path, volume):
    first, *others = map(Image.fromarray, volume)
    first.save(path, compression="tiff_lzw", save_all=True, append_images=others)


def bands(planar):
    def write(path, volume):
        stack = np.stack((volume // 2, volume), axis=1 if planar == "separate" else -1)
        tifffile.imwrite(
            path, stack, photometric="minisblack", planarconfig=planar, compression="zlib", tile=(16, 32)
        )

    return write


WRITERS = {
    "c.npy": np.save,
    "fortran.npy": lambda path, volume: np.save(path, np.asfortranarray(volume)),
    "a.zarr": lambda path, volume: zarr.create_array(path, data=volume, chunks=(5, 32, 32)),
    "a.h5": hdf5,
    "a.nc": lambda path, volume: xr.DataArray(volume, name="a").to_netcdf(path),
    "a.nii": lambda path, volume: nibabel.Nifti1Image(volume, np.eye(4)).to_filename(path),
    "a.mrc": mrcfile.write,
    "plain.tif": tiff(byteorder=">"),
    "one-header.tif": tiff(imagej=True, truncate=True, metadata={"axes": "ZYX"}),
    "strips.tif": tiff(compression="zlib", rowsperstrip=7, predictor=True, metadata=None),
    "tiles.tif": tiff(compression="zlib", tile=(16, 32)),
    "cubes.tif": tiff(compression="zlib", tile=(4, 16, 16), volumetric=True),
    "bands-contig.tif": bands("contig"),
    "bands-separate.tif": bands("separate"),
    "lzw.tif": lzw,
    "slices": slices,
    "series": series,
}
SMALL = np.random.default_rng(0).integers(0, 9999, (7, 37, 45), "u2")


def written(folder, name, volume):
    WRITERS[name](folder / name, volume)
    return lazily(folder / name, values="1" if "bands" in name else None)


@pytest.fixture(scope="module", params=WRITERS)
def array(request, tmp_path_factory):
    return written(tmp_path_factory.mktemp("lazy"), request.param, SMALL)


def parts(length):
    return st.lists(st.integers(0, length), min_size=2, max_size=2, unique=True).map(
        lambda ends: slice(*sorted(ends))
    )


@settings(max_examples=12)
@given(block=st.just(()) | st.tuples(*map(parts, SMALL.shape)))
def test_a_block_is_that_of_the_whole(array, block):
    assert array.shape == SMALL.shape and np.array_equal(array[block], SMALL[block])


@pytest.mark.skipif(not hasattr(psutil.Process, "io_counters"), reason="it counts the bytes that are read")
@pytest.mark.parametrize("name", ["c.npy", "a.zarr", "a.h5", "plain.tif", "tiles.tif", "slices"])
def test_a_block_is_read_without_the_rest(tmp_path, name):
    def bytes_read():
        counters = psutil.Process().io_counters()
        return getattr(counters, "read_chars", counters.read_bytes)

    block, volume = (
        np.s_[9:11, 40:60, 50:70],
        np.random.default_rng(0).integers(0, 2**16, (20, 320, 320), "u2"),
    )
    written(tmp_path, name, volume)[block]  # which imports what it needs
    before = bytes_read()
    assert np.array_equal(lazily(tmp_path / name)[block], volume[block])
    assert bytes_read() - before < volume.nbytes / 3
    before = bytes_read()
    assert np.array_equal(lazily(tmp_path / name).load(), volume)
    assert bytes_read() - before > volume.nbytes * 0.9


def test_a_block_has_no_steps(tmp_path):
    array = written(tmp_path, "c.npy", SMALL)
    for block in (np.s_[::2], np.s_[:, ::-1], np.s_[0]):
        with pytest.raises(IndexError):
            array[block]


def test_the_limit_is_checked_from_the_header_alone(tmp_path):
    shape = (700, 800, 900)
    zarr.create_array(tmp_path / "a.zarr", shape=shape, dtype="f8")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", shape, "f8")
    tifffile.imwrite(
        tmp_path / "a.tif", shape=shape, dtype="u1", imagej=True, truncate=True, metadata={"axes": "ZYX"}
    )
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", "u1", shape).flush()
    for name in ("a.tif", "a.npy"):
        assert not lazily(tmp_path / name, max_voxels=10**9)[np.s_[600:, :2, :2]].any()
        os.truncate(tmp_path / name, 9999)
    saved(tmp_path, gzip.compress((tmp_path / "a.npy").read_bytes()), "a.npy.gz")
    for name in ("a.zarr", "a.h5", "a.npy", "a.npy.gz"):
        for use in (morsedb.read, lambda path: morsedb.persistence(morsedb.filtration(path))):
            refused("700 by 800 by 900 has 504,000,000 voxels", use, tmp_path / name)
    for write in (slices, series):
        write(folder := tmp_path / write.__name__, SMALL)
        for path in folder.iterdir():
            os.truncate(path, path.stat().st_size - 99)
        refused("7 by 37 by 45 has", morsedb.filtration, folder, max_voxels=9999)


def test_a_new_format_is_one_reader_and_one_row(tmp_path, monkeypatch):
    def read_square(file):
        return GridDraft(raw_array(file, 8, (file.head[7],) * 2, np.dtype("u1")))

    row = formats.Format("square", read_square, binary=formats.starts(b"SQUARE\0"))
    monkeypatch.setattr(opening, "FORMATS", (row, *formats.FORMATS))
    monkeypatch.setitem(formats.BY_NAME, row.name, row)
    volume = np.arange(12, dtype="u1").reshape(3, 2, 2)
    paths = [
        saved(tmp_path, b"SQUARE\0\2" + picture.tobytes(), f"{i}.sq") for i, picture in enumerate(volume)
    ]
    assert holds(morsedb.filtration(paths[1], format="square"), volume[1])
    assert holds(opened(tmp_path)[0], volume)
    refused("2 by 2 has 4 voxels", morsedb.filtration, paths[0], max_voxels=3)
    refused("binary square file, not npy", morsedb.read, paths[0], format="npy")


def test_each_format_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/formats.md").read_text()
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| [^|]*", manual)))
    assert set(format_names()) <= set(listed)
