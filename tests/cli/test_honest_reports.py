"""Reports claim what was computed, and name places as the user's file does."""

import json
from fractions import Fraction

import numpy as np
import pytest
from inputs import saved
from support import run_cli, run_process

import morsedb
from morsedb import Matching, assess, generate, match

RP2 = generate.projective_plane()
# Each kernel takes an hour to load, by the clock of the process.
SLOW_LOADING = """
import time
from morsedb.core.runtime import compiler
load, clock, loads = compiler._ForgivingCache.load_overload, time.perf_counter, []
compiler._ForgivingCache.load_overload = lambda *arguments: loads.append(1) or load(*arguments)
time.perf_counter = lambda: clock() + 3600 * len(loads)
"""


def test_a_guarantee_comes_from_the_run_and_not_from_its_name(db):
    empty, real = Matching.from_pairs(RP2, []), match(RP2, "minfacet")
    empty.algo, real.algo = "minfacet", "mine"
    assert (assess(empty).guarantee, assess(real).guarantee) == (None, 1)
    db.ingest(RP2, "x")
    db.store_matching("x", empty)
    db.store_matching("x", real)
    (renamed := match(RP2, "naive")).algo = "minfacet"
    db.store_matching("x", renamed)
    assert [run.guarantee for run in db.matchings("x")] == [None, 1, Fraction(1, 3)]
    assert [assess(db.matching("x", run)).guarantee for run in (1, 2, 3)] == [None, 1, Fraction(1, 3)]


def test_a_matching_takes_no_other_complex_or_values():
    m = match(RP2)
    with pytest.raises(morsedb.MorseDBError, match="another complex"):
        m.complex = generate.torus()
    with pytest.raises(morsedb.MorseDBError, match="does not follow"):
        m.filtration = morsedb.filtration(RP2, [5, 0, 4, 1, 3, 2])
    m.complex = generate.projective_plane()
    assert assess(m).optimal


def test_a_run_beside_a_better_one_is_not_optimal(db, server_env, tmp_path):
    morsedb.export(RP2, file := tmp_path / "rp2.txt")
    rows = run_cli("survey", file, "--algo", "naive", "--algo", "auto", "--workers", 1).stdout.splitlines()
    assert " no " in rows[2] and " proved " in rows[3] and "not proved" not in rows[2]
    db.ingest(RP2, "x")

    def said(*words):
        return run_cli(*words, env=server_env).stdout

    assert "best found" in said("match", "x", "--algo", "naive") and "best found" in said("matchings", "x")
    db.match("x")
    for words in (("match", "x", "--algo", "naive"), ("matchings", "x"), ("info", "x")):
        assert "not optimal: run 2 is better" in (text := said(*words)) and "best found" not in text
    assert "morsedb activate x --run 2" in said("match", "x", "--algo", "naive")

    def notes(*words):
        return run_cli(*words, env=server_env).stderr

    assert "choose it with --run 2" in notes("export", "x", "--to", "certificate")
    assert "better" not in notes("export", "x", "--to", "certificate", "--run", 2) + notes("export", "x")
    assert "morsedb query morse x" in notes("morse-complex", "x") and "coefficient" in said(
        "query", "morse", "x"
    )


def test_a_run_is_beaten_only_by_its_like(db, server_env, tmp_path):
    """Its bar needs two more critical cells, and under a constant the dunce hat has no proof of its three."""
    hat = generate.dunce_hat()
    K = morsedb.SimplicialComplex.from_facets([*hat.facets(), (hat.vertices[0], 99)])
    values = {cell: 0 if cell == (99,) else 1 + (99 in cell) for cell in K.cells()}
    db.ingest(morsedb.filtration(K, values), "x")
    following = db.match("x")
    db.store_matching("x", plain := match(K))
    assert not assess(following).optimal and sum(plain.critical_vector) < sum(following.critical_vector)
    assert "not optimal" not in run_cli("matchings", "x", env=server_env).stdout
    morsedb.export(K, tmp_path / "k.txt")
    saved(tmp_path, "\n".join(str(values[cell]) for cell in K.cells()), "v.txt")
    words = (
        "survey",
        "k.txt",
        "--values",
        "v.txt",
        "--algo",
        "auto",
        "--algo",
        "coreduction",
        "--workers",
        1,
    )
    assert "not proved" in run_cli(*words, cwd=tmp_path).stdout.splitlines()[2]
    db.ingest(generate.simplex(2), "y")
    db.store_matching("y", Matching.from_pairs(generate.simplex(2), [((1,), (0, 1))]))
    db.cypher("MATCH (s:Simplex {complex: 'y', dim: 2}) DETACH DELETE s")
    db.match("y")
    assert "not optimal" not in run_cli("matchings", "y", env=server_env).stdout


