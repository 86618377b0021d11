"""What someone tries who has read only the README."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from morsedb import MorseDBError, filtration
from morsedb.cli.app import app


def run(line, status=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def facts(line):
    return json.loads(run(f"{line} --json").stdout)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MORSEDB_HOME", str(tmp_path / "home"))
    (tmp_path / "circle.txt").write_text("1 2\n2 3\n1 3\n")
    return tmp_path


@pytest.mark.parametrize(("line", "remedy"), [("describe circle.txt", "--file"), ("match", "morsedb ingest")])
def test_neo4j_is_not_fetched_to_find_nothing_stored(folder, line, remedy):
    with pytest.raises(MorseDBError, match=remedy):
        run(line)
    assert not (folder / "home").exists()


@pytest.mark.slow
def test_stored_values_are_cut_noted_and_drawn(db, server_env, monkeypatch, folder):
    for key, value in server_env.items():
        monkeypatch.setenv(key, value)
    # A rim of height 1 around a peak of 9.
    db.ingest(filtration(np.array([[1, 1, 1], [1, 9, 1], [1, 1, 0]])), "hill", compact=True)
    assert facts("homology hill --threshold 5")["betti"] == [1, 1]
    assert facts("describe hill --threshold 5")["f_vector"] == [8, 8]
    assert [bar["death"] for bar in facts("persistence hill --threshold 5")["bars"]] == [None, None]
    assert "whole grid" in run("homology hill").stderr
    # What stores a run must not cut.
    for line in ("match", "spectrum", "morse-smale", "import circle.txt"):
        assert "whole of a stored complex" in run(f"{line} hill --threshold 5", 2).output
    assert "--superlevel says how to read" in run("persistence hill --superlevel", 2).output
    db.morse_smale("hill")
    drawn = []
    monkeypatch.setattr("morsedb.pictures.plot.plot", lambda *_, kind, **__: drawn.append(kind))
    run("plot hill -o hill.svg"), run("plot hill -o hill.html")
    assert drawn == ["morse-smale", "auto"]
    assert "morsedb activate" in run("spectrum hill --rounds 1 --workers 1").stderr


@pytest.mark.parametrize("field", ["3", "F3", "f_3", "Z3", "Z/3", "Z/3Z", "GF(3)"])
def test_a_field_may_be_written_as_in_books(field):
    assert facts(f"homology --file circle.txt --field {field}")["field"] == 3


@pytest.mark.parametrize("field", ["F4", "Z/0"])
def test_but_it_must_be_a_prime_field(field):
    run(f"homology --file circle.txt --field {field}", 2)


def test_a_length_of_bars_may_be_a_share_of_the_range():
    np.save("signal.npy", [0.0, 200, 190, 200, 100])  # finite bars of 10 and 100
    for length, bars in {"4%": 3, "5%": 2, "9.5": 3, "100": 1, "inf": 1}.items():
        found = facts(f"persistence --file signal.npy --field F3 --min-persistence {length}")
        assert len(found["bars"]) == bars
    run("persistence --file signal.npy --min-persistence -1", 2)


def test_generate_chooses_a_format_as_export_does():
    assert json.loads(run("generate simplex --dim 2 -o - --to json").stdout)["facets"] == [[0, 1, 2]]
    run("generate torus --to json", 2)


def test_a_file_that_is_written_is_named():
    assert "Wrote pairs.csv." in run("match --file circle.txt -o pairs.csv").stderr


@pytest.mark.parametrize("line", ["match --file", "persistence --file circle.txt --blocks"])
def test_a_forgotten_value_is_not_taken_for_an_unknown_option(line):
    assert "requires an argument" in run(line, 2).output
