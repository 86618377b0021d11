"""From paths to sources: the files below a folder, and the names of their complexes."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from morsedb.core.errors import InputError
from morsedb.core.runtime import overwriting, progress
from morsedb.ingest.formats import FORMATS
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.opening import folder_format, picture_format
from morsedb.ingest.sources import PathName, Source, stem

_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|copying)(\..*)?|.*\.(md|mtl)|thumbs\.db|desktop\.ini|dicomdir", re.IGNORECASE
)
_SURVEYS = (b"name,algo,seed,dim,f_vector,", b'{"rows": [{"name": ', b'{"rows": [], "summary": ')


def each_path(paths: PathName | Iterable[PathName]) -> Iterable[PathName]:
    return paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]


def find_sources(paths: PathName | Iterable[PathName], *, stacks: bool = False) -> Iterator[Source]:
    """Files as given, and the files below each folder in order, named by their path within it.

    With `stacks`, the files that lie side by side in a folder are the slices of one source.
    """
    for given in each_path(paths):
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {given!r:.60}")
        path = Path(os.path.expanduser(given))
        if given == "-":
            yield Source(None, "stdin")
        elif given == "":
            raise InputError("the path is empty")
        elif not os.path.isdir(path):
            yield Source(path, stem(path))
        elif folder_format(path):
            yield Source(path, stem(Path(os.path.abspath(path))))
        else:
            if (first := next(sources := _walk(path, "", stacks), None)) is None:
                raise InputError(f"{path}: the folder holds no files to read")
            yield first
            yield from sources


def _walk(folder: Path, prefix: str, stacks: bool) -> Iterator[Source]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:
        yield Source(folder, prefix)  # loading it reports the cause
        return
    slices: list[Source] = []
    for name in names:
        path = folder / name
        source = Source(path, prefix + stem(path))
        if folder_format(path):
            yield source
        elif path.is_dir() and not path.is_symlink():
            yield from _walk(path, f"{prefix}{name}/", stacks)
        elif _NOT_DATA.fullmatch(name) or (path.exists() and not path.is_file()) or _is_result(source):
            progress.note(f"{path}: skipped")
        else:
            overwriting.protect(path)
            if not _is_companion(source):
                slices.append(source)
                yield from () if stacks else [source]
    if not stacks and len(slices) > 2 and _may_be_slices(slices[-3:]):
        progress.note(
            f"{folder}: each file is a complex of its own; if they are slices, --as image stacks them"
        )
    if stacks and slices:
        name = prefix.removesuffix("/") or os.path.basename(os.path.abspath(folder))
        yield Source(folder, name, tuple(slices)) if len(slices) > 1 else slices[0]


def _may_be_slices(sources: list[Source]) -> bool:
    patterns = {source.pattern for source in sources}
    return len(patterns) == 1 and picture_format(InputFile(sources[0])) != ""


def _is_result(source: Source) -> bool:
    """Whether a file holds the rows of an earlier survey, or was just emptied for our output."""
    if source.path is not None and overwriting.is_claimed(source.path) and not source.head(1):
        return True
    return source.suffix in (".csv", ".json") and source.head(64).startswith(_SURVEYS)


def _is_companion(source: Source) -> bool:
    """Whether a file belongs to another file, and holds no complex of its own."""
    main = source.part("nverts") and source.part("simplices")
    suffix = source.suffix
    mains = (other for format in FORMATS for part, other in format.parts if part == suffix)
    return bool(main and main != source) or any(map(source.sibling, mains))
