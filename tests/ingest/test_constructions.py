"""Constructions and families, against their definitions, known identities and published groups."""

from itertools import combinations, permutations, product
from math import gcd

import networkx as nx
import numpy as np
import oracles
import pytest
from filtered import refused
from flint import fmpz
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import saved
from samples import build, complexes, presentation_complex
from support import closure, facet_lists, run_cli

import morsedb
from morsedb import CubicalComplex, assess, generate, homology, match

RP2 = generate.projective_plane()


def reduced(K):
    """For each degree from -1 that has any, the orders of the cyclic summands, with 0 for Z."""
    H = homology(K, reduced=True)
    groups = {d: [0] * rank + list(H.torsion[d]) for d, rank in enumerate(H.betti)}
    return {d: orders for d, orders in {-1: [0] * H.betti_minus_one, **groups}.items() if orders}


def primary(groups):
    """The same groups by their summands of prime power order, which are unique."""
    powers = {
        d: sorted(int(p**e) for n in orders for p, e in (fmpz(n).factor() if n else [(0, 1)]))
        for d, orders in groups.items()
    }
    return {d: orders for d, orders in powers.items() if orders}


@given(facet_lists(), st.data())
def test_constructions_agree_with_their_definitions(facets, data):
    K, cells = build(facets), closure(facets)
    cell, dim = data.draw(st.sampled_from(sorted(cells))), data.draw(st.integers(-1, 5))
    star = {other for other in cells if tuple(sorted({*other, *cell})) in cells}
    assert set(K.closed_star(cell[::-1]).cells()) == star
    assert set(K.link(cell).cells()) == {other for other in star if not set(other) & set(cell)}
    assert set(K.deletion(cell).cells()) == {other for other in cells if not set(cell) <= set(other)}
    assert set(K.skeleton(dim).cells()) == {other for other in cells if len(other) <= dim + 1}
    assert K.link(cell).join(build([cell])) == K.closed_star(cell)


@given(st.one_of(complexes(), st.just(RP2)), st.integers(0, 1))
def test_alexander_duality(K, spare):
    ground = [*K.vertices, *["spare"] * (spare or len(K.facets()) == 1)]
    dual, n, expected = K.alexander_dual(ground), len(ground), {}
    for d, orders in reduced(K).items():
        for order in orders:  # in cohomology, torsion is one degree higher
            expected.setdefault(n - 3 - d - (order > 0), []).append(order)
    assert primary(reduced(dual)) == primary(expected)
    assert dual.alexander_dual(ground) == K


FACTORS = [
    RP2,
    generate.klein_bottle(),
    presentation_complex("a" * 6),
    generate.sphere(0),
    RP2.link((0, 1, 5)),
]


@pytest.mark.parametrize(("K", "L"), [(K, L) for K in FACTORS for L in (RP2, FACTORS[3], FACTORS[4])])
def test_the_kuenneth_formula_for_joins(K, L):
    expected = {}
    for (i, first), (j, second) in product(reduced(K).items(), reduced(L).items()):
        for a, b in product(first, second):
            expected.setdefault(i + j + 1, []).append(gcd(a, b))
            expected.setdefault(i + j + 2, []).extend([gcd(a, b)] * bool(a and b))
    assert primary(reduced(K.join(L))) == primary(expected)


@given(st.one_of(facet_lists(count=8).map(build), st.just(RP2)))
def test_the_nerve_theorem_and_the_order_complex_of_the_faces(K):
    betti, torsion = oracles.integer_homology(K)
    expected = {d: [0] * (b - (d == 0)) + list(torsion[d]) for d, b in enumerate(betti)}
    assert primary(reduced(generate.nerve(K.facets()))) == primary(expected)
    assert generate.order_complex(K) == generate.barycentric_subdivision(K)


def test_the_complex_without_vertices():
    empty = RP2.link((0, 1, 5))
    assert (empty.dim, empty.f_vector, len(empty), empty.cells(), empty.vertices) == (-1, (), 0, [], ())
    assert (str(homology(empty, reduced=True)), str(homology(empty))) == ("H-1 = Z", "0")
    assert empty == generate.sphere(2).alexander_dual() and empty.alexander_dual(range(4)) == generate.sphere(
        2
    )
    assert homology(RP2, relative_to=empty).torsion[1] == (2,) and RP2.link(()) == RP2
    assert "betti_minus_one=1" in repr(homology(empty, reduced=True))
    for function in (match, morsedb.describe, morsedb.to_networkx):
        refused("has no vertices", function, empty)
    refused("not even the empty one", generate.simplex(2).alexander_dual)
    refused("lacks 5", RP2.alexander_dual, range(5))


