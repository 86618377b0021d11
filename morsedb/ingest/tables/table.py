"""A table of named columns. Values, heights, edges, distances and points are readings of it."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Self

import numpy as np

from morsedb.core.labels import Coded
from morsedb.core.types import Array, Floats, Longs, Mask
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.text.rows import is_whole

# What a cell holds. A number may be whole, have only an exponent, or have a decimal point or a decimal comma.
# In a GROUPED number such as 1,234 the comma may separate thousands.
WHOLE, REAL, POINT, COMMA, GROUPED = range(5)
# A word such as NA; nothing; no cell at all, since the row is too short; and anything else.
MISSING, EMPTY, ABSENT, TEXT = range(5, 9)
_EXACT = 2**53


@dataclass
class Table:
    names: list[str]  # "" where a column has none
    values: Floats  # by row and column; NaN where a cell holds no number
    kinds: Array  # by row and column
    lines: Longs
    words: Callable[[Array, int], Coded]  # the text of a column's cells, on some of the lines
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)  # the lines above the rows
    objects: Callable[[int], Array] | None = None  # a whole column as it was given, if it was no text
    has_padding: Callable[[], bool] = lambda: True  # whether some integer may be written with leading zeros
    format: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, chosen: Mask | slice) -> Self:
        return replace(self, values=self.values[chosen], kinds=self.kinds[chosen], lines=self.lines[chosen])

    def title(self, column: int) -> str:
        """A column as messages call it."""
        return f"column {quoted(self.names[column])}" if self.names[column] else f"column {column}"

    def word(self, row: int, column: int) -> str:
        return str(next(iter(self.words(self.lines[row : row + 1], column))))

    def error(self, row: int, cause: str) -> ParseError:
        return ParseError(cause, int(self.lines[row]))

    def has_numbers(self, column: int) -> bool:
        return bool((self.kinds[:, column] < MISSING).any())

    def is_empty(self, column: int) -> bool:
        return not filled(self.kinds[:, column]).any()

    def integers(self, column: int) -> Longs | None:
        """The column as integers, if all its cells are whole numbers that a float holds exactly."""
        values = self.values[:, column]
        return values.astype(np.int64) if is_whole(values).all() else None

    def labels(self, column: int) -> Coded:
        """The text of each cell in a column."""
        return self.words(self.lines, column)

    def numbers(self, columns: slice) -> Array:
        """Some columns as one array. It has integers if all cells do, and NaN or a mask for missing cells."""
        values, kinds = self.values[:, columns], self.kinds[:, columns]
        indices = range(len(self.names))[columns]
        highest = kinds.max(initial=WHOLE)
        if highest > POINT:
            self._check(kinds, indices)
        gaps = kinds >= MISSING
        if highest > WHOLE and not (gaps | (kinds == WHOLE)).all():
            return values
        if np.fmax.reduce(np.abs(values), axis=None, initial=0) < _EXACT:
            return values if highest > WHOLE else values.astype(np.int64)
        return self._long_integers(indices, gaps)

    def _check(self, kinds: Array, columns: Sequence[int]) -> None:
        """Refuse cells that hold no number, and numbers whose commas are unclear."""

        def first(kind: int) -> tuple[int, str]:
            row, at = np.unravel_index((kinds == kind).argmax(), kinds.shape)
            return int(row), quoted(self.word(int(row), columns[at]))

        has = {kind for kind in (POINT, COMMA, GROUPED, ABSENT, TEXT) if (kinds == kind).any()}
        if TEXT in has:
            row, word = first(TEXT)
            is_grouped = re.fullmatch(r".[-+]?[0-9]{1,3}([.,' ][0-9]{3})+([.,][0-9]+)?.", word)
            remedy = (
                "write it with no separator of thousands" if is_grouped else "write nan for a missing value"
            )
            raise self.error(row, f"expected a number, not {word}: {remedy}")
        if ABSENT in has:
            raise self.error(
                first(ABSENT)[0], "this row has fewer cells than the others: write nan for a missing value"
            )
        if POINT in has and has & {COMMA, GROUPED}:
            (row, word), (other, with_point) = first(min(has - {POINT})), first(POINT)
            raise self.error(
                row,
                f"{word} has a comma, and {with_point} on line {self.lines[other]} has a point: "
                "use one decimal mark, and no separator of thousands",
            )
        if GROUPED in has and COMMA not in has and self.delimiter != ";":
            row, word = first(GROUPED)
            raise self.error(
                row, f"the comma in {word} may mark decimals or thousands: write a decimal point, or no comma"
            )

    def _long_integers(self, columns: Sequence[int], gaps: Mask) -> Array:
        """Integers that floats would round, read again from their text."""
        exact = np.zeros(gaps.shape, np.int64)
        try:
            for at, column in enumerate(columns):
                exact[~gaps[:, at], at] = list(map(int, self.words(self.lines[~gaps[:, at]], column)))
        except (OverflowError, ValueError):
            return self.values[:, list(columns)]
        return np.ma.masked_array(exact, gaps) if gaps.any() else exact


def filled(kinds: Array) -> Mask:
    """For each cell, whether anything is written in it."""
    return np.asarray((kinds != EMPTY) & (kinds != ABSENT))


def from_frame(frame: Any) -> Table:
    """The table of a DataFrame of pandas. Its index is the first column, as when it is saved."""
    columns = [frame.index.to_series(), *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    values = np.full((len(frame), len(columns)), np.nan)
    kinds = np.full(values.shape, TEXT, np.uint8)
    for i, column in enumerate(columns):
        with suppress(TypeError, ValueError):  # objects and text may be numbers too
            if (kind := column.dtype.kind) not in "cmM":
                values[:, i] = column.to_numpy(np.float64, na_value=np.nan)
                kinds[:, i] = WHOLE if kind in "iu" else REAL
        kinds[column.isna().to_numpy(), i] = MISSING

    def words(lines: Array, column: int) -> Coded:
        codes, distinct = columns[column].iloc[lines - 1].factorize(use_na_sentinel=False)
        return Coded(list(map(str, distinct)), codes)

    names = ["" if frame.index.name is None else str(frame.index.name), *map(str, frame.columns)]
    lines = np.arange(1, len(frame) + 1)
    return Table(names, values, kinds, lines, words, objects=lambda i: columns[i].to_numpy(), format="pandas")


def from_rows(rows: Any) -> Table:
    """The table of an array, or of some tuples."""
    if np.ma.is_masked(rows):
        rows = rows.tolist()
    if not hasattr(rows, "__array__"):
        rows = list(rows)
        is_even = set(map(type, rows)) <= {tuple, list} and len(set(map(len, rows))) == 1
        # Cell by cell, since a cell may be a tuple too.
        rows = (
            np.fromiter(chain.from_iterable(rows), object).reshape(len(rows), -1)
            if is_even
            else np.array(rows, object)
        )
    array = np.asarray(rows)
    names = list(array.dtype.names or ())
    if not len(array.shape) or not array.size or array.ndim != 2 - bool(names):
        raise ParseError(
            f"expected rows of equal length, such as (u, v, weight), not the shape {array.shape}"
        )
    columns = [array[name] for name in names] or list(array.T)
    values = np.full((len(array), len(columns)), np.nan)
    kinds = np.full(values.shape, TEXT, np.uint8)
    for i, column in enumerate(columns):
        with suppress(TypeError, ValueError, OverflowError):
            if column.dtype.kind != "c":
                values[:, i], kinds[:, i] = column, WHOLE if column.dtype.kind in "iu" else REAL
        kinds[(column != column) | (column == None), i] = MISSING  # noqa: E711

    def words(lines: Array, column: int) -> Coded:
        return Coded(list(map(str, columns[column][lines - 1])), np.arange(len(lines), dtype=np.int32))

    lines = np.arange(1, len(array) + 1)
    return Table(names or [""] * len(columns), values, kinds, lines, words, objects=columns.__getitem__)
