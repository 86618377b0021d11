"""The one write path: a lock on a name, atomic changes of state, and batches that apply once.

A commit of a dead holder may still be on its way, and a holder may outlive its lock's connection.
So each batch first locks a slot, a node that names its writer, and every change of state deletes
the slots: that waits for the batches in flight, and shuts out those that come later.
"""

import itertools
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, NamedTuple, Self

from neo4j import Transaction

from morsedb.core.runtime import progress
from morsedb.store import header, lock, schema
from morsedb.store.client import capacity
from morsedb.store.client.connection import CONCURRENCY, Connection
from morsedb.store.client.throttle import Throttle, portion, split
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.header import BLOCK, Header, State

# The relationships that a draining batch may change in one transaction.
DRAIN = 30_000
_CREATE = """
OPTIONAL MATCH (other:MorseDB) WHERE other.number IS NOT NULL
WITH other ORDER BY other.number DESC LIMIT 1
// Cells whose Complex node has been deleted keep their block.
WITH coalesce(other.number + 1, 0) AS next
CALL (next) {
  MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
  WHERE 2 * $block * next <= s.morsedb_id < $block * $block RETURN s.morsedb_id AS id
  UNION ALL
  MATCH (s:Cell) USING INDEX SEEK s:Cell(morsedb_id)
  WHERE 2 * $block * next <= s.morsedb_id < $block * $block RETURN s.morsedb_id AS id
  UNION ALL
  RETURN 2 * $block * (next - 1) AS id
}
WITH toInteger(max(id)) / (2 * $block) + 1 AS number
CREATE (:Complex:MorseDB {name: $name, number: number, first_id: number * 2 * $block})
"""
# Setting a property takes the node's lock, so what is read after it is current.
_CLAIM = "MATCH (c:MorseDB {name: $name}) SET c.name = $name RETURN properties(c)"
_UPDATE = """
MATCH (c:MorseDB {name: $name}) SET c += $changes
SET c.ingested = CASE WHEN $stamp THEN datetime.realtime() ELSE c.ingested END
RETURN properties(c)
"""
_CLOSE_SLOTS = "MATCH (l:MorseDBLock {complex: $name}) DELETE l"
_OPEN_SLOTS = """
UNWIND range(0, $slots - 1) AS slot
CREATE (:MorseDBLock {complex: $name, revision: $revision, lane: slot, batch: -1})
"""
_ENTER_SLOT = """
MATCH (l:MorseDBLock {revision: $revision, lane: $slot}) SET l.lane = $slot
WITH l, l.batch AS last SET l.batch = $batch RETURN last
"""


class Batch(NamedTuple):
    """A query for some items, which can be run for any part of them.

    One that `drains` removes what it finds, and cannot know beforehand how much that is. It stops
    at ``$limit`` relationships and returns whether it did, and is then run again.
    """

    query: str
    items: range
    parameters: Callable[[range], Mapping[str, Any]]
    weight: int = 1  # of an item, for the progress bar
    drains: bool = False

    @classmethod
    def draining(cls, query: str, **parameters: Any) -> Self:
        return cls(query, range(1), lambda _: parameters, drains=True)

    @classmethod
    def over(cls, query: str, ids: range, size: int, drains: bool, **parameters: Any) -> Iterator[Self]:
        """For a query that starts with CELLS."""
        for batch in split(ids, size):
            yield cls(query, batch, lambda part: {**header.span(part), **parameters}, drains=drains)


def drain(pattern: str, change: str) -> str:
    """A draining query that makes a change to each `r` found."""
    return f"{pattern} WITH r LIMIT $limit {change} RETURN count(*) = $limit"


@contextmanager
def locked(connection: Connection, name: str, *, wait: bool = True) -> Iterator["Writer"]:
    header.check_name(name)
    while True:
        schema.ensure_indexes(connection)
        with lock.holding(connection, name, wait=wait):
            # A drop may have taken the constraint of the lock away. Now it would have to wait.
            if schema.has_indexes(connection):
                yield Writer(connection, name)
                return
        connection.indexed = False


