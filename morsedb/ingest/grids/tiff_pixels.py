"""The stored numbers of a TIFF. For a block, only the strips or tiles that it touches are read."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from math import prod
from typing import Any

import numpy as np

from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray, block_shape, raw_array
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids import images
from morsedb.ingest.input_file import InputFile, library

_MIN_IS_WHITE = 0
_JPEGS = (6, 7, 33007, 34892)


@contextmanager
def opened(file: InputFile) -> Iterator[Any]:
    import tifffile

    with (
        library("tifffile", "TIFF"),
        file.open() as stream,
        tifffile.TiffFile(stream, _multifile=False) as tiff,
    ):
        yield tiff


def stacked(file: InputFile, tiff: Any, numbers: list[int]) -> tuple[LazyArray, str]:
    """Some series of a TIFF as one array, with a letter for each axis."""
    series = [tiff.series[number] for number in numbers]
    # tifffile parts the pages of a plain stack by how they are compressed. They are put in order again.
    is_parted = len(series) > 1 and all(each.kind == "generic" for each in series)
    wholes = [each.keyframe if is_parted else each for each in series]
    if len({(tuple(each.shape), each.dtype) for each in wholes}) > 1:
        raise ParseError("the images in this TIFF differ in size or type: save each on its own")
    # For each entry of a first axis: its place in the file, its series, and its page in that series.
    parts: list[tuple[int, int, Block]] = [(number, number, ()) for number in numbers]
    if is_parted:
        parts = sorted(
            (page.index, number, (slice(i, i + 1),) * (len(each) > 1))
            for number, each in zip(numbers, series, strict=True)
            for i, page in enumerate(each)
        )
    lead, dtype, is_whole = (len(parts),) * (len(parts) > 1), np.dtype(series[0].dtype), _is_whole(tiff)
    chunk = max(prod(each.keyframe.chunks) for each in series)

    def read(block: Block) -> Array:
        # Every band is unpacked, and so is the whole of a tile that juts out.
        file.budget.check(max(prod(block_shape(block)), chunk) * dtype.itemsize)
        if not is_whole:
            raise ParseError("the TIFF file is truncated, or some of its pages are in other files")
        with opened(file) as reopened:
            if not lead:
                return _from_series(file, reopened.series[numbers[0]], block)
            blocks = [
                _from_series(file, reopened.series[n], (*page, *block[1:])) for _, n, page in parts[block[0]]
            ]
        return np.stack([each.reshape(block_shape(block[1:])) for each in blocks])

    return LazyArray((*lead, *wholes[0].shape), dtype, read), "I" * len(lead) + wholes[0].axes


def _is_whole(tiff: Any) -> bool:
    """Whether no page is missing. tifffile would pass over it, or fill it with zeros."""
    pages, announced = tiff.pages, (tiff.imagej_metadata or {}).get("images", 0)
    shaped = [int(np.prod(part["shape"])) for part in tiff.shaped_metadata or () if "shape" in part]
    read, size = sum(part.size for part in tiff.series), tiff.filehandle.size
    tiff.filehandle.seek(pages.next_page_offset)
    return not (
        any(tiff.filehandle.read(tiff.tiff.offsetsize))
        or announced * pages.first.size > read
        or sum(shaped) > read
        or any(len(page.dataoffsets) < prod(page.keyframe.chunked) for page in pages)
        or any(page is None for part in tiff.series for page in part)
        or any(
            at + n > size
            for page in pages
            for at, n in zip(page.dataoffsets, page.databytecounts, strict=False)
        )
    )


def _from_series(file: InputFile, series: Any, block: Block) -> Array:
    shape, page = tuple(series.shape), series.keyframe
    lead = len(shape) - len(page.shape)
    is_plain = getattr(series, "transform", None) is None
    if is_plain and series.dataoffset is not None:
        dtype = np.dtype(series.parent.byteorder + series.dtype.char)
        return raw_array(file, series.dataoffset, shape, dtype)[block]
    is_paged = is_plain and lead >= 0 and shape[lead:] == page.shape and prod(shape[:lead]) == len(series)
    numbers = (
        np.arange(len(series)).reshape(shape[:lead])[block[:lead]] if is_paged else np.arange(len(series))
    )
    if not is_paged:
        file.budget.check(series.size * series.dtype.itemsize)
    try:
        if not is_paged or block_shape(block) == shape:
            return np.asarray(series.asarray()[block])
        parts = [_from_page(series[number], block[lead:]) for number in np.ravel(numbers).tolist()]
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        parts = _with_pillow(file, series, np.ravel(numbers).tolist(), block[lead:] if is_paged else ())
    stack = np.stack(parts).astype(series.dtype, copy=False)
    return stack.reshape(block_shape(block)) if is_paged else stack.reshape(shape)[block]


def _from_page(page: Any, block: Block) -> Array:
    """A block of one page, from its strips or tiles."""
    key, handle = page.keyframe, page.parent.filehandle
    # tifffile's five axes: separate samples, depth, row, column, and samples side by side.
    by_axis, sizes = dict(zip(key.axes, block, strict=True)), key.shaped
    names = ("S" * (sizes[0] > 1), "Z", "Y", "X", "S" * (sizes[4] > 1))
    wanted = [by_axis.get(name, slice(0, size)) for name, size in zip(names, sizes, strict=True)]
    steps = (
        (1, key.tiledepth, key.tilelength, key.tilewidth)
        if key.is_tiled
        else (1, 1, key.rowsperstrip, sizes[3])
    )
    counts = [-(-size // step) for size, step in zip(sizes, steps, strict=False)]
    touched = [
        range(part.start // step, -(-part.stop // step)) for part, step in zip(wanted, steps, strict=False)
    ]
    tables = (
        {"jpegtables": page.jpegtables, "jpegheader": key.jpegheader} if key.compression in _JPEGS else {}
    )
    result = np.full(block_shape(tuple(wanted)), key.nodata, key.dtype)
    for place in product(*touched):
        index = int(np.ravel_multi_index(place, counts))
        if page.dataoffsets[index] and page.databytecounts[index]:
            handle.seek(page.dataoffsets[index])
            segment = key.decode(handle.read(page.databytecounts[index]), index, **tables)[0][None]
            corner = [i * step for i, step in zip(place, steps, strict=True)]
            spans = [
                (max(part.start, at), min(part.stop, at + step))
                for part, at, step in zip(wanted, corner, steps, strict=False)
            ]
            inside = tuple(slice(low - at, high - at) for (low, high), at in zip(spans, corner, strict=True))
            into = tuple(
                slice(low - p.start, high - p.start) for (low, high), p in zip(spans, wanted, strict=False)
            )
            result[into] = segment[*inside, wanted[4]]
    return result.reshape(block_shape(block))


def _with_pillow(file: InputFile, series: Any, numbers: list[int], block: Block) -> list[Array]:
    """A block of each page. Pillow has LZW and JPEG built in, but narrows or inverts some kinds of pixel."""
    page, axes = series.keyframe, series.axes
    fits = page.bitspersample == 8 or (
        "S" not in axes and page.dtype.str[1:] in ("u2", "i2", "i4", "f4", "b1")
    )
    if (
        not fits
        or page.photometric == _MIN_IS_WHITE
        or axes.find("S") not in (-1, len(axes) - 1)
        or series.parent.byteorder == ">"
        or page.tags.valueof("Orientation", 1) != 1
    ):
        raise ParseError("the compression of this TIFF needs another package: pip install imagecodecs")
    file.budget.check(page.size * page.dtype.itemsize)
    parts = []
    with file.open() as stream, images.opened(stream, ("TIFF",)) as image:
        for number in numbers:
            image.seek(series[number].index)
            pixels = np.asarray(image)[block]
            parts.append(pixels != 0 if pixels.dtype == bool else pixels.copy())  # Pillow's true is 255
    return parts
