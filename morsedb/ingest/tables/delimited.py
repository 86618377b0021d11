"""The one reader of tables in text, as spreadsheets, pandas, R and NumPy save them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import Coded
from morsedb.core.types import Array, Longs
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.tables.dialect import Dialect, find_dialect
from morsedb.ingest.tables.headings import ERROR_CELL, Row, column_names, count_headings
from morsedb.ingest.tables.numbers import read_cells
from morsedb.ingest.tables.table import ABSENT, EMPTY, MISSING, Table, filled
from morsedb.ingest.text import splitting
from morsedb.ingest.text.ragged import QUOTE, declared_delimiter, unquoted

_HEAD_ROWS = 40
_TITLES = 10
_SAMPLE = 200
_SAMPLE_BYTES = 1 << 20
_COMMENT = re.compile(rf'^\s*(?:(?!{ERROR_CELL.pattern}|#[,;]\w)#|(?:%+|//)(?!\S)).*|\s#\s[^,;\t"]*$')
_WIDE_POINT = re.compile("\uff0e(?<=[0-9]...)(?=[0-9])".encode())
_PADDED = re.compile(rb"0[0-9](?<![0-9.eE+-]..)[0-9]*+(?![.:/-])")
_BLANKS = bytes.maketrans(b",;", b"  ")


@dataclass
class DelimitedText:
    """A text in no other format. It may be a table, or a list of simplices with rows of any length."""

    file: InputFile
    format: str = ""


@dataclass
class _Cells:
    """The cells of all rows, end to end."""

    text: Array
    spans: Longs
    sizes: Longs  # of each row, without the empty cells at its end
    widths: Longs  # with them
    lines: Longs
    delimiter: str | None

    def __post_init__(self) -> None:
        self.values, self.kinds = read_cells(self.text, self.spans)

    @cached_property
    def starts(self) -> Longs:
        return np.cumsum(self.sizes) - self.sizes

    def head(self) -> list[Row]:
        rows, start = [], 0
        for size, width, line in zip(self.sizes[:_HEAD_ROWS], self.widths, self.lines, strict=False):
            cells, start = slice(start, start + size), start + size
            words = [self._word(*span) for span in self.spans[cells].tolist()]
            text = (self.delimiter or " ").join(words)
            rows.append(Row(int(line), words, self.values[cells], self.kinds[cells], int(width), text))
        return rows

    def words(self, lines: Array, column: int) -> Coded:
        rows = np.searchsorted(self.lines, lines)
        spans = np.zeros((len(rows), 2), np.int64)
        there = self.sizes[rows] > column
        spans[there] = self.spans[self.starts[rows[there]] + column]
        words, codes = splitting.distinct_cells(self.text, spans)
        return Coded(list(map(unquoted, words)), codes)

    def _word(self, start: int, end: int) -> str:
        return unquoted(self.text[start:end].tobytes().decode()).strip()


def read_table(
    data: bytes,
    header: bool | None = None,
    check: Callable[[int, int], None] = lambda rows, columns: None,
    *,
    ragged: bool = False,
) -> Table:
    """The table in a UTF-8 text. `check` is told its rough size before the memory is spent.

    A `ragged` table has every row of the text, whatever its length, and no header.
    """
    declared, data = declared_delimiter(data if data.isascii() else _WIDE_POINT.sub(b".", data))
    starts, ends = splitting.line_spans(np.frombuffer(data, np.uint8))
    comments = _cut_comments(data, starts, ends)
    written = np.flatnonzero(ends > starts)
    if not len(written):
        raise ParseError("there are no rows, only comments or empty cells")
    count = max(3, min(_SAMPLE, _SAMPLE_BYTES * len(written) // len(data)))
    picked = np.union1d(written[: min(count, _TITLES)], written[:: len(written) // count + 1]).tolist()
    lines = (data[starts[i] : starts[i + 1] - 1 if i + 1 < len(starts) else None] for i in picked)
    sample = [_COMMENT.sub("", line.decode()) for line in lines]
    dialect = Dialect(declared) if declared else find_dialect(sample)
    check(len(written), len(sample[len(sample) // 2].split(dialect.delimiter)))
    text = np.frombuffer(data.translate(_BLANKS) if dialect.is_mixed else data, np.uint8)
    cells = _split(
        _without_stray_quotes(text, starts, ends, dialect), starts, ends, dialect.delimiter, list(comments)
    )
    notes = ["read the commas as decimal marks"] * dialect.has_decimal_commas
    if not ragged:
        return _table(cells, header, comments, notes)
    values, kinds = _matrices(cells, 0, width := int(cells.widths.max()), ragged=True)
    return Table([""] * width, values, kinds, cells.lines, cells.words, cells.delimiter, notes)


def _without_stray_quotes(text: Array, starts: Longs, ends: Longs, dialect: Dialect) -> Array:
    """The text with blanks for the quotation marks of a title, such as "Depth" in m."""
    mark = ord(dialect.delimiter) if dialect.delimiter else splitting.BLANKS
    for i in range(min(_TITLES, len(starts))):
        line = text[starts[i] : ends[i]]
        if re.search(rb"[0-9]\"?$", line.tobytes()):
            break
        below = text[starts[i + 1] : ends[i + 1]] if i + 1 < len(starts) else line[:0]
        if line.tobytes().count(b'"') % 2 and below.tobytes().count(b'"') % 2:
            break  # a cell with a line break, which is refused
        if splitting.cell_spans(line, np.zeros(1, np.int64), np.array([len(line)]), mark)[2] >= 0:
            text = text.copy()
            text[starts[i] : ends[i]][line == ord(QUOTE)] = ord(" ")
            text.flags.writeable = False  # as the compiled loops know it
    return text


def _cut_comments(data: bytes, starts: Longs, ends: Longs) -> dict[int, str]:
    """Let each line end before its comment. Returns the lines that are only comments, by their index."""
    text, comments = np.frombuffer(data, np.uint8), dict[int, str]()
    signs = [np.flatnonzero(text == sign) for sign in b"#%/" if sign in data]
    if not signs:
        return comments
    at = np.concatenate(signs)
    at = at[(at == 0) | (text[at - 1] <= ord(" "))]
    for i in np.unique(np.searchsorted(starts, at, side="right") - 1).tolist():
        line = data[starts[i] : ends[i]].decode()
        if comment := _COMMENT.search(line):
            ends[i] = starts[i] + len(line[: comment.start()].encode())
            if not comment.start():
                comments[i] = line.strip().lstrip("#%/")
    return comments


def _split(text: Array, starts: Longs, ends: Longs, delimiter: str | None, comments: list[int]) -> _Cells:
    mark = ord(delimiter) if delimiter else splitting.BLANKS
    spans, sizes, bad = splitting.cell_spans(text, starts, ends, mark, keep_empty=True)
    if bad >= 0:
        raise ParseError("a quotation mark is not closed, or text follows it", bad + 1)
    widths = splitting.with_padding(text, ends, sizes, mark)
    widths[comments] = 0
    # Blank lines at the end are the rule, and must not cost a copy.
    end = len(widths) - int((widths[::-1] > 0).argmax())
    rows = slice(end) if widths[:end].all() else np.flatnonzero(widths)
    return _Cells(text, spans, sizes[rows], widths[rows], np.arange(1, len(sizes) + 1)[rows], delimiter)


def _table(cells: _Cells, header: bool | None, comments: dict[int, str], notes: list[str]) -> Table:
    head = cells.head()
    widths = Counter(row.width for row in reversed([row for row in head if row.numbers] or head))
    width = widths.most_common(1)[0][0]
    first = count_headings(head, width, header, notes)
    named, names = column_names(head[:first], width, cells.delimiter is not None)
    while first and named is None and first < len(head) and not any(head[first].words):
        first += 1  # empty rows below a title
    if first == len(cells.lines):
        raise ParseError("there are no rows below the header")
    if named is not None and len(names) < width:
        names = _widened(named, head[first:], cells)
        named = named if names else None
    elif named is None and width > 2:
        above = [text for index, text in comments.items() if index < cells.lines[first]]
        names = "".join(above[-1:]).replace(cells.delimiter or " ", " ").split()
        names = names if len(names) == width else []
    width = max(width, len(names))
    for row in head[:first]:
        if any(row.words) and (row is not named or row.numbers):
            notes.append(f"skipped line {row.line} as a header: {quoted(row.text)}")
    values, kinds = _matrices(cells, first, width)
    if named is not None and len(names) < width:
        names = _spread(names, kinds, cells.lines[first:], cells.delimiter)
    names = names + [""] * (width - len(names))
    skipped = [row.line for row in head[:first]]
    return Table(
        names,
        values,
        kinds,
        cells.lines[first:],
        cells.words,
        cells.delimiter,
        notes,
        skipped,
        has_padding=lambda: _PADDED.search(cells.text.data) is not None,
    )


def _widened(header: Row, rows: list[Row], cells: _Cells) -> list[str]:
    """The names of a header that is shorter than the rows. None, if it is only a title."""
    if rows and len(rows[0].words) == len(header.words) + 1 == header.width + 1 and all(rows[0].words[:2]):
        # R gives its column of row names no name. They are quoted, or count from 1.
        start = cells.spans[cells.starts[np.searchsorted(cells.lines, rows[0].line)], 0]
        is_counted = all(row.words[:1] == [str(i)] for i, row in enumerate(rows, 1))
        if cells.text[start] == ord(QUOTE) or (is_counted and cells.delimiter != ","):
            return ["", *header.words]
    return header.words if rows and rows[0].width <= 2 * header.width and cells.delimiter else []


def _spread(names: list[str], kinds: Array, lines: Longs, delimiter: str | None) -> list[str]:
    """Too few names, over the columns that have cells. Decimal commas would leave numbers beyond them."""
    is_filled = np.asarray(filled(kinds).any(axis=0))
    if is_filled.sum() == len(names):
        remaining = iter(names)
        return [next(remaining) if has_cells else "" for has_cells in is_filled]
    if delimiter == "," and (rows := (kinds[:, len(names) :] < MISSING).any(axis=1)).any():
        raise ParseError(
            "this row has more numbers than the header has names: "
            "if its commas are decimal marks, make them points",
            int(lines[rows.argmax()]),
        )
    return names


def _matrices(cells: _Cells, first: int, width: int, *, ragged: bool = False) -> tuple[Array, Array]:
    """The values and the kinds of the rows from `first`, by row and column."""
    sizes, start = cells.sizes[first:], int(cells.sizes[:first].sum())
    values, kinds = cells.values[start:], cells.kinds[start:]
    if (sizes == width).all():
        return values.reshape(-1, width), kinds.reshape(-1, width)
    is_wrong = sizes > width if cells.delimiter or ragged else sizes != width
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise ParseError(
            f"this row has {counted(int(sizes[row]), 'cell')}, where the others have {width:,}"
            + ": write nan for a missing value" * int(sizes[row] < width),
            int(cells.lines[first + row]),
        )
    if len(sizes) * width > 16 * len(cells.text):
        raise ParseError("the rows differ too much in length to be a table")
    there = np.arange(width) < sizes[:, None]
    all_values = np.full(there.shape, np.nan)
    all_kinds = np.where(np.arange(width) < cells.widths[first:, None], np.uint8(EMPTY), np.uint8(ABSENT))
    all_values[there], all_kinds[there] = values, kinds
    return all_values, all_kinds
