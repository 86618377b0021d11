"""The public face of the store and the queries, and the door to the store."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from morsedb.algorithms.options import IGNORES_VALUES, check_options, parse_threshold
from morsedb.algorithms.user_functions import Algo, algorithm_of
from morsedb.core.complexes.complex import Complex
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.types import Cell, Label
from morsedb.core.values.filtration import Filtration, inside, values_of
from morsedb.queries.critical import critical_cells
from morsedb.store import changes, dropping, joining, reports
from morsedb.store.client.address import locate
from morsedb.store.graph import runs
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.graph.runs import Run
from morsedb.store.store import Store
from morsedb.store.writer import locked

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_array

    from morsedb.algorithms.morse_smale.result import MorseSmale
    from morsedb.queries.check import Check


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
    return Database(Store(locate(uri, username, password, database)))


class Database:
    """Complexes in Neo4j. Where `name` is optional, it defaults to the complex ingested last."""

    def __init__(self, store: Store | None = None, /) -> None:
        if not isinstance(store, Store):
            raise InputError("open a database with morsedb.connect()")
        self._store = store

    def close(self) -> None:
        """Hang up. The private server stays up for a while."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database {self._store.connection.address.uri}>"

    def ingest(
        self, complex: Complex | Filtration, name: str, *, replace: bool = False, compact: bool | None = None
    ) -> ComplexInfo:
        """Store a complex or a filtration. One that it replaces stays, with its runs, until it is whole.

        With `compact` the cells are packed, and only critical ones become nodes. That is the default
        for a grid of more than a million cells.
        """
        if not isinstance(complex, Complex | Filtration):
            raise InputError(
                f"expected a SimplicialComplex, a CubicalComplex or a Filtration, not {complex!r:.60}; "
                "morsedb.read opens files"
            )
        return self._store.ingest(inside(complex), name, replace, compact)

    def expand(self, name: str | None = None) -> ComplexInfo:
        """Turn a compact complex into its whole Hasse graph. Its runs stay."""
        return self._store.expand(name)

    def complexes(self) -> list[ComplexInfo]:
        """Everything stored, by name."""
        return self._store.complexes()

    def info(self, name: str | None = None) -> ComplexInfo:
        return self._store.current_info(name)

    def drop(self, name: str) -> None:
        """Delete a complex and its runs, whatever state it is in."""
        self._store.connection.revive()
        with locked(self._store.connection, name) as writer:
            dropping.drop(writer)

    def load(self, name: str | None = None) -> Any:
        """The complex that the graph holds now: simplicial or cubical."""
        return self._store.load(name)

    def filtration(self, name: str | None = None) -> Filtration:
        """The same with its values."""
        return self._store.filtration(name)

    def match(
        self,
        name: str | None = None,
        algo: Algo = "auto",
        seed: int | None = None,
        time_limit: float | None = None,
        *,
        linear: bool = False,
        simplify: float | str = 0.0,
        trace: bool = False,
    ) -> Matching:
        """Run `morsedb.match` on a stored complex, and store the result as its active run."""
        algorithm = algorithm_of(algo)
        check_options(algorithm.name, seed, time_limit, linear, simplify, trace)
        with self._store.writing(name) as writer:
            if parse_threshold(simplify).amount:
                writer.header.require_values()
            pulled = changes.pull_for_writing(writer)
            from morsedb.algorithms.run import match

            follows = writer.header.values is not None and algorithm.name == "auto"
            if writer.header.values is not None and not follows:
                progress.warn(IGNORES_VALUES.format(algorithm.name))
            space = pulled.filtration if follows else pulled.complex
            matching = match(
                space, algorithm, seed, time_limit, linear=linear, simplify=simplify, trace=trace
            )
            changes.add_run(writer, pulled, matching, time_limit, linear)
        return matching

    def store_matching(self, name: str | None, matching: Matching) -> int:
        """Store a matching computed elsewhere as the active run. Returns its number."""
        if not isinstance(matching, Matching):
            raise InputError(f"expected a Matching, not {matching!r:.60}")
        with self._store.writing(name) as writer:
            pulled = changes.pull_for_writing(writer)
            if pulled.complex != matching.complex:
                raise InputError(f"the matching belongs to another complex than '{writer.name}'")
            if matching.filtration is not None or writer.header.compact:
                gradient, follows = gradient_of(matching).on(pulled.cells), matching.filtration is not None
                digest = values_of(matching.filtration).digest if matching.simplify else None
                matching = runs.on_stored(pulled, gradient, matching.algo, matching.seed, follows, digest)
            return changes.add_run(writer, pulled, matching)

    def matching(self, name: str | None = None, run: int | None = None) -> Matching:
        """The matching that the graph shows, or that of an earlier run."""
        return self._store.matching(name, run)

    def interface(self, name: str | None, dim: int) -> "csr_array[np.int64]":
        """The array of `Matching.interface`, from `orientation` as it is now, even if that has a cycle.

        Only the cells of this interface are pulled. With no matching, all arrows lead down.
        """
        from morsedb.queries.interfaces import oriented_interface

        return self._store.read(name, lambda found: oriented_interface(self._store.connection, found, dim))

    def matchings(self, name: str | None = None) -> list[Run]:
        """Every run on a complex, oldest first. A hand edit that is not yet a run comes last."""
        return self._store.read(name, lambda found: reports.current_runs(self._store.connection, found))

    def activate(self, name: str | None, run: int) -> Matching:
        """Write an earlier run back onto the graph, without computing it again."""
        from morsedb.store.graph import active

        with self._store.writing(name) as writer:
            pulled = changes.pull_for_writing(writer)
            matching = active.of_run(self._store.connection, writer.header, pulled, run)
            changes.activate(writer, pulled, matching, int(run))
        return matching

    def store_morse_complex(self, name: str | None = None) -> int:
        """Join the critical cells by MORSE relationships, until the matching changes. Returns how many."""
        return self._store.store_morse_complex(name)

    def store_flow(self, name: str | None = None, *, dim: int | None = None) -> int:
        """Store FLOW along the gradient paths, and `height`, `depth` and `paths` on the cells.

        They stay until the matching changes. With `dim`, only that interface has them.
        Returns the number of FLOW relationships.
        """
        return self._store.store_flow(name, dim)

    def cancel(
        self, name: str | None, source: str | Iterable[Label], target: str | Iterable[Label]
    ) -> Matching:
        """Run `Matching.cancel` on the matching that the graph shows, and store the result as a new run."""
        from morsedb.store.editing import cancel

        with self._store.writing(name) as writer:
            return cancel(writer, source, target)

    def morse_smale(self, name: str | None = None, *, simplify: float | str | None = None) -> "MorseSmale":
        """Compute the Morse-Smale complex, and show it in the graph until the matching changes.

        It is that of the active run, unless that ignores the values or `simplify` asks for another.
        """
        if simplify is not None:
            parse_threshold(simplify)
        with self._store.writing(name) as writer:
            return joining.morse_smale(writer, simplify)

    def critical(self, name: str | None = None, *, dim: int | None = None) -> list[Cell]:
        """The critical cells, by dimension and then lexicographically."""
        return self._store.read(name, lambda found: critical_cells(self._store.connection, found, dim))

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
        from morsedb.queries.gradients import stored
        from morsedb.queries.paths import gradient_paths

        return self._store.read(
            name, lambda found: gradient_paths(stored(self._store.connection, found), source, target, limit)
        )

    def check(self, name: str | None = None, *, keep: bool = False) -> "Check":
        """Whether the graph shows a Morse matching, and if not, why.

        With `keep`, `orientation` alone counts. If it is a Morse matching, it becomes the active run.
        """
        from morsedb.queries.check import check

        if not keep:
            return self._store.read(name, lambda found: check(self._store.connection, found))
        from morsedb.store.editing import keep_orientation

        with self._store.writing(name) as writer:
            keep_orientation(writer)
            return check(self._store.connection, writer.header, needs_run=False)

    def cypher(self, query: str, /, **parameters: Any) -> list[dict[str, Any]]:
        """Run any query. Every keyword is a query parameter. A node comes as a dict of its properties.

        A relationship unpacks as (start, type, end), and has its own in the attribute `properties`.
        """
        from morsedb.queries.records import plain_rows

        return plain_rows(self._store.cypher(query, parameters))

    def query(self, query: str, name: str | None = None, **parameters: Any) -> list[dict[str, Any]]:
        """Run a query of the library. A cell is given as labels or as "1,2,5", and comes back as a tuple."""
        from morsedb.queries.library.run import rows, run

        return rows(*run(self._store, query, name, parameters))

    def subgraph(self, name: str | None = None, query: str | None = None, **parameters: Any) -> Any:
        """A complex, or what a library query or Cypher text finds in it, as a py2neo Subgraph."""
        from morsedb.queries.subgraphs import subgraph

        return subgraph(self._store, name, query, parameters)

    def graph(self) -> Any:
        """A py2neo Graph on the same server and database. It has connections of its own."""
        from morsedb.queries.subgraphs import graph

        return graph(self._store)


def store_of(db: object) -> Store:
    """The door. It refuses what is not a database."""
    if not isinstance(db, Database):
        raise InputError(f"expected a Database, not {type(db).__name__}: get one from morsedb.connect")
    return db._store  # noqa: SLF001
