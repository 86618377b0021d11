"""Matrices in text, as MATLAB and Octave write, display or save them."""

import re

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.containers import padded
from morsedb.ingest.arrays.lazy import LazyArray, NamedArrays
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import bare, line_at
from morsedb.ingest.text.rows import number_rows

_NUMBERS = rb"(?:[-+.0-9eE \t,]|NaN)"
_NAME = rb"(?<![\w.])([A-Za-z][\w.]*+)[ \t]*+="
_DISPLAY = _NAME + rb"[ \t]*+\n\s*+"
# A semicolon between two rows; a named matrix with a row on each line; a display that is no plain table.
_SIGNS = re.compile(
    rb"\[\s*+[-+.0-9]" + _NUMBERS + rb"*+;|\{\s*+\[[^\[\]]*+\]\s*+;(?!\s*+\})"
    rb"|=[ \t]*+\[\s*+[-+.0-9]" + _NUMBERS + rb"*+(?<!,)(?<!, )\n\s*+[-+.0-9]"
    rb"|\A\s*+>>.*+\s*+" + _DISPLAY + rb"[-0-9]"
    rb"|"
    + _DISPLAY
    + rb"(?:Columns? |1\.0e\+\S+ \*|\S+ \w+ matrix|(?:"
    + _NUMBERS
    + rb"|\n)++"
    + _DISPLAY
    + rb"[-0-9])"
)
_CAST = rb"(?:(?:u?int(?:8|16|32|64)|double|single)\()?"
_LITERAL = re.compile(
    rb"(?:" + _NAME + rb"[ \t]*+)?" + _CAST + rb"(?:\[([^\[\]]*+)(\]?)(')?|\{([^{}]*+)(\}?))"
)
_SHOWN = re.compile(
    _NAME
    + rb"[ \t]*+\n(?:\s*+[0-9]++(?:x|\xc3\x97)[0-9]++ \w++ matrix)?((?:"
    + _NUMBERS
    + rb"*+(?:\n|\Z))*+)"
)
_SAVED = re.compile(
    rb"# name: (\S++)\n# type: (?:\w++ )?matrix\n"
    rb"(?:# rows: ([0-9]{1,15})\n# columns: .*+|# ndims: 2\n *([0-9]{1,15}) .*+)\n([^#]*+)"
)


def is_matlab(file: InputFile) -> bool:
    data = file.text.data
    head = data[: 1 << 14]
    if head.startswith(b"# Created by Octave"):
        # One matrix of doubles is a facet list with comments.
        return data.count(b"\n# name: ") > 1 or b"\n# ndims: " in head
    head = bare(re.sub(rb"\.\.\..*\n", b"", head))
    return not re.search(rb":=|\[\s*+[\[(]", head) and _SIGNS.search(head) is not None


def read_matlab(file: InputFile) -> NamedArrays:
    return NamedArrays({name: LazyArray.of(matrix) for name, matrix in _matrices(file.text.data).items()})


def _matrices(data: bytes) -> dict[str, Array]:
    if data.startswith(b"# Created by Octave"):
        if re.search(rb"\n# type: (?:cell|struct)", data) or data.count(b"\n# type: scalar struct") > 1:
            raise ParseError("this text of Octave's holds cell arrays or several structs: save it with -v7")
        return {match[1].decode(): _saved(data, match) for match in _SAVED.finditer(data)}
    if match := re.search(rb"Columns? [0-9]+|\xe2\x8b\xae|1\.0e\+[0-9]+ \*", data):
        cause = "MATLAB wrapped, scaled or cut this matrix short: save it with writematrix or save"
        raise ParseError(cause, line_at(data, match.start()))
    data = re.sub(
        rb"\.\.\..*\n",
        b" ",
        re.sub(rb"(?m)^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}|\Z)|[%#].*|^>>(?:[^\[\n]*$)?", b"", data),
    )
    named = [(match[1], _matrix(data, match, 2)) for match in _SHOWN.finditer(data) if match[2].strip()]
    for match in _LITERAL.finditer(data):
        if not (match[3] or match[6]):
            raise ParseError(
                "the matrix that opens here is nested or never closed", line_at(data, match.start())
            )
        if match[5] is not None:
            named.append((match[1], _cell_array(data, match)))
        else:
            named.append((match[1], _matrix(data, match, 2).T if match[4] else _matrix(data, match, 2)))
    _refuse_code(_SHOWN.sub(b"", _LITERAL.sub(b"", data)))
    arrays = {(name or b"").decode(): matrix for name, matrix in named}
    if len(arrays) < len(named):
        raise ParseError("two matrices have the same name, or none")
    return arrays


def _matrix(data: bytes, match: re.Match[bytes], group: int) -> Array:
    line = line_at(data, match.start(group))
    try:
        rows = number_rows(match[group].replace(b",", b" ").replace(b";", b"\n"))
    except ParseError as error:
        raise ParseError(f"in the matrix that starts here, {error.cause}", line) from None
    if len(rows) and rows.sizes.min() != rows.sizes.max():
        raise ParseError("the rows of this matrix differ in length: use a cell array, {[1 2 3], [3 4]}", line)
    return rows.values.reshape(len(rows), -1 if len(rows) else 0)


def _cell_array(data: bytes, match: re.Match[bytes]) -> Array:
    cells = re.findall(rb"\[([^\[\]]*+)\]|([^\s,;\[\]]++)", match[5])
    try:
        rows = number_rows(b"\n".join(re.sub(rb"[,;\n]", b" ", listed or lone) for listed, lone in cells))
    except ParseError as error:
        raise ParseError(f"in this cell array, {error.cause}", line_at(data, match.start())) from None
    return padded(np.split(rows.values, rows.starts[1:]))


def _saved(data: bytes, match: re.Match[bytes]) -> Array:
    matrix, rows = _matrix(data, match, 4), int(match[2] or match[3])
    if (len(matrix) != rows) if match[2] else (not rows or matrix.size % rows):
        raise ParseError("this matrix lacks rows: the file may be truncated", line_at(data, match.start()))
    # Integers are saved one a line, by columns.
    return matrix if match[2] else matrix.reshape(-1, rows).T


def _refuse_code(rest: bytes) -> None:
    """Refuse whatever is left beside the matrices, since code might change them."""
    if match := re.search(
        rb"[^\s;,)].*", re.sub(rb"(?m)^\s*(?:function|clear|clc|close|end)\b.*", b"", rest)
    ):
        raise ParseError(
            f"morsedb reads MATLAB's matrices, but runs no code such as {quoted(match[0])}: "
            "run it, and save the result as .mat"
        )
