"""The private server: fetching it, its life cycle, and the import that replaces its database."""

import json
import os
import shutil
import socket
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from pathlib import Path

import jgo.maven
import numpy as np
import psutil
import pytest
import yaml
from database import count, graph_of, graph_with, open_db
from support import run_cli, run_process

import morsedb
from morsedb.core.complexes.complex import cells_of
from morsedb.database import store_of
from morsedb.server import jars, processes
from morsedb.server.private import PrivateServer
from morsedb.server.staging import Staging
from morsedb.store.layouts import bulk, contents_of

CONTENT = b"the bytes of a jar"


@pytest.fixture
def repository(tmp_path, monkeypatch):
    """A Maven repository of one jar on loopback, an empty cache, and an mvn that fails."""
    jar = tmp_path / "served/org/example/tiny/1/tiny-1-linux.jar"
    jar.parent.mkdir(parents=True)
    jar.write_bytes(CONTENT)
    (mvn := tmp_path / "mvn").write_text("#!/bin/sh\nexit 1\n")
    mvn.chmod(0o755)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        remote = {"test": f"http://127.0.0.1:{http.server_port}"}
        monkeypatch.setattr(jgo.maven, "MavenContext", partial(jgo.maven.MavenContext, remote_repos=remote))
        listed = [jars.Jar(sha256(CONTENT).hexdigest(), "org.example", "tiny", "1", "linux")]
        monkeypatch.setattr(jars, "listed", lambda: listed)
        monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield http, jar
        http.shutdown()


def test_a_damaged_or_half_fetched_jar_is_fetched_again(repository):
    half = jars.folder() / "partial/org/example/tiny/1/tiny-1-linux.jar"
    half.parent.mkdir(parents=True)
    half.write_bytes(CONTENT[:5])
    for _ in range(2):
        jar = jars.ensure() / "tiny-1-linux.jar"
        assert jar.read_bytes() == CONTENT
        jar.write_bytes(CONTENT[:5])


def test_a_jar_with_another_checksum_is_not_kept(repository):
    repository[1].write_bytes(b"something else")
    with pytest.raises(morsedb.MorseDBError, match="SHA-256"):
        jars.ensure()
    assert not list(jars.folder().rglob("*.jar"))


def test_without_a_network_the_error_says_what_to_do(repository):
    repository[0].shutdown()
    repository[0].server_close()
    with pytest.raises(morsedb.MorseDBError, match=r"cannot be reached.*\n.*--file"):
        jars.ensure()


@pytest.mark.slow
def test_the_server_is_private(server):
    running = server.start()
    process = psutil.Process(running.pid)
    listening = [each.laddr for each in process.net_connections() if each.status == psutil.CONN_LISTEN]
    assert {address.port for address in listening} == {running.bolt_port, running.http_port}
    assert all(ip_address(address.ip.removeprefix("::ffff:")).is_loopback for address in listening)
    assert stat.S_IMODE(server.password_file.stat().st_mode) == 0o600
    assert running.password not in str((process.cmdline(), process.environ(), running))


def test_status_and_stop_start_nothing(tmp_path):
    env = {"MORSEDB_HOME": str(tmp_path)}
    assert json.loads(run_cli("server", "status", "--json", env=env).stdout)["running"] is False
    assert "not running" in run_cli("server", "stop", env=env).stdout
    assert not any(tmp_path.iterdir())


