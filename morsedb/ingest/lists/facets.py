"""Facet lists: one simplex a line."""

import re

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import spells_integer
from morsedb.core.types import Array
from morsedb.ingest.draft import SEVERAL_FACETS, Draft, ParseError, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.lists.headers import SETTLE, strip_headings
from morsedb.ingest.lists.table_labels import TableLabels
from morsedb.ingest.text.labels import LabelError, is_jumble, is_number, read_labels, without_bracketed
from morsedb.ingest.text.ragged import QUOTE, RaggedTable, split_table, unquoted
from morsedb.ingest.text.scan import integer_rows

# As a first line, this says that every row is a simplex and that whatever is quoted is text.
LITERAL = "# morsedb facet list"

_HEAD = re.compile(rb"(?:.*\n){60}")
_MISSING = {"nan", "NaN", "NAN", "NA", "N/A", "n/a", "<NA>", "None", "null", "NULL"}
_NOT_A_LABEL = re.compile(r"[\[\]{}=<>\t]|^[('].*[^']$|:$")
_INSIST = "pass --format facets (format='facets' in Python)"


def read_facets(file: InputFile) -> Draft:
    data, header, insisted = file.text.data, file.header, file.requested == "facets"
    if data.startswith(LITERAL.encode()):
        return _literal(split_table(data))
    # pandas starts a tab-separated file with an empty cell, which the scanner would not notice.
    if not header and not data.startswith(b"\t0") and (rows := integer_rows(data, 0, 1)):
        draft = Draft("facets", *rows)
    else:
        draft = _with_plain_tail(data, header, insisted) or from_table(split_table(data), header, insisted)[0]
    if len(draft.sizes) == 0:
        raise ParseError("there are no simplices, only comments or empty rows")
    file.text.note_code_page(draft)
    if isinstance(draft.values, np.ndarray):
        _check_numbers(draft, draft.values, data, header, insisted)
    return draft


def _with_plain_tail(data: bytes, header: bool | None, insisted: bool) -> Draft | None:
    """The draft of a long file in which only the first lines need the slow parser, or else None."""
    head = _HEAD.match(data)
    tail = head and integer_rows(data, head.end(), head[0].count(b"\n") + 1)
    if not head or not tail:
        return None
    table = split_table(head[0])
    if len(table) < 20:
        return None
    draft, cut = from_table(table, header, insisted)
    if cut or not all(map(spells_integer, table.words)) or not isinstance(draft.values, np.ndarray):
        return None
    values, sizes, lines = tail
    values, sizes = np.append(draft.values, values), np.append(draft.sizes, sizes)
    return Draft("facets", values, sizes, np.append(table.lines, lines), notes=draft.notes)


def _literal(table: RaggedTable) -> Draft:
    cells = TableLabels(table)
    try:
        labels = read_labels((cell for cell in cells.to_check if not cell.startswith(QUOTE)), [])
    except LabelError as error:
        raise ParseError(error.cause, table.line_of(error.word)) from None
    return cells.draft({cell: labels.get(cell, unquoted(cell)) for cell in cells.to_check}, [])


def from_table(table: RaggedTable, header: bool | None, insisted: bool) -> tuple[Draft, bool]:
    """The draft of a table, and whether columns were left out."""
    notes: list[str] = []
    cut = bool(table) and strip_headings(table, header, notes)
    cells = TableLabels(table)
    if _drop_padding(table, set(cells.to_check), notes, insisted):
        cells = TableLabels(table)
    words = {cell: unquoted(cell).strip() for cell in cells.to_check}
    texts = [cell for cell, word in words.items() if not is_number(word)]
    try:
        for cell in () if insisted else texts:
            _check_text(cell, table.delimiter)
        labels = read_labels(words.values(), notes)
    except LabelError as error:
        cell = next(cell for cell, word in words.items() if error.word in (word, unquoted(cell)))
        raise ParseError(error.cause, table.line_of(cell)) from None
    draft = cells.draft({cell: labels[word] for cell, word in words.items()}, notes)
    if texts and len(texts) < len(words):
        first = f"{quoted(words[texts[0]])} on line {table.line_of(texts[0])}"
        notes.append(f"the labels mix numbers with text, such as {first}")
    elif spaced := next((cell for cell in texts if " " in words[cell] and cell[0] != QUOTE), None):
        advice = f"; {SEVERAL_FACETS}" * (len(table) == 1)
        notes.append(f"read {quoted(spaced)} on line {table.line_of(spaced)} as one label{advice}")
    elif texts and table.sizes.max() == 1 and any(len(unquoted(cell).strip()) > 1 for cell in table.words):
        notes.append("every line is a single vertex")
    return draft, cut


