"""Load a large first complex with neo4j-admin, which is faster than Cypher but replaces the database.

So it is used only on the private server, while that is empty and nobody else is connected.
"""

import uuid
from datetime import UTC, datetime

from morsedb.core.runtime import progress
from morsedb.server import disk, jars, warming
from morsedb.server.errors import ServerError
from morsedb.server.private import PrivateServer
from morsedb.store import schema
from morsedb.store.client.address import private_address
from morsedb.store.client.connection import Connection
from morsedb.store.graph import cells
from morsedb.store.header import State
from morsedb.store.layouts import tables

# Below this, the restart costs more than the importer saves.
SMALLEST = 1_000_000
_OBSTACLES = (
    "MATCH (n) RETURN 1 LIMIT 1",
    "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name STARTS WITH 'morsedb_' RETURN 1",
    "CALL dbms.listConnections() YIELD userAgent WHERE coalesce(NOT userAgent IN $ours, true) RETURN 1",
)


def try_ingest(connection: Connection, content: cells.HasseNodes, name: str) -> bool:
    """Whether the complex was stored. If not, nothing has changed."""
    server, complex = connection.address.private, content.cells
    if not server or len(complex) < SMALLEST or complex.labels.dtype == object or not _is_unused(connection):
        return False
    # Beside the new store lie the tables that it is made from. Cypher needs no room for those.
    if disk.free(server.folder) < content.size_on_disk() * 3 // 2:
        return False
    try:
        jars.ensure()  # the cache may have been cleared since the server started
    except (ServerError, OSError):
        return False
    try:
        with server.staging.workspace() as workspace:
            with progress.task(f"Importing {name}"):
                arguments = tables.write(workspace, content, header(content, name))
                server.admin("database", "import", "full", "neo4j", *arguments, home=workspace)
            with server.exclusively():
                before = server.staging.log_state()
                if not _is_unused(connection):
                    return False
                stay = server.idle.minutes() is None
                connection.reopen()
                server.stop_unlocked()
                # A commit can slip in between the last look and the stop.
                if untouched := server.staging.log_state() == before:
                    server.staging.accept(workspace)
    except OSError as error:
        if disk.says_full(error):
            raise disk.full(server.folder) from error
        raise ServerError(f"cannot write the files for the import: {error}") from error
    server.start(stay=stay)
    _restart(connection, server)
    return untouched


def header(content: cells.HasseNodes, name: str) -> dict[str, object]:
    """The Complex node is imported with its cells, so that both appear at once."""
    return {
        **{key: fact for key, fact in content.facts.items() if fact is not None},
        "name": name,
        "number": 0,
        "first_id": 0,
        "state": State.READY.value,
        "revision": uuid.uuid4().hex,
        "ingested": datetime.now(UTC),
    }


def _is_unused(connection: Connection) -> bool:
    return not any(connection.rows(query, ours=[connection.agent, warming.AGENT]) for query in _OBSTACLES)


def _restart(connection: Connection, server: PrivateServer) -> None:
    connection.reopen(private_address(server))
    connection.indexed = False
    schema.ensure_indexes(connection)