def test_vertices_that_are_tuples_and_sets():
    K = build([[(0, 1), frozenset({2, 1}), "a"]], coordinates={(0, 1): [0], frozenset({1, 2}): [1], "a": [2]})
    assert K.vertices == ("(0, 1)", "a", "frozenset({1, 2})") and [(0, 1), {1, 2}] in K
    assert K.link([(0, 1)]).coordinates.tolist() == [[2], [1]] and K.link("a").dim == 1
    assert RP2.join(RP2).link([(0, 0), (0, 1), (0, 5)]).vertices == tuple(f"(1, {v})" for v in range(6))
    refused("two vertices are called", build, [[(0, 1), "(0, 1)"]])


@pytest.mark.filterwarnings("ignore:.*named nodes by their text")
def test_a_graph_that_is_read_keeps_the_text_of_its_nodes():
    nodes = [frozenset({8, 1}), (np.int64(0), 1)]
    assert set(morsedb.read(nx.Graph([nodes])).vertices) == set(map(str, nodes))


def test_subcomplexes_of_cubes():
    square = CubicalComplex.from_mask(np.ones((3, 3), bool))
    assert homology(square.deletion(4)).betti == (1, 1) and square.closed_star(0).f_vector == (4, 4, 1)
    assert isinstance(square.skeleton(1), CubicalComplex) and homology(square.skeleton(1)).betti == (1, 4)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=12))
def test_graphs_and_posets_agree_with_brute_force(edges):
    graph = nx.Graph(edges)
    subsets = closure([list(graph)])
    independent = {subset for subset in subsets if not graph.subgraph(subset).number_of_edges()}
    assert set(generate.independence_complex(graph).cells()) == independent
    for form in (edges, graph.edges, graph.edges(data=True), nx.MultiGraph(edges).edges):
        assert set(generate.independence_complex(form).cells()) == independent
    order = nx.DiGraph(map(sorted, edges))
    chains = {
        subset for subset in subsets if all(nx.has_path(order, *pair) for pair in combinations(subset, 2))
    }
    assert set(generate.order_complex(order).cells()) == chains
    assert generate.order_complex(nx.to_dict_of_lists(order.reverse())) == generate.order_complex(order)


def test_families_agree_with_their_definitions():
    assert generate.chessboard(2, 4) == build([(a, 4 + b) for a, b in permutations(range(4), 2)])
    assert generate.chessboard(1, 5).f_vector == (5,) and generate.matching_complex(3).f_vector == (3,)
    edges = list(combinations(range(6), 2))
    perfect = [rows for rows in combinations(range(15), 3) if len({v for i in rows for v in edges[i]}) == 6]
    assert generate.matching_complex(6) == build(perfect)
    assert reduced(generate.independence_complex(nx.cycle_graph(9))) == {2: [0, 0]}  # Kozlov
    assert generate.nerve({(0, 1): RP2.closed_star(0), "b": [], "c": {5}}).facets() == [("(0, 1)", "c")]


@pytest.mark.parametrize(
    ("words", "function", "arguments"),
    [
        ("both below and above", generate.order_complex, [[(1, 2, 3), (3, 1)]]),
        ("a set has no order", generate.order_complex, [[{1, 2}]]),
        ("pass a DiGraph", generate.order_complex, [nx.path_graph(3)]),
        ("entry 1 of the graph has 3", generate.independence_complex, [[(1, 2, 3)]]),
        ("take its skeleton", generate.independence_complex, [RP2]),
        ("set 1: 'ab' is not a list", generate.nerve, [["ab"]]),
        ("can mean several things", generate.nerve, [np.eye(3, dtype=bool)]),
        ("can mean several things", generate.order_complex, [np.triu(np.ones((5, 5), int))]),
        ("if it is padding", generate.order_complex, [[(1, 2, 3), (1, 4, None)]]),
        ("a facet of 3000 vertices", generate.independence_complex, [nx.path_graph(9000)]),
        ("limit", generate.chessboard, [12, 12]),
        ("limit", generate.chessboard, [2, 10**6]),
        ("limit", generate.matching_complex, [10**9]),
        ("limit", generate.independence_complex, [nx.path_graph(200)]),
        ("limit", generate.order_complex, [[range(10**4)]]),
        ("limit", generate.nerve, [[{0}] * 40]),
        ("limit", generate.torus(2, 6).alexander_dual, []),
        ("limit", generate.torus(2, 50).join, [generate.torus(2, 50)]),
        ("is not a cell", RP2.link, [(0, 1, 2)]),
    ],
)
def test_bad_input_is_refused(words, function, arguments):
    refused(words, function, *arguments)


