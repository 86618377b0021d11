"""TIFF files and stacks, with tifffile. The axes are page, row and column."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import tiff_pixels
from morsedb.ingest.grids.calibration import with_holes
from morsedb.ingest.grids.colours import colour_images
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.grids.tiff_tags import Header, calibrate, locate
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.no_data import hole_finder

_MIN_IS_WHITE, _GREY, _RGB, _PALETTE, _MASK, _YCBCR = 0, 1, 2, 3, 4, 6
_JPEG = 7


def read_tiff(file: InputFile) -> GridDraft | Images:
    file.limit_by_voxels()
    with tiff_pixels.opened(file) as tiff:
        pictures, masks = _series(tiff)
        stored, axes = tiff_pixels.stacked(file, tiff, pictures)
        mask = tiff_pixels.stacked(file, tiff, masks)[0] if masks else None
        page, is_imagej, is_shaped = tiff.series[pictures[0]].keyframe, tiff.is_imagej, tiff.is_shaped
        header = Header(
            {tag.name: tag.value for tag in page.tags}, tiff.imagej_metadata or {}, tiff.ome_metadata or ""
        )
        stored = _with_no_data(stored, header)
    if page.photometric not in (_MIN_IS_WHITE, _GREY, _RGB, _PALETTE) and page.compression != _JPEG:
        raise ParseError("this TIFF is neither grey nor RGB: convert it to one of those")
    if "S" in axes and "C" in axes:
        raise ParseError("this TIFF has several channels, each in colour: save one of them")

    def placed(array: LazyArray, band: int | None = None) -> GridDraft:
        draft = GridDraft(array if mask is None else _masked(array, mask))
        with library("tifffile", "TIFF"):
            if band is not None:
                calibrate(draft, band, header)
            locate(draft, axes.replace("S", "").replace("C", ""), header)
        if page.photometric == _MIN_IS_WHITE and array.dtype != bool:
            draft.notes.append("kept the numbers as stored, though this TIFF shows 0 as white")
        return draft

    def channel(band: int) -> GridDraft:
        return replace(placed(stored.take(axis, band), band), values_name=f"channel {band}")

    axis = max(axes.find("S"), axes.find("C"))
    pixels = (
        stored.map(lambda block: block[..., None]) if axis < 0 else stored.reduce(axis, lambda block: block)
    )
    has_alpha = any(int(kind) in (1, 2) for kind in page.extrasamples[-1:])
    if page.photometric == _PALETTE and not is_imagej:  # there a palette only tints the values
        images = colour_images(
            pixels.map(partial(_looked_up, header, has_alpha)), placed, has_alpha=has_alpha
        )
    elif "S" in axes and page.photometric in (_RGB, _YCBCR):
        images = colour_images(pixels, placed, has_alpha=has_alpha)
    elif "S" in axes and has_alpha and stored.shape[axis] == 2:
        images = colour_images(pixels.map(lambda block: block[..., [0, 0, 0, 1]]), placed, has_alpha=True)
    elif axis >= 0:
        images = Images({str(band): partial(channel, band) for band in range(stored.shape[axis])})
    else:
        return placed(stored, 0)
    if is_shaped and axes == "SYX" and "" in images.offered:
        images.offered[""] = partial(_refuse_as_unclear, stored.shape[0])
    return images


def _series(tiff: Any) -> tuple[list[int], list[int]]:
    """The numbers of the series that hold the picture, and of those that hold its mask."""
    pages = [series.keyframe for series in tiff.series]
    # A thumbnail or an overview is left out.
    full = [i for i, page in enumerate(pages) if not page.is_reduced or page.shape == pages[0].shape]
    masks = [i for i in full if i and (pages[i].is_mask or pages[i].photometric == _MASK)]
    return [i for i in full if i not in masks], masks


def _with_no_data(stored: LazyArray, header: Header) -> LazyArray:
    if not (text := header.tags.get("GDAL_NODATA", "").strip()):
        return stored
    fill = int(text) if text.lstrip("-").isdecimal() else float(text.replace(",", "."))
    holes_of = hole_finder(stored, fill)
    return stored.map(lambda block: with_holes(block, holes_of(block)))


def _masked(array: LazyArray, mask: LazyArray) -> LazyArray:
    """The array with holes where the mask is 0. One page of mask may serve a whole stack."""
    if array.shape[-mask.ndim :] != mask.shape:
        raise ParseError(f"the mask in this TIFF has the shape {mask.shape}, and its picture {array.shape}")

    def read(block: tuple[slice, ...]) -> Array:
        values = array[block]
        return with_holes(values, np.broadcast_to(mask[block[-mask.ndim :]] == 0, values.shape).copy())

    return replace(array, read=read)


def _looked_up(header: Header, has_alpha: bool, block: Array) -> Array:
    """The colours of a block of indices into the palette. The no-data value is an index."""
    indices = np.asarray(block)
    with library("tifffile", "TIFF"):
        colours = (header.tags["ColorMap"].reshape(3, -1).T >> 8).astype(np.uint8)[
            indices[..., 0].astype(np.uint16)
        ]
    if has_alpha:
        colours = np.concatenate((colours, indices[..., -1:]), axis=-1)
    return with_holes(colours, np.ma.getmaskarray(block)[..., [0] * colours.shape[-1]])


def _refuse_as_unclear(pages: int) -> GridDraft:
    raise ParseError(
        f"this may be a stack of {pages} pages that tifffile marked as colours: "
        "write it with photometric='minisblack', or for a colour picture pass --values luma"
    )
