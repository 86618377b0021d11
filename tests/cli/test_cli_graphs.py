"""Weighted graphs and points on the command line, in files and in pictures."""

import json

import meshio
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from filtered import refused
from matplotlib.collections import LineCollection
from support import run_cli

import morsedb

ODD = '<b>&"$x$'
ROADS = (
    f'from,to,km\nA,B,1\nB,C,2\nC,"{ODD.replace(chr(34), chr(34) * 2)}",3\n"<b>&""$x$",A,4\nA,C,9\nC,E,12\n'
)
LOOP = [("A", "B"), ("B", "C"), (ODD, "C"), (ODD, "A")]
ANGLES = np.arange(12) * np.pi / 6
RING = np.column_stack((np.cos(ANGLES), np.sin(ANGLES)))


@pytest.fixture
def run(tmp_path):
    (tmp_path / "roads.csv").write_text(ROADS)
    np.save(tmp_path / "ring.npy", RING)

    def run(line, status=0):
        command, name, *rest = line.split()
        meaning = "graph" if name == "roads.csv" else "rips"
        done = run_cli(command, "--file", name, "--as", meaning, *rest, cwd=tmp_path)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run


def test_bars_and_their_loops(run):
    def loops(options):
        bars = json.loads(run(f"persistence roads.csv --json {options}"))["bars"]
        return [(b["birth"], b["death"], b.get("cycle")) for b in bars if b["dim"] == 1]

    [(birth, death, cycle)] = loops("--values km --short")
    assert (birth, death) == (4, 9) and set(map(tuple, cycle["cells"])) == set(LOOP)
    assert loops("--threshold 5") == [(4, None, None)] and loops("--max-dim 0") == loops("--superlevel") == []
    bars = json.loads(run("persistence roads.csv --json --max-cycles 2"))["bars"]
    assert [bar["cycle"] is not None for bar in bars if bar["dim"] == 0] == [True, True, False, False, False]
    # Twelve points on a circle make a sphere, and then three spheres (Adamaszek, 2013).
    assert json.loads(run("persistence ring.npy --max-dim 3 --json"))["counts"] == [12, 1, 3, 0]
    assert "leave out --cliques" in run("persistence roads.csv --max-dim 1 --cliques 2", 2)


def test_the_scaffold_goes_to_csv_and_graphml(run, tmp_path):
    rows = json.loads(run("persistence roads.csv --scaffold --json -o s.csv"))["scaffold"]
    assert rows == pd.read_csv(tmp_path / "s.csv").to_dict("records")
    assert {
        (row["source"], row["target"]): (row["loops"], row["persistence"]) for row in rows
    } == dict.fromkeys(LOOP, (1, 5))
    assert run("persistence roads.csv --scaffold --csv") == (tmp_path / "s.csv").read_text()
    run("persistence roads.csv -o s.graphml")
    graph = nx.read_graphml(tmp_path / "s.graphml")
    assert not graph.is_directed() and len(graph.edges) == 4
    assert all(graph.edges[edge] == {"loops": 1, "persistence": 5} for edge in LOOP)
    P = morsedb.persistence(morsedb.rips_filtration(RING), generators="short")
    refused("csv or graphml", morsedb.export, P.scaffold(), tmp_path / "s.vtu")
    morsedb.export({edge: sums for edge, sums in P.scaffold().items() if 0 in edge}, tmp_path / "s.csv")
    assert sorted(pd.read_csv(tmp_path / "s.csv").target) == [1, 11]
    assert "--max-dim 1" in run("persistence roads.csv --scaffold --max-dim 0", 1)
    assert "--max-dim 1" in run("plot roads.csv --max-dim 0 -o a.png", 1)


@pytest.mark.parametrize("layout", [(), ("--compact",)])
def test_a_stored_flag_complex_recalls_that_it_lacks_larger_cliques(db, server_env, tmp_path, layout):
    np.save(tmp_path / "ring.npy", RING)
    assert run_cli("ingest", tmp_path / "ring.npy", "--as", "rips", *layout, env=server_env).returncode == 0
    for command in ("homology", "persistence"):
        done = run_cli(command, "ring", "--json", env=server_env)
        assert done.stderr.count("left out the cliques above dimension 2") == 1
    assert json.loads(done.stdout)["counts"][:2] == [12, 1] and "up to dimension 2" in done.stdout


def test_other_commands_list_the_complex(run, tmp_path):
    assert json.loads(run("homology roads.csv --threshold 5 --json"))["betti"] == [2, 1]
    assert json.loads(run("match roads.csv --json"))["f_vector"] == [5, 6, 2]
    assert "--threshold" in run("homology ring.npy --max-cells 100", 1)
    run("export ring.npy --threshold 0.6 -o ring.txt")
    assert morsedb.read(tmp_path / "ring.txt").f_vector == (12, 12)
    done = run_cli("survey", "ring.npy", "--as", "rips", "--workers", 1, "--json", cwd=tmp_path)
    [row] = json.loads(done.stdout)["rows"]
    assert (row["f_vector"], row["bars"]) == ([12, 66, 220], [12, 1])


def test_cycles_and_pictures_list_nothing(run, tmp_path):
    run("persistence ring.npy --max-cells 100 -o loop.vtu")
    mesh = meshio.read(tmp_path / "loop.vtu")
    assert np.allclose(np.linalg.norm(mesh.points[mesh.cells_dict["line"]], axis=2), np.ones((12, 2)))
    run("persistence ring.npy --threshold 0.1 -o points.vtu")
    assert len(meshio.read(tmp_path / "points.vtu").cells_dict["vertex"]) == 12
    run("plot ring.npy --max-cells 100 -o ring.html")
    assert all(word in (tmp_path / "ring.html").read_text() for word in ("Cycles", "Barcode"))
    run("plot roads.csv -o roads.svg")
    picture = (tmp_path / "roads.svg").read_text()
    assert "from 4 to 9, 4 edges" in picture and "&lt;b&gt;&amp;" in picture and "<b>" not in picture


def test_the_picture_has_the_longest_loops_on_the_points():
    points = np.vstack([RING * radius + (30 * radius, 0) for radius in range(1, 9)])
    page = morsedb.plot(morsedb.rips_filtration(points, threshold=15), kind="cycles").axes[0]
    loops = [c for c in page.collections if isinstance(c, LineCollection) and c.get_zorder() == 3]
    widths = np.array([np.ptp(np.array(loop.get_segments())[..., 0]) for loop in loops])
    assert np.allclose(widths / widths[0], np.arange(8, 2, -1) / 8)


@pytest.mark.parametrize(
    "source", [nx.empty_graph(1), nx.path_graph(2), nx.empty_graph(4), nx.cycle_graph(400)]
)
def test_any_graph_can_be_drawn(source):
    figure = morsedb.plot(morsedb.flag_filtration(source, None), kind="cycles")
    assert ("no loops" in figure.axes[0].texts[0].get_text()) == nx.is_forest(source)
