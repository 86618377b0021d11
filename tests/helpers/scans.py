"""Scans, written by their fields' own libraries."""

from pathlib import Path

import numpy as np
import pydicom
import tifffile
from PIL import Image
from pydicom.dataset import Dataset, FileMetaDataset

from morsedb.ingest.options import ReadOptions
from morsedb.ingest.reading import open_draft

VOLUME = np.random.default_rng(0).integers(1, 250, (11, 6, 7), "i2")
PYDICOM = Path(pydicom.__file__).parent / "data/test_files"


def lazily(path, **options):
    """The array of a file, with none of its values read."""
    return open_draft(path, ReadOptions(**options)).array


def slices(folder, volume=VOLUME, name="slice_{}.tif", start=1, **options):
    folder.mkdir(parents=True, exist_ok=True)
    for number, picture in enumerate(volume, start):
        path = folder / name.format(number)
        if path.suffix == ".tif":
            tifffile.imwrite(path, picture, **options)
        elif path.suffix == ".npy":
            np.save(path, picture)
        else:
            Image.fromarray(picture.astype("u1")).save(path)
    return folder


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def dicom(path, pixels, **attributes):
    dataset = item(SOPClassUID=pydicom.uid.CTImageStorage, SeriesInstanceUID="1.2.3", SeriesNumber=1)
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(pixels, "MONOCHROME2", 8 * pixels.itemsize)
    dataset.update(attributes)
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def series(
    folder, volume=VOLUME, step=(0, 0, 2.5), orientation=(1, 0, 0, 0, 1, 0), prefix="IM", **attributes
):
    """The paths by position. Neither the names nor the numbers are in that order."""
    numbers = np.random.default_rng(1).permutation(len(volume)).tolist()
    return [
        dicom(
            folder / f"{prefix}{number:03}",
            picture,
            ImagePositionPatient=np.round(np.add((10, 20, 30), np.multiply(i, step)), 4).tolist(),
            ImageOrientationPatient=list(orientation),
            PixelSpacing=[0.5, 0.25],
            InstanceNumber=number,
            **attributes,
        )
        for i, (number, picture) in enumerate(zip(numbers, volume, strict=True))
    ]
