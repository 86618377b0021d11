"""Shapes on which work once grew faster than the job. Work is counted here, and timed in the benchmarks."""

import subprocess
import sys
import warnings

import gudhi
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import at_the_threshold, build, complexes, copies, glued, porous_mesh, presentation_complex
from support import PATIENCE, is_morse_matching, python_steps
from test_optimality import hat_on_a_sphere, small

import morsedb
from morsedb import Matching, assess, generate, homology, match
from morsedb.algorithms.algebra import smith
from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.bounds import homology_bound, lower
from morsedb.algorithms.bounds.homology_bound import HOMOLOGY_BOUND, HomologyBound
from morsedb.algorithms.search import auto, search_thread
from morsedb.core.complexes.complex import cells_of
from morsedb.core.matching import gradient_of
from morsedb.core.runtime import threads


@pytest.mark.parametrize("apex", [-1, 1000])
@pytest.mark.parametrize("algorithm", ["coreduction", "reduction"])
def test_peeling_passes_a_hub(apex, algorithm):
    cone = build([(apex, i, (i + 1) % 1000) for i in range(1000)])
    assert match(cone, algorithm).critical_vector == (1, 0, 0)


def test_generators_of_many_summands_take_linear_work():
    def steps(n):
        K = build(copies(generate.projective_plane(), n).facets() + moore)
        assert homology(K, generators=True).torsion[1] == (2,) * (n - 1) + (6,)
        return python_steps(lambda: homology(K, generators=True))

    moore = presentation_complex("aaa").facets()
    assert steps(2000) < 11 * steps(200)


@pytest.mark.parametrize(
    ("head", "row", "label"),
    [
        ("", "v{} v{} v{}", "v{}"),
        ("# a banner\nid,a,b,c\n", '0,"n {}","n {}","n {}",', "n {}"),
        ("", "é{}\té{}\té{}", "é{}"),
    ],
)
@pytest.mark.slow
def test_text_labels_cost_no_python_for_each_line(tmp_path, head, row, label):
    def steps(n):
        (path := tmp_path / "strip.txt").write_text(
            head + "".join(row.format(i, i + 1, i + 2) + "\n" for i in range(n)), encoding="utf-8"
        )
        assert morsedb.read(path) == build([[label.format(i + j) for j in range(3)] for i in range(n)])
        return python_steps(lambda: morsedb.read(path))

    with warnings.catch_warnings(action="ignore"):
        # Choosing the delimiter looks at up to 2,000 lines, and a few comprehensions at each label.
        assert steps(39_000) - steps(3_900) < 6 * 35_100


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.slow
def test_homology_over_a_field_stays_sparse():
    # Not getrusage, whose peak starts from that of the parent.
    code = r"""
import morsedb.algorithms.algebra.blocks, re
morsedb.algorithms.algebra.blocks._BRIEF = 2**62
for n in (300, 100):
    betti = morsedb.homology(morsedb.generate.linial_meshulam(n, 2, 2.75 / n), field=11).betti
print(*betti)
print(re.search(r"VmHWM:\s*(\d+) kB", open("/proc/self/status").read())[1])
"""
    homology(at_the_threshold(100), field=11)  # compiling takes memory too
    *betti, peak = map(int, subprocess.check_output([sys.executable, "-c", code]).split())
    # GUDHI would take far too long on the larger one.
    tree = gudhi.SimplexTree()
    for facet in at_the_threshold(100).facets():
        tree.insert(facet)
    tree.compute_persistence(11, persistence_dim_max=True)
    assert betti == tree.betti_numbers()
    assert peak < 550_000


def test_a_bound_beyond_its_budget_is_weaker_proved_and_repeatable(monkeypatch):
    monkeypatch.setattr(homology_bound, "_DENSE_WORK", 0)
    first, again = (assess(match(at_the_threshold(170), "reduction")) for _ in range(2))
    K = at_the_threshold(170)
    assert first == again and "weakened" in first.reason and not first.optimal
    assert 2 - K.euler_characteristic <= first.lower_bound <= sum(oracles.betti_mod_2(K))
    assert first.ratio == (len(K) - sum(first.critical_vector)) / (len(K) - first.lower_bound)


def test_exact_homology_restores_the_full_bound(monkeypatch):
    monkeypatch.setattr(homology_bound, "Budget", lambda _: Budget(0))
    m = match(generate.suspension(presentation_complex("aaabbb", "aaa", "bbbbbb")), "naive")
    assert "weakened" in assess(m).reason
    homology(m.complex)
    assert (assess(m).lower_bound, assess(m).reason) == (6, "the Morse inequalities with torsion")


