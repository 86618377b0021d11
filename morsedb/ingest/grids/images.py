"""Pictures, with Pillow. The axes are row and column."""

import io
import logging
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.errors import MorseDBError
from morsedb.core.types import Array
from morsedb.ingest.choices import choose, refuse_choice
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import cut_short
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import last_is_x
from morsedb.ingest.options import ReadOptions

_CHANNELS = ("red", "green", "blue")
_LUMA = (299, 587, 114)  # in thousandths, after ITU-R BT.601
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "PPM")


@contextmanager
def library(name: str, format: str) -> Iterator[None]:
    """Report another library's failure as a fault of the file, and hide its warnings."""
    logger = logging.getLogger(name)
    log_level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (MorseDBError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise ParseError(
            f"the {format} file is truncated or damaged, or {name} cannot read it ({cause})"
        ) from None
    finally:
        logger.setLevel(log_level)


def read_image(data: bytes, options: ReadOptions) -> GridDraft:
    top, is_grey = _range(data)
    if top > 255 and not is_grey:
        raise ParseError("this picture has 16 bits in several channels, and Pillow reads 8: save it as TIFF")
    with library("PIL", "image"), opened(data, _FORMATS) as image:
        limits.check_voxels(image.size[::-1], options.max_voxels)
        if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
            raise ParseError("this picture has several frames: save them as a TIFF stack")
        if _is_cut_short(image.format, data):
            raise ParseError("the picture is truncated: its data ends before its last row")
        if image.mode in ("1", "L", "I", "I;16", "F"):
            array = _as_stored(np.asarray(image), top)
            if "transparency" in image.info:
                array = np.ma.masked_equal(array, np.array(image.info["transparency"]).astype(array.dtype))
            draft = plain("image", array, options)
        else:
            draft = coloured("image", _as_stored(np.asarray(image.convert("RGBA")), top), True, options)
    # VTK counts the rows of a picture from the bottom.
    draft.to_xyz = last_is_x(2, (1, -1, 1), (0, len(draft.array) - 1, 0))
    return draft


def _is_cut_short(format: str, data: bytes) -> bool:
    if format not in ("JPEG", "MPO"):
        return format == "PNG" and cut_short.is_short_png(data)

    def digest(jpeg: bytes) -> int:
        with opened(jpeg, ("JPEG",)) as image:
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
def opened(data: bytes, formats: tuple[str, ...]) -> Iterator[Any]:
    from PIL import Image

    # The limit on voxels takes the place of Pillow's own.
    before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with Image.open(io.BytesIO(data), formats=formats) as image:
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = before


def plain(format: str, array: Array, options: ReadOptions) -> GridDraft:
    """The draft of a picture that has one channel."""
    refuse_choice(options.values)
    # Pillow's true is 255.
    return GridDraft(format, array != 0 if array.dtype == bool else array)


def coloured(format: str, array: Array, has_alpha: bool, options: ReadOptions) -> GridDraft:
    """The draft of a colour picture: its luma, or the channel that --values names."""
    notes, name = [], choose(["luma"], options.values, (*_CHANNELS, *["alpha"] * has_alpha))
    red, green, blue, alpha = (array[..., i] for i in (0, 1, 2, -1))
    is_grey = np.array_equal(red, green) and np.array_equal(red, blue)
    if name != "luma" or is_grey:
        values = {"green": green, "blue": blue, "alpha": alpha}.get(name, red)
    else:
        channels = zip(_LUMA, (red, green, blue), strict=True)
        values = np.asarray(sum(weight * plane.astype(np.float64) for weight, plane in channels) / 1000)
        if not options.values:
            notes.append(
                "took the luma, 0.299 red + 0.587 green + 0.114 blue; --values red takes one channel"
            )
    if has_alpha and name != "alpha" and not alpha.all():
        values = np.ma.masked_array(values, alpha == 0)
    return GridDraft(format, values, values_name=None if is_grey and name == "luma" else name, notes=notes)
