"""The format of a grid from its first bytes, and its size where those bytes give it."""

import re
from contextlib import suppress

import numpy as np

from morsedb.ingest.arrays.containers import is_surely_grid, npy_header
from morsedb.ingest.draft import ParseError

HEAD = 1 << 12
_SIGNATURES = {
    "image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0|"
    rb"P[1-6]\s+(?:#[^\n]*\s+)*[0-9]+\s+[0-9]",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "nifti": rb".{344}n[+i]1\0|.{4}n[+i]2\0",
    "mrc": rb".{208}MAP [\x44\x11][\x44\x41\x11]\0",
    "vti": rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!].*?)?<VTKFile[^<>]*[\"']P?ImageData",
    "vtr": rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!].*?)?<VTKFile[^<>]*[\"']P?RectilinearGrid",
}


def grid_format(data: bytes, suffix: str) -> str | None:
    head = data[:HEAD]
    format = next((name for name, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)
    # A facet list may start with a vertex P1.
    if format == "image" and head.startswith(b"P") and suffix not in (".pbm", ".pgm", ".ppm", ".pnm"):
        return None
    return format


def announced_shape(head: bytes, suffix: str) -> list[int] | None:
    """The shape in the header of a grid. Empty if only its reader knows. None if it may be no grid."""
    format = grid_format(head, suffix)
    with suppress(ParseError, ValueError):
        if head.startswith(b"\x93NUMPY"):
            return list(shape) if is_surely_grid(shape := npy_header(head)[0]) else None
        if format == "mrc":
            return [*np.frombuffer(head, "<i4" if head[212] == 0x44 else ">i4", 3)[::-1].tolist()]
        if format == "nifti":
            order = "<" if head[0] else ">"
            kind, at = ("i2", 40) if head[344:345] == b"n" else ("i8", 16)
            count, *lengths = np.frombuffer(head, order + kind, 8, at).tolist()
            return [*lengths[: max(count, 0)]]
    return None if format is None else []