class Writer:
    """The right to change one complex. Get one from `locked`."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.connection, self.name = connection, name
        self.existing = header.find(connection, name)
        self._batches = itertools.count()

    @property
    def header(self) -> Header:
        if self.existing is None:
            raise header.unknown(self.connection, self.name)
        return self.existing

    def create(self, state: State, **properties: Any) -> None:
        """Take the name for a new complex, marked as incomplete."""
        while True:
            try:
                return self._commit(
                    {**properties, "state": state.value},
                    lambda tx: tx.run(_CREATE, name=self.name, block=BLOCK),
                )
            except QueryError as error:
                if "ConstraintValidationFailed" not in error.code:  # another ingest drew the same number
                    raise

    def enter(
        self,
        state: str,
        also: Callable[[Transaction], object] | None = None,
        *,
        stamp: bool = False,
        **changes: Any,
    ) -> None:
        """In one transaction: change the state and other properties, and do `also`.

        With `stamp`, the complex becomes the one ingested last.
        """
        self._commit({**changes, "state": str(state)}, also, stamp)

    def remove(self) -> None:
        """Delete the Complex node, which frees the name."""

        def work(tx: Transaction) -> None:
            if (claimed := tx.run(_CLAIM, name=self.name).single()) is not None:
                if Header.of(claimed[0]).revision != self.header.revision:
                    raise self._overtaken()
                tx.run(_CLOSE_SLOTS, name=self.name)
                tx.run("MATCH (c:MorseDB {name: $name}) DETACH DELETE c", name=self.name)

        self._affordable_share(adding=False)
        self.connection.transact(work)
        self.existing = None

    def give_up_mending(self) -> None:
        """Until the Complex node changes, only a command that names the complex tries again."""
        self.connection.rows("MATCH (c:MorseDB {name: $name}) SET c.mend_failed = c.revision", name=self.name)

    def write(self, batches: Iterable[Batch], advance: progress.Advance = lambda _: None) -> None:
        """Apply each batch exactly once, several at a time. The state must not be ready."""
        slots: SimpleQueue[int] = SimpleQueue()
        for slot in range(CONCURRENCY):
            slots.put(slot)

        throttle = Throttle()

        def apply(batch: Batch) -> None:
            def send(part: range, share: float) -> bool:
                parameters, number, more = {**batch.parameters(part)}, next(self._batches), False
                if batch.drains:
                    parameters["limit"] = portion(DRAIN, share)

                def work(tx: Transaction) -> None:
                    nonlocal more  # it outlasts a commit whose reply is lost
                    if self._is_due(tx, slot, number):
                        more = self._apply(tx, batch, parameters)

                self.connection.transact(work, shrinks=True)
                advance(0 if more else len(part) * batch.weight)
                return more

            slot = slots.get()
            try:
                throttle.through(batch.items, send, lambda: self._affordable_share(adding=not batch.drains))
            finally:
                slots.put(slot)

        for _ in self.connection.in_parallel(apply, batches):
            pass

    def write_in_turn(self, batches: Iterable[Batch], advance: progress.Advance = lambda _: None) -> None:
        """The same, one at a time, for batches that lock the same nodes."""
        for batch in batches:
            self.write([batch], advance)

    def _is_due(self, tx: Transaction, slot: int, number: int) -> bool:
        """Take the slot. False if this batch has been applied already."""
        entered = tx.run(_ENTER_SLOT, revision=self.header.revision, slot=slot, batch=number).single()
        if entered is None or entered["last"] is None:
            raise self._overtaken()
        return bool(entered["last"] != number)

    def _apply(self, tx: Transaction, batch: Batch, parameters: dict[str, Any]) -> bool:
        """Whether there is more to drain."""
        return any(tx.run(batch.query, parameters).value()) and batch.drains

    def _affordable_share(self, *, adding: bool) -> float:
        return capacity.share(self.connection, CONCURRENCY, adding=adding)

    def _commit(
        self, changes: dict[str, Any], also: Callable[[Transaction], object] | None, stamp: bool = False
    ) -> None:
        revision = changes["revision"] = uuid.uuid4().hex

        def work(tx: Transaction) -> Header:
            claimed = tx.run(_CLAIM, name=self.name).single()
            current = Header.of(claimed[0]).revision if claimed else None
            if claimed and current == revision:
                return Header.of(claimed[0])
            if current != (self.existing.revision if self.existing else None):
                raise self._overtaken()
            tx.run(_CLOSE_SLOTS, name=self.name)
            if also:
                also(tx)
            if changes["state"] != State.READY:
                tx.run(_OPEN_SLOTS, name=self.name, revision=revision, slots=CONCURRENCY)
            return Header.of(
                tx.run(_UPDATE, name=self.name, changes=changes, stamp=stamp).single(strict=True)[0]
            )

        self._affordable_share(adding=False)
        self.existing = self.connection.transact(work)

    def _overtaken(self) -> StoreError:
        return StoreError(f"another command has changed '{self.name}' meanwhile: run this one again")
