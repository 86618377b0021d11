"""The graph is the source of truth, also after someone has edited it."""

import pytest
from database import count, graph_of, graph_with
from support import is_morse_matching, run_cli

from morsedb import Matching, MorseDBError, SimplicialComplex, filtration
from morsedb.store.graph import pull
from morsedb.store.header import Header

FACETS = [(1, 2, 3), (2, 4), (3, 4)]
K = SimplicialComplex.from_facets(FACETS)
PAIRS = [((2,), (1, 2)), ((3,), (2, 3)), ((1, 3), (1, 2, 3))]
_CELLS = {
    "v1": [1],
    "v2": [2],
    "v3": [3],
    "v4": [4],
    "e12": [1, 2],
    "e23": [2, 3],
    "e24": [2, 4],
    "t": [1, 2, 3],
}


@pytest.fixture
def edit(db):
    db.ingest(K, "x")
    db.store_matching("x", Matching.from_pairs(K, PAIRS))
    cells = ", ".join(f"({key}:Simplex {{complex: 'x', vertices: {value}}})" for key, value in _CELLS.items())
    return lambda change: db.cypher(f"MATCH {cells} {change}")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("DETACH DELETE e23", "2,3 is a face of another but has no node"),
        ("MATCH (t)-[r:FACET]->(e12) DELETE r", "from 1,2,3 to 1,2 is missing"),
        ("MATCH (t)-[r:FACET]->(e12) SET r.sign = -r.sign", "wrong sign"),
        ("CREATE (t)-[:FACET {sign: 1}]->(e12)", "is repeated"),
        ("CREATE (t)-[:FACET {sign: 1}]->(e24)", "to 2,4 does not lead to a facet"),
        ("CREATE (v1)-[:FACET {sign: 1}]->(t)", "not a facet of it"),
        ("CREATE (:Simplex {complex: 'x', dim: 1, vertices: [1, 2]})", "1,2 has more than one node"),
        ("SET t.vertices = [3, 2, 1]", "out of order"),
        ("SET t.vertices = ['1', '2', '3']", "not of the type"),
        ("SET t.vertices = range(1, 60), t.dim = 59", "are missing"),
        ("REMOVE t.vertices", "no list of vertices"),
        ("SET t.dim = 1", "wrong dim"),
        ("SET t.complex = 'y'", "has been changed"),
    ],
)
@pytest.mark.slow
def test_what_is_no_longer_a_complex_is_refused_with_the_reason(db, edit, change, reason):
    edit(change)
    with pytest.raises(MorseDBError, match=f"no longer a simplicial complex: .*{reason}"):
        db.match("x", "minfacet")
    assert len(db.matchings("x")) == 1
    db.ingest(K, "x", replace=True)
    assert graph_of(db, "x") == graph_with(FACETS)
    assert count(db, "(:Simplex)") == len(K)


def test_match_follows_cells_that_were_removed_and_added(db, edit):
    edit(
        "DETACH DELETE t CREATE (v1)<-[:FACET {dim: 1, sign: -1, orientation: 'down'}]-"
        "(:Simplex {complex: 'x', dim: 1, vertices: [1, 4]})"
        "-[:FACET {dim: 1, sign: 1, orientation: 'down'}]->(v4)"
    )
    assert not db.check("x").ok
    with pytest.raises(MorseDBError, match="run morsedb match"):
        db.load("x")
    matching = db.match("x", "minfacet")
    complete_graph = [(a, b) for a in range(1, 5) for b in range(a + 1, 5)]
    assert graph_of(db, "x") == graph_with(complete_graph, matching)
    assert (db.info("x").f_vector, matching.critical_vector) == ((4, 6), (1, 3))
    assert [run.algo for run in db.matchings("x")] == ["imported", "minfacet"]
    assert db.critical("x") == matching.critical_cells()
    assert db.matching("x").pairs() == matching.pairs()
    with pytest.raises(MorseDBError, match="before the complex was edited"):
        db.activate("x", 1)


