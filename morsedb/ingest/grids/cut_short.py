"""Pictures that end properly, but before their last row. Pillow fills the rest in without a word."""

import re
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate

_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
# The first column and row of each pass of an interlaced PNG, and its steps.
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_PIECE = 1 << 14
_START_OF_SCAN = 0xDA


def is_short_png(data: bytes) -> bool:
    width, height, bits, colour, _, _, interlace = struct.unpack_from(">IIBBBBB", data, 16)
    needed = 0
    for column, row, across, down in _ADAM7 if interlace else [(0, 0, 1, 1)]:
        if columns := len(range(column, width, across)):
            needed += len(range(row, height, down)) * (1 + (columns * bits * _CHANNELS[colour] + 7) // 8)
    unpacker = zlib.decompressobj()
    sizes = accumulate(len(unpacker.decompress(piece)) for piece in _image_data(data))
    return all(size < needed for size in sizes)


def lengthened_jpeg(data: bytes) -> bytes:
    """The JPEG with more data before its end. That changes only pixels that had no data."""
    at = 2
    while (segment := re.compile(rb"\xff+([^\0\xff])(..)", re.DOTALL).search(data, at)) is not None:
        at = segment.start(2) + int.from_bytes(segment[2])
        if segment[1][0] == _START_OF_SCAN:
            break
    end = data.find(b"\xff\xd9", at)
    return data if end < 0 else data[:end].rstrip(b"\xff") + bytes(range(1, 255)) + data[end:]


def _image_data(data: bytes) -> Iterator[memoryview]:
    at = 8
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        content, at = memoryview(data)[at + 8 : at + 8 + size], at + 12 + size
        if kind == b"IDAT":
            yield from (content[start : start + _PIECE] for start in range(0, size, _PIECE))
