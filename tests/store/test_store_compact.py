"""Compact storage: the same answers as the whole Hasse graph, or a refusal that says why."""

import json
import re
import warnings

import numpy as np
import pytest
from database import count, graph_of, graph_with, of_any_complex
from filtered import bound_of, gudhi_grid, random_grid, refused
from samples import DIAMONDS, stacked_diamonds
from support import run_cli

import morsedb
from morsedb import CubicalComplex, SimplicialComplex, filtration, generate, persistence
from morsedb.algorithms.morse import chain_complex
from morsedb.browser.visit import prepare
from morsedb.core.runtime import progress
from morsedb.database import store_of
from morsedb.store import hints, kinds
from morsedb.store.client import capacity
from morsedb.store.graph import chunks

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*is compact")]
K = generate.projective_plane()
ANSWERED = ("critical", "counts", "connections", "morse", "cancellable", "matchings")


def random_space(seed):
    """In turn: bare simplices, values on vertices, on cells, on a grid, and bare cubes."""
    rng, kind = np.random.default_rng(seed), seed % 5
    if kind >= 3:
        array, options = random_grid(seed, axes=2 + seed // 5 % 2, longest=(0, 6, 3))
        if kind == 4:
            return CubicalComplex.from_mask(np.isfinite(array), options["construction"])
        array = np.ma.masked_invalid(array)
        numbers = np.ma.masked_array(array.filled(0).astype(rng.choice(["f4", "i8", "u2"])), array.mask)
        return filtration(numbers, spacing=rng.random(array.ndim) + 1, **options)
    names = [list(range(0, 80, 10)), [*"abcdefg", "é, '"], [3, 2**70, *"abcdef"]][seed % 3]
    facets = [[names[v] for v in rng.choice(8, rng.integers(1, 5), replace=False)] for _ in range(14)]
    points = dict(zip(names, rng.random((8, 3)), strict=True)) if seed % 2 else None
    complex = SimplicialComplex.from_facets(facets, coordinates=points)
    if kind == 0:
        return complex
    if kind == 1:
        return filtration(complex, rng.integers(4, size=complex.f_vector[0]), superlevel=seed > 5)
    return filtration(complex, [len(cell) + rng.random() for cell in complex.cells()])


def answers(db, name):
    """Without what tells the two apart: names, ids and times."""
    info, loaded, matching = db.info(name), db.load(name), db.matching(name)
    shown = "{.dim, .vertices, .value, .coordinates}"
    return {
        "info": (info.f_vector, info.kind, info.values, info.matching.critical_vector),
        "cells": (loaded.cells(), np.asarray(loaded.coordinates).tolist(), morsedb.homology(loaded)),
        "bars": info.values and persistence(db.filtration(name)).bars(),
        "matching": (matching.pairs(), matching.algo, morsedb.assess(matching)),
        "critical": db.critical(name),
        "paths": (
            db.paths(name),
            db.paths(name, source=loaded.cells()[-1]),
            db.paths(name, target=loaded.cells()[0]),
        ),
        "check": db.check(name),
        "queries": [db.query(query, name) for query in ANSWERED],
        "graph": db.cypher(
            f"MATCH (s:Critical {{complex: $c}}) WITH s ORDER BY s.morsedb_id RETURN s {shown}, "
            "COLLECT { UNWIND labels(s) AS label RETURN label ORDER BY label } AS labels, "
            "COLLECT { MATCH (s)-[r:MORSE]->(f) "
            "RETURN [properties(r), f.vertices] ORDER BY f.morsedb_id } AS arcs",
            c=name,
        ),
    }


@pytest.mark.filterwarnings("ignore:.*ignores the values")
@pytest.mark.parametrize("seed", range(10))
def test_compact_and_full_storage_give_the_same_answers(db, seed, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", 200)
    space = random_space(seed)
    for name in ("full", "compact"):
        assert db.ingest(space, name, compact=name == "compact").compact == (name == "compact")
        first, second = db.match(name), db.match(name, "naive", seed)
        if seed % 2:
            assert db.activate(name, 1).pairs() == first.pairs()
    expected = answers(db, "full")
    assert answers(db, "compact") == expected and expected["check"]
    assert count(db, "(s {complex: 'compact'}) WHERE s.vertices IS NOT NULL") == len(expected["critical"])
    assert db.load("compact") == getattr(space, "complex", space)
    if seed < 6:
        info = db.expand("compact")
        assert (info.compact, info.morse_complex) == (False, True) and answers(db, "compact") == expected
        assert db.query("pairs", "compact") == db.query("pairs", "full")
    assert db.activate("compact", 1 + seed % 2).pairs() == (first, second)[seed % 2].pairs()
    assert db.check("compact")


def test_what_needs_the_hasse_graph_says_so(db):
    db.ingest(K, "it's packed", compact=True)
    db.match()
    remedy = "whole Hasse graph(.|\n)*morsedb expand 'it'"
    for name, query in of_any_complex().items():
        given = {key: 1 if key == "dim" else "0" for key in query.parameters}
        if name in (*ANSWERED, "overview"):
            assert db.query(name, **given) or name == "cancellable"
        else:
            refused(remedy, db.query, name, **given)
    refused(remedy, db.subgraph)
    page = prepare(store_of(db), "it's packed").guide.read_text(encoding="utf-8")
    assert "morsedb expand" in page and ":FACET" not in page


def test_any_cypher_runs_and_warns_once_if_it_may_miss_cells(db):
    def run(query, **parameters):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            rows = db.cypher(query, **parameters)
        for warning in said:
            assert re.search("whole Hasse graph(.|\n)*morsedb expand 'it'", str(warning.message))
            assert warning.filename == __file__
        return rows, len(said)

    db.ingest(K, "it's packed", compact=True)
    db.match()
    assert run("MATCH (a)-[:GRADIENT]->(b) RETURN count(a) AS n") == ([{"n": 0}], 1)
    assert run("MATCH (a {complex: 'it\\'s packed'})-[r]->() WHERE type(r) = 'FACET' RETURN a") == ([], 1)
    assert run("MATCH (s:Simplex) WHERE NOT s:Critical RETURN s") == ([], 1)
    db.ingest(K, "full")
    assert run("MATCH (s:Simplex {complex: $c}) RETURN count(s) AS n", c="it's packed") == ([{"n": 3}], 1)
    assert run("MATCH ()-[r:FACET]->() RETURN count(r) AS n") == ([{"n": 60}], 1)
    assert run("MATCH (a {complex: 'full'})-[:GRADIENT]->() RETURN a") == ([], 0)
    assert run("MATCH (s:Simplex:Critical {dim: 7}) // :FACET\nRETURN s, 'a :FACET'") == ([], 0)


QUERIES = {
    "needs": [
        "MATCH (s:Simplex) WHERE not (s:Critical) RETURN s",
        "MATCH (s:Cell&!Critical) RETURN s",
        "MATCH (:Critical)-[r {orientation: $o}]->(b) RETURN b",
        "MATCH ()-[r]->() WHERE r.orientation = 'up' RETURN r",
        "MATCH (:Critical)-[:MORSE|`FACET`]->(b) RETURN b",
    ],
    "may": [
        "MATCH(s:Simplex) RETURN s.dim, sum(CASE WHEN s:Critical THEN 1 ELSE 0 END)",
        "MATCH (s:Cell {vertices: [0, 1]}) RETURN s:Critical",
        "MATCH (s {complex: $c, dim: 1}) RETURN count(s)",
        "MATCH (s) WHERE s.value > 1 RETURN s",
        "MATCH (s:Dim1) OPTIONAL MATCH (s)-[:MORSE]->(f) RETURN s, f",
        "MATCH (s:Dim1)-[:MORSE*0..2]->(f) RETURN s",
        "MATCH (s:Cell) WHERE s:Critical OR s.dim = 0 RETURN s",
        "MATCH (s:Critical|Dim0) RETURN s",
        "MATCH (:Critical), (:Dim2) RETURN count(*)",
        "MATCH (s:Critical)-->(f) RETURN f",
        "MATCH (s:Critical)-[r]-(f) RETURN type(r)",
    ],
    "no": [
        "MATCH (s:Cell:Critical) WHERE (s:Dim0) RETURN count(s), min(s.value) // :FACET",
        "MATCH (s:Simplex {dim: 1}) WHERE s:Critical AND s.value > 0 RETURN s, 'a :FACET'",
        "MATCH (a:Dim1 {complex: $c})-[r:MORSE {dim: 1}]->(b) <-[:MORSE*1..3]- (c:Cell) RETURN r.dim",
        "MATCH (c:Complex) RETURN c.dim",
        "MATCH (p:Photo)--(q) RETURN p.orientation",
    ],
}


@pytest.mark.parametrize("kind", QUERIES)
def test_the_text_of_a_query_chooses_the_warning(kind):
    for query in QUERIES[kind]:
        assert hints.may_need_hasse(query) == (kind != "no"), query


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("SET k.checksum = k.checksum + 1", "fails its checksum"),
        ("SET k.data = $other", "fails its checksum"),
        ("SET k.data = 'text', k.zipped = true", "fails its checksum"),
        ("DELETE k", "is missing"),
        ("CREATE (twin:MorseDBChunk) SET twin = properties(k)", "is repeated"),
        ("REMOVE k.size", "lost a property"),
        ("MATCH (c:Complex) SET c.packed = replace(c.packed, '<i4', '<u4')", "table of contents"),
        ("MATCH (c:Complex) REMOVE c.packed", "table of contents"),
    ],
)
def test_damaged_chunks_are_refused(db, monkeypatch, edit, cause):
    monkeypatch.setattr(chunks, "CHUNK", 40)
    db.ingest(K, "x", compact=True)
    db.match("x")
    assert db.cypher("MATCH (k:MorseDBChunk) RETURN max(size(k.data)) <= 40 AS bounded")[0]["bounded"]
    db.cypher(f"MATCH (k:MorseDBChunk {{array: 'facets2', start: 40}}) {edit}", other=bytes(40))
    refused(f"damaged: .*{cause}", db.load, "x")
    assert cause in db.check("x").problems[0]
    db.drop("x")
    assert count(db, "(n {complex: 'x'})") == count(db, "(:MorseDBChunk)") == 0


