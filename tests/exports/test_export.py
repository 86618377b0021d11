import csv
import json
import shutil
import subprocess

import meshio
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import closure, facet_lists, oriented_hasse, run_cli

import morsedb
from morsedb import SimplicialComplex, generate
from morsedb.exports.files import replacing

LABELS = [
    list(range(8)),
    [-1, 0, 1, 2, 3, 4, 2**70, 10**12],
    list("abcdefgh"),
    ["v1", "v2", "id", "OFF", "v", "f", "007", "1.5"],
    [1, 2, "=1+1", 'a "b", c', "#é", "<x>&", "[;", " nan "],
]
labelled = st.builds(
    lambda facets, labels: SimplicialComplex.from_facets([[labels[i] for i in facet] for facet in facets]),
    facet_lists(),
    st.sampled_from(LABELS),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("exports")


@pytest.fixture(scope="module")
def plane():
    return morsedb.match(generate.projective_plane(), "minfacet")


@settings(max_examples=150)
@pytest.mark.filterwarnings("error", "ignore:.*(only isolated points|letter case|if it is padding)")
@given(labelled)
def test_what_is_exported_reads_back_the_same(folder, complex):
    matching = morsedb.match(complex, "coreduction")
    for name in ("k.txt", "k.top", "k.json", "k.csv"):
        morsedb.export(matching, folder / name)
    for name in ("k.txt", "k.top", "k.json"):
        assert morsedb.read(folder / name) == complex
    for name in ("k.json", "k.csv"):
        assert morsedb.read_matching(folder / name, complex).pairs() == matching.pairs()
    with (folder / "k.csv").open(newline="") as stream:
        assert all(cell.startswith("[") for row in list(csv.reader(stream))[1:] for cell in row)


@settings(max_examples=25)
@given(labelled)
def test_graphml_is_the_networkx_graph(folder, complex):
    matching = morsedb.match(complex, "coreduction")
    morsedb.export(matching, folder / "k.graphml")
    graph = nx.read_graphml(folder / "k.graphml")
    graph = nx.relabel_nodes(graph, {n: tuple(json.loads(v.pop("vertices"))) for n, v in graph.nodes.items()})
    ours = morsedb.to_networkx(matching)
    assert (dict(graph.nodes), dict(graph.edges)) == (dict(ours.nodes), dict(ours.edges))


def test_networkx_graph_is_the_oriented_hasse_graph(plane):
    graph = morsedb.to_networkx(plane)
    assert set(graph.edges) == set(oriented_hasse(closure(plane.complex.facets()), plane.pairs()).edges)
    assert [cell for cell, critical in graph.nodes(data="critical") if critical] == plane.critical_cells()
    for tail, head, values in graph.edges(data=True):
        facet, cofacet = sorted((tail, head), key=len)
        assert values["sign"] == (-1) ** cofacet.index(*set(cofacet) - set(facet))
        assert values["orientation"] == ("up" if tail == facet else "down")


def test_matrices_of_the_projective_plane(folder, plane):
    morsedb.export(plane, folder / "morse", format="matrices")
    found = json.loads((folder / "morse").read_text())
    assert [list(map(len, cells)) for cells in found["cells"]] == [[1], [2], [3]]
    assert [matrix["shape"] for matrix in found["boundaries"]] == [[1, 1], [1, 1]]
    assert [np.abs(matrix["entries"]).tolist() for matrix in found["boundaries"]] == [[], [[0, 0, 2]]]


@pytest.mark.filterwarnings("error")
def test_vtu_of_a_grid_with_many_vertices_keeps_each_in_its_place(folder):
    morsedb.export(morsedb.CubicalComplex.from_mask(np.ones((100, 100), bool), "V"), folder / "k.vtu")
    mesh = meshio.read(folder / "k.vtu")
    assert mesh.points[mesh.cells[0].data[:, 0], :2].tolist() == np.argwhere(np.ones((100, 100))).tolist()


def test_vtu_has_arrows_and_critical_cells(folder):
    points = {10: (0, 0), 20: (6, 0), 30: (0, 6)}
    complex = SimplicialComplex.from_facets([(10, 20, 30)], coordinates=points)
    matching = morsedb.Matching.from_pairs(complex, [((20,), (10, 20)), ((20, 30), (10, 20, 30))])
    morsedb.export(matching, folder / "k.vtu")
    data = {name: np.concatenate(v).tolist() for name, v in meshio.read(folder / "k.vtu").cell_data.items()}
    assert data["critical"] == [1, 0, 1, 0, 1, 0, 0]
    assert data["gradient"] == [[0] * 3, [-3, 0, 0], *[[0] * 3] * 3, [-1, -1, 0], [0] * 3]
    assert morsedb.read(folder / "k.vtu") == complex


@pytest.mark.parametrize("facets", [[(5,)], [(1, 2, 3, 4), (4, 5), (7, 8), (9,)]])
def test_vtu_without_coordinates(folder, facets):
    morsedb.export(SimplicialComplex.from_facets(facets), folder / "k.vtu")
    back = morsedb.read(folder / "k.vtu")
    assert set(back.cells()) == closure(facets)
    assert len(np.unique(back.coordinates, axis=0)) == back.f_vector[0]


@pytest.mark.skipif(not shutil.which("polymake"), reason="polymake is not installed")
@pytest.mark.slow
def test_polymake_opens_the_export(tmp_path, plane):
    names = dict(zip(plane.complex.vertices, "abcdef", strict=True))
    complex = SimplicialComplex.from_facets([[names[v] for v in facet] for facet in plane.complex.facets()])
    morsedb.export(complex, tmp_path / "ours.top")
    (tmp_path / "open.pl").write_text(
        'use application "topaz"; my $k = load("ours.top");'
        'print $k->F_VECTOR, "\\n", $k->HOMOLOGY; save($k, "theirs.top");'
    )
    command = ["polymake", "--no-config", "--script", "open.pl"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["6 15 10", "({} 0)", "({(2 1)} 0)", "({} 0)"]
    assert morsedb.read(tmp_path / "theirs.top") == complex


def test_a_failed_export_leaves_the_old_file(tmp_path):
    path = tmp_path / "k.txt"
    path.write_text("old")
    with pytest.raises(morsedb.MorseDBError, match="line break"):
        morsedb.export(SimplicialComplex.from_facets([("a\nb", "c")]), path)
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("k.txt", "old")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("k.csv", "describes a matching"),
        ("k.xyz", "cannot tell the format"),
        ("no/k.txt", "cannot write"),
        ("k.vtu", "dimension 4"),
    ],
)
def test_impossible_exports(tmp_path, name, cause):
    with pytest.raises(morsedb.MorseDBError, match=cause):
        morsedb.export(generate.sphere(4), tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "2 -> 1,2\n# c\n2,3 -> 1,2,3\n",
        "2 : 1 2\n3 2 : 1 2 3\n",
        "2 1,2\n2,3 1,2,3\n",
        "[2] [1, 2]\n[2, 3], [1, 2, 3]\n",
        "((2,), (1, 2))\n((2, 3), (1, 2, 3))\n",
        '2,"1,2"\n"2,3","1,2,3"\n',
        "dim;cofacet;facet\r\n1;1 2;2\r\n2;1,2,3;2,3\r\n",
        "[((2,), (1, 2)), ((2, 3), (1, 2, 3))]",
        "[[[1,2],[2]],[[2,3],[1,2,3]]]",
    ],
)
def test_pairs_as_other_tools_write_them(tmp_path, text):
    (tmp_path / "pairs").write_text(text)
    matching = morsedb.read_matching(tmp_path / "pairs", SimplicialComplex.from_facets([(1, 2, 3)]))
    assert matching.pairs() == [((2,), (1, 2)), ((2, 3), (1, 2, 3))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 -> 1,2\n2 -> 2,9\n", "line 2: '9' is not a vertex"),
        ("1 2 3\n", "line 1: expected a pair"),
        ("1 -> 2,3\n", "not paired with a facet"),
        ("1 -> 1,2\n1 -> 1,3\n", "more than once"),
        ('{"pairs": [[[1], [1, 2]]', "truncated"),
        ('{"pairs": [[[1], [1, 2]]], "f_vector": [2, 1]}', "another complex"),
        ('{"pairs": 3}', "each pair"),
    ],
)
def test_bad_pairs(tmp_path, text, cause):
    (tmp_path / "pairs").write_text(text)
    with pytest.raises(morsedb.MorseDBError, match=f"pairs.*{cause}"):
        morsedb.read_matching(tmp_path / "pairs", SimplicialComplex.from_facets([(1, 2, 3)]))


def test_import_and_export_through_the_database(tmp_path, db, server_env, plane):
    db.ingest(plane.complex, "exported")
    bare = run_cli("export", "exported", "--to", "json", env=server_env)
    assert "pairs" not in json.loads(bare.stdout)
    morsedb.export(plane, tmp_path / "in.csv")
    done = run_cli("import", tmp_path / "in.csv", "exported", "--json", env=server_env)
    assert json.loads(done.stdout).items() >= {"algo": "imported", "critical_vector": [1, 1, 1]}.items()
    assert db.matching("exported").pairs() == plane.pairs()
    assert run_cli("export", "exported", "-o", tmp_path / "out.csv", env=server_env).returncode == 0
    assert (tmp_path / "out.csv").read_text() == (tmp_path / "in.csv").read_text()


def test_export_never_overwrites_its_input(tmp_path):
    (path := tmp_path / "k.csv").write_text("1,2\n")
    assert run_cli("export", "--file", path, "-o", path).returncode == 1
    assert path.read_text() == "1,2\n"
