"""From a path to bytes: standard input, compression, the files that belong together, and limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, cast

from morsedb.core.errors import LimitError
from morsedb.core.limits import MAX_VOXELS
from morsedb.core.runtime import overwriting
from morsedb.ingest.draft import ParseError, quoted

PathName = str | os.PathLike[str]

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)

PACKING_ERRORS = (EOFError, OSError, zlib.error, lzma.LZMAError)
_BYTES_PER_CELL = 40
_LEAST_BYTES = 1 << 26
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
# The tail of a name such as rand2_n25_p0.328 is no suffix.
_SUFFIX = re.compile(r"(?<=.)\.[A-Za-z][A-Za-z0-9]*$")
_BENSON = re.compile(r"(.*[-_]|)(simplices|nverts|times|node-labels|simplex-labels)((?:\.\w+)*)")


class ByteBudget:
    """The bytes that one input may unpack to, over all its parts. Spend them before unpacking."""

    def __init__(self, max_cells: int) -> None:
        self.max_cells = max_cells
        self.limit = max(_LEAST_BYTES, _BYTES_PER_CELL * max_cells)
        self._counted, self._spent = "cells", 0

    @classmethod
    def for_grids(cls, max_voxels: int) -> "ByteBudget":
        """A budget of ten bytes for each voxel, and never less than the default limit gives."""
        budget = cls(10 * max(max_voxels, MAX_VOXELS) // _BYTES_PER_CELL)
        budget._counted = "voxels"
        return budget

    def check(self, size: int) -> None:
        if size > self.limit:
            raise LimitError(
                f"the file holds more than {self.limit:,} bytes, the most that the limit on {self._counted} "
                f"allows: raise it with --max-{self._counted} (max_{self._counted} in Python)"
            )

    def spend(self, size: int) -> None:
        self.check(self._spent + size)
        self._spent += size

    def load(self, source: "Source") -> bytes:
        data = source.load(self)
        self.spend(len(data))
        return data


@dataclass(frozen=True)
class Source:
    """A file, a folder or standard input, with the name that its complex gets."""

    path: Path | None  # None is standard input
    name: str
    slices: tuple["Source", ...] = ()  # the files of a folder that is to be stacked

    def __str__(self) -> str:
        return "standard input" if self.path is None else str(self.path)

    @property
    def file_name(self) -> str:
        return str(self) if self.path is None else self.path.name

    @property
    def pattern(self) -> str:
        """The name of the file without its numbers. The slices of a stack have the same pattern."""
        return re.sub("[0-9]+", "#", self.file_name).lower()

    @property
    def suffix(self) -> str:
        return "" if self.path is None else Path(_PACKED.sub("", self.path.name)).suffix.lower()

    def sibling(self, suffix: str) -> "Source | None":
        """The file beside this file that has another suffix, if there is one."""
        if self.path is not None:
            for ending in (suffix, suffix.upper(), suffix + ".gz"):
                if os.path.isfile(other := self.path.with_name(stem(self.path) + ending)):
                    return Source(other, self.name)
        return None

    def part(self, role: str) -> "Source | None":
        """The file with this role among Benson's files NAME-nverts, NAME-simplices and so on, if any."""
        if self.path is None or not (match := _BENSON.fullmatch(self.path.name)):
            return None
        other = self.path.with_name(f"{match[1]}{role}{match[3]}")
        return Source(other, self.name) if os.path.isfile(other) else None

    def included(self, name: str) -> "Source":
        """The file that this file names. A stranger's file must not lead out of its folder."""
        if self.path is None:
            raise ParseError(f"this needs the file {quoted(name)}: give its path instead of standard input")
        relative = PurePosixPath(name.replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in name:
            raise ParseError(
                f"this needs {quoted(name)}, outside its folder: move that file in, and correct the path"
            )
        if not os.path.isfile(path := self.path.parent / relative):
            raise ParseError(f"this needs the file {quoted(name)}, which is not beside it")
        overwriting.protect(path)
        return Source(path, self.name)

    def is_regular(self) -> bool:
        """Whether it can be read more than once."""
        return self.path is not None and os.path.isfile(self.path)

    def is_plain(self) -> bool:
        """Whether it is a regular file that is not compressed."""
        if self.path is None or not self.is_regular():
            return False
        with suppress(OSError), self.path.open("rb") as file:
            return _unpacker(file.read(10)) is None
        return False

    def stream(self) -> BinaryIO:
        """A stream of the unpacked content of a regular file."""
        assert self.path is not None
        with self.path.open("rb") as file:
            unpacker = _unpacker(file.read(10))
        return self.path.open("rb") if unpacker is None else cast(BinaryIO, unpacker(self.path))

    def head(self, size: int) -> bytes:
        """The first bytes, unpacked, if they can be had without using them up."""
        if self.is_regular():
            with suppress(*PACKING_ERRORS), self.stream() as stream:
                return stream.read(size)
        return b""

    def load(self, budget: ByteBudget) -> bytes:
        """The content, unpacked. Nothing is spent, but the limit holds."""
        try:
            if self.path is None:
                data = _at_most(sys.stdin.buffer, budget)
            else:
                overwriting.protect(self.path)
                with self.path.open("rb") as stream:
                    size = os.fstat(stream.fileno()).st_size
                    budget.check(size)
                    data = stream.read() if size else _at_most(stream, budget)
        except FileNotFoundError:
            raise ParseError("there is no such file") from None
        except (OSError, ValueError) as error:
            raise ParseError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        return _unpack(data, budget)


def stem(path: Path) -> str:
    return _SUFFIX.sub("", _PACKED.sub("", path.name))


def open_zip(stream: BinaryIO) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(stream)
    except ZIP_ERRORS:
        raise ParseError("the ZIP archive is truncated or damaged") from None
    # zipfile keeps only these two within the size that is asked for.
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        for member in archive.infolist()
    ):
        raise ParseError("the ZIP archive is compressed by another method than deflate: save it again")
    return archive


def _unpacker(start: bytes) -> Callable[..., Any] | None:
    if start.startswith(b"\x1f\x8b"):
        return gzip.open
    if re.match(rb"BZh[1-9]1AY&SY", start):
        return bz2.open
    return lzma.open if start.startswith(b"\xfd7zXZ\0") else None


def _unpack(data: bytes, budget: ByteBudget) -> bytes:
    if (unpacker := _unpacker(data[:10])) is None:
        return data
    try:
        with unpacker(io.BytesIO(data)) as stream:
            # Measured first, so that a small file cannot fill the memory.
            size = 0
            while block := stream.read(1 << 22):
                budget.check(size := size + len(block))
            stream.seek(0)
            return bytes(stream.read(size))
    except PACKING_ERRORS:
        raise ParseError("the compressed file is truncated or damaged") from None


def _at_most(stream: BinaryIO, budget: ByteBudget) -> bytes:
    data = bytearray()
    while block := stream.read(1 << 22):
        data += block
        budget.check(len(data))
    return bytes(data)
