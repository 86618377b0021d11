"""A table as values on a complex: one column of numbers, in order or beside a column of vertices."""

import re
from dataclasses import replace
from itertools import repeat

import numpy as np

from morsedb.core.types import Array, Label, Longs
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.tables.headings import COORDINATE, ROW_NAME, VERTEX
from morsedb.ingest.tables.table import (
    COMMA,
    EMPTY,
    GROUPED,
    MISSING,
    POINT,
    TEXT,
    WHOLE,
    Table,
    filled,
)
from morsedb.ingest.text.labels import label_from_text

_CHOOSE = "--values FILE:COLUMN"


def values_in(table: Table, wanted: str | None, vertices: Array, notes: list[str]) -> tuple[Array, bool]:
    """The values, and whether the table gave their vertices. If so they are in the order of `vertices`."""
    notes += table.notes
    if len(table) == 1 and wanted is None and _is_one_row(table):
        row, has_cell = table.numbers(slice(None))[0], table.kinds[0] != EMPTY
        # An empty cell is a missing value if the count fits, and else only a doubled separator.
        return row if len(row) == len(vertices) else row[has_cell], False
    if _has_numbers_as_names(table, vertices):
        notes.append(f"took line {table.lines[0]} as the header")
        table = replace(table.rows(slice(1, None)), names=[table.word(0, c) for c in range(len(table.names))])
    chosen = None if wanted is None else _column_called(table, wanted)
    columns = [c for c, name in enumerate(table.names) if name or not table.is_empty(c)]
    key = _key_column(table, columns, chosen, vertices)
    column = _value_column(table, columns, key, notes) if chosen is None else chosen
    is_filled = filled(table.kinds)
    if key is None:
        _refuse_unclear_commas(table, column, vertices)
        if len(table.names) > 1:  # a spreadsheet's rows of bare separators
            table = table.rows(slice(int(np.flatnonzero(is_filled.any(axis=1))[-1]) + 1))
        if _starts_with_pandas_header(table, vertices):
            notes.append(f"skipped the 0 on line {table.lines[0]}, as pandas' header")
            table = table.rows(slice(1, None))
        return _numbers(table, column, notes), False
    if not is_filled[:, key].all():
        table = table.rows(np.asarray(is_filled.any(axis=1)))
    order = _order(table, key, vertices)
    if key and not VERTEX.fullmatch(table.names[key]) and not table.is_empty(0):
        notes.append(f"took the vertices from {table.title(key)}")
    return _numbers(table, column, notes)[order], True


def _is_one_row(table: Table) -> bool:
    """Whether the only row lists all the values."""
    kinds = table.kinds[0]
    return (kinds <= MISSING).sum() > 2 and TEXT not in kinds and not any(map(VERTEX.fullmatch, table.names))


def _has_numbers_as_names(table: Table, vertices: Array) -> bool:
    """Whether there is one row too many, and it is a header such as town,2019."""
    is_one_more = len(table) == len(vertices) + 1 and not any(table.names) and table.kinds[0, 0] == TEXT
    return is_one_more and _ranks(table.rows(slice(1)), 0, vertices)[0] < 0


def _column_called(table: Table, wanted: str) -> int:
    for fold in (str, str.casefold):
        if (names := list(map(fold, table.names))).count(fold(wanted)) == 1:
            return names.index(fold(wanted))
    if wanted in map(str, range(len(table.names))):
        return int(wanted)
    listed = [quoted(name) if name else str(i) for i, name in enumerate(table.names[:20])]
    cause = "several columns are" if wanted in table.names else "no column is"
    raise ParseError(f"{cause} called {quoted(wanted)}: choose from {', '.join(listed)}, or count from 0")


def _key_column(table: Table, columns: list[int], chosen: int | None, vertices: Array) -> int | None:
    """The column that names the vertices, by its name or else by what it holds."""
    if len(columns) < 2:
        return None
    others = [c for c in columns if c != chosen]
    if named := [c for c in others if VERTEX.fullmatch(table.names[c])]:
        return named[0]
    others = [c for c in others if len(columns) == 2 or not COORDINATE.fullmatch(table.names[c])]
    if _is_index(table, columns[0]):
        return _key_beside_index(table, columns, others, vertices)
    first, has_more = columns[0], any(map(table.has_numbers, columns[1:]))
    for c in others:
        if _lists_vertices(table, c, vertices, is_likely=c == first or len(columns) == 2):
            return c
    # A first column of labels is the vertices even if it does not fit, so that the error names a line.
    values = table.values[:, first]
    is_labels = (values == np.rint(values)).sum() >= 0.9 * np.isfinite(values).sum()
    is_meant = first in others and has_more and (chosen is None or _names_rows(table, first))
    return first if is_labels and is_meant else None


