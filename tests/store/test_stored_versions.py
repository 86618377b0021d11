"""What each released schema version stored, written out in full. Add a version; never edit one."""

import hashlib
import json
import struct
import zlib

import pytest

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


VERSION_2 = """
CREATE (:Complex:MorseDB {name: 'v2', number: 901, first_id: 901 * 4294967296, id_count: 0, dim: 1,
    f_vector: $f_vector, fingerprint: $fingerprint, label_type: $facts.label_type, grid: $facts.grid,
    values: $facts.values, compact: true, packed: $packed, state: 'ready', schema_version: 2, revision: 'r',
    ingested: datetime('2026-01-01T00:00Z'), morse_complex: false})
CREATE (:Matching:MorseDB {complex: 'v2', run: 1, active: false, algo: 'auto', linear: false, ratio: 1.0,
    critical_vector: [2, 0], lower_bound: 2, optimal: true, reason: 'r', follows_values: true,
    created: datetime('2026-01-01T00:00Z'), fingerprint: $fingerprint, packed: $run})
FOREACH (chunk IN $chunks | CREATE (k:MorseDBChunk {complex: 'v2'}) SET k += chunk)
"""


def store_version_2(db, f_vector, facts, arrays, run):
    """Each array is (type, shape, bytes)."""
    chunks = []

    def pack(facts, arrays):
        text = json.dumps({**facts, "token": "t", "arrays": {key: own[:2] for key, own in arrays.items()}})
        digest = hashlib.sha256(text.encode()).hexdigest()[:32]
        for key, (_, _, raw) in arrays.items():
            for start, part in ((0, raw[:1]), (1, raw[1:])):
                checksum = zlib.crc32(f"{digest} {key} {start}".encode() + part)
                data = {"zipped": bool(start), "data": zlib.compress(part) if start else part}
                place = {"pack": digest, "array": key, "start": start, "size": len(part)}
                chunks.extend([{**place, **data, "checksum": checksum}] * bool(part))
        return text, digest

    (packed, fingerprint), run = pack({**facts, "max_cells": 99}, arrays), pack({}, run)[0]
    given = {"f_vector": f_vector, "facts": facts, "packed": packed, "fingerprint": fingerprint}
    db.cypher(VERSION_2, **given, run=run, chunks=chunks)


def values(on):
    return json.dumps({"on": on, "superlevel": False, "type": "int16", "name": "h", "description": "d"})


def test_version_2_opens_whole_with_simplices(db):
    arrays = {
        "labels": ("|u1", [16], b'["2", "10", "x"]'),
        "facets0": ("<i4", [1, 1], struct.pack("<i", 2)),
        "facets1": ("<i4", [1, 2], struct.pack("<2i", 0, 1)),
        "coordinates": ("<f8", [3, 1], struct.pack("<3d", 0, 1, 2.5)),
        "values": ("<i2", [3], struct.pack("<3h", -1, 5, 7)),
    }
    facts = {"label_type": "mixed", "grid": None, "values": values("vertices")}
    store_version_2(db, [3, 1], facts, arrays, {"pairs": ("|u1", [4], bytes([0, 0, 0, 1]))})
    K = db.load("v2")
    assert (K.facets(), K.coordinates.tolist()) == ([("x",), (2, 10)], [[0], [1], [2.5]])
    assert db.filtration("v2").at(5).facets() == [(2, 10)]
    assert db.activate("v2", 1).pairs() == [((10,), (2, 10))] and db.check("v2")


@pytest.mark.parametrize("on", ["grid", "vertices"])
def test_version_2_opens_whole_with_cubes(db, on):
    """Four entries, of which the third is missing. With its margin the lattice has 6 voxels of 4 ids."""
    grid = {
        "shape": [4],
        "construction": "V",
        "periodic": [False],
        "origin": [0],
        "spacing": [2],
        "ticks": None,
    }
    arrays = {
        "grid": {"values": ("<i2", [4], struct.pack("<4h", -1, 5, 0, 7)), "missing": ("|u1", [1], b"\x20")},
        "vertices": {
            "cubes": ("|u1", [3], b"\x0c\x80\x80"),
            "values": ("<i2", [3], struct.pack("<3h", -1, 5, 7)),
        },
    }
    codes = bytes([0, 0, 0, 0, 1, 2, 0, 0, 11, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0])
    facts = {"label_type": "integer", "grid": json.dumps(grid), "values": values(on)}
    store_version_2(db, [3, 1], facts, arrays[on], {"lattice": ("|u1", [24], codes)})
    K = db.load("v2")
    assert (K.facets(), K.coordinates.tolist()) == ([(3,), (0, 1)], [[0], [2], [6]])
    assert db.filtration("v2").at(5).facets() == [(0, 1)]
    assert db.activate("v2", 1).pairs() == [((1,), (0, 1))] and db.check("v2")
