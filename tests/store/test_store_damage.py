"""One complex in a bad way can be dropped, and holds up no other."""

import itertools
import os
import signal
import time
from contextlib import contextmanager

import neo4j
import pytest
from database import count, graph_of, graph_with, open_db

import morsedb
from morsedb import MorseDBError, SimplicialComplex
from morsedb.core.runtime import progress
from morsedb.database import store_of
from morsedb.server import disk
from morsedb.server.private import PrivateServer
from morsedb.store import lock, mending, writer
from morsedb.store.client import connection
from morsedb.store.errors import QueryError

pytestmark = pytest.mark.slow
FACETS = [(1, 2, 3), (3, 4)]
K = SimplicialComplex.from_facets(FACETS)


@pytest.fixture(scope="module")
def bystander(module_db):
    module_db.ingest(K, "bystander")
    return graph_with(FACETS, module_db.match("bystander", "minfacet"))


@pytest.fixture
def edit(db, bystander):
    db.ingest(K, "x")
    db.match("x", "minfacet")
    return lambda change: store_of(db).connection.rows(
        f"MATCH (c:Complex {{name: 'x'}}), (other:Complex {{name: 'bystander'}}) {change}"
    )


@pytest.fixture
def notes(monkeypatch):
    said = []
    monkeypatch.setattr(progress, "note", said.append)
    return said


@pytest.mark.parametrize(
    "change",
    [
        "SET c.state = 'matching'",
        "SET c.state = 'replacing' CREATE (:Simplex {morsedb_id: c.first_id + 2147483648, vertices: [1]})",
        "SET c.state = 'unheard of'",
        "SET c.schema_version = 0",
        "SET c = {name: 'x'}",
        "SET c.first_id = other.first_id",
        "SET c.f_vector = ['a'], c.revision = 5, c.ingested = 'today', c.state = 3",
        "MATCH (m:Matching {complex: 'x'}) REMOVE m.created",
        "DELETE c",
    ],
)
def test_drop_works_from_any_state_and_mends_nothing(db, server, bystander, edit, notes, change):
    edit(change)
    with open_db(server) as fresh:
        assert fresh.load("bystander") == K
        if "ing'" not in change:  # list mends what it can
            assert "bystander" in [stored.name for stored in fresh.complexes()]
        notes.clear()
        fresh.drop("x")
    assert notes == []
    assert count(db, "(n)") == len(K) + 2
    assert graph_of(db, "bystander") == bystander


def test_a_mend_that_fails_is_tried_again_only_by_a_command_on_that_complex(db, server, edit, monkeypatch):
    attempts = []

    def fail(writer):
        attempts.append(writer.name)
        raise QueryError("the true cause")

    edit("SET c.state = 'matching'")
    with monkeypatch.context() as patch, open_db(server) as fresh:
        patch.setitem(mending._MENDS, "matching", ("Mending", fail))
        fresh.match("bystander", "minfacet")
        assert attempts == []
        for _ in range(2):
            assert [stored.state for stored in fresh.complexes()] == ["ready", "matching"]
            fresh.cypher("RETURN 1")
        assert attempts == ["x"]
        with pytest.raises(MorseDBError, match=r"morsedb drop .*the true cause"):
            fresh.load("x")
    assert db.check("x").ok


def test_cells_that_have_lost_their_complex_node_keep_their_ids(db):
    plane = morsedb.generate.projective_plane()
    db.ingest(plane, "orphan")
    db.cypher("MATCH (c:Complex {name: 'orphan'}) DETACH DELETE c")
    db.ingest(plane, "next")
    assert count(db, "(:Simplex {complex: 'orphan'})") == len(plane)
    db.drop("orphan")
    assert db.load("next") == plane


def test_ctrl_c_stops_a_batch_that_drains(db, monkeypatch):
    db.ingest(morsedb.generate.linial_meshulam(12, 2, 0.3), "dense")
    db.match("dense", "naive")
    written, apply, calls = db.store_morse_complex("dense"), writer.Writer._apply, itertools.count()

    def interrupting(*given):
        if next(calls) == 0:
            os.kill(os.getpid(), signal.SIGINT)
        return apply(*given)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writer, "DRAIN", 1)
        patch.setattr(writer.Writer, "_apply", interrupting)
        db.match("dense", "coreduction")
    assert next(calls) < written / 2 and count(db, "()-[:MORSE]->()") == 0


def test_a_full_disk_puts_off_the_mending_of_other_complexes(db, notes, monkeypatch):
    db.ingest(morsedb.generate.sphere(1), "half")
    db.cypher("MATCH (c:Complex {name: 'half'}) SET c.state = 'connecting'")
    with monkeypatch.context() as patch:
        patch.setattr(disk, "free", lambda _: 0)
        patch.setattr(PrivateServer, "make_room", lambda _: None)
        assert {each.name: each.state for each in db.complexes()}["half"] == "connecting" and not notes
    assert {each.name: each.state for each in db.complexes()}["half"] == "ready"


def test_a_slow_server_is_not_taken_for_another_writer(db, notes, monkeypatch):
    db.complexes()
    run = neo4j.Transaction.run

    def slowly(tx, query, *args, **parameters):
        if query.startswith("CREATE (:MorseDBLock {name"):
            run(tx, "RETURN 1").consume()
            time.sleep(2 * lock._PATIENCE_SECONDS)
        return run(tx, query, *args, **parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", slowly)
    for wait in (True, False):
        with store_of(db).writing("free", wait=wait) as writer:
            assert writer.existing is None
    assert notes == []


def test_a_server_of_ones_own_may_be_away_for_half_a_minute(server, monkeypatch):
    running, clock = server.start(), [0.0]
    with morsedb.connect(running.uri, password=running.password) as own:
        session = store_of(own).connection.bare_session

        @contextmanager
        def absent(**config):
            if clock[0] < back:
                raise neo4j.exceptions.ServiceUnavailable("away")
            with session(**config) as opened:
                yield opened

        monkeypatch.setattr(store_of(own).connection, "bare_session", absent)
        monkeypatch.setattr(connection.threads, "sleep", lambda s: clock.append(clock.pop() + s))
        monkeypatch.setattr(connection, "monotonic", lambda: clock[0] + 1)
        back = 25
        assert own.cypher("RETURN 1 AS n") == [{"n": 1}]
        back = clock[0] + 40
        with pytest.raises(MorseDBError, match="cannot reach"):
            own.complexes()


@pytest.mark.parametrize("state", ["replacing", "packing"])
def test_check_mends_what_it_could_read_anyway(db, state):
    db.ingest(morsedb.generate.simplex(2), "left", compact=True)
    db.match("left")
    with store_of(db).writing("left") as writer:
        writer.enter(state)
    assert db.check("left") and count(db, "(:Complex {name: 'left', state: 'ready'})") == 1