def pair(facet, cofacet):
    return (
        f"MATCH ({cofacet})-[r:FACET]->({facet}) SET r.orientation = 'up' "
        f"REMOVE {facet}:Critical, {cofacet}:Critical "
        f"CREATE ({facet})-[:GRADIENT {{dim: r.dim}}]->({cofacet})"
    )


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (pair("v2", "e24"), "2 is in more than one pair"),
        ("SET v2:Critical", "2 is paired but labelled Critical"),
        ("REMOVE v1:Critical", "1 is unpaired but not labelled Critical"),
        ("MATCH (v2)-[g:GRADIENT]->() DELETE g", "disagree with orientation"),
        ("MATCH (v2)-[g:GRADIENT]->() DELETE g CREATE (e12)-[:GRADIENT]->(v2)", "disagree with orientation"),
        ("CREATE (v2)-[:GRADIENT]->(e12)", "disagree with orientation"),
        ("CREATE (v4)-[:GRADIENT]->(t)", "disagree with orientation"),
        ("MATCH (e24)-[r:FACET]->(v4) REMOVE r.orientation", "neither up nor down"),
    ],
)
def test_check_names_the_fault_and_activate_repairs_it(db, edit, change, problem):
    edit(change)
    result = db.check("x")
    assert not result.ok and any(problem in line for line in result.problems)
    with pytest.raises(MorseDBError, match="not valid"):
        db.matching("x")
    db.activate("x", 1)
    assert graph_of(db, "x") == graph_with(FACETS, Matching.from_pairs(K, PAIRS))


def test_check_notices_a_missing_facet(db, edit):
    edit("MATCH (t)-[r:FACET]->(e12) DELETE r")
    assert db.check("x").problems == ("1,2,3 has the wrong number of facets",)


def test_a_valid_edit_is_read_as_it_stands(db, edit):
    edit(pair("v4", "e24"))
    assert db.check("x").ok
    matching = db.matching("x")
    assert (matching.algo, set(matching.pairs())) == ("edited", {*PAIRS, ((4,), (2, 4))})
    assert is_morse_matching(*graph_of(db, "x")[:2])


PATH = SimplicialComplex.from_facets([(1, 2), (2, 3), (3, 4)])
ON_PATH = "MATCH " + ", ".join(
    f"({key}:Simplex {{complex: 'p', vertices: {cell}}})"
    for key, cell in {"v2": [2], "v3": [3], "e12": [1, 2], "e23": [2, 3]}.items()
)


@pytest.fixture
def edited(db):
    """The path 1-2-3-4 with the pair (2, 12) and its Morse complex, and then by hand the pair (3, 23)."""
    db.ingest(PATH, "p")
    db.store_matching("p", Matching.from_pairs(PATH, [((2,), (1, 2))]))
    assert len(db.query("morse", "p")) == 4
    db.cypher(f"{ON_PATH} {pair('v3', 'e23')}")
    return Matching.from_pairs(PATH, [((2,), (1, 2)), ((3,), (2, 3))])


def joined(db):
    return {(row["source"], row["target"], row["coefficient"]) for row in db.query("morse", "p")}


@pytest.mark.parametrize("has_checksum", [True, False])
def test_no_report_is_stale_after_an_edit(db, edited, has_checksum, server_env):
    if not has_checksum:  # as earlier releases left it
        db.cypher("MATCH (m:MorseDB) WHERE 'p' IN [m.name, m.complex] REMOVE m.checksum")
    for info in (db.info("p"), *(each for each in db.complexes() if each.name == "p")):
        assert (info.matching.algo, info.matching.critical_vector, info.morse_complex) == (
            "edited",
            (2, 1),
            False,
        )
    runs = [(1, False, (3, 2)), (2, True, (2, 1))]
    assert [(run.run, run.active, run.critical_vector) for run in db.matchings("p")] == runs
    for command in ("info", "matchings"):
        done = run_cli(command, "p", env=server_env)
        assert "(2, 1)" in done.stdout and "edited" in done.stdout and "edited since run 1" in done.stderr
    with pytest.warns(UserWarning, match="out of date"):
        db.query("matchings", "p")
    with pytest.warns(UserWarning, match="out of date"):
        db.cypher("MATCH ({complex: 'p'})-[r:MORSE]->() RETURN count(r)")
    assert count(db, "(:Matching {complex: 'p'})") == 1 and db.matching("p", 2).pairs() == edited.pairs()
    with pytest.warns(UserWarning, match="kept as run 2"):
        assert joined(db) == {((3, 4), (1,), -1), ((3, 4), (4,), 1)}
    assert len(db.query("cancellable", "p")) == 2
    assert [(run.run, run.active, run.critical_vector) for run in db.matchings("p")] == runs


