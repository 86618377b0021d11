"""A server with little memory on a small disk. The tests share it, because every start takes seconds."""

import errno
import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from database import count, graph_of, graph_with, open_db, tidy_db
from support import run_cli

import morsedb
from morsedb import MorseDBError, generate
from morsedb.core.complexes.complex import cells_of
from morsedb.core.runtime import progress
from morsedb.database import store_of
from morsedb.server import disk, processes, settings
from morsedb.server.jars import remove_browser
from morsedb.server.private import PrivateServer
from morsedb.store import changes
from morsedb.store.header import State
from morsedb.store.layouts import contents_of
from morsedb.store.surveys import store_survey
from morsedb.store.writer import Writer

pytestmark = [pytest.mark.server, pytest.mark.slow]
EARLIER = generate.projective_plane()
TORUS = generate.torus(n=12)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The server, with the complex 'earlier'. Its home is a tmpfs, where one can be mounted."""
    home = tmp_path_factory.mktemp("small")
    subprocess.run(["sh", "-c", 'mount -t tmpfs -o size=200m tmpfs "$0"', home], capture_output=True)
    server, configuration = PrivateServer(home), settings.configuration
    limit = {"db.memory.transaction.max": "8m"}
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("_JAVA_OPTIONS", "-Xmx512m")
            patch.setattr(
                settings, "configuration", lambda *given: configuration(*given[:2], given[2] | limit)
            )
            with open_db(server) as db:
                db.ingest(EARLIER, "earlier")
                db.match("earlier", "minfacet")
            yield server
    finally:
        server.stop()
        if os.path.ismount(home):
            subprocess.run(["umount", "--lazy", home], check=True)


@pytest.fixture
def db(small):
    with tidy_db(small) as db:
        yield db


class Filler:
    def __init__(self, home):
        self.path = home / "filler"

    def fill(self, leave=0):
        with self.path.open("ab", buffering=0) as file:
            with pytest.raises(OSError) as full:
                while True:
                    file.write(bytes(2**20))
            assert full.value.errno == errno.ENOSPC
            file.truncate(file.tell() - leave)

    def free(self):
        self.path.unlink(missing_ok=True)

    @contextmanager
    def striking(self):
        """The disk fills between the work of each batch and its commit, where no check can foresee it."""
        apply = Writer._apply
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Writer, "_apply", lambda *given: (apply(*given), self.fill())[0])
            patch.setattr(PrivateServer, "make_room", lambda _: None)
            yield patch


@pytest.fixture
def filler(small, db):
    if not os.path.ismount(small.home):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("cannot mount a tmpfs")
    filler = Filler(small.home)
    yield filler
    filler.free()


def wait_for_checkpoint():
    """Until then, what Neo4j has stored lies in its page cache, and may take the room that is left."""
    time.sleep(settings.CHECKPOINT_SECONDS + 2)


def assert_earlier_is_whole(db):
    assert graph_of(db, "earlier") == graph_with(EARLIER.facets(), morsedb.match(EARLIER, "minfacet"))


def test_a_dense_morse_complex_is_matched_again_and_dropped(small, db, monkeypatch):
    assert "-Xmx512m" in psutil.Process(small.status().pid).cmdline()
    notes = []
    monkeypatch.setattr(progress, "note", notes.append)
    db.ingest(generate.linial_meshulam(n=44, dim=2, p=0.17), "dense")
    db.match("dense", "frontier")
    written = db.store_morse_complex("dense")
    assert f"Writing {written:,} MORSE relationships." in notes
    assert count(db, "()-[:MORSE]->()") == written
    with pytest.raises(MorseDBError, match="memory"):
        db.cypher("MATCH ()-[r:MORSE]->() DELETE r")
    db.match("dense", "coreduction")
    assert count(db, "()-[:MORSE]->()") == 0
    assert db.check("dense").ok
    db.drop("dense")
    assert count(db, "(:Simplex)") == len(EARLIER)


def test_a_cell_with_more_relationships_than_a_transaction_holds(db):
    def crowd(pattern):
        db.cypher(
            "MATCH (hub:Simplex {complex: 'hub', vertices: [0]}), "
            "(e:Simplex {complex: 'hub', vertices: [0, 1]}) "
            f"UNWIND range(1, 30000) AS i CALL (hub, e) {{ CREATE {pattern} }} IN TRANSACTIONS"
        )

    db.ingest(morsedb.SimplicialComplex.from_facets([(0, 1), (0, 2)]), "hub")
    matching = db.match("hub", "minfacet")
    crowd("(hub)-[:GRADIENT]->(e)")
    db.activate("hub", 1)
    assert graph_of(db, "hub") == graph_with([(0, 1), (0, 2)], matching)
    crowd("(hub)<-[:MINE]-(e)")
    db.drop("hub")
    assert (count(db, "()-[:MINE]->()"), count(db, "(:Simplex)")) == (0, len(EARLIER))


def test_wide_survey_rows_go_in_smaller_batches(db):
    for rows in ([{"i": i, "text": "x" * 4000} for i in range(2500)], [{"i": 7}]):
        store_survey(store_of(db).connection, "wide", rows, True)
        assert db.cypher("MATCH (r:SurveyRow) RETURN r.i AS i ORDER BY i") == [{"i": r["i"]} for r in rows]


def test_drop_works_on_a_disk_with_no_room_at_all(db, filler):
    db.ingest(TORUS, "torus")
    wait_for_checkpoint()
    filler.fill()
    db.drop("torus")
    assert count(db, "(:Simplex)") == len(EARLIER)


def test_a_write_that_cannot_fit_is_refused_beforehand(small, db, filler):
    db.ingest(TORUS, "torus")
    db.match("torus", "frontier")
    remove_browser(small.classpath)
    before, pid = db.complexes(), small.status().pid
    for write in (
        lambda: db.ingest(generate.torus(n=300), "large"),
        lambda: db.ingest(generate.torus(n=300), "earlier", replace=True),
        lambda: db.match("torus", "coreduction"),
        lambda: db.store_morse_complex("torus"),
        lambda: store_survey(store_of(db).connection, "survey", [{"i": 1}], False),
    ):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(disk, "free", lambda _: 2 * disk.MB)  # a real one gains what Neo4j prunes
            with pytest.raises(MorseDBError, match=r"too full: .* needs about \d+ MB, .* has 2 MB free"):
                write()
    wait_for_checkpoint()
    filler.fill(leave=2 * disk.MB)
    with pytest.raises(MorseDBError, match="too full: storing 'large' needs about"):
        db.ingest(generate.torus(n=300), "large")
    assert (db.complexes(), small.status().pid) == (before, pid)
    db.drop("torus")
    assert_earlier_is_whole(db)


def test_the_disk_fills_during_an_ingest(small, db, filler):
    running, env = small.status(), {"MORSEDB_HOME": str(small.home)}
    with filler.striking() as patch, pytest.raises(MorseDBError, match=r"disk that holds .* is full"):
        # As if it were another client's write, so that the server is left in its panic.
        patch.setattr(PrivateServer, "kill_if_failed", lambda _: None)
        db.ingest(TORUS, "torus")
    with pytest.raises(MorseDBError, match=r"disk of the server at .* is full"):
        morsedb.connect(running.uri, password=running.password)
    assert "No space" in json.loads(run_cli("server", "status", "--json", env=env).stdout)["problem"]

    filler.free()
    log = small.staging.log_state()
    assert small.stop()
    assert small.staging.log_state() == log

    remove_browser(small.classpath)
    filler.fill()
    assert "disk is too full: starting Neo4j" in run_cli("list", env=env).stderr
    filler.free()
    assert [stored.name for stored in db.complexes()] == ["earlier"]
    assert count(db, "(:Simplex)") == len(EARLIER)
    assert_earlier_is_whole(db)


def test_the_disk_fills_during_a_match(small, db, filler):
    db.ingest(TORUS, "torus")
    with filler.striking(), pytest.raises(MorseDBError, match=r"disk that holds .* is full"):
        db.match("torus", "minfacet")
    assert small.status() is None
    filler.free()
    assert db.matching("torus").pairs() == morsedb.match(TORUS, "minfacet").pairs()
    assert_earlier_is_whole(db)


def test_a_damaged_store_is_repaired(small, tmp_path):
    def cli(*args):
        return run_cli(*args, env={"MORSEDB_HOME": str(small.home)})

    assert json.loads(cli("server", "repair", "--json").stdout)["repaired"] is False
    with open_db(small) as db, store_of(db).writing("half") as writer:
        changes.ingest(writer, contents_of(cells_of(EARLIER)))
        writer.enter(State.INGESTING)
    processes.kill(psutil.Process(small.status().pid))
    # What stopping a server in its panic leaves: bytes that go on where no transaction does.
    log = Path("neo4j/data/transactions/neo4j", small.staging.log_state()[0])
    damaged = (small.home / log).read_bytes() + bytes(range(7, 256)) * 40
    (small.home / log).write_bytes(damaged)

    assert "morsedb server repair" in cli("list").stderr
    report = json.loads(cli("server", "repair", "--copy-to", tmp_path, "--json").stdout)
    assert (report["whole"], list(report["lost"]), report["damaged"]) == (["earlier"], ["half"], {})
    assert report["bytes_cut"] == 249 * 40
    assert Path(report["copy"]).parent == tmp_path
    assert (report["copy"] / log).read_bytes() == damaged
    with open_db(small) as db:
        assert_earlier_is_whole(db)
