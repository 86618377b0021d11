"""What other topology tools save or print, hypergraphs, arrays and graphs."""

import io
import json
import re
import zipfile
from itertools import combinations

import gudhi
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import draft_of, listed, opened, read, saved, torus
from scipy.io import savemat
from support import CORPUS, closure, needs_corpus, run_cli

import morsedb

FACETS = [(1, 2, 3), (2, 3, 4), (1, 4, 5)]
PAIRS = [(edge, node) for edge, facet in enumerate(FACETS) for node in facet]
TOPAZ = {"_type": "topaz::SimplicialComplex", "FACETS": (np.array(FACETS) - 1).tolist()}
OSCAR = {"_ns": {"Oscar": ["", "1.0.0"]}, "_type": "SimplicialComplex"}
SETS = "".join(f" Set({list(facet)})\n" for facet in FACETS)


def packed(save, *arguments, **named):
    save(stream := io.BytesIO(), *arguments, **named)
    return stream.getvalue()


SAME = {
    "sage": f"sage: K\nSimplicial complex with vertex set (1, 2, 3, 4, 5) and facets {set(FACETS)}",
    "sage counted": f"Simplicial complex with 5 vertices and facets {set(FACETS)}",
    "julia": f"julia> facets(K)\n3-element Vector{{Set{{Int64}}}}:\n{SETS}",
    "julia as typed": f"julia> K = simplicial_complex({json.dumps(FACETS)})\n"
    "Abstract simplicial complex of dimension 2 on 5 vertices",
    "macaulay2's lists": "o4 = {{1, 2, 3}, {2, 3, 4}, {1, 4, 5}}\n\no4 : List\n",
    "matlab block comment": ">> F = int32([1 2 3;\n%{\n7 8 9;\n%}\n2 3 4; 1 4 5]);",
    "npy unsigned": packed(np.save, np.array([*FACETS, (4, 5, -1)]).astype(np.uint32)),
    **{
        title: f"{title}\n1 2 3\n2 3 4\n1 4 5\n"
        for title in [
            "Vertex set",
            "facet vertices",
            "Simplicial complex with 5 vertices and 3 facets",
            "% the set {a*b}",
            "// F = [1 2 3; 2 3 4]",
            "% simplicial complex with 5 vertices \u2026",
        ]
    },
    "julia in a line": "Set{Int64}[Set([1, 2, 3]), Set([2, 3, 4]), Set([1, 4, 5])]",
    "julia matrix": "3\xd73 Matrix{Int64}:\n 1 2 3\n 2 3 4\n 1 4 5\n",
    "oscar": json.dumps({**OSCAR, "data": TOPAZ}),
    "oscar's own numbers": json.dumps({**OSCAR, "data": {**TOPAZ, "INPUT_FACES": FACETS}}),
    "matlab": "% faces\nF = [1, 2, 3; 2 3 ...\n 4; 1 4 5];",
    "matlab lines": "V = [0 0; 1 0; 0 1; 1 1; 2 .5];\nF = [1 2 3\n 2 3 4\n 1 4 5];",
    "matlab transposed": "F = [1 2 1; 2 3 4; 3 4 5]';",
    "matlab cells": "F = {[1 2 3]; [2 3 4]; [1 4 5]; 5};",
    "matlab display": ">> F\n\nF =\n\n     1     2     3\n     2     3     4\n     1     4     5\n\n",
    "gudhi": "".join(f"({list(facet)}, inf)\n" for facet in FACETS),
    "gudhi list": repr([(list(facet), 0.5) for facet in FACETS]),
    "gudhi arrows": "".join(f"{list(facet)} -> 0.50\n" for facet in FACETS),
    "gudhi rows": "0 1 0\n2 1 2 3 0.5\n2 2 3 4 1\n2 1 4 5 1e3\n",
    "hif": json.dumps({"incidences": [{"edge": edge, "node": node} for edge, node in PAIRS]}),
    "xgi": json.dumps({"edge-dict": {i: list(map(str, facet)) for i, facet in enumerate(FACETS)}}),
    "members": "Node ID,Edge ID,weight\n" + "".join(f"{v},e{e},0.5\n" for e, v in PAIRS[::2] + PAIRS),
    "members below a title": "sep=;\nMy data\nedge;node\n" + "".join(f"{e};{v}\n" for e, v in PAIRS),
    "npy": packed(np.save, np.asfortranarray(FACETS, ">u2")),
    "npy padded": packed(np.save, np.array([*FACETS, (4, 5, -1), (5, -1, -1)])),
    "npz": packed(np.savez_compressed, triangles=FACETS, edges=[(4, 5)], neighbours=[(7, 8, 9)]),
    "mat": packed(savemat, {"mesh": {"faces": np.array(FACETS, float), "vertices": np.eye(5, 3)}}),
    "mat compressed": packed(savemat, {"anything": FACETS, "title": "a mesh"}, do_compression=True),
}
REFUSED = [
    ("Simplicial complex with 14 vertices and 24 facets", r"Sage.*K\.facets"),
    ("Abstract simplicial complex of dimension 2 on 6 vertices", r"OSCAR.*facets\(K\)"),
    (f"40-element Vector{{Set{{Int64}}}}:\n{SETS} \u22ee\n", "Julia cut this short"),
    (f"4-element Vector{{Set{{Int64}}}}:\n{SETS}", "announces 4 rows, but 3"),
    (json.dumps({**OSCAR, "_type": "Polyhedron", "data": {}}), "OSCAR.*Polyhedron"),
    ("o13 = simplicialComplex | foobar foox1 |", "Macaulay2.*toString facets"),
    ("monomialIdeal (a*c*d, b*c*d)", "lists the non-faces"),
    ("sage: K.f_vector()\n[1, 4, 5, 2]\n", r"output of 'K.f_vector\(\)'"),
    ("i2 : (ideal D)_*\no2 = {a*c, b*d}\n", "need not be the facets"),
    ("T = delaunay([0 1; 2 3; 5 4]);", "runs no code"),
    ("# Created by Octave\n# name: C\n# type: cell\n# name: <cell-element>\n", "cell arrays.*-v7"),
    ("{a*b*c, a*b*", "not one list of products"),
    ("F = [0 1 2; 1 2 3];\nF = F + 1;", "runs no code"),
    ("F = [1 2 3; 1 2];", "differ in length"),
    ("[([0], 0.0), ([0, 1], 0.5)", "truncated"),
    ("edge,node\n0,1\n0,2\nTotal,3\n", "footer"),
    ('{"incidences": [{"edge": null, "node": 1}]}', "needs an edge and a node"),
    ("edge,node\ne0,1\ne1,\n", "line 3: a membership needs"),
    ("(1,1)\n(1,2)\n", "CHomP.*--format chomp"),
    ("MFEM mesh v1.0\n\ndimension\n2\n", "MFEM.*VTK"),
    ("%%MatrixMarket matrix coordinate pattern general\n3 4 2\n1 2\n", "of a graph is square"),
    ("\n".join(nx.generate_gexf(nx.path_graph(2))), "GEXF.*NetworkX"),
    ("\n".join(nx.generate_gml(nx.path_graph(2))), "GML.*NetworkX"),
    (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
    (packed(np.save, np.eye(4, 3) / 2), "like coordinates"),
    (packed(np.save, np.array([[1], "a"], object)), "Python objects"),
    (packed(np.save, np.array(FACETS))[:-1], "truncated"),
    (packed(np.savez, a=FACETS, b=FACETS), "several arrays may"),
    (packed(np.savez, triangles=[(1, 2, 3, 7)]), "4 columns, not 3"),
    (packed(np.savez, cells=[range(8)], points=np.eye(8, 3)), "name it quads, hexahedra"),
]


@pytest.mark.parametrize("case", SAME)
def test_the_same_complex_from_each_tool(tmp_path, case):
    assert set(read(tmp_path, SAME[case])[0].cells()) == closure(FACETS)


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals_name_the_true_cause(tmp_path, content, cause):
    with pytest.raises(morsedb.MorseDBError, match=cause) as raised:
        read(tmp_path, content)
    assert "damaged" not in str(raised.value)


@pytest.mark.parametrize(
    ("content", "facets"),
    [
        ("i4 : facets D\n\no4 = {e, c*d,\n     a*b*d}\n\no4 : List\n", ["e", "cd", "abd"]),
        ("R = QQ[a..d]; D = simplicialComplex {a*b, c}", ["ab", "c"]),
        ("{x1*y_(1,2), foo*x1}", [("x1", "y_(1,2)"), ("foo", "x1")]),
        ("o9 = simplicialComplex | x_9x_10 x_0 |", [("x_9", "x_10"), ("x_0",)]),
        ("[Na+],water\n(R)-limonene,[Fe(CN)6]\n", [("[Na+]", "water"), ("(R)-limonene", "[Fe(CN)6]")]),
        ("{'a*b','c'}\n{'c','d'}", [("a*b", "c"), "cd"]),
        ("facets =\n\n{{1,2,3},{3,4}}", [(1, 2, 3), (3, 4)]),
        ("sep=,\n[Na+],water\n[Na+],[Cl-]\n", [("[Na+]", "water"), ("[Na+]", "[Cl-]")]),
        ("{a b c} {a b d}\n", ["abc", "abd"]),
        ("0 1 2\n0 3 4\n0 5 6\n", [(0, 1, 2), (0, 3, 4), (0, 5, 6)]),
        ("1\n2\n3\n4\n", [(1,), (2,), (3,), (4,)]),
        ('{"incidences": [{"edge": 0, "node": "a"}], "nodes": [{"node": "b"}]}', ["a", "b"]),
    ],
)
def test_labels_and_lookalikes(tmp_path, content, facets):
    assert set(read(tmp_path, content)[0].cells()) == closure(facets)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("1\n5\n7\n", "only isolated points"),
        ("Anna,Ben\nben,Anna\n", "'Ben' and 'ben' differ only in letter case"),
        ("[[0,1,2],[2,3,-1]]", "if it is padding"),
        (SAME["npy padded"], "-1 in the array as padding"),
        (packed(np.savez, F=[range(4)], V=np.eye(4, 3)), "as tetrahedra"),
        (packed(np.save, [range(5), [1, 2, 3, 4, 0]]), "transpose it"),
        (packed(np.save, [(3, 0, 1, 2), (3, 1, 2, 4)]), "if it counts the others"),
        ("F = [1 2 3; 3 4 0];", "make it NaN"),
        ("0 5 1\n0 6 2\n1 5 6 3\n", "--format gudhi"),
    ],
)
def test_unlikely_results_come_with_a_note(tmp_path, content, note):
    assert note in read(tmp_path, content)[1]


