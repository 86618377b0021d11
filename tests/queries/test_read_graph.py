"""Graphs that are already in Neo4j, as a source."""

import json
import re

import gudhi
import networkx as nx
import numpy as np
import pytest
from support import closure, run_cli
from user_graph import MATCH, QUERY, ROADS, build, dump, random_roads, read, tidy_towns

import morsedb
from morsedb.queries import user_graph

pytestmark = pytest.mark.filterwarnings(
    "ignore:the query. ((ignored|left out) the direction|found no edge|read . rows)"
)
BARS = [[3, 8], [7, np.inf]]


@pytest.fixture(scope="module")
def towns(module_db):
    with tidy_towns(module_db):
        build(module_db, alone=["Isle"])
        yield module_db


def bars(graph, weight="weight", dim=1, **options):
    return sorted(
        morsedb.persistence(morsedb.flag_filtration(graph, weight, **options)).intervals(dim).tolist()
    )


def command(env, verb, *args, query=QUERY):
    return run_cli(verb, "--cypher", query, "--param", "map=main", *args, env=env)


@pytest.mark.parametrize("held", [2_000_000, 5])
def test_the_bars_are_those_of_gudhi(towns, monkeypatch, held):
    """In blocks and row by row, and over several batches."""
    monkeypatch.setattr(user_graph, "_HELD", held)
    monkeypatch.setattr(user_graph, "_BATCH", 7)
    build(towns, roads := random_roads(held, 25, 100), map=held)
    tree = gudhi.SimplexTree()
    for u, v, km in roads:
        tree.insert([int(u[1:])], 0), tree.insert([int(v[1:])], 0), tree.insert([int(u[1:]), int(v[1:])], km)
    tree.expansion(3)
    tree.compute_persistence(2, persistence_dim_max=True)
    for query, weight in ((QUERY, "km"), (f"{MATCH} RETURN a.name, b.name, r.km", "weight")):
        for dim in range(3):
            expected = sorted(tree.persistence_intervals_in_dimension(dim).tolist())
            assert bars(read(towns, query, held), weight, dim, max_dim=2) == expected


@pytest.mark.parametrize(
    "query",
    [
        f"{MATCH} RETURN a, r, b",
        f"{MATCH} RETURN r, a, b;  // the last line",
        f"{MATCH} RETURN *",
        f"// the roads\r{MATCH}\rRETURN a, b, r.km",
        f"{MATCH} RETURN a, b, r.km",
        f"{MATCH} return distinct a, r.km, b order by a.name, r.km skip 0 limit 100",
        f"{MATCH} RETURN a.name, r.km, b.name",
        f"{MATCH} RETURN a.name , b . name /* RETURN x, y */, coalesce(r.km, size('), RETURN \\'')) AS km",
        f"{MATCH} RETURN a AS row, b AS `rows, ``start`, r.`km`",
        f"{MATCH} WHERE r.km < 4 RETURN a, b, r.km UNION "
        f"{MATCH} WITH a, b, r WHERE r.km >= 4 RETURN a, b, r.km",
        f"CYPHER 5 runtime=slotted CALL () {{ {MATCH} RETURN a, b, r }} RETURN a, b, r.km",
        "MATCH (a:Town {map: $map})-[r:ROAD]-(b) RETURN a, b, r",
        f"{MATCH} RETURN a, b, toString(r.km) AS km",
        f"{MATCH} RETURN toFloat(r.km), a, b",
        f"{MATCH} RETURN r.km AS km, a.name AS x, b.name AS y",
        "MATCH (a:Town {map: $map}), (b:Town {map: $map}) OPTIONAL MATCH (a)-[r:ROAD]->(b) RETURN a, b, r",
        "MATCH (a:Town {map: $map}) OPTIONAL MATCH (a)-[r:ROAD]->(b) RETURN b, a, r",
    ],
)
def test_a_query_is_read_as_people_write_it(towns, query):
    graph = read(towns, query)
    assert bars(graph, "km") == BARS
    assert set(morsedb.read(graph).cells(1)) == {tuple(sorted(road[:2])) for road in ROADS}


@pytest.mark.parametrize(
    "columns", ["a, b, r", "a, b, r.km", "a.name, b.name, r.km", "a, b", "a.name, b.name"]
)
def test_a_null_second_node_is_an_isolated_vertex(towns, monkeypatch, columns):
    monkeypatch.setattr(user_graph, "_BATCH", 2)
    query = (
        f"MATCH (a:Town {{map: $map}}) OPTIONAL MATCH (a)-[r:ROAD]->(b) RETURN {columns} ORDER BY r.km DESC"
    )
    graph = read(towns, query)
    assert morsedb.homology(morsedb.read(graph)).betti == (2, 3) and ("Isle",) in morsedb.read(graph).facets()
    assert "r" not in columns or bars(graph, "km") == BARS


