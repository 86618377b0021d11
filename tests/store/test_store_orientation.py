"""An edit of `orientation` alone; and runs that come from cancelling."""

import csv
import io
import json
import random
import warnings

import networkx as nx
import pytest
from database import count, graph_of, graph_with
from samples import from_corpus
from support import is_morse_matching, needs_corpus, run_cli
from walks import Walks

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, generate
from morsedb.queries.library import catalogue

CIRCLE = [(1, 2), (2, 3), (1, 3)]
TREE = [((2,), (1, 2))]


def orient(db, facet, cofacet, way="up"):
    db.cypher(
        "MATCH (:Simplex {complex: 'x', vertices: $s})-[r:FACET]->({vertices: $f}) SET r.orientation = $way",
        s=cofacet, f=facet, way=way,
    )  # fmt: skip


@pytest.fixture
def circle(db):
    K = SimplicialComplex.from_facets(CIRCLE)
    db.ingest(K, "x")
    db.store_matching("x", Matching.from_pairs(K, TREE))
    return K


@pytest.mark.slow
def test_commands_say_so_until_the_edit_is_kept(db, circle, server_env, tmp_path):
    def run(*words):
        return run_cli(*words, env=server_env)

    orient(db, (3,), (2, 3))
    commands = [
        *([verb, "x"] for verb in ("info", "matchings", "critical", "paths")),
        *(["query", name, "x"] for name in ("critical", "pairs", "cycle", "overview")),
        ["export", "x", "--to", "csv"],
        ["browse", "x", "--no-open"],
        ["cypher", "MATCH (s:Critical {complex: 'x'}) RETURN s"],
    ]
    for words in commands:
        done = run(*words)
        assert done.returncode == 0 and "edited since run 1" in done.stderr, words
        assert "morsedb check x --keep" in done.stderr, words
    assert json.loads(run("critical", "x", "--json").stdout) == [
        {"dim": 0, "vertices": [1]},
        {"dim": 1, "vertices": [1, 3]},
    ]
    assert "1,3 -> 3 -> 2,3 -> 2 -> 1,2 -> 1" in run("paths", "x").stdout
    done = run("check", "x")
    assert done.returncode == 1 and "morsedb check x --keep" in done.stderr
    assert count(db, "(:Matching {complex: 'x'})") == 1

    assert "kept as run 2" in run("check", "x", "--keep").stdout
    assert graph_of(db, "x") == graph_with(CIRCLE, Matching.from_pairs(circle, [*TREE, ((3,), (2, 3))]))
    assert not any("edited since" in run(*words).stderr for words in commands)
    again = json.loads(run("check", "x", "--keep", "--json").stdout)
    assert (again["ok"], again["run"], len(db.matchings("x"))) == (True, 2, 2)


def test_keep_needs_no_earlier_run_and_puts_the_marks_right(db):
    db.ingest(K := SimplicialComplex.from_facets(CIRCLE), "x")
    with pytest.raises(MorseDBError, match="no matching yet"):
        db.check("x", keep=True)
    orient(db, *TREE[0])
    assert db.check("x", keep=True)
    db.cypher("MATCH ({complex: 'x'})-[g:GRADIENT]->(e) SET e:Critical DELETE g")
    assert not db.check("x") and db.check("x", keep=True) and len(db.matchings("x")) == 1
    assert graph_of(db, "x") == graph_with(CIRCLE, Matching.from_pairs(K, TREE))


@pytest.mark.filterwarnings("ignore:.*edited")
@pytest.mark.parametrize(
    ("way", "cofacet", "problem"),
    [("up", (2, 3), "2 is in more than one pair"), ("Up", (2, 3), "neither up")],
)
def test_what_is_no_matching_is_not_kept(db, circle, way, cofacet, problem):
    orient(db, (3,), (1, 3))
    orient(db, (2,), cofacet, way)
    result = db.check("x", keep=True)
    assert not result and result.problems and all(problem in line for line in result.problems)
    with pytest.raises(MorseDBError, match="not valid"):
        db.query("longest", "x")
    assert count(db, "(:Matching {complex: 'x'})") == 1


