"""Interfaces in scipy, pairs as indices, and a user's function as an algorithm."""

import json
import pickle
import sys
from functools import partial

import numpy as np
import oracles
import own
import pytest
from hypothesis import given, settings
from samples import build, complexes
from scipy.sparse.csgraph import connected_components
from support import arrows_of, is_morse_matching, oriented_hasse, python_steps, run_cli

import morsedb
from morsedb import Matching, MatchingError, MorseDBError, assess, generate, match

CIRCLE = build([(1, 2), (2, 3), (1, 3)])
ROUND = [((1,), (1, 2)), ((2,), (2, 3)), ((3,), (1, 3))]


@settings(max_examples=30)
@given(complexes())
def test_an_interface_is_the_oriented_hasse_graph_and_has_no_cycle(K):
    m = match(K, "frontier", seed=1)
    whole = oriented_hasse(K.cells(), m.pairs())
    for d in range(1, K.dim + 1):
        A = m.interface(d)
        assert arrows_of(K, d, A) == set(whole.subgraph(K.cells(d - 1) + K.cells(d)).edges)
        assert connected_components(A, connection="strong")[0] == A.shape[0]


@pytest.mark.parametrize("dim", [0, 2, -1, 1.0, True, None, "1"])
def test_an_interface_that_is_not_there(dim):
    with pytest.raises(MorseDBError, match="has the interfaces 1 to 1"):
        match(CIRCLE).interface(dim)
    with pytest.raises(MorseDBError, match="has the interfaces 1 to 1"):
        Matching.from_indices(CIRCLE, {dim: ([], [])})


@settings(max_examples=40)
@given(complexes())
def test_break_cycles_is_algorithm_1_on_scipys_maximum_matching(K):
    indices = own.scipys_matching(K)
    pairs = own.pairs_of(K, indices)
    assert len(pairs) == oracles.maximum_matching_size(K.cells())
    m = Matching.from_indices(K, indices, algo="mine", break_cycles=True)
    assert sorted(m.pairs()) == oracles.frontier_edges(K.cells(), pairs)
    assert is_morse_matching(set(K.cells()), m.pairs())
    assert Matching.from_pairs(K, pairs, break_cycles=True).pairs() == m.pairs()
    assert m.algo == "mine" and assess(m).guarantee is None


def test_a_million_pairs_take_no_python_loop():
    def steps(n):
        path, indices = build(np.arange(n)[:, None] + [0, 1]), {1: (np.arange(1, n + 1), np.arange(n))}
        assert Matching.from_indices(path, indices).critical_vector == (1, 0)
        return python_steps(lambda: Matching.from_indices(path, indices))

    assert steps(1_000_000) < 2 * steps(10)


@pytest.mark.parametrize(
    ("make", "cells", "cycle"),
    [
        (lambda: Matching.from_pairs(CIRCLE, ROUND), None, [*sum(ROUND, ()), (1,)]),
        (lambda: Matching.from_indices(CIRCLE, {1: ([0, 1, 2], [0, 2, 1])}), None, [*sum(ROUND, ()), (1,)]),
        (lambda: Matching.from_indices(CIRCLE, {1: ([0, 0], [0, 1])}, break_cycles=True), [(1,)], []),
        (lambda: Matching.from_indices(CIRCLE, {1: ([0], [2])}, break_cycles=True), [(1,), (2, 3)], []),
        (lambda: Matching.from_pairs(CIRCLE, [((1,), (2, 3))]), [(1,), (2, 3)], []),
        (lambda: Matching.from_pairs(CIRCLE, [((1,), (1, 9))]), [(1, 9)], []),
        (lambda: match(CIRCLE, lambda K: Matching.from_pairs(K, ROUND)), None, [*sum(ROUND, ()), (1,)]),
        (
            lambda: morsedb.compare([CIRCLE], lambda K: Matching.from_pairs(K, ROUND)),
            None,
            [*sum(ROUND, ()), (1,)],
        ),
    ],
)
def test_the_error_holds_the_cells_or_the_cycle(make, cells, cycle):
    with pytest.raises(MatchingError) as raised:
        make()
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.cells, error.cycle, str(error)) == (cells or cycle[:-1], cycle, str(raised.value))


def test_a_long_cycle_is_whole_as_data_and_short_as_text():
    ring = build([(i, (i + 1) % 1000) for i in range(1000)])
    with pytest.raises(MatchingError, match="2,000 cells in all") as raised:
        own.unrepaired(ring)
    assert set(raised.value.cycle) == set(ring.cells()) and len(str(raised.value)) < 500


