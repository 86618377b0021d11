"""The graph is the source of truth, also after someone has edited it."""

import pytest
from database import count, graph_of, graph_with
from support import is_morse_matching

from morsedb import Matching, MorseDBError, SimplicialComplex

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
