"""A write of loops as a series of states. Earlier loops of the name stay until the new loops are whole."""

import uuid
from typing import Any, NamedTuple

from morsedb.store import labels, schema
from morsedb.store.client import capacity
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.header import ONLY_LOOPS, State
from morsedb.store.loops import cycles, scaffold
from morsedb.store.loops.cycles import Anchors, Cycle
from morsedb.store.writer import Writer

# The Cycle nodes say it too, in case the Complex node is deleted.
_PROPERTIES = f"{cycles.CYCLES} RETURN collect(DISTINCT toStringOrNull(s.morsedb_scaffold))"


class Loops(NamedTuple):
    """What a write is about to store."""

    cycles: list[Cycle]  # from the longest
    label_type: str
    anchors: Anchors | None  # None for a compact complex
    property: str | None
    edges: list[scaffold.Edge]  # that get the property


def write(writer: Writer, loops: Loops) -> None:
    connection, name, key, token = writer.connection, writer.name, loops.property, uuid.uuid4().hex[:12]
    cycles.refuse_annotated(connection, name)
    if loops.anchors is not None:
        cycles.check_anchors(connection, loops.anchors)
    records = [] if key is None else scaffold.plan(connection, name, key, loops.edges, token)
    size = cycles.size_on_disk(loops.cycles) + 3 * len(records) * capacity.PROPERTY_RECORD
    capacity.require(connection, size, f"the loops of '{name}'")
    # Until it is ready, this says what there may be to remove.
    keys = sorted({*_properties(writer), *filter(None, [key])})
    if (before := writer.existing) is None:
        empty = {"kind": ONLY_LOOPS, "f_vector": [], "id_count": 0, "fingerprint": "", "label_type": ""}
        writer.create(State.ADDING_LOOPS, **empty, schema_version=schema.VERSION, scaffold_keys=keys)
    else:
        writer.enter(State.ADDING_LOOPS, scaffold_keys=keys, **before.versioned(True))
    try:
        is_text = loops.label_type != labels.INTEGER
        cycles.write(writer, loops.cycles, loops.anchors, is_text, morsedb_token=token, morsedb_scaffold=key)
        if key is not None:
            scaffold.announce(writer, key, records)
    except (StoreError, QueryError):
        finish(writer)
        raise
    facts: dict[str, Any] = {
        "cycles": len(loops.cycles),
        "cycles_token": token,
        "scaffold": key,
        "label_type": loops.label_type,
    }
    writer.enter(State.SWITCHING_LOOPS, stamp=writer.header.has_only_loops, **facts)
    finish(writer)


def finish(writer: Writer) -> None:
    """End a write: it is undone if it has not been decided."""
    header = writer.header
    keep_only(writer, header.cycles_token)
    if header.has_only_loops and header.cycles_token is None:
        writer.remove()
    else:
        writer.enter(State.READY, scaffold_keys=None, **header.versioned(bool(header.flow or header.trace)))


def keep_only(writer: Writer, token: str | None) -> None:
    """Remove what any other write has stored. With no token, remove all."""
    for key in _properties(writer):
        scaffold.settle(writer, key, token)
    cycles.delete(writer, but=token)


def _properties(writer: Writer) -> list[str]:
    named = writer.existing.scaffold_keys if writer.existing else ()
    return sorted({*named, *writer.connection.rows(_PROPERTIES, name=writer.name)[0][0]})
