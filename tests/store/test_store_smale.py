"""Simplified runs and the Morse-Smale complex in the graph, and its queries against answers from Python."""

import itertools
import json
import math
import warnings
from collections import Counter
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from database import count
from filtered import refused
from flows import Walker, on_array, on_mesh
from support import run_cli

import morsedb
from morsedb import SimplicialComplex, assess, filtration, match, morse_smale
from morsedb.database import store_of
from morsedb.queries.library import catalogue
from morsedb.store.graph import links
from morsedb.store.writer import Writer

HEIGHTS = np.random.default_rng(2).permutation(49).reshape(7, 7)
NOISE = np.random.default_rng(3).random
HOLED = np.where(NOISE((9, 10)) < 0.05, np.nan, NOISE((9, 10)).round(1))
FIELDS = {
    "image": (lambda: on_array(HOLED, superlevel=True), 0.15, True),
    "cubes": (lambda: on_array(HEIGHTS, construction="T", periodic=[True, True]), 3, False),
    "surface": (lambda: on_mesh(11), 0, False),
    "volume": (lambda: on_array(np.random.default_rng(3).random((6, 6, 5))), 0.1, True),
}
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(no Morse-Smale complex|is compact)"),
]
MARKS = "(s:Minimum|Saddle|Maximum {complex: $c})"
CRITICAL = "MATCH (s:Critical {complex: $c})"


def shown(db, name):
    """All that the graph says of the Morse-Smale complex, by cell."""
    nodes = db.cypher(f"{CRITICAL} RETURN s, labels(s) AS labels ORDER BY s.morsedb_id", c=name)
    edges = db.cypher(
        f"{CRITICAL}-[r:MORSE|BAR|PASS]->(t) RETURN type(r) AS type, s.vertices AS a, t.vertices AS b, "
        "properties(r) AS r ORDER BY type, s.morsedb_id, t.morsedb_id",
        c=name,
    )
    return nodes, {kind: list(own) for kind, own in itertools.groupby(edges, lambda row: row["type"])}


def assert_shows(db, name, S):
    nodes, edges = shown(db, name)
    cells = [list(point.cell) for point in S.points]

    def rows(kind, *keys):
        return [(row["a"], row["b"], *map(row["r"].get, keys)) for row in edges.get(kind, [])]

    def flat(line):
        return None if line is None else np.ravel(line).tolist()

    keys = ("dim", "vertices", "value", "position", "persistence", "kind", "size")
    assert [tuple(map(row["s"].get, keys)) for row in nodes] == [
        (p.dim, list(p.cell), p.value, flat(p.position), p.persistence, p.kind, p.size) for p in S.points
    ]
    assert [{*row["labels"]} & {"Minimum", "Saddle", "Maximum"} for row in nodes] == [
        {p.kind.title()} for p in S.points
    ]
    assert rows("MORSE", "paths", "polyline", "second_polyline", "kind") == [
        (cells[a.source], cells[a.target], a.paths, flat(a.polyline), flat(a.second_polyline), a.kind)
        for a in S.arcs
    ]
    assert rows("BAR", "dim", "birth", "death", "persistence") == [
        (cells[i], cells[p.partner], p.dim, p.value, S.points[p.partner].value, p.persistence)
        for i, p in enumerate(S.points)
        if p.partner is not None and p.partner > i
    ]
    assert rows("PASS", "value", "position") == [
        (cells[p.one], cells[p.other], p.value, flat(p.position)) for p in S.passes
    ]
    assert db.check(name) and db.info(name).morse_smale


def assert_shows_none(db, name):
    assert not count(db, MARKS, c=name) and not count(db, "({complex: $c})-[:BAR|PASS]->()", c=name)
    assert not count(db, "(s {complex: $c}) WHERE s.persistence IS NOT NULL", c=name)
    assert not db.info(name).morse_smale and db.check(name)


