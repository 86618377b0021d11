"""What a reader is given: a file that is read no further than the reader asks. And errors of libraries."""

import codecs
import io
import logging
import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from morsedb.core.errors import MorseDBError, missing_extra
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS
from morsedb.core.runtime import overwriting
from morsedb.ingest.draft import ParseError
from morsedb.ingest.sources import PACKING_ERRORS, ZIP_ERRORS, ByteBudget, Source
from morsedb.ingest.text import decoding

HEAD = 1 << 14


@dataclass
class InputFile:
    """A file or a folder, with the options that concern its syntax. None of them says what it means."""

    source: Source
    requested: str | None = None  # the format that the user named
    header: bool | None = None
    encoding: str | None = None
    max_cells: int = MAX_CELLS
    max_voxels: int = MAX_VOXELS
    # These are set when the format is known.
    format: str = field(default="", init=False)
    is_raw: bool = field(default=False, init=False)  # whether it has the binary form of its format

    def __post_init__(self) -> None:
        #: The bytes that it may unpack to. A reader of grids calls `limit_by_voxels`.
        self.budget = ByteBudget(self.max_cells)
        if self.source.path is not None:
            overwriting.protect(self.source.path)

    def limit_by_voxels(self) -> None:
        self.budget = ByteBudget.for_grids(self.max_voxels)

    def beside(self, source: Source) -> "InputFile":
        """Another file, with the same options."""
        return InputFile(source, self.requested, self.header, self.encoding, self.max_cells, self.max_voxels)

    @property
    def suffix(self) -> str:
        return self.source.suffix

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked. A pipe has to be read whole."""
        return self.source.head(HEAD) or self.data[:HEAD]

    @cached_property
    def data(self) -> bytes:
        """All bytes, unpacked."""
        return self.source.load(self.budget)

    @cached_property
    def text(self) -> decoding.Text:
        return decoding.decode(self.data, self.encoding)

    @cached_property
    def start(self) -> int:
        """Where the text starts, after blank lines and comments."""
        return decoding.first_content(self.text.data)

    def opening(self, size: int = HEAD) -> bytes:
        """So many bytes of the text, from its start."""
        return self.text.data[self.start : self.start + size]

    @property
    def content(self) -> bytes:
        """For a format that may be binary or text: the bytes as they are, or else the decoded text."""
        return self.data if self.is_raw else self.text.data

    @property
    def is_binary(self) -> bool:
        is_wide = self.encoding is not None and codecs.lookup(self.encoding).name.startswith("utf-32")
        return b"\0\0\0" in self.head and not is_wide and not decoding.marked_encoding(self.head)

    @cached_property
    def path(self) -> Path | None:
        """The path at which a library finds the content. None for a pipe or a compressed file."""
        return self.source.path if self.source.is_plain() else None

    def read(self) -> bytes:
        """All bytes, without keeping them. A stack must not hold all its files."""
        return self.data if self.path is None else self.source.load(self.budget)

    def open(self) -> BinaryIO:
        """A new stream of the content. Only a pipe or a compressed file is held in memory."""
        return io.BytesIO(self.data) if self.path is None else self.path.open("rb")

    def open_start(self) -> BinaryIO:
        """A new stream for reading a header. It unpacks a compressed file only as far as it is read."""
        return self.source.stream() if self.source.is_regular() else self.open()

    def has_size(self, size: int) -> bool:
        if self.path is not None:
            return os.path.getsize(self.path) == size
        if size > self.budget.limit:
            return False
        with suppress(*PACKING_ERRORS), self.open_start() as stream:
            stream.seek(size - 1)
            return len(stream.read(2)) == 1
        return False

    @cached_property
    def zip_names(self) -> list[str]:
        """The names of the members, if this is a sound ZIP archive."""
        if self.head.startswith(b"PK\x03\x04"):
            with self.open() as stream, suppress(*ZIP_ERRORS), zipfile.ZipFile(stream) as archive:
                return archive.namelist()
        return []


def require(extra: str, format: str, *modules: str) -> None:
    """Refuse a format if one of the modules that read it is not installed."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise missing_extra(extra, f"reading {format}, with {' and '.join(missing)},")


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
            f"the {format} file is truncated or damaged, or {name.partition('.')[0]} cannot read it ({cause})"
        ) from None
    finally:
        logger.setLevel(log_level)
