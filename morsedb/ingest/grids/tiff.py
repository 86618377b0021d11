"""TIFF files and stacks, with tifffile. The axes are page, row and column."""

import io
from math import prod
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.types import Array
from morsedb.ingest.choices import choose
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import tiff_tags
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.images import coloured, library, opened, plain
from morsedb.ingest.no_data import equal_to
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.sources import ByteBudget

_MIN_IS_WHITE, _GREY, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6


def read_tiff(data: bytes, options: ReadOptions) -> GridDraft:
    import tifffile

    with library("tifffile", "TIFF"), tifffile.TiffFile(io.BytesIO(data), _multifile=False) as file:
        series, page = file.series, file.pages.first
        shape, axes = list(series[0].shape), series[0].axes
        if len(series) > 1:
            if len({(part.shape, part.dtype) for part in series}) > 1:
                raise ParseError("the images in this TIFF differ in size or type: save each on its own")
            shape, axes = [len(series), *shape], "I" + axes
        limits.check_voxels(
            [n for n, axis in zip(shape, axes, strict=True) if axis != "S"], options.max_voxels
        )
        # Every band is unpacked, and so is the whole of a tile that juts out.
        unpacked = max(prod(shape), prod(page.chunks)) * page.dtype.itemsize
        ByteBudget.for_grids(options.max_voxels).check(unpacked)
        _check_whole(file, len(data))
        if page.photometric not in (_MIN_IS_WHITE, _GREY, _RGB, _PALETTE) and page.compression != 7:
            raise ParseError("this TIFF is neither grey nor RGB: convert it to one of those")
        if file.is_shaped and axes == "SYX" and not options.values:
            raise ParseError(
                f"this may be a stack of {shape[0]} pages that tifffile marked as colours: "
                "write it with photometric='minisblack', or for a colour picture pass --values luma"
            )
        tags = {tag.name: tag.value for tag in page.tags}
        draft = _values(_pixels(file, data, shape, axes), axes, tags, file, options)
        tiff_tags.locate(draft, axes.replace("S", "").replace("C", ""), tags, file)
        if page.photometric == _MIN_IS_WHITE and draft.array.dtype != bool:
            draft.notes.append("kept the numbers as stored, though this TIFF shows 0 as white")
        return draft


def _values(stored: Array, axes: str, tags: dict[str, Any], file: Any, options: ReadOptions) -> GridDraft:
    """A draft with one number for each pixel. The no-data value is compared with the stored numbers."""
    page = file.pages.first
    if "S" in axes and "C" in axes:
        raise ParseError("this TIFF has several channels, each in colour: save one of them")
    has_bands = (axis := max(axes.find("S"), axes.find("C"))) >= 0
    bands = np.moveaxis(stored, axis, -1) if has_bands else stored[..., None]
    has_alpha, band = any(int(kind) in (1, 2) for kind in page.extrasamples[-1:]), 0
    if page.photometric == _PALETTE and not file.is_imagej:  # there a palette only tints the values
        colours = (tags["ColorMap"].reshape(3, -1).T >> 8).astype(np.uint8)[bands[..., 0]]
        if has_alpha:
            colours = np.concatenate((colours, bands[..., -1:]), axis=-1)
        draft, bands = coloured("tiff", colours, has_alpha, options), bands[..., :1]
    elif "S" in axes and page.photometric in (_RGB, _YCBCR):
        draft = coloured("tiff", bands, has_alpha, options)
        bands = bands[..., {"red": [0], "green": [1], "blue": [2]}.get(options.values or "", [0, 1, 2])]
    elif "S" in axes and has_alpha and bands.shape[-1] == 2:
        draft, bands = coloured("tiff", bands[..., [0, 0, 0, 1]], True, options), bands[..., :1]
    else:
        if has_bands:
            band = int(choose([str(i) for i in range(bands.shape[-1])], options.values))
            bands = bands[..., [band]]
            draft = GridDraft("tiff", bands[..., 0], values_name=f"channel {band}")
        else:
            draft = plain("tiff", stored, options)
        tiff_tags.calibrate(draft, band, tags, file)
    if (text := tags.get("GDAL_NODATA", "").strip()) and options.values != "alpha":
        fill = int(text) if text.lstrip("-").isdecimal() else float(text.replace(",", "."))
        holes = equal_to(bands, fill).all(axis=-1)
        draft.array = np.ma.masked_array(draft.array, holes)
    return draft


def _check_whole(file: Any, size: int) -> None:
    """Refuse a file that lacks pages, which tifffile would pass over or fill with zeros."""
    pages, announced = file.pages, (file.imagej_metadata or {}).get("images", 0)
    shaped = [int(np.prod(part["shape"])) for part in file.shaped_metadata or ()]
    read = sum(part.size for part in file.series)
    file.filehandle.seek(pages.next_page_offset)
    if (
        any(file.filehandle.read(file.tiff.offsetsize))
        or announced * pages.first.size > read
        or sum(shaped) > read
        or any(len(page.dataoffsets) < prod(page.keyframe.chunked) for page in pages)
        or any(page is None for part in file.series for page in part)
        or any(
            at + n > size
            for page in pages
            for at, n in zip(page.dataoffsets, page.databytecounts, strict=False)
        )
    ):
        raise ParseError("the TIFF file is truncated, or some of its pages are in other files")


def _pixels(file: Any, data: bytes, shape: list[int], axes: str) -> Array:
    try:
        parts = [part.asarray() for part in file.series]
        return np.asarray(parts[0] if len(parts) == 1 else np.stack(parts))
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
    from PIL import ImageSequence

    # Pillow has LZW and JPEG built in. It narrows or inverts some kinds of pixel, so those are left out.
    page = file.pages.first
    fits = page.bitspersample == 8 or (
        "S" not in axes and page.dtype.str[1:] in ("u2", "i2", "i4", "f4", "b1")
    )
    if (
        not fits
        or page.photometric == _MIN_IS_WHITE
        or axes.find("S") not in (-1, len(axes) - 1)
        or file.byteorder == ">"
        or page.tags.valueof("Orientation", 1) != 1
    ):
        raise ParseError("the compression of this TIFF needs another package: pip install imagecodecs")
    with opened(data, ("TIFF",)) as image:
        frames = [
            np.asarray(frame) for frame in ImageSequence.Iterator(image) if frame.size[::-1] == page.shape[:2]
        ]
    return np.stack(frames).astype(page.dtype).reshape(shape)