@pytest.fixture(scope="module", params=FIELDS)
def stored(request, module_db):
    make, threshold, compact = FIELDS[request.param]
    field = make()
    module_db.ingest(field.F, request.param, compact=compact)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(links, "_BATCH", 40)
        S = module_db.morse_smale(request.param, simplify=threshold)
    assert S.matching.critical_vector[0] > 2
    return request.param, field, S, lambda query, **given: module_db.query(query, request.param, **given)


def test_the_graph_shows_what_memory_computes(module_db, stored):
    name, field, S, _ = stored
    assert_shows(module_db, name, morse_smale(match(field.F, simplify=S.matching.simplify)))
    restored = module_db.matching(name)
    assert assess(restored) == assess(S.matching) and morse_smale(restored).points == S.points


def test_persistent_and_box(stored):
    _, field, S, query = stored
    points = sorted(S.points, key=lambda point: -point.persistence)

    def is_listed(p):
        other = None if p.partner is None else S.points[p.partner]
        return p.kind != "saddle" or other is None or (other.kind == "saddle" and other.dim > p.dim)

    rows, features = query("persistent", count=1000), list(filter(is_listed, points))
    assert [(row["cell"], row["partner"]) for row in rows] == [
        (p.cell, None if p.partner is None else S.points[p.partner].cell) for p in features
    ]
    lengths = [length for d in field.bars for length in field.lengths(d) if length > S.matching.simplify]
    assert [row["persistence"] for row in rows][: len(lengths)] == sorted(lengths, reverse=True)
    assert query("persistent") == rows[:20]
    least = rows[3]["persistence"] if rows[3]["persistence"] < math.inf else 1
    assert query("persistent", kind="maximum", threshold=least, count=1000) == [
        row for row in rows if row["kind"] == "maximum" and row["persistence"] > least
    ]
    low, high = np.sort([p.position for p in points], axis=0)[[len(points) // 8, -len(points) // 4]]
    inside = [p for p in points if (low <= p.position).all() and (p.position <= high).all()]
    assert 0 < len(inside) < len(points)
    assert [row["cell"] for row in query("box", low=low, high=high)] == [p.cell for p in inside]
    found = query("box", low=",".join(map(str, low)), high=str(high.tolist()), threshold=str(least))
    assert [row["cell"] for row in found] == [p.cell for p in inside if p.persistence > least]


def test_thresholds(stored):
    _, field, S, query = stored
    rows = query("thresholds")
    assert len(rows) > 2 and rows[0]["threshold"] == S.matching.simplify
    for row in [*rows, *query("thresholds", threshold=S.matching.simplify + 0.123)]:
        first, *saddles, last = field.needed(row["threshold"])
        ends = [row["minima"], row["maxima"]][:: -1 if field.F.superlevel else 1]
        assert (ends, row["saddles"]) == ([first, last], sum(saddles))
    assert field.needed(rows[-1]["threshold"]) == field.needed(1e300)
    if S.matching.simplify:
        with pytest.warns(UserWarning, match="higher threshold"):
            assert query("thresholds", threshold=0) == []


def extrema(S):
    """A few of each kind."""
    for kind in ("minimum", "maximum"):
        yield kind, [point.cell for point in S.points if point.kind == kind][:5]


def test_neighbours(stored):
    _, field, S, query = stored
    walker = Walker(field, S.matching)
    passes, critical = walker.passes(), S.matching.critical_cells()
    joined = nx.Graph((cell, facet) for cell in critical for facet in walker.paths(cell))
    for kind, cells in extrema(S):
        for cell in cells:
            rows, sign = query("neighbours", cell=cell), 1 if kind == "minimum" else -1
            expected = {ends[ends[0] == cell]: value for ends, value in passes.items() if cell in ends}
            assert {row["neighbour"]: row["pass_value"] for row in rows} == expected
            assert [sign * row["pass_value"] for row in rows] == sorted(sign * x for x in expected.values())
            for row in rows:
                shared = nx.common_neighbors(joined, cell, row["neighbour"])
                best = min((sign * field.values[saddle] for saddle in shared), default=None)
                assert best == (row["saddle"] and sign * field.values[row["saddle"]])


def test_route(stored):
    name, field, S, query = stored
    walker, found = Walker(field, S.matching), Counter()
    arcs = {frozenset(S.points[end].cell for end in arc[:2]) for arc in S.arcs}
    for kind, cells in extrema(S):
        sign, up = 1 if kind == "minimum" else -1, (kind == "maximum") != field.F.superlevel
        # All vertices and edges, or all top cells and their facets, with no regard to the gradient.
        graph = nx.Graph((*nodes, {"weight": sign * value}) for value, nodes, _ in walker.links(up))
        tree = nx.minimum_spanning_tree(graph)
        for source, target in itertools.combinations(cells, 2):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                rows = query("route", source=source, target=target)
            found[up, bool(rows)] += 1
            if not rows:
                assert "--superlevel" in str(caught[0].message)
                assert (up and name in ("image", "volume")) or not nx.has_path(tree, source, target)
                continue
            route = [row["cell"] for row in rows]
            assert (route[0], route[-1]) == (source, target)
            assert arcs.issuperset(map(frozenset, itertools.pairwise(route)))
            steps = itertools.pairwise(nx.shortest_path(tree, source, target))
            lowest = max(tree.edges[step]["weight"] for step in steps)
            assert [sign * row["value"] for row in rows if row["pass"]] == [lowest]
    assert found[False, True] and (found[True, True] or name in ("image", "volume"))


def test_the_queries_scan_nothing(module_db, stored):
    def operators(plan):
        return [
            plan["operatorType"],
            *(own for child in plan.get("children", []) for own in operators(child)),
        ]

    name, _, S, _ = stored
    one, other = (list(point.cell) for point in S.points[:2])
    given = {"complex": name, "cell": one, "source": one, "target": other, "low": [0], "high": [1]}
    given |= dict.fromkeys(("kind", "count", "threshold"))
    label = "Simplex" if name == "surface" else "Cell"
    for query in catalogue().values():
        if query.needs_morse_smale:
            plan = (
                store_of(module_db).connection.run("EXPLAIN " + query.text_for(label), given, 60).summary.plan
            )
            assert not [own for own in operators(plan) if "Scan" in own or "Repeat" in own], query.name


@pytest.mark.parametrize("compact", [True, False])
def test_runs_with_several_thresholds_take_turns(db, compact):
    F = filtration(HEIGHTS)
    db.ingest(F, "x", compact=compact)
    refused("run morsedb morse-smale", db.query, "persistent")
    fine, coarse = db.match(simplify=5), db.morse_smale(simplify="25%")
    assert db.morse_smale().points == db.morse_smale(simplify=12).points == coarse.points
    assert [(run.simplify, run.active) for run in db.matchings()] == [(5, False), (12, True)]
    assert db.store_morse_complex() == len(coarse.arcs)
    assert_shows(db, "x", coarse)
    assert db.activate("x", 1).simplify == 5
    assert_shows_none(db, "x")
    with pytest.warns(UserWarning, match="no Morse-Smale complex of 'x'"):
        assert count(db, "(:Maximum {complex: 'x'})") == 0
    assert db.query("persistent")
    assert_shows(db, "x", morse_smale(fine))
    db.expand()
    assert_shows(db, "x", morse_smale(fine))
    assert morse_smale(db.matching("x", 2)).points == coarse.points
    # A matching from memory keeps its bars if the values are the stored ones, in whatever type.
    for values, threshold in ((HEIGHTS.astype(np.uint8), 7), (HEIGHTS + 1, 0)):
        db.store_matching("x", match(filtration(values), simplify=7))
        assert db.matching().simplify == db.matchings()[-1].simplify == threshold
    refused("does not follow its values", db.query, "persistent")
    assert db.morse_smale().matching.critical_vector == match(F).critical_vector
    db.ingest(F, "x", replace=True, compact=compact)
    assert not count(db, MARKS, c="x") and not db.info().morse_smale


def test_an_edited_value_parts_a_simplified_run_from_its_bars(db):
    db.ingest(filtration(SimplicialComplex.from_facets([("a", "b"), ("b", "c")]), [0, 3, 1]), "x")
    assert [point.position for point in db.morse_smale(simplify=1).points] == [None] * 3
    assert [row["value"] for row in db.query("route", source="a", target="c")] == [0, 3, 1]
    refused("no coordinates", db.query, "box", low="0", high="1")
    db.cypher("MATCH (s:Simplex {complex: 'x', vertices: ['c']}) SET s.value = 2")
    assert "values have been edited" in db.check().problems[0]
    with pytest.warns(UserWarning, match="threshold no longer holds"):
        assert db.matching().filtration is None and db.matching().simplify == 0
        assert db.morse_smale().points[1].persistence == 1
    assert db.check()
    db.cypher("MATCH (s:Simplex {complex: 'x', vertices: ['c']}) SET s.value = 1")
    assert not db.check()


def test_a_signal_of_extreme_integers(db):
    db.ingest(filtration([5, -(2**63), 7, 0, 6], superlevel=True), "x")
    db.morse_smale()
    assert [row["value"] for row in db.query("persistent")] == [7, 5, 6]
    assert [row["persistence"] for row in db.query("persistent", kind="minimum")] == [float(2**63), 6]
    assert [row["pass_value"] for row in db.query("neighbours", cell="2")] == [0, -(2**63)]
    assert [row["value"] for row in db.query("route", source="0", target="4") if row["pass"]] == [-(2**63)]


def test_refusals_write_nothing(db, monkeypatch):
    db.ingest(morsedb.generate.torus(), "bare")
    for call in (db.morse_smale, lambda: db.match(simplify=1), lambda: db.query("thresholds")):
        refused("has no values", call)
    db.ingest(filtration(HEIGHTS), "x", compact=True)
    S = db.morse_smale()
    saddle = next(point.cell for point in S.points if point.kind == "saddle")
    for words, query, given in (
        ("not the cell of a minimum", "neighbours", {"cell": saddle}),
        ("not the cell of a minimum", "neighbours", {"cell": "99"}),
        ("a number for each axis, such as 0,0", "box", {"low": "1", "high": "2,2"}),
        ("a number for each axis", "box", {"low": "1,x", "high": "2,2"}),
        ("number from 0 up", "persistent", {"threshold": "5%"}),
        ("whole number", "persistent", {"count": 1.5}),
        ("one of minimum", "persistent", {"kind": "peak"}),
    ):
        refused(words, db.query, query, **given)
    monkeypatch.setattr("morsedb.operations.arcs.MOST", 3)
    refused("give --simplify", db.morse_smale, simplify=1)
    assert len(db.matchings()) == 1 and db.info().morse_smale


@pytest.mark.parametrize(("compact", "simplify"), [(True, None), (True, 9), (False, None)])
def test_an_interrupted_write_leaves_all_of_it_or_none(db, monkeypatch, compact, simplify):
    db.ingest(filtration(HEIGHTS[:4]), "x", compact=compact)
    db.match()
    apply = Writer._apply
    for last in itertools.count(0, 3):
        writes = itertools.count()

        def failing(*arguments, writes=writes, last=last):
            if next(writes) >= last:
                raise ZeroDivisionError
            return apply(*arguments)

        with monkeypatch.context() as patch, suppress(ZeroDivisionError):
            patch.setattr(Writer, "_apply", failing)
            S = db.morse_smale(simplify=simplify)
            break
        assert {stored.state for stored in db.complexes()} == {"ready"}
        assert_shows_none(db, "x")
    assert last > 3
    assert_shows(db, "x", S)


def test_the_commands_give_json(db, server_env):
    db.ingest(filtration(HEIGHTS), "x", compact=True)
    printed = json.loads(run_cli("morse-smale", "x", "--simplify", "9", "--json", env=server_env).stdout)
    assert [tuple(point["cell"]) for point in printed["points"]] == db.critical()
    rows = json.loads(run_cli("query", "persistent", "x", "--json", env=server_env).stdout)
    assert (rows[0]["cell"], rows[0]["persistence"]) == ([int(HEIGHTS.argmin())], "Infinity")
