"""A table as a graph: each row has the two ends of an edge, and perhaps its weight."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from morsedb.core.display import counted
from morsedb.core.types import Array, Ids, Mask
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.network import Network
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meaning.flags.vertex_columns import is_index, vertices_in
from morsedb.ingest.meaning.flags.weights import called
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.headings import ROW_NAME
from morsedb.ingest.tables.table import MISSING, TEXT, Table, filled

# The names of the two ends, from the most telling.
_ENDS = [
    [
        re.compile(rf"(?i)\W*(?:node[ _.]?)?(?:{word})(?:[ _.]?(?:node|vertex))?(?:[ _.]?id)?")
        for word in words
    ]
    for words in (
        ("source|src|from|origin", "target|dst|dest|destination|to"),
        ("u|i|a|1|v1|vertex[ _.]?1|row|start", "v|j|b|2|v2|vertex[ _.]?2|col|column|end"),
    )
]
_DICTIONARY = re.compile(rb"(?m)[ \t,;]\{(?:['\"].*)?\}[ \t]*$")
_HASHTAG = re.compile(rb"(?m)^[^\s,;]+[,;\t ]#[^\W\d](?![^\n]* [^\W\d])")  # as the second end of an edge
_EDGE_ID = re.compile(r"(?i)(edge|link)?[ _.]?(id|no\.?|index)?")
_HEADINGS = 4  # the last of them may be edges
_WIDEST = 12  # of a table of edges whose columns have no names


def read_edge_text(file: InputFile, options: ReadOptions) -> Table:
    data = file.text.data
    if b"#" in data and _HASHTAG.search(data):
        data = re.sub(rb"(?m)^#[^\s,;]+", rb'"\g<0>"', data)
    if _DICTIONARY.search(data, 0, 1 << 14):
        return _without_dictionaries(data, options)
    table = _with_all_edges(data, file.header)
    if b"\n#" in data and (count := len(re.findall(rb"\n#\w", data.split(b"\n", table.lines[0] - 1)[-1]))):
        table.notes.append(f"skipped {counted(count, 'row')} with # in front, as comments")
    return table


def _with_all_edges(data: bytes, header: bool | None) -> Table:
    """Where vertices are words, an edge with no number looks like a heading. But its ends recur."""
    try:
        table = read_table(data, header)
    except ParseError:
        if header is None and (bare := _from_line(data, 1)) is not None:
            return bare
        raise
    if not table.skipped or table.has_numbers(int(is_index(table))):
        return table
    is_settled = header or bool(_named_ends(table, _ENDS[:1]))
    for line in table.skipped[is_settled:][-_HEADINGS:]:
        if (bare := _from_line(data, line)) is not None:
            above = b"\n".join(data.split(b"\n", line - 1)[:-1])
            is_named = len(bare.names) == len(table.names) and all(n.encode() in above for n in table.names)
            return replace(bare, names=table.names, skipped=table.skipped[:1]) if is_named else bare
    has_named_numbers = any(name and table.has_numbers(c) for c, name in enumerate(table.names))
    if any(table.names) and not (is_settled or has_named_numbers):
        names = quoted(", ".join(table.names))
        table.notes.append(f"took {names} as the header: if it is an edge, pass --no-header")
    return table


def edges_in(table: Table, options: ReadOptions) -> Network:
    _refuse_matrix(table)
    notes, columns = list(table.notes), range(int(is_index(table)), len(table.names))
    ends = _named_ends(table) or _first_two(table, list(columns), options.values or "weight", notes)
    others = [c for c in columns if c not in ends and (c > ends[0] or table.names[c])]
    column = None if options.ignores_weights else _weight_column(table, others, options.values, notes)
    if not (has_cells := filled(table.kinds[:, columns.start :]).any(axis=1)).all():
        table = table.rows(np.asarray(has_cells))
    has_weight = np.zeros(len(table), np.bool_) if column is None else table.kinds[:, column] < MISSING
    labels, ranks = vertices_in(table, ends, notes, has_weight | (column is None))
    is_edge = _whole_rows(table, ranks, has_weight)
    network = Network(labels, ranks if is_edge.all() else ranks[is_edge], notes=notes)
    if column is not None:
        weights = _weights(table if is_edge.all() else table.rows(is_edge), column)
        network.weight = table.names[column]
        network.attributes = {network.weight: lambda: weights}
    return network


def _without_dictionaries(data: bytes, options: ReadOptions) -> Table:
    """NetworkX writes the attributes of an edge as Python prints them. Only the weight is kept."""
    name = options.values or "weight"
    key = rb"['\"]%b['\"]: " % re.escape(name.encode())
    if re.search(key, data) and not options.ignores_weights:
        data = re.sub(rb"\{[^\n]*?%b(?:np\.\w+\(|')?([^,})']*).*" % key, rb"\1", data)
        table = read_table(re.sub(rb"(?m)(?<=[ \t,;])\{.*\}[ \t]*$", b"nan", data), False)
        return _of_three(replace(table, names=[*table.names[:-1], name]))
    names = ", ".join(map(quoted, dict.fromkeys(re.findall(rb"[{ ]'([^'\n]+)': ", data[: 1 << 16]))))
    if options.values:
        raise ParseError(f"the edges have no attribute {quoted(name)}: they have {names or 'none'}")
    table = read_table(_DICTIONARY.sub(b"", data), False)
    if names and not options.ignores_weights:
        table.notes.append(f"--values (weight in Python) takes one of {names}")
    return _of_three(table, 2)


def _of_three(table: Table, width: int = 3) -> Table:
    if len(table.names) != width:
        raise table.error(0, "the names of the vertices have blanks: write the list with another delimiter")
    return table


def _from_line(data: bytes, line: int) -> Table | None:
    """The table that starts on this line with no header, if the line names a vertex of a later row."""
    with suppress(ParseError):
        table = read_table(b"\n" * (line - 1) + data.split(b"\n", line - 1)[-1], False)
        if len(table) > 1 and len(table.names) > 1:
            rest = table.rows(slice(1, None))
            names_numbers = any(
                table.kinds[0, c] == TEXT and rest.has_numbers(c) for c in range(2, len(table.names))
            )
            ends = {table.word(0, 0), table.word(0, 1)} - {""}
            if ends & {*rest.labels(0).labels, *rest.labels(1).labels} and (line > 1 or not names_numbers):
                return table
    return None


def _refuse_matrix(table: Table) -> None:
    is_square, is_named = False, any(table.names)
    if len(table) > 2 and len(table.names) - len(table) in (0, 1) and not _named_ends(table):
        square = table.values[:, -len(table) :]
        diagonal = np.nan_to_num(square.diagonal())
        is_symmetric = np.allclose(square, square.T, equal_nan=True) and TEXT not in table.kinds[:, 1:]
        is_hollow = not diagonal.any() and (len(table) > 3 or not square[1, 0])
        is_square = (is_symmetric and np.allclose(diagonal, diagonal[0])) or is_hollow or len(table) > _WIDEST
    if not is_square and not is_named and 1 < len(table) < 4 < len(table.names):
        raise ParseError("an edge is a row, and there are few rows and many columns: transpose the table")
    if is_square or (len(table.names) > _WIDEST and not is_named):
        raise ParseError(
            "this looks like a matrix, and not like a row for each edge: pass --as distances, with "
            "--no-data 0 if 0 means no edge (rips_filtration(distances=..., no_data=0) in Python)"
        )


def _named_ends(table: Table, names: list[list[re.Pattern[str]]] = _ENDS) -> list[int]:
    for patterns in names:
        found = [[c for c, name in enumerate(table.names) if pattern.fullmatch(name)] for pattern in patterns]
        # Short names may mean something else, and a DataFrame's columns are numbered.
        is_likely = patterns is _ENDS[0] or (
            found[0][:1] == [int(is_index(table))] and "0" not in table.names
        )
        if is_likely and list(map(len, found)) == [1, 1]:
            return found[0] + found[1]
    return []


def _first_two(table: Table, columns: list[int], weight: str, notes: list[str]) -> list[int]:
    columns = [c for c in columns if not table.is_empty(c) and table.names[c].casefold() != weight.casefold()]
    if len(columns) < 2:
        raise ParseError("an edge has two ends, and there are fewer than two columns")
    is_named = not (table.names[columns[0]] or "0").isdecimal()
    is_text = [(table.kinds[:, c] == TEXT).mean() > 0.5 for c in columns]
    # An index with no header counts the rows.
    is_counter = len(table) > 3 and np.array_equal(table.values[:, columns[0]], range(len(table)))
    is_counter &= not is_named and (len(columns) > 3 or is_text[2:] == [True])
    if is_counter or (len(columns) > 2 and _EDGE_ID.fullmatch(table.names[columns[0]] or "-")):
        columns, is_text = columns[1:], is_text[1:]
    if not is_named and table.objects is None and is_text[2:3] == [True]:
        raise ParseError(
            "the third column has text, and no weights: put a header such as source,target,weight above "
            "the columns, and quote names that have blanks"
        )
    if is_counter or (is_named and len(table.names) - (is_index(table) and not table.names[0]) > 2):
        notes.append(
            f"took the ends of the edges from {table.title(columns[0])} and {table.title(columns[1])}; "
            "to take others, call them source and target"
        )
    return columns[:2]


def _weight_column(table: Table, others: list[int], wanted: str | None, notes: list[str]) -> int | None:
    names = [table.names[c] or str(c) for c in others]
    if (name := called(wanted or "weight", names)) is not None:
        if names.count(name) > 1:
            raise ParseError(f"several columns are called {quoted(name)}: give each a name of its own")
        return others[names.index(name)]
    numeric = [c for c in others if table.has_numbers(c) and not ROW_NAME.fullmatch(table.names[c])]
    listed = ", ".join(quoted(name) for c, name in zip(others, names, strict=True) if c in numeric)
    if wanted:
        rest = f"choose from {listed}" if listed else "no other column has numbers"
        raise ParseError(f"no column of weights is called {quoted(wanted)}: {rest}")
    if not numeric:
        # A third column with no name is the weights, whatever is wrong with it.
        is_third = (
            len(others) == 1 and (table.names[others[0]] or "2") == "2" and not table.is_empty(others[0])
        )
        return others[0] if is_third else None
    is_named = not (table.names[numeric[0]] or "0").isdecimal()
    if len(numeric) > 1 and is_named:
        raise ParseError(
            f"several columns may be the weights: choose from {listed} with --values (weight in Python)"
        )
    if len(numeric) > 1 or (is_named and table.names[numeric[0]].lower() not in ("w", "weights")):
        notes.append(f"took the weights from {table.title(numeric[0])}")
    return numeric[0]


def _whole_rows(table: Table, ranks: Ids, has_weight: Mask) -> Mask:
    """Which rows are edges. A row with nothing but a source is a vertex."""
    no_source, no_target = (ranks < 0).T
    if (is_wrong := (no_target & has_weight) | (no_source & ~no_target)).any():
        row = int(is_wrong.argmax())
        raise table.error(
            row, f"this row has no {'target' if no_target[row] else 'source'}, so it is no edge"
        )
    return np.asarray(~no_target)


def _weights(table: Table, column: int) -> Array:
    if table.objects is None:
        return table.numbers(slice(column, column + 1))[:, 0]
    weights = table.objects(column)[table.lines - 1]
    if weights.dtype == object:
        weights[table.kinds[:, column] == MISSING] = None
    return weights
