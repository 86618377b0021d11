"""The one way to Neo4j: sessions, retries and Ctrl-C."""

import os
import random
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain
from time import monotonic
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress, threads
from morsedb.core.runtime.progress import Advance
from morsedb.server.errors import ServerError
from morsedb.store.client import failures
from morsedb.store.client.address import Address, private_address
from morsedb.store.client.memo import Memo
from morsedb.store.client.throttle import Throttle
from morsedb.store.errors import QueryError, ShortOfMemoryError, TooLargeError

T = TypeVar("T")
R = TypeVar("R")

# How many transactions of one job run at a time.
CONCURRENCY = max(2, min(4, os.cpu_count() or 1))
_OLDEST = (5, 26)
# As long as the driver's own retries last, which is enough for a cluster to elect a leader.
RECONNECT_SECONDS = 30.0
_SHORTAGES = 4
_DISCONNECTED = (
    exceptions.ServiceUnavailable,
    exceptions.SessionExpired,
    exceptions.DatabaseUnavailable,
    exceptions.NotALeader,
)


class Connection:
    def __init__(self, address: Address) -> None:
        self.address = address
        self.indexed = False  # whether the indexes are known to exist
        self.agent = f"morsedb/{uuid.uuid4().hex}"  # tells our connections from those of others
        self._closed = False
        self._diagnosing = threading.Lock()
        self._breakdown: ServerError | None = None
        self._lost = False
        self._memo = Memo(address.private.memo_file if address.private else None)
        self._driver = self._open()
        try:
            agent = self.persist(self._probe)
            version = tuple(int(part) for part in agent.partition("/")[2].split(".")[:2] if part.isdigit())
            if len(version) == 2 and version < _OLDEST:
                raise ServerError(f"the server is {agent}, and morsedb needs Neo4j 5.26 or later")
        except BaseException as error:
            self.close()
            if isinstance(error, ValueError | OSError):  # how the driver reports some unknown hosts
                raise ServerError(f"cannot reach Neo4j at {address.uri}: check NEO4J_URI") from error
            raise

    def _probe(self) -> str:
        with self.bare_session(default_access_mode=neo4j.READ_ACCESS) as session:
            return session.run("RETURN 1").consume().server.agent

    def close(self) -> None:
        self._closed = True
        self._driver.close()

    def reopen(self, address: Address | None = None) -> None:
        """Hang up on everything in flight. The server rolls it back and frees its locks."""
        self.address = address or self.address
        old, self._driver = self._driver, self._open()
        old.close()

    def revive(self) -> None:
        """Before a new request: start the private server again if the last one found it gone or broken."""
        if self._lost and not self._closed:
            if self.address.private:
                self.reopen(private_address(self.address.private))
            self._lost, self._breakdown = False, None

    @contextmanager
    def session(self) -> Iterator[neo4j.Session]:
        with self._translated(), self.bare_session() as session:
            yield session

    def since_last_write(self, key: str, scan: Callable[[], R]) -> R:
        """What `scan` finds, as JSON holds it. It is not repeated until someone writes to the database."""

        def bookmarks() -> list[str]:
            with self.bare_session() as session:
                session.run("RETURN 1").consume()
                return sorted(session.last_bookmarks().raw_values)

        result: R = self._memo.get(self.persist(bookmarks), key, scan)
        return result

    def rows(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run one of our own queries, which must be safe to repeat."""
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def read_rows(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """The same in a transaction that is only `reading`."""
        return self.reading(lambda tx: list(tx.run(query, parameters)))

    def run(
        self, query: str, parameters: Mapping[str, Any], timeout: float | None = None
    ) -> neo4j.EagerResult:
        """Run a user's query: once, and outside a transaction so that it may open its own."""
        try:
            with self.session() as session:
                result = session.run(neo4j.Query(query, timeout=timeout), dict(parameters)).to_eager_result()
                failures.refuse_broken(list(chain.from_iterable(result.records)))
                return result
        except QueryError as error:
            if timeout and "TimedOut" in error.code:
                raise TooLargeError(
                    f"the query was stopped after {timeout:g} s: change it, or raise --timeout."
                ) from error
            if "Memory" in error.code:
                raise TooLargeError(str(error)) from error
            raise
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"Neo4j cannot take the query or one of its parameters: {error}") from error

    def transact(self, work: Callable[[neo4j.Transaction], R], *, shrinks: bool = False, **config: Any) -> R:
        """Run `work` in a transaction, and again after a deadlock or a dropped connection.

        The reply to a commit can be lost, so `work` must notice when it has been done already.
        """

        def attempt() -> R:
            with self.bare_session(**config) as session:
                tx = session.begin_transaction()
                result = work(tx)
                tx.commit()
                return result

        return self.persist(attempt, shrinks=shrinks)

    def reading(
        self, work: Callable[[neo4j.Transaction], R], fetch_size: int = 1000, *, shrinks: bool = False
    ) -> R:
        """The same, but the server refuses any write, and it need not be able to write."""
        return self.transact(
            work, shrinks=shrinks, default_access_mode=neo4j.READ_ACCESS, fetch_size=fetch_size
        )

    def persist(self, attempt: Callable[[], R], *, shrinks: bool = False) -> R:
        """Repeat what fails for a passing reason. A caller that `shrinks` gets ShortOfMemoryError instead."""
        deadline, pause, shortages, was_cut_off = None, 0.05, 0, False
        with self._translated():
            while True:
                try:
                    return attempt()
                except (exceptions.Neo4jError, exceptions.DriverError) as error:
                    if isinstance(error, exceptions.Neo4jError) and failures.is_shortage(error):
                        # After a lost connection the work may have been done, so it must stay the same.
                        if shrinks and not was_cut_off:
                            raise ShortOfMemoryError(f"Neo4j is short of memory: {error.message}") from error
                        # Waiting helps only if others hold the memory.
                        if (shortages := shortages + 1) > _SHORTAGES:
                            raise
                        threads.sleep(random.uniform(0, 0.25 * shortages))
                        continue
                    was_cut_off |= (is_cut_off := isinstance(error, _DISCONNECTED))
                    deadline = deadline or monotonic() + RECONNECT_SECONDS
                    if not (is_cut_off or error.is_retryable()) or monotonic() > deadline:
                        raise
                    if is_cut_off and (failures.is_wrong_protocol(error) or self._is_hopeless()):
                        raise
                    if pause > 0.5:
                        waiting = f"Waiting up to {RECONNECT_SECONDS:g} s for Neo4j at {self.address.uri}"
                        progress.note(f"{waiting}: {failures.cause(error)}")
                    threads.sleep(random.uniform(pause / 2, pause))
                    pause = min(2 * pause, 2)

    def read(
        self,
        query: str,
        batches: Iterable[range],
        parameters: Callable[[range], Mapping[str, Any]],
        advance: Advance = lambda _: None,
    ) -> Iterator[neo4j.Record]:
        """The rows of a query that is run for each batch, in parts if the server is short of memory."""
        throttle = Throttle()

        def fetch(batch: range) -> list[neo4j.Record]:
            rows: list[neo4j.Record] = []

            def work(part: range, _share: float) -> bool:
                rows.extend(self.transact(lambda tx: list(tx.run(query, {**parameters(part)})), shrinks=True))
                advance(len(part))
                return False

            throttle.through(batch, work)
            return rows

        return chain.from_iterable(self.in_parallel(fetch, batches))

    def in_parallel(self, work: Callable[[T], R], jobs: Iterable[T]) -> Iterator[R]:
        """The results in order. Jobs are drawn only as they are needed, to bound the memory.

        Ctrl-C waits for the jobs that have begun, so a long one must call `threads.checkpoint`.
        """
        pending: deque[Future[R]] = deque()
        stop = bytearray(1)
        pool = ThreadPoolExecutor(CONCURRENCY, initializer=threads.obey, initargs=(stop,))
        try:
            for job in jobs:
                pending.append(pool.submit(work, job))
                if len(pending) > CONCURRENCY:
                    yield threads.result(pending.popleft())
            while pending:
                yield threads.result(pending.popleft())
        finally:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)

    def _is_hopeless(self) -> bool:
        """Whether it is the private server and has ended. Nothing but a new request starts it again."""
        private = self.address.private
        return private is not None and not private.is_working()

    def _open(self) -> neo4j.Driver:
        address = self.address
        try:
            if not address.uri.lower().startswith(("bolt", "neo4j")):
                raise ValueError(address.uri)
            return neo4j.GraphDatabase.driver(
                address.uri,
                auth=None if address.password is None else (address.username, address.password),
                user_agent=self.agent,
                connection_timeout=10,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (exceptions.ConfigurationError, ValueError) as error:
            raise ServerError(
                f"{address.uri} is not the address of a Neo4j server: it should look like bolt://HOST:7687"
            ) from error

    @contextmanager
    def bare_session(self, **config: Any) -> Iterator[neo4j.Session]:
        """A session that raises the driver's own errors, for `persist` to judge."""
        if self._closed:
            raise ServerError("the database has been closed: call morsedb.connect() again")
        driver = self._driver
        session = driver.session(
            database=self.address.database,
            bookmark_manager=driver.execute_query_bookmark_manager,
            **config,
        )
        try:
            yield session
        except KeyboardInterrupt:
            # Closing the session would wait for its query to end.
            if driver is self._driver:
                self.reopen()
                self._lost = True  # with no connection left, the private server may stop meanwhile
            raise
        finally:
            if driver is self._driver:
                with suppress(exceptions.DriverError, exceptions.Neo4jError):
                    session.close()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            # The first to hear of a breakdown ends the server, so the others would find only that it is gone.
            with self._diagnosing:
                self._breakdown = self._breakdown or failures.breakdown(error, self.address, self._driver)
                failure = self._breakdown or failures.translated(error, self.address)
                self._lost |= isinstance(failure, ServerError)
            raise failure from error
