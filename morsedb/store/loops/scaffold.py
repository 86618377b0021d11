"""The scaffold as properties of the user's relationships.

Element ids change when a database is restored or copied. So each relationship says by itself what morsedb has
written on it, in one more property: its *record*.
"""

import json
from contextlib import suppress
from typing import Any, NamedTuple, Self

from morsedb.core.display import counted
from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Cell
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import QueryError, StoreError, command
from morsedb.store.loops.cycles import changed
from morsedb.store.writer import Batch, Writer

_BATCH = 5_000
_PREFIX, _SUFFIX = "morsedb_", "_persistence"
_LOOK = """UNWIND $ids AS id MATCH (a)-[r]->(b) WHERE elementId(r) = id
RETURN collect([id, elementId(a), elementId(b), type(r), r[$record], [key IN $keys | r[key]]])"""
_FOREIGN = """MATCH ()-[r]->() WHERE type(r) IN $types AND r[$record] IS NULL
UNWIND [key IN $keys WHERE r[key] IS NOT NULL] AS key RETURN type(r), key LIMIT 1"""
_UNIQUE = """SHOW CONSTRAINTS YIELD name, type, labelsOrTypes, properties
WHERE type =~ 'RELATIONSHIP.*(UNIQUENESS|KEY)' AND labelsOrTypes[0] IN $types
AND any(key IN properties WHERE key IN $keys) RETURN name"""
_RECORD_KEYS = """CALL db.propertyKeys() YIELD propertyKey AS key WHERE key STARTS WITH $prefix
AND NOT key IN ['morsedb_id', 'morsedb_caption', 'morsedb_token'] RETURN collect(key)"""
_IN_USE = """MATCH ()-[r]->() UNWIND [key IN $records WHERE r[key] STARTS WITH $start] AS key
RETURN collect(DISTINCT key)"""
_RECORDED = """MATCH ()-[r]->() WHERE r[$record] IS :: STRING NOT NULL
RETURN elementId(r), r[$record], [key IN $keys | r[key]]"""
# A value that the user has changed or set meanwhile stays.
_CHANGE = """UNWIND $rows AS row MATCH ()-[r]->()
WHERE elementId(r) = row.id AND coalesce(r[$record], '') = row.before
CALL (r, row) { UNWIND [key IN keys(row.old) WHERE r[key] = row.old[key]] AS key REMOVE r[key] }
CALL (r, row) { UNWIND [key IN keys(row.new) WHERE r[key] IS NULL] AS key SET r[key] = row.new[key] }
SET r[$record] = row.after"""


class Edge(NamedTuple):
    """An edge of the scaffold."""

    cell: Cell
    id: str  # of its relationship
    ends: set[str]  # the ids of its nodes
    loops: int
    persistence: float | None


class _Record(NamedTuple):
    complex: str
    shown: str | None  # the token whose values the relationship has
    values: dict[str, dict[str, float]]  # by token

    @classmethod
    def of(cls, text: object) -> Self | None:
        with suppress(TypeError, ValueError):
            if isinstance((record := cls(*json.loads(str(text)))).values, dict):
                return record
        return None

    @property
    def written(self) -> dict[str, float]:
        return self.values.get(self.shown or "", {})

    def edited(self, key: str, now: list[Any]) -> list[str]:
        """The properties that are there with a value that morsedb did not write."""
        pairs = zip(_keys(key), now, strict=True)
        return [name for name, value in pairs if value not in (None, self.written.get(name))]


def check_key(key: object) -> None:
    if not (isinstance(key, str) and key.strip() and key.isprintable()) or key.startswith(_PREFIX):
        raise InputError(
            f"a property needs a printable name that does not start with {_PREFIX}, not {key!r:.60}"
        )


