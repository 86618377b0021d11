"""The public face of the store, the operations on it and the queries."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from morsedb.algorithms.options import IGNORES_VALUES, check_options, parse_threshold
from morsedb.algorithms.user_functions import Algo, algorithm_of
from morsedb.core.complexes.complex import CellComplex, Complex, CubicalComplex, SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching
from morsedb.core.provenance import StoredComplex
from morsedb.core.runtime import progress
from morsedb.core.types import Cell, Label
from morsedb.core.values.filtration import Filtration, Space, behind, cells_or_values
from morsedb.operations import arcs, flows, listings, loops, matchings, morse_complexes
from morsedb.queries.critical import critical_cells
from morsedb.queries.records import plain_rows
from morsedb.store.client.address import locate
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.graph.runs import Run
from morsedb.store.layouts import StorageLayout
from morsedb.store.store import Store

if TYPE_CHECKING:
    import numpy as np
    import py2neo
    from scipy.sparse import csr_array

    from morsedb.algorithms.homology.groups import Homology
    from morsedb.algorithms.morse_smale.result import MorseSmale
    from morsedb.algorithms.persistence.diagram import Persistence
    from morsedb.ingest.graphs.queried import QueriedGraph
    from morsedb.queries.check import Check

S = TypeVar("S", bound=Space)


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> "Database":
    """Connect to a Neo4j server.

    Parameters
    ----------
    uri : str, optional
        The address of your own server. The default is the environment variable NEO4J_URI, with
        NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. If NEO4J_URI is not set either, morsedb uses its
        private server, and starts it if necessary.
    username : str, optional
        The account on the server at `uri`. The default is "neo4j".
    password : str, optional
        The password of that account.
    database : str, optional
        The name of a database on the server at `uri`. The default is the account's home database.

    Returns
    -------
    Database
        The connection. Use it in a `with` statement, or call its `close`.

    Examples
    --------
    >>> with morsedb.connect() as db:
    ...     db.cypher("RETURN $n + 1 AS sum", n=1)
    [{'sum': 2}]
    """
    if not uri and (username or password or database):
        raise InputError("a username, password or database needs the uri of your server as well")
    return Database(Store(locate(uri, username, password, database), arcs.morse_graph_for))


class Database:
    """A database holds complexes and their matchings in Neo4j. Get one from `connect`.

    Each matching that is stored for a complex is a run, and the graph shows the active run. Where `name` may
    be None or left out, the complex that was ingested last is taken.

    Examples
    --------
    >>> db = morsedb.connect()
    >>> db.ingest(morsedb.generate.torus(), "example").f_vector
    (9, 27, 18)
    >>> db.match("example").critical_vector
    (1, 2, 1)
    >>> db.cypher("MATCH (s:Critical {complex: $c}) RETURN count(s) AS cells", c="example")
    [{'cells': 4}]
    >>> db.drop("example")
    >>> db.close()
    """

    def __init__(self, store: Store | None = None, /) -> None:
        if not isinstance(store, Store):
            raise InputError("open a database with morsedb.connect()")
        self._store = store

    def close(self) -> None:
        """Close the connection. The private server keeps running for a while."""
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
        """Store a complex or a filtration.

        Parameters
        ----------
        complex : Complex or Filtration
            What to store. A `ChainComplex` is refused.
        name : str
            The name under which to store it.
        replace : bool
            Whether to replace a complex of that name, and discard its runs. The old complex stays until the
            new one is complete. Without `replace`, a name that is taken is an error.
        compact : bool, optional
            Whether to pack the cells, so that only critical cells become nodes. By default only a grid of
            more than a million cells is packed.

        Returns
        -------
        ComplexInfo
            The record of the stored complex.
        """
        if not isinstance(complex, Complex | Filtration):
            raise InputError(
                f"expected a SimplicialComplex, a CubicalComplex, a CellComplex or a Filtration, "
                f"not {complex!r:.60}; "
                "morsedb.read makes one of a file or a graph"
            )
        return self._store.ingest(cells_or_values(complex), name, replace, compact)

    def expand(self, name: str | None = None) -> ComplexInfo:
        """Turn a compact complex into its whole Hasse graph. Its runs stay.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        ComplexInfo
            The record of the expanded complex.
        """
        with self._store.writing(name) as writer:
            morse_complexes.expand(writer)
        return self._store.info(writer.name)

    def complexes(self) -> list[ComplexInfo]:
        """List the stored complexes.

        Returns
        -------
        list of ComplexInfo
            A record for each complex, sorted by name.
        """
        return listings.complexes(self._store)

    def info(self, name: str | None = None) -> ComplexInfo:
        """Look up the sizes, the active run and the storage of one complex.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        ComplexInfo
            The record. It takes account of edits that were made to the graph by hand.
        """
        return listings.info(self._store, name)

    def drop(self, name: str, *, only_loops: bool = False) -> None:
        """Delete a complex with its runs and its stored loops, whatever state it is in.

        Parameters
        ----------
        name : str
            The name of the complex or of the loops.
        only_loops : bool
            Whether to delete only the loops, and keep the complex and its runs.
        """
        self._store.drop(name, only_loops)

    def load(self, name: str | None = None) -> SimplicialComplex | CubicalComplex | CellComplex:
        """Read a stored complex back.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        SimplicialComplex, CubicalComplex or CellComplex
            The complex that the graph holds now, with its coordinates.
        """
        complex = self._store.ask(name, lambda layout: _traced(layout, layout.snapshot.complex))
        return cast(SimplicialComplex | CubicalComplex | CellComplex, complex)

    def filtration(self, name: str | None = None) -> Filtration:
        """Read a stored complex back with its values.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        Filtration
            The complex and the values that the graph holds now.
        """
        traced: Filtration = self._store.ask(name, lambda layout: _traced(layout, layout.filtration()))
        return traced

    def read_graph(
        self, query: str, parameters: Mapping[str, Any] | None = None, node_name: str = "name"
    ) -> "QueriedGraph":
        """Read a graph of your own from the database. Nothing is written.

        Parameters
        ----------
        query : str
            Cypher whose rows have two nodes, and may have a relationship or a number too. Plain values may
            stand for the nodes. If the second node is null, the first is an isolated vertex.
        parameters : mapping, optional
            The parameters of the query.
        node_name : str
            The property that names each node. No two nodes may have the same name.

        Returns
        -------
        QueriedGraph
            A graph for `flag_filtration` and `read`.
        """
        from morsedb.queries.user_graph import read_graph

        return read_graph(self._store.connection, query, parameters, node_name)

    def store_cycles(
        self,
        name: str,
        result: "Persistence | Homology",
        write_property: str | None = None,
        *,
        max_cycles: int | None = None,
    ) -> int:
        """Store loops as Cycle nodes, with THROUGH relationships to the nodes that they pass.

        A pattern with no type also matches THROUGH, and THROUGH blocks a plain DELETE of its node. `drop`
        removes the loops.

        Parameters
        ----------
        name : str
            A name for the loops, or the name of the stored complex that they lie in. Earlier loops of this
            name are replaced.
        result : Persistence or Homology
            A result with generators, of a graph from `read_graph` or of a stored complex. Its cycles of
            degree 1 are stored, modulo 2.
        write_property : str, optional
            A property to set on your relationships. It gets the number of loops that use the relationship.
        max_cycles : int, optional
            How many of the longest loops to store. The default is the limit of the result, or else 1,000.

        Returns
        -------
        int
            The number of Cycle nodes.
        """
        return loops.store_cycles(self._store, name, result, write_property, max_cycles)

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
        """Compute a matching of a stored complex, and store it as the active run.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        algo : str or callable
            The algorithm, as for `morsedb.match`. Only "auto" follows the values of a stored filtration.
        seed : int, optional
            A seed that shuffles the cells.
        time_limit : float, optional
            The seconds for which `auto` and `exact` may search.
        linear : bool
            Whether `interface` and `minfacet` skip the maximum matching.
        simplify : float or str
            Cancel the bars that are no longer than this: a number, or a share of the range such as "5%".
        trace : bool
            Whether to record the algorithm's work in `Matching.trace`.

        Returns
        -------
        Matching
            The new matching.
        """
        algorithm = algorithm_of(algo)
        check_options(algorithm.name, seed, time_limit, linear, simplify, trace)
        with self._store.writing(name) as writer:
            if parse_threshold(simplify).amount:
                writer.header.require_values()
            layout = matchings.keep_edits(writer)
            from morsedb.algorithms.run import match

            follows = writer.header.values is not None and algorithm.name == "auto"
            if writer.header.values is not None and not follows:
                progress.warn(IGNORES_VALUES.format(algorithm.name))
            space = layout.snapshot.filtration if follows else layout.snapshot.complex
            matching = match(
                space, algorithm, seed, time_limit, linear=linear, simplify=simplify, trace=trace
            )
            matchings.add_run(writer, layout, matching, time_limit, linear)
        return matching

    def store_matching(self, name: str | None, matching: Matching) -> int:
        """Store a matching that was computed elsewhere as the active run.

        Parameters
        ----------
        name : str or None
            The stored complex.
        matching : Matching
            A matching of that complex.

        Returns
        -------
        int
            The number of the new run.
        """
        if not isinstance(matching, Matching):
            raise InputError(f"expected a Matching, not {matching!r:.60}")
        with self._store.writing(name) as writer:
            return matchings.store_matching(writer, matching)

    def matching(self, name: str | None = None, run: int | None = None) -> Matching:
        """Read a stored matching back.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        run : int, optional
            The number of a run. The default is the matching that the graph shows.

        Returns
        -------
        Matching
            The verified matching.
        """
        return self._store.ask(name, StorageLayout.numbered_matching, run)

    def interface(self, name: str | None, dim: int) -> "csr_array[np.int64]":
        """Read the oriented Hasse graph between two neighbouring dimensions, even if it has a cycle.

        The arrows follow the property `orientation` as it is now. With no matching, all arrows lead down.
        Only the cells of this interface are read, unless the complex is compact.

        Parameters
        ----------
        name : str or None
            The stored complex.
        dim : int
            The higher of the two dimensions.

        Returns
        -------
        scipy.sparse.csr_array
            An array like the result of `Matching.interface`.
        """
        from morsedb.queries.arrows import oriented_interface

        return self._store.ask(name, oriented_interface, dim)

    def matchings(self, name: str | None = None) -> list[Run]:
        """List the runs of a complex.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        list of Run
            The runs, oldest first. An edit by hand that is not yet a run comes last.
        """
        return self._store.ask(name, listings.current_runs)

    def activate(self, name: str | None, run: int) -> Matching:
        """Make the graph show an earlier run, without computing it again.

        Parameters
        ----------
        name : str or None
            The stored complex.
        run : int
            The number of the run.

        Returns
        -------
        Matching
            The matching of that run.
        """
        with self._store.writing(name) as writer:
            layout = matchings.keep_edits(writer)
            matching = layout.run(run)
            matchings.activate(writer, layout, matching, int(run))
        return matching

    def store_morse_complex(self, name: str | None = None) -> int:
        """Join the critical cells by MORSE relationships, which stay until the matching changes.

        Parameters
        ----------
        name : str, optional
            The stored complex.

        Returns
        -------
        int
            The number of MORSE relationships.
        """
        with self._store.writing(name) as writer:
            return morse_complexes.store_morse_complex(writer)

    def store_flow(self, name: str | None = None, *, dim: int | None = None) -> int:
        """Store FLOW relationships along the gradient paths, and `height`, `depth` and `paths` on the cells.

        They stay until the matching changes. A compact complex is refused.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        dim : int, optional
            Store them only for the interface between the dimensions `dim - 1` and `dim`.

        Returns
        -------
        int
            The number of FLOW relationships.
        """
        with self._store.writing(name) as writer:
            return flows.store_flow(writer, dim)

    def cancel(
        self, name: str | None, source: str | Iterable[Label], target: str | Iterable[Label]
    ) -> Matching:
        """Cancel two critical cells as `Matching.cancel` does, and store the result as the active run.

        Parameters
        ----------
        name : str or None
            The stored complex.
        source : Cell or str
            The critical cell at which the only gradient path starts, as labels or as text like "1,2,5".
        target : Cell or str
            The critical cell at which the path ends.

        Returns
        -------
        Matching
            The new matching.
        """
        with self._store.writing(name) as writer:
            return matchings.cancel(writer, source, target)

    def morse_smale(self, name: str | None = None, *, simplify: float | str | None = None) -> "MorseSmale":
        """Compute the Morse-Smale complex, and show it in the graph until the matching changes.

        If there is no active run that follows the values, or if `simplify` gives another threshold than that
        run has, a new run is computed first.

        Parameters
        ----------
        name : str, optional
            The stored complex. It must have values.
        simplify : float or str, optional
            The threshold of simplification, as for `match`. The default is the threshold of the active run.

        Returns
        -------
        MorseSmale
            The Morse-Smale complex of the active run.
        """
        if simplify is not None:
            parse_threshold(simplify)
        with self._store.writing(name) as writer:
            return morse_complexes.store_morse_smale(writer, simplify)

    def critical(self, name: str | None = None, *, dim: int | None = None) -> list[Cell]:
        """List the critical cells of the matching that the graph shows.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        dim : int, optional
            List only the cells of this dimension.

        Returns
        -------
        list of Cell
            The cells by dimension, and then lexicographically.
        """
        return [cell for _, cell in self._store.ask(name, critical_cells, dim)]

    def paths(
        self,
        name: str | None = None,
        *,
        source: str | Iterable[Label] | None = None,
        target: str | Iterable[Label] | None = None,
        limit: int = 20,
    ) -> list[list[Cell]]:
        """Trace gradient paths. With neither `source` nor `target`, they join critical cells.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        source : Cell or str, optional
            The cell at which the paths start. By default they start at critical cells.
        target : Cell or str, optional
            The cell at which the paths end. With only a `source`, they go as far as they can.
        limit : int
            The most paths to return.

        Returns
        -------
        list of lists of Cell
            The cells of each path, in order.
        """
        from morsedb.core.tracing import gradient_paths
        from morsedb.queries.gradients import stored

        return self._store.ask(name, lambda layout: gradient_paths(stored(layout), source, target, limit))

    def check(self, name: str | None = None, *, keep: bool = False) -> "Check":
        """Check whether the graph shows a Morse matching, for instance after an edit by hand.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        keep : bool
            If True, only the property `orientation` counts. If it gives a Morse matching, that matching
            becomes the active run.

        Returns
        -------
        Check
            The verdict, with the faults that were found.
        """
        from morsedb.queries.check import check

        if not keep:
            return self._store.ask(name, check)
        with self._store.writing(name) as writer:
            return check(matchings.keep_edits(writer, "orientation"), needs_run=False)

    def cypher(self, query: str, /, **parameters: Any) -> list[dict[str, Any]]:
        """Run any Cypher query, with no time limit.

        Parameters
        ----------
        query : str
            One statement of Cypher.
        **parameters
            Each keyword is a parameter of the query.

        Returns
        -------
        list of dict
            A dict for each row. A node comes as a dict of its properties. A relationship unpacks as (start,
            type, end), and has the attribute `properties`. A path is a list of its nodes with the types of
            the relationships between them, and each type has `properties` too.
        """
        return plain_rows(self._store.cypher(query, parameters))

    def query(self, query: str, name: str | None = None, **parameters: Any) -> list[dict[str, Any]]:
        """Run a query from the library. The command `morsedb query` lists the library.

        Parameters
        ----------
        query : str
            The name of the query, such as "counts" or "link".
        name : str, optional
            The stored complex.
        **parameters
            The parameters of the query. Give a cell as labels, or as text like "1,2,5".

        Returns
        -------
        list of dict
            A dict for each row. A cell comes as a tuple.
        """
        from morsedb.queries.library.run import rows, run

        return rows(*run(self._store, query, name, parameters))

    def subgraph(
        self, name: str | None = None, query: str | None = None, **parameters: Any
    ) -> "py2neo.Subgraph":
        """Copy a complex, or what a query finds in it, to a Subgraph of py2neo.

        This needs the `py2neo` extra.

        Parameters
        ----------
        name : str, optional
            The stored complex.
        query : str, optional
            The name of a query from the library, or Cypher, in which `$complex` is set for you. The default
            is the whole complex, up to 200,000 cells.
        **parameters
            The parameters of the query.

        Returns
        -------
        py2neo.Subgraph
            The nodes and the relationships that were found. If only nodes were found, it has all
            relationships between them. A query that finds no node is an error.
        """
        from morsedb.queries.subgraphs import subgraph

        return subgraph(self._store, name, query, parameters)

    def graph(self) -> "py2neo.Graph":
        """Open the same database with py2neo.

        This needs the `py2neo` extra.

        Returns
        -------
        py2neo.Graph
            A graph that has connections of its own.
        """
        from morsedb.queries.subgraphs import graph

        return graph(self._store)


def _traced(layout: StorageLayout, space: S) -> S:
    """`space`, which from now on knows the stored complex that it is."""
    behind(space).provenance = StoredComplex(layout.header.name, layout.header.ingested)
    return space


def store_of(db: object) -> Store:
    """The store behind a database. Anything else is refused."""
    if not isinstance(db, Database):
        raise InputError(f"expected a Database, not {type(db).__name__}: get one from morsedb.connect")
    return db._store  # noqa: SLF001