def _key_beside_index(table: Table, columns: list[int], others: list[int], vertices: Array) -> int | None:
    """The same, where the first column is an index. If it only counts the rows, they are in order."""
    index = columns[0]
    is_key = len(table) == len(vertices) and _share(table, index, vertices) == 1
    for c in (c for c in others if c != index and len(columns) > 2):
        if not _lists_vertices(table, c, vertices, is_likely=False):
            continue
        is_labels = _names_rows(table, c) or not table.has_numbers(c)
        if is_key and not is_labels and not np.array_equal(table.values[:, c], table.values[:, index]):
            raise ParseError(
                f"the index and {table.title(c)} may each be the vertices: call the right one vertex"
            )
        return c
    numbers = table.values[:, index]
    is_counter = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    return None if is_counter and not is_key else index


def _lists_vertices(table: Table, column: int, vertices: Array, *, is_likely: bool) -> bool:
    """Whether a column has most of the vertices. A column of measures may have many of them by chance."""
    is_likely = is_likely or _names_rows(table, column) or not table.has_numbers(column)
    return _share(table, column, vertices) > (0.5 if is_likely else 0.8)


def _share(table: Table, column: int, vertices: Array) -> float:
    """The share of the vertices that a column lists."""
    ranks = _ranks(table, column, vertices)
    return int(np.count_nonzero(np.bincount(ranks[ranks >= 0]))) / len(vertices)


def _names_rows(table: Table, column: int) -> bool:
    return bool(ROW_NAME.fullmatch(table.names[column]) or VERTEX.fullmatch(table.names[column]))


def _is_index(table: Table, column: int) -> bool:
    """Whether a column is the index of pandas, or the row names of R, which have no name above them."""
    return (
        not column
        and any(table.names)
        and table.names[0].casefold() in ("", "unnamed: 0")
        and not table.is_empty(0)
    )


def _value_column(table: Table, columns: list[int], key: int | None, notes: list[str]) -> int:
    rest = [c for c in columns if c != key and (len(columns) == 1 or not _is_index(table, c))]
    numeric = [c for c in rest if table.has_numbers(c)]
    if not numeric:
        if texts := [c for c in rest if TEXT in table.kinds[:, c]]:
            return texts[-1]  # reading it names the first cell
        raise ParseError("there are no values" + (", only vertices" if key is not None else ""))
    measures = [c for c in numeric if not _names_rows(table, c)] or numeric
    # Of x, y and z alone, the last is the height.
    heights = [c for c in measures if "magnitude" not in table.names[c].lower()][-1:] or measures
    measures = [c for c in measures if not COORDINATE.fullmatch(table.names[c])] or heights
    if len(measures) > 1 and not table.names[measures[0]]:
        raise ParseError(
            f"there are {len(measures):,} columns of numbers with no names: choose one with {_CHOOSE}, "
            "counting from 0; if some commas are decimal marks, make them points"
        )
    if len(rest) > 1:
        notes.append(f"took the values from {table.title(measures[0])}; {_CHOOSE} takes another")
    elif len(columns) == 1 and VERTEX.fullmatch(table.names[measures[0]]):
        notes.append(f"took the values from {table.title(measures[0])}, since there is no other")
    return measures[0]


def _numbers(table: Table, column: int, notes: list[str]) -> Array:
    numbers, gaps = table.numbers(slice(column, column + 1))[:, 0], table.kinds[:, column] == MISSING
    if gaps.any() and (word := table.word(row := int(gaps.argmax()), column)).startswith("#"):
        notes.append(f"read {word} on line {table.lines[row]} as a missing value")
    return numbers