@pytest.mark.server
@pytest.mark.slow
def test_life_cycle(tmp_path, monkeypatch):
    """One story, because every start takes seconds."""
    server = PrivateServer(tmp_path / "a home, é")
    env = {
        "MORSEDB_HOME": str(server.home),
        "LC_ALL": "xx_XX.UTF-8",  # not installed
        "_JAVA_OPTIONS": "-Xmx600m",
        "JAVA_TOOL_OPTIONS": "-XX:+UseG1GC",
        "JDK_JAVA_OPTIONS": "-XX:+UseSerialGC",
        "_MORSEDB_JAVA_OPTIONS": "",  # as users start it
    }
    moved = PrivateServer(tmp_path / "moved")
    server.folder.mkdir(parents=True)
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    (server.folder / "pid").write_text(str(bystander.pid))
    try:
        with ThreadPoolExecutor() as pool:
            starts = list(pool.map(lambda _: run_process("server", "start", "--json", env=env), range(2)))
        first = server.status()
        assert [json.loads(start.stdout)["pid"] for start in starts] == [first.pid] * 2

        monkeypatch.setattr(bulk, "SMALLEST", 1)
        complex, name = morsedb.generate.delaunay(12), 'a "name", 5% \\" é'
        with open_db(server) as db:
            for make, remove in (
                ("CREATE (:Mine)", "MATCH (n:Mine) DELETE n"),
                ("CREATE INDEX mine FOR (n:Mine) ON (n.x)", "DROP INDEX mine"),
            ):
                db.cypher(make)
                assert not bulk.try_ingest(store_of(db).connection, contents_of(cells_of(complex)), name)
                db.cypher(remove)
            with open_db(server):
                assert not bulk.try_ingest(store_of(db).connection, contents_of(cells_of(complex)), name)
            before = server.staging.log_state()
            db.cypher("CREATE (n) DELETE n CREATE (:Mine)")
            assert server.staging.log_state() != before
            db.cypher("MATCH (n:Mine) DELETE n")

            # The cache has been cleared, and the jars come back when they are fetched.
            cache, fetch = jars.folder(), lambda target: shutil.copytree(cache, target, dirs_exist_ok=True)
            monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path / "cleared"))
            monkeypatch.setattr(jars, "_fetch", fetch)
            db.ingest(heights := morsedb.filtration(complex, "z"), name)
            assert server.status().pid != first.pid
            assert np.array_equal(db.load(name).coordinates, complex.coordinates)
            assert morsedb.persistence(db.filtration(name)).bars() == morsedb.persistence(heights).bars()
            matching = db.match(name)
            db.ingest(heights, "by cypher")
            shapes = db.cypher("MATCH (c:Complex) UNWIND keys(c) AS key RETURN key, count(*) AS n")
            assert [row["key"] for row in shapes if row["n"] == 1] == ["active_run"]

        (server.folder / "pid").unlink()
        assert "Stopped" in run_cli("server", "stop", env=env).stdout
        assert server.status() is None
        with socket.create_server(("127.0.0.1", first.bolt_port)), open_db(server) as db:
            assert graph_of(db, name) == graph_with(complex.facets(), matching)
            assert count(db, "(:Simplex:Dim3)") == 2 * complex.f_vector[3]
        assert bystander.poll() is None

        process = psutil.Process(server.status().pid)
        server.home.rename(moved.home)
        assert (moved.status().pid, moved.problem()) == (process.pid, "its home has been moved")
        assert "Stopped" in run_cli("server", "stop", env=env).stdout
        assert not processes.is_alive(process) and not server.home.exists()
    finally:
        server.stop()
        moved.stop()
        bystander.communicate(b"\n")


@pytest.mark.parametrize("steps", range(4))
def test_an_interrupted_swap_of_databases_is_finished(tmp_path, monkeypatch, steps):
    parts = ("databases", "transactions")
    staging = Staging(tmp_path)
    with staging.workspace() as workspace:
        for home, age in ((tmp_path, "old"), (workspace, "new")):
            for part in parts:
                (home / "data" / part / "neo4j" / age).mkdir(parents=True)
        monkeypatch.setattr(os, "sync", lambda: None)
        staging.accept(workspace)
    for step in range(steps):
        target = tmp_path / "data" / parts[step // 2] / "neo4j"
        if step % 2:
            (tmp_path / "incoming" / parts[step // 2] / "neo4j").rename(target)
        else:
            os.removedirs(target / "old")
            target.parent.mkdir()
    staging.install()
    assert [path.name for path in tmp_path.glob("data/*/neo4j/*")] == ["new", "new"]


def test_the_compose_file_is_private_too():
    service = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"][
        "neo4j"
    ]
    assert all(port.startswith("127.0.0.1:") for port in service["ports"])
    assert "${NEO4J_PASSWORD:?" in service["environment"]["NEO4J_AUTH"]
