"""Fixtures for tests that need Neo4j: one real server for the session, in a temporary home."""

from contextlib import contextmanager

import pytest
from support import closure, facets_of

from morsedb.database import Database
from morsedb.operations.arcs import morse_graph_for
from morsedb.queries.library import catalogue
from morsedb.server.private import PrivateServer
from morsedb.store.client.address import private_address
from morsedb.store.store import Store

# Quicker than a drop of each.
_WIPE = """MATCH (n) WHERE n.complex IN $names OR n:MorseDB:Complex AND n.name IN $names
CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5000 ROWS
"""


def open_db(server):
    return Database(Store(private_address(server), morse_graph_for))


def graph_of(db, name):
    """(cells, pairs, critical cells) by plain Cypher, once the relationships are found to agree."""

    def rows(query):
        return sorted(
            tuple(row.values()) for row in db.cypher(f"MATCH (s:Simplex {{complex: $c}}) {query}", c=name)
        )

    nodes = rows("RETURN s.vertices, s.dim, s:Critical")
    cells = [tuple(vertices) for vertices, _, _ in nodes]
    assert cells == sorted(closure(cells))
    assert [dim for _, dim, _ in nodes] == [len(cell) - 1 for cell in cells]
    edges = rows("-[r:FACET]->(f) RETURN s.vertices, f.vertices, r.dim, r.sign, r.orientation")
    assert [(tuple(s), tuple(f), dim, sign) for s, f, dim, sign, _ in edges] == sorted(
        (cell, facet, len(cell) - 1, (-1) ** j) for cell in cells for j, facet in enumerate(facets_of(cell))
    )
    pairs = sorted((f, s, dim) for s, f, dim, _, orientation in edges if orientation != "down")
    assert rows("-[g:GRADIENT]->(t) RETURN s.vertices, t.vertices, g.dim") == pairs
    critical = {tuple(vertices) for vertices, _, marked in nodes if marked}
    return set(cells), {(tuple(f), tuple(s)) for f, s, _ in pairs}, critical


def graph_with(facets, matching=None):
    """What graph_of should find."""
    cells = closure(facets)
    pairs = set(matching.pairs()) if matching else set()
    return cells, pairs, cells.difference(*pairs) if matching else set()


def of_any_complex():
    """The library queries that need no values and no loops."""
    return {
        name: query
        for name, query in catalogue().items()
        if not (query.needs_morse_smale or query.needs_loops)
    }


def count(db, pattern, **parameters):
    return db.cypher(f"MATCH {pattern} RETURN count(*) AS n", **parameters)[0]["n"]


@contextmanager
def tidy_db(server):
    """A connection. The complexes stored meanwhile are deleted afterwards."""
    with open_db(server) as db:
        before = {stored.name for stored in db.complexes()}
        yield db
    with open_db(server) as db:
        if names := {stored.name for stored in db.complexes()} - before:
            db.cypher(_WIPE, names=list(names))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The PrivateServer. Its `start()` gives the uri, http address and password."""
    server = PrivateServer(tmp_path_factory.mktemp("home"))
    try:
        server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture(scope="session")
def server_env(server):
    """The `env` with which run_cli reaches that server."""
    return {"MORSEDB_HOME": str(server.home)}


@pytest.fixture
def db(server):
    with tidy_db(server) as db:
        yield db


@pytest.fixture(scope="module")
def module_db(server):
    """For complexes that the tests of one file share."""
    with tidy_db(server) as db:
        yield db
