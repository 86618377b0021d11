"""The commands that use the database."""

import json
import os
import socket
import subprocess
import sys
from ast import literal_eval

import pytest
from database import count
from support import CORPUS, needs_corpus, run_cli

import morsedb
from morsedb.store.client import connection


@pytest.fixture
def cli(db, server_env):
    def run(*args, status=0, env=None, **options):
        done = run_cli(*args, env={**server_env, **(env or {})}, **options)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return json.loads(done.stdout) if "--json" in args else done.stdout + done.stderr

    return run


@pytest.fixture
def circle(db):
    complex = morsedb.SimplicialComplex.from_facets([("a", "b"), ("b", 3), ("a", 3)])
    db.ingest(complex, "circle")
    db.store_matching("circle", morsedb.Matching.from_pairs(complex, [([3], [3, "a"]), (["a"], ["a", "b"])]))


@needs_corpus
def test_poincare_from_file_to_query(cli, db):
    assert "392 cells" in cli("ingest", CORPUS / "hachimori/poincare.dat")
    assert (count(db, "(:Simplex)"), count(db, "()-[:FACET]->()")) == (392, 1112)
    vector = cli("match", "--algo", "minfacet", "--json")["critical_vector"]
    dims = [row["dim"] for row in cli("critical", "--json")]
    assert [dims.count(dim) for dim in range(4)] == vector
    rows = cli("cypher", "MATCH (a)-[:GRADIENT]->(b) RETURN a.vertices, b.vertices LIMIT 5", "--json")
    assert len(rows) == 5 and all(set(row["a.vertices"]) < set(row["b.vertices"]) for row in rows)


def test_a_stored_complex_is_described_and_its_cycles_are_drawn(cli, circle, tmp_path):
    space = cli("describe", "circle", "--json")
    assert (space["name"], space["manifold"], space["proves"]) == ("circle", True, "sphere")
    cli("plot", "circle", "--kind", "cycles", "--out", tmp_path / "circle.svg")
    assert "H1_0: length 3" in (tmp_path / "circle.svg").read_text()


def test_demo_can_be_run_again(cli, db):
    for _ in range(2):
        assert "Z, Z/2, 0" in cli("demo")
    assert [run.critical_vector for run in db.matchings()] == [(1, 1, 1)] * 2


@pytest.mark.slow
def test_several_files_are_stored_all_or_none(cli, db, tmp_path):
    for name, text in (("a", "1 2 3\n"), ("b", "1 2\n2 3\n"), ("c", "1 2\n4 4 5\n")):
        (tmp_path / f"{name}.txt").write_text(text)
    assert "c.txt, line 2" in cli("ingest", tmp_path, status=1)
    assert db.complexes() == []
    (tmp_path / "c.txt").unlink()
    db.ingest(morsedb.generate.sphere(1), "b")
    assert "--replace" in cli("ingest", tmp_path, status=1)
    assert [each.name for each in db.complexes()] == ["b"]
    assert "--name" in cli("ingest", tmp_path, "--name", "x", status=2)
    stored = cli("ingest", tmp_path, "--replace", "--json")
    assert [(each["name"], each["f_vector"], each["format"]) for each in stored] == [
        ("a", [3, 3, 1], "facets"),
        ("b", [3, 2], "facets"),
    ]
    assert "Using 'b'" in cli("info")
    cli("drop", "b")
    assert [each["name"] for each in cli("list", "--json")] == ["a"]


def test_info_on_a_file_needs_no_server(tmp_path):
    (path := tmp_path / "a.txt").write_text("1 2 3\n")
    done = run_cli("info", "--file", path, "--json", env={"MORSEDB_HOME": str(tmp_path / "home")})
    assert json.loads(done.stdout)["f_vector"] == [3, 3, 1]
    assert not (tmp_path / "home").exists()
    assert run_cli("info", "x", "--file", path).returncode == 2


def test_a_cycle_is_printed_and_an_earlier_run_repairs_it(cli, db, circle):
    assert cli("paths", "--from", "b,3", "--to", "b", "--json") == [
        [[3, "b"], ["b"]],
        [[3, "b"], [3], [3, "a"], ["a"], ["a", "b"], ["b"]],
    ]
    db.cypher(
        "MATCH (e:Critical)-[r:FACET]->(v:Critical) SET r.orientation = 'up' "
        "REMOVE e:Critical, v:Critical CREATE (v)-[:GRADIENT {dim: 1}]->(e)"
    )
    assert "cycle: 3 -> 3,a -> a -> a,b -> b -> 3,b -> 3" in cli("check", status=1)
    with pytest.raises(morsedb.MorseDBError, match="has a cycle"):
        db.paths(source="a")
    assert cli("activate", "--run", 1, "--json")["critical_vector"] == [1, 1]
    assert cli("check", "--json")["ok"]
    assert "1 *  imported" in cli("matchings")


def test_cypher(cli, circle, tmp_path):
    (path := tmp_path / "query.cypher").write_text(
        "// a comment\nMATCH p = ({vertices: $v})-[:GRADIENT]->()-[:FACET]->(:Critical) RETURN p, $t AS t;\n",
        encoding="utf-8-sig",
    )
    shown = cli("cypher", "--file", path, "--param", 'v=["a"]', "--param", "t=[red]\x1b[2J")
    assert "(a)-[:GRADIENT]->(a,b)-[:FACET]->(b critical)  [red]\\x1b[2J" in shown
    [row] = cli(
        "cypher", "--json", input="MATCH (m:Matching) RETURN m, 0.0 / 0 AS nan, [date('2020-01-02')] AS d"
    )
    assert (row["m"]["algo"], row["nan"], row["d"]) == ("imported", "NaN", ["2020-01-02"])
    endless = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN sum(a % b)"
    assert "raise --timeout" in cli("cypher", endless, "--timeout", 0.2, status=1)
    assert "Invalid input" in cli("cypher", "RETRN 1", status=1)


def test_a_server_of_ones_own(cli, circle, server, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "RECONNECT_SECONDS", 0.2)
    running = server.start()
    own = {"NEO4J_URI": running.uri, "NEO4J_PASSWORD": running.password, "MORSEDB_HOME": str(tmp_path)}
    assert cli("info", "--json", env=own)["matching"]["critical_vector"] == [1, 1]
    assert "NEO4J_PASSWORD" in cli("list", env={**own, "NEO4J_PASSWORD": "wrong"}, status=1)
    assert not any(tmp_path.iterdir())
    with morsedb.connect(running.uri.replace("bolt", "neo4j"), password=running.password) as routed:
        assert routed.match("circle", "minfacet").critical_vector == (1, 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for uri, options, message in (
            (f"bolt://127.0.0.1:{closed.getsockname()[1]}", {}, "cannot reach.*Connection refused"),
            (f"bolt://127.0.0.1:{running.http_port}", {}, "cannot reach.*check the port"),
            ("nonsense", {}, "should look like"),
            (running.uri, {}, "refused the user name or password"),
            (running.uri, {"password": running.password, "database": "absent"}, "NEO4J_DATABASE"),
        ):
            with pytest.raises(morsedb.MorseDBError, match=message):
                morsedb.connect(uri, **options)


@pytest.mark.slow
def test_queries_do_not_import_numba(circle, server_env):
    script = "import sys, morsedb; db = morsedb.connect(); "
    script += "db.critical(); db.paths(); db.check(); print(list(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, **server_env}, capture_output=True, text=True
    )
    modules = literal_eval(done.stdout)
    assert "scipy" in modules and "numba" not in modules
