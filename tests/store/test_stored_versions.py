"""What each released schema version stored, written out in full. Add a version; never edit one."""

import hashlib
import struct
import zlib

VERSION_1 = """
CREATE (:Complex:MorseDB {name: 'v1', number: 900, first_id: $first, id_count: 4, dim: 1, f_vector: [3, 1],
    fingerprint: $fingerprint, label_type: 'mixed', state: 'ready', schema_version: 1, revision: 'r',
    ingested: datetime('2026-01-01T00:00Z'), active_run: 1, morse_complex: false})
CREATE (a:Simplex:Dim0:Critical {complex: 'v1', dim: 0, morsedb_id: $first, vertices: ['2'],
    coordinates: [0.0]})
CREATE (b:Simplex:Dim0 {complex: 'v1', dim: 0, morsedb_id: $first + 1, vertices: ['10'], coordinates: [1.0]})
CREATE (:Simplex:Dim0:Critical {complex: 'v1', dim: 0, morsedb_id: $first + 2, vertices: ['x'],
    coordinates: [2.5]})
CREATE (e:Simplex:Dim1 {complex: 'v1', dim: 1, morsedb_id: $first + 3, vertices: ['2', '10']})
CREATE (e)-[:FACET {dim: 1, sign: 1, orientation: 'up'}]->(b)-[:GRADIENT {dim: 1}]->(e)
CREATE (e)-[:FACET {dim: 1, sign: -1, orientation: 'down'}]->(a)
FOREACH (run IN [1, 2] | CREATE (:Matching:MorseDB {complex: 'v1', run: run, active: run = 1, guarantee: '1',
    algo: 'minfacet', linear: false, critical_vector: [2, 0], ratio: 1.0, lower_bound: 2, optimal: true,
    reason: 'the Morse inequalities', created: datetime('2026-01-01T00:00Z'), fingerprint: $fingerprint,
    pairs: $pairs[run - 1]}))
"""


def test_version_1_opens_whole(db):
    db.cypher(
        VERSION_1,
        first=900 * 2**32,
        fingerprint=hashlib.sha256(b"(3, 1)" + struct.pack("<5i", 0, 1, 2, 0, 1)).hexdigest(),
        pairs=[zlib.compress(bytes([0, 0, 0, code])) for code in (1, 2)],
    )
    K = db.load("v1")
    assert (K.facets(), K.coordinates.tolist()) == ([("x",), (2, 10)], [[0], [1], [2.5]])
    assert (db.matching("v1").algo, db.matching("v1").pairs()) == ("minfacet", [((10,), (2, 10))])
    assert [(run.run, run.active, run.optimal) for run in db.matchings("v1")] == [
        (1, True, True),
        (2, False, True),
    ]
    assert db.activate("v1", 2).pairs() == [((2,), (2, 10))]
    assert db.check("v1") and db.critical("v1") == [(10,), ("x",)]
