"""GUDHI's filtered complexes: as Python prints a simplex tree, and as its C++ streams save one."""

import re

import numpy as np

from morsedb.core.types import Mask
from morsedb.ingest.draft import LEFT_OUT, Draft, FileArrays, ParseError, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import Rows, could_be_facets, first_rows, number_rows

_VALUE = rb"(?:np\.float(?:32|64)\()?([-+]?(?:[0-9.]++(?:[eE][-+]?[0-9]++)?|inf))"
# ([0, 1], 0.5) and [0, 1] -> 0.5
_PAIR = re.compile(rb"[\[(]([-0-9,\s]++)[\])](?:,[ \t]*+|[ \t]*+->[ \t]*+|[ \t]++)" + _VALUE)
_ROW_START = re.compile(rb"[0-9][0-9]?[ \t]+[-0-9]+[ \t]+\S")
_OPENING = re.compile(
    rb"(?:\w++\s*+=\s*+)?\[?\s*+\(\s*+"
    + _PAIR.pattern
    + rb"\)|\[[-0-9, ]++\][ \t]++(?:->[ \t]*+)?"
    + _VALUE
    + rb"[ \t]*+(?:\n|\Z)"
)


def is_gudhi(file: InputFile) -> bool:
    data, start = file.text.data, file.start
    if _OPENING.match(data, start):
        return True
    # Rows that could be simplices stay a facet list.
    rows = first_rows(data, start) if _ROW_START.match(data, start) else None
    if rows is None or not _fits(rows).all():
        return False
    return (rows.sizes.max() > 3 or len(rows) > 2) and not could_be_facets(rows)


def may_be_gudhi(file: InputFile) -> bool:
    data, start = file.text.data, file.start
    rows = first_rows(data, start) if data.startswith(b"0 ", start) else None
    return rows is not None and bool(_fits(rows).all()) and rows.sizes.max() > 3


def read_gudhi(file: InputFile) -> Draft:
    data, start = file.text.data, file.start
    if not re.compile(rb"[0-9]").match(data, start):
        return _printed(data[start:], line_at(data, start))
    rows = number_rows(data)
    rows.require(_fits(rows), "a row of GUDHI's has a dimension d, then d + 1 vertices, then a value")
    return _draft(rows, 1)


def _printed(data: bytes, line: int) -> Draft:
    data = re.sub(rb"\A\w++\s*+=", b"", re.sub(rb"#.*", b"", data))
    rest = _PAIR.sub(b"", data)
    if stray := re.search(rb"[^\s\[\](),].*", rest):
        raise ParseError(f"{quoted(stray[0])} is not a simplex with its value, such as ([0, 1], 0.5)")
    if rest.count(b"[") != rest.count(b"]") or rest.count(b"(") > rest.count(b")"):
        raise ParseError("a bracket is never closed: the file may be truncated", line)
    text = b"\n".join(
        b" ".join(pair).translate(bytes.maketrans(b",\n", b"  ")) for pair in _PAIR.findall(data)
    )
    try:
        draft = _draft(number_rows(text), 0)
    except ParseError as error:
        raise ParseError(f"in simplex {error.line}, {error.cause}") from None
    draft.lines = None
    return draft


def _draft(rows: Rows, first: int) -> Draft:
    sizes, data = rows.sizes - 1 - first, FileArrays(filtration=rows.values[rows.starts + rows.sizes - 1])
    return Draft(
        "gudhi", rows.integers(first, sizes), sizes, rows.lines, notes=[LEFT_OUT["gudhi"]], data=data
    )


def _fits(rows: Rows) -> Mask:
    return np.asarray((rows.sizes >= 3) & (rows.values[rows.starts] == rows.sizes - 3))