def test_the_flow_goes_round_a_cycle_and_is_not_trusted_afterwards(db, circle):
    db.store_flow("x")
    edits = [((2,), (1, 2), "down"), ((1,), (1, 2), "up"), ((2,), (2, 3), "up"), ((3,), (1, 3), "up")]
    for edit in edits:
        orient(db, *edit)
    with pytest.warns(UserWarning) as said:
        assert count(db, "(a {complex: 'x'})-[:FLOW*]->(a)") == 0
        assert db.store_flow("x") == count(db, "(a {complex: 'x'})-[:FLOW*]->(a)") == 6
        assert count(db, "({complex: 'x'})-[:GRADIENT]->()") == count(db, "(s) WHERE s.height >= 0") == 0
    assert all(any(text in str(w.message) for w in said) for text in ("flow is out of date", "get no height"))
    for facet, cofacet, way in edits:
        orient(db, facet, cofacet, "up" if way == "down" else "down")
    with pytest.warns(UserWarning, match="edited since run 1"):
        assert db.critical("x") == [(1,), (3,), (1, 3), (2, 3)]
    assert db.query("longest", "x")[0]["steps"] == 3 and len(db.matchings("x")) == 1
    assert graph_of(db, "x") == graph_with(CIRCLE, Matching.from_pairs(circle, TREE))


def test_a_cell_whose_partner_is_deleted_is_critical(db, circle):
    db.cypher("MATCH (s:Simplex {complex: 'x', vertices: [1, 2]}) DETACH DELETE s")
    with pytest.warns(UserWarning, match="edited since run 1"):
        assert db.critical("x", dim=0) == [(1,), (2,), (3,)]
    with pytest.warns(UserWarning, match="kept as run 2"):
        assert db.query("lengths", "x") == [{"dim": 1, "steps": 1, "paths": 4}]
    assert db.check("x")


@pytest.mark.parametrize("edit", ["SET r.orientation = 'Down'", "SET s:Critical"])
def test_a_misspelt_orientation_or_a_label_is_noticed(db, circle, edit):
    db.cypher(f"MATCH (s {{complex: 'x'}})-[r:FACET {{orientation: 'up'}}]->() {edit}")
    with pytest.warns(UserWarning, match="no longer shows run 1"):
        db.critical("x")


@pytest.mark.filterwarnings("error")
def test_a_node_of_the_users_own_is_no_edit(db, circle):
    db.cypher("CREATE (:Simplex {complex: 'x', note: 'mine'})")
    assert len(db.query("critical", "x")) == 4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*edited", "ignore:.*no flow")
@pytest.mark.parametrize("seed", range(2))
def test_cycle_agrees_with_check_and_networkx_after_random_edits(db, seed):
    rng, K = random.Random(seed), generate.dunce_hat() if seed % 2 == 0 else generate.torus(3)
    db.ingest(K, "x")
    m, outcomes = db.match("x", "minfacet"), set()
    edges = [(facet, cell) for cell, facets in Walks.of(m).boundaries.items() for facet in facets]
    for turn in range(8):
        up = set(db.activate("x", 1).pairs())
        if turn % 2:
            db.store_flow("x")
        elif turn == 6:  # the user's own heights prove nothing
            db.cypher("MATCH (s:Simplex {complex: 'x'}) SET s.height = 1")
        for facet, cofacet in rng.sample(edges, rng.randint(1, 3)):
            rivals = [pair for pair in up if {facet, cofacet} & set(pair) and turn % 4 < 2]
            for pair in rivals or [(facet, cofacet)] * ((facet, cofacet) in up):
                orient(db, *pair, "down")
                up.remove(pair)
            if rng.random() < 0.9:
                orient(db, facet, cofacet)
                up.add((facet, cofacet))
        if turn % 3 == 0:
            db.cypher("MATCH ({complex: 'x', dim: 0})-[g:GRADIENT]->() DELETE g")
        graph = nx.DiGraph(edge if edge in up else edge[::-1] for edge in edges)
        in_an_interface = False
        for dim in (*range(1, K.dim + 1), None):
            part = graph.subgraph(cell for cell in graph if dim is None or len(cell) in (dim, dim + 1))
            has_cycle = not nx.is_directed_acyclic_graph(part)
            in_an_interface |= has_cycle and dim is not None
            found = [row["cycle"] for row in db.query("cycle", "x", dim=dim)]
            rows = db.cypher(catalogue()["cycle"].text, complex="x", dim=dim)
            in_browser = [[tuple(node["vertices"]) for node in row["cycle"]] for row in rows]
            assert (len(found), len(in_browser)) == (has_cycle, has_cycle if dim else in_an_interface)
            assert all(cycle[0] == cycle[-1] and nx.is_path(part, cycle) for cycle in found + in_browser)
        outcomes.add(has_cycle)
        assert (db.check("x").cycle is not None) == has_cycle
        assert db.check("x", keep=True).ok == is_morse_matching(set(K.cells()), up)
        if turn == 6:
            db.cypher("MATCH (s:Simplex {complex: 'x'}) REMOVE s.height")
        db.store_flow("x")
        arrows = db.cypher("MATCH (a {complex: 'x'})-[:FLOW]->(b) RETURN a.vertices AS a, b.vertices AS b")
        drawn = nx.DiGraph((tuple(row["a"]), tuple(row["b"])) for row in arrows)
        assert set(drawn.edges) <= set(graph.edges) and nx.is_directed_acyclic_graph(drawn) != has_cycle
    assert outcomes == {True, False}