def _drop_padding(table: RaggedTable, cells: set[str], notes: list[str], insisted: bool) -> bool:
    """Take out the cells that stand for nothing. Returns whether there were any."""
    missing = {cell for cell in cells if unquoted(cell) in _MISSING}
    blank = {cell for cell in cells if not unquoted(cell).strip()}
    if missing and all(is_number(unquoted(cell)) for cell in cells - missing - blank):
        notes.append(f"read {unquoted(min(missing))} as an empty cell")
        blank |= missing
    elif missing:
        notes.append(f"read {unquoted(min(missing))} as a label, not as an empty cell")
    if not blank:
        return False
    kept, columns, rows = ~table.cells_in(blank), table.column_numbers(), table.row_numbers()
    filled, last = np.zeros(table.sizes.max(), np.bool_), np.zeros(len(table), np.int64)
    filled[columns[kept]] = True
    np.maximum.at(last, rows[kept], columns[kept])
    gaps = table.lines[table.rows_with(~kept & filled[columns] & (columns < last[rows]))].tolist()
    if gaps and not insisted:
        raise ParseError(f"a vertex is missing within the row: fill it in, or {_INSIST}", gaps[0])
    if gaps:
        notes.append(f"passed over empty cells within {counted(len(gaps), 'row')}, first on line {gaps[0]}")
    table.keep_cells(kept)
    return True


def _check_text(cell: str, delimiter: str | None) -> None:
    word, bare = unquoted(cell), not cell.startswith(QUOTE)
    outside = without_bracketed(word) if re.search(r"[^\W\d]", word) else word
    if re.fullmatch("(?i)[-+]?inf(inity)?", word):
        raise LabelError(
            word, f"is no vertex: for edges with weights pass --as graph; remove any times, or {_INSIST}"
        )
    if is_jumble(word):
        # With --format facets, a whole facet such as "1 2 3" would become one vertex.
        may_be_facet = bare and re.search(r"[\s,;|]", word)
        raise LabelError(
            word,
            "is not one number: separate vertices by only one of blanks, commas or semicolons, and write "
            "numbers in digits alone; "
            + (SEVERAL_FACETS if may_be_facet else f"if it is a label, {_INSIST}"),
        )
    if bare and (_NOT_A_LABEL.search(outside) or (delimiter is None and re.search("[,;]", word))):
        raise LabelError(word, f"does not look like a vertex label: if it is one, quote it or {_INSIST}")


def _check_numbers(draft: Draft, values: Array, data: bytes, header: bool | None, insisted: bool) -> None:
    """Refuse or point out numbers that may be something other than vertices."""
    assert draft.lines is not None
    sizes, line = draft.sizes, int(draft.lines[0])
    first, rest, widths = values[: sizes[0]].tolist(), values[sizes[0] :], sizes[1:]
    shown = quoted(" ".join(map(str, first)))
    if header is None and len(widths) >= 2:
        if _are_counts(first, rest, widths):
            if len(first) < widths[0]:
                raise ParseError(f"{shown} may count the rows below it, or be a simplex: {SETTLE}", line)
            draft.notes.append(f"read line {line}, {shown}, as a simplex; if it holds counts, pass --header")
        if len(first) > 1 and first == list(range(len(first))) and re.match(rb"0[,;\t]1", data):
            draft.notes.append(
                f"read line {line}, {shown}, as a simplex; if it is pandas' header, pass --header"
            )
    if insisted:
        return
    if sizes.max() == 1 and len(sizes) > 2 and values.min() > 99:
        draft.notes.append("every line is a single vertex: separate the vertices of a simplex by blanks")
    if (width := int(sizes[0])) > 2 and sizes.min() == sizes.max():
        grid = values.reshape(-1, width)
        if values.min() == -1 and (grid[:, 0] >= 0).all() and (grid[:, -1] == -1).any():
            at = int(draft.lines[(grid[:, -1] == -1).argmax()])
            raise ParseError(f"-1 may be padding: delete it, or {_INSIST} if it is a vertex", at)
        numbered = grid[0, 0] in (0, 1) and grid[-1, 0] - grid[0, 0] == len(grid) - 1 >= 4
        if numbered and (np.diff(grid[:, 0]) == 1).all() and grid[-1, 0] > grid[:, 1:].max():
            draft.notes.append("read the first column as vertices; if it numbers the rows, delete it")


def _are_counts(first: list[int], rest: Array, widths: Array) -> bool:
    """Whether the first row gives the numbers of rows and vertices below it, or their dimension."""
    rows, width = len(widths), int(widths[0])
    if len(first) > min(3, width) or max(first) > len(rest) or widths.min() != widths.max() or width == 1:
        return False
    if len(first) == 1:
        # A count that is a vertex anyway changes nothing.
        return first[0] not in rest and first[0] in (rows, len(np.unique(rest)))
    if rows not in first:
        return False
    others = set(first) - {rows}
    if len(first) < width and (rows > 9 or others <= {width, width - 1}):
        return True
    return len(np.unique(rest)) in others
