"""Complexes and runs go into Neo4j and come back the same."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from database import count, graph_of, graph_with, open_db
from hypothesis import given, settings
from support import facet_lists, is_morse_matching

import morsedb
from morsedb import MorseDBError, SimplicialComplex
from morsedb.database import store_of
from morsedb.store import header, mending, schema
from morsedb.store.graph import cells, gradient
from morsedb.store.writer import Writer

SPHERE = list(combinations(range(1, 6), 4))
K = SimplicialComplex.from_facets(SPHERE)


@pytest.fixture
def writes(monkeypatch):
    """The sizes of the batches that are written."""
    sizes, apply = [], Writer._apply
    monkeypatch.setattr(Writer, "_apply", lambda *args: sizes.append(len(args[2].items)) or apply(*args))
    return sizes


@settings(max_examples=12)
@given(facets=facet_lists())
def test_any_complex_is_stored_matched_and_matched_again(db, monkeypatch, facets):
    for module, name, size in ((cells, "BATCH", 60), (header, "READ_BATCH", 300), (gradient, "_BATCH", 60)):
        monkeypatch.setattr(module, name, size)
    complex = SimplicialComplex.from_facets(facets)
    db.ingest(complex, "any", replace=True)
    assert graph_of(db, "any") == graph_with(facets)
    assert db.load("any") == complex
    for algo, seed in (("minfacet", None), ("coreduction", 1)):
        matching = db.match("any", algo, seed)
        assert matching.pairs() == morsedb.match(complex, algo, seed).pairs()
        stored = graph_of(db, "any")
        assert stored == graph_with(facets, matching)
        assert is_morse_matching(*stored[:2])
    assert db.critical("any") == sorted(stored[2], key=lambda cell: (len(cell), cell))
    assert db.check("any").ok


@pytest.mark.parametrize(
    "facets",
    [
        [("b", "a'}) DETACH DELETE s //", "é"), ("b", "\n\x00 $x")],
        [("1", "2", "10")],
        [(2, 10, "apex"), (-3, "007")],
        [(2**64, 2**70, 5), (-(2**63) - 1, 5)],
        [(-(2**63), 0, 2**63 - 1)],
    ],
)
@pytest.mark.slow
def test_labels_and_coordinates_come_back_as_they_were(db, facets):
    points = {label: (i / 3, -1e-300) for i, label in enumerate(label for f in facets for label in f)}
    complex = SimplicialComplex.from_facets(facets, coordinates=points)
    name = 'it\'s `a` "name" }) //'
    db.ingest(complex, name)
    loaded = db.load(name)
    assert loaded.cells() == complex.cells()
    assert np.array_equal(loaded.coordinates, [points[label] for label in loaded.vertices])
    matching = db.match(name, "minfacet")
    assert db.critical(name) == matching.critical_cells()
    facet, cofacet = matching.pairs()[-1]
    assert db.paths(name, source=facet[::-1], target=cofacet) == [[facet, cofacet]]


@pytest.mark.parametrize("label", ["x" * 5000, "\ud800"])
def test_a_label_that_neo4j_cannot_hold_is_refused_before_anything_is_written(db, label):
    with pytest.raises(MorseDBError, match="label"):
        db.ingest(SimplicialComplex.from_facets([(label, "b")]), "bad")
    assert count(db, "(n)") == 0


def test_names(db):
    with pytest.raises(MorseDBError, match="nothing is stored"):
        db.info()
    for name in ("sphere", "another"):
        db.ingest(K, name)
    assert db.info().name == "another"
    with pytest.raises(MorseDBError, match="--replace"):
        db.ingest(K, "sphere")
    db.ingest(K, "sphere", replace=True)
    assert db.info().name == "sphere"
    assert [(each.name, each.f_vector) for each in db.complexes()] == [
        (name, (5, 10, 10, 5)) for name in ("another", "sphere")
    ]
    for request in (db.info, db.load, db.drop, db.match, db.check):
        with pytest.raises(MorseDBError, match="did you mean 'sphere'"):
            request("spere")
    for request in (db.critical, db.paths, db.check, db.matching, db.store_morse_complex):
        with pytest.raises(MorseDBError, match="no matching yet"):
            request("sphere")
    for name in ("", "a\nb", None, "x" * 300):
        with pytest.raises(MorseDBError, match="a name must"):
            db.ingest(K, name)
    for name in ("sphere", "another"):
        db.drop(name)
    assert count(db, "(n)") == 0


def test_every_run_is_kept_and_can_be_made_active_again(db, monkeypatch):
    db.ingest(K, "sphere")
    first = db.match("sphere", "minfacet", linear=True)
    second = db.match("sphere", "auto", 5, 0.5)
    assert db.store_matching("sphere", morsedb.Matching.from_pairs(K, [])) == 3
    runs = db.matchings("sphere")
    assert [(r.run, r.active, r.algo, r.seed, r.linear, r.time_limit) for r in runs] == [
        (1, False, "minfacet", None, True, None),
        (2, False, "auto", 5, False, 0.5),
        (3, True, "imported", None, False, None),
    ]
    assert (runs[1].critical_vector, runs[1].ratio, runs[1].lower_bound) == ((1, 0, 0, 1), 1, 2)
    assert [run.optimal for run in runs[1:]] == [True, False]
    assert runs[1].guarantee == Fraction(2, 3)
    assert db.matching("sphere", 2).pairs() == second.pairs()

    monkeypatch.setattr("morsedb.algorithms.run.match", None)
    db.activate("sphere", 1)
    assert graph_of(db, "sphere") == graph_with(SPHERE, first)
    assert (db.info().matching.run, db.matching().algo) == (1, "minfacet")
    with pytest.raises(MorseDBError, match="no run 4"):
        db.activate("sphere", 4)
    with pytest.raises(MorseDBError, match="another complex"):
        db.store_matching("sphere", morsedb.Matching.from_pairs(SimplicialComplex.from_facets([(1, 2)]), []))


def test_a_second_match_writes_only_what_changed(db, writes):
    db.ingest(K, "sphere")
    pairs = db.match("sphere", "minfacet").pairs()
    writes.clear()
    db.match("sphere", "minfacet")
    assert writes == []
    db.store_matching("sphere", morsedb.Matching.from_pairs(K, pairs[1:]))
    assert writes == [1, 2]  # one pair is parted, and its two cells become critical


def test_other_nodes_with_our_labels_are_left_alone(db):
    db.cypher(
        "CREATE (:Mine:Complex {name: 'sphere', state: 'ingesting', schema_version: 9}), "
        "(:Mine:Complex {name: 'sphere'}), (:Mine:Matching {complex: 'sphere', active: true, run: 1}), "
        "(:Mine:Simplex:Critical {complex: 'sphere'})-[:GRADIENT]->"
        "(:Mine:Simplex {vertices: range(1, 9000)}), "
        "(:Mine:Simplex {complex: 'taken', vertices: [1]})"
    )
    everything = "MATCH (n) RETURN labels(n), n, COUNT { (n)--() } ORDER BY elementId(n)"
    before = db.cypher(everything)
    with pytest.raises(MorseDBError, match="did not write"):
        db.ingest(K, "taken", replace=True)
    for _ in range(2):
        db.ingest(K, "sphere", replace=True)
        assert db.match("sphere", "minfacet").critical_cells() == db.critical("sphere")
        assert db.check("sphere").ok
    assert [each.name for each in db.complexes()] == ["sphere"]
    db.drop("sphere")
    assert db.cypher(everything) == before
    db.cypher("MATCH (n:Mine) DETACH DELETE n")


@pytest.mark.slow
def test_writers_take_turns(db, server):
    def write(seed):
        with open_db(server) as own:
            own.ingest(K, f"own-{seed}")
            return own.match("shared", "minfacet", seed)

    db.ingest(K, "shared")
    with ThreadPoolExecutor(4) as pool:
        matchings = list(pool.map(write, range(4)))
    runs = db.matchings("shared")
    assert [run.run for run in runs] == [1, 2, 3, 4]
    assert graph_of(db, "shared") == graph_with(SPHERE, matchings[runs[-1].seed])
    assert all(db.load(f"own-{seed}") == K for seed in range(4))


def test_a_read_that_a_writer_overtakes_is_done_again(db, server):
    db.ingest(K, "sphere")
    seen = []

    def read(header):
        if not seen:
            with open_db(server) as other:
                other.match("sphere", "minfacet")
        seen.append(header.active_run)
        return header.active_run

    assert store_of(db).read("sphere", read) == 1
    assert seen == [None, 1]


def test_a_newer_schema_is_refused_and_an_older_one_migrated(db, server, monkeypatch):
    db.ingest(K, "sphere")
    migrated = []
    with monkeypatch.context() as later_release:
        for version in range(1, schema.VERSION + 1):
            later_release.setitem(mending.MIGRATIONS, version, lambda writer: migrated.append(writer.name))
        later_release.setattr(schema, "OLDEST", schema.VERSION + 1)
        later_release.setattr(schema, "VERSION", schema.OLDEST)
        with open_db(server) as later:
            assert later.load("sphere") == K
    assert migrated == ["sphere"] * schema.VERSION
    for request in (lambda: open_db(server), db.info, db.complexes, lambda: db.drop("sphere")):
        with pytest.raises(MorseDBError, match="upgrade morsedb"):
            request()
    store_of(db).connection.rows("MATCH (c:Complex) SET c.schema_version = 1")


def test_cypher_takes_any_parameter_name(db):
    given = dict.fromkeys(("query", "timeout", "self", "parameters", "name"), 1)
    assert db.cypher("RETURN " + ", ".join(f"${key} AS {key}" for key in given), **given) == [given]
    assert db.cypher("RETURN $a AS a, $b AS b", a=np.int32(3), b=(1, 2)) == [{"a": 3, "b": [1, 2]}]
    for query, value in (("RETURN (", 1), ("RETURN $x", object()), ("RETURN $x", 2**70), (" ", 1)):
        with pytest.raises(MorseDBError):
            db.cypher(query, x=value)
    assert db.cypher("UNWIND [1] AS x CALL (x) { RETURN x AS y } IN TRANSACTIONS RETURN y") == [{"y": 1}]
    db.close()
    with pytest.raises(MorseDBError, match="closed"):
        db.cypher("RETURN 1")
