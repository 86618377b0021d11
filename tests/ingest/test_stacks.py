"""Folders of slices, and DICOM."""

import json
import shutil
import warnings

import numpy as np
import pydicom
import pytest
import tifffile
from filtered import refused, shipped
from grids import holds, opened, places
from inputs import saved
from PIL import Image
from pydicom.pixels import apply_color_lut, apply_modality_lut
from scans import PYDICOM, VOLUME, dicom, item, series, slices
from support import run_cli

import morsedb


@pytest.mark.parametrize(
    "name", ["{}.tif", "slice_{}.png", "scan2_z{:04}_c1.tif", "a{}.bmp", "{}.npy", "s{0}_image{0}.png"]
)
def test_slices_are_stacked_by_their_numbers(tmp_path, name):
    volume = np.tile(VOLUME, 5)  # wide enough not to be taken for simplices
    folder = slices(tmp_path / "scan", volume, name)
    saved(folder, "exposure 3 s", "scan.log")
    F, notes = opened(folder)
    assert holds(F, volume)
    assert f"from {name.format(1)} to {name.format(11)}" in notes and "no slice: scan.log" in notes


def test_a_stack_has_the_scale_the_holes_and_the_geometry_of_its_slices(tmp_path):
    metadata = {"unit": "um", "spacing": 3, "cf": 0, "c0": 5, "c1": 0.5}
    folder = slices(tmp_path / "a", VOLUME.astype("u2"), imagej=True, resolution=(4, 2), metadata=metadata)
    F, notes = opened(folder)
    assert holds(F, 5 + VOLUME / 2) and F.spacing == (3, 0.5, 0.25) and notes.count("calibration") == 1
    folder = slices(tmp_path / "b", VOLUME % 9, extratags=[(42113, "s", 0, "4")])
    assert holds(opened(folder)[0], np.ma.masked_equal(VOLUME % 9, 4))
    colours = np.stack([VOLUME, VOLUME, VOLUME], axis=-1)
    colours[5, ..., 0] = 0
    folder = slices(tmp_path / "c", colours, "{}.png")
    F, notes = opened(folder)
    assert holds(F, colours @ [299, 587, 114] / 1000) and "took the luma" in notes
    assert holds(opened(folder, "red")[0], colours[..., 0])


def test_a_missing_or_odd_slice_is_named(tmp_path):
    def changed(change, name="slice_{}.tif"):
        shutil.rmtree(tmp_path / "scan", ignore_errors=True)
        change(folder := slices(tmp_path / "scan", name=name))
        return opened(folder)

    def other(name, picture):
        return lambda folder: tifffile.imwrite(folder / name, picture)

    for cause, change in {
        "slice 7 is missing, between slice_6.tif and slice_8.tif": lambda f: (f / "slice_7.tif").unlink(),
        "slice 2 is missing": lambda f: (f / "slice_2.tif").unlink(),
        "slice_1.tif has the size 5 by 7, where the other slices have 6 by 7": other(
            "slice_1.tif", VOLUME[0, 1:]
        ),
        "slice_4.tif has the type uint8": other("slice_4.tif", VOLUME[0].astype("u1")),
        "slice_4.tif is no image of two axes": other("slice_4.tif", VOLUME[:2]),
        "slice_01.tif and slice_1.tif have the same number": other("slice_01.tif", VOLUME[0]),
        "preview.tif is not named like the slices": other("preview.tif", VOLUME[0]),
        "slice_12.png is not named like": lambda f: Image.new("L", (7, 6)).save(f / "slice_12.png"),
        "slice_11.tif: the file is empty": lambda f: saved(f, b"", "slice_11.tif"),
        "slice_3.tif: .*truncated": lambda f: saved(f, (f / "slice_3.tif").read_bytes()[:-9], "slice_3.tif"),
    }.items():
        refused(cause, changed, change)
    refused(
        r"several places.*c0_z1.tif, c1_z1.tif", changed, lambda f: slices(f, name="c1_z{}.tif"), "c0_z{}.tif"
    )
    assert holds(opened(slices(tmp_path / "flat", VOLUME[:, None]))[0], VOLUME)
    assert "in steps of 10" in changed(lambda folder: None, "{}0.tif")[1]


def test_files_that_are_no_slices_stay_apart(tmp_path):
    for name in ("cat", "dog"):
        Image.new("L", (3, 3)).save(tmp_path / f"{name}.png")
    refused(r"several complexes \(cat, dog", morsedb.read, tmp_path)
    (tmp_path / "dog.png").unlink()
    assert opened(tmp_path)[0].shape == (3, 3)
    (folder := tmp_path / "lists").mkdir()
    for number in (1, 2):
        saved(folder, f"1 2 {number + 2}\n4 5 6\n", f"{number}.txt")
    refused("several complexes", morsedb.read, folder)
    assert holds(opened(folder, read_as="image")[0], [[[1, 2, 3], [4, 5, 6]], [[1, 2, 4], [4, 5, 6]]])


