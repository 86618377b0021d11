"""Split delimited text into rows of any length, whose cells are words, however it was saved."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, compress, islice

import numpy as np

from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.ingest.draft import ParseError
from morsedb.ingest.text import splitting
from morsedb.ingest.text.labels import is_jumble

# A quoted cell keeps its opening quote, which no other cell starts with.
QUOTE = '"'

_QUOTED = r'"(?:[^"\n]|"")*+"'
_COMMENT = re.compile(rf"""({_QUOTED})|(?<![^\s,;])(?:\#|%|//).*|(?<![^\s,;])([0-9]++)\#.*""")
_SPREADSHEET_ERROR = re.compile(r"(?<![^\s,;])#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)(?![^\s,;])")
_PADDING = " \t,;"
_SAMPLE = 2000


@dataclass
class RaggedTable:
    """Rows without the empty cells at their ends. Python never has to visit each row or cell."""

    words: list[str]  # the cells that differ, in no order that means anything
    codes: Ids  # for the cells of all rows end to end: which of the words
    sizes: Longs
    lines: Longs
    delimiter: str | None  # None is any run of blanks

    def __len__(self) -> int:
        return len(self.sizes)

    def row(self, i: int) -> list[str]:
        return self.words_at(self._codes_of(i))

    def rows(self) -> list[list[str]]:
        cells = iter(self.words_at(self.codes))
        return [list(islice(cells, size)) for size in self.sizes.tolist()]

    def line(self, i: int) -> int:
        return int(self.lines[i])

    def line_of(self, cell: str) -> int:
        return self.line(self.row_numbers()[(self.codes == self.words.index(cell)).argmax()])

    def words_at(self, codes: Array) -> list[str]:
        return list(map(self.words.__getitem__, codes.tolist()))

    def words_in(self, rows: Mask) -> list[str]:
        return list(compress(self.words, self._used(self.codes[np.repeat(rows, self.sizes)]).tolist()))

    def in_order(self, words: Mask) -> list[int]:
        """The codes of these words, as they first appear."""
        codes = self.codes[words[self.codes]]
        firsts = np.full(len(self.words), len(codes))
        np.minimum.at(firsts, codes, np.arange(len(codes)))
        return list(codes[np.sort(firsts[words])].tolist())

    def cells_in(self, words: Iterable[str]) -> Mask:
        """For each cell, whether it is one of a few words."""
        chosen = set(words)
        return np.fromiter(map(chosen.__contains__, self.words), np.bool_, len(self.words))[self.codes]

    def cells_of_row(self, i: int, words: set[str]) -> Mask:
        """`cells_in` for some words of row i, without a search."""
        codes = self._codes_of(i)
        return self._used(codes[[word in words for word in self.words_at(codes)]])[self.codes]

    def row_numbers(self) -> Longs:
        return np.repeat(np.arange(len(self)), self.sizes)

    def column_numbers(self) -> Longs:
        return np.arange(len(self.codes)) - np.repeat(self._starts(), self.sizes)

    def first_column(self) -> list[str]:
        return self.words_at(self.codes[self._starts()])

    def rows_with(self, cells: Mask) -> Mask:
        return np.logical_or.reduceat(cells, self._starts()) if len(self) else cells

    def rows_like(self, i: int) -> Mask:
        starts, like = self._starts(), self.sizes == self.sizes[i]
        for column in range(self.sizes[i]):
            like[like] = self.codes[starts[like] + column] == self.codes[starts[i] + column]
        return np.asarray(like)

    def keep_rows(self, kept: Mask) -> None:
        if not kept.all():
            self.keep_cells(np.repeat(kept, self.sizes))

    def keep_cells(self, kept: Mask) -> None:
        """Keep only these cells. Rows and words that are left without a cell go too."""
        sizes, codes = np.bincount(self.row_numbers()[kept], minlength=len(self)), self.codes[kept]
        used = self._used(codes)
        self.words = list(compress(self.words, used.tolist()))
        self.codes = (np.cumsum(used, dtype=np.int32) - np.int32(1))[codes]
        self.sizes, self.lines = sizes[sizes > 0], self.lines[sizes > 0]

    def _codes_of(self, i: int) -> Ids:
        return self.codes[self.sizes[:i].sum() :][: self.sizes[i]]

    def _starts(self) -> Longs:
        return np.cumsum(self.sizes) - self.sizes

    def _used(self, codes: Ids) -> Mask:
        used = np.zeros(len(self.words), np.bool_)
        used[codes] = True
        return used


def split_table(data: bytes) -> RaggedTable:
    """The cells of a UTF-8 text, whose delimiter is found from its lines."""
    declared, data = declared_delimiter(data)
    data = _without_comments(data)
    text = np.frombuffer(data, np.uint8)
    starts, ends = splitting.line_spans(text)
    lines = np.flatnonzero(ends > starts)
    sample = [data[starts[i] : ends[i]].decode() for i in lines[:: len(lines) // _SAMPLE + 1].tolist()]
    delimiter = declared or find_delimiter(sample)
    if delimiter != ";":
        lines = lines[text[starts[lines]] != ord(";")]  # CHomP's comments
    mark = ord(delimiter) if delimiter else splitting.BLANKS
    spans, sizes, bad = splitting.cell_spans(text, starts[lines], ends[lines], mark)
    if bad >= 0:
        raise ParseError("a quotation mark is not closed, or text follows it", int(lines[bad]) + 1)
    words, codes = splitting.distinct_cells(text, spans)
    return RaggedTable(words, codes, sizes[sizes > 0], lines[sizes > 0] + 1, delimiter)


def unquoted(cell: str) -> str:
    return cell.removeprefix(QUOTE)


def _without_comments(data: bytes) -> bytes:
    if (last := max(map(data.rfind, (b"#", b"%", b"//")))) < 0:
        return data
    # A banner must not slow down the million lines below it.
    end = data.find(b"\n", last) + 1 or len(data)
    # A first column called "#" is no comment.
    text = re.sub(r"\A#(?=[,;]\w)", '"#"', data[:end].decode())

    def cut(match: re.Match[str]) -> str:
        if error := _SPREADSHEET_ERROR.match(match[0]):
            line = text.count("\n", 0, match.start()) + 1
            raise ParseError(f"{error[0]} is a spreadsheet's error, not a vertex: mend that cell", line)
        return match[1] or match[2] or ""

    return _COMMENT.sub(cut, text).encode() + data[end:]


def declared_delimiter(data: bytes) -> tuple[str | None, bytes]:
    """The delimiter that a first line such as sep=; names, and the text with that line emptied."""
    declared = re.match(rb'"?sep=([,;\t|])"?[,;]*$', data, re.MULTILINE)
    return (declared[1].decode(), data[declared.end() :]) if declared else (None, data)


def find_delimiter(sample: list[str]) -> str | None:
    """The delimiter that most lines use, so that a title does not decide. None means blanks."""
    sample = [re.sub(_QUOTED, "q", line).strip(_PADDING) for line in sample]
    marked = [re.sub(r"\s*([,;])\s*", r"\1", line) for line in sample]
    votes: dict[str | None, int] = {mark: sum(mark in line for line in marked) for mark in "\t;,"}
    votes[None] = sum(" " in line and not re.search("[\t;,]", line) for line in marked)
    best = max(votes, key=votes.__getitem__)
    if best == "\t":
        cells = chain.from_iterable(line.split("\t") for line in sample[1:] or sample)
        if any(" " in cell.strip() and is_jumble(cell) for cell in cells):
            return None
    return best if votes[best] else None
