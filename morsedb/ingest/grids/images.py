"""Pictures, with Pillow. The axes are row and column."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import cut_short
from morsedb.ingest.grids.colours import colour_images
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.grids.placement import last_is_x
from morsedb.ingest.input_file import InputFile, library

_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "PPM")
_GREY_TYPES = {"1": "?", "L": "u1", "I": "i4", "I;16": "u2", "F": "f4"}


def is_image(file: InputFile) -> bool:
    # A facet list may start with a vertex P1.
    if file.suffix in (".pbm", ".pgm", ".ppm", ".pnm") and file.head.startswith(b"P"):
        return re.match(rb"P[1-6]\s+(?:#[^\n]*\s+)*[0-9]+\s+[0-9]", file.head) is not None
    return re.match(rb"(?s)\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0", file.head) is not None


def read_image(file: InputFile) -> GridDraft | Images:
    file.limit_by_voxels()
    top, is_grey = _range(file.head)
    if top > 255 and not is_grey:
        raise ParseError("this picture has 16 bits in several channels, and Pillow reads 8: save it as TIFF")
    with library("PIL", "image"), file.open() as stream, opened(stream, _FORMATS) as image:
        shape, mode = image.size[::-1], image.mode
    pixels = LazyArray(shape, np.dtype(_GREY_TYPES.get(mode, "u1")), partial(_pixels, file, top))

    def placed(array: LazyArray) -> GridDraft:
        # VTK counts the rows of a picture from the bottom.
        return GridDraft(array, to_xyz=last_is_x(2, (1, -1, 1), (0, shape[0] - 1, 0)))

    return placed(pixels) if mode in _GREY_TYPES else colour_images(pixels, placed, has_alpha=True)


def _pixels(file: InputFile, top: int, block: Block) -> Array:
    """A block of the picture, which has to be decoded whole. Colours come as RGBA, on a last axis."""
    data = file.read()
    with library("PIL", "image"), opened(io.BytesIO(data), _FORMATS) as image:
        if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
            raise ParseError("this picture has several frames: save them as a TIFF stack")
        if _is_cut_short(image.format, data):
            raise ParseError("the picture is truncated: its data ends before its last row")
        if image.mode not in _GREY_TYPES:
            return _as_stored(np.asarray(image.convert("RGBA"))[block], top)
        array = _as_stored(np.asarray(image)[block], top)
        if "transparency" in image.info:
            array = np.ma.masked_equal(array, np.array(image.info["transparency"]).astype(array.dtype))
        return array != 0 if array.dtype == bool else array  # Pillow's true is 255


def _is_cut_short(format: str, data: bytes) -> bool:
    if format not in ("JPEG", "MPO"):
        return format == "PNG" and cut_short.is_short_png(data)

    def digest(jpeg: bytes) -> int:
        with opened(io.BytesIO(jpeg), ("JPEG",)) as image:
            return zlib.crc32(image.tobytes())

    return digest(data) != digest(cut_short.lengthened_jpeg(data))


def _range(data: bytes) -> tuple[int, bool]:
    """The greatest value that a pixel can have in the file, and whether a pixel has only one channel."""
    if data.startswith(b"\x89PNG") and len(data) > 25 and data[25] != 3:
        return 2 ** min(data[24], 16) - 1, data[25] == 0
    match = re.match(rb"P([2356])(?:(?:\s|#.*)++([0-9]{1,9})){3}", data)
    return (max(int(match[2]), 1), match[1] in b"25") if match else (255, False)


def _as_stored(array: Array, top: int) -> Array:
    """The pixels with the numbers of the file. Pillow stretches other ranges to 8 or 16 bits."""
    if top in (255, 65535) or array.dtype == bool:
        return array
    return np.asarray(np.rint(array * (top / (255 if top < 255 else 65535))), array.dtype)


@contextmanager
def opened(stream: BinaryIO, formats: tuple[str, ...]) -> Iterator[Any]:
    from PIL import Image

    # The limit on voxels takes the place of Pillow's own.
    before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with Image.open(stream, formats=formats) as image:
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = before
