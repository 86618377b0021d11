"""What the driver reports, and what a query returns, with a real server behind a proxy of the test's."""

import json
import pickle
import socket
import threading
from contextlib import contextmanager, suppress

import pytest
from neo4j import exceptions
from support import run_cli

import morsedb
from morsedb.database import store_of
from morsedb.store.client import connection


def test_a_relationship_has_its_properties(db):
    db.ingest(morsedb.generate.simplex(1), "x")
    [row] = db.cypher("MATCH p = (a {complex: 'x'})-[r:FACET {sign: 1}]->(b) RETURN a, r, p, {all: [r]} AS m")
    start, kind, end = row["r"]
    assert (start, kind, end["vertices"]) == (row["a"], "FACET", [1]) and row["p"] == [start, kind, end]
    for step in (row["r"], row["p"][1], row["m"]["all"][0], pickle.loads(pickle.dumps(row["r"]))):
        assert step.properties == {"dim": 1, "sign": 1, "orientation": "down"}
    assert json.loads(json.dumps(row["r"])) == [start, kind, end]


@pytest.mark.parametrize("value", ["{}", "[1, {}]", "{{a: [{}]}}"])
def test_a_value_that_python_cannot_hold(db, server_env, value):
    query = "RETURN " + value.format("date('+12345-01-01')")
    with pytest.raises(morsedb.MorseDBError, match=r"cannot hold.*toString"):
        db.cypher(query)
    assert "cannot hold" in run_cli("cypher", query, env=server_env).stderr


def test_tls_on_a_server_without_it_is_named(server):
    running = server.start()
    with pytest.raises(
        morsedb.MorseDBError, match=r"cannot reach .*\(.+\): .*bolt:// for a server with no TLS"
    ):
        morsedb.connect(running.uri.replace("bolt:", "bolt+s:"), password=running.password)


@contextmanager
def proxy(port, drops):
    """It hangs up on the first connections, as a balancer does while no server is up."""

    def pump(source, target):
        with suppress(OSError), source:
            while data := source.recv(65536):
                target.sendall(data)

    def serve():
        with suppress(OSError):
            while client := listener.accept()[0]:
                if drops:
                    drops.pop()
                    client.close()
                    continue
                other = socket.create_connection(("127.0.0.1", port))
                for ends in ((client, other), (other, client)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


def test_the_first_contact_waits_for_a_failover_too(server):
    running, drops = server.start(), [1, 2, 3]
    with (
        proxy(int(running.uri.rpartition(":")[2]), drops) as uri,
        morsedb.connect(uri, password=running.password) as db,
    ):
        assert db.cypher("RETURN 1 AS n") == [{"n": 1}] and not drops


@pytest.mark.parametrize(
    "code",
    [
        "Neo.TransientError.Cluster.NoLeaderAvailable",
        "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase",
        "Neo.ClientError.Security.AuthorizationExpired",
    ],
)
def test_whatever_the_driver_calls_retryable_gets_the_whole_time(db, code, monkeypatch):
    """On a clock that only the pauses move."""
    error, now = exceptions.Neo4jError._hydrate_neo4j(code=code, message="not now"), [0]
    monkeypatch.setattr(connection, "monotonic", lambda: now[0])
    monkeypatch.setattr(connection.threads, "sleep", lambda seconds: now.append(now.pop() + seconds))

    def fail_until(moment):
        if now[0] < moment:
            raise error
        return "done"

    persist = store_of(db).connection.persist
    assert error.is_retryable() and persist(lambda: fail_until(29)) == "done"
    with pytest.raises(morsedb.MorseDBError, match="not now"):
        persist(lambda: fail_until(99))
