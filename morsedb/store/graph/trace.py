"""The trace of the active run, as properties of FACET."""

from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph.gradient import EACH_PAIR, in_batches
from morsedb.store.header import CELLS, Header
from morsedb.store.writer import Batch, Writer, drain

if TYPE_CHECKING:
    from morsedb.store.graph.gradient import Arrows

_BATCH = 5_000
_PROPERTIES = ("step", "component", "role", "added", "min_facet_component")
_FACETS = f"{CELLS} MATCH (s)-[r:FACET]->()"
_TAKEN = f"""{_FACETS}
RETURN max(CASE {" ".join(f"WHEN r.{key} IS NOT NULL THEN '{key}'" for key in _PROPERTIES)} END)"""
_REMOVE = drain(
    f"{_FACETS} WHERE r.step IS NOT NULL", "REMOVE " + ", ".join(f"r.{key}" for key in _PROPERTIES)
)


def write(writer: Writer, arrows: "Arrows") -> None:
    ids, trace = arrows.pulled.ids, arrows.gradient.trace
    assert trace is not None
    properties = {"step": np.arange(1, len(trace.marks) + 1), **trace.columns(arrows.gradient.algorithm)}
    query = f"{EACH_PAIR} SET " + ", ".join(f"r.{key} = ${key}[i]" for key in properties)
    # By cell, so that a batch writes to few pages.
    order = np.argsort(trace.cofacets, kind="stable")
    columns = {"ids": ids[trace.cofacets], "facets": ids[trace.facets], **properties}
    with progress.task("Writing the trace", len(order)) as advance:
        writer.write(
            in_batches(writer.header.fit(query), {key: own[order] for key, own in columns.items()}), advance
        )


def delete(writer: Writer) -> None:
    writer.write(Batch.over(writer.header.fit(_REMOVE), writer.header.ids, _BATCH, True))


def refuse_users_own(connection: Connection, header: Header) -> None:
    """Storing and deleting the trace would destroy a property that has one of its names."""
    rows = () if header.traced else header.read(connection, _TAKEN, lambda _: None)
    if taken := next((key for (key,) in rows if key), None):
        raise StoreError(
            f"you have given FACET relationships of '{header.name}' the property {taken}, "
            "which the trace would replace: choose another name for it"
        )