def test_a_scan_serves_the_next_command_until_someone_writes(db, circle, server_env, monkeypatch):
    from morsedb.store.header import Header

    with warnings.catch_warnings(action="error"):
        db.critical("x")
    with monkeypatch.context() as patch:
        patch.setattr(Header, "read", None)
        assert run_cli("critical", "x", env=server_env).stderr == ""
    orient(db, (3,), (2, 3))
    assert "edited" in run_cli("critical", "x", env=server_env).stderr


@pytest.mark.parametrize("compact", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_cancel_and_the_commands_that_take_a_run(db, server_env, tmp_path, compact):
    def run(*words):
        done = run_cli(words[0], "x", *words[1:], env=server_env)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def rows(*words):
        return list(csv.reader(io.StringIO(run(*words, "--csv"))))

    db.ingest(K := SimplicialComplex.from_facets(CIRCLE), "x", compact=compact)
    db.store_matching("x", Matching.from_pairs(K, [((3,), (2, 3))]))
    before = [run("critical"), run("paths"), run("export", "--to", "collapses")]
    assert "Run 2 of 'x' is active: cancelled, critical vector (1, 1)" in run(
        "cancel", "--from", "3,1", "--to", "2"
    )
    assert set(db.matching("x").pairs()) == {((3,), (1, 3)), ((2,), (2, 3))} and db.check("x")
    assert before == [
        run(*words, "--run", 1) for words in (["critical"], ["paths"], ["export", "--to", "collapses"])
    ]
    assert run("critical") != before[0] and run("critical") == run("critical", "--run", 2)
    assert rows("matchings", "--diff", 1, 2) == [
        ["run", "kind", "dim", "cell", "cofacet"],
        ["1", "critical", "0", "[2]", ""],
        ["1", "critical", "1", "[1, 3]", ""],
        ["1", "pair", "0", "[3]", "[2, 3]"],
        ["2", "pair", "0", "[2]", "[2, 3]"],
        ["2", "pair", "0", "[3]", "[1, 3]"],
    ]
    assert json.loads(run("matchings", "--diff", 2, 2, "--json")) == []
    assert rows("critical") == [["dim", "vertices"], ["0", "[1]"], ["1", "[1, 2]"]]
    assert rows("paths")[:2] == [
        ["source", "target", "steps", "path"],
        ["[1, 2]", "[1]", "1", "[[1, 2], [1]]"],
    ]
    header, *listed = rows("matchings")
    assert header == list(json.loads(run("matchings", "--json"))[0])
    assert [row[:3] for row in listed] == [["1", "false", "imported"], ["2", "true", "cancelled"]]
    for words, message in [
        (["cancel", "x", "--from", "1,2", "--to", "1"], "2 gradient paths"),
        (["matchings", "x", "--diff", 1, 3], "no run 3"),
        (["critical", "x", "--run", 3], "no run 3"),
        (["critical", "--file", __file__, "--run", 1], "--file has none"),
        (["export", "x", "--run", 1], "holds no matching"),
        (["plot", "x", "--run", 1, "--kind", "cycles", "-o", tmp_path / "a.svg"], "takes no --run"),
        (["paths", "x", "--csv", "--json"], "not both"),
    ]:
        done = run_cli(*words, env=server_env)
        assert done.returncode and message in done.stderr, words
    assert len(db.matchings("x")) == 2


@pytest.mark.slow
def test_plot_draws_the_run_that_is_named(db, circle, server_env, tmp_path):
    def picture(*options):
        assert not run_cli("plot", "x", "-o", tmp_path / "a.png", *options, env=server_env).returncode
        return (tmp_path / "a.png").read_bytes()

    first = picture()
    db.match("x")
    assert picture("--run", 1) == first != picture()


@needs_corpus
def test_cancelling_from_naive_on_poincare(db):
    db.ingest(K := from_corpus("hachimori/poincare.dat"), "x")
    steps = [db.match("x", "naive")]
    while single := [ends for ends, paths in Walks.of(steps[-1]).counts().items() if paths == 1]:
        steps.append(db.cancel("x", *single[0]))
        assert sum(steps[-1].critical_vector) == sum(steps[-2].critical_vector) - 2
        H = morsedb.homology(db.matching("x"))
        assert H.betti == (1, 0, 0, 1) and not any(H.torsion)
    assert len(steps) > 30
    for run, matching in reversed(list(enumerate(steps, 1))):
        db.activate("x", run)
        assert graph_of(db, "x") == graph_with(K.facets(), matching)
