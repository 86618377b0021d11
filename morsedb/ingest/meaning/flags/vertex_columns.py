"""The vertices that some columns of a table name."""

import numpy as np

from morsedb.core.labels import rank_labels
from morsedb.core.types import Array, Ids, Mask
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.network import ranked_nodes
from morsedb.ingest.tables.headings import ERROR_CELL
from morsedb.ingest.tables.table import MISSING, TEXT, WHOLE, Table, filled
from morsedb.ingest.text.labels import LabelError, read_labels
from morsedb.ingest.text.rows import is_whole


def is_index(table: Table) -> bool:
    """Whether the first column is the index of pandas or the row names of R, which have no heading."""
    is_saved = any(table.names[1:]) and table.names[0].casefold() in ("", "unnamed: 0")
    return table.format == "pandas" or (is_saved and bool(table.skipped))


def vertices_in(table: Table, columns: list[int], notes: list[str], is_whole_row: Mask) -> tuple[Array, Ids]:
    """The sorted labels, and the rank in each cell or -1. In a whole row among names, NA is a name too."""
    kinds, values = table.kinds[:, columns], table.values[:, columns]
    given = filled(kinds) & (kinds != MISSING)
    if table.objects is None and TEXT in kinds:
        given |= (kinds == MISSING) & is_whole_row[:, None]
    if not given.any():
        raise ParseError("the table has no vertices")
    ranks = np.full(kinds.shape, -1, np.int32)
    if table.objects is not None:
        objects = [table.objects(column)[table.lines - 1] for column in columns]
        labels, ranks.T[given.T] = _of_objects(
            [a[mask] for a, mask in zip(objects, given.T, strict=True)], notes
        )
    elif (kinds[given] == WHOLE).all() and is_whole(values[given]).all() and not table.has_padding():
        labels, ranks[given] = rank_labels(values[given].astype(np.int64))
    else:
        labels, ranks.T[given.T] = _of_words(table, columns, given, notes)
        if (is_name := given & (kinds == MISSING)).any():
            notes.append(f"read {quoted(str(labels[ranks[is_name][0]]))} as the name of a vertex")
    return labels, ranks


def _of_objects(columns: list[Array], notes: list[str]) -> tuple[Array, Ids]:
    if all(column.dtype.kind == "i" for column in columns):
        return rank_labels(np.concatenate(columns))
    cells = [cell for column in columns for cell in column.tolist()]
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:
        raise ParseError("a vertex is an integer or a text, and not a list or a dictionary") from None
    # A column with a gap has floats in place of its integers.
    nodes = [_whole(node) if isinstance(node, float) else node for node in distinct]
    labels, ranks = ranked_nodes(nodes, notes)
    rank = dict(zip(distinct, ranks.tolist(), strict=True))
    return labels, np.fromiter(map(rank.__getitem__, cells), np.int32, len(cells))


def _whole(number: float) -> int:
    if not (number.is_integer() and abs(number) < 2**53):
        raise ParseError(f"{number} is not an exact whole number, so it is no vertex")
    return int(number)


def _of_words(table: Table, columns: list[int], given: Mask, notes: list[str]) -> tuple[Array, Ids]:
    coded = [table.words(table.lines[mask], column) for column, mask in zip(columns, given.T, strict=True)]
    words = [list(map(str.strip, map(str, each.labels))) for each in coded]
    try:
        distinct = dict.fromkeys(word for column in words for word in column)
        for word in filter(ERROR_CELL.match, distinct):
            raise LabelError(word, "is a spreadsheet's error, not a vertex: mend that cell")
        label_of = read_labels(distinct, notes)
    except LabelError as error:
        at = next(i for i, column in enumerate(words) if error.word in column)
        row = int((coded[at].codes == words[at].index(error.word)).argmax())
        raise table.rows(given[:, at]).error(row, error.cause) from None
    labels, ranks = rank_labels(list(label_of.values()))
    rank = dict(zip(label_of, ranks.tolist(), strict=True))
    parts = (np.fromiter(map(rank.__getitem__, column), np.int32) for column in words)
    return labels, np.concatenate([part[each.codes] for part, each in zip(parts, coded, strict=True)])
