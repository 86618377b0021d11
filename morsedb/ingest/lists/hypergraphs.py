"""Hypergraphs: HIF, XGI's JSON, A. Benson's pairs of files, and tables with a row for each membership.

Each hyperedge is a simplex.
"""

import re
from typing import Any

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import Coded
from morsedb.core.types import Array
from morsedb.ingest.draft import Draft, ParseError, from_lists, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.lists import facets
from morsedb.ingest.lists.headers import SETTLE, VERTEX_COLUMN, refuse_footer
from morsedb.ingest.text.labels import label_from_text
from morsedb.ingest.text.ragged import RaggedTable, split_table, unquoted
from morsedb.ingest.text.rows import floats, whole

_MOST_TITLES = 3
_SUFFIX = r"s?([ _.-]?(id|idx|index|name|label))?"
_GROUP = re.compile(rf"(?i)((hyper[ _-]?)?edge|simplex|simplice|facet|face|cell|element|group|set){_SUFFIX}")
_MEMBER = re.compile(rf"(?i)(node|vertex|vertice|member){_SUFFIX}")


def from_hif(record: dict[str, Any]) -> Draft:
    try:
        edges: dict[Any, list[Any]] = {}
        for incidence in record["incidences"]:
            if type(incidence["edge"]) not in (int, str):
                raise TypeError
            edges.setdefault(incidence["edge"], []).append(incidence["node"])
        draft = _from_edges("hif", list(edges.values()), [node["node"] for node in record.get("nodes", [])])
    except (KeyError, TypeError):
        raise ParseError(
            "each of HIF's incidences needs an edge and a node, and each of its nodes a node"
        ) from None
    if record.get("network-type") == "directed":
        draft.notes.append("left out the directions: the head and the tail of an edge are one simplex")
    return draft


def from_xgi(record: dict[str, Any]) -> Draft:
    try:
        edges = list(record["edge-dict"].values())
        if not set(map(type, edges)) <= {list}:
            raise TypeError
        return _from_edges("xgi", edges, list(record.get("node-data", {})))
    except (AttributeError, TypeError):
        raise ParseError("XGI's edge-dict must give a list of nodes for each edge") from None


def _from_edges(format: str, edges: list[list[Any]], nodes: list[Any]) -> Draft:
    """The draft of some hyperedges and nodes. Text that is an integer is read as one, as XGI needs."""
    labels = dict.fromkeys([*nodes, *(node for edge in edges for node in edge)])
    read = {
        word: label for word in labels if isinstance(word, str) and (label := label_from_text(word)) != word
    }
    if format == "hif" and not labels.keys().isdisjoint(read.values()):
        read = {}  # there 1 and "1" are two nodes
    rows = [list(dict.fromkeys(map(read.get, edge, edge))) for edge in edges if edge]
    return from_lists(format, [*rows, *([read.get(node, node)] for node in nodes)], "the hypergraph")


def is_benson(file: InputFile) -> bool:
    source = file.source
    is_half = source in (source.part("simplices"), source.part("nverts"))
    return (
        is_half
        and all(map(source.part, ("simplices", "nverts")))
        and not re.search(rb"[^0-9\s]|[0-9][ \t]+[0-9]", file.text.data[:4096])
    )


def read_benson(file: InputFile) -> Draft:
    def numbers(role: str) -> Array:
        if (other := file.source.part(role)) is None:
            raise ParseError("Benson's format needs NAME-simplices.txt and NAME-nverts.txt, side by side")
        try:
            return floats(file.beside(other).text.data, exact=np.dtype(np.int64))
        except ParseError as error:
            raise ParseError(f"in the {role} file, {error}") from None

    values, sizes = whole(numbers("simplices")), whole(numbers("nverts"))
    if (sizes < 1).any() or (sizes > len(values)).any() or sizes.sum() != len(values):
        raise ParseError(f"the nverts file does not count the {len(values):,} vertices in the simplices file")
    draft = _grouped(Draft("benson", values, sizes), np.repeat(np.arange(len(sizes)), sizes))
    if file.source.part("times"):
        try:
            if len(times := numbers("times")) != len(sizes):
                raise ParseError("there is not one for each simplex")
            draft.data.filtration = times.astype(np.float64)
        except ParseError as error:
            draft.notes.append(f"did not keep the times: {error}")
    return draft