def test_padding_in_an_array_is_pointed_out():
    with pytest.warns(UserWarning, match="padding"):
        assert morsedb.SimplicialComplex.from_facets(np.array([[0, 1, 2], [2, 3, -1]])).vertices[0] == -1


def test_bensons_files_are_one_complex(tmp_path):
    for role, numbers in {"simplices": [1, 2, 3, 3, 4], "nverts": [3, 2], "times": [7, 9]}.items():
        path = saved(tmp_path, "\n".join(map(str, numbers)), f"mail-{role}.txt")
    for given_path in (tmp_path, tmp_path / "mail-simplices.txt", tmp_path / "mail-nverts.txt"):
        assert morsedb.read(given_path).facets() == [(3, 4), (1, 2, 3)]
    assert draft_of(tmp_path).data.filtration.tolist() == [7, 9]
    path.with_name("mail-nverts.txt").write_text("3\n3\n")
    with pytest.raises(morsedb.MorseDBError, match="does not count the 5 vertices"):
        morsedb.read(tmp_path)


def test_memberships_under_other_names(tmp_path):
    complex, _ = read(tmp_path, "paper,author\np,A\np,B\nq,B\nq,C\n", format="members", header=True)
    assert complex.facets() == [("A", "B"), ("B", "C")]


def test_filtration_values_are_kept(tmp_path):
    tree = gudhi.AlphaComplex(points=np.random.default_rng(0).random((12, 2))).create_simplex_tree()
    expected = {tuple(simplex): value for simplex, value in tree.get_filtration()}
    rows = [" ".join(map(str, [len(simplex) - 1, *simplex, value])) for simplex, value in expected.items()]
    for content in (repr(list(tree.get_filtration())), "\n".join(rows), "\n".join(["1", *rows])):
        draft = draft_of(saved(tmp_path, content))
        assert listed(draft, draft.data.filtration) == expected