def test_check_finds_edits_and_activate_undoes_them(db):
    db.ingest(K, "x", compact=True)
    db.match("x")
    for edit, problem in (
        ("MATCH (s:Critical {dim: 1}) REMOVE s:Critical", "has no Critical node"),
        ("MATCH (s:Critical {dim: 0}) SET s.vertices = [99]", "wrong dim, vertices or value"),
        ("MATCH ()-[r:MORSE {dim: 2}]->() SET r.coefficient = 1", "missing or wrong"),
        ("MATCH (a:Dim2), (b:Dim0) CREATE (a)-[:MORSE]->(b)", "that no gradient path gives"),
    ):
        db.cypher(edit)
        assert problem in db.check("x").problems[0]
        db.activate("x", 1)
        assert db.check("x")
    db.cypher("MATCH (k:MorseDBChunk {array: 'pairs'}) DELETE k")
    refused("pairs of run 1 of 'x' are damaged", db.matching, "x")
    assert db.match("x").critical_vector == (1, 1, 1) and db.check("x")
    db.cypher("MATCH (c:Complex) DELETE c")
    db.drop("x")
    assert count(db, "(n {complex: 'x'})") == 0


def test_either_storage_replaces_the_other_with_the_lowest_version(db):
    for compact in (True, True, False, True):
        db.ingest(K, "x", replace=True, compact=compact)
        assert db.cypher("MATCH (c:Complex) RETURN c.schema_version AS v") == [{"v": 1 + compact}]
        assert count(db, "(:MorseDBChunk)") == 2 * compact and db.matchings("x") == []
        assert count(db, "(n {complex: 'x'}) WHERE n.vertices IS NOT NULL") == len(K) * (not compact)
        db.store_matching("x", matching := morsedb.match(K, "minfacet"))
    db.expand("x")
    assert graph_of(db, "x") == graph_with(K.facets(), matching)


