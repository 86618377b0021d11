"""A table as a matrix of distances: square, one triangle or one vector, with or without names."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np

from morsedb.core.display import counted
from morsedb.core.types import Array
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.meaning.flags.weights import is_there
from morsedb.ingest.tables.table import ABSENT, EMPTY, MISSING, TEXT, WHOLE, Table, filled
from morsedb.ingest.text.labels import label_from_text

#: A square or a condensed matrix, and the names of its vertices if it has any.
Named = tuple[Array, Sequence[Any] | None]


def matrix_in_frame(table: Table, notes: list[str]) -> Named:
    """The index names the rows, unless the first column has text."""
    assert table.objects is not None
    first = 2 if len(table.names) == len(table) + 2 and len(table) > 1 else 1
    rows = table.objects(first - 1).tolist()
    header = list(map(label_from_text, table.names[first:]))
    matrix, texts = table.numbers(slice(first, None)), list(map(str, rows))
    if rows == list(range(len(rows))) and len(header) == len(rows) and str in set(map(type, header)):
        return matrix, table.names[first:]
    matrix, names = _aligned(matrix, texts, table.names[first:], notes)
    return matrix, [*rows, *map(label_from_text, names[len(rows) :])]


def matrix_in_text(table: Table, has_header: bool | None, notes: list[str]) -> Named:
    """The `table` is ragged, so that any titles and the header are among its rows."""
    notes += table.notes
    table, header = table.rows(np.asarray(filled(table.kinds).any(axis=1))), list[str]()
    if is_named := _is_phylip(table):
        table = table.rows(slice(1, None))
    else:
        table, header = _below_headings(table, has_header, notes)
        is_named = (table.kinds[:, 0] == TEXT).mean() > 0.5 or _has_numbers_as_names(table, header)
    rows = [word.strip() for word in map(str, table.labels(0))] if is_named else []
    given = filled(table.kinds[:, int(is_named) :])
    # Short rows are in order in a triangle, and anywhere else they are refused below.
    padded = replace(table, kinds=np.where(table.kinds == ABSENT, np.uint8(EMPTY), table.kinds))
    numbers, counts = padded.numbers(slice(int(is_named), None)), given.sum(axis=1)
    if not rows and not header and 1 in (len(table), counts.max()) and numbers[given].tolist() != [0]:
        if counts.sum() > 1:
            notes.append("read the numbers as scipy's condensed matrix: the upper triangle, row by row")
        return numbers[given], None
    steps = np.diff(counts)
    if len(steps) and counts.min() <= 1 and ((steps == 1).all() or (steps == -1).all()):
        matrix, names = _of_triangle(numbers[given], bool(steps[0] > 0), counts, rows, header, notes)
    else:
        matrix, names = _of_square(table, numbers, given, rows, header, notes)
    return matrix, list(map(label_from_text, names)) or None


def _is_phylip(table: Table) -> bool:
    """Whether the first row is only the size, and each other row starts with a name."""
    cells = filled(table.kinds).sum(axis=1)
    if len(table) < 3 or cells[0] != 1 or table.values[0, 0] != len(table) - 1:
        return False
    return bool((table.kinds[1:, 0] == TEXT).all() or (cells[1:] == len(table)).all())


def _below_headings(table: Table, has_header: bool | None, notes: list[str]) -> tuple[Table, list[str]]:
    """The rows of the matrix, and the names of its columns."""
    if not (has_numbers := (table.kinds < MISSING).any(axis=1)).any():
        raise ParseError("the table has no numbers")
    cells, is_text = filled(table.kinds).sum(axis=1), table.kinds == TEXT
    top, header = int(has_numbers.argmax()), None
    # A lower triangle starts with a name that has no number.
    top -= bool(top and cells[top - 1] == 1 and is_text[top - 1 :, 0].all() and cells[top] == 2)
    has_words = 2 * is_text[top, 1:].sum() >= max(cells[top] - 1, 1)
    if has_header is not False and (has_words or _counts_columns(table.rows(slice(top, None)), has_header)):
        top += 1
    top = max(top, int(bool(has_header)))
    if top and has_header is not False and cells[top - 1] >= cells[top:].max(initial=0) - 1 > 0:
        header = top - 1
    for row in range(top):
        notes += [f"skipped line {table.lines[row]} as a title"] * (row != header)
    if top == len(table):
        raise ParseError("there are no rows below the header")
    columns = [] if header is None else np.flatnonzero(filled(table.kinds[header])).tolist()
    return table.rows(slice(top, None)), [table.word(top - 1, column).strip() for column in columns]


def _counts_columns(table: Table, has_header: bool | None) -> bool:
    """Whether the first row has numbers, and still names the columns."""
    first, width = table.values[0], int(np.flatnonzero(filled(table.kinds).any(axis=0))[-1]) + 1
    names, corner = first[table.kinds[0] < MISSING], table.kinds[0, 0]
    if len(table) < 3 or len(names) != len(table) - 1 or len(np.unique(names)) < len(names):
        return False
    is_counting = names[0] in (0, 1) and (np.diff(names) == 1).all()
    if width == len(names):
        return bool(is_counting or filled(table.kinds[1:, :width]).all())
    if is_counting and corner == WHOLE and np.array_equal(table.values[1:, 0], names + 1):
        return bool(filled(table.kinds[1]).sum() == 2)  # as R prints a dist
    is_alike = np.array_equal(np.sort(names), np.sort(table.values[1:, 0]))
    if width != len(table) or not is_alike or corner not in (EMPTY, TEXT):
        return False
    # The first row of a matrix with a blank diagonal is like its first column too.
    if corner == TEXT or has_header or names[0] == 0 or (table.kinds.diagonal() < MISSING).any():
        return True
    if is_counting:
        raise table.error(0, "this row may be names or distances: pass --header or --no-header")
    return False


def _has_numbers_as_names(table: Table, header: list[str]) -> bool:
    width = int(np.flatnonzero(filled(table.kinds).any(axis=0))[-1]) + 1
    if not header or not (table.kinds[:, 0] < MISSING).all():
        return False
    return width == len(table) + 1 or set(map(str, table.labels(0))) == set(header[-len(table) :])


def _of_triangle(
    numbers: Array, is_lower: bool, counts: Array, rows: list[str], header: list[str], notes: list[str]
) -> tuple[Array, list[str]]:
    side = int(counts.max())
    places = np.tril_indices(side) if is_lower else np.triu_indices(side)
    edge = np.ma.filled(numbers[places[0] == places[1]].astype(np.float64), np.nan)
    if rows and len(header) > side and header[0] not in rows:
        # The corner has a name, unless that is the first vertex of a triangle with no diagonal.
        is_vertex = header[1:] == rows and len(rows) == side and len(np.unique(edge)) > 1
        header = header if is_vertex else header[1:]
    names = list(dict.fromkeys([*header, *rows] if is_lower else [*rows, *header])) if header else rows
    names = rows if len(names) > side + 1 else names
    size = len(names) or side + (not _is_diagonal(edge, numbers))
    if size not in (side, side + 1):
        raise ParseError(f"there are {counted(size, 'name')}, for a triangle with {counted(side, 'row')}")
    if not names and size > side:
        notes.append(f"read the triangle as the distances between {size:,} points, with no diagonal")
    matrix, shift = np.ma.masked_array(np.zeros((size, size), numbers.dtype), True), size - side
    at = (places[0] + shift, places[1]) if is_lower else (places[0], places[1] + shift)
    matrix[at] = matrix.T[at] = numbers
    return matrix, names


def _is_diagonal(edge: Array, numbers: Array) -> bool:
    """Whether the long side of a triangle is the zeros of distances, or the ones of correlations."""
    sizes, edge = (
        np.abs(np.nan_to_num(np.asarray(numbers, np.float64), posinf=0)),
        np.nan_to_num(edge, posinf=0),
    )
    is_ones = np.allclose(edge, 1) and sizes.max() <= 1 + 1e-6 and not np.allclose(sizes, 1)
    return bool(is_ones or np.abs(edge).max() <= 1e-7 * np.median(sizes))


def _of_square(
    table: Table, numbers: Array, given: Array, rows: list[str], header: list[str], notes: list[str]
) -> tuple[Array, list[str]]:
    size = len(table)
    width = max(int(np.flatnonzero(given.any(axis=0))[-1]) + 1, min(size, given.shape[1]))
    if (is_short := table.kinds[:, width - 1 + bool(rows)] == ABSENT).any():
        raise table.error(
            int(is_short.argmax()), "this row has fewer cells than the others: write nan for a missing value"
        )
    if width == size and header:
        if len(header) not in (size, size + bool(rows)):
            raise ParseError(f"the header has {counted(len(header), 'name')}, for {counted(size, 'column')}")
        header = header[-size:]
        return _aligned(numbers[:, :size], rows or header, header, notes)
    return numbers[:, :width], rows


def _aligned(matrix: Array, rows: list[str], header: list[str], notes: list[str]) -> tuple[Array, list[str]]:
    """The matrix with its columns in the order of its rows, and their names."""
    if rows == header:
        return matrix, rows
    if sorted(rows) == sorted(header):
        return matrix[:, np.argsort(header)[np.argsort(np.argsort(rows))]], rows
    there = is_there(matrix)
    is_square = len(rows) == len(header) and (
        there.all() or not np.asarray(matrix).diagonal()[there.diagonal()].any()
    )
    if is_square or set(rows).isdisjoint(header) or header == list(map(str, range(len(header)))):
        if len(rows) == len(header) and not all(map(str.isdecimal, header)):
            row, column = next(pair for pair in zip(rows, header, strict=True) if pair[0] != pair[1])
            notes.append(f"took the names of the rows: the row {quoted(row)} has the column {quoted(column)}")
        return matrix, rows
    # A pivot table of pairs has other names on its rows than on its columns.
    names = rows + list(dict.fromkeys(filterfalse(set(rows).__contains__, header)))
    place = dict(zip(names, range(len(names)), strict=True))
    whole = np.ma.masked_array(np.zeros((len(names),) * 2, matrix.dtype), True)
    at, columns = np.nonzero(there)
    columns = np.array(list(map(place.__getitem__, header)))[columns]
    whole[columns, at] = matrix[there]
    whole[at, columns] = matrix[there]
    return whole, names