@pytest.mark.parametrize("first", [0, 1])
def test_arrays_keep_points_and_values(tmp_path, first):
    points, quads, _ = torus()
    draft = draft_of(saved(tmp_path, packed(np.savez, faces=quads + first, points=points, up=points[:, 2])))
    complex = draft.build(1000)
    assert morsedb.homology(complex).betti == (1, 2, 1)
    assert np.array_equal(complex.coordinates, points)
    assert np.array_equal(draft.data.on_vertices["up"], points[:, 2])


def test_packed_arrays_keep_to_the_limit(tmp_path):
    zeros = np.zeros((2**22 + 2**20, 2))
    for content in (packed(np.savez_compressed, F=zeros), packed(savemat, {"F": zeros}, do_compression=True)):
        with pytest.raises(morsedb.MorseDBError, match=r"bytes.*--max-cells"):
            read(tmp_path, content, max_cells=1000)
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
    with pytest.raises(morsedb.MorseDBError, match="office document"):
        morsedb.read(tmp_path / "book.xlsx")


@pytest.mark.filterwarnings("ignore:.*(cliques|isolated)")
@given(st.integers(1, 11), st.floats(0, 1), st.integers(0, 99), st.integers(1, 5))
def test_cliques_are_those_of_networkx(n, density, seed, dim):
    graph = nx.gnp_random_graph(n, density, seed)
    expected = {tuple(sorted(clique)) for clique in nx.enumerate_all_cliques(graph) if len(clique) <= dim + 1}
    assert set(morsedb.read(graph, cliques=dim).cells()) == expected


