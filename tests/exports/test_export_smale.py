"""The Morse-Smale complex through the commands, read back by other libraries."""

import csv
import io
import json
import math
from importlib.util import find_spec

import meshio
import networkx as nx
import numpy as np
import pytest
import tifffile
from filtered import gudhi_grid, refused
from flows import Field, on_mesh
from scipy.ndimage import gaussian_filter
from support import required
from typer.testing import CliRunner

import morsedb
from morsedb import SimplicialComplex, export, filtration, match, morse_smale
from morsedb.cli.app import app

IMAGE = (1000 * gaussian_filter(np.random.default_rng(0).random((24, 31)), 1.5)).astype(np.int16)
VOLUME = np.random.default_rng(0).random((7, 6, 3))


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout if status == 0 else result.output


@pytest.fixture
def image(tmp_path):
    np.save(path := tmp_path / "image.npy", IMAGE)
    return path


def plain(item):
    """As JSON has it."""
    row = json.loads(json.dumps(item._asdict(), default=np.ndarray.tolist))
    return {name: None if value == math.inf else value for name, value in row.items()}


def test_match_simplifies_and_the_table_of_thresholds_foretells_it(image):
    field = Field(filtration(IMAGE), {}, {}, gudhi_grid(IMAGE), IMAGE)
    rows = json.loads(run("persistence", "--file", image, "--thresholds", "--json"))["thresholds"]
    assert rows[0]["threshold"] == 0 and rows[-1]["critical"] == 1 < rows[-2]["critical"]
    for row in rows:
        facts = json.loads(run("match", "--file", image, "--simplify", row["threshold"], "--json"))
        assert (
            tuple(facts["critical_vector"]) == tuple(row["critical_vector"]) == field.needed(row["threshold"])
        )
        assert facts["optimal"] and row["share"] == row["threshold"] / np.ptp(IMAGE)
    table = list(csv.DictReader(io.StringIO(run("persistence", "--file", image, "--thresholds", "--csv"))))
    assert [int(row["critical"]) for row in table] == [row["critical"] for row in rows]
    assert str(field.needed(20)) in run("persistence", "--file", image, "--thresholds")
    assert f"bars up to {np.ptp(IMAGE) / 10:g} are" in run("match", "--file", image, "--simplify", "10%")


def test_the_report_counts_the_saddle_pairs_that_stay(tmp_path):
    np.save(path := tmp_path / "noise.npy", np.random.default_rng(0).random((16, 16, 16)))
    facts = json.loads(run("match", "--file", path, "--simplify", "100%", "--json"))
    assert facts["critical_vector"] == [1, (left := facts["uncancelled"]), left, 0] and left > 1
    said = run("morse-smale", "--file", path, "--simplify", "100%")
    assert f"except {left} short pairs of saddles: the extrema, basins and hills are not affected" in said


def test_json_csv_and_the_table(image):
    S, options = morse_smale(match(filtration(IMAGE), simplify=20)), ("--file", image, "--simplify", 20)
    found = json.loads(run("morse-smale", *options, "--json"))
    assert (found["name"], found["simplify"], found["construction"]) == ("image", 20, "V")
    for part in ("points", "arcs", "intersections", "passes", "ridges", "valleys"):
        listed = found.get(part) or json.loads(run("morse-smale", *options, "--json", "--part", part))[part]
        assert listed and listed == list(map(plain, getattr(S, part)))
        rows = list(csv.DictReader(io.StringIO(run("morse-smale", *options, "--csv", "--part", part))))
        assert rows == [
            {"index": str(i)}
            | {
                k: "inf" * (k == "persistence") if v is None else json.dumps(v).strip('"')
                for k, v in row.items()
            }
            for i, row in enumerate(listed)
        ]
    table = run("morse-smale", *options, "--limit", 2).partition("---\n")[2].splitlines()
    assert len(table) == 6 and table[0].split()[1:5] == ["0", "minimum", str(IMAGE.min()), "inf"]


def test_graphml_and_networkx_keep_labels_as_text(tmp_path):
    labels = ["<a>&", '=1+"', "]]>\x01", "d"]
    edges = [(labels[i - 1], labels[i]) for i in range(4)]
    K = SimplicialComplex.from_facets(edges, coordinates={v: (i, i * i) for i, v in enumerate(labels)})
    S = morse_smale(match(filtration(K, dict(zip(labels, (0, 5, 1, 3), strict=True)))))
    export(S, path := tmp_path / "graph.graphml")
    read, made = nx.read_graphml(path, int), morsedb.to_networkx(S)
    assert set(read.edges) == set(made.edges) == {(2, 0), (2, 1), (3, 0), (3, 1)}
    assert sorted(length for _, length in read.nodes(data="persistence")) == [2, 2, math.inf, math.inf]
    for i, point in enumerate(S.points):
        assert made.nodes[i] == point._asdict() and tuple(json.loads(read.nodes[i]["cell"])) == point.cell
    for arc in S.arcs:
        assert json.loads(read.edges[arc[:2]]["polyline"]) == made.edges[arc[:2]]["polyline"].tolist()


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize("array", [IMAGE, np.where(VOLUME > 0.95, np.nan, VOLUME)], ids=["image", "volume"])
@pytest.mark.slow
def test_labels_of_a_grid(tmp_path, array, construction):
    required(find_spec("pyvista"), "the writers extra is not installed")
    import pyvista

    place = {"spacing": (2, 3, 0.5)[: array.ndim], "origin": (10, 20, 30)[: array.ndim]}
    S = morse_smale(match(filtration(array, construction=construction, **place), simplify="10%"))
    export(S, tmp_path / "labels.vti")
    export(S, tmp_path / "hills.tif", part="hills")
    export(S, tmp_path / "basins.npy")
    export(S, tmp_path / "points.vtu", part="points")
    export(S, tmp_path / "points.csv")
    assert np.array_equal(tifffile.imread(tmp_path / "hills.tif"), S.hills)
    assert np.array_equal(np.load(tmp_path / "basins.npy"), S.basins)
    assert np.array_equal(filtration(tmp_path / "hills.tif").shape, array.shape)
    image = pyvista.read(tmp_path / "labels.vti")
    for name, expected in (
        ("basins", S.basins),
        ("hills", S.hills),
        ("regions", S.regions),
        ("value", array),
    ):
        assert np.array_equal(image[name].reshape(array.shape, order="F"), expected, equal_nan=True)
    # In ParaView, each critical point lies on the sample that has its value.
    points, samples = (
        pyvista.read(tmp_path / "points.vtu"),
        image if construction == "V" else image.cell_centers(),
    )
    nearest = [samples.find_closest_point(point) for point in points.points]
    assert np.array_equal(samples.points[nearest], points.points)
    assert np.array_equal(image["value"][nearest], points["value"])
    rows = csv.DictReader(io.StringIO((tmp_path / "points.csv").read_text()))
    assert [json.loads(row["coordinates"]) for row in rows] == points.points[:, : array.ndim].tolist()


