"""CHomP's lists: top cubes as (1, 2), or cubes of any dimension as [1,2] x [3] or [(1, 3) (2, 3)]."""

import re
from dataclasses import replace

import numpy as np

from morsedb.core.grids.grid import Grid
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.bitmaps import box
from morsedb.ingest.grids.draft import GridDraft, of_cubes
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import number_rows

TITLE = "; elementary cubes"  # of our own files: in one dimension they could pass for edges
_INTERVALS = re.compile(rb"\[[-0-9, \t]+\][ \t]*[xX][ \t]*\[[ \t]*-?[0-9]")
_TUPLES = re.compile(rb"(?m)^[ \t]*\(([-0-9, ]+)\)")
_REMARKS = re.compile(rb"(?mi)[;#].*|^[ \t]*dim(?:ension)?[ \t:=]+[0-9]+")
_NUMBERS = rb"[-0-9, \t]++"
_FORMS = {
    "intervals": rb"\[%b\](?:[ \t]*+[xX][ \t]*+\[%b\])*+" % (_NUMBERS, _NUMBERS),
    "corners": rb"\[[ \t]*+\(%b\)[ \t,]*+\(%b\)[ \t]*+\]" % (_NUMBERS, _NUMBERS),
    "cubes": rb"\(%b\)|%b" % (_NUMBERS, _NUMBERS),
}


def is_chomp(file: InputFile) -> bool:
    data, start = file.text.data, file.start
    head = _REMARKS.sub(b"", data[start : start + 4096]).lstrip()
    if file.suffix in (".cub", ".cel") or _INTERVALS.search(head) or data.startswith(TITLE.encode()):
        return True
    # Tuples of one length, several with equal coordinates, which no simplex has.
    rows = [row.replace(b",", b" ").split() for row in _TUPLES.findall(head)]
    if len(set(map(len, rows))) == 1 and sum(len(set(row)) < len(row) for row in rows) > len(rows) // 50:
        raise ParseError(
            "this looks like CHomP's list of cubes: pass --format chomp, or for simplices --format brackets"
        )
    return False


def read_chomp(file: InputFile) -> GridDraft:
    data = _REMARKS.sub(b"", file.text.data)
    if not (first := data.lstrip()):
        raise ParseError("there are no cubes")
    form = "corners" if re.match(rb"\[\s*\(", first) else "intervals" if first.startswith(b"[") else "cubes"
    if stray := re.search(rb"(?m)^(?![ \t]*+(?:%b)?[ \t,]*+$).+" % _FORMS[form], data):
        raise ParseError(
            f"{quoted(stray[0])} is not one cube, in the form of the first", line_at(data, stray.start())
        )
    data = re.sub(rb"\[[ \t]*+(-?[0-9]++)[ \t]*+\]", rb"\1 \1", data)
    rows = number_rows(data.translate(bytes.maketrans(b"[](),xX", b" " * 7)))
    if not len(rows):
        raise ParseError("there are no cubes")
    fits = (rows.sizes == rows.sizes[0]) & ((form == "cubes") | (rows.sizes % 2 == 0))
    rows.require(fits, "the cubes must have equally many axes, and on each one end or two")
    table = rows.integers(0, rows.sizes).reshape(len(rows), -1)
    if form == "cubes":
        low, shape = box(table, file.max_voxels)
        mask = np.zeros(shape, np.bool_)
        mask[tuple((table - low).T)] = True
        return GridDraft(LazyArray.of(mask), "T", origin=low, has_values=False)
    near, far = (table[:, ::2], table[:, 1::2]) if form == "intervals" else np.hsplit(table, 2)
    rows.require(
        np.asarray(np.isin(far - near, (0, 1)).all(axis=1)), "each side of a cube must have length 0 or 1"
    )
    low, shape = box(np.vstack((near, far)), file.max_voxels)
    least, greatest = (np.ravel_multi_index(tuple((ends - low).T), shape) for ends in (near, far))
    grid = replace(Grid.of(tuple(shape), "V", None, file.max_voxels), origin=tuple(map(float, low)))
    return of_cubes(grid, grid.lattice.spanning(least, greatest))
