"""Cubes and values in the graph."""

import json

import numpy as np
import pytest
from database import count, of_any_complex
from filtered import bound_of, cubes_of, diagram, gudhi_grid, gudhi_simplices, lower_star, refused
from support import run_cli

import morsedb
from morsedb import CubicalComplex, assess, filtration, generate, persistence
from morsedb.browser.filling import filled
from morsedb.database import store_of

ARRAY = np.array([[4, 1, 6, 2], [0, np.nan, 3, 9], [5, 2, 8, 1]])


@pytest.mark.parametrize("options", [{"construction": "T", "superlevel": True}, {"periodic": [True, False]}])
def test_a_grid_is_stored_matched_and_read_back(db, options):
    F, (values, boundaries) = filtration(ARRAY, spacing=(2, 3), **options), cubes_of(ARRAY, **options)
    assert db.ingest(F, "grid").kind == "cubical" and not count(db, "(:Simplex)")
    nodes = db.cypher(
        "MATCH (s:Cell) RETURN s.vertices, s.value, [(s)-[r:FACET]->(f) | [f.vertices, r.sign]]"
    )
    found = {
        tuple(c): (value, {tuple(f): sign for f, sign in fs}) for c, value, fs in map(dict.values, nodes)
    }
    assert found == {cell: (values[cell], boundaries[cell]) for cell in values}
    again = db.filtration("grid")
    assert persistence(again).bars() == persistence(F).bars() and again.spacing == (2, 3)
    m = db.match("grid")
    assert len(db.critical("grid")) == bound_of(gudhi_grid(ARRAY, **options)) and db.check("grid")
    with pytest.warns(UserWarning, match="ignores the values"):
        db.match("grid", "naive")
    assert [run.follows_values for run in db.matchings("grid")] == [True, False]
    assert db.activate("grid", 1).pairs() == m.pairs() == db.matching("grid").pairs()
    assert assess(db.matching("grid")) == assess(m)
    assert db.store_morse_complex("grid") == len(morsedb.morse_complex(m).incidences())


@pytest.mark.slow
def test_the_queries_on_cubes(db):
    array = np.random.default_rng(3).random((4, 4))
    array[1, 2] = 2
    db.ingest(filtration(array), "grid")
    m, (values, boundaries) = db.match("grid"), cubes_of(array)
    pairs, square = dict(m.pairs()), m.critical_cells(2)[0]
    reached = [square]
    for cell in reached:
        reached += [
            pairs[f]
            for f in boundaries[cell]
            if f in pairs and pairs[f] not in reached and len(pairs[f]) == 4
        ]
    assert sorted(row["cell"] for row in db.query("descending", cell=square)) == sorted(reached)
    basins = [row["cell"] for low in m.critical_cells(0) for row in db.query("ascending", cell=low)]
    assert sorted(basins) == m.complex.cells(0)
    assert {row["cell"] for row in db.query("star", cell="5")} == {cell for cell in values if 5 in cell}
    assert all(path[0] == square and len(path[1]) == 2 for path in db.paths(source=square)) and db.paths(
        source=square
    )
    refused("for simplices", db.query, "link", cell="5")
    assert db.query("morse") and len(db.subgraph().nodes) == len(values)
    db.store_flow()
    header = store_of(db).read("grid", lambda found: found)
    for name in of_any_complex().keys() - {"link"}:
        given = {"complex": "grid", "cell": list(square), "source": list(square), "target": [0], "dim": 1}
        assert ":Simplex" not in (text := filled(name, given, header))
        assert db.cypher(text) or name in ("cycle", "path", "paths", "pair", "trace")


@pytest.mark.slow
def test_one_kind_replaces_the_other_and_is_dropped(db):
    C, K = CubicalComplex.from_mask(ARRAY < 7, "T"), generate.torus()
    for complex, other in ((filtration(K, "x"), "Cell"), (C, "Simplex"), (K, "Cell"), (C, "Simplex")):
        info = db.ingest(complex, "x", replace=True)
        assert not count(db, f"(:{other})") and db.load("x") == getattr(complex, "complex", complex)
        assert (info.values is None) == (complex in (C, K))
    refused("has no values", db.filtration, "x")
    db.cypher("MATCH (s:Cell {dim: 2}) WITH s LIMIT 1 SET s.vertices = [0, 1, 2, 3]")
    refused("0,1,2,3 is not a cube of the grid", db.load, "x")
    db.drop("x")
    assert not count(db, "(:Cell)")


def test_values_on_simplices_and_edits_of_them(db):
    K = generate.projective_plane()
    heights = 2**60 + np.array([3, 1, 4, 1, 5, 9])
    db.ingest(F := filtration(K, heights), "x")
    assert persistence(db.filtration("x")).bars() == persistence(F).bars()
    db.store_matching("x", morsedb.match(filtration(K, [0] * 6)))
    assert not db.info("x").matching.follows_values
    db.store_matching("x", morsedb.match(F))
    assert db.info("x").matching.follows_values
    db.cypher("MATCH (s:Simplex) SET s.value = s.value - 1152921504606846976")
    db.cypher("MATCH (s:Simplex {dim: 2}) SET s.value = 20")
    values = {
        cell: 20 if len(cell) == 3 else v
        for cell, v in lower_star(K.cells(), (heights - 2**60).tolist()).items()
    }
    with pytest.warns(UserWarning, match="have been edited"):
        assert diagram(persistence(db.filtration("x"))) == gudhi_simplices(values)
        assert db.matching("x").filtration is None
    db.cypher("MATCH (s:Simplex {vertices: [0]}) SET s.value = 30")
    refused("its facet 0 has the value 30", db.match, "x")
    db.cypher("MATCH (s:Simplex {vertices: [0]}) REMOVE s.value")
    refused("the cell 0 has no finite number", db.filtration, "x")
    assert db.load("x") == K
    refused("from 2\\^63 up", db.ingest, filtration(np.array([2**63], "u8")), "y")


def test_from_a_file_to_the_bars_of_a_stored_image(db, server_env, tmp_path):
    np.save(path := tmp_path / "image.npy", np.tile(ARRAY, 7))
    assert "superlevel sets" in run_cli("ingest", path, "--superlevel", env=server_env).stdout
    stored = json.loads(run_cli("persistence", "image", "--json", env=server_env).stdout)
    assert stored["counts"][:2] == list(map(len, gudhi_grid(np.tile(ARRAY, 7), superlevel=True).values()))
