"""An open store: what stands behind a `Database`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from neo4j import EagerResult

from morsedb.core.complexes.cells import Cells
from morsedb.core.values.values import Values
from morsedb.store import changes, dropping, free_queries, header, kinds, mending, schema
from morsedb.store.client import capacity
from morsedb.store.client.address import Address
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.graph import infos
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.header import Header, Needs, State
from morsedb.store.layouts import Contents, MorseSource, contents_of, layout_of
from morsedb.store.loops import changes as loops
from morsedb.store.writer import Writer, locked

R = TypeVar("R")


class Store:
    def __init__(self, address: Address, morse_source: MorseSource) -> None:
        """The store computes nothing, so finishing an interrupted change may need `morse_source`."""
        self._morse_source = morse_source
        self.connection = Connection(address)
        try:
            # A killed import may have left its complex without them. Otherwise opening writes nothing.
            if address.private and header.names(self.connection):
                schema.ensure_indexes(self.connection)
            header.unfinished(self.connection)  # refuses a newer schema
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.connection.close()

    def mend_all(self) -> None:
        self.connection.revive()
        mending.mend_all(self.connection, self._morse_source)

    def name(self, name: str | None, needs: Needs = "cells") -> str:
        """The name given, or else the name of the complex ingested last."""
        self.connection.revive()
        return header.latest(self.connection, needs) if name is None else name

    def read(self, name: str | None, work: Callable[[Header], R]) -> R:
        """What `work` finds in a whole complex that no writer changed meanwhile."""
        name = self.name(name)
        stored = header.find(self.connection, name)
        if stored is None:
            raise header.unknown(self.connection, name)
        if stored.state in (State.REPLACING, State.PACKING):  # readable, but its writer may be dead
            mending.mend_all(self.connection, self._morse_source, only=name)
            stored = header.find(self.connection, name) or stored
        if stored.is_readable:
            try:
                result = work(stored)
                if header.find(self.connection, name) == stored:
                    return result
            except Exception:
                if header.find(self.connection, name) == stored:
                    raise
        with mending.writing(self.connection, name, self._morse_source) as writer:
            if not writer.header.has_only_loops:
                kinds.named(writer.header.kind_name)
            return work(writer.header)

    def ask(self, name: str | None, work: Callable[..., R], *arguments: Any) -> R:
        """The same for `work` that takes the complex's layout, and then the arguments."""
        return self.read(name, lambda stored: work(layout_of(self.connection, stored), *arguments))

    @contextmanager
    def writing(self, name: str | None, *, wait: bool = True) -> Iterator[Writer]:
        """The lock on a complex, once it is mended. One of an unknown kind is refused."""
        with mending.writing(self.connection, self.name(name), self._morse_source, wait=wait) as writer:
            if writer.existing is not None:
                _ = writer.header.kind
            yield writer

    @contextmanager
    def writing_loops(self, name: str) -> Iterator[Writer]:
        """The same for a name that may be new, or hold only loops. A failure leaves no index behind."""
        self.connection.revive()
        self.connection.indexed = False  # a drop by another command may have removed them
        schema.ensure_indexes(self.connection, temporary=True)
        try:
            with mending.writing(self.connection, name, self._morse_source) as writer:
                yield writer
        except (StoreError, QueryError):
            schema.remove_temporary_indexes(self.connection)
            raise

    def drop(self, name: str, only_loops: bool) -> None:
        self.connection.revive()
        if header.find(self.connection, name) is None and not schema.has_any_index(self.connection):
            raise header.unknown(self.connection, name)  # the lock would create the indexes
        try:
            if only_loops:
                with mending.writing(self.connection, name, self._morse_source) as writer:
                    loops.drop(writer)
            else:
                with locked(self.connection, name) as writer:
                    dropping.drop(writer)
        except StoreError:
            schema.remove_temporary_indexes(self.connection)
            raise
        schema.remove_temporary_indexes(self.connection)

    def cypher(self, query: str, parameters: Mapping[str, Any], timeout: float | None = None) -> EagerResult:
        """The driver's own records, from a graph in which no matching is half written."""
        self.connection.revive()
        return free_queries.run(self.connection, self._morse_source, query, parameters, timeout)

    def info(self, name: str | None) -> ComplexInfo:
        """The complex and its active run as they were stored, without any hand edit."""
        [info] = self.read(name, lambda stored: infos.listed(self.connection, stored.name))
        return info

    def ingest(self, space: Cells | Values, name: str, replace: bool, compact: bool | None) -> ComplexInfo:
        [info] = self.ingest_all({header.check_name(name): space}, replace, compact)
        return info

    def ingest_all(
        self, spaces: Mapping[str, Cells | Values], replace: bool, compact: bool | None
    ) -> Iterator[ComplexInfo]:
        """Store one after another, but none if any would be refused."""
        named = {header.check_name(name): contents_of(space, compact) for name, space in spaces.items()}
        self.mend_all()  # what an interrupted write left may be in the way, and its room can be used again
        if len(named) > 1:
            for name in named:
                changes.check_free(self.connection, name, header.find(self.connection, name), replace)
            # A replacement frees about as much as it takes, and is checked in its turn.
            size = sum(named[name].size_on_disk() for name in named if not header.find(self.connection, name))
            capacity.require(self.connection, size, "storing these complexes")
        for name, contents in named.items():
            yield self._ingest(contents, name, replace)

    def _ingest(self, contents: Contents, name: str, replace: bool) -> ComplexInfo:
        if replace or not header.find(self.connection, name):
            contents.announce("With --compact it takes seconds, and only the critical cells become nodes.")
        if contents.try_import(self.connection, name):
            return self.info(name)
        with mending.writing(self.connection, name, self._morse_source) as writer:
            changes.check_free(self.connection, name, writer.existing, replace)
            changes.ingest(writer, contents)
            return infos.info(writer.header, None)
