import json
import re

import pytest
from oracles import boundary
from support import run_cli

import morsedb
from morsedb import generate
from morsedb.algorithms.options import ALGORITHMS


@pytest.fixture
def rp2(tmp_path):
    path = tmp_path / "rp2.txt"
    path.write_text(
        "".join(" ".join("abcdef"[v] for v in f) + "\n" for f in generate.projective_plane().facets())
    )
    return path


def as_json(*args, **options):
    done = run_cli(*args, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_match_in_memory_needs_no_server(rp2, tmp_path):
    home, out = tmp_path / "home", tmp_path / "pairs.csv"
    report = as_json(
        "match", "--file", rp2, "--algo", "minfacet", "--out", out, env={"MORSEDB_HOME": str(home)}
    )
    assert (report["f_vector"], report["critical_vector"]) == ([6, 15, 10], [1, 1, 1])
    assert (round(report["ratio"], 3), report["lower_bound"], report["optimal"]) == (0.933, 3, True)
    assert not home.exists()
    assert len(morsedb.read_matching(out, morsedb.read(rp2)).pairs()) == 14


def test_a_ratio_below_1_is_explained_beside_an_optimal_verdict(rp2):
    report = run_cli("match", "--file", rp2).stdout
    assert re.search(r"estimated ratio +0\.933, .*Betti.*the true ratio is 1\n", report)
    assert re.search(r"guarantee +a true ratio of 1 \(", report)
    assert re.search(r"critical vector .*\nverdict +optimal\n", report)
    poor = run_cli("match", "--file", rp2, "--algo", "naive").stdout
    assert "best found" in poor and "is at least that" in poor and "at least 1/3" in poor
    assert "dimension D = 2" in poor and "The true ratio is" in run_cli("match", "--help").stdout
    assert run_cli("match", "--file", rp2, "--algo", "frontier").stdout.count("5/11") == 1
    for table in (["compare", "--algo", "auto", "--file"], ["survey"]):
        assert "an optimal matching can be below 1" in run_cli(*table, rp2).stderr


def test_export_says_that_matrices_are_json(rp2, tmp_path):
    done = run_cli("export", "--file", rp2, "--to", "matrices", "-o", out := tmp_path / "m.tex")
    assert "in JSON" in done.stderr and json.loads(out.read_text())["critical_vector"] == [1, 1, 1]
    assert "[row, column, value]" in " ".join(run_cli("export", "--help").stdout.split())


def test_a_cell_with_blanks_is_explained():
    done = run_cli("paths", "--from", 2, 6, 12)
    assert done.returncode == 2 and "as in 2,6,12" in done.stderr


def test_stored_and_in_memory_reports_agree(rp2, db, server_env):
    db.ingest(morsedb.read(rp2), "rp2")
    for command in (["match", "--algo", "interface", "--linear", "--seed", 4], ["homology", "--generators"]):
        assert as_json(*command, env=server_env) == as_json(*command, "--file", rp2)
    assert as_json("spectrum", "--rounds", 5, env=server_env)["best"]["critical_vector"] == [1, 1, 1]
    assert [run.algo for run in db.matchings("rp2")] == ["interface", "spectrum"]


def test_homology_prints_torsion_cycles_in_the_users_labels(rp2):
    report = as_json("homology", "--file", rp2, "--generators")
    assert (report["betti"], report["torsion"]) == ([1, 0, 0], [[], [2], []])
    [loop] = report["generators"][1]
    assert loop["order"] == 2 and {v for cell in loop["cells"] for v in cell} <= set("abcdef")
    assert not boundary(dict(zip(map(tuple, loop["cells"]), loop["coefficients"], strict=True)))
    assert run_cli("homology", "--file", rp2, "--field", 2).stdout == (
        "H0 = F2\nH1 = F2\nH2 = F2\nBetti numbers over F2: b0 = 1, b1 = 1, b2 = 1\n"
    )
    assert "H1 = Z/2\n  order 2: " in run_cli("homology", "--file", rp2, "--generators").stdout


def test_compare_lists_every_algorithm(rp2):
    rows = as_json("compare", "--file", rp2)
    assert tuple(row["algo"] for row in rows) == ALGORITHMS
    assert all(row["optimal"] == (row["critical_vector"] == [1, 1, 1]) for row in rows)
    assert "5/11" in run_cli("compare", "--file", rp2, "--algo", "frontier").stdout


@pytest.mark.parametrize(
    "args",
    [
        ["match", "--algo", "best"],
        ["match", "--linear"],
        ["match", "--out", "pairs.txt"],
        ["match", "name"],
        ["homology", "--field", 4],
        ["spectrum", "--strategy", "middle"],
    ],
)
def test_wrong_usage_exits_2(rp2, args):
    done = run_cli(*args, "--file", rp2)
    assert (done.returncode, done.stdout) == (2, "") and "Traceback" not in done.stderr


def test_a_cell_with_a_comma_is_printed_so_that_it_can_be_given_back(tmp_path):
    (path := tmp_path / "odd.txt").write_text('"a,b" "c"\n"c" "d"\n"a,b" "d"\n')
    first = run_cli("paths", "--file", path).stdout.splitlines()[-1].split(" -> ")
    quoted = next(cell for cell in first[:-1] if cell.startswith('"a,b",'))
    assert as_json("paths", "--file", path, "--from", quoted)[0][0][0] == "a,b"


def test_likely_mistakes_name_their_remedy(rp2, db, server_env):
    db.ingest(generate.sphere(1), "2024")
    assert "--file" in run_cli("match", rp2, env=server_env).stderr
    assert """'c="2024"'""" in run_cli("cypher", "RETURN $c", "--param", "c=2024", env=server_env).stderr
    http = json.loads(run_cli("server", "status", "--json", env=server_env).stdout)["http"]
    assert "bolt://HOST" in run_cli("list", env={"NEO4J_URI": http}).stderr


@pytest.mark.slow
def test_spectrum_does_not_displace_a_better_run(db, server_env):
    db.ingest(generate.linial_meshulam(16, 4, 0.33), "random")
    db.match("random", "minfacet")
    assert "stays active" in run_cli("spectrum", "--rounds", 1, env=server_env).stderr
    assert len(db.matchings("random")) == 1
