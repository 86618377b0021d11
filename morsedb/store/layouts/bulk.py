"""Load a large first complex with neo4j-admin, which is faster than Cypher but replaces the database.

So it is used only for integer labels, on a private server that is empty and has no other client.
"""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.server import disk, health, jars
from morsedb.server.errors import ServerError
from morsedb.store import schema
from morsedb.store.client.address import private_address
from morsedb.store.client.connection import Connection
from morsedb.store.graph.cells import HasseNodes, common_signs
from morsedb.store.header import State

# Below this, the restart costs more than the importer saves.
SMALLEST = 1_000_000
_OBSTACLES = (
    "MATCH (n) RETURN 1 LIMIT 1",
    "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name STARTS WITH 'morsedb_' RETURN 1",
    "CALL dbms.listConnections() YIELD userAgent WHERE coalesce(NOT userAgent IN $ours, true) RETURN 1",
)
_ROWS = 50_000
_TYPES = {str: "string", int: "long", bool: "boolean", list: "long[]", datetime: "datetime"}


def try_ingest(connection: Connection, content: HasseNodes, name: str) -> bool:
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
                arguments = write_tables(workspace, content, header(content, name))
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
    connection.reopen(private_address(server))
    connection.indexed = False
    schema.ensure_indexes(connection)
    return untouched


def header(content: HasseNodes, name: str) -> dict[str, object]:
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
    return not any(
        connection.rows(query, ours=[connection.agent, health.WARMING_AGENT]) for query in _OBSTACLES
    )


def write_tables(folder: Path, content: HasseNodes, header: Mapping[str, Any]) -> list[str]:
    """Write the importer's CSV files, with `header` as the Complex node. Returns its arguments."""
    arguments = ["--id-type=actual", "--legacy-style-quoting=false", "--normalize-types=false"]

    def table(kind: str, names: str, columns: str, text: Iterable[str]) -> None:
        path = folder / f"{len(arguments)}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(columns + "\n")
            file.writelines(text)
        arguments.append(f"--{kind}={names}={path.name}")

    complex, hasse = content.cells, content.cells.hasse
    name = _field(header["name"]).replace("%", "%%")
    for dim, first, rows in complex.blocks:
        cells = np.arange(first, first + len(rows))
        columns = ":ID,complex:string,dim:long,morsedb_id:long,vertices:long[]"
        line = f"%d,{name},{dim},%d," + ";".join(["%d"] * rows.shape[1])
        values = [cells, cells + header["first_id"], complex.labels[rows]]
        if dim == 0 and (points := complex.coordinates) is not None:
            columns += ",coordinates:double[]"
            line += "," + ";".join(["%r"] * points.shape[1])
            values.append(points.astype(object))
        if content.values is not None:
            columns += ",value:double" if content.values.dtype.kind == "f" else ",value:long"
            line += ",%r"
            values.append(content.values[cells].astype(object))
        table("nodes", f"{content.label}:Dim{dim}", columns, _lines(line, values))
        if dim == 0:
            continue
        if signs := common_signs(hasse, dim):
            line = "\n".join(f"%d,%d,{dim},{sign},down" for sign in signs)
            values = [column for facet in hasse.facets(dim).T for column in (cells, facet)]
        else:
            line = f"%d,%d,{dim},%d,down"
            values = [*hasse.edges_below(dim, cells), hasse.signs_below(dim, cells)]
        columns = ":START_ID,:END_ID,dim:long,sign:long,orientation:string"
        table("relationships", "FACET", columns, _lines(line, values))
    columns = ",".join(f"{key}:{_TYPES[type(value)]}" for key, value in header.items())
    line = ",".join(map(_field, header.values()))
    table("nodes", "Complex:MorseDB", f":ID,{columns}", [f"{len(complex)},{line}\n"])
    return arguments


def _lines(line: str, columns: list[Array]) -> Iterator[str]:
    """One % for many rows keeps the loop in C."""
    for start in range(0, len(columns[0]), _ROWS):
        block = np.column_stack([column[start : start + _ROWS] for column in columns])
        yield (line + "\n") * len(block) % tuple(block.ravel().tolist())


def _field(value: object) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if isinstance(value, list):
        return ";".join(map(str, value))
    return value.isoformat() if isinstance(value, datetime) else str(value).lower()
