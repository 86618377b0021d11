"""The Python face of the store."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self, TypeVar

from neo4j import EagerResult

from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching
from morsedb.core.types import Cell, Label
from morsedb.queries.critical import critical_cells
from morsedb.store import bulk, changes, dropping, free_queries, header, schema
from morsedb.store.client import room
from morsedb.store.client.connection import Address, Connection, locate
from morsedb.store.graph import cells, labels, runs
from morsedb.store.graph.runs import Run
from morsedb.store.header import Header
from morsedb.store.writer import Writer, locked

if TYPE_CHECKING:
    from morsedb.queries.check import Check

R = TypeVar("R")

_WITH_ACTIVE_RUN = f"""
OPTIONAL MATCH (m:MorseDB {{complex: c.name}}) WHERE m.active
RETURN properties(c), {runs.SUMMARY} ORDER BY c.name
"""


@dataclass(frozen=True)
class ComplexInfo:
    """A stored complex. Its `state` is "ready" unless a command is writing it."""

    name: str
    state: str
    dim: int
    f_vector: tuple[int, ...]
    ingested: datetime | None
    matching: Run | None
    morse_complex: bool


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> "Database":
    """Open the server at `uri`, else that of NEO4J_URI, else the private one, which starts by itself."""
    if not uri and (username or password or database):
        raise InputError("a username, password or database needs the uri of your server as well")
    return Database._at(locate(uri, username, password, database))


class Database:
    """Complexes in Neo4j. Where `name` is optional, it defaults to the complex ingested last."""

    _connection: Connection

    def __init__(self) -> None:
        raise InputError("open a database with morsedb.connect()")

    @classmethod
    def _at(cls, address: Address) -> Self:
        self = cls.__new__(cls)
        self._connection = Connection(address)
        try:
            if address.private:  # a killed import may have left it without them
                schema.ensure_indexes(self._connection)
            header.unfinished(self._connection)  # refuses a newer schema
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        """Hang up. The private server stays up."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database {self._connection.address.uri}>"

    def ingest(self, complex: SimplicialComplex, name: str, *, replace: bool = False) -> ComplexInfo:
        """Store a complex. One that it replaces stays, with its runs, until the new one is whole."""
        if not isinstance(complex, SimplicialComplex):
            raise InputError(f"expected a SimplicialComplex, not {complex!r:.60}; morsedb.read opens files")
        header.check_name(name)
        self._tidy()  # what an interrupted write left may be in the way, and its room can be used again
        if bulk.try_ingest(self._connection, complex, name):
            return self.info(name)
        with changes.writing(self._connection, name) as writer:
            changes.check_free(self._connection, name, writer.found, replace)
            changes.ingest(writer, complex)
            return _info(writer.header, None)

    def complexes(self) -> list[ComplexInfo]:
        """Everything stored, by name."""
        self._tidy()
        return self._infos(header.COMPLEXES)

    def info(self, name: str | None = None) -> ComplexInfo:
        [info] = self._read(
            name, lambda found: self._infos("MATCH (c:MorseDB {name: $name})", name=found.name)
        )
        return info

    def drop(self, name: str) -> None:
        """Delete a complex and its runs, whatever state it is in."""
        self._connection.revive()
        with locked(self._connection, name) as writer:
            dropping.drop(writer)

    def load(self, name: str | None = None) -> SimplicialComplex:
        """The complex that the graph holds now."""
        from morsedb.store.graph.pull import pull

        return self._read(name, lambda found: pull(self._connection, found).complex)

    def match(
        self,
        name: str | None = None,
        algo: str = "auto",
        seed: int | None = None,
        time_limit: float | None = None,
        *,
        linear: bool = False,
    ) -> Matching:
        """Run `morsedb.match` on a stored complex, and store the result as its active run."""
        from morsedb.algorithms.run import check_options, match

        check_options(algo, seed, time_limit, linear)
        with self._writing(name) as writer:
            pulled = changes.pull_for_writing(writer)
            matching = match(pulled.complex, algo, seed, time_limit, linear=linear)
            changes.add_run(writer, pulled, matching, runs.properties(matching, time_limit, linear))
        return matching

    def store_matching(self, name: str | None, matching: Matching) -> int:
        """Store a matching computed elsewhere as the active run. Returns its number."""
        if not isinstance(matching, Matching):
            raise InputError(f"expected a Matching, not {matching!r:.60}")
        with self._writing(name) as writer:
            pulled = changes.pull_for_writing(writer)
            if pulled.complex != matching.complex:
                raise InputError(f"the matching belongs to another complex than '{writer.name}'")
            return changes.add_run(writer, pulled, matching, runs.properties(matching, None, False))

    def matching(self, name: str | None = None, run: int | None = None) -> Matching:
        """The matching that the graph shows, or that of an earlier run."""
        from morsedb.store.graph import active
        from morsedb.store.graph.pull import pull

        def read(found: Header) -> Matching:
            if run is not None:
                return active.of_run(self._connection, found, pull(self._connection, found), run)
            found.require_matching()
            return active.of_graph(self._connection, found, pull(self._connection, found))

        return self._read(name, read)

    def matchings(self, name: str | None = None) -> list[Run]:
        """Every run on a complex, oldest first."""
        return self._read(name, lambda found: runs.listed(self._connection, found.name))

    def activate(self, name: str | None, run: int) -> Matching:
        """Write an earlier run back onto the graph, without computing it again."""
        from morsedb.store.graph import active

        with self._writing(name) as writer:
            pulled = changes.pull_for_writing(writer)
            matching = active.of_run(self._connection, writer.header, pulled, run)
            changes.activate(writer, pulled, matching, int(run))
        return matching

    def store_morse_complex(self, name: str | None = None) -> int:
        """Join the critical cells by MORSE relationships, until the matching changes. Returns how many."""
        from morsedb.store.graph import active

        with self._writing(name) as writer:
            writer.header.require_matching()
            pulled = changes.pull_for_writing(writer)
            matching = active.of_graph(self._connection, writer.header, pulled)
            return changes.connect_critical_cells(writer, pulled, matching)

    def critical(self, name: str | None = None, *, dim: int | None = None) -> list[Cell]:
        """The critical cells, by dimension and then lexicographically."""
        return self._read(name, lambda found: critical_cells(self._connection, found, dim))

    def paths(
        self,
        name: str | None = None,
        *,
        source: str | Iterable[Label] | None = None,
        target: str | Iterable[Label] | None = None,
        limit: int = 20,
    ) -> list[list[Cell]]:
        """Up to `limit` gradient paths, each as its cells in order.

        Without a `source` they start at critical cells. Without a `target` they go as far as they
        can from the `source`; with neither, they join critical cells.
        """
        from morsedb.queries.gradients import StoredGradient
        from morsedb.queries.paths import gradient_paths

        return self._read(
            name, lambda found: gradient_paths(StoredGradient(self._connection, found), source, target, limit)
        )

    def check(self, name: str | None = None) -> "Check":
        """Whether the graph shows a Morse matching, and if not, why."""
        from morsedb.queries.check import check

        return self._read(name, lambda found: check(self._connection, found))

    def cypher(self, query: str, /, **parameters: Any) -> list[dict[str, Any]]:
        """Run any query. Every keyword is a query parameter. A node comes as a dict of its properties."""
        return [record.data() for record in self._cypher(query, parameters).records]

    def query(self, query: str, name: str | None = None, **parameters: Any) -> list[dict[str, Any]]:
        """Run a query of the library. A cell is given as labels or as "1,2,5", and comes back as a tuple."""
        from morsedb.queries.library.run import rows, run

        return rows(*run(self, query, name, parameters))

    def subgraph(self, name: str | None = None, query: str | None = None, **parameters: Any) -> Any:
        """A complex, or what a library query or Cypher text finds in it, as a py2neo Subgraph."""
        from morsedb.queries.subgraphs import subgraph

        return subgraph(self, name, query, parameters)

    def _cypher(self, query: str, parameters: Mapping[str, Any], timeout: float | None = None) -> EagerResult:
        """The driver's own records, from a graph in which no matching is half written."""
        self._connection.revive()
        return free_queries.run(self._connection, query, parameters, timeout)

    def _ingest_all(self, named: Mapping[str, SimplicialComplex], replace: bool) -> Iterator[ComplexInfo]:
        """Store one after another, but none if any would be refused."""
        if len(named) > 1:
            self._tidy()
            for name, complex in named.items():
                labels.encode(complex)
                changes.check_free(self._connection, name, header.find(self._connection, name), replace)
            # A replacement frees about as much as it takes, and is checked in its turn.
            new = [complex for name, complex in named.items() if not header.find(self._connection, name)]
            room.require(self._connection, sum(map(cells.size_on_disk, new)), "storing these complexes")
        for name, complex in named.items():
            yield self.ingest(complex, name, replace=replace)

    def _tidy(self) -> None:
        self._connection.revive()
        changes.tidy(self._connection)

    def _name(self, name: str | None) -> str:
        self._connection.revive()
        return header.latest(self._connection) if name is None else name

    def _read(self, name: str | None, work: Callable[[Header], R]) -> R:
        """What `work` finds in a whole complex that no writer changed meanwhile."""
        name = self._name(name)
        found = header.find(self._connection, name)
        if found is None:
            raise header.unknown(self._connection, name)
        if found.is_readable:
            try:
                result = work(found)
                if header.find(self._connection, name) == found:
                    return result
            except Exception:
                if header.find(self._connection, name) == found:
                    raise
        with self._writing(name) as writer:
            return work(writer.header)

    @contextmanager
    def _writing(self, name: str | None) -> Iterator[Writer]:
        with changes.writing(self._connection, self._name(name)) as writer:
            yield writer

    def _infos(self, match: str, **parameters: Any) -> list[ComplexInfo]:
        rows = self._connection.rows(match + _WITH_ACTIVE_RUN, **parameters)
        return [_info(Header.of(properties), _summary(run)) for properties, run in rows]


def _summary(run: Mapping[str, Any] | None) -> Run | None:
    """A damaged run must not keep the other complexes from being listed."""
    with suppress(AttributeError, TypeError, ValueError):
        return runs.summary(run) if run else None
    return None


def _info(found: Header, run: Run | None) -> ComplexInfo:
    ingested = found.ingested and found.ingested.to_native()
    f_vector = tuple(found.f_vector)
    return ComplexInfo(
        found.name, found.state, len(f_vector) - 1, f_vector, ingested, run, found.morse_complex
    )
