"""The one writer of CSV, and the commands that print with it."""

import csv
import io
import json

import numpy as np
import pytest
from support import run_cli

import morsedb
from morsedb.exports.tables import Table, split_positions, write_csv


def parsed(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_text_stays_text_and_numbers_stay_numbers():
    row = ["=1+2", "-x", '"a,b"', "\x1b[31m", "é\n", "-" + "9" * 30, -2, -0.5, None, True, ("a", 1)]
    write_csv(Table(["@a", *"bcdefghijk"], [row]), stream := io.StringIO())
    assert list(csv.reader(io.StringIO(stream.getvalue()))) == [
        ["'@a", *"bcdefghijk"],
        ["'=1+2", "'-x", '"a,b"', "\\x1b[31m", "é\\n", "-" + "9" * 30, "-2", "-0.5", "", "true", '["a", 1]'],
    ]


def test_only_positions_are_split():
    columns = ["cell", "s.position", "death_coordinates", "pass_position", "composition"]
    table = split_positions(Table(columns, [([1, 2], (3, 4), None, None, [5]), ([6], [7], [8.5], None, [9])]))
    assert table.columns == [
        "cell",
        "s.position_0",
        "s.position_1",
        "death_coordinates_0",
        "pass_position_0",
        "pass_position_1",
        "composition",
    ]
    assert list(table.rows) == [([1, 2], 3, 4, None, None, None, [5]), ([6], 7, None, 8.5, None, None, [9])]


@pytest.mark.parametrize(
    ("command", "column"), [("persistence", "birth_position"), ("morse-smale", "position")]
)
def test_a_position_has_a_column_for_each_axis(tmp_path, command, column):
    np.save(path := tmp_path / "a.npy", [[3, 2, 3], [3, 3, 0]])
    rows = parsed(run_cli(command, "--file", path, "--csv", "--axes").stdout)
    assert column not in rows[0] and ("1", "2") in [(row[f"{column}_0"], row[f"{column}_1"]) for row in rows]
    assert "--axes is for" in run_cli(command, "--file", path, "--axes").stderr


@pytest.mark.slow
def test_cypher_and_query(db, server_env):
    def rows(*words):
        done = run_cli(*words, "--csv", env=server_env)
        assert done.returncode == 0, done.stderr
        return parsed(done.stdout)

    db.ingest(morsedb.filtration([[3, 2, 3], [3, 3, 0]]), "x")
    db.morse_smale("x")
    lowest, _ = rows("query", "persistent", "x", "--axes")
    assert [lowest[key] for key in ("cell", "position_0", "position_1", "persistence")] == [
        "[5]",
        "1",
        "2",
        "inf",
    ]
    [row] = rows(
        "cypher",
        "MATCH p = (e:Cell {complex: 'x', vertices: [4, 5]})-[r:FACET]->(v:Minimum) "
        "RETURN e, p, r, v.position, '=a' AS text, null AS nothing, date('2020-01-02') AS day",
        "--axes",
    )
    assert json.loads(row.pop("r"))["dim"] == 1
    assert list(row.values()) == ["[4, 5]", "[[4, 5], [5]]", "1", "2", "'=a", "", "2020-01-02"]
    assert run_cli("query", "cycle", "x", "--csv", env=server_env).stdout == "cycle\n"
    assert "lengths" in [row["query"] for row in rows("query")]
