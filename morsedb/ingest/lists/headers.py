"""Separate titles, column names and columns of row numbers from simplices.

Whatever is skipped is reported. A row that could well be a header or a simplex is refused.
"""

import re
from itertools import filterfalse, repeat

import numpy as np

from morsedb.core.display import counted
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.text.labels import NUMBER, is_number
from morsedb.ingest.text.ragged import QUOTE, RaggedTable, unquoted

SETTLE = "pass --header to skip it or --no-header to keep it (header=True or False in Python)"

_MOST_HEADINGS = 10
_WORD = re.compile(r"[^\W\d_]{3}")
VERTEX_COLUMN = re.compile(
    r"[^\W\d]+[ .#-]?[0-9]{1,2}|[a-z]|(vertex|node|point|corner|v)([ _]?[a-z])?|vertices|nodes"
    r"|source|target|from|to|src|dst|start|end|head|tail|first|second|third|fourth|fifth",
    re.IGNORECASE,
)
_OTHER_COLUMN = re.compile(
    r"|#|no\.?|nr\.?|row|unnamed: 0"
    r"|((facet|face|simplex|cell|element|triangle|tet|edge)[ _]?)?(id|idx|index)?"
    r"|weight|birth([ _]?time)?|death|time|value|filtration([ _]?value)?|dim(ension)?"
    r"|remarks?|notes?|comments?|description",
    re.IGNORECASE,
)
_NO_TEXT = re.compile(f"{NUMBER.pattern}|(?i:nan?)")
_ZEROS = str.maketrans("123456789", "0" * 9)
_FOOTER = re.compile(r"(grand )?total\b.*|sum|count|end|eof", re.IGNORECASE)


def strip_headings(table: RaggedTable, header: bool | None, notes: list[str]) -> bool:
    """Leave only simplices in `table`. Returns whether columns were taken out."""
    if header is False:
        return False
    if len(table) == 1 and not header:
        if table.delimiter and _names_columns(table.row(0), {"a"}, loosely=False):
            raise ParseError(f"the only row may be a header or a simplex: {SETTLE}", table.line(0))
        return False
    count = _count_headings(table, bool(header), notes)
    headings = list(map(table.row, range(count)))
    for i, row in enumerate(headings):
        notes.append(f"skipped line {table.line(i)} as a header: {_shown(row, table)} (--no-header keeps it)")
    body = np.arange(len(table)) >= count
    # Files that were joined end to end repeat their header.
    if headings and not all(map(_is_numeric, filter(None, headings[-1]))):
        body &= ~table.rows_like(count - 1)
    if repeats := len(table) - count - int(body.sum()):
        notes.append(f"skipped {counted(repeats, 'repeat')} of the header")
    table.keep_rows(body)
    if not table:
        raise ParseError("there are no simplices below the header")
    refuse_footer(table, notes)
    return bool(headings) and _drop_columns(table, list(map(unquoted, headings[-1])), bool(header), notes)


def _count_headings(table: RaggedTable, is_declared: bool, notes: list[str]) -> int:
    if _has_row_names(table):
        return 1
    count = 0
    while count < min(_MOST_HEADINGS, len(table) - 1) and _has_unique_words(table, count):
        count += 1
    if count == 0:
        return int(is_declared)
    rows = list(map(table.row, range(count)))
    body = ~np.logical_or.reduce([table.rows_like(i) for i in range(count)])
    body = body if body.any() else np.arange(len(table)) >= count
    labels = list(map(str.removeprefix, filter(None, table.words_in(body)), repeat(QUOTE)))
    texts = list(filterfalse(_NO_TEXT.fullmatch, labels))
    shapes, width = _shapes(texts), int(table.sizes[body].max())
    for i in range(count):
        if _names_columns(rows[i], shapes, loosely=table.delimiter is not None) and len(rows[i]) > 1:
            return i + 1
    for i in range(count):
        cells = [unquoted(cell) for cell in rows[i] if cell]
        shared, shown = not set(cells).isdisjoint(labels), _shown(rows[i], table)
        if _is_title(cells, shared, "\n".join(texts), width) or (is_declared and i == 0):
            continue
        if not texts and (any(map(_WORD.search, cells)) or not any(map(is_number, cells))):
            raise ParseError(f"{shown} may be a header or a simplex: {SETTLE}", table.line(i))
        if not shared and i == 0:
            notes.append(
                f"read line {table.line(i)}, {shown}, as a simplex, though no other line has its labels "
                "(--header skips it)"
            )
        return i
    return count


def _has_row_names(table: RaggedTable) -> bool:
    """Whether the first row is pandas' header: an empty corner, and the columns 0, 1, 2."""
    names = list(map(unquoted, table.row(0)))
    return names == ["", *map(str, range(len(names) - 1))] and all(table.first_column()[1:])


def _has_unique_words(table: RaggedTable, i: int) -> bool:
    """Whether row i has words that no later row has, apart from its copies."""
    texts = {cell for cell in table.row(i) if cell and not _is_numeric(cell)}
    words = set(filter(_WORD.search, texts)) or texts
    others = table.rows_with(table.cells_of_row(i, words)) & ~table.rows_like(i)
    return bool(words) and not others[i + 1 :].any()


