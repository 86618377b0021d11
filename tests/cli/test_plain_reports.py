"""Reports, files and errors say what they hold to a reader who is new to the field."""

import csv

import nibabel
import numpy as np
import pytest
from support import run_cli

import morsedb

# The minima are 0, 1 and 2, at the columns 0, 2 and 4. The pass is 5 for each.
IMAGE = np.array([[0, 5, 1, 5, 2], [6, 6, 6, 6, 6]], np.int16)


@pytest.fixture
def scan(tmp_path):
    nibabel.save(nibabel.Nifti1Image(IMAGE, np.diag([0.5, 2, 1, 1])), path := tmp_path / "scan.nii")
    return path


def test_a_file_of_labels_is_explained(scan, tmp_path):
    done = run_cli("morse-smale", "--file", scan, "-o", out := tmp_path / "labels.npy")
    assert "3 basins, each labelled with the index of its minimum" in done.stderr
    assert ".vti file keeps" in done.stderr
    rows = [line.split() for line in done.stdout.splitlines() if " minimum " in line]
    assert {int(row[3]): int(row[0]) for row in rows} == dict(enumerate(np.load(out)[0, ::2]))
    said = run_cli("morse-smale", "--file", scan, "--superlevel", "-o", tmp_path / "labels.vti").stderr
    assert "1 basin, each labelled with the index of its maximum" in said and "0 hills" in said
    assert "keeps" not in said


@pytest.mark.parametrize(
    ("command", "column"), [("persistence", "birth_position"), ("morse-smale", "position")]
)
def test_axes_in_a_file(scan, tmp_path, command, column):
    out = tmp_path / "a.CSV"
    assert run_cli(command, "--file", scan, "--axes", "-o", out).returncode == 0
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert sorted(row[f"{column}_1"] for row in rows if row["dim"] == "0") == ["0", "2", "4"]
    assert run_cli(command, "--file", scan, "--axes", "-o", tmp_path / "a.json").returncode == 2


def test_the_report_on_a_grid(scan):
    done = run_cli("persistence", "--file", scan)
    assert "shape (2, 5), spacing (0.5, 2); positions are indices" in done.stdout
    assert "born at" in done.stdout and "birth cell" not in done.stdout and "loop" not in done.stderr


def test_the_report_on_a_graph(tmp_path):
    (path := tmp_path / "g.csv").write_text("source,target,weight\na,b,1\nb,c,2\nc,d,3\nd,a,4\n")
    done = run_cli("persistence", "--file", path, "--as", "graph")
    assert "degree 1 is loops" in done.stderr and "birth cell" in done.stdout and "dim " not in done.stdout


def test_an_array_is_told_what_works():
    with pytest.raises(morsedb.MorseDBError, match=r"from_mask\(mask\).*\.at\(threshold\).*from_facets"):
        morsedb.homology(IMAGE < 3)
    with pytest.warns(UserWarning, match=r"read\(source, threshold=T\)"):
        morsedb.read(IMAGE, read_as="image")


def test_a_diagram_of_the_long_bars(scan, tmp_path):
    words = ["plot", "--file", scan, "--min-persistence", 3, "-o", out := tmp_path / "d.svg"]
    assert "needs --kind diagram" in run_cli(*words).stderr
    assert run_cli(*words, "--kind", "diagram").returncode == 0
    assert "degree 0: 2 bars" in out.read_text() and "longer than 3" in out.read_text()