def drawn(mesh):
    """The segments of each index."""
    found = {}
    for ends, index in zip(mesh.cells_dict["line"], mesh.cell_data_dict["index"]["line"], strict=True):
        found.setdefault(index, set()).add(frozenset(map(tuple, mesh.points[ends])))
    return found


def steps(*lines):
    return {
        frozenset(map(tuple, np.pad(line[i : i + 2], ((0, 0), (0, 3 - line.shape[1])))))
        for line in lines
        if line is not None
        for i in range(len(line) - 1)
    }


@pytest.mark.parametrize("seed", [1, 7])
def test_vtu_of_a_mesh_has_its_labels_points_and_arcs(tmp_path, seed):
    S = morse_smale(match(F := on_mesh(seed).F))
    export(S, tmp_path / "all.vtu")
    mesh = meshio.read(tmp_path / "all.vtu")
    assert drawn(mesh) == {i: steps(arc.polyline, arc.second_polyline) for i, arc in enumerate(S.arcs)}
    assert mesh.points[mesh.cells_dict["vertex"][:, 0]].tolist() == [list(p.position) for p in S.points]
    corners, rows = mesh.cells_dict["triangle"], np.searchsorted(F.complex.vertices, F.complex.cells(2))
    assert np.array_equal(mesh.points[corners], F.complex.coordinates[rows])
    if F.construction == "V":
        assert np.array_equal(mesh.point_data["basins"][corners], S.basins[rows])
    else:
        assert np.array_equal(mesh.cell_data_dict["hills"]["triangle"], S.hills[-len(rows) :])
    export(S, tmp_path / "ridges.vtu", part="ridges")
    assert drawn(meshio.read(tmp_path / "ridges.vtu")) == {
        i: steps(f.polyline) for i, f in enumerate(S.ridges)
    }


def test_no_line_crosses_a_periodic_grid(tmp_path):
    S = morse_smale(match(filtration(IMAGE, periodic=True), simplify=30))
    export(S, tmp_path / "arcs.vtu", part="arcs")
    mesh = meshio.read(tmp_path / "arcs.vtu")
    assert max(np.abs(np.diff(arc.polyline, axis=0)).max() for arc in S.arcs) > 20
    assert np.abs(np.diff(mesh.points[mesh.cells_dict["line"]], axis=1)).max() <= 1.5


def test_what_does_not_fit_is_refused_and_writes_nothing(image, tmp_path):
    grid, mesh = morse_smale(match(filtration([0, 1]))), morse_smale(match(on_mesh(1).F))
    bare = morse_smale(match(filtration(SimplicialComplex.from_facets([(1, 2)]), [0, 1])))
    for words, source, name, part in (
        ("for images and volumes", mesh, "x.tif", None),
        ("as VTI, TIFF or .npy", grid, "x.vtu", "basins"),
        ("has no ridges", grid, "x.vtu", "ridges"),
        ("at most three axes", morse_smale(match(filtration(np.zeros((2,) * 4)))), "x.vti", None),
        ("needs coordinates", bare, "x.vtu", None),
        ("written as vtu, vti, tiff, npy, not csv", grid, "x.csv", "hills"),
        ("no part 'peaks'", grid, "x.csv", "peaks"),
        ("cannot tell the format", grid, "x.png", None),
        ("in parts", grid.matching, "x.csv", "arcs"),
    ):
        refused(words, export, source, tmp_path / name, part=part)
    for words, *options in (
        ("finite number", "match", "--simplify", "-1"),
        ("needs the algorithm auto", "match", "--simplify", "1", "--algo", "naive"),
        ("are for bars", "persistence", "--thresholds", "-o", tmp_path / "x.csv"),
        ("--part needs", "morse-smale", "--part", "arcs"),
        ("not json", "morse-smale", "--part", "hills", "--json"),
        ("no --simplify", "plot", "--simplify", "1", "--kind", "diagram", "-o", tmp_path / "x.png"),
    ):
        assert words in run(*options, "--file", image, status=2)
    assert list(tmp_path.iterdir()) == [image]