@pytest.mark.parametrize(
    ("indices", "message"),
    [
        ([([0], [0])], "expected a dict"),
        ({1: [0, 1, 2]}, "two arrays"),
        ({1: ([0, 1], [0])}, "2 facets, but 1 cofacets"),
        ({1: ([0.0], [0])}, "integers"),
        ({1: ([True, False], [0, 1])}, "integers"),
        ({1: ([[0]], [[0]])}, "flat array"),
        ({1: ([0], [3])}, r"cofacets of interface 1 are indices into cells\(1\), from 0 to 2, and one is 3"),
        ({1: ([0], [-1])}, "leave out the cells that are not matched"),
        ({1: (np.array([2**64 - 1], np.uint64), [0])}, "facets of interface 1 are indices"),
    ],
)
def test_bad_indices(indices, message):
    with pytest.raises(MorseDBError, match=message):
        Matching.from_indices(CIRCLE, indices)


def test_a_function_has_its_own_name_and_no_guarantee():
    def borrowed(K):
        return match(build(K.facets()), "minfacet", trace=True)

    def minfacet(K):
        return match(K, "minfacet")

    K = generate.torus(3)
    for function, name in [(borrowed, "borrowed"), (minfacet, "own-minfacet")]:
        m = match(K, function)
        assert (m.algo, m.trace, assess(m).guarantee) == (name, None, None) and m.complex is K
        assert m.pairs() == match(K, "minfacet").pairs()
    assert match(K, partial(match, algo="naive")).algo == "match(algo='naive')"


def test_a_run_claims_a_seed_only_if_the_function_takes_it():
    seen = []

    def seeded(K, seed, time_limit=7):
        seen.append((seed, time_limit))
        return own.repaired(K)

    assert (match(CIRCLE, seeded).seed, match(CIRCLE, seeded, 3, 0.5).seed) == (None, 3)
    assert seen == [(None, 7), (3, 0.5)]
    with pytest.warns(UserWarning, match="ignores the seed"):
        assert match(CIRCLE, own.repaired, seed=3).seed is None
        assert match(CIRCLE, partial(seeded, seed=4), seed=3).algo == "seeded(seed=4)"
    assert seen[-1] == (4, 7)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda K: own.scipys_matching(K), {}, "returned dict, and not a Matching"),
        (lambda K: match(generate.sphere(2)), {}, "another complex"),
        (lambda K: 1 / 0, {}, r"ZeroDivisionError: division by zero \(test_own_algorithms.py, line"),
        (lambda K: sys.exit(), {}, "failed: SystemExit"),
        (own.repaired, {"trace": True}, "keep a trace, not repaired"),
        (own.repaired, {"linear": True}, "linear-time variant"),
        (7, {}, "no algorithm 7"),
    ],
)
def test_a_function_that_fails(function, options, message):
    with pytest.raises(MorseDBError, match=message):
        match(CIRCLE, function, **options)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "circle.txt").write_text("1 2\n2 3\n1 3\n")
    (tmp_path / "ideas").mkdir()
    for path in ("here.py", "ideas/there.py", "json.py"):
        (tmp_path / path).write_text(
            "import morsedb\nprint(1)\n"
            "def none(K):\n    print(2)\n    return morsedb.Matching.from_pairs(K, [])\n"
        )
    (tmp_path / "needy.py").write_text("\nimport not_installed\n")
    (tmp_path / "broken.py").write_text("def f(:\n")
    yield tmp_path
    for name in ("here", "there"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("algo", ["here:none", "ideas/there.py:none"])
def test_the_command_imports_the_function_that_it_is_given(folder, algo):
    report = json.loads(run_cli("match", "--file", "circle.txt", "--algo", algo, "--json", cwd=folder).stdout)
    assert (report["algo"], report["critical_vector"], report["guarantee"]) == ("none", [3, 3], None)


@pytest.mark.parametrize(
    ("algo", "message"),
    [
        ("here", "or name your own as module:function"),
        ("here:other", "here has no function called other"),
        ("absent:f", "there is no module absent"),
        ("absent.py:f", "absent.py is not a file"),
        ("needy:f", "No module named 'not_installed' (needy.py, line 2)"),
        ("broken:f", "cannot import broken: SyntaxError"),
        ("json:none", "give json.py another name"),
    ],
)
def test_a_function_that_cannot_be_imported(folder, algo, message):
    done = run_cli("match", "--algo", algo, cwd=folder, env={"MORSEDB_HOME": str(folder / "home")})
    assert done.returncode and message in done.stderr


@pytest.mark.parametrize("command", ["compare", "survey"])
def test_what_a_function_prints_stays_out_of_the_result(folder, command):
    done = run_cli(
        command, "circle.txt", "--algo", "here:none", "--json", cwd=folder, env={"MORSEDB_HOME": "home"}
    )
    assert json.loads(done.stdout) and done.stderr.split()[:2] == ["1", "2"]
