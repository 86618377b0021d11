"""Values and cubes through the commands, the exports, the pictures and the survey."""

import csv
import io
import json

import meshio
import numpy as np
import pytest
from filtered import bound_of, cubes_of, gudhi_grid, refused
from typer.testing import CliRunner

import morsedb
from morsedb import CubicalComplex, filtration, match, persistence
from morsedb.cli.app import app

ARRAY = np.random.default_rng(0).integers(0, 9, (6, 30))


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def image(tmp_path):
    np.save(path := tmp_path / "image.npy", ARRAY)
    return path


def flat(bars, never=None):
    return sorted(
        ((d, b, e if np.isfinite(e) else never or e) for d, own in bars.items() for b, e in own), key=str
    )


def test_bars_as_json_csv_and_a_table(image, tmp_path):
    options = ("--file", image, "--superlevel", "--construction", "t", "--periodic", "1", "--field", "3")
    expected = gudhi_grid(ARRAY, 3, "T", [False, True], True)
    found = json.loads(run("persistence", *options, "--json", "--generators"))
    bars = found["bars"]
    assert (found["construction"], found["superlevel"], found["field"]) == ("T", True, 3)
    deaths = [-np.inf if bar["death"] is None else float(bar["death"]) for bar in bars]
    assert sorted(
        ((b["dim"], float(b["birth"]), e) for b, e in zip(bars, deaths, strict=True)), key=str
    ) == flat(expected)
    assert all(
        ARRAY[*b["birth_position"]] == b["birth"] and b["birth_cell"] in b["cycle"]["cells"] for b in bars
    )
    text = run("persistence", *options, "--csv", "-o", tmp_path / "bars.csv")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert sorted(((int(r["dim"]), float(r["birth"]), float(r["death"])) for r in rows), key=str) == flat(
        expected
    )
    assert (tmp_path / "bars.csv").read_text() == text
    table = run("persistence", *options, "--min-persistence", 2, "--limit", 1000)
    assert "superlevel sets, T (values on top cubes), periodic along 1" in table
    assert len(table.partition("---\n")[2].splitlines()) == sum(b - e > 2 for _, b, e in flat(expected))
    cut = json.loads(run("persistence", "--file", image, "--threshold", 7, "--json"))
    assert "as far as 7" in cut["filtration"]
    assert cut["counts"][:2] == [len(own) for own in gudhi_grid(np.where(ARRAY <= 7, ARRAY, np.nan)).values()]


def test_match_follows_an_image_and_a_threshold_makes_a_complex(image):
    report = run("match", "--file", image)
    assert "optimal among matchings that follow these values" in report and "V (values on vertices)" in report
    cells = json.loads(run("critical", "--file", image, "--json"))
    assert len(cells) == bound_of(gudhi_grid(ARRAY)) and all(
        2 ** c["dim"] == len(c["vertices"]) for c in cells
    )
    assert (
        len(json.loads(run("compare", "--file", image, "--algo", "naive", "--algo", "auto", "--json"))) == 2
    )
    groups = json.loads(run("homology", "--file", image, "--threshold", 6, "--json"))
    assert groups["betti"][:2] == [len(own) for own in gudhi_grid(np.where(ARRAY <= 6, 0, np.nan)).values()]


def test_coordinates_stand_beside_indices(tmp_path):
    morsedb.export(persistence(filtration([3, 1, 2, 0], spacing=0.5, origin=10)), tmp_path / "bars.json")
    essential, finite = json.loads((tmp_path / "bars.json").read_text())["bars"]
    assert (finite["birth_position"], finite["birth_coordinates"], finite["death_coordinates"]) == (
        [1],
        [10.5],
        [11],
    )
    assert essential["death_coordinates"] is None


def test_a_list_of_cubes_keeps_its_kind_and_place(tmp_path):
    line = filtration([1, 2, np.nan, 3], origin=-2).complex
    morsedb.export(line, tmp_path / "line.txt")
    again = morsedb.read(tmp_path / "line.txt")
    assert (
        isinstance(again, CubicalComplex)
        and again == line
        and again.coordinates.ravel().tolist() == [-2, -1, 1]
    )


