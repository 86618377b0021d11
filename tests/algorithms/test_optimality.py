"""auto, exact and the lower bounds. A false claim of optimality is the worst fault there can be."""

import random
import signal
import subprocess
import sys
from itertools import combinations
from statistics import mean

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import (
    build,
    complexes,
    copies,
    from_corpus,
    glued,
    presentation_complex,
    random_pure,
    relabelled,
)
from support import EXPECTED, PATIENCE, TRIANGULATIONS, certified, is_morse_matching, needs_corpus

import morsedb
from morsedb import Matching, assess, generate, match
from morsedb.algorithms.bounds import lower
from morsedb.algorithms.bounds.cores import cores
from morsedb.algorithms.gradients.random_walk import walk
from morsedb.algorithms.gradients.rng import random_state
from morsedb.algorithms.search import auto
from morsedb.algorithms.search.integer_program import IntegerProgram
from morsedb.algorithms.search.removals import Removals
from morsedb.algorithms.search.solver import Solver
from morsedb.core.complexes.complex import cells_of
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import gradient_of


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(auto, "_EFFORT", 1)
    monkeypatch.setattr(auto, "_SLICE", 100_000)


def hat_on_a_sphere():
    """Not perfect, although none of the bounds can tell."""
    return glued(generate.dunce_hat(), generate.sphere(2), 2)


def small(seed):
    """Random complexes, and dunce hats and projective planes with cells added and removed."""
    rng = random.Random(seed)
    if seed % 4 == 0:
        return build([rng.sample(range(6), rng.randint(1, 4)) for _ in range(rng.randint(1, 5))])
    if seed % 4 == 1:
        return random_pure(7, 2, rng.randint(10, 18), seed)
    base = (generate.dunce_hat if seed % 4 == 2 else generate.projective_plane)().facets()
    extra = rng.sample(list(combinations(range(9), 3)), rng.randint(0, 3))
    solid = [(*rng.choice(base), 9)] * rng.randint(0, 1)
    hollow = list(combinations((*rng.choice(base)[:2], 10, 11), 3)) * rng.randint(0, 1)
    return relabelled(build(rng.sample(base, len(base) - (seed % 5 == 0)) + extra + solid + hollow), seed)


def solve_unaided(K):
    """The integer program from the empty matching, with no bound to go on."""
    cells, best = cells_of(K), gradient_of(Matching.from_pairs(K, []))
    program = IntegerProgram(
        cells.hasse, lower.Bound(K.f_vector, (0, *K.f_vector[1:], 0), (0,) * (K.dim + 1), ())
    )
    while program.lower_bound < len(best.critical):
        if (found := program.improve(len(best.critical), None)) is not None:
            best = min(best, Gradient(cells.hasse, found), key=lambda gradient: len(gradient.critical))
    return program.lower_bound, len(best.critical)


@pytest.mark.slow
def test_exact_and_the_bounds_agree_with_brute_force(little_effort):
    reasons = set()
    for seed in range(80):
        K = small(seed)
        optimum = oracles.fewest_critical_cells(K.cells())
        # The empty matching makes every proof be tried.
        assert assess(Matching.from_pairs(K, [])).lower_bound <= optimum, seed
        quality = assess(match(K, "exact"))
        assert (sum(quality.critical_vector), quality.lower_bound, quality.optimal) == (
            optimum,
            optimum,
            True,
        )
        reasons.add(quality.reason.split("; ")[-1])
        assert solve_unaided(K) == (optimum, optimum), seed
    assert len(reasons) == 4 and "integer programming" in reasons


def test_above_the_bound_is_not_called_optimal_until_proved(little_effort):
    K = hat_on_a_sphere()
    assert oracles.fewest_critical_cells(K.cells()) == 4
    found = assess(match(K))
    assert (found.optimal, found.gap, found.lower_bound) == (False, 2, 2) and "best found" in str(found)
    assert str(assess(match(K, "exact"))) == "optimal (integer programming)"
    assert not assess(match(K, "exact", time_limit=0)).optimal


def test_the_exhaustive_search_agrees_with_brute_force(little_effort, monkeypatch):
    """From the empty matching, with the integer program idle and no bound but homology's."""
    monkeypatch.setattr(IntegerProgram, "improve", lambda *_: None)
    monkeypatch.setattr(lower, "lower_bound", lower.by_homology)
    flat = [K for K in map(small, range(80)) if K.dim == 2]
    twisted = [presentation_complex(*relators) for relators in (["aa", "bbb"], ["abaBAB"], ["aaA", "abA"])]
    decided = 0
    for K in [*flat, *twisted, generate.torus(), copies(generate.dunce_hat(), 2)]:
        search = auto.MatchingSearch(cells_of(K), None, PATIENCE)
        search.best = gradient_of(Matching.from_pairs(K, []))
        (solver := Solver(cells_of(K), search)).run()
        assert solver.proof.bound == len(search.best.critical) == oracles.fewest_critical_cells(K.cells())
        decided += solver.proof.bound > lower.by_homology(cells_of(K), search.best).total
    assert decided >= 10


