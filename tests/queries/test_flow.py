"""FLOW, its numbers and the queries on paths, against a list of all paths."""

import json
from collections import Counter

import pytest
from database import count
from samples import DIAMONDS, from_corpus, stacked_diamonds
from support import needs_corpus, run_cli
from walks import replay, seeded

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, generate
from morsedb.database import store_of
from morsedb.queries.library import catalogue

NUMBERED = "(s {complex: 'x'}) WHERE coalesce(s.height, s.depth, s.paths, s.paths_exact) IS NOT NULL"
ARROWS = "({complex: 'x'})-[:FLOW]->()"


def stored(db, seed):
    m, walks = seeded(seed)
    db.ingest(m.complex, "x")
    db.store_matching("x", m)
    return m, walks


def cells(rows):
    return sorted([tuple(vertices) for vertices in row["cells"]] for row in rows)


def numbers(db):
    rows = db.cypher("MATCH (s {complex: 'x'}) WHERE s.vertices IS NOT NULL RETURN s")
    return {tuple(row["s"]["vertices"]): row["s"] for row in rows}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))])
def test_the_flow_is_the_gradient_paths(db, seed):
    m, walks = stored(db, seed)
    assert db.store_flow("x") == count(db, ARROWS)
    found = db.cypher(
        "MATCH p = (s:Critical {complex: 'x'})-[:FLOW*]->(t:Critical) WHERE t.dim = s.dim - 1 "
        "RETURN [n IN nodes(p) | n.vertices] AS cells"
    )
    assert cells(found) == walks.joining and max(map(len, walks.joining)) > 4
    assert count(db, "(a {complex: 'x'})-[:FLOW*]->(a)") == 0
    assert (
        count(db, "(a)-[r:FLOW]->(b) WHERE r.dim <> CASE WHEN a.dim > b.dim THEN a.dim ELSE b.dim END") == 0
    )
    nodes = numbers(db)
    assert {cell: (s["depth"], s["paths"]) for cell, s in nodes.items()} == walks.numbers()
    assert all(s["paths_exact"] == str(s["paths"]) for s in nodes.values())
    for cell, facets in walks.boundaries.items():
        for facet in facets:
            rise = nodes[cell]["height"] - nodes[facet]["height"]
            assert rise == 0 if walks.up.get(facet) == cell else rise > 0
    order = sorted(m.collapses(), key=lambda step: -nodes[step[0]]["height"])
    assert replay(walks.boundaries, order) == sorted(m.pairs())

    assert [tuple(row.values()) for row in db.query("lengths", "x")] == walks.histogram()
    for dim in (None, 1, 2):
        wanted = [path for path in walks.joining if dim in (None, walks.dim(path[0]))]
        rows = db.query("longest", "x", dim=dim)
        assert [row["steps"] + 1 for row in rows] == [max(map(len, wanted))] and rows[0]["path"] in wanted
    text = catalogue()["paths"].text_for("Cell" if seed % 2 else "Simplex")
    for (source, target), _ in walks.counts().most_common(3):
        wanted = [path for path in walks.joining if (path[0], path[-1]) == (source, target)]
        rows = db.query("paths", "x", source=source, target=target, count=1000)
        assert sorted(row["path"] for row in rows) == wanted
        assert [row["steps"] + 1 for row in rows] == sorted(map(len, wanted))
        rows = db.cypher(text, complex="x", source=source, target=target, count=1000)
        assert cells({"cells": [node["vertices"] for node in row["path"][::2]]} for row in rows) == wanted


