"""paths and the stored Morse complex against NetworkX, and where paths are exponentially many."""

import random
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from database import count
from support import closure, facets_of, oriented_hasse

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, queries
from morsedb.database import store_of
from morsedb.store.graph.morse import forms

LEVELS = 70


def interface(hasse, dim):
    return hasse.subgraph(cell for cell in hasse if len(cell) in (dim, dim + 1))


def between(graph, starts, ends):
    ends = {end for end in ends if end in graph}
    return sorted(path for start in starts for path in nx.all_simple_paths(graph, start, ends - {start}))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_paths_and_morse_relationships_agree_with_networkx(db, seed):
    rng = random.Random(seed)
    facets = rng.sample(list(combinations(range(8), 3)), 22) + rng.sample(list(combinations(range(8), 4)), 5)
    db.ingest(SimplicialComplex.from_facets(facets), "x")
    matching = db.match("x", "naive", seed)
    pairs = dict(matching.pairs())
    cells = sorted(closure(facets))
    hasse = oriented_hasse(cells, pairs.items())
    critical = set(cells).difference(*pairs.items())

    def found(source=None, target=None):
        stored = db.paths("x", limit=10**6, source=source, target=target)
        assert sorted(matching.paths(source=source, target=target, limit=10**6)) == sorted(stored)
        return sorted(stored)

    def of_dim(dim):
        return [cell for cell in critical if len(cell) == dim + 1]

    joining = sorted(p for d in (1, 2, 3) for p in between(interface(hasse, d), of_dim(d), of_dim(d - 1)))
    assert found() == joining != []
    assert len(db.paths("x", limit=2)) == 2
    for cell in rng.sample(cells, 10):
        graph = interface(hasse, len(cell) - (cell not in pairs))
        maximal = between(graph, [cell], [c for c in graph if not graph.out_degree(c)])
        assert found(source=cell) == maximal
        for target in maximal[0][1:] if maximal else ():
            assert found(source=cell, target=target) == between(graph, [cell], [target])
        arriving = (between(interface(hasse, d), of_dim(d), [cell]) for d in (len(cell) - 1, len(cell)) if d)
        assert found(target=cell) == sorted(path for paths in arriving for path in paths)

    expected = {}
    for path in joining:
        sign = 1
        for a, b in pairwise(path):
            sign *= (-1) ** facets_of(a).index(b) if len(a) > len(b) else -((-1) ** facets_of(b).index(a))
        coefficient, paths = expected.get((path[0], path[-1]), (0, 0))
        expected[path[0], path[-1]] = (coefficient + sign, paths + 1)
    for _ in range(2):
        assert db.store_morse_complex("x") == len(expected) == count(db, "()-[:MORSE]->()")
    rows = db.cypher(
        "MATCH (a:Critical)-[r:MORSE]->(b:Critical) RETURN a.vertices, b.vertices, r.coefficient, r.paths"
    )
    assert {(tuple(a), tuple(b)): (c, p) for a, b, c, p in map(dict.values, rows)} == expected
    db.match("x", "minfacet")
    assert count(db, "()-[:MORSE]->()") == 0 and not db.info("x").morse_complex


@pytest.fixture
def diamonds(db):
    """From the edge (a, b) paths fork and meet again at (c, d), level after level."""
    pairs = []
    for level in range(LEVELS):
        a, b, c, d = range(2 * level, 2 * level + 4)
        pairs += [((a, b), (a, b, c)), ((a, c), (a, c, d)), ((b, c), (b, c, d))]
    complex = SimplicialComplex.from_facets([(-1, 0, 1), *(cofacet for _, cofacet in pairs)])
    db.ingest(complex, "diamonds")
    db.store_matching("diamonds", Matching.from_pairs(complex, pairs))
    return oriented_hasse(complex.cells(), pairs)


@pytest.mark.slow
def test_nothing_grows_with_the_number_of_paths(db, diamonds):
    top, bottom = (-1, 0, 1), (2 * LEVELS, 2 * LEVELS + 1)
    assert db.check().ok
    for ends in ({}, {"source": top}, {"target": bottom}, {"source": "1,0,-1", "target": bottom}):
        paths = db.paths(**ends)
        assert len(set(map(tuple, paths))) == 20
        assert all(nx.is_path(diamonds, path) for path in paths)
    assert db.paths(source=(0, 1), target=(-1, 0)) == []

    db.store_morse_complex()
    [row] = db.cypher("MATCH ()-[r:MORSE]->({vertices: $v}) RETURN properties(r) AS r", v=bottom)
    assert (row["r"]["paths_exact"], row["r"]["paths"]) == (str(2**LEVELS), 2.0**LEVELS)


def test_numbers_of_any_size_keep_their_digits():

    numbers, digits = forms(np.array([-3, 2**63 + 1, -(10**5000)], object))
    assert numbers == [-3, 2.0**63, -np.inf]
    assert digits == ["-3", "9223372036854775809", "-1" + "0" * 5000]


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        (queries.text("reachable"), "VarLengthExpand(Pruning"),
        (queries.text("critical"), "NodeIndexSeek"),
        (queries.text("arrows"), "NodeIndexSeekByRange"),
        (queries.text("faults"), "NodeIndexSeek"),
        ("MATCH (s:Simplex {complex: $complex}) RETURN s", "INDEX s:Simplex(complex)"),
        ("MATCH (s:Simplex {complex: $complex, vertices: $vertices}) RETURN s", "Simplex(complex, vertices)"),
    ],
    ids=range(6),
)
@pytest.mark.slow
def test_plans(db, diamonds, query, wanted):
    db.cypher("CALL db.prepareForReplanning()")  # Neo4j samples its indexes only every few seconds
    values = {"complex": "diamonds", "vertices": [0, 1], "dim": 2, "low": 0, "high": 9, "limit": 5}
    values["facets"] = [0, 2, 3]
    plan = store_of(db).cypher("EXPLAIN\n" + query, values).summary.plan["args"]["string-representation"]
    assert wanted in plan
    assert "Scan" not in plan


def test_bad_requests(db):
    db.ingest(morsedb.generate.sphere(1), "circle")
    db.match("circle", "minfacet")
    for ends in ({"source": "1,99"}, {"target": "a"}, {"source": ""}, {"source": [2**70]}):
        with pytest.raises(MorseDBError, match="is not a cell of 'circle'"):
            db.paths(**ends)
    with pytest.raises(MorseDBError, match="positive"):
        db.paths(limit=0)
    assert db.critical(dim=7) == []
