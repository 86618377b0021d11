"""The trace of the paper's algorithms, held to the paper's definitions and to its counting argument."""

import json
from collections import Counter
from fractions import Fraction
from itertools import groupby

import networkx as nx
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import at_the_threshold, build, complexes, random_pure
from support import facets_of, oriented_hasse, run_cli

import morsedb
from morsedb import MorseDBError, generate, match
from morsedb.algorithms.options import LINEAR, TRACED

DENSE = [random_pure(12, 2, 60, 1), random_pure(9, 3, 60, 2), random_pure(9, 4, 50, 3), at_the_threshold(30)]


def pair(edge):
    return edge["facet"], edge["cofacet"]


def grouped(trace, key="component"):
    return [list(edges) for number, edges in groupby(trace, lambda edge: edge[key]) if number is not None]


@pytest.mark.parametrize(("algo", "linear"), [(a, False) for a in TRACED] + [(a, True) for a in LINEAR])
@settings(max_examples=25)
@given(K=complexes(), seed=st.none() | st.integers(0, 9))
def test_the_result_is_the_same_and_is_the_edges_that_are_not_backward(algo, linear, K, seed):
    plain, m = (match(K, algo, seed, linear=linear, trace=trace) for trace in (False, True))
    assert plain.trace is None and m.pairs() == plain.pairs()
    assert sorted(pair(edge) for edge in m.trace if edge["role"] != "backward") == sorted(m.pairs())
    assert all(e["facet"] in facets_of(e["cofacet"]) and e["dim"] == len(e["facet"]) for e in m.trace)
    components = grouped(m.trace)
    assert [first["component"] for first, *_ in components] == list(range(1, len(components) + 1))
    for first, *rest in components:
        allowed = {"tree": {"tree"}, "seed": {"forward", "backward"}}[first["role"]]
        assert {edge["role"] for edge in rest} <= allowed
    if algo in ("naive", "frontier"):
        assert len({cell for edge in m.trace for cell in pair(edge)}) == 2 * len(m.trace)
        assert len(m.trace) == oracles.maximum_matching_size(K.cells())


@pytest.mark.parametrize("algo", ["frontier", "interface", "minfacet"])
def test_exactly_the_backward_edges_would_close_a_cycle(algo):
    roles = Counter()
    for K in DENSE:
        for component in grouped(match(K, algo, seed=1, trace=True).trace):
            kept = {}
            for edge in component if component[0]["role"] == "seed" else ():
                roles[edge["role"]] += 1
                assert not kept or any(edge["facet"] in facets_of(cofacet) for cofacet in kept.values())
                tried = kept | dict([pair(edge)])
                is_acyclic = nx.is_directed_acyclic_graph(oriented_hasse(tried.values(), tried.items()))
                assert is_acyclic == (edge["role"] != "backward")
                kept = tried if is_acyclic else kept
    assert min(roles["backward"], roles["forward"]) > 5


@pytest.mark.parametrize("algo", ["frontier", "interface", "minfacet"])
def test_the_frontier_edges_argument(algo):
    """F / (F + B + Z) is at least (d + 1) / (d^2 + d + 1), from the base case on."""
    steps = 0
    for K in DENSE:
        for component in grouped(match(K, algo, seed=2, trace=True).trace):
            if component[0]["role"] == "tree":
                continue
            d, forward, reached = component[0]["dim"], 0, {component[0]["facet"]}
            waiting = {edge["facet"] for edge in component}
            base = len(waiting.intersection(facets_of(component[0]["cofacet"])))
            for step, edge in enumerate(component, 1):
                if edge["role"] != "backward":
                    forward += 1
                    reached |= waiting.intersection(facets_of(edge["cofacet"]))
                if step >= base:
                    steps += 1
                    assert Fraction(forward, len(reached)) >= Fraction(d + 1, d * d + d + 1)
            assert reached == waiting and (d != 2 or Fraction(forward, len(component)) >= Fraction(5, 11))
    assert steps > 300