def _refuse_unclear_commas(table: Table, column: int, vertices: Array) -> None:
    """Refuse rows such as 1,5 under one name, if the numbers before the commas are the vertices."""
    if (
        table.delimiter is None
        and len(table.names) == 1
        and np.isin(table.kinds, (COMMA, GROUPED)).mean() > 0.5
    ):
        wholes = np.trunc(table.values[:, column])
        if len(np.unique(wholes)) == len(table) and np.isin(wholes, vertices).all():
            raise table.error(
                0,
                f"the comma in {quoted(table.word(0, column))} may be a decimal mark or a separator: "
                "write decimal points, or name both columns, as in vertex,value",
            )


def _starts_with_pandas_header(table: Table, vertices: Array) -> bool:
    """Whether a column of floats has one row too many, and that is the 0 of a Series with no name."""
    kinds = table.kinds[:, 0]
    is_one_more = table.names == [""] and len(table) == len(vertices) + 1 > 3
    return is_one_more and table.values[0, 0] == 0 and POINT in kinds and (kinds == WHOLE).sum() == 1


def _ranks(table: Table, column: int, vertices: Array) -> Longs:
    """For each row, the index among the `vertices` of the label in a column, or -1."""
    values = table.values[:, column]
    if vertices.dtype != object and (values != np.rint(values)).sum() > max(len(table) / 2, 1):
        return np.full(len(table), -1)  # measures, whose text is not worth comparing
    if vertices.dtype != object and (labels := table.integers(column)) is not None:
        order = np.argsort(vertices, kind="stable")
        at = order[np.searchsorted(vertices, labels, sorter=order).clip(0, len(order) - 1)]
        return np.where(vertices[at] == labels, at, -1)
    words = table.labels(column)
    rank: dict[Label, int] = dict(zip(vertices.tolist(), range(len(vertices)), strict=True))
    ranks = np.fromiter(map(rank.get, words.labels, repeat(-1)), np.int64, len(words.labels))
    # Only a whole number may be spelled in another way.
    is_whole = np.zeros(len(ranks), np.bool_)
    is_whole[words.codes[values == np.rint(values)]] = True
    for code in np.flatnonzero(is_whole & (ranks < 0)).tolist():
        word = re.sub(r"^(-?)0*([0-9]+)([.,]0*)?$", r"\1\2", str(words.labels[code]).strip())
        ranks[code] = rank.get(label_from_text(word), -1)
    return ranks[words.codes]


def _order(table: Table, key: int, vertices: Array) -> Longs:
    """For each vertex, its row."""
    ranks = _ranks(table, key, vertices)
    advice = ""
    if not _names_rows(table, key) and table.has_numbers(key):
        advice = f"; if {table.title(key)} holds no vertices, choose the values with {_CHOOSE}"
        if table.delimiter == "," and table.kinds.shape[1] == 2 and not (table.kinds == POINT).any():
            advice = "; if the commas are decimal marks, make them points, or put a name above the column"
    if (ranks < 0).any():
        word = table.word(row := int(ranks.argmin()), key)
        cause = f"{quoted(word)} is not a vertex of the complex" if word else "this row names no vertex"
        raise table.error(row, cause + advice)
    order = np.full(len(vertices), -1)
    order[ranks[::-1]] = np.arange(len(ranks))[::-1]
    if (repeated := order[ranks] != np.arange(len(ranks))).any():
        row = int(repeated.argmax())
        cause = f"the vertex {quoted(table.word(row, key))} is on line {table.lines[order[ranks[row]]]} too"
        raise table.error(row, cause + advice)
    if (order < 0).any():
        lacking = quoted(str(vertices[order.argmin()]))
        raise ParseError(
            f"the vertex {lacking} has no value{skipped_lines(table)}: write nan for a missing value"
        )
    return order


def skipped_lines(table: Table) -> str:
    """A remark on the lines that gave no row, for an error that says that a row is missing."""
    remarks = []
    if len(table.skipped) > 1 or (table.skipped and not any(table.names)):
        remarks.append(f"all up to line {table.skipped[-1]} was taken as a header")
    elif table.skipped and len(table.names) == 1:
        remarks.append(f"line {table.skipped[0]} was taken as the header")
    if len(gaps := np.flatnonzero(np.diff([*table.skipped[-1:], *table.lines[:100_000].tolist()]) > 1)):
        before = [*table.skipped[-1:], *table.lines[: gaps[0] + 1].tolist()][gaps[0]]
        remarks.append(f"line {before + 1} is empty or a comment")
    return f" ({'; '.join(remarks)})" if remarks else ""