def test_a_bound_with_too_few_components_stays_true():
    K = presentation_complex("aaaaaBABA", "bbbBABA")
    cells_of(K).known.facts[HOMOLOGY_BOUND] = HomologyBound((0, -1, 0), ((), (), ()), False)
    bound = lower.lower_bound(cells_of(K), gradient_of(match(K, "naive")))
    assert bound.pairs[2] == K.f_vector[2] - 2  # as in the optimal (1, 2, 2)


@pytest.mark.parametrize("way", ["sizes", "modulo 2"])
@pytest.mark.slow
def test_the_weaker_bounds_agree_with_brute_force(way, monkeypatch):
    def refuse(*_):
        raise OverBudgetError

    if way == "sizes":
        monkeypatch.setattr(homology_bound, "Budget", lambda _: Budget(0))
    monkeypatch.setattr(smith, "invariant_factors", refuse)
    weakened = tight = 0
    for seed in range(80):
        optimum = oracles.fewest_critical_cells(small(seed).cells())
        for m in (Matching.from_pairs(small(seed), []), match(small(seed), "naive", seed)):
            quality = assess(m)
            assert quality.lower_bound <= optimum and 0 <= quality.ratio <= 1, seed
            weakened += "weakened" in quality.reason
            tight += "weakened" in quality.reason and quality.lower_bound == optimum
    assert weakened > 40 and tight > 20


def test_a_weak_bound_is_tried_again_through_a_far_better_matching():
    K = glued(generate.projective_plane(), generate.torus(), 1)
    cells_of(K).known.facts[HOMOLOGY_BOUND] = HomologyBound((1, 1, 0), ((), (), ()), False, through=100)
    quality = assess(match(K, "minfacet"))
    assert (quality.lower_bound, quality.reason) == (6, "the Morse inequalities with torsion")


@pytest.mark.parametrize("seed", range(3))
def test_auto_mends_a_large_mesh_where_it_is_wrong(seed, monkeypatch):
    K = porous_mesh(20, seed)
    fewest = sum(oracles.gudhi_betti(K, 2))
    assert min(sum(match(K, algo).critical_vector) for algo in ("coreduction", "reduction")) > fewest
    monkeypatch.setattr(search_thread, "restarts", lambda *_: pytest.fail("it searched the whole mesh"))
    assert sum(match(K).critical_vector) == fewest


@pytest.mark.slow
def test_auto_stops_on_a_large_complex_when_it_has_stopped_gaining(monkeypatch):
    K = build([*hat_on_a_sphere().facets(), *generate.torus(2, 100).facets()])
    advance, spent = search_thread.SearchThread.advance, []
    monkeypatch.setattr(
        search_thread.SearchThread, "advance", lambda *args: spent.append(advance(*args)) or spent[-1]
    )
    m = match(K)
    assert (m.critical_vector, assess(m).gap) == ((2, 3, 3), 2)
    assert is_morse_matching(set(K.cells()), m.pairs())
    assert 0 < sum(spent) < auto._EFFORT / 3


def test_a_timed_search_does_not_wait_for_its_bound(monkeypatch):
    def endless(*_):
        threads.sleep(PATIENCE)
        pytest.fail("the bound was waited for")

    K = at_the_threshold(200)
    with monkeypatch.context() as patch:
        patch.setattr(homology_bound, "_within_budget", endless)
        quality = assess(match(K, time_limit=0.2))
    assert "weakened" in quality.reason and not quality.optimal
    # A later report is not held to that limit.
    assert 2 - K.euler_characteristic == quality.lower_bound <= assess(match(K, "minfacet")).lower_bound


@settings(max_examples=40)
@given(complexes(), st.sampled_from(["naive", "minfacet"]))
def test_a_bound_with_no_work_is_below_the_betti_numbers(K, algo):
    late = Matching(K, gradient_of(match(K, algo, seed=1)).out_of_time(True))
    quality, betti = assess(late), sum(oracles.integer_homology(K)[0])
    assert quality.lower_bound <= betti and ("weakened" in quality.reason or quality.lower_bound == betti)


def test_a_quick_bound_outlasts_a_short_limit(monkeypatch):
    monkeypatch.setattr(auto, "_BOUND_SECONDS", PATIENCE)
    quality = assess(match(copies(generate.sphere(1), 3000), time_limit=0))
    assert (quality.lower_bound, quality.optimal) == (6000, True)


def test_ctrl_c_in_a_bound_after_the_limit_keeps_the_matching(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(auto, "_BOUND_SECONDS", PATIENCE)
    monkeypatch.setattr(lower, "lower_bound", interrupt)
    assert match(copies(generate.sphere(1), 3000), time_limit=0).critical_vector == (3000, 3000)
