"""An open store: what stands behind a `Database`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from neo4j import EagerResult

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex
from morsedb.core.matching import Matching
from morsedb.core.values.filtration import Filtration
from morsedb.core.values.values import Values
from morsedb.store import bulk, changes, flowing, free_queries, header, joining, mending, reports, schema
from morsedb.store.client import capacity
from morsedb.store.client.address import Address
from morsedb.store.client.connection import Connection
from morsedb.store.content import Compact, announce, content_of
from morsedb.store.graph import cells, edits, infos, runs
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.header import Header, State
from morsedb.store.writer import Writer

R = TypeVar("R")


class Store:
    def __init__(self, address: Address) -> None:
        self.connection = Connection(address)
        try:
            if address.private:  # a killed import may have left it without them
                schema.ensure_indexes(self.connection)
            header.unfinished(self.connection)  # refuses a newer schema
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.connection.close()

    def tidy(self) -> None:
        self.connection.revive()
        mending.tidy(self.connection)

    def name(self, name: str | None) -> str:
        """By default that of the complex ingested last."""
        self.connection.revive()
        return header.latest(self.connection) if name is None else name

    def read(self, name: str | None, work: Callable[[Header], R]) -> R:
        """What `work` finds in a whole complex that no writer changed meanwhile."""
        name = self.name(name)
        found = header.find(self.connection, name)
        if found is None:
            raise header.unknown(self.connection, name)
        if found.state in (State.REPLACING, State.PACKING):  # readable, but its writer may be dead
            mending.tidy(self.connection, only=name)
            found = header.find(self.connection, name) or found
        if found.is_readable:
            try:
                result = work(found)
                if header.find(self.connection, name) == found:
                    return result
            except Exception:
                if header.find(self.connection, name) == found:
                    raise
        with self.writing(name) as writer:
            return work(writer.header)

    @contextmanager
    def writing(self, name: str | None) -> Iterator[Writer]:
        with mending.writing(self.connection, self.name(name)) as writer:
            yield writer

    def cypher(self, query: str, parameters: Mapping[str, Any], timeout: float | None = None) -> EagerResult:
        """The driver's own records, from a graph in which no matching is half written."""
        self.connection.revive()
        return free_queries.run(self.connection, query, parameters, timeout)

    def complexes(self) -> list[ComplexInfo]:
        self.tidy()
        return list(map(self._recounted, infos.listed(self.connection)))

    def _recounted(self, info: ComplexInfo) -> ComplexInfo:
        """A list of all complexes looks only for the edits that change a vector."""
        if info.matching is not None and info.state == State.READY and not info.compact:
            found = header.find(self.connection, info.name)
            if found and edits.has_other_counts(self.connection, found, info.matching.critical_vector):
                return reports.current_info(self.connection, found, info) if found.is_readable else info
        return info

    def current_info(self, name: str | None) -> ComplexInfo:
        """With any hand edit."""

        def read(found: Header) -> ComplexInfo:
            [info] = infos.listed(self.connection, found.name)
            return reports.current_info(self.connection, found, info)

        return self.read(name, read)

    def info(self, name: str | None) -> ComplexInfo:
        """As it was stored."""
        [info] = self.read(name, lambda found: infos.listed(self.connection, found.name))
        return info

    def ingest(self, space: Cells | Values, name: str, replace: bool, compact: bool | None) -> ComplexInfo:
        [info] = self.ingest_all({header.check_name(name): space}, replace, compact)
        return info

    def ingest_all(
        self, spaces: Mapping[str, Cells | Values], replace: bool, compact: bool | None
    ) -> Iterator[ComplexInfo]:
        """Store one after another, but none if any would be refused."""
        named = {header.check_name(name): content_of(space, compact) for name, space in spaces.items()}
        self.tidy()  # what an interrupted write left may be in the way, and its room can be used again
        if len(named) > 1:
            for name in named:
                changes.check_free(self.connection, name, header.find(self.connection, name), replace)
            # A replacement frees about as much as it takes, and is checked in its turn.
            new = [content for name, content in named.items() if not header.find(self.connection, name)]
            capacity.require(
                self.connection, sum(own.size_on_disk() for own in new), "storing these complexes"
            )
        for name, content in named.items():
            yield self._ingest(content, name, replace)

    def _ingest(self, content: cells.Content | Compact, name: str, replace: bool) -> ComplexInfo:
        if not isinstance(content, Compact):
            if replace or not header.find(self.connection, name):
                announce(
                    content, "With --compact it takes seconds, and only the critical cells become nodes."
                )
            if bulk.try_ingest(self.connection, content, name):
                return self.info(name)
        with mending.writing(self.connection, name) as writer:
            changes.check_free(self.connection, name, writer.found, replace)
            changes.ingest(writer, content)
            return infos.info(writer.header, None)

    def expand(self, name: str | None) -> ComplexInfo:
        with self.writing(name) as writer:
            if (before := writer.header).compact:
                changes.expand(writer)
                if writer.header.active_run is not None:
                    joining.join(writer, before.morse_smale)
        return self.info(writer.name)

    def load(self, name: str | None) -> Complex:
        from morsedb.store.graph.pull import pull

        return self.read(name, lambda found: pull(self.connection, found).complex)

    def filtration(self, name: str | None) -> Filtration:
        from morsedb.store.graph.pull import pull

        def read(found: Header) -> Filtration:
            found.require_values()
            return pull(self.connection, found).filtration

        return self.read(name, read)

    def matching(self, name: str | None, run: int | None = None) -> Matching:
        from morsedb.store.graph import active
        from morsedb.store.graph.pull import pull

        def read(found: Header) -> Matching:
            if run is not None and run == runs.next_number(self.connection, found.name):
                edit = reports.find_edit(self.connection, found)
                if edit and edit.is_new_run and edit.matching is not None:
                    return edit.matching
            if run is not None:
                return active.of_run(self.connection, found, pull(self.connection, found), run)
            found.require_matching()
            return active.of_graph(self.connection, found, pull(self.connection, found), warns=True)

        return self.read(name, read)

    def store_morse_complex(self, name: str | None, with_values: bool = False) -> int:
        with self.writing(name) as writer:
            return joining.join(writer, with_values)

    def store_flow(self, name: str | None, dim: int | None = None, needs: flowing.Needs = "arrows") -> int:
        with self.writing(name) as writer:
            return flowing.store_flow(writer, dim, needs)
