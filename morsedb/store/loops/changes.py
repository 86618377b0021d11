"""A write of loops as a series of states. Earlier loops of the name stay until the new loops are whole."""

import uuid
from contextlib import nullcontext
from typing import Any, NamedTuple

from morsedb.store import labels, lock, schema
from morsedb.store.client import capacity
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.header import ONLY_LOOPS, State
from morsedb.store.loops import cycles, scaffold
from morsedb.store.loops.cycles import Anchors, Cycle
from morsedb.store.writer import Writer


class Loops(NamedTuple):
    """What a write is about to store."""

    cycles: list[Cycle]  # from the longest
    label_type: str
    anchors: Anchors | None  # None for a compact complex
    property: str | None
    edges: list[scaffold.Edge]  # that get the property


def write(writer: Writer, loops: Loops) -> None:
    # Writes under other names may want the same property. The last character is one that no name can have.
    resource = f"{loops.property}\N{ZERO WIDTH SPACE}"
    with nullcontext() if loops.property is None else lock.holding(writer.connection, resource, wait=True):
        _write(writer, loops)


def drop(writer: Writer) -> None:
    """Remove the loops of a name, and leave any complex that has it."""
    if writer.header.cycles is None:
        raise StoreError(f"'{writer.name}' has no stored loops")
    keys = list(writer.header.scaffold_keys)
    writer.enter(State.SWITCHING_LOOPS, scaffold_keys=keys, cycles=None, cycles_token=None, scaffold=None)
    finish(writer)


def _write(writer: Writer, loops: Loops) -> None:
    connection, name, key, token = writer.connection, writer.name, loops.property, uuid.uuid4().hex[:12]
    cycles.refuse_annotated(connection, name)
    if loops.anchors is not None:
        cycles.check_anchors(connection, loops.anchors)
    records = [] if key is None else scaffold.plan(connection, name, key, loops.edges, token)
    size = cycles.size_on_disk(loops.cycles) + 3 * len(records) * capacity.PROPERTY_RECORD
    capacity.require(connection, size, f"the loops of '{name}'")
    # Until it is ready, this says what there may be to remove.
    keys = sorted({*(writer.existing.scaffold_keys if writer.existing else ()), *filter(None, [key])})
    if (before := writer.existing) is None:
        empty = {"kind": ONLY_LOOPS, "f_vector": [], "id_count": 0, "fingerprint": "", "label_type": ""}
        writer.create(State.ADDING_LOOPS, **empty, schema_version=schema.VERSION, scaffold_keys=keys)
    else:
        writer.enter(State.ADDING_LOOPS, scaffold_keys=keys, **before.versioned(True))
    try:
        is_text = loops.label_type != labels.INTEGER
        cycles.write(writer, loops.cycles, loops.anchors, is_text, token)
        if key is not None:
            scaffold.write(writer, key, records)
    except (StoreError, QueryError) as error:
        finish(writer)
        if isinstance(error, QueryError) and "Constraint" in error.code:
            raise StoreError(
                f"a constraint of yours on Cycle or THROUGH forbids the loops. {error}"
            ) from error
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
    for key in writer.header.scaffold_keys:
        scaffold.settle(writer, key, token)
    cycles.delete(writer, but=token)
