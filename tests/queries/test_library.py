"""Every library query, on the real server, against networkx and brute force."""

import json
import re
from collections import Counter
from itertools import combinations, pairwise
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
from database import of_any_complex
from samples import DIAMONDS, stacked_diamonds
from support import closure, facets_of, oriented_hasse, run_cli

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, generate
from morsedb.database import store_of
from morsedb.queries.library import catalogue

# A solid, a Moebius band, a loose edge and a lone vertex.
FACETS = [(1, 2, 3, 4), (2, 3, 4, 5), *((5 + i, 5 + (i + 1) % 5, 5 + (i + 2) % 5) for i in range(5))]
FACETS += [(1, 10), (11,)]


def in_order(cells):
    return sorted(cells, key=lambda cell: (len(cell), cell))


def column(rows, *keys):
    return [row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys) for row in rows]


@pytest.fixture(scope="module")
def small(module_db):
    module_db.ingest(SimplicialComplex.from_facets(FACETS), "small")
    module_db.match("small", "coreduction")
    pairs = module_db.match("small", "naive", seed=3).pairs()
    # Another complex on the same labels, which no answer may stray into.
    module_db.ingest(generate.simplex(6), "decoy")
    module_db.match("decoy")
    cells = in_order(closure(FACETS))
    graph = oriented_hasse(cells, pairs)
    return SimpleNamespace(
        ask=lambda query, **parameters: module_db.query(query, "small", **parameters),
        cells=cells,
        pairs=pairs,
        critical=[cell for cell in cells if not any(cell in pair for pair in pairs)],
        interface=lambda dim: graph.subgraph(cell for cell in cells if len(cell) in (dim, dim + 1)),
    )


def test_critical_cells_and_counts(small):
    assert column(small.ask("critical"), "cell") == small.critical
    assert column(small.ask("critical", dim=1), "cell") == [c for c in small.critical if len(c) == 2]
    groups = (small.cells, small.critical, *zip(*small.pairs, strict=True))
    expected = [(d, *(sum(len(cell) == d + 1 for cell in group) for group in groups)) for d in range(4)]
    assert column(small.ask("counts"), "dim", "cells", "critical", "paired_up", "paired_down") == expected


def test_pairs(small):
    assert column(small.ask("pairs"), "facet", "cofacet") == small.pairs
    assert column(small.ask("pairs", dim=2), "facet", "cofacet") == [p for p in small.pairs if len(p[1]) == 3]
    for cell in small.cells[::3]:
        assert column(small.ask("pair", cell=cell), "facet", "cofacet") == [
            p for p in small.pairs if cell in p
        ]


def test_boundary_star_and_link(small):
    for cell in small.cells[::4]:
        star = [other for other in small.cells if set(cell) <= set(other)]
        link = [c for c in small.cells if not set(c) & set(cell) and tuple(sorted(c + cell)) in star]
        boundary = sorted((facet, (-1) ** j) for j, facet in enumerate(facets_of(cell)))
        assert column(small.ask("star", cell=cell), "cell") == star
        assert column(small.ask("link", cell=cell), "cell") == link
        assert column(small.ask("boundary", cell=cell), "facet", "sign") == boundary


def test_free_faces(small):
    above = {face: [cell for cell in small.cells if face in facets_of(cell)] for face in small.cells}
    expected = [(face, cells[0]) for face, cells in above.items() if len(cells) == 1]
    assert column(small.ask("free-faces"), "face", "cofacet") == expected != []


def test_interface(small):
    expected = sorted(
        (cell, facet, (-1) ** j, "up" if (facet, cell) in small.pairs else "down")
        for cell in small.cells
        for j, facet in enumerate(facets_of(cell))
        if len(cell) == 3
    )
    assert column(small.ask("interface", dim=2), "cofacet", "facet", "sign", "orientation") == expected


def test_manifolds(small):
    up = dict(small.pairs)
    down = {cofacet: facet for facet, cofacet in small.pairs}
    sizes = Counter()
    for cell in small.critical:
        below = nx.descendants(small.interface(len(cell) - 1), cell) | {cell}
        above = nx.ancestors(small.interface(len(cell)), cell) | {cell}
        for query, reached, key, partner in (
            ("descending", below, "entered_through", down),
            ("ascending", above, "left_through", up),
        ):
            expected = [(c, partner.get(c)) for c in sorted(reached) if len(c) == len(cell)]
            assert column(small.ask(query, cell=cell), "cell", key) == expected
            sizes[query] += len(expected) > 1
    assert min(sizes.values()) > 0


