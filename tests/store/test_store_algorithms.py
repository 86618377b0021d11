"""Interfaces, traces and users' functions on a stored complex."""

import sys
from collections import Counter

import numpy as np
import own
import pytest
from database import count
from samples import build, random_pure
from scipy.sparse.csgraph import connected_components
from support import arrows_of, facets_of, oriented_hasse, run_cli

import morsedb
from morsedb import MatchingError, MorseDBError, match
from morsedb.store.client.connection import Connection
from morsedb.store.graph import trace

K = random_pure(7, 3, 22, 1)
SET = "MATCH (:Simplex {complex: $c, vertices: $cell})-[r:FACET]->({vertices: $facet}) SET r += $values"


def stored_trace(db, name):
    rows = db.cypher(
        "MATCH (s {complex: $c})-[r:FACET]->(f) WHERE r.role IS NOT NULL "
        "RETURN f.vertices AS facet, s.vertices AS cofacet, properties(r) AS r ORDER BY r.step",
        c=name,
    )
    assert [row["r"].pop("step") for row in rows] == list(range(1, len(rows) + 1))
    assert all((row["r"].pop("orientation") == "up") == (row["r"]["role"] != "backward") for row in rows)
    ends = ({key: tuple(row[key]) for key in ("facet", "cofacet")} for row in rows)
    return [
        cells | {k: v for k, v in row["r"].items() if k != "sign"}
        for cells, row in zip(ends, rows, strict=True)
    ]


def without_nulls(edges):
    return [{key: value for key, value in edge.items() if value is not None} for edge in edges]


def version(db, name):
    return db.cypher("MATCH (c:Complex {name: $c}) RETURN c.schema_version AS v", c=name)[0]["v"]


@pytest.mark.parametrize(
    ("complex", "compact"),
    [
        (K, True),
        (build([(10, 2, "b"), (2, "a", "b"), (9, 10)]), False),
        (morsedb.CubicalComplex.from_mask(np.ones((3, 4), bool)), False),
    ],
)
def test_a_stored_interface_is_that_of_the_matching(db, complex, compact):
    db.ingest(complex, "k", compact=compact)
    bare = db.interface("k", 2)
    down = abs(complex.boundary_matrix(2)).T
    assert bare.nnz == down.nnz and (bare[-down.shape[0] :, : down.shape[1]] != down).nnz == 0
    m = db.match("k", "frontier", seed=1)
    for d in range(1, complex.dim + 1):
        assert arrows_of(complex, d, db.interface("k", d)) == arrows_of(complex, d, m.interface(d))
    with pytest.raises(MorseDBError, match="'k' has the interfaces 1 to"):
        db.interface("k", 0)


def test_only_that_interface_is_pulled(db, monkeypatch):
    db.ingest(K, "k")
    read, ids = Connection.read, set()

    def spy(*arguments):
        for record in read(*arguments):
            ids.update(id % 2**31 for id in record[0])
            yield record

    monkeypatch.setattr(Connection, "read", spy)
    db.interface("k", 2)
    assert {K.cells()[id] for id in ids} == {*K.cells(1), *K.cells(2)}


def test_scipy_finds_the_cycle_of_an_edit_and_follows_edited_cells(db):
    db.ingest(build([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5)]), "k")
    db.store_matching("k", morsedb.Matching.from_pairs(db.load("k"), [((1,), (1, 2)), ((2,), (2, 3))]))
    assert connected_components(db.interface("k", 1), connection="strong")[0] == 10
    db.cypher(SET, c="k", cell=[1, 3], facet=[3], values={"orientation": "up"})
    _, component = connected_components(db.interface("k", 1), connection="strong")
    on_cycle = np.array(db.load("k").cells(), object)[np.bincount(component)[component] > 1]
    assert list(on_cycle) == [(1,), (2,), (3,), (1, 2), (1, 3), (2, 3)]

    db.cypher("MATCH (s:Simplex {complex: 'k', vertices: [1, 3]}) DETACH DELETE s")
    db.cypher(
        "MATCH (a:Simplex {complex: 'k', vertices: [1]}), (b:Simplex {complex: 'k', vertices: [4]}) "
        "CREATE (e:Simplex {complex: 'k', dim: 1, vertices: [1, 4]}), "
        "(e)-[:FACET {dim: 1, sign: -1, orientation: 'down'}]->(a), "
        "(e)-[:FACET {dim: 1, sign: 1, orientation: 'down'}]->(b)"
    )
    with pytest.raises(MorseDBError, match="cells have been added"):
        db.interface("k", 1)
    m = db.match("k", "naive")
    assert (1, 4) in m.complex
    assert arrows_of(m.complex, 1, db.interface("k", 1)) == set(
        oriented_hasse(m.complex.cells(), m.pairs()).edges
    )