def test_an_edit_that_keeps_the_vector_is_seen_too(db, edited):
    with pytest.warns(UserWarning, match="kept as run 2"):
        db.store_matching("p", Matching.from_pairs(PATH, [((2,), (1, 2))]))
    assert ((2, 3), (1,), -1) in joined(db)
    unpair = "MATCH (e12)-[r:FACET]->(v2)-[g:GRADIENT]->() SET r.orientation = 'down', e12:Critical DELETE g"
    db.cypher(f"{ON_PATH} {unpair} WITH v2, e23 {pair('v2', 'e23')}")
    with pytest.warns(UserWarning, match="kept as run 4"):
        assert ((1, 2), (3,), 1) in joined(db)


@pytest.mark.parametrize(
    "change",
    [
        lambda db: db.match("p"),
        lambda db: db.activate("p", 1),
        lambda db: db.store_matching("p", Matching.from_pairs(PATH, [])),
    ],
)
def test_an_edit_is_kept_before_it_is_overwritten(db, edited, change):
    with pytest.warns(UserWarning, match="kept as run 2"):
        matching = change(db)
    assert db.check("p") and db.matching("p").pairs() == (matching.pairs() if matching != 3 else [])
    assert (db.activate("p", 2).algo, db.matching("p").pairs()) == ("edited", edited.pairs())


def test_an_edit_that_leaves_no_matching_gives_no_morse_complex(db, edited):
    db.cypher(f"{ON_PATH} {pair('v2', 'e23')}")
    with pytest.raises(MorseDBError, match="not valid"):
        db.query("morse", "p")
    with pytest.warns(UserWarning, match="no longer shows run 1"):
        assert not db.info("p").morse_complex


def test_a_deleted_cell_is_no_edit_of_the_gradient(db, edit):
    assert len(db.query("morse", "x")) == 4
    edit("DETACH DELETE e24")
    assert (db.info("x").f_vector, db.info("x").matching.critical_vector) == ((4, 4, 1), (2, 1, 0))
    assert {row["source"] for row in db.query("morse", "x")} == {(3, 4)}
    assert [(run.run, run.critical_vector) for run in db.matchings("x")] == [(1, (2, 1, 0))]


@pytest.fixture
def signal(db):
    db.ingest(filtration([0, 5, 1, 7]), "v")
    db.morse_smale("v")
    return lambda cell, value: db.cypher(
        "MATCH (s:Cell {complex: 'v', vertices: $c}) SET s.value = $v", c=cell, v=value
    )


def forget_checksums(db):
    db.cypher("MATCH (m:MorseDB) WHERE 'v' IN [m.name, m.complex] REMOVE m.checksum, m.values_checksum")


@pytest.mark.parametrize("has_checksums", [True, False])
def test_an_unedited_graph_is_pulled_once_at_most(db, signal, has_checksums, monkeypatch):
    if not has_checksums:
        forget_checksums(db)
        assert db.info("v").morse_smale
    monkeypatch.setattr(pull, "pull", None)
    assert db.info("v").morse_smale and db.query("persistent", "v")
    monkeypatch.setattr(Header, "read", None)  # nor is it scanned again, until someone writes
    assert db.info("v").morse_smale and db.query("persistent", "v")


@pytest.mark.parametrize("has_checksums", [True, False])
def test_reports_follow_an_edited_value(db, signal, has_checksums):
    if not has_checksums:
        forget_checksums(db)
    signal([2], 3)
    assert not db.info("v").morse_smale
    assert 2 in [row["persistence"] for row in db.query("persistent", "v")] and db.info("v").morse_smale
    assert db.info("v").matching.optimal
    signal([0, 1], 6)
    signal([1, 2], 6)
    [run] = db.matchings("v")
    assert not (run.follows_values or run.optimal or db.info("v").matching.follows_values)


def test_an_edited_gradient_may_still_follow_the_values(db, signal):
    cells = "MATCH (v:Cell {complex: 'v', vertices: [3]})-[g:GRADIENT]->(e)-[r:FACET]->(v)"
    db.cypher(f"{cells} SET r.orientation = 'down', v:Critical, e:Critical DELETE g")
    run = db.info("v").matching
    assert (run.algo, run.critical_vector, run.follows_values, run.optimal) == ("edited", (3, 2), True, False)
