"""Internal: the two ways to store a complex, and here the only place that chooses between them.

protocol        what the rest of morsedb may ask of a layout
full            every cell is a node, and the graph may be edited by hand
compact         the cells are packed, and only the critical cells are nodes
bulk            a large first complex in full, through neo4j-admin
"""

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.values.values import Values
from morsedb.store import kinds
from morsedb.store.client.connection import Connection
from morsedb.store.errors import holds_only_loops
from morsedb.store.graph.values import describe
from morsedb.store.header import Header
from morsedb.store.layouts.compact import CompactLayout
from morsedb.store.layouts.full import FullLayout
from morsedb.store.layouts.protocol import Contents, EditScope, MorseSource, StorageLayout

__all__ = ["Contents", "EditScope", "MorseSource", "StorageLayout", "contents_of", "layout_of"]


def layout_of(connection: Connection, header: Header) -> StorageLayout:
    if header.has_only_loops:
        raise holds_only_loops(header.name)
    return (CompactLayout if header.compact else FullLayout)(connection, header)


def contents_of(space: Cells | Values, compact: bool | None = None) -> Contents:
    """What an ingest is about to write. All that can be refused is refused here."""
    if compact not in (None, True, False):
        raise InputError(f"compact must be True, False or None, not {compact!r:.60}")
    cells, values = (space.cells, space) if isinstance(space, Values) else (space, None)
    kind = kinds.named(cells.kind)
    facts = {**kind.facts(cells), "values": values and describe(values)}
    is_compact = kind.is_compact_by_default(cells) if compact is None else compact
    version = max(kind.version(cells), 1 if values is None else 2)
    return (CompactLayout if is_compact else FullLayout).contents(cells, values, facts, version)
