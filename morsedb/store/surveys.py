"""The rows of a survey. They hang from a head that is a `Survey` only while it has them all."""

import uuid
from collections.abc import Iterable
from typing import Any

from morsedb.core.runtime import progress
from morsedb.store import schema
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import Throttle, portion, split
from morsedb.store.errors import StoreError
from morsedb.store.header import check_name

_BATCH = 5000
# A row has about a dozen properties.
_SIZE_ON_DISK = capacity.NODE + capacity.RELATIONSHIP
_EXISTS = "MATCH (s:MorseDBSurvey:Survey {name: $name}) RETURN s.schema_version"
_BEGIN = """
MERGE (s:MorseDBSurvey {name: $name, token: $token}) ON CREATE SET s.rows = 0, s.schema_version = $version
"""
# The count makes a batch that the driver repeats do nothing.
_ADD = """
MATCH (s:MorseDBSurvey {name: $name, token: $token, rows: $before}) SET s.rows = $before + size($rows)
WITH s UNWIND $rows AS row
CREATE (s)-[:ROW]->(r:SurveyRow) SET r = row
"""
# Writing to every head of the name takes their locks, so two writers swap in turn.
_LOCK = "MATCH (s:MorseDBSurvey {name: $name}) WITH s ORDER BY s.token SET s.name = $name"
_SWAP = """
MATCH (s:MorseDBSurvey {name: $name, token: $token, rows: $rows}) SET s:Survey, s.created = datetime()
WITH s OPTIONAL MATCH (old:MorseDBSurvey {name: $name}) WHERE old <> s
REMOVE old:Survey SET old.rows = -1
RETURN count(*)
"""
_STALE = "MATCH (s:MorseDBSurvey {name: $name, rows: -1})"
_SWEEP_ROWS = f"{_STALE}-[:ROW]->(r:SurveyRow) WITH r LIMIT $limit DETACH DELETE r RETURN count(*) = $limit"


def check_survey_name(connection: Connection, name: str, replace: bool) -> None:
    connection.revive()
    for (version,) in connection.rows(_EXISTS, name=check_name(name)):
        schema.refuse_newer(version)
        if not replace:
            raise StoreError(f"a survey called '{name}' is stored: choose another name, or pass --replace")


def store_survey(connection: Connection, name: str, rows: Iterable[dict[str, Any]], replace: bool) -> None:
    check_survey_name(connection, name, replace)
    head: dict[str, Any] = {"name": name, "token": uuid.uuid4().hex}
    listed, throttle = list(rows), Throttle()
    count = len(listed)
    capacity.require(connection, count * _SIZE_ON_DISK, f"storing the survey '{name}'")

    def send(query: str, **parameters: Any) -> bool:
        return connection.transact(lambda tx: any(tx.run(query, parameters).value()), shrinks=True)

    def add(part: range, _share: float) -> bool:
        return send(_ADD, **head, before=part.start, rows=listed[part.start : part.stop])

    def sweep(_part: range, share: float) -> bool:
        return send(_SWEEP_ROWS, name=name, limit=portion(_BATCH, share))

    with progress.task("Storing the rows"):
        connection.rows(_BEGIN, **head, version=schema.OLDEST)
        for batch in split(range(count), _BATCH):
            throttle.through(batch, add, lambda: capacity.share(connection, 1, adding=True))

        def swap(tx: Any) -> bool:
            tx.run(_LOCK, name=name).consume()
            return bool(tx.run(_SWAP, **head, rows=count).single()[0])

        swapped = connection.transact(swap)
        throttle.through(range(1), sweep, lambda: capacity.share(connection, 1, adding=False))
        connection.rows(f"{_STALE} DETACH DELETE s", name=name)
    if not swapped:
        raise StoreError(f"another command stored a survey called '{name}' meanwhile: choose another name")
