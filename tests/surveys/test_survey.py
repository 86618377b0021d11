import csv
import dataclasses
import io
import json
import re
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from itertools import combinations, count, islice
from pathlib import Path

import numpy as np
import own
import psutil
import pytest
from clusters import dask_cluster
from filtered import gudhi_grid
from support import CORPUS, EXPECTED, eventually, needs_corpus, run_cli

import morsedb
from morsedb.core.runtime.pool import run_all
from morsedb.surveys.journal import Journal

PLANE = "1 2 3\n1 3 4\n1 4 5\n1 5 6\n1 2 6\n2 3 5\n3 4 6\n2 4 5\n3 5 6\n2 4 6\n"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch, request):
    # The database tests need the usual cache, which has the jars.
    if "db" not in request.fixturenames:
        monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def library(tmp_path):
    (folder := tmp_path / "library").mkdir()
    spheres = (f"manifold_#{d}={list(map(list, combinations(range(d + 2), d + 1)))}\n" for d in (1, 2, 3))
    (folder / "spheres.txt").write_text("".join(spheres))
    (folder / "=plane.txt").write_text(PLANE)
    return folder


@pytest.fixture
def census(tmp_path):
    complexes = (morsedb.generate.linial_meshulam(9, 2, 0.3, seed=i) for i in range(200))
    records = [{"id": f"k{i}", "triangulation": complex.facets()} for i, complex in enumerate(complexes)]
    (path := tmp_path / "census.json").write_text(json.dumps(records))
    return path


def untimed(survey):
    return [dataclasses.replace(row, seconds=0) for row in survey.rows]


def after_result(monkeypatch, number, action):
    add, counter = Journal.add, count(1)

    def add_and_act(self, key, result):
        add(self, key, result)
        if next(counter) == number:
            action()

    monkeypatch.setattr(Journal, "add", add_and_act)
    return counter


def test_rows_and_summary(library):
    survey = morsedb.survey(library, ["minfacet", "auto"])
    assert [(row.name, row.critical_vector, row.homology, row.optimal) for row in survey.rows[1::2]] == [
        ("=plane", (1, 1, 1), "Z, Z/2, 0", True),
        ("manifold_#1", (1, 1), "Z, Z", True),
        ("manifold_#2", (1, 0, 1), "Z, 0, Z", True),
        ("manifold_#3", (1, 0, 0, 1), "Z, 0, 0, Z", True),
    ]
    surfaces, everything = (line for line in survey.summary if line.algo == "auto" and line.dim in (2, None))
    assert (surfaces.complexes, surfaces.mean_cells, surfaces.optimal) == (2, (31 + 14) / 2, 2)
    assert (surfaces.worst_ratio, surfaces.mean_ratio) == pytest.approx((28 / 30, 29 / 30))
    assert everything.complexes == 4


def test_bad_files_are_reported_and_the_rest_go_on(library, tmp_path):
    (library / "bad.txt").write_text("a=[[1,1]]\nb=[[1,2]]\n")
    (library / "empty.txt").write_text("")
    done = run_cli("survey", library, tmp_path / "missing", "--json", "-o", tmp_path / "rows.csv")
    found = json.loads(done.stdout)
    assert (done.returncode, len(found["rows"]), len(found["errors"])) == (1, 5, 3)
    assert all(error in done.stderr for error in found["errors"])
    assert "bad.txt, line 1: the vertex 1 is repeated" in done.stderr
    rows = list(csv.DictReader(io.StringIO((tmp_path / "rows.csv").read_text())))
    assert (rows[0]["name"], rows[0]["critical_vector"], rows[0]["optimal"]) == (
        "'=plane",
        "[1, 1, 1]",
        "true",
    )


def test_the_table(library):
    done = run_cli("survey", library)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert lines[2].startswith("=plane auto (1, 1, 1) 0.933 3 proved Z, Z/2, 0")
    assert lines[-1] == "auto all 4 20 0.933 0.983 4 (100.00%)"