def test_only_as_image_makes_a_folder_one_complex_among_many(tmp_path):
    slices(tmp_path / "scans/left", VOLUME[:3])
    series(tmp_path / "scans/right", VOLUME[:4])
    with warnings.catch_warnings(action="ignore"):
        assert len(dict(morsedb.read_all(tmp_path / "scans"))) == 7
        volumes = dict(morsedb.read_all(tmp_path / "scans", read_as="image"))
    assert {name: K.f_vector[0] for name, K in volumes.items()} == {"left": 126, "right": 168}
    survey = ["survey", tmp_path / "scans", "--workers", 1, "--no-resume", "--json"]
    assert "--as image stacks them" in run_cli(*survey).stderr
    assert [row["dim"] for row in json.loads(run_cli(*survey, "--as", "image").stdout)["rows"]] == [3, 3]
    refused(r"several complexes \(left, right", morsedb.read, tmp_path / "scans")
    slices(tmp_path / "scans/left/thumbnails", VOLUME[:3, :2])
    F, notes = opened(tmp_path / "scans/left")
    assert holds(F, VOLUME[:3]) and "left out the folders" in notes
    done = run_cli(
        "export", "--file", tmp_path / "scans/left", "--to", "json", "-o", tmp_path / "scans/left/slice_2.tif"
    )
    assert "is the input" in done.stderr and holds(opened(tmp_path / "scans/left")[0], VOLUME[:3])


def patient_positions(dataset):
    """Where each pixel lies, by equation C.7.6.2.1-1 of the standard."""
    rows, columns = np.indices((dataset.Rows, dataset.Columns))[..., None]
    x, y = np.reshape(dataset.ImageOrientationPatient, (2, 3))
    down, across = map(float, dataset.PixelSpacing)
    return np.array(dataset.ImagePositionPatient) + columns * across * x + rows * down * y


@pytest.mark.parametrize(
    ("step", "orientation"),
    [
        ((0, 0, 2.5), (1, 0, 0, 0, 1, 0)),
        ((-3, 0, 0), (0, 1, 0, 0, 0, -1)),
        ((0, 0, 2), (1, 0, 0, 0, 0.96, -0.28)),
    ],
    ids=["axial", "sagittal", "tilted gantry"],
)
def test_a_series_is_ordered_by_position(tmp_path, step, orientation):
    stored = np.where(VOLUME < 20, -2000, VOLUME).astype("i2")
    paths = series(
        tmp_path / "export/study", stored, step, orientation, RescaleSlope=2, RescaleIntercept=-1024
    )
    for path in paths:
        dataset = pydicom.dcmread(path)
        dataset.add_new("PixelPaddingValue", "SS", -2000)
        dataset.save_as(path)
    shutil.copy(PYDICOM / "dicomdirtests/DICOMDIR", tmp_path / "export")
    shutil.copy(PYDICOM / "reportsi.dcm", paths[0].parent)
    F, notes = opened(tmp_path / "export")
    assert holds(F, np.ma.masked_array(2 * VOLUME - 1024, VOLUME < 20)) and "skipped reportsi.dcm" in notes
    assert np.allclose(places(F), [patient_positions(pydicom.dcmread(path)) for path in paths])


def test_what_makes_no_volume_is_named(tmp_path):
    def changed(at, **attributes):
        paths = series(tmp_path)
        dataset = pydicom.dcmread(paths[at])
        dataset.update(attributes)
        dataset.save_as(paths[at])
        return opened(tmp_path)

    names = [path.name for path in series(tmp_path)]
    refused(f"{names[0]} is not parallel", changed, 0, ImageOrientationPatient=[0, 1, 0, 0, 0, -1])
    refused(f"{names[2]} has the size 7 by 6", changed, 2, Rows=7, Columns=6)
    refused(f"{names[2]} has the pixel spacing", changed, 2, PixelSpacing=[1, 1])
    refused(f"{names[2]} has the position none", changed, 2, ImagePositionPatient=None)
    refused("lie at the same position", changed, 10, ImagePositionPatient=[10, 20, 30])
    refused(f"not evenly spaced: {names[9]} and {names[10]}", changed, 10, ImagePositionPatient=[10, 20, 56])
    refused(f"{names[4]} lies 5 mm off", changed, 4, ImagePositionPatient=[15, 20, 40])
    refused("scale is 0", changed, 4, RescaleSlope=0, RescaleIntercept=0)
    refused("mosaic", changed, 4, ImageType=["ORIGINAL", "MOSAIC"])
    expected = VOLUME * np.where(np.arange(11) == 3, 0.5, 1)[:, None, None]
    assert holds(changed(3, RescaleSlope=0.5, RescaleIntercept=0)[0], expected)
    data = (tmp_path / names[5]).read_bytes()
    for size in (0, 140, 400, len(data) - 9):
        saved(tmp_path, data[:size], names[5])
        refused(f"{names[5]}.*(truncated|damaged)", opened, tmp_path)
    (tmp_path / names[5]).unlink()
    refused(f"a slice is missing: {names[4]} and {names[6]} are 5 mm apart", opened, tmp_path)