def plan(connection: Connection, name: str, key: str, edges: list[Edge], token: str) -> list[dict[str, Any]]:
    """The rows for `write` that put the new values into the records. The properties change only in `settle`.

    A property that is not morsedb's own is refused.
    """
    given, types = {"record": _PREFIX + key, "keys": _keys(key)}, set()
    rows: list[dict[str, Any]] = []
    for part in split(range(len(edges)), _BATCH):
        chosen = edges[part.start : part.stop]
        [(found,)] = connection.rows(_LOOK, ids=[edge.id for edge in chosen], **given)
        by_id = {id: rest for id, *rest in found}
        for edge in chosen:
            what = f"the relationship {format_cell(edge.cell)}"
            if edge.id not in by_id:
                raise changed(what)
            *ends, type, text, now = by_id[edge.id]
            if set(ends) != edge.ends:
                raise StoreError(f"{what} that the query returned does not join these two nodes")
            record = _Record(name, None, {}) if text is None else _Record.of(text)
            if record is None:
                raise _taken(what, _PREFIX + key)
            if record.complex != name:
                raise StoreError(
                    f"{what} has the property {key} from the loops '{record.complex}': choose another "
                    f"property, or run {command('drop', record.complex)}"
                )
            if edited := record.edited(key, now):
                raise _taken(what, edited[0])
            new = zip(_keys(key), (edge.loops, edge.persistence), strict=True)
            record.values[token] = {name: value for name, value in new if value is not None}
            rows.append(
                {"id": edge.id, "before": text or "", "after": json.dumps(record), "old": {}, "new": {}}
            )
            types.add(type)
    # An account may not be allowed to see the constraints.
    with suppress(QueryError):
        for (constraint,) in connection.rows(_UNIQUE, types=list(types), keys=_keys(key)):
            raise StoreError(
                f"your constraint {constraint} wants {key} to be unique: choose another property"
            )
    # On any relationship of these types it would pass for a part of the scaffold.
    for type, taken in connection.rows(_FOREIGN, types=list(types), **given) if types else ():
        raise _taken(f"a relationship of the type {type}", taken)
    return rows


def settle(writer: Writer, key: str, token: str | None) -> None:
    """Leave the values of the write with this token, and no others. This looks at every relationship."""
    rows, edits = [], 0
    with progress.task("Looking for the scaffold"):
        recorded = writer.connection.rows(_RECORDED, record=_PREFIX + key, keys=_keys(key))
    for id, text, now in recorded:
        if (record := _Record.of(text)) is None or record.complex != writer.name:
            continue
        new = record.values.get(token or "", {})
        after = json.dumps(_Record(writer.name, token, {token: new})) if token and new else None
        if record.shown != token or token is None:
            rows.append({"id": id, "before": text, "after": after, "old": record.written, "new": new})
            edits += bool(record.shown and record.edited(key, now))
        elif after != text:
            rows.append({"id": id, "before": text, "after": after, "old": {}, "new": {}})
    write(writer, key, rows)
    if edits:
        progress.warn(f"Kept your own values of {key} on {counted(edits, 'relationship')}.")


def search(connection: Connection, name: str) -> list[str]:
    """The properties that a name has written, for when no Complex node says so."""
    if records := connection.rows(_RECORD_KEYS, prefix=_PREFIX)[0][0]:
        records = connection.rows(_IN_USE, records=records, start=f"[{json.dumps(name)},")[0][0]
    return [record.removeprefix(_PREFIX) for record in records]


def _keys(key: str) -> list[str]:
    return [key, key + _SUFFIX]


def _taken(what: str, key: str) -> StoreError:
    return StoreError(f"{what} has a value of {key} that morsedb did not write: choose another property")


def write(writer: Writer, key: str, rows: list[dict[str, Any]]) -> None:
    def parameters(part: range) -> dict[str, Any]:
        return {"record": _PREFIX + key, "rows": rows[part.start : part.stop]}

    with progress.task("Writing the scaffold", len(rows)) as advance:
        writer.write((Batch(_CHANGE, part, parameters) for part in split(range(len(rows)), _BATCH)), advance)
