"""What a user adds to a critical cell stays for as long as that cell is a node."""

import warnings

import numpy as np
import pytest
from database import count, graph_of, graph_with

import morsedb

pytestmark = pytest.mark.filterwarnings("ignore:.*is compact", "ignore:.*has no Morse-Smale")
IMAGE = morsedb.filtration(np.random.default_rng(5).permutation(49).reshape(7, 7))
ADD = """MATCH (s:Critical {complex: $c}) SET s:Checked, s.remark = 'about ' + s.morsedb_id
CREATE (:Note {complex: $c})-[:ABOUT {by: 'me'}]->(s)-[:PASS]->(:Note {complex: $c})"""
ADDED = """MATCH (:Note)-[r:ABOUT {by: 'me'}]->(s:Checked {complex: $c})-[:PASS]->(:Note)
RETURN s.vertices AS cell, [elementId(s), elementId(r), s.remark] AS added"""


def added(db, name):
    return {tuple(row["cell"]): row["added"] for row in db.cypher(ADDED, c=name)}


@pytest.mark.parametrize("compact", [False, True])
def test_through_each_change_of_the_run(db, compact):
    db.ingest(IMAGE, "image", compact=compact)
    db.match("image")
    db.cypher(ADD, c="image")
    before = added(db, "image")
    assert set(before) == set(db.critical("image"))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*no longer critical")
        for change in (db.morse_smale, db.match, db.morse_smale, lambda name: db.activate(name, 1)):
            change("image")
            assert added(db, "image") == before and db.check("image")
    assert not count(db, "(s:Checked) WHERE s:Minimum OR s.kind IS NOT NULL")

    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        db.morse_smale("image", simplify=15)
    left = {cell: before[cell] for cell in db.critical("image") if cell in before}
    gone = len(before) - len(left)
    assert gone > 1 and len(left) > 1
    counted = f"Deleted: {gone} properties, {gone} labels, {2 * gone} relationships."
    assert any(counted in str(note.message) for note in notes) == compact
    left = left if compact else before
    assert added(db, "image") == left and db.check("image")

    db.expand("image")
    assert added(db, "image") == left and db.check("image") and db.load("image") == IMAGE.complex
    assert count(db, "(s:Critical {complex: 'image'}) WHERE s.kind IS NOT NULL") == len(db.critical("image"))
    assert not count(db, "(:MorseDBKept)")


def test_expanding_joins_the_nodes_that_stay_by_facet(db):
    """Some of these critical cells are facets of others."""
    K = morsedb.SimplicialComplex.from_facets(facets := [("a", "b", "c"), ("c", "d")])
    db.ingest(K, "all", compact=True)
    db.store_matching("all", matching := morsedb.Matching.from_pairs(K, [(("d",), ("c", "d"))]))
    db.cypher("MATCH (s:Dim1 {complex: 'all'}) SET s.coordinates = 'there'")
    db.activate("all", 1)
    assert count(db, "({coordinates: 'there'})") == 3
    db.cypher(ADD + " SET s.value = 7", c="all")
    before = added(db, "all")
    db.activate("all", 1)
    assert db.check("all")
    db.expand("all")
    assert added(db, "all") == before and len(before) == count(db, "(:Checked {value: 7})") == 7
    assert graph_of(db, "all") == graph_with(facets, matching)


@pytest.mark.parametrize("compact", [False, True])
def test_a_property_with_a_name_of_the_morse_smale_complex_comes_back(db, compact):
    db.ingest(IMAGE, "image", compact=compact)
    total = sum(db.match("image").critical_vector)
    db.cypher("MATCH (s:Critical {complex: 'image'}) SET s.kind = 'mine', s.size = 'large'")
    for _ in range(2):
        with pytest.warns(match=f"{2 * total} of your properties"):
            db.morse_smale("image")
        assert count(db, "(:Critical {morsedb_kind: 'mine'})") == total and count(db, "({kind: 'minimum'})")
        db.activate("image", 1)
        assert count(db, "(s {kind: 'mine', size: 'large'}) WHERE s.morsedb_kind IS NULL") == total


@pytest.mark.parametrize("compact", [False, True])
def test_such_a_property_may_be_set_beside_the_morse_smale_complex(db, compact):
    db.ingest(IMAGE, "image", compact=compact)
    minima, saddles, _ = db.morse_smale("image").matching.critical_vector
    db.cypher("MATCH (s:Saddle) SET s.size = 3")
    db.cypher("MATCH (s:Minimum) SET s.persistence = 'long'")
    db.activate("image", 1)
    assert count(db, "(s:Critical) WHERE s.size IS NOT NULL") == count(db, "({size: 3})") == saddles > 0
    assert (
        count(db, "(s:Critical) WHERE s.persistence IS NOT NULL")
        == count(db, "({persistence: 'long'})")
        == minima
    )