@pytest.mark.slow
def test_one_interface(db):
    _, walks = stored(db, 0)
    db.store_flow("x")
    db.store_flow("x", dim=2)
    with pytest.warns(UserWarning, match="in the interface 2 alone"):
        assert db.cypher("MATCH ({complex: 'x'})-[r:FLOW]->() RETURN DISTINCT r.dim") == [{"r.dim": 2}]
    for cell, s in numbers(db).items():
        is_inside = (len(cell), cell in walks.down) in ((2, False), (3, True))
        assert (s.get("depth"), s.get("paths")) == (walks.numbers()[cell] if is_inside else (None, None))
        assert ("height" in s, "paths_exact" in s) == (len(cell) in (2, 3), is_inside)
    assert db.query("lengths", "x", dim=2) and db.info("x").flow == (2,)
    assert len(db.query("lengths", "x")) == len(walks.histogram()) and db.info("x").flow == (1, 2, 3)
    for dim in (0, 4, "2", 2.0):
        with pytest.raises(MorseDBError, match="interfaces 1 to 3"):
            db.store_flow("x", dim=dim)
    with pytest.raises(MorseDBError, match="interfaces 1 to 3"):
        db.query("cycle", "x", dim=4)
    db.store_flow("x", dim=1)
    db.cypher("MATCH (s:Simplex {complex: 'x', dim: 3}) SET s.depth = 42")
    with pytest.raises(MorseDBError, match="property depth"):
        db.store_flow("x")
    db.activate("x", 1)
    assert count(db, NUMBERED) == 20


@pytest.mark.parametrize(
    "change",
    [
        lambda db, m: db.match("x", "minfacet"),
        lambda db, m: db.activate("x", 1),
        lambda db, m: db.cancel("x", *db.query("cancellable", "x")[0].values()),
        lambda db, m: db.ingest(m.complex, "x", replace=True),
    ],
)
def test_it_goes_when_the_matching_changes(db, change):
    m, _ = stored(db, 0)
    db.store_flow("x")
    db.store_morse_complex("x")
    assert count(db, NUMBERED) == len(m.complex)
    change(db, m)
    assert db.info("x").flow == () and count(db, NUMBERED) == 0
    with pytest.warns(UserWarning, match="no flow of 'x': run morsedb flow x"):
        assert count(db, ARROWS) == 0


@pytest.mark.slow
def test_storing_it_again_puts_back_what_was_deleted(db):
    stored(db, 0)
    total, before = db.store_flow("x"), numbers(db)
    for edit in ("REMOVE s.depth", "WITH r LIMIT 1 DELETE r"):
        db.cypher(f"MATCH (s {{complex: 'x'}})-[r:FLOW]->() {edit}")
        assert db.store_flow("x") == total == count(db, ARROWS) and numbers(db) == before


@pytest.mark.parametrize(
    ("edit", "named"), [("SET s.height = 7", "property height"), ("CREATE (s)-[:FLOW]->(s)", "type FLOW")]
)
def test_the_users_own_names_are_not_replaced(db, edit, named):
    db.ingest(generate.simplex(1), "x")
    db.match("x")
    db.cypher(f"MATCH (s:Simplex {{complex: 'x', vertices: [0]}}) {edit}")
    with pytest.raises(MorseDBError, match=named):
        db.store_flow("x")
    db.match("x")
    assert count(db, "(s {complex: 'x'}) WHERE s.height = 7 OR EXISTS { (s)-->(s) }") == 1


def test_where_there_is_no_flow_to_store(db):
    db.ingest(SimplicialComplex.from_facets([(1,), (2,)]), "x")
    with pytest.raises(MorseDBError, match="no matching yet: run morsedb match x"):
        db.store_flow("x")
    db.match("x")
    assert db.store_flow("x") == 0 and db.query("longest", "x") == db.query("lengths", "x") == []
    assert {(s["height"], s["depth"], s["paths"]) for s in numbers(db).values()} == {(0, 0, 0), (1, 0, 0)}
    db.ingest(generate.torus(), "packed", compact=True)
    db.match("packed")
    for ask in (db.store_flow, lambda name: db.query("lengths", name)):
        with pytest.raises(MorseDBError, match="morsedb expand packed"):
            ask("packed")