def test_path(small):
    graph = small.interface(2)
    sources = [cell for cell in graph if len(cell) == 3 or graph.out_degree(cell)]
    lengths = Counter()
    for source in in_order(sources)[::2]:
        distances = nx.single_source_shortest_path_length(graph, source)
        edges = in_order(cell for cell in graph if len(cell) == 2 and cell != source)
        for target in (max(distances, key=distances.get), next(c for c in edges if c not in distances)):
            rows = small.ask("path", source=source, target=target)
            assert column(rows, "steps") == [distances[target]] if target in distances else rows == []
            for path in column(rows, "path"):
                assert (path[0], path[-1]) == (source, target) and nx.is_path(graph, path)
                lengths[len(path)] += 1
    assert max(lengths) > 3


def test_connections_and_the_morse_complex(small):
    def sign(path):
        steps = (sorted(step, key=len) for step in pairwise(path))
        flips = sum(facets_of(cofacet).index(facet) for facet, cofacet in steps)
        return (-1) ** (flips + len(path) // 2 - 1)

    expected = []
    for low, high in sorted(combinations(small.critical, 2), key=lambda p: (len(p[1]), p[1], p[0])):
        if len(high) == len(low) + 1 and (
            paths := [*nx.all_simple_paths(small.interface(len(low)), high, low)]
        ):
            expected.append((high, low, sum(map(sign, paths)), len(paths)))
    assert column(small.ask("connections"), "source", "target") == [row[:2] for row in expected]
    assert column(small.ask("morse"), "source", "target", "coefficient", "paths") == expected
    assert column(small.ask("cancellable"), "source", "target") == [
        row[:2] for row in expected if row[3] == 1
    ]
    assert {row[3] == 1 for row in expected} == {True, False}


def test_matchings(small):
    best, active = small.ask("matchings")
    assert (best["run"], best["algo"], best["active"]) == (1, "coreduction", False)
    assert (active["run"], active["seed"], active["active"]) == (2, 3, True)
    assert best["critical_vector"] == [2, 1, 0, 0]  # a circle and a point
    assert (best["critical"], active["critical"]) == (3, len(small.critical))


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.slow
def test_overview(db, paired):
    complex = generate.simplex(6)
    matching = morsedb.match(complex) if paired else Matching.from_pairs(complex, [])
    db.ingest(complex, "view")
    db.store_matching("view", matching)
    graph = oriented_hasse(closure([range(7)]), []).to_undirected()
    steps = nx.multi_source_dijkstra_path_length(graph, {*matching.critical_cells()[:6], (0,)}, cutoff=3)
    partner = {a: b for pair in matching.pairs() for a, b in (pair, pair[::-1])}
    nearest = sorted(steps, key=lambda cell: (steps[cell], len(cell), cell))[:40]
    found = column(db.query("overview", "view"), "cell", "partner")
    assert found == [(cell, partner.get(cell)) for cell in nearest]


def test_every_hint_asks_for_a_seek_and_every_limit_has_an_order():
    """On stale statistics, a plain hint lets the planner scan the index."""
    package = Path(morsedb.__file__).parent
    for path in [*package.rglob("*.py"), *package.rglob("*.cypher")]:
        assert not re.search("USING INDEX (?!SEEK)", path.read_text()), path
    for path in package.rglob("*.cypher"):
        assert path.read_text().count("LIMIT") <= path.read_text().count("ORDER BY"), path


@pytest.mark.slow
def test_nothing_grows_with_the_number_of_paths(db):
    complex, pairs = stacked_diamonds()
    db.ingest(complex, "diamonds")
    db.store_matching("diamonds", Matching.from_pairs(complex, pairs))
    db.store_morse_complex("diamonds")
    db.store_flow("diamonds")
    top, bottom = [-1, 0, 1], [2 * DIAMONDS, 2 * DIAMONDS + 1]

    def operators(plan):
        return [plan, *(operator for child in plan.get("children", []) for operator in operators(child))]

    for query in of_any_complex().values():
        cell = {"descending": top, "star": [2], "link": [2]}.get(query.name, bottom)
        parameters = {"complex": "diamonds", "dim": 2, "cell": cell, "source": top, "target": bottom}
        parameters["count"] = 2
        plan = operators(store_of(db).cypher("PROFILE " + query.text, parameters, 120).summary.profile)
        assert sum(operator["dbHits"] for operator in plan) < 100 * len(complex), query.name
        for name in (operator["operatorType"] for operator in plan):
            assert "Scan" not in name and "Repeat" not in name, query.name
            assert "VarLength" not in name or "Pruning" in name or query.name == "paths", query.name
    counts = {row["target"]: row["paths"] for row in db.query("morse", "diamonds") if len(row["source"]) == 3}
    assert counts[tuple(bottom)] == str(2**DIAMONDS)
    assert column(db.query("path", "diamonds", source=top, target=bottom), "steps") == [4 * DIAMONDS + 1]
    assert len(db.query("descending", "diamonds", cell=top)) == 3 * DIAMONDS + 1
    assert len(db.query("ascending", "diamonds", cell=bottom)) == 3 * DIAMONDS + 1


@pytest.mark.filterwarnings("ignore:.*edited")
@pytest.mark.parametrize("with_gradient", [True, False])
@pytest.mark.slow
def test_cycle_finds_what_an_edit_has_closed(db, with_gradient):
    complex, pairs = stacked_diamonds(closed=True)
    db.ingest(complex, "ring")
    db.store_matching("ring", Matching.from_pairs(complex, pairs[1:]))
    assert db.query("cycle", "ring") == []
    db.cypher(
        "MATCH (t:Simplex {complex: 'ring', vertices: [0, 1, 2]})-[r:FACET]->(e {vertices: [0, 1]}) "
        "SET r.orientation = 'up'" + " CREATE (e)-[:GRADIENT {dim: 2}]->(t)" * with_gradient
    )
    [cycle] = column(db.query("cycle", "ring"), "cycle")
    graph = oriented_hasse(complex.cells(), [tuple(tuple(sorted(c)) for c in pair) for pair in pairs])
    assert cycle[0] == cycle[-1] and len(cycle) == 4 * DIAMONDS + 1 and nx.is_path(graph, cycle)


def test_cells_are_named_as_people_write_them(db):
    db.ingest(SimplicialComplex.from_facets([(10, 2, "it's"), (2, "a,b")]), "mixed")
    assert column(db.query("link", "mixed", cell="10, 2"), "cell") == [("it's",)]
    assert column(db.query("link", "mixed", cell=["it's"]), "cell") == [(2,), (10,), (2, 10)]
    assert column(db.query("star", "mixed", cell='["a,b"]'), "cell") == [("a,b",), (2, "a,b")]
    with pytest.raises(MorseDBError, match="no matching yet"):
        db.query("critical", "mixed")


@pytest.mark.parametrize(
    ("query", "parameters", "message"),
    [
        ("stars", {}, "did you mean star"),
        ("star", {}, "needs cell"),
        ("star", {"cell": "1,11"}, "1,11 is not a cell of 'small'"),
        ("star", {"cell": "1", "dim": 1}, "no parameter dim"),
        ("interface", {"dim": "two"}, "must be a dimension"),
    ],
)
def test_a_wrong_question_is_refused_rather_than_answered_with_nothing(small, query, parameters, message):
    with pytest.raises(MorseDBError, match=message):
        small.ask(query, **parameters)


def test_the_command_lists_and_prints_with_no_server(tmp_path):
    env = {"MORSEDB_HOME": str(tmp_path)}
    listed = json.loads(run_cli("query", "--json", env=env).stdout)
    assert len(listed) >= 12
    assert {"source": True, "target": True} in column(listed, "parameters")
    assert run_cli("query", "link", "--text", env=env).stdout == catalogue()["link"].text
    refused = run_cli("query", "link", env=env)
    assert refused.returncode == 2 and "--param cell=" in refused.stderr
    assert not any(tmp_path.iterdir())


def test_the_command_runs_a_query(small, server_env):
    done = run_cli("query", "link", "small", "--param", "cell=4,2,3", "--json", env=server_env)
    assert json.loads(done.stdout) == [{"dim": 0, "cell": [1]}, {"dim": 0, "cell": [5]}]


def test_a_complex_as_a_py2neo_subgraph(small, module_db):
    py2neo = pytest.importorskip("py2neo")
    graph = module_db.subgraph("small")
    assert isinstance(graph, py2neo.Subgraph)
    assert in_order(tuple(node["vertices"]) for node in graph.nodes) == small.cells
    assert {tuple(n["vertices"]) for n in graph.nodes if n.has_label("Critical")} == set(small.critical)
    assert arrows(graph, "GRADIENT") == set(small.pairs)
    assert arrows(graph, "FACET") == {(cell, facet) for cell in small.cells for facet in facets_of(cell)}
    assert sum(link["orientation"] == "up" for link in graph.relationships) == len(small.pairs)


def test_a_result_as_a_py2neo_subgraph(small, module_db):
    pytest.importorskip("py2neo")
    star = module_db.subgraph("small", "star", cell="10")
    assert len(star.nodes) == 2 and arrows(star, "FACET") == {((1, 10), (10,))}
    alone = module_db.subgraph("small", "MATCH (:Simplex {complex: $complex})-[g:GRADIENT]->() RETURN g")
    assert arrows(alone, "GRADIENT") == set(small.pairs) and len(alone.relationships) == len(small.pairs)
    walk = "MATCH p = (:Simplex {complex: $complex, vertices: $v})-[:FACET]->() RETURN {all: collect(p)}"
    assert arrows(module_db.subgraph("small", walk, v=[1, 10]), "FACET") == {
        ((1, 10), (1,)),
        ((1, 10), (10,)),
    }
    with pytest.raises(MorseDBError, match="no nodes"):
        module_db.subgraph("small", "link", cell="11")


def arrows(subgraph, kind):
    links = (link for link in subgraph.relationships if type(link).__name__ == kind)
    return {(tuple(link.start_node["vertices"]), tuple(link.end_node["vertices"])) for link in links}