def test_a_large_grid_is_compact_and_lists_no_cells(db, monkeypatch):
    monkeypatch.setattr(kinds, "LARGE_GRID", 100)
    array = np.random.default_rng(0).random((5, 4, 4))
    F = filtration(array, max_cells=1)
    assert db.ingest(F, "large").compact and not db.ingest(filtration(array[0]), "small").compact
    assert not db.ingest(generate.torus(3), "simplices").compact
    assert db.store_matching("large", morsedb.match(F)) == 1
    assert db.matching("large").filtration is not None
    assert sum(db.match("large").critical_vector) == bound_of(gudhi_grid(array))
    assert (
        db.check("large") and db.paths("large") and morsedb.homology(db.load("large")).betti == (1, 0, 0, 0)
    )
    refused("again with --replace --max-cells 441", db.expand, "large")
    assert db.info("large").compact


def test_too_many_critical_cells_are_refused_with_a_threshold(db, monkeypatch):
    array = np.random.default_rng(1).random((12, 12))
    db.ingest(filtration(array), "noise", compact=True)
    before = store_of(db).read("noise", lambda header: header)
    monkeypatch.setattr("morsedb.operations.arcs.MOST", 20)
    with pytest.raises(morsedb.MorseDBError, match="nothing was stored") as refusal:
        db.match("noise")
    threshold = float(re.search(r"--simplify (\S+)", str(refusal.value))[1])
    lengths = np.array([death - birth for own in gudhi_grid(array).values() for birth, death in own])
    assert 2 * np.sum(lengths > threshold) - 1 <= 20 < 2 * np.sum(lengths > threshold - 0.001) - 1
    assert store_of(db).read("noise", lambda header: header) == before
    assert sum(db.match("noise", simplify=threshold).critical_vector) <= 20
    db.ingest(SimplicialComplex.from_facets([[v] for v in range(21)]), "dust", compact=True)
    refused("21 critical cells", db.match, "dust")