@pytest.mark.slow
def test_no_row_is_charged_for_loading_a_kernel(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SLOW_LOADING)
    morsedb.export(generate.klein_bottle(), file := tmp_path / "k.txt")
    env = {"PYTHONPATH": str(tmp_path)}
    rows = json.loads(run_process("compare", "--file", file, "--json", env=env).stdout)
    rows += json.loads(run_process("survey", file, "--workers", 1, "--json", env=env).stdout)["rows"]
    assert all(0 <= row["seconds"] < 3600 for row in rows)


def stl(*triangles):
    corners = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in triangles)
    faces = "".join(f"facet normal 0 0 1\nouter loop\n{text}endloop\nendfacet\n" for text in corners)
    return f"solid a\n{faces}endsolid a\n"


def test_describe_says_where_a_mesh_fails(tmp_path):
    one, other = [(0, 0, 0), (1, 0, 0), (1.5, 2, 7)], [(1.5, 2, 7), (5, 5, 5), (6, 5, 5)]
    done = run_cli("describe", "--file", path := saved(tmp_path, stl(one, other, one[::-1]), "a.stl"))
    assert (
        "at (1.5, 2, 7)" in done.stdout and "merged 1 cell that the mesh lists more than once" in done.stderr
    )
    facts = json.loads(run_cli("describe", "--file", path, "--json").stdout)
    assert facts["coordinates"] == [{"vertex": facts["singular_cells"][0][0], "point": [1.5, 2, 7]}]
    assert run_cli("describe", "--file", saved(tmp_path, stl(one), "a.stl")).stderr == ""


def test_a_polygon_that_is_listed_twice_adds_no_homology(tmp_path):
    text = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\nf 2 1 4 3\n"
    done = run_cli("homology", "--file", saved(tmp_path, text, "a.obj"), "--json")
    assert json.loads(done.stdout)["betti"] == [1, 0, 0] and "merged 1 cell" in done.stderr
    assert (
        "merged"
        not in run_cli("info", "--file", saved(tmp_path, text.replace("2 1 4 3", "1 2 4 3"), "a.obj")).stderr
    )


@pytest.mark.parametrize("suffix", ["obj", "vtu"])
def test_invented_coordinates_are_said_to_be(suffix, tmp_path):
    with pytest.warns(UserWarning, match="has no coordinates"):
        morsedb.export(morsedb.homology(RP2, generators=True), tmp_path / f"a.{suffix}")
    morsedb.export(RP2, file := tmp_path / "rp2.txt")
    assert "has no coordinates" in run_cli("homology", "--file", file, "-o", tmp_path / f"a.{suffix}").stderr


@pytest.mark.parametrize(
    "K", [RP2, morsedb.CubicalComplex.from_mask(np.eye(3) == 0, "T")], ids=["RP2", "cubes"]
)
def test_import_takes_a_certificate(K, tmp_path):
    morsedb.export(m := match(K), proof := tmp_path / "proof.json", format="certificate")
    morsedb.export(K, file := tmp_path / "k.json")
    assert morsedb.read_matching(proof, K).pairs() == m.pairs()
    facts = json.loads(run_cli("import", proof, "--file", file, "--json").stdout)
    assert facts["critical_vector"] == list(m.critical_vector) and facts["guarantee"] is None
    record = json.loads(proof.read_text())
    record["steps"].pop()
    with pytest.raises(morsedb.MorseDBError, match="do not name each"):
        morsedb.read_matching(saved(tmp_path, json.dumps(record)), K)
