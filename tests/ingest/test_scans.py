"""HDF5, NetCDF, Zarr, NIfTI pairs and TIFF masks, as their own libraries write them."""

import gzip
import shutil
import sys

import dask.array
import h5py
import netCDF4
import nibabel
import numpy as np
import pytest
import tifffile
import xarray as xr
import zarr
from filtered import refused, shipped
from grids import holds, opened, places
from inputs import saved
from scans import PYDICOM, VOLUME
from support import run_cli

import morsedb

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
HOLES = VOLUME < 30
TICKS = {"depth": np.arange(11) * 2.5, "lat": 60 - np.arange(6) / 10, "lon": np.arange(7) / 4}
PACKED = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 270.0, "_FillValue": -1}


def ocean():
    temperature = np.where(HOLES, np.nan, VOLUME / 4 + 270)
    return xr.Dataset({"temperature": (("time", *TICKS), temperature[None])}, {"time": [7.0], **TICKS})


def is_ocean(F):
    grid = np.stack(np.meshgrid(*TICKS.values(), indexing="ij"), axis=-1)
    return holds(F, ocean().temperature.values[0]) and np.allclose(places(F), grid)


@pytest.mark.parametrize(
    "format", ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_64BIT", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"]
)
def test_netcdf(tmp_path, format):
    ocean().to_netcdf(
        path := tmp_path / "a.nc", format=format, engine="netcdf4", encoding={"temperature": PACKED}
    )
    F, notes = opened(path)
    assert is_ocean(F) and "the axes are depth, lat, lon" in notes and "scale 0.25 and offset 270" in notes
    assert is_ocean(opened(saved(tmp_path, gzip.compress(path.read_bytes()), "a.nc.gz"))[0])
    with xr.open_dataset(path) as dataset:
        assert is_ocean(opened(dataset)[0])
    if "4" in format[:7]:
        assert is_ocean(opened(path, format="hdf5")[0])
    refused("truncated", opened, saved(tmp_path, path.read_bytes()[:-9], "cut.nc"))


