"""How a change that was interrupted is undone or finished, by whoever next takes the lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.server.errors import DiskFullError
from morsedb.store import changes, dropping, header, schema
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.graph import cells, chunks, flow
from morsedb.store.graph.morse import NO_MORSE_COMPLEX, delete_morse_complex
from morsedb.store.header import DAMAGED, State
from morsedb.store.layouts import MorseSource, layout_of
from morsedb.store.lock import BusyError
from morsedb.store.loops import changes as loops
from morsedb.store.writer import Writer, locked

# MIGRATIONS[v] takes one complex from schema version v to v + 1. It runs under the complex's lock, and
# from the start again after a crash, so it must be safe to repeat.
MIGRATIONS: dict[int, Callable[[Writer], None]] = {}


@contextmanager
def writing(
    connection: Connection, name: str, morse_source: MorseSource, *, wait: bool = True
) -> Iterator[Writer]:
    """The lock on a name, with whatever its last holder left undone put right."""
    with locked(connection, name, wait=wait) as writer:
        try:
            _mend(writer, morse_source)
        except (StoreError, QueryError) as error:
            with suppress(QueryError):
                writer.give_up_mending()
            raise StoreError(f"could not mend '{name}', and morsedb drop deletes it: {error}") from error
        yield writer


def mend_all(
    connection: Connection,
    morse_source: MorseSource,
    *,
    wait_for: tuple[State, ...] = (),
    only: str | None = None,
) -> list[tuple[str, str]]:
    """Mend every abandoned change, or `only` one complex's. Returns the name and state of what is not whole.

    One that has failed before, or that the disk has no room for, is left alone, so that it does not hold
    up commands on the others.
    """
    left = []
    for name, state, has_failed in header.unfinished(connection):
        if only in (None, name) and not has_failed and not capacity.is_used_up(connection):
            try:
                with writing(connection, name, morse_source, wait=state in wait_for) as writer:
                    if writer.existing is not None:
                        continue
                schema.remove_temporary_indexes(connection)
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


def _mend(writer: Writer, morse_source: MorseSource) -> None:
    if writer.existing is None:
        return
    if writer.header.state == DAMAGED:
        raise StoreError("its Complex node has lost a property")
    while writer.header.state != State.DROPPING and (version := writer.header.schema_version) < schema.OLDEST:
        _migrate(writer, version)
    if (state := writer.header.state) == State.READY:
        return
    if state not in _MENDS:
        raise StoreError(f"it is in the state '{state}', which morsedb does not know")
    what, mend = _MENDS[state]
    progress.note(f"{what} '{writer.name}'.")
    writer.enter(state)
    mend(writer)
    changes.resume_matching(writer, morse_source)


def _migrate(writer: Writer, version: int) -> None:
    if version not in MIGRATIONS:
        raise StoreError(f"it has schema version {version}, which no morsedb has written")
    progress.note(f"Upgrading '{writer.name}' to schema version {version + 1}.")
    MIGRATIONS[version](writer)
    writer.enter(writer.header.state, schema_version=version + 1)


def _undo_ingest(writer: Writer) -> None:
    cells.delete(writer, writer.header.first_id)
    chunks.delete(writer, but=[])
    writer.remove()


def _undo_replace(writer: Writer) -> None:
    cells.delete(writer, writer.header.spare_id)
    _undo_packing(writer)


def _undo_packing(writer: Writer) -> None:
    changes.delete_unowned_packs(writer)
    writer.enter(State.READY)


def _undo_connecting(writer: Writer) -> None:
    if layout_of(writer.connection, writer.header).keeps_morse_complex:
        writer.enter(State.MATCHING)
    else:
        delete_morse_complex(writer)
        writer.enter(State.READY, **NO_MORSE_COMPLEX)


def _undo_flowing(writer: Writer) -> None:
    flow.delete(writer, writer.header.flow_interface)
    writer.enter(State.READY, **flow.forgotten(writer.header))


# What the user is told, and the mend. After it the state is ready, or matching, which is then resumed.
_MENDS: dict[str, tuple[str, Callable[[Writer], None]]] = {
    "ingesting": ("Removing what an interrupted ingest left of", _undo_ingest),
    "replacing": ("Undoing an interrupted replacement of", _undo_replace),
    "swapping": ("Finishing an interrupted replacement of", changes.finish_swap),
    "packing": ("Removing an unfinished run of", _undo_packing),
    "matching": ("Finishing an interrupted matching of", lambda _: None),
    "connecting": ("Removing the unfinished Morse complex of", _undo_connecting),
    "flowing": ("Removing the unfinished flow of", _undo_flowing),
    "adding_loops": ("Removing the unfinished loops of", loops.finish),
    "switching_loops": ("Finishing an interrupted write of the loops of", loops.finish),
    "dropping": ("Finishing an interrupted drop of", dropping.finish),
}