@pytest.mark.slow
def test_exponentially_many_paths(db, server_env, monkeypatch):
    K, pairs = stacked_diamonds()
    db.ingest(K, "x")
    db.store_matching("x", Matching.from_pairs(K, pairs))
    monkeypatch.setattr("morsedb.operations.flows._STEPS", -1)
    assert "left to morsedb query lengths x" in run_cli("flow", "x", env=server_env).stderr
    assert db.cypher(catalogue()["lengths"].text, complex="x", dim=2) == [
        {"dim": 2, "steps": None, "paths": None}
    ]
    last = numbers(db)[bottom := (2 * DIAMONDS, 2 * DIAMONDS + 1)]
    assert (last["depth"], last["paths"], last["paths_exact"]) == (4 * DIAMONDS + 1, 2.0**70, str(2**70))
    lengths = db.query("lengths", "x", dim=2)
    # At each level, half of the paths leave by each of two free edges.
    assert lengths[-1] == {"dim": 2, "steps": 4 * DIAMONDS + 1, "paths": 2.0**71}
    assert (lengths[1], type(lengths[1]["paths"])) == ({"dim": 2, "steps": 5, "paths": 2}, int)
    assert db.query("longest", "x")[0]["steps"] == 4 * DIAMONDS + 1
    ends = ("--param", "source=-1,0,1", "--param", "target={},{}".format(*bottom))
    done = run_cli("query", "paths", "x", *ends, "--json", env=server_env)
    assert len({str(row) for row in json.loads(done.stdout)}) == 20 and "more paths" in done.stderr
    walk = "MATCH (:Simplex {complex: 'x', vertices: [-1, 0, 1]})-[:FLOW*]->(t) RETURN count(*)"
    product = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a * b % 2)"
    for query, likely in ((walk, "walks along every path"), (product, "combines all rows")):
        done = run_cli("cypher", query, "--timeout", 0.3, env=server_env)
        assert done.returncode == 1 and "stopped after 0.3 s" in done.stderr and likely in done.stderr


@pytest.mark.slow
def test_a_long_path(db):
    n = 2_000
    K = SimplicialComplex.from_facets([(i, i + 1) for i in range(n)])
    db.ingest(K, "x")
    db.store_matching("x", Matching.from_pairs(K, [((i,), (i - 1, i)) for i in range(1, n)]))
    ends = {"source": (n - 1, n), "target": (0,)}
    for rows in (db.query("longest", "x"), db.query("path", "x", **ends), db.query("paths", "x", **ends)):
        assert [row["steps"] for row in rows] == [2 * n - 1]
    # That operator needs memory for the square of the length.
    for name in ("longest", "path", "paths", "route"):
        plan = store_of(db).cypher("EXPLAIN " + catalogue()[name].text, {}).summary.plan
        assert "StatefulShortestPath" not in plan["args"]["string-representation"], name


@pytest.mark.filterwarnings("error")
def test_cypher_that_misleads_gets_a_warning_and_other_cypher_none(db):
    stored(db, 0)
    with pytest.warns(UserWarning, match="goes up a pair and back down"):
        db.cypher("MATCH (a {complex: 'x'})-[:GRADIENT|FACET*1..2]->(a) RETURN count(*)")
    with pytest.warns(UserWarning, match="no flow of 'x'"):
        db.cypher("MATCH (s:Simplex {complex: $c}) RETURN max(s.depth)", c="x")
    db.cypher(catalogue()["connections"].text, complex="x")
    db.cypher("CREATE (:Pipe {height: 2})-[:FLOW]->(:Pipe)")
    try:
        assert db.cypher("MATCH (a:Pipe)-[:FLOW*]->() RETURN a.height") == [{"a.height": 2}]
    finally:
        db.cypher("MATCH (a:Pipe) DETACH DELETE a")


def test_earlier_releases_are_shut_out_only_while_there_is_a_flow(db):
    stored(db, 0)
    for _ in range(2):
        db.store_flow("x")
    assert count(db, "(:Complex {name: 'x', schema_version: 3})") == 1
    db.activate("x", 1)
    assert count(db, "(:Complex {name: 'x', schema_version: 1})") == 1


@needs_corpus
def test_the_knot(db):
    db.ingest(from_corpus("hachimori/knot.dat"), "x")
    m = db.match("x", "frontier", 1)
    joined = [row for d in (1, 2, 3) for row in morsedb.morse_complex(m).incidences(d)]
    total = Counter()
    for row in db.query("lengths", "x"):
        total[row["dim"]] += row["paths"]
    assert total == {d: sum(row[3] for row in joined if len(row[0]) == d + 1) for d in (1, 2, 3)}
    assert total.total() > 9 * 10**9
    assert len(db.query("paths", "x", source="1,51,60", target="50,119")) == 1
    profile = store_of(db).cypher("PROFILE " + catalogue()["cycle"].text, {"complex": "x", "dim": None})

    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", [])))

    assert hits(profile.summary.profile) < 20 * len(m.complex)
