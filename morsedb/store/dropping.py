"""Delete a complex, trusting nothing that its Complex node says."""

from functools import partial

from morsedb.store import header
from morsedb.store.graph import annotations, cells, chunks, runs
from morsedb.store.header import BLOCK, State
from morsedb.store.loops import cycles, scaffold
from morsedb.store.loops.changes import keep_only
from morsedb.store.writer import Batch, Writer

_A_CELL = f"{cells.NAMED} WHERE s.morsedb_id IS :: INTEGER NOT NULL RETURN s.morsedb_id LIMIT 1"
_CLAIMS = "MATCH (c:MorseDB:Complex) RETURN c.name = $name, c.number, c.first_id"


def drop(writer: Writer) -> None:
    name = writer.name
    is_trusted = writer.existing is not None and writer.existing.state != header.DAMAGED
    # What there may be to remove from the user's relationships.
    keys = list(writer.header.scaffold_keys) if is_trusted else scaffold.search(writer.connection, name)
    if writer.existing:
        unmark = partial(runs.mark_active, name=name, run=None)
        writer.enter(State.DROPPING, unmark, active_run=None, scaffold_keys=keys)
    elif keys or _some_ids(writer) or any(part.exist(writer.connection, name) for part in (chunks, cycles)):
        # Its Complex node has been deleted.
        create = "CREATE (:Complex:MorseDB {name: $name})"
        writer.enter(State.DROPPING, lambda tx: tx.run(create, name=name), scaffold_keys=keys)
    else:
        raise header.unknown(writer.connection, name)
    finish(writer)


def finish(writer: Writer) -> None:
    keep_only(writer, None)
    annotations.delete(writer)
    for number in _numbers(writer):
        # Either block can hold a replacement that was being staged.
        cells.delete(writer, (2 * number + 1) * BLOCK)
        cells.delete(writer, 2 * number * BLOCK)
    cells.delete_all(writer, cells.WITH_VERTICES)
    chunks.delete(writer, but=[])
    writer.write([Batch.draining(runs.DELETE_SOME, name=writer.name)])
    writer.remove()


def _some_ids(writer: Writer) -> list[int]:
    queries = (header.relabelled(_A_CELL, label) for label in header.LABELS)
    return [cell for query in queries for (cell,) in writer.connection.rows(query, name=writer.name)]


def _numbers(writer: Writer) -> set[int]:
    """The pairs of blocks that anything ties to this complex, and nothing to another."""
    rows = writer.connection.rows
    ours = {cell // (2 * BLOCK) for cell in _some_ids(writer)}
    others: set[int] = set()
    for is_ours, number, first_id in rows(_CLAIMS, name=writer.name):
        claims = [number] if type(number) is int else []
        claims += [first_id // (2 * BLOCK)] if type(first_id) is int else []
        if is_ours:
            ours.update(claims)
        else:
            others.update(claims[:1])
    return {number for number in ours - others if 0 <= number < BLOCK - 1}
