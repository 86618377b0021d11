"""The store knows in two places that its cells are simplices. With those replaced, it holds cubes."""

import numpy as np
from cubes import cut_into_cubes, signed_facets

from morsedb import generate
from morsedb.core.complex import cells_of
from morsedb.database import store_of
from morsedb.store.graph import pull
from morsedb.store.header import Header


def test_cubes_are_written_verified_matched_and_connected(db, monkeypatch):
    C = cut_into_cubes(generate.suspension(generate.projective_plane()))

    class Nodes:
        def __init__(self, _header, batches):
            [(places, _, _, critical, _)] = batches
            self.places, self.critical = np.array(places, np.int32), np.array(critical)

        def assemble(self):
            return C, np.argsort(self.places)

    monkeypatch.setattr(pull, "Nodes", Nodes)
    monkeypatch.setattr(Header, "facet_counts", [0, 2, 4, 6])
    store_of(db).ingest(cells_of(C), "cubes", False)
    rows = db.cypher("MATCH (s {complex: 'cubes'})-[r:FACET]->(f) RETURN s.vertices, f.vertices, r.sign")
    assert sorted((tuple(s), tuple(f), sign) for s, f, sign in map(dict.values, rows)) == sorted(
        (cube, facet, sign) for cube in C.cells() for facet, sign in signed_facets(cube)
    )
    first, second = db.match("cubes", "naive", 1), db.match("cubes")
    assert db.matching("cubes").pairs() == second.pairs() and db.check("cubes")
    assert db.store_morse_complex("cubes")
    [row] = db.cypher("MATCH (:Dim3 {complex: 'cubes'})-[r:MORSE]->() RETURN abs(r.coefficient) AS order")
    assert row["order"] == 2
    assert db.activate("cubes", 1).pairs() == first.pairs() and db.check("cubes")