@pytest.mark.parametrize(
    ("columns", "weight"),
    [
        ("id(a), id(b), r.km", None),
        ("id(a) AS `from`, r.km, id(b) AS to", None),
        ("r.km AS Weight, id(a) AS x, id(b) AS y", None),
        ("id(a) AS x, r.km * 1.0, id(b) AS y", None),
        ("id(a), r.km, id(b)", "r.km"),
        ("id(a) AS x, id(b) AS y, r.km AS z", "z"),
    ],
)
def test_among_numbers_a_note_names_a_weight_that_is_not_certain(towns, recwarn, columns, weight):
    assert bars(read(towns, f"{MATCH} RETURN {columns}")) == BARS
    notes = [str(each.message) for each in recwarn if "as the weight" in str(each.message)]
    assert [f"took '{weight}'" in note for note in notes] == [True] * bool(weight)


def test_the_conventions_of_graphs_hold(towns):
    build(towns, [*ROADS, ("Bay", "Ash", 9), ("Fen", "Fen", 1), ("Bay", "Glen", None)], "odd")
    with pytest.warns() as notes:
        assert bars(read(towns, map="odd"), "km") == BARS
    for note in (
        "1 self-loop",
        "1 edge with no finite weight",
        "1 parallel edge",
        "the direction of 10 edges",
    ):
        assert any(note in str(each.message) for each in notes)
    with pytest.warns(match="the edges have no weights, so each enters at 1.*'km'"):
        assert bars(read(towns)) == [[1, np.inf]]


def test_weights_stay_exact_and_any_property_names_a_node(towns):
    build(towns, [(a, b, 2**60 + km) for a, b, km in ROADS], "large")
    towns.cypher("MATCH (t:Town {map: 'large'}) SET t.`a ``key` = 'ABCDEFG' + t.name")
    result = morsedb.persistence(morsedb.flag_filtration(read(towns, map="large", node_name="a `key"), "km"))
    assert (2**60 + 3, 2**60 + 8, ("ABCDEFGAsh", "ABCDEFGDale")) in [bar[1:4] for bar in result.bars(1)]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (f"{MATCH} SET a.seen = true RETURN a, b, r", "the query writes"),
        ("CREATE INDEX mine FOR (t:Town) ON t.name", "the query writes"),
        (f"{MATCH} CALL db.createLabel('Mine') RETURN a, b, r", "the query writes"),
        (f"{MATCH} RETURN r", r"returns 1 column \('r'\): each row must have two nodes"),
        (f"{MATCH} RETURN a, b, r, r.km", "returns 4 columns"),
        ("MATCH p = (a:Town {map: $map})-->(b) RETURN a, b, p", "the column 'p' holds a path"),
        (f"{MATCH} RETURN a, collect(b)", "holds a list"),
        (f"{MATCH} RETURN a, b, properties(r)", "holds a map"),
        (f"{MATCH} RETURN a, b, b AS c", "'c' holds nodes: each row"),
        (f"{MATCH} RETURN a, r", "'a' holds nodes, 'r' holds relationships"),
        (f"{MATCH} RETURN a, b.name, r", "'a' holds nodes, 'b.name' holds plain values"),
        (f"{MATCH} RETURN a, CASE r.km WHEN 8 THEN 1 ELSE b END AS c", "both nodes and plain values"),
        (f"{MATCH} RETURN a.name, b.nam, r.km", "'b.nam' is null in every row"),
        (f"{MATCH} RETURN a, b, r.kms", "'r.kms' is null in every row"),
        (f"{MATCH} RETURN a.name, nullIf(b.name, 'Bay'), r.km", "at 'Ash' has null as its other end"),
        (
            f"{MATCH} RETURN a.name AS source, type(r), b.name AS target",
            "should be the weight, and holds 'ROAD'",
        ),
        (f"{MATCH} RETURN a.name AS x, type(r), b.name AS y", "'y' should be the weight"),
        (f"PROFILE {QUERY}", "starts with PROFILE"),
        (
            f"{MATCH} RETURN nullIf(a.name, 'Bay') AS x, nullIf(b.name, 'Cove') ORDER BY x DESC",
            "are null in row 1",
        ),
        (
            "MATCH (a:Twon)-[r]->(b) RETURN a, b, r",
            "no rows from morsedb's private server, which has .* nodes",
        ),
        ("MATCH (a:Town)-[r]->(b) RETRUN a, b, r", "(?s)Invalid input 'RETRUN'.*\"MATCH"),
        ("MATCH (a:Town {map: $other})-[r]->(b) RETURN a, b, r", "other.*--param KEY=VALUE"),
        ("CALL db.labels() YIELD label", "returns 1 column"),
        ("CALL db.schema.visualization()", "must end with RETURN"),
        (" ", "the query is empty"),
    ],
)
def test_a_wrong_query_is_refused_and_changes_nothing(towns, query, message):
    before = dump(towns)
    with pytest.raises(morsedb.MorseDBError, match=message):
        read(towns, query)
    assert dump(towns) == before