def test_a_function_is_stored_under_its_name_and_never_imported_again(db, server_env, tmp_path, monkeypatch):
    db.ingest(K, "k")
    assert db.match("k", own.repaired).pairs() == own.repaired(K).pairs() == db.matching("k").pairs()
    with pytest.raises(MatchingError) as raised:
        db.match("k", own.unrepaired)
    cycle = raised.value.cycle
    assert all(cell in facets_of(cycle[i + 1]) for i, cell in enumerate(cycle[:-1]) if i % 2 == 0)
    assert run_cli("match", "k", "--algo", "own:repaired", env=server_env, cwd=tmp_path).returncode == 0
    assert [(run.algo, run.guarantee) for run in db.matchings("k")] == [("repaired", None)] * 2

    (tmp_path / "planted.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    db.store_matching("k", morsedb.Matching.from_pairs(K, [], algo="planted:f"))
    assert db.activate("k", 3).algo == "planted:f" and "planted" not in sys.modules


def test_the_trace_is_on_facet_while_its_run_is_active(db):
    db.ingest(K, "k")
    first = db.match("k", "frontier", seed=1, trace=True)
    assert first.trace == match(K, "frontier", 1, trace=True).trace == stored_trace(db, "k")
    assert version(db, "k") == 3
    counted = {(row["dim"], row["component"]): row for row in db.query("trace", "k")}
    roles = Counter((edge["dim"], edge["component"], edge["role"]) for edge in first.trace)
    assert all(counted[d, component][role] == n for (d, component, role), n in roles.items())
    assert sum(row["edges"] for row in counted.values()) == len(first.trace)
    assert {row["dim"] for row in db.query("trace", "k", dim=2)} == {2}

    second = db.match("k", "minfacet", trace=True)
    assert stored_trace(db, "k") == without_nulls(second.trace)
    db.store_flow("k")
    db.match("k", "reduction")
    assert count(db, "()-[r:FACET]->() WHERE size(keys(r)) > 3") == 0 and version(db, "k") == 1
    with pytest.warns(UserWarning, match="has no trace"):
        assert db.query("trace", "k") == []
    assert db.matching("k").trace is None and db.matching("k", 2).trace == second.trace
    db.activate("k", 1)
    assert stored_trace(db, "k") == first.trace
    db.ingest(K, "k", replace=True)
    assert version(db, "k") == 1 and count(db, "(c:Complex {name: 'k'}) WHERE c.trace IS NOT NULL") == 0


def test_a_compact_run_keeps_its_trace_until_it_is_expanded(db, server_env, tmp_path):
    db.ingest(K, "k", compact=True)
    m = db.match("k", "interface", trace=True)
    assert run_cli("plot", "k", "--kind", "trace", "-o", tmp_path / "t.svg", env=server_env).returncode == 0
    db.expand("k")
    assert stored_trace(db, "k") == m.trace
    db.match("k", "naive")
    assert version(db, "k") == 2


def test_a_users_property_is_not_replaced(db):
    db.ingest(build([(1, 2)]), "k")
    [edge] = db.match("k", "naive", trace=True).trace
    db.cypher(SET, c="k", cell=[1, 2], facet=list(edge["facet"]), values={"added": "mine"})
    with pytest.raises(MorseDBError, match="the property added"):
        db.match("k", "interface", trace=True)
    db.cypher(SET, c="k", cell=[1, 2], facet=[3 - edge["facet"][0]], values={"role": "mine"})
    assert len(db.query("trace", "k")) == 1
    for _ in ("with a trace", "and without"):
        with pytest.raises(MorseDBError, match="the property role"):
            db.match("k", "naive", trace=True)
        db.match("k", "naive")
    assert len(db.matchings("k")) == 3
    assert count(db, "()-[r:FACET]->() WHERE 'mine' IN [r.role, r.added]") == 2


@pytest.mark.parametrize("step", ["delete", "write"])
def test_a_trace_that_is_half_written_is_finished(db, monkeypatch, step):
    real = getattr(trace, step)

    def fail_after(writer, *arguments):
        real(writer, *arguments)
        writer.connection.rows("MATCH ({complex: 'k'})-[r:FACET {step: 2}]->() SET r.role = 'stale'")
        raise KeyboardInterrupt

    db.ingest(K, "k")
    db.match("k", "minfacet", trace=True)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(trace, step, fail_after)
        db.match("k", "naive", trace=True)
    assert db.matching("k").trace == stored_trace(db, "k") == match(K, "naive", trace=True).trace