def test_the_command(tmp_path):
    morsedb.export(RP2, rp2 := tmp_path / "rp2.txt")
    rows = saved(tmp_path, "3 1\n1 2\n3\n")
    for arguments, expected in {
        ("chessboard", "--m", 2, "--n", 3): generate.chessboard(2, 3),
        ("matching-complex", "--n", 5): generate.matching_complex(5),
        ("link", "--of", rp2, "--cell", "5"): build([(i, (i + 1) % 5) for i in range(5)]),
        ("closed-star", "--of", rp2, "--cell", "1,0"): RP2.closed_star((0, 1)),
        ("deletion", "--of", rp2, "--cell", "0"): RP2.deletion(0),
        ("skeleton", "--of", rp2, "--dim", 1): build(combinations(range(6), 2)),
        ("join", "--of", rp2, "--of", rows): RP2.join(build([(1, 3), (1, 2)])),
        ("alexander-dual", "--of", rows, "--ground", "1,2,3,4"): build([(1, 2, 3), (1, 4)]),
        ("independence-complex", "--of", rows): build([(1,), (2, 3)]),
        ("order-complex", "--of", rows): build([(1, 2, 3)]),
        ("nerve", "--of", rows): build([(0, 1), (0, 2)]),
    }.items():
        done = run_cli("generate", *arguments, "--out", tmp_path / "made.json")
        assert done.returncode == 0 and morsedb.read(tmp_path / "made.json") == expected, done.stderr
    done = run_cli("generate", "link", "--of", rp2, "--cell", "0,1,5", "--out", "-")
    assert done.returncode == 1 and "Z in degree -1" in done.stderr


# The ranks follow from formulas of Bouc, and of Friedman and Hanlon. The torsion is published too, and agrees
# with GUDHI modulo 3. benchmarks/sections/torsion.py has the next chessboard.
@pytest.mark.parametrize(
    ("arguments", "cells", "groups"),
    [
        ([7], 231, "0, Z/3, Z^20"),
        ([9], 2_619, "0, 0, Z^42 + (Z/3)^8, Z^70"),
        ([11], 35_695, "0, 0, 0, Z^1188 + (Z/3)^45, Z^252"),
        ([12], 140_151, "0, 0, 0, (Z/3)^56, Z^12440, 0"),
        ([5, 5], 1_545, "0, 0, Z/3, Z^56, 0"),
        ([6, 6], 13_326, "0, 0, 0, Z^25 + (Z/3)^10, Z^210, 0"),
        ([7, 7], 130_921, "0, 0, 0, 0, Z^588 + (Z/3)^66, Z^792, 0"),
    ],
)
def test_published_groups(arguments, cells, groups):
    K = (generate.matching_complex if len(arguments) == 1 else generate.chessboard)(*arguments)
    assert (len(K), str(homology(K, reduced=True))) == (cells, groups)


def test_the_lowest_groups_of_larger_complexes():
    assert str(homology(generate.matching_complex(13), dim=3)) == "H3 = Z/3"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "bound"), [([12], 1 + 12_440 + 2 * 56), ([7, 7], 1 + 588 + 792 + 2 * 66)]
)
def test_the_lower_bound_uses_exact_homology(arguments, bound):
    K = (generate.matching_complex if len(arguments) == 1 else generate.chessboard)(*arguments)
    quality = assess(match(K))
    assert (quality.lower_bound, quality.reason) == (bound, "the Morse inequalities with torsion")
    assert quality.gap <= 10
