"""A table as an image: each cell is a pixel."""

import re

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.headings import COORDINATE, ROW_NAME
from morsedb.ingest.tables.table import MISSING, TEXT, WHOLE, Table, filled

_HEADINGS = 10


def read_heights(file: InputFile) -> GridDraft:
    def check(rows: int, columns: int) -> None:
        # Some rows may be headings, and a column may name the rows.
        if max(rows - _HEADINGS, 0) * max(columns - 1, 1) > file.max_voxels:
            limits.check_voxels((rows, columns), file.max_voxels)

    table = read_table(file.text.data, file.header, check)
    _refuse_points(table)
    notes, is_filled = list(table.notes), filled(table.kinds)
    first = int(_has_row_names(table))
    if first:
        notes.append("left out the first column, which names the rows")
    if len(table.names) < 3 and not table.skipped and file.header is None and may_be_numbered(table):
        notes.append(f"read line {table.lines[0]} as data; if it is pandas' header, pass --header")
    if not (table.kinds[:, first:] < MISSING).any():
        raise ParseError("the table has no numbers")
    # Empty cells before the data stay, as holes, so that a position is still the place in the file.
    rows = int(np.flatnonzero(is_filled.any(axis=1))[-1]) + 1
    columns = int(np.flatnonzero(is_filled.any(axis=0) | (np.array(table.names) != ""))[-1]) + 1
    for count, noun in ((len(table) - rows, "row"), (len(table.names) - columns, "column")):
        notes += [f"left out {counted(count, 'empty ' + noun)} at the end"] * (count > 0)
    array = table.rows(slice(rows)).numbers(slice(first, columns))
    return GridDraft(LazyArray.of(array[:, 0] if array.shape[1] == 1 else array), notes=notes)


def may_be_numbered(table: Table) -> bool:
    """Whether the first row is 0 or 0,1. The reader of tables sees to wider rows."""
    return bool((table.kinds[0] == WHOLE).all()) and np.array_equal(table.values[0], range(len(table.names)))


def _refuse_points(table: Table) -> None:
    """Refuse a table that has a row for each point: by its names, or since x and y run through a grid."""
    named = [
        name for name in table.names if COORDINATE.fullmatch(name) or name.lower() in ("row", "col", "column")
    ]
    counts = [len(np.unique(column)) for column in table.values.T[:2]] if len(table.names) == 3 else [0]
    if len(named) > 1 or (min(counts) > 1 and np.prod(counts) == len(table) > 5):
        columns = f"the columns {named[0]} and {named[1]}" if len(named) > 1 else "the first two columns"
        raise ParseError(
            f"{columns} list points, and an image has a cell for each pixel: pivot the table first"
        )


def _has_row_names(table: Table) -> bool:
    corner, *names = table.names
    if not names:
        return False
    if (table.kinds[:, 0] == TEXT).all():
        return not re.fullmatch(r"[-+]?[0-9][0-9.,' ]*", table.word(0, 0))
    if not any(names):
        return False
    if not corner or ROW_NAME.fullmatch(corner) or COORDINATE.fullmatch(corner):
        return True
    # The corner is unlike the other names, as in depth,10,20 or year,Jan,Feb.
    first, *shapes = (re.sub("[-+.0-9]+", "0", name) for name in table.names)
    steps = np.diff(table.values[:, 0])
    is_even = len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0]) and len(corner) > 1
    return first not in shapes and (
        (len(names) > 1 and len(set(shapes)) == 1 and "0" in shapes[0]) or is_even
    )
