"""The critical cells of the active matching."""

from operator import itemgetter

from neo4j import Record

from morsedb import queries
from morsedb.core.errors import InputError
from morsedb.core.types import Cell
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.reports import edited_matching


def critical_cells(layout: StorageLayout, dim: int | None) -> list[tuple[int, Cell]]:
    """(dimension, cell) for each critical cell of dimension `dim`, or of any dimension."""
    header = layout.header
    header.require_matching()
    if dim is not None and not hasattr(dim, "__index__"):
        raise InputError(f"the dimension must be an integer, not {dim!r:.60}")
    if dim is not None and not 0 <= dim < len(header.f_vector):
        return []
    if (edited := edited_matching(layout)) is not None:
        dims = range(len(header.f_vector)) if dim is None else [dim]
        return [(d, cell) for d in dims for cell in edited.critical_cells(d)]
    rows = critical_rows(layout.connection, header, None if dim is None else int(dim))
    return [(row["dim"], labels.decode(header.label_type, row["vertices"])) for row in rows]


def critical_rows(connection: Connection, header: Header, dim: int | None) -> list[Record]:
    """The rows are sorted here, since the server would have to hold them all."""
    rows = connection.rows(queries.text("critical"), complex=header.name, dim=dim)
    return sorted(rows, key=itemgetter("dim", "id"))