def test_an_interrupted_survey_resumes(library, cache, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        after_result(patch, 3, interrupt)
        morsedb.survey(library)
    (journal,) = cache.glob("surveys/*.jsonl")
    journal.write_bytes(journal.read_bytes() + b'["half a li')
    (library / "=plane.txt").write_text(PLANE + "7\n")
    computed = after_result(monkeypatch, 0, None)
    resumed = morsedb.survey(library)
    assert next(computed) - 1 == 2  # the edited file, and the complex that was left
    assert not journal.exists()
    assert resumed.rows[0].betti == (2, 0, 0)
    assert untimed(resumed) == untimed(morsedb.survey(library))


def test_items_are_drawn_lazily_and_errors_come_through():
    drawn = count()
    results = run_all(abs, drawn, workers=2)
    assert list(islice(results, 5000)) == list(range(5000))
    results.close()
    assert next(drawn) < 15_000
    with pytest.raises(ValueError, match="invalid literal"):
        list(run_all(int, ["1", "x"]))


@pytest.mark.slow
def test_processes_give_the_same_rows_from_a_script_without_a_guard(census, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import morsedb, psutil, morsedb.core.runtime.pool as pool, morsedb.surveys.journal as journal\n"
        "pool._THREAD_SECONDS, add, children = 0, journal.Journal.add, []\n"
        "me = psutil.Process()\n"
        "journal.Journal.add = lambda *args: (add(*args), children.append(len(me.children())))\n"
        f"rows = morsedb.survey({str(census)!r}, 'naive', seed=5, workers=2).rows\n"
        "print(max(children) >= 2, [row.critical_vector for row in rows])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    alone = morsedb.survey(census, "naive", seed=5, workers=1)
    assert done.stdout == f"True {[row.critical_vector for row in alone.rows]}\n"


@pytest.mark.server
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_rows(census, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    local = morsedb.survey(census.name, ["naive", "minfacet"], seed=5)
    with dask_cluster(tmp_path) as (client, workers):
        after_result(monkeypatch, 20, workers[0].kill)
        address = client.scheduler.address
        spread = morsedb.survey(census.name, ["naive", "minfacet"], seed=5, scheduler=address)
        assert len(client.nthreads()) == 1
        np.save("frame.npy", frame := np.random.default_rng(0).random((5, 30)))
        [row] = morsedb.survey("frame.npy", superlevel=True, scheduler=address).rows
        assert row.bars[:2] == tuple(map(len, gudhi_grid(frame, superlevel=True).values()))
        # The worker can import neither this file nor its helpers.
        sent = morsedb.survey(census.name, own.repaired, scheduler=address)
        assert untimed(sent) == untimed(morsedb.survey(census.name, own.repaired, workers=1))
        with pytest.raises(morsedb.MorseDBError, match="a worker cannot load lambda: No module named 'own'"):
            morsedb.survey(census.name, lambda K: own.repaired(K), scheduler=address)
    assert len(spread.rows) == 400
    assert untimed(spread) == untimed(local)


@pytest.mark.server
@pytest.mark.slow
def test_the_manuals_cluster_is_private_and_its_loss_is_an_error(census, tmp_path, monkeypatch, caplog):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    manual = (Path(__file__).parents[2] / "docs/surveys.md").read_text().replace("8786", str(port))
    lines = re.findall(r"^(dask .*) &$", manual.replace("--nworkers 4", "--nworkers 1"), re.MULTILINE)
    assert len(lines) == 2 and all(line.count("127.0.0.1") >= 2 for line in lines)
    started = [
        psutil.Popen([sys.executable, "-m", *line.split()], cwd=tmp_path, stderr=subprocess.DEVNULL)
        for line in lines
    ]
    listening = []

    def lose_the_scheduler():
        started.extend(started[1].children(recursive=True))
        for process in started:
            listening.extend(c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN)
        started[0].kill()

    try:
        assert eventually(started[0].net_connections)
        after_result(monkeypatch, 1, lose_the_scheduler)
        with pytest.raises(morsedb.MorseDBError, match="lost the Dask scheduler"):
            morsedb.survey(census, "naive", scheduler=f"tcp://127.0.0.1:{port}")
    finally:
        for process in [*started, *started[1].children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        started[0].wait(), started[1].wait()
    assert not [record for record in caplog.records if record.exc_info]
    assert len(listening) >= 4 and set(listening) == {"127.0.0.1"}


def test_rows_are_stored_and_replaced_whole(library, db, server_env, monkeypatch):
    query = (
        "MATCH (:Survey {name: 'census'})-[:ROW]->(r) WHERE r.dim = 2 RETURN r.homology AS h ORDER BY r.name"
    )
    monkeypatch.setattr("morsedb.store.surveys._BATCH", 3)
    assert run_cli("survey", library, "--store", "census", env=server_env).returncode == 0
    assert db.cypher(query) == [{"h": "Z, Z/2, 0"}, {"h": "Z, 0, Z"}]
    spheres = morsedb.survey(library / "spheres.txt", ["auto", "minfacet"])
    with pytest.raises(morsedb.MorseDBError, match="--replace"):
        spheres.store(db, "census")
    with pytest.raises(AttributeError):
        dataclasses.replace(spheres, rows=(*spheres.rows, None)).store(db, "census", replace=True)
    assert db.cypher(query) == [{"h": "Z, Z/2, 0"}, {"h": "Z, 0, Z"}]
    spheres.store(db, "census", replace=True)
    assert db.cypher(query) == [{"h": "Z, 0, Z"}] * 2
    assert db.cypher("MATCH (r:SurveyRow) RETURN count(r) AS n") == [{"n": 6}]
    db.cypher("MATCH (s:Survey {name: 'census'})-[:ROW]->(r) DETACH DELETE s, r")


@needs_corpus
def test_the_lutz_manifolds_have_their_published_homology():
    survey = morsedb.survey(CORPUS / "lutz", "coreduction")
    assert (len(survey.rows), survey.errors) == (403, ())
    for row in survey.rows:
        expected = EXPECTED[f"lutz/{row.name}.txt"]
        assert [list(row.betti), list(map(list, row.torsion))] == [expected["betti"], expected["torsion"]]


def test_a_users_function_is_surveyed_and_its_failures_are_reported(library):
    found = morsedb.survey(library, ["naive", own.repaired])
    expected = [own.repaired(K).critical_vector for _, K in morsedb.read_all(library)]
    assert [row.critical_vector for row in found.rows if row.algo == "repaired"] == expected
    errors = morsedb.survey(library, own.unrepaired).errors
    assert errors and all("unrepaired gave no Morse matching: the matching has a cycle" in e for e in errors)


def test_a_function_that_cannot_be_sent_runs_on_one_core(library):
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="runs on one core"):
        assert len(morsedb.survey(library, lambda K: lock and own.repaired(K)).rows) == 4


def test_a_survey_with_a_function_does_not_resume(library, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        after_result(patch, 2, interrupt)
        morsedb.survey(library, lambda K: own.repaired(K), workers=1)
    edited = morsedb.survey(library, lambda K: morsedb.Matching.from_pairs(K, []), workers=1)
    assert [row.critical_vector for row in edited.rows] == [row.f_vector for row in edited.rows]