def test_the_exhaustive_search_misses_no_perfect_matching():
    """Where a heuristic has found one, which the gradient's own check vouches for."""
    found = 0
    for seed in range(30, 70):
        m = match(generate.linial_meshulam(20, 2, 0.15, seed))
        hasse, partner = gradient_of(m).hasse, gradient_of(m).partner
        assert assess(m).optimal
        for core in (core for core in cores(hasse) if core[0] >= hasse.offsets[2]):
            search = Removals(hasse, core, core)
            while search.is_open:
                search.advance(100_000)
            assert search.least == len(search.removed) == np.count_nonzero(partner[core] < 0)
            found += search.least > 4
    assert found > 20


def test_exact_finishes_on_random_complexes(little_effort):
    K = generate.linial_meshulam(20, 2, 0.15, 298)
    quality = assess(match(K, "exact"))
    assert len(K) == 381 and quality.optimal and quality.reason == "exhaustive search"
    assert quality.lower_bound == sum(oracles.betti_mod_2(K)) + 2
    assert assess(match(generate.linial_meshulam(20, 2, 0.15, 20), "exact")).optimal


@settings(max_examples=60)
@given(complexes(), st.integers(0, 99))
def test_cancellation_keeps_a_gradient(K, seed):
    partner = gradient_of(match(K, "naive", seed)).partner.copy()
    before = np.flatnonzero(partner < 0)
    cancelled, _ = walk(
        cells_of(K).hasse, partner, before.copy(), len(K), 50_000, random_state(seed), bytearray(1)
    )
    m = Matching(K, Gradient(cells_of(K).hasse, partner))
    assert is_morse_matching(set(K.cells()), m.pairs())
    assert sum(m.critical_vector) == len(before) - 2 * cancelled >= assess(m).lower_bound


@pytest.mark.parametrize("seed", [None, 3])
def test_a_search_is_repeatable_and_beats_minfacet(little_effort, seed):
    first, again = (match(generate.linial_meshulam(14, 3, 0.28), seed=seed) for _ in range(2))
    assert first.pairs() == again.pairs()
    assert sum(first.critical_vector) < sum(match(first.complex, "minfacet", seed).critical_vector)


def test_ctrl_c_keeps_the_best_of_a_timed_search(tmp_path):
    morsedb.export(hat_on_a_sphere(), tmp_path / "hat.txt")
    command = [
        sys.executable,
        "-m",
        "morsedb",
        "match",
        "--file",
        tmp_path / "hat.txt",
        "--time-limit",
        str(PATIENCE),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("Best so far" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and "(1, 1, 2)" in out and "best found" in out


@pytest.mark.slow
def test_ctrl_c_in_the_solver_ends_cleanly(tmp_path):
    morsedb.export(generate.linial_meshulam(20, 4, 0.3), tmp_path / "hard.txt")
    command = [sys.executable, "-m", "morsedb", "match", "--file", tmp_path / "hard.txt", "--algo", "exact"]
    with subprocess.Popen(
        [*command, "--time-limit", str(PATIENCE)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert any("Solving the integer program" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and "best found" in out


@pytest.mark.parametrize(("n", "dim", "p", "least"), [(20, 4, 0.3, 0.988), (16, 6, 0.5, 0.998)])
@pytest.mark.slow
def test_random_complexes(n, dim, p, least):
    samples = (relabelled(generate.linial_meshulam(n, dim, p, seed), seed) for seed in range(5))
    assert mean(assess(match(K)).ratio for K in samples) >= least


@needs_corpus
@pytest.mark.parametrize("relabel", [None, 2])
def test_the_corpus(relabel):
    unproved = []
    for name in TRIANGULATIONS:
        facts = EXPECTED[name]
        if relabel and sum(facts["f_vector"]) > 100_000:
            continue
        K = from_corpus(name, relabel)
        best_known = sum(facts["best_known"]) if "best_known" in facts else len(K)
        if not (quality := assess(m := match(K))).optimal and "knot" in name:
            quality = assess(m := match(K, time_limit=PATIENCE))
        if not relabel and len(K) < 100_000:
            assert certified(m)["lower_bound"] == quality.lower_bound, name
        assert sum(quality.critical_vector) <= best_known, name
        unproved += [] if quality.optimal else [name.split("/")[1]]
    assert set(unproved) <= {"contractible_vertex-homogeneous", "hyperbolic_dodecahedral_space"}
