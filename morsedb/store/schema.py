"""The version of the graph schema, and its indexes."""

import time
from contextlib import suppress
from functools import partial

from neo4j import Transaction

from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError, StoreError

# A complex has the lowest version whose releases cannot misread it. All from OLDEST up are read as they are.
OLDEST, VERSION = 1, 3

# Constraints stand only on labels of our own, so they cannot get in the way of a user's data.
_INDEXES = {
    "morsedb_lock": "CONSTRAINT {} FOR (n:MorseDBLock) REQUIRE n.name IS UNIQUE",
    "morsedb_name": "CONSTRAINT {} FOR (n:MorseDB) REQUIRE n.name IS UNIQUE",
    "morsedb_number": "CONSTRAINT {} FOR (n:MorseDB) REQUIRE n.number IS UNIQUE",
    "morsedb_runs": "INDEX {} FOR (n:MorseDB) ON (n.complex)",
    "morsedb_id": "INDEX {} FOR (n:Simplex) ON (n.morsedb_id)",
    "morsedb_complex": "INDEX {} FOR (n:Simplex) ON (n.complex)",
    "morsedb_cell": "INDEX {} FOR (n:Simplex) ON (n.complex, n.vertices)",
    "morsedb_cube_id": "INDEX {} FOR (n:Cell) ON (n.morsedb_id)",
    "morsedb_cube_complex": "INDEX {} FOR (n:Cell) ON (n.complex)",
    "morsedb_cube": "INDEX {} FOR (n:Cell) ON (n.complex, n.vertices)",
    "morsedb_critical": "INDEX {} FOR (n:Critical) ON (n.complex)",
    "morsedb_chunk": "INDEX {} FOR (n:MorseDBChunk) ON (n.complex)",
}
# An index that only says that all came with a write of loops, and go again when nothing is stored.
_TEMPORARY = {"morsedb_temporary": "INDEX {} FOR (n:MorseDBLock) ON (n.temporary)"}
_IS_STORED = "MATCH (n:MorseDB) RETURN 1 LIMIT 1"
_PATIENCE_SECONDS = 5
_STATES = "SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'morsedb_' RETURN name, state"


def refuse_newer(version: object) -> None:
    if isinstance(version, int | float) and version > VERSION:
        raise StoreError(
            f"this database has schema version {version}, and this morsedb knows only up to {VERSION}: "
            "upgrade morsedb"
        )


def ensure_indexes(connection: Connection, *, temporary: bool = False) -> None:
    for last_try in (False, False, True):
        if connection.indexed:
            return
        states = dict(map(tuple, connection.rows(_STATES)))
        if missing := [name for name in _INDEXES if name not in states]:
            missing += list(_TEMPORARY) * (temporary and not states)
            try:
                # In one transaction, so that one scan of the store fills them all.
                connection.transact(partial(_create, missing))
            except QueryError as error:
                if last_try or "AlreadyExists" not in error.code:
                    raise
                continue  # another command was quicker
        if missing or "POPULATING" in states.values():
            with progress.task("Building indexes"):
                while any(state == "POPULATING" for _, state in connection.rows(_STATES)):
                    time.sleep(0.05)
        connection.indexed = True


def has_indexes(connection: Connection) -> bool:
    return _INDEXES.keys() <= _names(connection)


def has_any_index(connection: Connection) -> bool:
    return bool(_names(connection))


def remove_temporary_indexes(connection: Connection) -> None:
    """If nothing is stored. On the user's own server all indexes are temporary, with or without the marker.

    It waits for each command that holds a lock. If one has stored something by then, the indexes stay.
    """
    if connection.rows(_IS_STORED) or not (names := _names(connection) & (_INDEXES | _TEMPORARY).keys()):
        return
    if connection.address.private and not _TEMPORARY.keys() <= names:
        return
    connection.indexed = False
    with suppress(QueryError), connection.session() as session:
        tx = session.begin_transaction(timeout=_PATIENCE_SECONDS)
        for name, text in (_INDEXES | _TEMPORARY).items():
            tx.run(f"DROP {text.split()[0]} {name} IF EXISTS").consume()
        if not list(tx.run(_IS_STORED)):
            tx.commit()
    if not connection.address.private and not connection.rows(_IS_STORED) and has_indexes(connection):
        progress.note(
            "The indexes and constraints named morsedb_* stay, since the server did not drop them. Repeat "
            "morsedb drop with an account that may drop indexes, or use DROP CONSTRAINT and DROP INDEX."
        )


def _names(connection: Connection) -> set[str]:
    return {name for name, _ in connection.rows(_STATES)}


def _create(names: list[str], tx: Transaction) -> None:
    for name in names:
        tx.run("CREATE " + (_INDEXES | _TEMPORARY)[name].format(f"{name} IF NOT EXISTS")).consume()