def has_membership_header(file: InputFile) -> bool:
    head = file.opening(4096)
    if file.header is False or not _MEMBER.search(head[:1000].decode(errors="replace")):
        return False
    try:
        return _header(split_table(head if len(head) < 4096 else head.rpartition(b"\n")[0])) is not None
    except ParseError:
        return False


def _header(table: RaggedTable) -> tuple[int, tuple[int, int]] | None:
    """The row of the header, and its columns for the simplex and the vertex. Titles may come before it."""
    for i in range(min(len(table), _MOST_TITLES + 1)):
        names = list(map(unquoted, table.row(i)))
        if not (columns := _columns(names)) or table.sizes[i:].max() > len(names):
            continue
        is_prose = not table.delimiter and (len(names) != 2 or re.search(r"(?i)(s|\bset)\b", " ".join(names)))
        are_labels = table.rows_with(table.cells_of_row(i, set(table.row(i)) - {""})).sum() > 1
        if not is_prose and not (i and are_labels):
            return i, columns
    return None


def read_members(file: InputFile) -> Draft:
    """The draft of a table of memberships. Without the usual names, the columns are simplex and vertex."""
    table, notes = split_table(file.text.data), []
    if not table:
        raise ParseError("there are no rows")
    titles, named = (file.header is not False and _header(table)) or (0, None)
    if titles:
        notes.append(f"skipped {counted(titles, 'row')} above the header")
        table.keep_rows(np.arange(len(table)) >= titles)
    names = list(map(unquoted, table.row(0)))
    group, member = named or (0, 1)
    if named or file.header:
        table.keep_rows(np.arange(len(table)) > 0)
    elif (
        file.header is None
        and not table.rows_with(table.cells_of_row(0, set(table.row(0))))[1:].any()
        and len(table) > 1
    ):
        raise ParseError(f"the first row may be a header or a membership: {SETTLE}", table.line(0))
    if not table:
        raise ParseError("there are no memberships below the header")
    if file.header is not False:
        refuse_footer(table, notes)
    columns, blank = table.column_numbers(), table.cells_in([""])
    whole_rows = table.rows_with((columns == group) & ~blank) & table.rows_with((columns == member) & ~blank)
    if not whole_rows.all():
        raise ParseError("a membership needs a simplex and a vertex", table.line(int(whole_rows.argmin())))
    if named:
        notes.append(
            f"read each {quoted(names[group])} as a simplex, with its {quoted(names[member])} as vertices"
        )
    if table.sizes.max() > 2:
        notes.append("left out the other columns")
    owners = table.codes[columns == group]
    table.keep_cells(columns == member)
    draft = facets.from_table(table, header=False, insisted=False)[0]
    if len(draft.sizes) != len(owners):
        raise ParseError("a membership has NA or NaN for its vertex: delete that row")
    draft.format = "members"
    draft.notes = notes + [note for note in draft.notes if "single vertex" not in note]
    file.text.note_code_page(draft)
    return _grouped(draft, owners)


def _columns(names: list[str]) -> tuple[int, int] | None:
    """The columns of the simplex and the vertex. None if other columns may hold vertices too."""
    groups, members = (
        [i for i, name in enumerate(names) if kind.fullmatch(name)] for kind in (_GROUP, _MEMBER)
    )
    vertices = sum(bool(VERTEX_COLUMN.fullmatch(name)) for i, name in enumerate(names) if i not in members)
    return (groups[0], members[0]) if len(groups) == len(members) == 1 and not vertices else None


def _grouped(draft: Draft, owners: Array) -> Draft:
    """The draft with the vertices of each owner brought together, each once."""
    assert not isinstance(draft.values, list)
    codes = draft.values.codes if isinstance(draft.values, Coded) else draft.values
    order = np.lexsort([codes, owners])
    is_new = np.append(True, (np.diff(owners[order]) != 0) | (np.diff(codes[order]) != 0))
    if not is_new.all():
        draft.notes.append(f"passed over {counted(int((~is_new).sum()), 'repeated membership')}")
    order = order[is_new]
    draft.values = (
        Coded(draft.values.labels, codes[order]) if isinstance(draft.values, Coded) else codes[order]
    )
    draft.sizes, draft.lines = np.unique(owners[order], return_counts=True)[1], None
    return draft
