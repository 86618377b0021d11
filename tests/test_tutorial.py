"""Each tutorial is run as it is written. Where it shows output, that must be what is printed."""

import doctest
import json
import re
import sys
from pathlib import Path

import pytest
from support import run_cli
from tutorial import run_console

from morsedb.queries.library import catalogue

pytestmark = pytest.mark.slow
DOCS = Path(__file__).parent.parent / "docs"


@pytest.mark.parametrize(
    ("page", "files"),
    [
        ("tutorial.md", {"torus.txt", "torus.html", "torus.svg"}),
        ("own-algorithm.md", {"mine.py", "trace.png", "torus.txt", "hat.txt", "random.txt", "table.tex"}),
        ("roads.md", set()),
        ("network.md", {"novel.txt", "scaffold.graphml", "loops.png"}),
        (
            "terrain.md",
            {"terrain.npy", "diagram.png", "thresholds.png", "terrain.png", "mountains.tif", "peaks.csv"},
        ),
    ],
)
def test_a_tutorial(db, server_env, tmp_path, monkeypatch, request, page, files):
    monkeypatch.chdir(tmp_path)
    for name, value in server_env.items():
        monkeypatch.setenv(name, value)
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)
    assert {"console"} <= {language for language, _ in blocks} <= {"console", "pycon", "python", "csv"}
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for language, block in blocks:
        if language == "python":  # a file, with its name in its first line
            Path(block.split()[1]).write_text(block)
        elif language == "csv":  # for LOAD CSV
            status = json.loads(run_cli("server", "status", "--json").stdout)
            Path(status["import_folder"], page).with_suffix(".csv").write_text(block)
            request.addfinalizer(lambda: db.cypher("MATCH (t:Town) DETACH DELETE t"))
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, {}, "tutorial", None, 0)
            assert doctest.DocTestRunner().run(examples).failed == 0
        else:
            run_console(block)
    assert {path.name for path in tmp_path.iterdir()} == files


def test_the_manual_lists_the_whole_library():
    rows = re.findall(r"^\| `([a-z-]+)` \|(.*?)\|", (DOCS / "queries.md").read_text(), re.MULTILINE)
    documented = {name: re.findall(r"\w+", parameters) for name, parameters in rows}
    assert documented == {name: list(query.parameters) for name, query in catalogue().items()}
