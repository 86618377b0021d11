"""A table as an image: each cell is a pixel."""

import re

import numpy as np

from morsedb.core import limits
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, counted
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.headings import ROW_NAME
from morsedb.ingest.tables.table import ABSENT, EMPTY, MISSING, TEXT, Table
from morsedb.ingest.text.labels import is_number

COORDINATE = re.compile(r"(?i)[xyz]|lon(g|gitude)?|lat(itude)?|easting|northing")
_HEADINGS = 10


def read_heights(file: InputFile) -> GridDraft:
    def check(rows: int, columns: int) -> None:
        # Some rows may be headings, and a column may name the rows.
        if max(rows - _HEADINGS, 0) * max(columns - 1, 1) > file.max_voxels:
            limits.check_voxels((rows, columns), file.max_voxels)

    table = read_table(file.text.data, file.header, check)
    if len(table.names) > 2 and all(map(COORDINATE.fullmatch, table.names[:2])):
        raise ParseError(
            f"the columns {' and '.join(table.names[:2])} list points: an image has a cell for each pixel"
        )
    notes, is_filled = list(table.notes), (table.kinds != EMPTY) & (table.kinds != ABSENT)
    first = int(_has_row_names(table))
    if first:
        notes.append("left out the first column, which names the rows")
    if not (table.kinds[:, first:] < MISSING).any():
        raise ParseError("the table has no numbers")
    # Empty cells before the data stay, as holes, so that a position is still the place in the file.
    rows, columns = (int(np.flatnonzero(is_filled.any(axis=axis))[-1]) + 1 for axis in (1, 0))
    columns = max(columns, *(i + 1 for i, name in enumerate(["", *table.names], -1) if name or i < 0))
    for count, noun in ((len(table) - rows, "row"), (len(table.names) - columns, "column")):
        notes += [f"left out {counted(count, 'empty ' + noun)} at the end"] * (count > 0)
    array = table.rows(slice(rows)).numbers(slice(first, columns))
    return GridDraft(LazyArray.of(array[:, 0] if array.shape[1] == 1 else array), notes=notes)


def _has_row_names(table: Table) -> bool:
    corner, *names = table.names
    if not names or (table.kinds[:, 0] == TEXT).all():
        return bool(names)
    is_corner = (
        not corner or ROW_NAME.fullmatch(corner) or (not is_number(corner) and all(map(is_number, names)))
    )
    return any(names) and bool(is_corner)