def test_naive_reverses_the_leading_edges_of_each_seed():
    for K in DENSE:
        components = grouped(match(K, "naive", seed=1, trace=True).trace)
        for seed, *rest in components:
            assert all(e["role"] == "backward" and e["facet"] in facets_of(seed["cofacet"]) for e in rest)
        assert 1 < max(map(len, components)) <= K.dim + 1


def test_interface_starts_from_a_maximum_matching_of_what_is_left():
    added = 0
    for K in DENSE:
        trace = match(K, "interface", seed=1, trace=True).trace
        for d in range(2, K.dim + 1):
            taken = {e["cofacet"] for e in trace if e["dim"] == d - 1 and e["role"] != "backward"}
            left = nx.Graph((f, c) for c in K.cells(d) for f in facets_of(c) if f not in taken)
            size = len(nx.bipartite.maximum_matching(left, K.cells(d) & left.nodes.keys())) // 2
            assert sum(edge["dim"] == d and not edge["added"] for edge in trace) == size
        added += sum(edge["added"] for edge in match(K, "interface", linear=True, trace=True).trace)
    assert added > 0


def test_min_facet_components_are_those_of_the_definition():
    largest = 0
    for K in DENSE:
        trace = match(K, "minfacet", seed=1, trace=True).trace
        deleted = {edge["cofacet"] for edge in trace if edge["role"] == "tree"}
        for edges in grouped(trace, "min_facet_component"):
            left = {cell: set(facets_of(cell)) - deleted for cell in K.cells(edges[0]["dim"])}
            least = min(filter(None, map(len, left.values())))
            graph = nx.Graph((c, f) for c, facets in left.items() if len(facets) == least for f in facets)
            cells = nx.node_connected_component(graph, edges[0]["cofacet"])
            assert all(set(pair(edge)) <= cells for edge in edges)
            deleted |= cells - left.keys() | {e["cofacet"] for e in edges if e["role"] != "backward"}
            largest = max(largest, len(edges))
    assert largest > 5


def test_each_spanning_tree_is_a_component():
    two = build(
        [
            *generate.sphere(2).facets(),
            *((a + 5, b + 5, c + 5) for a, b, c in generate.sphere(2).facets()),
            (20,),
        ]
    )
    trace = match(two, "interface", trace=True).trace
    assert [(edges[0]["dim"], len(edges)) for edges in grouped(trace)] == [(1, 3), (1, 3), (2, 3), (2, 3)]
    assert {edge["role"] for edge in trace} == {"tree"}


def test_the_labels_change_no_answer_where_searches_are_long():
    """At this size a component is labelled several times. The plain search here prunes nothing."""
    trace = match(at_the_threshold(110), "frontier", seed=1, trace=True).trace
    component = max(grouped(trace), key=len)
    kept = {}
    for edge in component:
        seen, stack = set(), [f for f in facets_of(edge["cofacet"]) if f != edge["facet"]]
        while stack and edge["facet"] not in seen:
            if (cell := stack.pop()) not in seen:
                seen.add(cell)
                stack += kept.get(cell, ())
        assert (edge["facet"] in seen) == (edge["role"] == "backward")
        if edge["role"] != "backward":
            kept[edge["facet"]] = facets_of(edge["cofacet"])
    assert len(component) - len(kept) > 500


def test_other_algorithms_keep_no_trace():
    with pytest.raises(MorseDBError, match="keep a trace, not auto"):
        match(generate.sphere(1), trace=True)


def test_the_command_prints_the_trace(tmp_path):
    morsedb.export(K := DENSE[0], path := tmp_path / "dense.txt")
    command = ["match", "--file", path, "--algo", "frontier", "--trace"]
    trace = match(K, "frontier", trace=True).trace
    assert json.loads(run_cli(*command, "--json").stdout)["trace"] == json.loads(json.dumps(trace))
    roles = Counter(edge["role"] for edge in trace if edge["dim"] == 2)
    counts = [2, roles["seed"], roles["seed"], roles["forward"], roles["backward"], 0]
    assert run_cli(*command).stdout.splitlines()[-1].split() == list(map(str, counts))
    assert run_cli("match", "--file", path, "--trace").returncode == 2