def _names_columns(row: list[str], shapes: set[str], loosely: bool) -> bool:
    """Whether `row` has the usual names of columns, and not the `shapes` of the labels below it."""
    names = list(map(unquoted, row))
    if loosely and sum(bool(VERTEX_COLUMN.fullmatch(name)) for name in names) > 1:
        return shapes.isdisjoint(_shapes(names))
    return (
        any(map(VERTEX_COLUMN.fullmatch, names))
        and all(VERTEX_COLUMN.fullmatch(name) or _OTHER_COLUMN.fullmatch(name) for name in names)
        and shapes.isdisjoint(_shapes(names))
    )


def _is_title(cells: list[str], shared: bool, texts: str, width: int) -> bool:
    """Whether a row is a title. `texts` are the text labels below, and `shared` says if it has one."""
    if cells[-1].endswith(":") or (len(cells) == 1 and " " in cells[0] and " " not in texts):
        return True
    if _WORD.search(texts) or not any(map(_WORD.search, cells)):
        return False
    return len(cells) > width or not shared


def _drop_columns(table: RaggedTable, names: list[str], is_declared: bool, notes: list[str]) -> bool:
    widths = set(np.flatnonzero(np.bincount(table.sizes)).tolist())
    if widths == {len(names) + 1} and len(names) > 1 and all(map(VERTEX_COLUMN.fullmatch, names)):
        # R names every column but the first, which numbers the rows.
        if list(map(unquoted, table.first_column())) != list(map(str, range(1, len(table) + 1))):
            raise ParseError(
                "each row has one cell more than the header: name the first column id, or delete the header"
            )
        names = ["", *names]
    if len(names) < max(2, *widths):
        return False
    other = [bool(_OTHER_COLUMN.fullmatch(name)) and (i == 0 or bool(name)) for i, name in enumerate(names)]
    vertex = [bool(VERTEX_COLUMN.fullmatch(name)) or name.isdigit() for name in names]
    unknown = [name for name, a, b in zip(names, other, vertex, strict=True) if name and not a and not b]
    if unknown and table.delimiter is None and len(names) > max(widths):
        return False  # a title
    if unknown and not is_declared and (any(other) or sum(vertex) > 1):
        raise ParseError(
            f"the column {quoted(unknown[0])} may not hold vertices. If it holds the weights of edges, "
            "pass --as graph (flag_filtration in Python). If it holds vertices, "
            "pass --header (header=True in Python). Otherwise delete it"
        )
    if len(names) == 3 and not any(other) and _ends_in_weight(*(name.lower() for name in names[1:])):
        notes.append(f"read the column {quoted(names[2])} as vertices; if it holds weights, pass --as graph")
    if not any(other) or not (unknown or any(vertex)):
        return False
    if table.delimiter is None and widths != {len(names)}:
        raise ParseError(
            "the rows differ in length, so their columns cannot be told apart: leave only vertices"
        )
    dropped = [name for name, drop in zip(names, other, strict=True) if drop and name]
    if not names[0] and any(table.first_column()):
        dropped.insert(0, "row names")
    if dropped:
        notes.append("left out the columns that hold no vertices: " + ", ".join(dropped))
    table.keep_cells(~np.array(other)[table.column_numbers()])
    table.keep_rows(table.rows_with(~table.cells_in([""])))
    return True


def _ends_in_weight(second: str, third: str) -> bool:
    """Whether the third column is a weight, as in i,j,w. A vertex takes the next letter, as in i,j,k."""
    return len(third) == 1 and third.isalpha() and (third == "w" or second != chr(ord(third) - 1))


def refuse_footer(table: RaggedTable, notes: list[str]) -> None:
    """Refuse a last row such as "Total". Among text labels it may be a label, and gets at most a note."""
    last = table.row(len(table) - 1)
    if len(table) > 1 and _FOOTER.fullmatch(unquoted(last[0])):
        above = table.words_in(np.arange(len(table)) < len(table) - 1)
        if not any(map(_WORD.search, above)):
            cause = f"{_shown(last, table)} looks like a footer: delete it, or pass --no-header to keep it"
            raise ParseError(cause, table.line(-1))
        if table.delimiter and last[0] not in above:
            notes.append(
                f"read line {table.line(-1)}, {_shown(last, table)}, as data; if it is a footer, delete it"
            )


def _is_numeric(cell: str) -> bool:
    return is_number(unquoted(cell))


def _shapes(labels: list[str]) -> set[str]:
    """The patterns of some labels. v1 and v27 have the same pattern, and so do a and b."""
    longer = [label for label in labels if len(label) != 1]
    # Equal shapes come together before the slower step, which merges runs of digits.
    zeroed = set("\n".join(longer).translate(_ZEROS).split("\n")) if longer else ()
    return {re.sub("0+", "0", shape) for shape in zeroed} | ({"a"} if len(longer) < len(labels) else set())


def _shown(row: list[str], table: RaggedTable) -> str:
    return quoted((table.delimiter or " ").join(map(unquoted, row)))