@pytest.mark.filterwarnings("ignore:VTU shows a periodic grid")
@pytest.mark.parametrize("periodic", [[False] * 3, [True, False, True]])
def test_cubes_are_exported_and_come_back(periodic, tmp_path):
    array = np.random.default_rng(0).random((3, 4, 3))
    array[1, 1, 1] = np.nan
    m = match(filtration(array, construction="T", periodic=periodic, spacing=(1, -2, 3)))
    for name in ("m.json", "m.csv"):
        morsedb.export(m, tmp_path / name)
        assert morsedb.read_matching(tmp_path / name, m.complex).pairs() == m.pairs()
    again = morsedb.read(tmp_path / "m.json")
    assert isinstance(again, CubicalComplex) and again == m.complex
    assert np.array_equal(again.coordinates, m.complex.coordinates)
    if any(periodic):
        refused("export JSON", morsedb.export, m, tmp_path / "m.cub")
    else:
        morsedb.export(m, tmp_path / "m.txt")
        assert morsedb.read(tmp_path / "m.txt") == m.complex
    refused("needs a simplicial complex", morsedb.export, m, tmp_path / "m.top")
    morsedb.export(m, tmp_path / "m.vtu")
    mesh, (values, _) = meshio.read(tmp_path / "m.vtu"), cubes_of(array, "T", periodic)
    cells = [
        tuple(sorted(mesh.point_data["morsedb_label"][row])) for block in mesh.cells for row in block.data
    ]
    assert dict(zip(cells, np.concatenate(mesh.cell_data["value"]), strict=True)) == values
    solids = mesh.points[mesh.cells_dict["hexahedron"]]
    assert np.allclose(np.linalg.det(solids[:, [1, 3, 4]] - solids[:, :1]), 6)
    assert np.allclose(solids[:, 6], solids[:, [1, 3, 4]].sum(axis=1) - 2 * solids[:, 0])
    assert np.abs(np.concatenate(mesh.cell_data["gradient"])).max() == 1.5


def test_a_picture_of_cubes_has_an_arrow_for_each_pair():
    from matplotlib.collections import PolyCollection

    for periodic, repeated in ((False, 0), (True, 7 + 2)):
        m = match(filtration(ARRAY[:3, :4], periodic=periodic))
        shapes = [c for c in morsedb.plot(m).axes[0].collections if isinstance(c, PolyCollection)]
        assert len(shapes[0].get_paths()) == m.complex.f_vector[2]
        # What lies on a seam is drawn on both sides.
        assert 0 <= sum(len(c.get_paths()) for c in shapes[1:]) - len(m.pairs()) <= repeated
    refused("net is made of triangles", morsedb.plot, m, kind="net")
    refused("needs values", morsedb.plot, m.complex, kind="diagram")


def test_every_bar_is_in_its_picture(image, tmp_path):
    few, many = (
        persistence(filtration(ARRAY)),
        persistence(filtration(np.random.default_rng(0).random((150, 150)))),
    )
    [axes] = morsedb.plot(few).axes[0].child_axes
    assert [len(points.get_offsets()) for points in axes.collections] == list(few.counts[:2])
    panels = [axes for axes in morsedb.plot(many, kind="diagram").axes[0].child_axes if axes.images]
    assert [len(a.collections[0].get_offsets()) + a.images[0].get_array().sum() for a in panels] == [
        *many.counts[:2]
    ]
    lines = morsedb.plot(many, kind="barcode").axes[0].child_axes[1].collections[0].get_segments()
    assert [end[0] - start[0] for start, end in lines] == sorted(np.diff(many.intervals(1)).ravel())[:-41:-1]
    run("plot", "--file", image, "--kind", "barcode", "--superlevel", "-o", tmp_path / "bars.svg")
    assert "superlevel sets" in (tmp_path / "bars.svg").read_text()


def test_a_survey_of_a_time_series(tmp_path, monkeypatch):
    monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path / "cache"))
    (folder := tmp_path / "series").mkdir()
    frames = np.random.default_rng(0).random((3, 4, 5, 6))
    for i, frame in enumerate(frames):
        np.save(folder / f"t{i}.npy", frame)
    (folder / "z.txt").write_text("1 2 3\n")
    *rows, plain = morsedb.survey(folder, workers=1).rows
    for row, frame in zip(rows, frames, strict=True):
        expected = gudhi_grid(frame)
        assert row.bars == tuple(len(expected.get(d, ())) for d in range(4)) and row.lower_bound == bound_of(
            expected
        )
        assert row.total_persistence[1] == pytest.approx(sum(e - b for b, e in expected[1]))
    assert plain.bars is None and "total persistence" in run("survey", folder, "--workers", 1)
    listed = list(csv.DictReader(io.StringIO(run("survey", folder, "--csv", "--workers", 1))))
    assert [json.loads(row["bars"] or "null") for row in listed] == [*(list(row.bars) for row in rows), None]
