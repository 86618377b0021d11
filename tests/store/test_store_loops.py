"""Loops in the graph: on the user's own nodes, and on stored complexes."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from database import count, open_db
from hypothesis import given
from hypothesis import strategies as st
from support import run_cli
from user_graph import (
    MATCH,
    QUERY,
    ROADS,
    build,
    dump,
    edges_of,
    loops_in,
    random_roads,
    read,
    scaffold_in,
    stored_loops,
    tidy_towns,
)

import morsedb
from morsedb import MorseDBError, generate
from morsedb.algorithms.persistence.loops import loops_of
from morsedb.server.private import PrivateServer
from morsedb.store import schema
from morsedb.store.loops import cycles

pytestmark = pytest.mark.filterwarnings("ignore:the query. (ignored|left out)", "ignore:.*is compact")
SQUARE, RING = ["Ash", "Bay", "Cove", "Dale"], ["Dale", "Elm", "Fen", "Glen"]


@pytest.fixture
def towns(db):
    with tidy_towns(db):
        db.ingest(generate.sphere(1), "bystander")  # so that the indexes are there before and after
        build(db)
        yield db


@given(st.lists(st.sets(st.sampled_from([1, 2, 3, 4, 5, "a", "b", "c"]), min_size=3, max_size=3), max_size=9))
def test_a_cycle_modulo_2_is_split_into_simple_loops(triangles):
    uses = Counter(frozenset(edge) for triangle in triangles for edge in combinations(triangle, 2))
    edges = {edge for edge, n in uses.items() if n % 2}
    assert edges_of(loops_of(sorted((tuple(sorted(edge, key=str)) for edge in edges), key=str))) == edges


def test_the_command_writes_and_drop_takes_it_back(towns, server_env):
    towns.cypher(
        """MATCH (t:Town {name: 'Ash'}) CREATE (:Cycle {complex: 'roads', map: 1})-[:THROUGH {index: 0}]->(t)
        CREATE (t)-[:FERRY {loops: 5}]->(t)"""
    )
    before = dump(towns)
    source = ["--cypher", QUERY, "--param", "map=main", "--values", "km"]
    done = run_cli("persistence", *source, "--write", "roads", "--write-property", "loops", env=server_env)
    assert "Stored 2 loops" in done.stderr and "block a plain DELETE" in done.stderr
    printed = done.stderr.partition("In Cypher: ")[2].splitlines()[0]
    assert len(towns.cypher(printed)) == 2 and "number of edges" not in done.stderr
    assert [(row["length"], row["edges"]) for row in towns.query("loops", "roads")] == [(8, 4), (20, 4)]
    assert done.stdout == run_cli("persistence", *source, env=server_env).stdout
    keys = ("complex", "dim", "birth", "death", "persistence", "finite_persistence", "length", "vertices")
    assert [([node[key] for key in keys], loops) for node, loops in stored_loops(towns, "roads")] == [
        (["roads", 1, 3, 8, 5, 5, 8, SQUARE], [SQUARE]),
        (["roads", 1, 7, np.inf, np.inf, 1, 20, RING], [RING]),
    ]
    assert scaffold_in(towns) == {
        tuple(sorted(edge)): (1, length)
        for loop, length in ((SQUARE, 5), (RING, 1))
        for edge in edges_of([loop])
    }
    listed = json.loads(run_cli("list", "--json", env=server_env).stdout)
    assert [(each["kind"], each["cycles"]) for each in listed if each["name"] == "roads"] == [("loops", 2)]
    assert "ready, 2 loops" in run_cli("list", env=server_env).stdout
    assert "loops   2" in run_cli("info", "roads", env=server_env).stdout
    assert "Using 'bystander'" in run_cli("homology", env=server_env).stderr
    for args in (["match"], ["export", "-o", "-", "--to", "json"]):
        assert run_cli(*args, "roads", env=server_env).stderr.startswith("Error: 'roads' holds only loops")
    assert "Cove" in run_cli("query", "through", "--param", "node=Ash", env=server_env).stdout
    with pytest.raises(MorseDBError, match="holds loops"):
        towns.ingest(generate.sphere(1), "roads", replace=True)
    with pytest.raises(MorseDBError, match="finds the Cycle nodes that morsedb has stored"):
        read(towns, "MATCH (a:MorseDB)-[r]->(b:Town) RETURN a, b, r")
    falling = run_cli("persistence", *source, "--superlevel", "--write", "roads", env=server_env)
    assert "is its number of edges" in falling.stderr
    assert run_cli("drop", "roads", env=server_env).returncode == 0
    assert dump(towns) == before
    assert count(towns, "(:Cycle)-[:THROUGH]->()") == count(towns, "(:Cycle)") == 1


@pytest.mark.parametrize("superlevel", [False, True])
def test_the_stored_loops_are_the_cycles_of_the_bars(towns, monkeypatch, superlevel):
    monkeypatch.setattr(cycles, "_BATCH", 30)
    roads = random_roads(3)
    # Each road has a twin that enters later, and is listed first.
    build(towns, [*((b, a, km + 200 * (-1) ** superlevel) for a, b, km in roads), *roads], "random")
    before, result = dump(towns), loops_in(towns, "random", superlevel=superlevel)
    bars = result.bars(1)
    assert towns.store_cycles("roads", result, write_property="loops") == len(bars) > 30
    stored, weights = stored_loops(towns, "roads"), {frozenset(road[:2]): road[2] for road in roads}
    assert {(node["birth"], node["death"], frozenset(edges_of(loops))) for node, loops in stored} == {
        (bar.birth, bar.death, frozenset(map(frozenset, bar.cycle))) for bar in bars
    }
    last = (min if superlevel else max)(weights.values())
    lengths = [
        abs((last if np.isinf(node["death"]) else node["death"]) - node["birth"]) for node, _ in stored
    ]
    assert lengths == sorted(lengths, reverse=True) == [node["finite_persistence"] for node, _ in stored]
    expected = {}
    for (node, loops), length in zip(stored, lengths, strict=True):
        assert node["length"] == sum(1 if superlevel else weights[edge] for edge in edges_of(loops))
        for edge in map(tuple, map(sorted, edges_of(loops))):
            expected[edge] = tuple(np.add(expected.get(edge, 0), (1, length)))
    assert scaffold_in(towns) == expected
    assert not count(towns, "()-[r:ROAD]->() WHERE r.loops IS NOT NULL AND NOT 0 < r.km < 200")

    assert [row["loops"] for row in towns.query("loops", "roads", count=5)] == [
        loops for _, loops in stored[:5]
    ]
    through = [node["rank"] for node, loops in stored if any("t7" in loop for loop in loops)]
    assert [row["rank"] for row in towns.query("through", "roads", node="t7")] == through != []
    rows = towns.query("scaffold", "roads", count=1000)
    assert {(row["source"], row["target"]): (row["loops"], row["persistence"]) for row in rows} == expected
    assert [row["loops"] for row in rows] == sorted((n for n, _ in expected.values()), reverse=True)

    with pytest.warns(match=f"the 3 longest of {len(bars)} loops"):
        towns.store_cycles("roads", result, "uses", max_cycles=3)
    assert [loops for _, loops in stored_loops(towns, "roads")] == [loops for _, loops in stored[:3]]
    assert scaffold_in(towns) == {} != scaffold_in(towns, "uses")
    towns.drop("roads")
    assert dump(towns) == before


def test_a_cycle_may_be_two_loops_and_names_may_be_mixed(towns):
    """Two squares are born at 1 and 2, and a tube joins them at 3."""
    one, two = [1, 2, 3, 10], ["a", "b", "c,d", "e'`"]
    tube = [(one[i], two[i - k], 3) for i in range(4) for k in (0, 1)]
    build(towns, [*((s[i - 1], s[i], km) for s, km in ((one, 1), (two, 2)) for i in range(4)), *tube], "tube")
    towns.store_cycles("tube", loops_in(towns, "tube"), "loops")
    [both] = [loops for node, loops in stored_loops(towns, "tube") if node["death"] == 3]
    assert sorted(both, key=str) == [two, one]
    assert [row["loops"] for row in towns.query("through", "tube", node="c,d")] == [both]
    assert len(towns.query("through", "tube", node="10")) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            "MATCH (t:Town {name: 'Fen'}) DETACH DELETE t CREATE (:Town {map: 1})",
            "the node 'Fen' on the loops",
        ),
        ("MATCH (t:Town {name: 'Fen'}) SET t.name = 'Marsh'", "the node 'Fen' on the loops"),
        ("MATCH ()-[r:ROAD {km: 5}]->() DELETE r", "the relationship Elm,Fen on the loops"),
        (
            "MATCH ()-[r:ROAD {km: 5}]->() SET r.loops = 1",
            "Elm,Fen has a value of loops that morsedb did not",
        ),
        (
            "MATCH ()-[r:ROAD {km: 8}]->() SET r.loops_persistence = 1",
            "type ROAD has a value of loops_persistence",
        ),
    ],
)
def test_a_change_between_the_read_and_the_write_is_noticed(towns, change, message):
    result = loops_in(towns)
    towns.cypher(change)
    before = dump(towns)
    with pytest.raises(MorseDBError, match=message):
        towns.store_cycles("roads", result, "loops")
    assert dump(towns) == before


def test_a_node_that_goes_during_the_write_leaves_the_earlier_loops(towns, monkeypatch):
    towns.store_cycles("roads", result := loops_in(towns), "loops")
    monkeypatch.setattr(cycles, "_BATCH", 2)
    monkeypatch.setattr(cycles, "check_anchors", lambda *_: None)
    towns.cypher("MATCH (t:Town {name: 'Fen'}) SET t.name = 'Marsh'")
    before = stored_loops(towns, "roads"), scaffold_in(towns)
    with pytest.raises(MorseDBError, match="a node on the loops has been deleted or renamed"):
        towns.store_cycles("roads", result)
    assert (stored_loops(towns, "roads"), scaffold_in(towns)) == before and towns.info(
        "roads"
    ).state == "ready"


def test_the_users_edits_are_never_replaced(towns):
    towns.store_cycles("roads", result := loops_in(towns), "loops")
    with pytest.raises(MorseDBError, match="from the loops 'roads'"):
        towns.store_cycles("other", result, "loops")
    towns.cypher("MATCH ()-[r:ROAD {km: 5}]->() SET r.loops = 99")
    with pytest.raises(MorseDBError, match="did not write"):
        towns.store_cycles("roads", result, "loops")
    for rank, added in ((1, "c"), (2, "t")):
        towns.cypher(f"MATCH (c:Cycle {{rank: $rank}})-[t]->() SET {added}.remark = 'the lake'", rank=rank)
        with pytest.raises(MorseDBError, match=f"{rank} of the Cycle nodes"):
            towns.store_cycles("roads", result)
    with pytest.warns(match="Kept your own values of loops on 1 relationship"):
        towns.drop("roads")
    assert scaffold_in(towns) == {("Elm", "Fen"): (99, None)}


@pytest.mark.parametrize(
    "deleted",
    ["(n:Cycle:MorseDB)", "(n:MorseDB {name: 'roads'})", "(n:MorseDB) WHERE 'roads' IN [n.name, n.complex]"],
)
def test_drop_works_after_some_was_deleted_by_hand(towns, deleted):
    before = dump(towns)
    towns.store_cycles("roads", loops_in(towns), "loops")
    towns.cypher(f"MATCH {deleted} DETACH DELETE n")
    towns.drop("roads")
    assert dump(towns) == before


def test_of_two_writers_of_one_property_the_second_is_refused(towns, server):
    result = loops_in(towns)

    def write(name):
        with open_db(server) as db:
            return db.store_cycles(name, result, "loops")

    with ThreadPoolExecutor(2) as pool:
        errors = [job.exception() for job in [pool.submit(write, name) for name in "ab"]]
    assert sorted("from the loops" in str(error) for error in errors) == [False, True] and None in errors


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("()-[r:ROAD]-() REQUIRE r.loops", "your constraint mine"),
        ("(c:Cycle) REQUIRE c.dim", "a constraint of yours"),
    ],
)
def test_a_constraint_of_the_users_is_named_as_the_cause(towns, rule, message):
    towns.cypher(f"CREATE CONSTRAINT mine FOR {rule} IS UNIQUE")
    try:
        before = dump(towns)
        with pytest.raises(MorseDBError, match=message):
            towns.store_cycles("roads", loops_in(towns), "loops")
        assert dump(towns) == before
    finally:
        towns.cypher("DROP CONSTRAINT mine")


def test_what_cannot_be_stored_is_refused(towns):
    before, flag = dump(towns), morsedb.flag_filtration(read(towns), "km")
    elsewhere = morsedb.persistence(morsedb.flag_filtration(ROADS), generators=True)
    for arguments, message in (
        (("roads", morsedb.persistence(flag)), "has no cycles"),
        (("roads", morsedb.persistence(flag, 3, True)), "modulo 2"),
        (("roads", flag), "expected the result"),
        (("roads", loops_in(towns, query=f"{MATCH} RETURN a.name, b.name, r.km")), "plain values"),
        (("roads", loops_in(towns, query=f"{MATCH} RETURN a, b, r.km"), "loops"), "RETURN a, b, r"),
        (("roads", loops_in(towns), "km"), "did not write"),
        (("roads", loops_in(towns), "morsedb_id"), "does not start with"),
        (("roads", elsewhere), "not from this database"),
        (("bystander", elsewhere), "not its loops"),
        (("bystander", loops_in(towns)), "not its loops"),
    ):
        with pytest.raises(MorseDBError, match=message):
            towns.store_cycles(*arguments)
    assert dump(towns) == before


def test_homology_writes_a_basis_on_the_users_nodes(towns, server_env):
    source = ["--cypher", QUERY, "--param", "map=main"]
    assert (
        run_cli("homology", *source, "--write", "h", "--write-property", "loops", env=server_env).returncode
        == 0
    )
    stored = stored_loops(towns, "h")
    basis = nx.minimum_cycle_basis(nx.Graph(road[:2] for road in ROADS))
    assert sorted(sorted(loop) for _, [loop] in stored) == sorted(map(sorted, basis))
    assert [(node["length"], node.get("birth")) for node, _ in stored] == [(4, None), (3, None), (3, None)]
    assert scaffold_in(towns)["Ash", "Cove"] == (2, None)
    assert towns.query("scaffold", "h")[0] == {
        "source": "Ash",
        "target": "Cove",
        "loops": 2,
        "persistence": None,
    }


@pytest.mark.parametrize("compact", [False, True])
def test_a_stored_complex_keeps_its_loops_beside_its_runs(db, server_env, compact):
    db.ingest(K := generate.klein_bottle(), "klein", compact=compact)
    db.match("klein")
    assert "has no stored loops" in run_cli("query", "loops", "klein", env=server_env).stderr
    assert run_cli("homology", "klein", "--write", "klein", env=server_env).returncode == 0
    stored = stored_loops(db, "klein", "vertices")
    assert [loops for _, loops in stored] == [[] if compact else [node["vertices"]] for node, _ in stored]
    # Modulo 2, the two loops and the boundaries of the triangles span all cycles.
    edges = list(map(frozenset, K.cells(1)))
    rows = [edges_of([node["vertices"]]) for node, _ in stored] + [edges_of([t]) for t in K.cells(2)]
    assert rank([sum(1 << edges.index(e) for e in row) for row in rows]) == len(edges) - len(K.vertices) + 1

    db.match("klein", "minfacet")
    db.activate("klein", 1)
    db.expand("klein")
    assert (
        [run.run for run in db.matchings("klein")] == [1, 2] and db.check("klein") and db.load("klein") == K
    )
    assert db.info("klein").cycles == len(db.query("loops", "klein")) == 2
    assert count(db, "(:Complex {name: 'klein', schema_version: 3})") == 1
    if compact:
        db.ingest(K, "klein", replace=True)
    else:
        assert run_cli("drop", "klein", "--only-loops", env=server_env).returncode == 0
        assert len(db.matchings("klein")) == 2
    assert db.info("klein").cycles is None and not count(db, "(:Cycle)")
    assert count(db, "(:Complex {name: 'klein', schema_version: 1})") == 1


def rank(rows):
    """Modulo 2."""
    basis = []
    for row in rows:
        for other in basis:
            row = min(row, row ^ other)
        basis += [row] * bool(row)
    return len(basis)


def test_the_loops_of_an_image_may_have_a_name_of_their_own(db, server_env):
    image = morsedb.filtration([[1, 1, 1], [1, 9, 2], [1, 1, 1]], spacing=(1, 2))
    db.ingest(image, "image")
    assert run_cli("persistence", "image", "--threshold", 5, "--write", "rim", env=server_env).returncode == 0
    db.store_cycles("image", morsedb.persistence(image, generators=True))
    for name, death in (("rim", np.inf), ("image", 9)):
        [(node, loops)] = stored_loops(db, name, "vertices")
        assert (node["birth"], node["death"], node["length"], loops) == (
            2,
            death,
            12,
            [[0, 1, 2, 5, 8, 7, 6, 3]],
        )
    result = morsedb.persistence(db.filtration("image"), generators=True)
    db.drop("rim")
    assert db.load("image") == image.complex
    db.ingest(morsedb.filtration(np.ones((3, 3))), "image", replace=True)
    for name, message in (("rim", "has changed since"), ("image", "not its loops")):
        with pytest.raises(MorseDBError, match=message):
            db.store_cycles(name, result)


def test_a_loop_of_odd_order_is_no_loop_modulo_2(db):
    """A disk that is glued three times round a triangle, beside a second triangle."""
    rim = [[i % 3, (i + 1) % 3, 10 + i] for i in range(9)] + [
        [(i + 1) % 3, 10 + i, 10 + (i + 1) % 9] for i in range(9)
    ]
    disk = [[10 + i, 10 + (i + 1) % 9, 30] for i in range(9)]
    db.ingest(morsedb.SimplicialComplex.from_facets([*rim, *disk, [0, 40], [40, 41], [41, 0]]), "moore")
    groups = morsedb.homology(db.load("moore"), generators="short")
    assert groups.torsion[1] == (3,) and db.store_cycles("moore", groups) == 1
    assert db.query("loops", "moore")[0]["loops"] == [[0, 40, 41]]


@pytest.mark.slow
@pytest.mark.server
def test_a_database_that_morsedb_has_never_written_to(tmp_path, monkeypatch):
    """Reading adds no index, a drop takes all back, and the database may be read-only or short of memory."""
    server = PrivateServer(tmp_path)
    source = ["--cypher", QUERY, "--param", "map=main", "--values", "km"]

    def environments():
        running = server.start()
        yield {"MORSEDB_HOME": str(tmp_path)}
        for scheme in ("bolt", "neo4j"):
            yield {"NEO4J_URI": running.uri.replace("bolt", scheme), "NEO4J_PASSWORD": running.password}

    def read_all(env):
        for verb in ("persistence", "homology", "describe", "match")[: 4 if "MORSEDB_HOME" in env else 1]:
            done = run_cli(verb, *source, env=env)
            assert done.returncode == 0, done.stderr

    try:
        with open_db(server) as db:
            build(db)
            before = dump(db)
            assert "morsedb" not in str(before)
            for env in environments():
                read_all(env)
                assert run_cli("drop", "roads", env=env).returncode == 1
                assert dump(db) == before
            assert (
                "no rows from the home database at neo4j://"
                in run_cli("match", *source[:3], "map=x", env=env).stderr
            )
            assert (
                run_cli("persistence", *source, "--write", "a", "--write-property", "km", env=env).returncode
                == 1
            )
            assert dump(db) == before
            for name in "ab":
                db.store_cycles(name, loops_in(db), name)
            for name in "ab":
                assert "morsedb_lock" in str(dump(db))
                assert run_cli("drop", name, env=env).returncode == 0
            assert dump(db) == before
            db.store_cycles("again", loops_in(db))  # this connection had seen the indexes
            assert "morsedb_lock" in str(dump(db))
            db.drop("again")
            assert dump(db) == before
            # The user's own server also loses the indexes of a complex, unless it refuses to drop them.
            db.ingest(generate.sphere(1), "circle", compact=True)
            with monkeypatch.context() as patch:
                patch.setattr(schema, "_TEMPORARY", {"morsedb_refused": "NONSENSE {}"})
                assert "morsedb_* stay" in run_cli("drop", "circle", env=env).stderr
            assert "morsedb_lock" in str(dump(db))
            db.ingest(generate.sphere(1), "circle", compact=True)
            assert "stay" not in run_cli("drop", "circle", env=env).stderr
            assert dump(db) == before
        server.stop()
        with server.exclusively():
            server.start_unlocked(
                {"server.databases.default_to_read_only": "true", "db.memory.transaction.max": "4m"}
            )
        with open_db(server) as db:
            with pytest.raises(MorseDBError, match=r"read.only"):
                db.cypher("CREATE ()")
            path = "UNWIND range(1, 60000) AS i WITH i, i + 1 AS j"
            with pytest.raises(MorseDBError, match="memory"):
                db.cypher(f"{path} RETURN size(collect([i, j, 0, ''])) AS n")
            assert morsedb.read(db.read_graph(f"{path} RETURN i, j")).f_vector == (60001, 60000)
        for env in environments():
            read_all(env)
    finally:
        server.stop()
