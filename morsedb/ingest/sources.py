"""From paths to bytes: folders, standard input, compression and the names of complexes."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from morsedb.core.errors import InputError, LimitError
from morsedb.core.limits import MAX_VOXELS
from morsedb.core.runtime import overwriting, progress
from morsedb.ingest.draft import ParseError, quoted

PathName = str | os.PathLike[str]

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)

_PACKING_ERRORS = (EOFError, OSError, zlib.error, lzma.LZMAError)
_BYTES_PER_CELL = 40
_LEAST_BYTES = 1 << 26
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
# The tail of a name such as rand2_n25_p0.328 is no suffix.
_SUFFIX = re.compile(r"(?<=.)\.[A-Za-z][A-Za-z0-9]*$")
_NOT_DATA = re.compile(r"(readme|licen[cs]e|copying)(\..*)?|.*\.(md|mtl)|thumbs\.db|desktop\.ini", re.I)
_COMPANIONS = {
    **dict.fromkeys([".node", ".face", ".edge", ".neigh"], (".ele",)),
    **{".bin": (".gltf",), ".h5": (".xdmf", ".xmf"), ".sol": (".mesh",), ".solb": (".meshb",)},
}
_SURVEYS = (b"name,algo,seed,dim,f_vector,", b'{"rows": [{"name": ', b'{"rows": [], "summary": ')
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
    """A file, or standard input, with the name that its complex gets."""

    path: Path | None  # None is standard input
    name: str

    def __str__(self) -> str:
        return "standard input" if self.path is None else str(self.path)

    @property
    def suffix(self) -> str:
        return "" if self.path is None else Path(_PACKED.sub("", self.path.name)).suffix.lower()

    def sibling(self, suffix: str) -> "Source | None":
        """The file beside this file that has another suffix, if there is one."""
        if self.path is not None:
            for ending in (suffix, suffix.upper(), suffix + ".gz"):
                if os.path.isfile(other := self.path.with_name(_stem(self.path) + ending)):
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

    def head(self, size: int) -> bytes:
        """The first bytes, unpacked, if they can be had without using them up."""
        if self.path is None or not os.path.isfile(self.path):
            return b""
        try:
            with self.path.open("rb") as file:
                stream = _unpacking(file) or file
                return stream.read(size)
        except _PACKING_ERRORS:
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


def each_path(paths: PathName | Iterable[PathName]) -> Iterable[PathName]:
    return paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]


def find_sources(paths: PathName | Iterable[PathName]) -> Iterator[Source]:
    """Files as given, and the files below each folder in order, named by their path within it."""
    for given in each_path(paths):
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {given!r:.60}")
        path = Path(os.path.expanduser(given))
        if given == "-":
            yield Source(None, "stdin")
        elif given == "":
            raise InputError("the path is empty")
        elif not os.path.isdir(path):
            yield Source(path, _stem(path))
        else:
            if (first := next(sources := _walk(path, ""), None)) is None:
                raise InputError(f"{path}: the folder holds no files to read")
            yield first
            yield from sources


def _walk(folder: Path, prefix: str) -> Iterator[Source]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:
        yield Source(folder, prefix)  # loading it reports the cause
        return
    for name in names:
        path = folder / name
        source = Source(path, prefix + _stem(path))
        if path.is_dir() and not path.is_symlink():
            yield from _walk(path, f"{prefix}{name}/")
        elif _NOT_DATA.fullmatch(name) or (path.exists() and not path.is_file()) or _is_result(source):
            progress.note(f"{path}: skipped")
        else:
            overwriting.protect(path)
            if not _is_companion(source):
                yield source


def _is_result(source: Source) -> bool:
    """Whether a file holds the rows of an earlier survey, or was just emptied for our output."""
    if source.path is not None and overwriting.is_claimed(source.path) and not source.head(1):
        return True
    return source.suffix in (".csv", ".json") and source.head(64).startswith(_SURVEYS)


def _is_companion(source: Source) -> bool:
    """Whether a file belongs to another file, and holds no complex of its own."""
    main = source.part("nverts") and source.part("simplices")
    suffixes = _COMPANIONS.get(source.suffix, ())
    return bool(main and main != source) or any(map(source.sibling, suffixes))


def _stem(path: Path) -> str:
    return _SUFFIX.sub("", _PACKED.sub("", path.name))


def open_zip(data: bytes, budget: ByteBudget) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ZIP_ERRORS:
        raise ParseError("the ZIP archive is truncated or damaged") from None
    budget.spend(sum(member.file_size for member in archive.infolist()))
    # zipfile keeps only these two within the size that is asked for.
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        for member in archive.infolist()
    ):
        raise ParseError("the ZIP archive is compressed by another method than deflate: save it again")
    return archive


def _unpacking(file: BinaryIO) -> io.BufferedIOBase | None:
    start = file.read(10)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if re.match(rb"BZh[1-9]1AY&SY", start):
        return bz2.BZ2File(file)
    return lzma.LZMAFile(file) if start.startswith(b"\xfd7zXZ\0") else None


def _unpack(data: bytes, budget: ByteBudget) -> bytes:
    if (stream := _unpacking(io.BytesIO(data))) is None:
        return data
    try:
        with stream:
            # Measured first, so that a small file cannot fill the memory.
            size = 0
            while block := stream.read(1 << 22):
                budget.check(size := size + len(block))
            stream.seek(0)
            return stream.read(size)
    except _PACKING_ERRORS:
        raise ParseError("the compressed file is truncated or damaged") from None


def _at_most(stream: BinaryIO, budget: ByteBudget) -> bytes:
    data = bytearray()
    while block := stream.read(1 << 22):
        data += block
        budget.check(len(data))
    return bytes(data)
