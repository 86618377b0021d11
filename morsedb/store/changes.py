"""Each change to a stored complex as a series of states, and how an interrupted one is mended.

A change has one transaction that decides it. Interrupted before that, it is undone; after, finished.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from neo4j import Transaction

from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.server.errors import DiskFullError
from morsedb.store import dropping, header, schema
from morsedb.store.client import room
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.graph import cells, gradient, morse, runs
from morsedb.store.header import DAMAGED, State
from morsedb.store.lock import BusyError
from morsedb.store.migrations import migrate
from morsedb.store.writer import Writer, locked

if TYPE_CHECKING:
    from morsedb.store.graph.pull import Pulled

_ADOPT = f"""{cells.ADDED} WITH s LIMIT $count WITH collect(s) AS added
UNWIND range(0, $count - 1) AS i WITH added[i] AS s, i SET s.morsedb_id = $first + i
"""


@contextmanager
def writing(connection: Connection, name: str, *, wait: bool = True) -> Iterator[Writer]:
    """The lock on a name, with whatever its last holder left undone put right."""
    with locked(connection, name, wait=wait) as writer:
        try:
            _put_right(writer)
        except (StoreError, QueryError) as error:
            with suppress(QueryError):
                writer.give_up_mending()
            raise StoreError(f"could not mend '{name}', and morsedb drop deletes it: {error}") from error
        yield writer


def tidy(connection: Connection, *, wait_for: tuple[State, ...] = ()) -> list[tuple[str, str]]:
    """Mend every abandoned change. Returns the name and state of what is still not whole.

    One that has failed before, or that the disk has no room for, is left alone, so that it does not hold
    up commands on the others.
    """
    left = []
    for name, state, has_failed in header.unfinished(connection):
        if not has_failed and not room.is_used_up(connection):
            try:
                with writing(connection, name, wait=state in wait_for):
                    continue
            except BusyError:
                pass
            except DiskFullError as error:
                progress.note(f"Could not mend '{name}': {error}")
                connection.revive()
            except (StoreError, QueryError, InputError) as error:
                progress.note(f"Warning: {error}")
        left.append((name, state))
    return left


def check_free(connection: Connection, name: str, found: header.Header | None, replace: bool) -> None:
    if found and not replace:
        raise StoreError(
            f"'{name}' is stored already: give --replace (replace=True in Python), or choose another --name"
        )
    if not found and (count := sum(cells.count_added(connection, name, label) for label in header.LABELS)):
        raise StoreError(
            f"{count:,} Simplex or Cell nodes that morsedb did not write have complex '{name}': "
            "choose another --name"
        )


def ingest(writer: Writer, content: cells.Content) -> None:
    facts = content.facts
    room.require(writer.connection, cells.size_on_disk(content), f"storing '{writer.name}'")
    if writer.found is None:
        writer.create(**facts)
        cells.write(writer, content, writer.header.first_id, writer.name)
        writer.enter(State.READY, stamp=True)
        return
    spare = writer.header.spare_id
    writer.enter(State.REPLACING)
    cells.write(writer, content, spare, None)
    forget = lambda tx: runs.delete_all(tx, writer.name)  # noqa: E731
    writer.enter(State.SWAPPING, forget, stamp=True, first_id=spare, active_run=None, **facts)
    _finish_swap(writer)


def pull_for_writing(writer: Writer) -> "Pulled":
    """The graph as it is now. Cells that someone has added become part of the complex."""
    from morsedb.store.graph.pull import AddedError, pull

    with suppress(AddedError):
        return pull(writer.connection, writer.header)
    for added in split(
        range(cells.count_added(writer.connection, writer.name, writer.header.label)), cells.BATCH // 4
    ):
        _adopt(writer, len(added))
    return pull(writer.connection, writer.header)


def add_run(writer: Writer, pulled: "Pulled", matching: Matching, stored: dict[str, Any]) -> int:
    run = runs.next_number(writer.connection, writer.name)
    activate(writer, pulled, matching, run, stored)
    return run


def activate(
    writer: Writer, pulled: "Pulled", matching: Matching, run: int, new: dict[str, Any] | None = None
) -> None:
    facts = cells.describe(pulled.cells)

    def decide(tx: Transaction) -> None:
        runs.mark_active(tx, writer.name, None)
        if new is not None:
            runs.create(tx, writer.name, {**new, "run": run, "fingerprint": facts["fingerprint"]})

    size = gradient.size_on_disk(pulled, gradient_of(matching).partner) + (len(new["pairs"]) if new else 0)
    # What the Morse complex frees cannot be told, so a matching that replaces one is given the chance.
    room.require(writer.connection, size * (not writer.header.morse_complex), f"matching '{writer.name}'")
    writer.enter(State.MATCHING, decide, active_run=run, **facts)
    _finish_matching(writer, pulled, matching)


def connect_critical_cells(writer: Writer, pulled: "Pulled", matching: Matching) -> int:
    from morsedb.algorithms.homology.chains import incidences

    levels = [incidences(gradient_of(matching), dim) for dim in range(1, pulled.cells.dim + 1)]
    count = sum(len(level.cells) for level in levels)
    progress.note(f"Writing {count:,} MORSE relationship{'s' * (count != 1)}.")
    size = count * morse.SIZE_ON_DISK * (not writer.header.morse_complex)
    room.require(writer.connection, size, f"the Morse complex of '{writer.name}'")
    writer.enter(State.CONNECTING)
    if writer.header.morse_complex:
        morse.delete(writer)
    morse.write(writer, levels, pulled.ids)
    writer.enter(State.READY, morse_complex=True)
    return count


def _adopt(writer: Writer, count: int) -> None:
    before = writer.header
    parameters = {"name": writer.name, "first": before.ids.stop, "count": count}
    writer.enter(
        before.state, lambda tx: tx.run(before.fit(_ADOPT), parameters), id_count=before.id_count + count
    )


def _put_right(writer: Writer) -> None:
    if writer.found is None:
        return
    if writer.header.state == DAMAGED:
        raise StoreError("its Complex node has lost a property")
    while (
        writer.header.state != State.DROPPING and (version := writer.header.schema_version) < schema.VERSION
    ):
        migrate(writer, version)
    if writer.header.state != State.READY:
        _mend(writer)


def _mend(writer: Writer) -> None:
    state = writer.header.state
    if state not in _MENDS:
        raise StoreError(f"it is in the state '{state}', which morsedb does not know")
    what, mend = _MENDS[state]
    progress.note(f"{what} '{writer.name}'.")
    writer.enter(state)
    mend(writer)


def _undo_ingest(writer: Writer) -> None:
    cells.delete(writer, writer.header.first_id)
    writer.remove()


def _undo_replace(writer: Writer) -> None:
    cells.delete(writer, writer.header.spare_id)
    writer.enter(State.READY)


def _undo_connecting(writer: Writer) -> None:
    morse.delete(writer)
    writer.enter(State.READY, morse_complex=False)


def _finish_swap(writer: Writer) -> None:
    cells.delete(writer, writer.header.spare_id)
    cells.delete_added(writer)
    cells.publish(writer)
    writer.enter(State.READY)


def _finish_matching(writer: Writer, pulled: "Pulled | None", matching: Matching | None) -> None:
    if writer.header.morse_complex:
        morse.delete(writer)
    if pulled is None or matching is None:
        gradient.clear(writer)
    else:
        gradient.write(writer, pulled, gradient_of(matching).partner)
    run = None if matching is None else writer.header.active_run
    writer.enter(
        State.READY, lambda tx: runs.mark_active(tx, writer.name, run), active_run=run, morse_complex=False
    )


def _resume_matching(writer: Writer) -> None:
    from morsedb.store.graph.pull import pull

    pulled = matching = None
    try:
        pulled = pull(writer.connection, writer.header)
        stored = runs.fetch(writer.connection, writer.name, writer.header.require_matching())
        matching = runs.restore(stored, pulled)
    except (StoreError, InputError):
        progress.note(f"'{writer.name}' has been edited since, so it is left without a matching.")
    _finish_matching(writer, pulled, matching)


_MENDS = {
    "ingesting": ("Removing what an interrupted ingest left of", _undo_ingest),
    "replacing": ("Undoing an interrupted replacement of", _undo_replace),
    "swapping": ("Finishing an interrupted replacement of", _finish_swap),
    "matching": ("Finishing an interrupted matching of", _resume_matching),
    "connecting": ("Removing the unfinished Morse complex of", _undo_connecting),
    "dropping": ("Finishing an interrupted drop of", dropping.finish),
}