def test_names_that_repeat_or_are_missing_are_refused_with_an_example(towns):
    with pytest.raises(morsedb.MorseDBError, match=r"two nodes have the map 'main': \(:Town \{map, name\}\)"):
        read(towns, node_name="map")
    with pytest.raises(
        morsedb.MorseDBError, match=r"\(:Town \{map, name\}\) .* has no property 'id'.*--node-name"
    ):
        read(towns, node_name="id")


def test_a_weight_that_is_not_there_is_refused(towns):
    build(towns, [*ROADS, ("Bay", "Glen", "far")], "text")
    for graph, weight, message in (
        (read(towns), "miles", "no attribute 'miles': choose from 'km'"),
        (read(towns, f"{MATCH} RETURN a, b, r.km"), "miles", "its column 'r.km', and not 'miles'"),
        (read(towns, map="text"), "km", r"edge \('Bay', 'Glen'\) is no number: 'far'"),
    ):
        with pytest.raises(morsedb.MorseDBError, match=message):
            morsedb.flag_filtration(graph, weight)


def test_four_commands_answer_and_write_nothing(towns, server_env):
    before = dump(towns)

    def answer(*args):
        return json.loads(command(server_env, *args, "--json").stdout)

    loops = [bar for bar in answer("persistence", "--values", "km")["bars"] if bar["dim"] == 1]
    assert sorted((bar["birth"], bar["death"] or np.inf) for bar in loops) == list(map(tuple, BARS))
    for options, cliques, betti in (
        ((), 1, [1, 3]),
        (("--values", "km"), 1, [1, 3]),
        (("--values", "km", "--threshold", 8), 1, [1, 3]),
        (("--cliques", 3), 3, [1, 1, 0]),
        (("--values", "km", "--threshold", 7, "--cliques", 2), 2, [1, 2]),
    ):
        facts = answer("homology", *options)
        assert (facts["cliques"], facts["betti"]) == (cliques, betti)
    done = command(server_env, "homology", "--values", "km")
    assert "the graph alone" in done.stdout and "--max-dim" not in done.stderr
    assert "cliques are filled in" in command(server_env, "persistence").stdout
    assert answer("describe", "--cliques", 2)["f_vector"] == [7, 9, 2]
    assert answer("match", "--cliques", 2, "--algo", "minfacet")["critical_vector"] == [1, 1, 0]
    assert dump(towns) == before


def test_ingest_stores_the_clique_complex(towns, db, server_env):
    build(towns, roads := random_roads(1, 12, 40), "dense")
    done = run_cli("ingest", "--cypher", QUERY, "--param", "map=dense", "--cliques", 9, env=server_env)
    assert "Stored 'graph' from the query" in done.stdout
    assert set(db.load("graph").cells()) == closure(nx.find_cliques(nx.Graph(road[:2] for road in roads)))
    assert command(server_env, "ingest", "--values", "km", "--name", "roads").returncode == 0
    assert sorted(morsedb.persistence(db.filtration("roads")).intervals(1).tolist()) == BARS


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (("homology", "torus", "--cypher", QUERY), "NAME or --cypher"),
        (("match", "--file", "x.txt", "--cypher", QUERY), "a file or --cypher"),
        (("ingest",), "give a FILE, or --cypher"),
        (("describe", "--node-name", "id"), "go with --cypher"),
        (("persistence", "--cypher", QUERY, "--as", "rips"), "leave out --as"),
        (("persistence", "--cypher", QUERY, "--header"), "--header is for files"),
        (("persistence", "--cypher", QUERY, "--write-property", "x"), "needs --write"),
        (("persistence", "--file", "x.txt", "--write", "x"), "ingest the file first"),
        (("persistence", "--cypher", QUERY, "--write", "x", "--field", 3), "modulo 2"),
        (("homology", "--cypher", QUERY, "--write", "x", "--field", "Q"), "modulo 2"),
        (("homology", "--cypher", QUERY), "private server, which has 0 nodes. .* set NEO4J_URI"),
    ],
)
def test_wrong_usage_starts_no_server(tmp_path, args, message):
    done = run_cli(*args, env={"MORSEDB_HOME": str(tmp_path / "home")})
    assert done.returncode and re.search(message, " ".join(done.stderr.split())), done.stderr
    assert not (tmp_path / "home").exists()


def test_too_many_rows_are_refused(towns, server_env):
    done = command(server_env, "homology", "--max-cells", 20, query="MATCH (a:Town), (b:Town) RETURN 1, 2")
    assert "more than 20 rows" in done.stderr
