"""No command writes over an input, a protected file or what a log holds. Closed streams are no crash."""

import json
import os
import shlex
import subprocess
import sys

import meshio
import numpy as np
import pytest
import typer.main
from support import run_cli

import morsedb
from morsedb.cli.app import app

MORSEDB = f"{shlex.quote(sys.executable)} -m morsedb"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    K = morsedb.generate.sphere(2)
    for name in ("k.json", "k.txt", "k.vtu"):
        morsedb.export(K, name)
    for name in ("v.csv", "v.json", "v.png", "v.vtu"):
        (tmp_path / name).write_text("3\n1\n4\n2\n")
    os.link("k.json", "hard.json")
    os.symlink("k.json", "soft.json")
    (tmp_path / "lib").mkdir()
    morsedb.export(K, "lib/k.json")
    meshio.Mesh(np.eye(3), [("triangle", [[0, 1, 2]])]).write("mesh.xdmf")
    (tmp_path / "whole.pvtu").write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><Piece Source="k.vtu"/>'
        "</PUnstructuredGrid></VTKFile>"
    )
    return lambda: {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


OVER_AN_INPUT = [
    "survey k.json -o k.json",
    "survey lib -o lib/k.json",
    "survey k.txt --values v.csv -o v.csv --workers 1",
    "persistence --file k.txt --values v.csv -o v.csv",
    "match --file k.txt --values v.csv -o v.csv",
    "morse-smale --file k.txt --values v.csv -o fine.json -o v.csv",
    "homology --file k.txt --values v.vtu --threshold 3 -o v.vtu",
    "spectrum --file k.txt --values v.json --rounds 1 -o v.json",
    "plot --file k.txt --values v.png -o v.png",
    "generate suspension --of k.txt --out k.txt",
    "export --file k.json -o hard.json",
    "export --file soft.json -o ./k.json",
    "export --file whole.pvtu -o k.vtu",
    "export --file mesh.xdmf --to json -o mesh.h5",
]


@pytest.mark.parametrize("line", OVER_AN_INPUT)
def test_an_input_is_never_replaced(line, files):
    before = files()
    done = run_cli(*line.split())
    assert done.returncode == 1 and "is the input" in done.stderr and files() == before


def test_every_command_that_writes_is_tried():
    commands = typer.main.get_command(app).commands
    writing = {name for name in commands if any("--out" in p.opts for p in commands[name].params)}
    assert writing == {line.split()[0] for line in OVER_AN_INPUT}


def test_a_protected_file_stays(files):
    os.chmod("v.json", 0o444)
    before = files()
    assert "write-protected" in run_cli("export", "--file", "k.txt", "-o", "v.json").stderr
    with pytest.raises(morsedb.MorseDBError, match="write-protected"):
        morsedb.export(morsedb.generate.sphere(1), "v.json")
    assert files() == before


def test_two_outputs_need_two_files():
    done = run_cli("morse-smale", "--file", "k.txt", "--values", "v.csv", "-o", "a.csv", "-o", "./a.csv")
    assert "two outputs" in done.stderr and not os.path.exists("a.csv")


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_survey_does_not_read_its_own_rows(suffix):
    for _ in range(2):
        done = run_cli("survey", "lib", "-o", f"lib/rows.{suffix}", "--json", "--workers", 1)
        assert done.returncode == 0 and [row["name"] for row in json.loads(done.stdout)["rows"]] == ["k"]


def shell(line):
    return subprocess.run(f"{MORSEDB} {line}", shell=True, capture_output=True, text=True)


@pytest.mark.slow
def test_what_the_shell_redirects(tmp_path, files):
    (log := tmp_path / "log").write_text("earlier\n")
    assert shell("export --file k.txt --to facets -o /dev/stdout >> log").returncode == 0
    assert log.read_text() == "earlier\n" + (tmp_path / "k.txt").read_text()
    assert shell("survey lib --csv --workers 1 > lib/rows.csv").returncode == 0
    before = files()
    for line in ("export --file k.txt >> k.txt", "export --file - -o k.json < k.json"):
        assert "is the input" in shell(line).stderr and files() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status", "out", "err"),
    [
        ("homology --file k.txt 2>&-", 0, "H2 = Z", ""),
        ("homology --file k.txt <&-", 0, "H2 = Z", ""),
        ("homology --file lost.txt 2>&-", 1, "", ""),
        ("homology --file k.txt >&-", 1, "", "standard output is closed"),
        ("export --file k.txt >&-", 1, "", "Error: cannot write the output"),
        ("export --file k.txt -o new.json >&- 2>&- <&-", 0, "", ""),
        ("homology --file - <&-", 1, "", "standard input: it is closed"),
        ("verify - <&-", 1, "", "standard input: it is closed"),
        ("survey k.txt k.json --workers 2 2>&- <&-", 0, "proved", ""),
    ],
)
def test_closed_streams(line, status, out, err):
    done = shell(line)
    assert done.returncode == status and out in done.stdout and err in done.stderr
    assert "Traceback" not in done.stderr and "Error" not in done.stdout
