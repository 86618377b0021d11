"""The trace of the active run, as properties of FACET."""

import numpy as np

from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Longs
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph.gradient import EACH_PAIR, in_batches
from morsedb.store.header import CELLS, Header, State
from morsedb.store.writer import Batch, Writer, drain

_BATCH = 5_000
_FACETS = f"{CELLS} MATCH (s)-[r:FACET]->()"
# The trace that is there owns its properties on the relationships that have a step.
_TAKEN = f"""{_FACETS} UNWIND keys(r) AS key
WITH r, key WHERE key IN $new AND NOT (key IN $old AND r.step IS NOT NULL) RETURN max(key)"""
_REMOVE = drain(f"{_FACETS} WHERE r.step IS NOT NULL", "SET r += $nulls")


def properties(gradient: Gradient) -> dict[str, Array]:
    assert gradient.trace is not None
    return {"step": np.arange(1, len(gradient.trace.marks) + 1), **gradient.trace.columns(gradient.algorithm)}


def write(writer: Writer, ids: Longs, gradient: Gradient) -> None:
    trace, values = gradient.trace, properties(gradient)
    assert trace is not None
    # Before the first write, so that the node says what there may be to delete.
    writer.enter(State.MATCHING, trace=list(values), **writer.header.versioned(True))
    query = f"{EACH_PAIR} SET " + ", ".join(f"r.{key} = ${key}[i]" for key in values)
    # By cell, so that a batch writes to few pages.
    order = np.argsort(trace.cofacets, kind="stable")
    columns = {"ids": ids[trace.cofacets], "facets": ids[trace.facets], **values}
    with progress.task("Writing the trace", len(order)) as advance:
        columns = {key: column[order] for key, column in columns.items()}
        writer.write(in_batches(writer.header.fit(query), columns), advance)


def delete(writer: Writer) -> None:
    header = writer.header
    writer.write(Batch.over(header.fit(_REMOVE), header.ids, _BATCH, True, nulls=dict.fromkeys(header.trace)))


def refuse_users_own(connection: Connection, header: Header, gradient: Gradient) -> None:
    """Storing and deleting the trace would destroy a property that has one of its names."""
    rows = header.read(
        connection, _TAKEN, lambda _: None, new=list(properties(gradient)), old=list(header.trace)
    )
    if taken := next((key for (key,) in rows if key), None):
        raise StoreError(
            f"you have given FACET relationships of '{header.name}' the property {taken}, "
            "which the trace would replace: choose another name for it"
        )