def test_cliques_of_a_file(tmp_path):
    path = saved(tmp_path, "".join(f"{a} {b}\n" for a, b in combinations("abcde", 2)))
    done = run_cli("info", "--file", path, "--cliques", 2, "--no-header", "--json")
    assert json.loads(done.stdout)["f_vector"] == [5, 10, 10]
    assert "--cliques 3" in done.stderr
    assert opened(path, cliques=9, header=False)[1] == ""
    assert morsedb.survey(path, cliques=3, header=False, workers=1).rows[0].betti == (1, 0, 0, 1)
    with pytest.raises(morsedb.MorseDBError, match="limit of 100,000"):
        morsedb.read(nx.complete_graph(60), cliques=30, max_cells=100_000)
    with pytest.raises(morsedb.MorseDBError, match="positive integer"):
        morsedb.read(path, cliques=0)


def test_what_is_done_to_a_graph_is_said():
    graph = nx.MultiDiGraph([((0, 0), "a"), ("a", (0, 0)), ("a", "a")])
    graph.add_node(7)
    nx.set_node_attributes(graph, {7: [0, 1], (0, 0): [2, 3], "a": [4, 5]}, "pos")
    with pytest.warns(UserWarning) as caught:
        complex = morsedb.read(graph)
    assert complex.facets() == [(7,), ("(0, 0)", "a")]
    assert complex.coordinates.tolist() == [[0, 1], [2, 3], [4, 5]]
    assert re.search(
        "directions.*their text.*1 self-loop.*merged 1", " ".join(str(one.message) for one in caught)
    )


@needs_corpus
def test_the_cases_of_the_corpus():
    notes = {"letter-case": "letter case", "count0": "counts no", "count3": "colour", "seam": "--weld 1e-6"}
    refusals = {"square-mfem": "MFEM", "sphere-m2-matrix": "Macaulay2.*as a list"}
    for name, expected in json.loads((CORPUS / "cases/expected.json").read_text()).items():
        path = CORPUS / "cases" / name
        if cause := next((cause for start, cause in refusals.items() if name.startswith(start)), None):
            with pytest.raises(morsedb.MorseDBError, match=cause):
                morsedb.read(path)
            continue
        complex, said = opened(path)
        assert list(morsedb.homology(complex).betti) == expected["betti"], name
        assert "note" not in expected or notes[path.stem.split("-", 1)[1].removeprefix("quads-")] in said
