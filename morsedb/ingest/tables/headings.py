"""The rows above a table's data: titles, the names of the columns, and units."""

import re
from dataclasses import dataclass

import numpy as np

from morsedb.core.types import Array, Floats
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.tables.table import EMPTY, MISSING, POINT, TEXT, WHOLE

#: The names of a column of vertices, and of any other column that names the rows.
VERTEX = re.compile(r"(?i)(vertex|node)([ _.-]?(id|index|label|name|number|no\.?))?")
ROW_NAME = re.compile(r"(?i)id|idx|index|label|name|point([ _]?id)?|row|no\.?|nr\.?|#|unnamed: 0")
COORDINATE = re.compile(
    r"(?i)([xyz]([ _]?coord\w*)?|lon(g|gitude)?|lat(itude)?|easting|northing|points[:_]?([012]|magnitude))"
    r"( ?[\[(].*[\])])?"
)
#: What a spreadsheet writes for an error, in any language, as #N/A or #WERT!, or for a narrow column.
ERROR_CELL = re.compile(
    r"(?:#[^\s,;#a-z]+[!?]|#[^\s,;#a-z]{1,3}/[^\s,;a-z]{1,2}|#NV|#NB|#{2,}(?=[,;\t] ?[-0-9]))"
    r"(?=[,;\t]|$| +[-0-9])"
)
_DECIMAL = re.compile(r"[0-9]\.[0-9]")
_UNIT = re.compile(r"\(.*\)|\[.*\]|.{0,3}")


@dataclass(frozen=True)
class Row:
    """One of the first rows of a text."""

    line: int
    words: list[str]
    values: Floats
    kinds: Array
    width: int  # with the empty cells at its end
    text: str

    def count(self, *kinds: int) -> int:
        return int(np.isin(self.kinds, kinds).sum())

    @property
    def numbers(self) -> int:
        return int((self.kinds < MISSING).sum())


def count_headings(rows: list[Row], width: int, header: bool | None, notes: list[str]) -> int:
    """How many of the first `rows` stand above the data, whose rows have `width` cells."""
    if header is False:
        return 0
    is_numeric = np.zeros(max(width, *(len(row.kinds) for row in rows)), np.bool_)
    for row in rows[len(rows) // 2 :]:
        is_numeric[: len(row.kinds)] |= row.kinds < MISSING
    if not any(row.numbers for row in rows):
        # All values so far are missing, or the table has only words.
        return next((i for i, row in enumerate(rows) if not row.count(TEXT)), 1)
    count = 0
    for i, row in enumerate(rows):
        texts = row.kinds == TEXT
        has_text_for_number = (texts & is_numeric[: len(texts)]).any()
        if row.numbers and _numbers_columns(row, rows[i + 1 :], header, notes):
            return i + 1
        if row.numbers and not has_text_for_number and (row.width >= width or not texts.any()):
            break
        if ERROR_CELL.match(row.text) or (count and _DECIMAL.search(row.text)):
            continue  # a faulty row of data, unless a header follows
        if texts.any() and (not row.numbers or (row.width != width and texts.sum() >= row.numbers)):
            # With words for labels, a row whose value is missing has no number either.
            is_gap = not row.numbers and row.width == width and not has_text_for_number
            count = count if is_gap and (count or row.count(MISSING)) else i + 1
    return count or int(bool(header))


def column_names(headings: list[Row], width: int, is_delimited: bool) -> tuple[Row | None, list[str]]:
    """The row among the headings that names the columns, if any, and its names."""
    best: Row | None = None
    for row in headings:
        fits = len(row.words) > 1 if is_delimited else len(row.words) in (width, width - 1)
        if not any(row.words) or not (width == 1 or fits):
            continue
        filled, before = sum(map(bool, row.words)), 0 if best is None else sum(map(bool, best.words))
        if filled > before or (filled == before and not all(map(_UNIT.fullmatch, row.words))):
            best = row
    if best is None:
        return None, []
    return best, [best.text.strip('"')] if width == 1 and not is_delimited else best.words


def _numbers_columns(row: Row, below: list[Row], header: bool | None, notes: list[str]) -> bool:
    """Whether a row with numbers names the columns, as pandas writes it or with coordinates."""
    if not below or len(row.kinds) < 2 or row.numbers < len(row.kinds) - 1 or row.kinds[1:].max() >= MISSING:
        return False
    if row.kinds[0] < MISSING:
        return _counts_columns(row, below, header, notes)
    if not all(len(other.kinds) and other.words[0] for other in below):
        return False
    names, firsts = row.values[1:], np.array([other.values[0] for other in below])
    if row.kinds[0] == EMPTY and (len(names) == 1 or np.array_equal(names, range(len(names)))):
        return len({other.words[0] for other in below}) == len(below)
    is_named = VERTEX.fullmatch(row.words[0]) or ROW_NAME.fullmatch(row.words[0])
    if is_named and not row.count(POINT) and not np.isnan(firsts).any():
        return True
    are_coordinates = _runs_one_way(names) and _runs_one_way(firsts)
    if row.kinds[0] == TEXT:
        return are_coordinates and not re.search("[0-9]", row.words[0])
    if header is None and row.kinds[0] == EMPTY and are_coordinates:
        raise ParseError(
            "the first row and column may be coordinates, or values with a hole in the corner: "
            "pass --header or --no-header (header=True or False in Python)",
            row.line,
        )
    return False


def _counts_columns(row: Row, below: list[Row], header: bool | None, notes: list[str]) -> bool:
    """Whether a row is 0,1,2, as pandas writes it without an index."""
    if row.count(WHOLE) < 3 or not np.array_equal(row.values, range(len(row.values))):
        return False
    if header or not any(other.count(WHOLE) for other in below):
        return True
    notes.append(f"read line {row.line}, {quoted(row.text)}, as data; if it is pandas' header, pass --header")
    return False


def _runs_one_way(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())
