"""Graphs, distances and points, as other programs save them."""

import io
import json
import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from filtered import refused
from inputs import saved
from scipy.spatial.distance import pdist, squareform
from support import CORPUS, needs_corpus, run_cli

import morsedb
from morsedb import flag_filtration, rips_filtration
from morsedb.core.values.filtration import unlisted_values_of

EDGES = {("Ash", "Birch"): 1.5, ("Birch", "Cedar"): 0, ("Ash", "Elm"): -2, ("Cedar", "Elm"): 7.25}
GRAPH = nx.Graph((*edge, {"weight": weight}) for edge, weight in EDGES.items())
FRAME = nx.to_pandas_edgelist(GRAPH)
POINTS = np.random.default_rng(0).integers(0, 400, (5, 3)) / 4
MATRIX = squareform(pdist(POINTS).round(2))
NAMES = ["Oslo", "Bern", "New York", "Lima", "Pisa"]


def read(function, *arguments, **options):
    """The weight of each edge, the vertices, and the notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = unlisted_values_of(function(*arguments, **options))
    edges = map(tuple, values.labels[values.edges].tolist())
    weights = dict(zip(edges, values.scale.values(values.edge_grades).tolist(), strict=True))
    return weights, values.labels.tolist(), "\n".join(str(warning.message) for warning in caught)


def pairs(matrix, names=range(5)):
    return {tuple(sorted((names[i], names[j]))): matrix[i, j] for i, j in combinations(range(len(names)), 2)}


def written(write, *arguments, **options):
    write(*arguments, stream := io.BytesIO(), **options)
    return stream.getvalue()


@needs_corpus
def test_the_corpus():
    for name, case in json.loads((CORPUS / "graphs/expected.json").read_text()).items():
        done = run_cli("persistence", "--file", CORPUS / "graphs" / name, "--json", *case["options"])
        if "refusal" in case or "or_refusal" in case:
            assert (
                done.returncode == 1 and case.get("refusal", "line 5: this row has no target") in done.stderr
            )
            continue
        bars = json.loads(done.stdout)["bars"]
        for d, intervals in case["intervals"].items():
            found = [(bar["birth"], bar["death"] or np.inf) for bar in bars if bar["dim"] == int(d)]
            np.testing.assert_allclose(sorted(found), sorted((b, e or np.inf) for b, e in intervals), 1e-12)
        assert case.get("note", "") in done.stderr


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(),
        FRAME.to_csv(index=False, sep="\t"),
        FRAME.to_csv(index=False, header=False),
        FRAME.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
        FRAME[["weight", "target", "source"]].to_csv(index=False, quoting=1),
        FRAME.rename(columns=str.title).assign(Type="Undirected", Id=range(4)).to_csv(index=False) + ",,,,\n",
        written(nx.write_edgelist, GRAPH),
        written(nx.write_edgelist, GRAPH, delimiter=","),
        written(
            nx.write_edgelist,
            nx.Graph((*e, {"n": "a, b", "weight": np.float64(w)}) for e, w in EDGES.items()),
        ),
        b"# a comment\n" + written(nx.write_weighted_edgelist, GRAPH),
        written(nx.write_graphml, GRAPH),
    ],
)
def test_forms_of_a_list_of_edges(tmp_path, content):
    assert read(flag_filtration, saved(tmp_path, content)) == (EDGES, sorted(GRAPH), "")


def test_objects_that_list_edges():
    for given in (GRAPH, FRAME, GRAPH.edges(data="weight"), FRAME.to_numpy(), FRAME.to_records(index=False)):
        assert read(flag_filtration, given) == (EDGES, sorted(GRAPH), "")
    assert read(flag_filtration, np.array([[5, 2, 0.5], [2, 9, 1]]))[0] == {(2, 5): 0.5, (2, 9): 1}
    assert read(flag_filtration, pd.DataFrame({"u": ["007"], "v": ["1"], "w": [2]}))[0] == {("007", "1"): 2}
    assert read(flag_filtration, GRAPH, None) == (dict.fromkeys(EDGES, 1), sorted(GRAPH), "")
    assert read(flag_filtration, nx.empty_graph(2)) == ({}, [0, 1], "")
    assert read(flag_filtration, FRAME.set_index(["source", "target"]).weight)[0] == EDGES
    assert read(flag_filtration, np.ma.masked_equal([[0, 1, -9], [1, 2, 3]], -9))[0] == {(1, 2): 3}
    assert read(flag_filtration, [(0, 1, 2), (1, 2, 3), (2, 3, 1)])[0] == {(0, 1): 2, (1, 2): 3, (2, 3): 1}
    assert read(flag_filtration, [((0, 0), (0, 1))])[0] == {("(0, 0)", "(0, 1)"): 1}
    refused("pass the graph", flag_filtration, GRAPH.edges)
    refused("no vertices", flag_filtration, nx.Graph())
    refused("rows of equal length", flag_filtration, [(0, 1, 2), (1, 2)])
    refused(r"edge \(1, 2\) is no number: 'far'", flag_filtration, [(0, 1, 2), (1, 2, "far")])
    refused("row 1, counted from 0: this row has no target", flag_filtration, [(0, 1, 2), (1, None, 3)])
    refused("a NetworkX graph.*not int", flag_filtration, 3)


def test_each_change_to_a_graph_gets_one_note_with_a_count():
    graph = nx.MultiDiGraph([(0, 1, {"weight": 5}), (1, 0, {"weight": 3}), (0, 1, {"weight": 4})])
    graph.add_edges_from([(2, 2, {"weight": 1}), (1, 2), (2, 3, {"weight": np.nan})])
    edges, vertices, notes = read(flag_filtration, graph)
    assert edges == {(0, 1): 3} and vertices == [0, 1, 2, 3] and len(notes.splitlines()) == 4
    assert all(
        n in notes
        for n in ("1 self-loop", "2 parallel edges", "direction of 3 edges", "2 edges with no finite")
    )
    assert "kept the smallest weight" in notes
    edges, _, notes = read(flag_filtration, graph, superlevel=True)
    assert edges == {(0, 1): 5} and "kept the largest weight" in notes
    assert read(flag_filtration, graph, no_data=3)[0] == {(0, 1): 4}


def test_a_list_of_edges_that_is_read_as_an_image_gets_a_note():
    square = [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 4)]
    club, path = (
        [(*edge, 0.5) for edge in graph.edges] for graph in (nx.karate_club_graph(), nx.path_graph(900))
    )
    for edges in (square, np.array(square), club[::-1], path):
        with pytest.warns(Warning, match="as an image; if its rows are edges"):
            morsedb.filtration(edges)
    with warnings.catch_warnings(action="error"):
        morsedb.filtration(square, read_as="image")
        for image in (
            np.arange(12).reshape(4, 3),
            np.eye(4, 3),
            [[0, 1, 0], [1, 2, 1], [1, 2, 1], [0, 1, 0]],
        ):
            morsedb.filtration(image)


@pytest.mark.parametrize(
    ("text", "options", "edges", "note"),
    [
        ("a,b\nb,c\n", {}, {("a", "b"): 1, ("b", "c"): 1}, "no weights"),
        ("actor,film\na,b\n", {}, {("a", "b"): 1}, "took 'actor, film' as the header"),
        ("x,y\na,b\n", {"header": False}, {("a", "b"): 1, ("x", "y"): 1}, ""),
        ("a,b,\nb,c,2\n", {}, {("b", "c"): 2}, "1 edge with no finite weight"),
        ("a,b\nc,d\n", {}, {("c", "d"): 1}, "took 'a, b' as the header"),
        ("a,b,weight\nb,a,2\n", {}, {("a", "b"): 2}, ""),
        ("weight,n1,n2\n7,1,2\n", {}, {(1, 2): 7}, ""),
        (
            "0,a,b,5\n1,b,c,6\n2,c,d,7\n3,c,d,8\n",
            {},
            {("a", "b"): 5, ("b", "c"): 6, ("c", "d"): 7},
            "column 1",
        ),
        ("from,to,weight\n#ai,#ml,1\nx,y,3\n", {}, {("#ai", "#ml"): 1, ("x", "y"): 3}, ""),
        ("1 2 3\n#2 3 4\n", {}, {(1, 2): 3}, "skipped 1 row with #"),
        ("from,to,weight\nAsh,ash,1\n", {}, {("Ash", "ash"): 1}, "letter case"),
        ("from,to,km\n1,2,3\n", {}, {(1, 2): 3}, "weights from column 'km'"),
        ("from,to,km,h\n1,2,3,4\n", {"weight": "h"}, {(1, 2): 4}, ""),
        ("id,left,right,weight\n0,1,2,3\n1,2,3,4\n", {}, {(1, 2): 3, (2, 3): 4}, "column 'left' and column"),
        ("% sym\n1 2 5 1700\n2 3 6 1800\n", {}, {(1, 2): 5, (2, 3): 6}, "weights from column 2"),
        ("from,to,weight\nZA,NA,3\n", {}, {("NA", "ZA"): 3}, "'NA' as the name"),
        ("from,to,weight\n01,02,3\n", {}, {(1, 2): 3}, "leading zeros"),
        (f"from,to,weight\n{2**60},{2**60 + 1},{2**60 + 3}\n", {}, {(2**60, 2**60 + 1): 2**60 + 3}, ""),
        ("0 1 {'km': 2}\n1 2 {}\n", {"weight": "km"}, {(0, 1): 2}, "1 edge with no finite weight"),
    ],
)
def test_what_the_columns_of_a_table_mean(tmp_path, text, options, edges, note):
    found, _, notes = read(flag_filtration, saved(tmp_path, text), **options)
    assert found == edges and note in notes


def test_a_row_with_only_a_source_is_a_vertex(tmp_path):
    assert read(flag_filtration, saved(tmp_path, "source,target,weight\n1,2,3\n9,,\n"))[:2] == (
        {(1, 2): 3},
        [1, 2, 9],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,km,h\n1,2,3,4\n", "choose from 'km', 'h' with --values"),
        ("from,to,weight\na,b,1\nSum,,1\n", "line 3: this row has no target"),
        ("from,to,weight\na,b,1\nb,c,far\n", "line 3: expected a number, not 'far'"),
        ("from,to,weight\n1,2,1\n2,#REF!,1\n", "line 3.*spreadsheet's error"),
        ("from,to,weight\na,b,#DIV/0!\nb,c,1\n", "line 2: expected a number"),
        ('from,to,weight\n"a\nz",b,1\nb,c,1\n', "line 2: a quotation mark"),
        ("New York Boston 1\nBoston San Diego 2\n", "third column has text"),
        ("a pp b\nb pp c\nc pd a\n", "third column has text"),
        ("0 1 2 3 4\n1 2 3 4 0\n", "transpose"),
        ("0.5 0.25\n0.1 0.3\n", "line 1.*no vertex label"),
        (pd.DataFrame(MATRIX).to_csv(), "--as distances"),
        ("dim 0\n0 0\ndim 1\n0 1 2\n", "flagser"),
        ("<graphml><graph><edge source='a'/></graph></graphml>", "line 1.*lacks its 'target'"),
        ("<graphml><graph>\n<node id='a'/>", "truncated"),
        ("<graphml><graph/><graph/></graphml>", "2 graphs"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "announces 2 lines"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n0 2 1\n", "line 3.*count from 1"),
        ("%%MatrixMarket matrix coordinate complex general\n3 3 1\n1 2 1 1\n", "real numbers"),
        (f"%%MatrixMarket matrix coordinate real general\n{10**12} {10**12} 1\n1 2 1\n", "limit"),
        ("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "a complex: leave out --as"),
    ],
)
def test_a_faulty_graph_is_refused_with_its_cause(tmp_path, text, cause):
    refused(cause, flag_filtration, saved(tmp_path, text))


def test_graphml_with_names_defaults_and_coordinates(tmp_path):
    nodes = "".join(
        f'<node id="n{i}"><data key="n">{name}</data><data key="x">{i}</data><data key="y">2</data></node>'
        for i, name in enumerate(["R&amp;D", "B", "C", "A"])
    )
    path = saved(
        tmp_path,
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="n" for="node" attr.name="name"/>'
        '<key id="l" for="edge" attr.name="length" attr.type="string"><default>4</default></key>'
        f'<graph edgedefault="directed">{nodes}<edge source="n0" target="n1"><data key="l">2.5</data></edge>'
        '<edge source="n2" target="n1"/></graph></graphml>',
    )
    edges, vertices, notes = read(flag_filtration, path, "length")
    assert edges == {("B", "R&D"): 2.5, ("B", "C"): 4} and vertices == ["A", "B", "C", "R&D"]
    assert "direction of 2 edges" in notes and "takes one of 'length'" in read(flag_filtration, path)[2]
    refused("no attribute 'km': choose from 'length'", flag_filtration, path, "km")
    with pytest.warns(UserWarning):
        K = morsedb.read(path)
    assert K.f_vector == (4, 2) and K.coordinates[:, 0].tolist() == [3, 1, 2, 0]


def test_sparse_matrices(tmp_path):
    upper = scipy.sparse.coo_array(([0, 1.5, 2], ([0, 1, 0], [1, 2, 2])), (4, 4))
    both = scipy.sparse.coo_array(
        (np.tile(upper.data, 2), np.hstack((upper.coords, upper.coords[::-1]))), (4, 4)
    )
    edges = {(0, 1): 0, (1, 2): 1.5, (0, 2): 2}
    for matrix in (upper, upper.T.tocsc(), scipy.sparse.csr_matrix(both), both):
        scipy.sparse.save_npz(tmp_path / "a.npz", matrix)
        scipy.io.mmwrite(tmp_path / "a.mtx", matrix, symmetry="symmetric" if matrix is both else "general")
        assert (
            read(flag_filtration, matrix)
            == read(flag_filtration, tmp_path / "a.npz")
            == (edges, [0, 1, 2, 3], "")
        )
        assert read(flag_filtration, tmp_path / "a.mtx") == (
            {(u + 1, v + 1): w for (u, v), w in edges.items()},
            [1, 2, 3, 4],
            "",
        )
    assert read(rips_filtration, distances=both)[0] == edges
    assert read(flag_filtration, both.tobsr((2, 2)))[0] == {(1, 2): 1.5, (0, 2): 2}
    both.data[-1] = 3
    refused(r"not symmetric: the entries \(0, 2\) and \(2, 0\) are 2.0 and 3.0", flag_filtration, both)
    edges, _, notes = read(
        flag_filtration, scipy.sparse.coo_array(([1, 2, 4], ([0, 0, 2], [1, 1, 0])), (3, 3))
    )
    assert edges == {(0, 1): 3, (0, 2): 4} and "1 repeated entry" in notes and "direction of 2 edges" in notes


def rows(matrix, kept, names=None, mark=" "):
    cells = [[str(x) for j, x in enumerate(row) if kept(i, j)] for i, row in enumerate(matrix)]
    return "".join(mark.join([names[i], *row] if names else row) + "\n" for i, row in enumerate(cells))


SQUARE, NAMED = pd.DataFrame(MATRIX), pd.DataFrame(MATRIX, NAMES, NAMES)
LOWER = np.tri(5, k=-1, dtype=bool)


@pytest.mark.parametrize(
    "content",
    [
        SQUARE.to_csv(),
        SQUARE.to_csv(index=False),
        SQUARE.to_csv(index=False, header=False, sep=";", decimal=","),
        SQUARE.where(LOWER).to_csv(),
        SQUARE.where(LOWER.T).to_csv(index=False, header=False),
        SQUARE.where(LOWER | LOWER.T).to_csv(index=False, header=False),
        "Distances\n" + rows(MATRIX, lambda i, j: True),
        rows(MATRIX, lambda i, j: j < i, mark=", "),
        rows(MATRIX, lambda i, j: j <= i),
        rows(MATRIX, lambda i, j: j > i, mark="\t"),
        rows(MATRIX, lambda i, j: j >= i),
        "\n".join(map(str, squareform(MATRIX))),
        written(lambda stream: scipy.io.mmwrite(stream, MATRIX)),
        *(
            written(lambda stream, a=a: np.save(stream, a))
            for a in (MATRIX, np.tril(MATRIX), squareform(MATRIX))
        ),
    ],
    ids=range(16),
)
def test_forms_of_a_matrix(tmp_path, content):
    assert read(rips_filtration, distances=saved(tmp_path, content))[0] == pairs(MATRIX)


@pytest.mark.parametrize(
    "content",
    [
        NAMED.to_csv(),
        NAMED.to_csv(index_label="city"),
        NAMED.to_csv(index=False),
        NAMED.to_csv(header=False),
        NAMED.to_csv(index_label=False, sep=" ", quoting=2),  # R's write.table
        NAMED[sorted(NAMES)].to_csv(),
        NAMED.rename(columns=lambda name: name.replace(" ", ".")).to_csv(),
        NAMED.where(LOWER).to_csv(),
        NAMED.where(LOWER.T).to_csv(index_label="city"),
        NAMED.where(~LOWER).to_csv(index_label="city"),
        NAMED.where(LOWER).iloc[1:, :-1].to_csv(index_label="city"),
        NAMED.where(LOWER.T).iloc[:-1, 1:].to_csv(),
        "5\n" + rows(MATRIX, lambda i, j: j < i, NAMES, "\t"),  # PHYLIP
        rows(MATRIX, lambda i, j: j < i, NAMES, ","),
    ],
    ids=range(14),
)
def test_forms_of_a_matrix_with_names(tmp_path, content):
    assert read(rips_filtration, distances=saved(tmp_path, content))[0] == pairs(MATRIX, NAMES)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0\n", {}),
        (",0.5,1.5\n0.5,0,7\n1.5,7,0\n", {("0.5", "1.5"): 7}),
        ("1,0.5,0.2\n,0.9999999999999999,0.3\n,,1\n", {(0, 1): 0.5, (0, 2): 0.2, (1, 2): 0.3}),
        ("1\n2 1\n", {(0, 1): 1, (0, 2): 2, (1, 2): 1}),
        ("nan,1,2\n1,nan,3\n2,3,nan\n", {(0, 1): 1, (0, 2): 2, (1, 2): 3}),
        ("    1   2\n2 1.5\n3 2.5 4.5\n", {(1, 2): 1.5, (1, 3): 2.5, (2, 3): 4.5}),
        ("3\n1 0 1 2\n2 1 0 3\n3 2 3 0\n", {(1, 2): 1, (1, 3): 2, (2, 3): 3}),
    ],
)
def test_names_and_diagonals_among_numbers(tmp_path, text, edges):
    assert read(rips_filtration, distances=saved(tmp_path, text), format="table")[0] == edges


def test_a_pivot_table_is_read_by_its_names(tmp_path):
    pivot = FRAME.pivot(index="source", columns="target", values="weight")
    assert read(rips_filtration, distances=pivot)[0] == EDGES
    numbered = pd.DataFrame([(0, 1, 5), (0, 2, 6), (1, 2, 5)]).pivot(index=0, columns=1, values=2)
    assert read(rips_filtration, distances=numbered)[0] == {(0, 1): 5, (0, 2): 6, (1, 2): 5}
    refused("--header or --no-header", rips_filtration, distances=saved(tmp_path, ",1,2\n1,,3\n2,3,\n"))
    refused(
        "line 2: expected a number",
        rips_filtration,
        distances=saved(tmp_path, NAMED.to_csv().replace("0.0", "?", 1)),
    )
    scipy.io.savemat(tmp_path / "a.mat", {"D": MATRIX, "X": POINTS})
    assert read(rips_filtration, distances=tmp_path / "a.mat", values="D")[0] == pairs(MATRIX)


def test_matrices_in_memory(tmp_path):
    for frame in (NAMED, NAMED[sorted(NAMES)], NAMED.reset_index(), NAMED.reset_index(drop=True)):
        assert read(rips_filtration, distances=frame)[0] == pairs(MATRIX, NAMES)
    years = [2020, 1999, 2005, 2001, 2010]
    path = saved(tmp_path, pd.DataFrame(MATRIX, years, years).to_csv())
    assert read(rips_filtration, distances=path)[0] == pairs(MATRIX, years)
    assert read(rips_filtration, MATRIX.tolist(), metric="precomputed") == (
        pairs(MATRIX),
        [0, 1, 2, 3, 4],
        "",
    )
    edges, _, notes = read(rips_filtration, distances=MATRIX + 1e-9 * LOWER + np.eye(5))
    assert (
        edges == pairs(MATRIX)
        and "rounding" in notes
        and "the diagonal is not zero, and was ignored" in notes
    )
    adjacency = nx.to_numpy_array(nx.path_graph(4))
    assert "--no-data 0" in read(rips_filtration, distances=adjacency)[2]
    for given, options in ((adjacency, {"no_data": 0}), (np.where(adjacency, 1, np.inf), {})):
        assert list(read(rips_filtration, distances=given, **options)[0]) == [(0, 1), (1, 2), (2, 3)]
    for change in (1, np.nan):
        (faulty := NAMED.copy()).loc["Lima", "Bern"] += change
        refused(r"not symmetric: the entries \('Bern', 'Lima'\)", rips_filtration, distances=faulty)
    refused("--as rips", rips_filtration, distances=POINTS)
    refused("there are 4 distances", rips_filtration, distances=[1, 2, 3, 4])
    refused("line 2.*fewer cells", rips_filtration, distances=saved(tmp_path, "0,1,2\n1,0\n2,3,0\n"))
    refused("either points or distances", rips_filtration, POINTS, distances=MATRIX)


CLOUD, XYZ = pd.DataFrame(POINTS, columns=list("xyz")), rows(POINTS, lambda i, j: True)
PLY = "ply\nformat ascii 1.0\nelement vertex 5\n" + "".join(f"property double {axis}\n" for axis in "xyz")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", CLOUD.to_csv()),
        ("a.csv", CLOUD.assign(intensity=range(5), kind="tree").to_csv(index=False)),
        ("a.csv", pd.DataFrame(POINTS).to_csv(index=False)),
        ("a.txt", CLOUD.to_csv(index=False, header=False, sep=";", decimal=",")),
        ("a.xyz", XYZ),
        (
            "a.csv",
            "Points:0,Points:1,Points:2,Points_Magnitude\n" + XYZ.replace("\n", " 9\n").replace(" ", ","),
        ),
        ("a.txt", "//X,Y,Z,R\n" + XYZ.replace("\n", " 9\n").replace(" ", ",")),
        ("a.xyz", XYZ.replace("\n", " 255 0 17\n")),
        ("a.xyz", "5\nenergy: -1.5\n" + rows(POINTS, lambda i, j: True, list("CHHHH"))),
        ("a.xyz", "5\n\n" + rows(POINTS, lambda i, j: True, list("61111"))),
        ("a.pts", "5\n" + XYZ.replace("\n", " -300 1 2 3\n")),
        ("a.ply", PLY + "end_header\n" + XYZ),
        ("a.npy", written(lambda stream: np.save(stream, POINTS))),
    ],
    ids=range(13),
)
def test_forms_of_points(tmp_path, name, content):
    assert read(rips_filtration, saved(tmp_path, content, name))[0] == pairs(squareform(pdist(POINTS)))


def test_points_with_names_metrics_and_faults(tmp_path):
    named = CLOUD.set_axis(NAMES)
    for given in (named, named.reset_index(), saved(tmp_path, named.to_csv())):
        assert read(rips_filtration, given, metric="cosine")[0] == pairs(
            squareform(pdist(POINTS, "cosine")), NAMES
        )
    assert read(rips_filtration, [0, 1, 5], threshold=4)[0] == {(0, 1): 1, (1, 2): 4}
    assert (
        len(read(rips_filtration, saved(tmp_path, pd.DataFrame(POINTS[:, :2]).to_csv(index=False)))[1]) == 5
    )
    assert "--as distances" in read(rips_filtration, MATRIX)[2]
    refused("line 3: this point lacks a coordinate", rips_filtration, saved(tmp_path, "x,y\n1,2\n3,\n4,5\n"))
    refused("several frames", rips_filtration, saved(tmp_path, "1\n\nC 0 0 0\n" * 2))
    refused("point 1 are not finite", rips_filtration, [[0, 1], [np.nan, 2]])
    refused("cannot compute the metric 'far'", rips_filtration, POINTS, metric="far")
    refused("no finite distance", rips_filtration, [[0, 0], [1, 2]], metric="cosine")
    refused("highest degree", rips_filtration, POINTS, -1)


def test_the_old_way_keeps_its_answers_and_points_to_the_new(tmp_path):
    with pytest.warns(UserWarning, match="flag_filtration"):
        assert morsedb.filtration(GRAPH, "weight", cliques=2).construction == "cells"
    refused("--as graph", morsedb.read, saved(tmp_path, FRAME.to_csv(index=False, header=False)))
    refused("'km'.*--as graph", morsedb.read, saved(tmp_path, "from,to,km\nA,B,1\nB,C,2\n"))
    refused("--as rips", morsedb.read, saved(tmp_path, PLY + "end_header\n" + XYZ))
    refused("--max-dim.*--as graph", morsedb.read, saved(tmp_path, "1 2\n"), max_dim=2)