def test_one_of_several_series_is_chosen(tmp_path):
    series(tmp_path, SeriesDescription="bone")
    series(
        tmp_path, VOLUME[:3], prefix="B", SeriesInstanceUID="1.2.4", SeriesNumber=12, SeriesDescription="lung"
    )
    refused(
        r"several series: choose from '1' \('bone', 11 slices\), '12' \('lung', 3 slices", opened, tmp_path
    )
    assert holds(opened(tmp_path, "12")[0], VOLUME[:3])


def test_slices_with_no_positions_go_by_their_numbers(tmp_path):
    paths = [dicom(tmp_path / f"{20 - i}.dcm", picture, InstanceNumber=i) for i, picture in enumerate(VOLUME)]
    F, notes = opened(tmp_path)
    assert holds(F, VOLUME) and "by their InstanceNumber" in notes
    frames = dicom(tmp_path / "more/a.dcm", VOLUME, PixelSpacing=[2, 2], SpacingBetweenSlices=4)
    assert holds(F := opened(frames)[0], VOLUME) and F.spacing == (4, 2, 2)
    refused("60000 by 6 by 7 has", opened, dicom(frames, VOLUME, NumberOfFrames=60000), max_voxels=999)
    refused("truncated", opened, dicom(frames, VOLUME, NumberOfFrames=12))
    paths[4].unlink()
    refused("missing or repeated: 17.dcm has the InstanceNumber 3", opened, tmp_path)


def test_the_frames_of_an_enhanced_file(tmp_path):
    order = [2, 0, 3, 1]
    shared = item(
        PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
        PixelMeasuresSequence=[item(PixelSpacing=[2, 3])],
    )
    frames = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, 4 * i])],
            PixelValueTransformationSequence=[item(RescaleSlope=1, RescaleIntercept=i)],
        )
        for i in order
    ]
    groups = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": frames}
    F, _ = opened(dicom(tmp_path / "a.dcm", VOLUME[order], **groups))
    assert holds(F, VOLUME[:4] + np.arange(4)[:, None, None]) and places(F)[1, 1, 1].tolist() == [3, 2, 4]


@pytest.mark.parametrize(
    "name",
    [
        *(
            "CT_small.dcm",
            "MR_small.dcm",
            "MR_small_bigendian.dcm",
            "MR_small_RLE.dcm",
            "MR_small_implicit.dcm",
        ),
        *("693_J2KI.dcm", "image_dfl.dcm", "liver_1frame.dcm", "dicomdirtests/77654033/CR1/6154"),
    ],
)
def test_the_files_that_pydicom_ships(name):
    dataset = pydicom.dcmread(PYDICOM / name)
    holes = dataset.pixel_array == dataset.get("PixelPaddingValue", np.nan)
    F, _ = opened(PYDICOM / name)
    assert holds(F, np.ma.masked_array(apply_modality_lut(dataset.pixel_array, dataset), holes))
    assert "ImagePositionPatient" not in dataset or np.allclose(places(F), patient_positions(dataset))


def test_the_series_doses_and_colours_that_pydicom_ships():
    folder = PYDICOM / "dicomdirtests/98892001/CT5N"
    datasets = sorted(
        map(pydicom.dcmread, folder.iterdir()), key=lambda dataset: float(dataset.SliceLocation)
    )
    F, _ = opened(folder)
    assert holds(F, [apply_modality_lut(dataset.pixel_array, dataset) for dataset in datasets])
    assert np.allclose(places(F), list(map(patient_positions, datasets)))
    dose = pydicom.dcmread(PYDICOM / "rtdose.dcm")
    F, _ = opened(PYDICOM / "rtdose.dcm")
    assert holds(F, dose.pixel_array * float(dose.DoseGridScaling)) and F.spacing == (5, 10, 10)
    for name in ("examples_rgb_color.dcm", "SC_ybr_full_422_uncompressed.dcm", "SC_rgb_rle_2frame.dcm"):
        assert holds(opened(PYDICOM / name, "green")[0], pydicom.dcmread(PYDICOM / name).pixel_array[..., 1])
    palette = pydicom.dcmread(PYDICOM / "examples_palette.dcm")
    assert holds(opened(palette.filename, "red")[0], apply_color_lut(palette.pixel_array, palette)[..., 0])
    for name, cause in {
        "dicomdirtests/77654033/CT2": "slices are missing: 17106 and 17136",
        "dicomdirtests/98892003/MR2": "several series",
        "dicomdirtests/98892003/MR700": "not parallel",
        "MR_truncated.dcm": "truncated",
        "rtplan.dcm": "no image",
        "rtstruct.dcm": "no image",
        "MR_small_jpeg_ls_lossless.dcm": "JPEG-LS.*pylibjpeg",
    }.items():
        refused(cause, opened, PYDICOM / name)
    refused("mosaic", opened, shipped("nibabel", "siemens_dwi_0.dcm.gz"))
