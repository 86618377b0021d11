"""From a file to its content: find its row in the table of formats, and call the reader."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from morsedb.core.errors import InputError, LimitError
from morsedb.ingest.draft import Draft, ParseError
from morsedb.ingest.formats import BY_NAME, FORMATS, TABLE, Content, Format
from morsedb.ingest.input_file import InputFile, require
from morsedb.ingest.lists import facets, printouts
from morsedb.ingest.sources import Source


def contents(file: InputFile, *, guess: bool = True) -> Iterator[Content]:
    """What the file holds. Without `guess`, a text that could be a table is a table."""
    format, printout = binary_format(file), None
    file.is_raw = format is not None
    if file.requested is not None:
        format = _requested(file, format)
    elif format is None and file.is_binary:
        # Only a format that may be binary. Anything else is refused when it is decoded.
        format = _weak_format(file, [each for each in FORMATS if each.binary], guess) or TABLE
    elif format is None and file.text.data.startswith(facets.LITERAL.encode()):
        format = BY_NAME["facets"]
    if format is None or (
        format.name == "brackets" and not file.text.data.startswith(facets.LITERAL.encode())
    ):
        printout = printouts.rewritten(file.text.data)
        file.text = replace(file.text, data=printout.data)
        format = format or _text_format(file, guess)
    if isinstance(format.read, str):
        raise ParseError(format.read)
    if format.extra:
        require(format.extra[0], format.name, *format.extra[1:])
    file.format = format.name
    file.is_raw = file.is_raw or (format.binary is not None and file.is_binary)
    read = format.read(file)
    for content in read if isinstance(read, Iterator) else [read]:
        content.format = content.format or format.name
        if printout is not None and (isinstance(content, Draft) or format is TABLE):
            printout.check(len(content.sizes) if isinstance(content, Draft) else None)
        yield content


def binary_format(file: InputFile) -> Format | None:
    """The format that the first bytes of a file tell, or the files in a folder."""
    if file.source.path is not None and (format := folder_format(file.source.path)):
        return format
    return next((format for format in FORMATS if format.binary and format.binary(file)), None)


def picture_format(file: InputFile) -> str:
    """The format of a file that could be a slice of a scan, or else "". A fault is named when it is read."""
    with suppress(InputError, LimitError):
        if (format := binary_format(file)) and format.name in ("image", "tiff", "dicom"):
            return format.name
    return ""


def reads_blocks(source: Source, format: str, *, is_slice: bool = False) -> bool:
    """Whether a block can be read without keeping the rest. A slice may be decoded anew for each block."""
    can = (format in BY_NAME and BY_NAME[format].reads_blocks) or (is_slice and format in ("image", "dicom"))
    return can and (source.is_plain() or os.path.isdir(source.path or ""))


def folder_format(path: os.PathLike[str]) -> Format | None:
    """The format of a folder that is one input."""
    if not os.path.isdir(path):
        return None
    marked = (each for each in FORMATS for mark in each.marks if os.path.isfile(os.path.join(path, mark)))
    return next(marked, None)


def _requested(file: InputFile, found: Format | None) -> Format:
    """The format that the user named, unless the first bytes say that it is another."""
    format = BY_NAME[file.requested or ""]
    if (
        found is not None
        and found.read is not format.read
        and not (file.path and format.binary and format.binary(file))
    ):
        is_text = not os.path.isdir(file.source.path or "") and b"\0" not in file.head
        if isinstance(found.read, str) and not (is_text and format.name == "facets"):
            return found
        if not is_text:
            raise ParseError(f"this is a binary {found.name} file, not {format.name}: leave out --format")
        found, file.is_raw = None, False  # it is text that only starts like that format
    if found is None and format.name == "mat":
        return BY_NAME["matlab"]
    if found is None and format.binary and not (format.text or format.suffixes):
        raise ParseError(f"this is no {format.name} file: leave out --format")
    return format


def _text_format(file: InputFile, guess: bool) -> Format:
    claimed = (format for format in FORMATS if format.text and format.text(file))
    return next(claimed, None) or _weak_format(file, list(FORMATS), guess) or TABLE


def _weak_format(file: InputFile, formats: list[Format], guess: bool) -> Format | None:
    """The format that the suffix or a guess tells."""
    by_suffix = (format for format in formats if file.suffix in format.suffixes)
    guessed = (format for format in formats if guess and format.guess and format.guess(file))
    return next(by_suffix, None) or next(guessed, None)