def test_netcdf_has_the_values_that_its_library_gives(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        for name, length in (("y", 6), ("x", 7), ("ends", 2)):
            file.createDimension(name, length)
        file.createVariable("x", "f4", "x")[:] = ticks = np.cumsum(VOLUME[0, 0])
        file["x"].bounds = "x_ends"
        file.createVariable("x_ends", "f4", ("x", "ends"))
        cases = {
            "narrow": ("i2", {"scale_factor": np.float32(0.1), "add_offset": np.float32(3.3)}),
            "range": ("i2", {"valid_range": np.int16([50, 200]), "scale_factor": 0.5}),
            "missing": ("f4", {"missing_value": np.float32(VOLUME[0, 0, :2])}),
            "unsigned": ("i1", {"_Unsigned": "true"}),
            "group/unwritten": ("f8", {}),
            "unwritten": ("i2", {"scale_factor": 0.01}),
        }
        for name, (kind, attributes) in cases.items():
            variable = file.createVariable(name, kind, ("y", "x"))
            variable[: 6 - ("unwritten" in name)] = VOLUME[0, : 6 - ("unwritten" in name)].astype(kind)
            variable.setncatts(attributes)
    refused(r"several arrays of values: choose from 'narrow' \(6 by 7\), 'range'", opened, path)
    with netCDF4.Dataset(path) as file:
        for name in cases:
            F, _ = opened(path, name)
            assert holds(F, file[name][:]), name
    assert F.spacing is None and F.complex.coordinates[:7].tolist() == [[0, x] for x in ticks]
    with netCDF4.Dataset(real := shipped("scipy", "example_3_maskedvals.nc")) as file:
        for name in ("var1_fillval0", "var4_missingValue", "var7_2d"):
            assert holds(opened(real, name)[0], file[name][:])


def test_hdf5(tmp_path):
    with h5py.File(path := tmp_path / "scan", "w", userblock_size=512) as file:
        data = file.create_dataset("entry/data", data=VOLUME, compression="gzip")
        data.attrs["element_size_um"] = [3, 0.5, 0.25]
        file["entry/title"], file["entry/angles"], file["entry/exposure"] = "bone", np.arange(5), 0.3
    assert holds(F := morsedb.filtration(path), VOLUME) and F.spacing == (3, 0.5, 0.25)
    with h5py.File(path, "a") as file:
        file["packed"] = np.where(HOLES, 0, VOLUME)
        file["packed"].attrs.update(scale_factor=0.5, add_offset=1, _FillValue=0)
        file["z"] = 100 + 2 * np.arange(11)
        file["z"].make_scale()
        file["packed"].dims[0].attach_scale(file["z"])
        for fill in (-9999, 255):
            file.create_dataset(f"fill{fill}", (3, 2), "i2", fillvalue=fill)[:2] = VOLUME[0, :2, :2]
        assert holds(opened(file["entry"])[0], VOLUME)
    refused(r"choose from 'entry/data' \(11 by 6 by 7\), 'fill-9999'", opened, path)
    F, _ = opened(path, "/packed")
    assert holds(F, np.ma.masked_array(1 + VOLUME / 2, HOLES)) and (F.origin, F.spacing) == (
        (100, 0, 0),
        (2, 1, 1),
    )
    assert holds(opened(path, "fill-9999")[0], [*VOLUME[0, :2, :2], [np.nan] * 2])
    F, notes = opened(path, "fill255")
    assert holds(F, [*VOLUME[0, :2, :2], [255] * 2]) and "--no-data 255" in notes
    refused("truncated", opened, saved(tmp_path, path.read_bytes()[:3000]))


def test_hdf5_takes_no_array_in_place_of_one_that_it_cannot_read(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["flat"] = VOLUME[0]
        file["hard"], file["a_soft"], file["broken"] = (
            file["flat"],
            h5py.SoftLink("/flat"),
            h5py.SoftLink("/no"),
        )
        dataset = file["flat"]
    assert all(holds(opened(path, name)[0], VOLUME[0]) for name in (None, "hard", "a_soft"))
    refused("file is closed", opened, dataset)
    refused("file is closed", opened, file)
    with h5py.File(path, "a") as file:
        file["scan"], file["wave"] = h5py.ExternalLink("b.h5", "/data"), VOLUME * 1j
    refused("choose from 'flat'.*'wave'.*'scan'", opened, path)
    refused("'scan' is a link to '/data' in 'b.h5'", opened, path, "scan")
    refused("'wave' holds complex numbers", opened, path, "wave")


def test_a_virtual_dataset_needs_its_files(tmp_path):
    layout = h5py.VirtualLayout(VOLUME.shape, "i2")
    with h5py.File(tmp_path / "part.h5", "w") as part, h5py.File(tmp_path / "whole.h5", "w") as whole:
        part["data"] = VOLUME
        layout[...] = h5py.VirtualSource("part.h5", "data", VOLUME.shape)
        whole.create_virtual_dataset("data", layout)
    assert holds(opened(tmp_path / "whole.h5")[0], VOLUME)
    with h5py.File(tmp_path / "part.h5", "a") as part:
        part.move("data", "other")
    refused("needs the array 'data', which 'part.h5' lacks", opened, tmp_path / "whole.h5")
    (tmp_path / "part.h5").unlink()
    refused("needs the file 'part.h5'", opened, tmp_path / "whole.h5")


@pytest.mark.parametrize("version", [2, 3])
def test_zarr(tmp_path, version):
    sparse = np.where(HOLES, 0, VOLUME)
    zarr.create_array(path := tmp_path / "all/a.zarr", data=sparse, chunks=(1, 1, 2), zarr_format=version)
    assert holds(morsedb.filtration(path), sparse)
    archive = shutil.make_archive(tmp_path / "a.zarr", "zip", tmp_path / "all", "a.zarr")
    assert holds(morsedb.filtration(archive), sparse)
    for name, encoding in (("packed", PACKED), ("floats", {"_FillValue": 0.0})):
        ocean().to_zarr(tmp_path / f"all/{name}", zarr_format=version, encoding={"temperature": encoding})
        assert is_ocean(opened(tmp_path / f"all/{name}")[0])
    assert is_ocean(opened(tmp_path / "all/floats/temperature")[0])
    assert is_ocean(opened(zarr.open_group(tmp_path / "all/packed"))[0])
    with pytest.warns(UserWarning):
        assert list(dict(morsedb.read_all(tmp_path / "all"))) == ["a", "floats", "packed"]
    chunk = path / ("0.0.0" if version == 2 else "c/0/0/0")
    assert "is the input" in run_cli("export", "--file", path, "--to", "json", "-o", chunk).stderr
    chunk.write_bytes(b"damaged")
    refused("Zarr file is truncated or damaged", opened, path)


@pytest.mark.parametrize("version", [2, 3])
def test_ome_zarr(tmp_path, version):
    def describe(group, names, shift):
        kinds = {"t": "time", "c": "channel"}
        levels = [
            {
                "path": str(level),
                "coordinateTransformations": [
                    {"type": "scale", "scale": [1, 1, 3, 0.5 * 2**level, 0.25 * 2**level][-len(names) :]},
                    {"type": "translation", "translation": [0, 0, 10, 20, shift][-len(names) :]},
                ],
            }
            for level in (0, 1)
        ]
        axes = [{"name": name, "type": kinds.get(name, "space")} for name in names]
        facts = {
            "multiscales": [{"axes": axes, "datasets": levels}],
            "omero": {"channels": [{"label": "DAPI"}]},
        }
        group.attrs.update(facts if version == 2 else {"ome": {"version": "0.5", **facts}})

    root = zarr.open_group(path := tmp_path / "a.ome.zarr", mode="w", zarr_format=version)
    channels, cells = np.stack((VOLUME, -VOLUME))[None], root.create_group("labels").create_group("cells")
    for group, names, data in ((root, "tczyx", channels), (cells, "zyx", VOLUME % 2)):
        describe(group, names, 30)
        group.create_array("0", data=data)
        group.create_array("1", data=data[..., ::2, ::2])
    refused(r"""choose from '0' \('DAPI'\), '1', 'labels/cells'""", opened, path)
    F, notes = opened(path, "1")
    assert (
        holds(F, -VOLUME) and (F.origin, F.spacing) == ((10, 20, 30), (3, 0.5, 0.25)) and "z, y, x" in notes
    )
    assert holds(F := opened(path / "1", "0")[0], VOLUME[:, ::2, ::2]) and F.spacing == (3, 1, 0.5)
    assert holds(opened(path, "labels/cells")[0], VOLUME % 2) and holds(
        opened(path / "labels/cells")[0], VOLUME % 2
    )


@pytest.mark.parametrize("kind", [nibabel.Nifti1Pair, nibabel.Nifti2Pair])
@pytest.mark.parametrize("packed", ["", ".gz"])
def test_nifti_pairs_and_objects(tmp_path, kind, packed):
    affine = np.array([[0, 0, -2, 10], [3, 0, 0, 20], [0, 4, 0, 30], [0, 0, 0, 1]])
    image = kind(VOLUME / 7, affine, dtype="i2")
    image.to_filename(tmp_path / f"a.img{packed}")
    loaded = nibabel.load(header := tmp_path / f"a.hdr{packed}")
    assert loaded.dataobj.slope != 1
    points = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(VOLUME.shape), 0, -1))
    for source in (header, tmp_path / f"a.img{packed}", tmp_path, loaded):
        assert holds(F := morsedb.filtration(source), loaded.get_fdata()) and np.allclose(places(F), points)
    for made in (nibabel.Nifti1Image(VOLUME, affine), nibabel.MGHImage(VOLUME, affine)):
        assert holds(F := morsedb.filtration(made), VOLUME) and np.allclose(places(F), points)
        assert morsedb.read(made, threshold=99) == morsedb.CubicalComplex.from_mask(VOLUME <= 99)
    saved(tmp_path, b"", f"a.img{packed}")
    refused("truncated", opened, header)
    (tmp_path / f"a.img{packed}").unlink()
    refused("put its .img file beside it", opened, header)
    refused("Analyze", opened, shipped("nibabel", "analyze.hdr"))