def test_a_dense_morse_complex_is_refused_and_large_counts_are_not(db, monkeypatch):
    complex, pairs = stacked_diamonds()
    db.ingest(complex, "x", compact=True)
    db.store_matching("x", morsedb.Matching.from_pairs(complex, pairs))
    query = "MATCH ({vertices: [-1, 0, 1]})-[r:MORSE]->({vertices: $v}) RETURN r.paths_exact AS n"
    assert db.cypher(query, v=[2 * DIAMONDS, 2 * DIAMONDS + 1]) == [{"n": str(2**DIAMONDS)}]
    monkeypatch.setattr(chain_complex, "_PASSES", 0)
    monkeypatch.setattr(chain_complex, "_ALWAYS", 0)
    refused("too densely.*nothing was stored", db.store_matching, "x", db.matching("x"))
    assert len(db.matchings("x")) == 1


def test_morse_complex_leaves_the_nodes_alone(db):
    db.ingest(K, "x", compact=True)
    db.match("x")
    db.cypher("MATCH (s:Critical) SET s.note = 'mine'")
    assert db.store_morse_complex("x") == 2 and count(db, "(:Critical {note: 'mine'})") == 3


def test_room_is_asked_for_what_a_change_adds(db, monkeypatch):
    db.ingest(K, "x", compact=True)
    db.match("x")
    asked = []
    monkeypatch.setattr(capacity, "require", lambda _, size, what: asked.append(size))
    db.store_matching("x", morsedb.Matching.from_pairs(K, []))
    db.activate("x", 1)
    db.expand("x")
    db.ingest(K, "full")
    assert (
        asked[0] > 28 * capacity.NODE and asked[1] == 0 and asked[2] - asked[-1] == 14 * capacity.RELATIONSHIP
    )


def test_a_long_ingest_first_names_the_other_way(db, monkeypatch):
    class Notes(list):
        def note(self, text):
            self.append((text, count(db, "(:Complex)")))

        def task(self, description, total):
            return progress.nullcontext(lambda _: None)

    monkeypatch.setattr(capacity, "_SLOWEST", 2)
    with progress.reporting(notes := Notes()):
        db.ingest(K, "full")
        db.ingest(K, "compact", compact=True)
    [(text, stored)] = notes
    assert stored == 0 and re.search("31 cells may take 1 to 46 seconds.*--compact", text)


def test_the_commands(db, server, tmp_path):
    running = server.start()
    own = {
        "NEO4J_URI": running.uri,
        "NEO4J_PASSWORD": running.password,
        "MORSEDB_HOME": str(tmp_path / "none"),
    }
    morsedb.export(K, tmp_path / "plane.txt", format="facets")
    [stored] = json.loads(run_cli("ingest", tmp_path / "plane.txt", "--compact", "--json", env=own).stdout)
    assert stored["compact"] is True and not (tmp_path / "none").exists()
    db.match("plane")
    answer = run_cli("cypher", "MATCH ()-[r:FACET]->() RETURN r", "--json", env=own)
    assert (answer.returncode, json.loads(answer.stdout)) == (0, [])
    assert answer.stderr.count("morsedb expand plane") == 1
    assert "31 cells" in run_cli("expand", env=own).stdout and count(db, "(:Simplex)") == 31