@pytest.mark.parametrize("metadata", [None, {}], ids=["plain", "shaped"])
def test_a_tiff_with_a_mask_page(tmp_path, metadata):
    def write(pictures, masks):
        with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
            for picture in pictures:
                file.write(picture, metadata=metadata, compression="zlib")
            for mask in masks:
                file.write(mask, photometric="mask", subfiletype=4, metadata=metadata, compression="zlib")
            file.write(pictures[0][::2, ::2], subfiletype=1, metadata=metadata)
            file.write(masks[0][::2, ::2], photometric="mask", subfiletype=5, metadata=metadata)
        return path

    masked = np.ma.masked_array(VOLUME, HOLES)
    assert holds(opened(write(VOLUME[:1], ~HOLES[:1]))[0], masked[0])
    assert holds(opened(write(VOLUME[:2], ~HOLES[:2]))[0], masked[:2])
    assert holds(opened(write([np.dstack(VOLUME[:3]).astype("u1")], ~HOLES[1:2]), "green")[0], masked[1])
    refused("the mask in this TIFF has the shape", opened, write(VOLUME[:1], ~HOLES[:1, 1:]))


def test_pages_that_differ_in_compression_are_one_stack(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for i, page in enumerate(VOLUME):
            file.write(page, metadata=None, compression="zlib" if i % 2 else None, rowsperstrip=2 + (i == 4))
    assert holds(morsedb.filtration(path), VOLUME)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    zarr.create_array(tmp_path / "a.zarr", data=VOLUME)
    ocean().to_netcdf(tmp_path / "a.nc")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["a"] = VOLUME
    for module, extra, path in (
        ("zarr", "scans", tmp_path / "a.zarr"),
        ("h5py", "scans", tmp_path / "a.h5"),
        ("xarray", "netcdf", tmp_path / "a.nc"),
        ("pydicom", "scans", PYDICOM / "CT_small.dcm"),
        ("pydicom", "scans", PYDICOM / "dicomdirtests/98892001/CT5N"),
    ):
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, module, None)
            refused(f"with {module}, needs the '{extra}' extra", opened, path)


def test_an_array_in_python_is_read_as_it_is(tmp_path):
    dataset = ocean()
    assert opened(dataset.temperature)[0].shape == (1, *VOLUME.shape)
    assert holds(morsedb.filtration(zarr.create_array({}, data=VOLUME)), VOLUME)
    assert morsedb.read(VOLUME, read_as="image", threshold=99) == morsedb.CubicalComplex.from_mask(
        VOLUME <= 99
    )
    numbers = dask.array.arange(10, chunks=3)
    assert holds(morsedb.filtration(numbers[numbers > 3]), range(4, 10))
    minc = nibabel.load(shipped("nibabel", "tiny.mnc"))
    assert holds(morsedb.filtration(minc), minc.get_fdata())
    refused('pass read_as="image"', morsedb.read, dataset.temperature)
    huge = zarr.create_array({}, shape=(9000,) * 3, chunks=(99,) * 3, dtype="f8")
    refused("9000 by 9000 by 9000", lambda: morsedb.persistence(morsedb.filtration(huge)))
