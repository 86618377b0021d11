from fractions import Fraction
from statistics import mean

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CLOSED_MANIFOLDS, build, complexes, from_corpus, glued, random_pure
from support import EXPECTED, TRIANGULATIONS, closure, facets_of, is_morse_matching, needs_corpus

import morsedb
from morsedb import Matching, MorseDBError, assess, generate, match
from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.algorithms.options import ALGORITHMS, LINEAR, PAPER
from morsedb.core.complexes.complex import cells_of

VARIANTS = [(algo, False) for algo in PAPER] + [(algo, True) for algo in LINEAR]


def pairs_of(K, partner):
    cells = K.cells()
    return [(cells[i], cells[j]) for i, j in enumerate(partner) if j > i]


@pytest.mark.parametrize(("algo", "linear"), VARIANTS)
@settings(max_examples=60)
@given(K=complexes(), seed=st.none() | st.integers(0, 99))
def test_acyclic_within_its_guarantee_and_the_morse_inequalities(algo, linear, K, seed):
    m = match(K, algo, seed, linear=linear)
    cells = closure(K.facets())
    assert is_morse_matching(cells, m.pairs())
    assert set(m.critical_cells()) == cells - {cell for pair in m.pairs() for cell in pair}

    surplus = 0
    for critical, betti in zip(m.critical_vector, oracles.gudhi_betti(K, 2), strict=True):
        surplus = critical - betti - surplus
        assert surplus >= 0
    assert surplus == 0

    quality = assess(m)
    rational = sum(oracles.integer_homology(K)[0])
    most = min(2 * oracles.maximum_matching_size(cells), len(K) - rational)
    assert quality.ratio == pytest.approx(2 * len(m.pairs()) / most if most else 1)
    assert quality.ratio >= (quality.guarantee or 0)


@given(complexes())
def test_maximum_matching_is_maximum(K):
    pairs = pairs_of(K, maximum_matching(cells_of(K).hasse))
    assert all(facet in facets_of(cofacet) for facet, cofacet in pairs)
    assert len({cell for pair in pairs for cell in pair}) == 2 * oracles.maximum_matching_size(K.cells())


@pytest.mark.parametrize(("vertices", "dim", "count"), [(12, 2, 60), (9, 3, 60), (9, 4, 50)])
def test_frontier_agrees_with_a_plain_reading(vertices, dim, count):
    reversed_edges = 0
    for seed in range(8):
        K = random_pure(vertices, dim, count, seed)
        start = pairs_of(K, maximum_matching(cells_of(K).hasse))
        pairs = match(K, "frontier").pairs()
        assert sorted(pairs) == oracles.frontier_edges(K.cells(), start)
        reversed_edges += len(start) - len(pairs)
    assert reversed_edges > 0


@given(complexes(), st.randoms(use_true_random=False))
def test_the_verifier_agrees_with_networkx(K, rng):
    edges = [(facet, cell) for cell in K.cells() for facet in facets_of(cell)]
    pairs, used = [], set()
    for edge in rng.sample(edges, len(edges)):
        if used.isdisjoint(edge):
            pairs.append(edge)
            used.update(edge)
    if is_morse_matching(set(K.cells()), pairs):
        assert sorted(Matching.from_pairs(K, pairs).pairs()) == sorted(pairs)
    else:
        with pytest.raises(MorseDBError, match="has a cycle"):
            Matching.from_pairs(K, pairs)


@pytest.mark.parametrize("name", CLOSED_MANIFOLDS)
@pytest.mark.parametrize("linear", [False, True])
def test_closed_manifolds_get_and_keep_the_manifold_factors(name, linear):
    K = CLOSED_MANIFOLDS[name]()
    for algo, factor in [("interface", Fraction(2, K.dim + 1)), ("minfacet", Fraction(2, K.dim))]:
        factor = factor if K.dim >= 3 else 1
        m = match(K, algo, seed=1, linear=linear)
        assert assess(m).guarantee == factor
        assert 2 * len(m.pairs()) >= factor * (len(K) - sum(oracles.gudhi_betti(K, 2)))
        assert m.critical_vector[0] == m.critical_vector[-1] == 1


@pytest.mark.parametrize(
    ("make", "algo", "factor"),
    [
        (generate.dunce_hat, "frontier", "5/11"),
        (lambda: generate.sphere(3), "frontier", "4/13"),
        (lambda: generate.sphere(3), "naive", "1/4"),
        (lambda: generate.simplex(3), "minfacet", "1/3"),
        (lambda: generate.simplex(3), "interface", "1/4"),
        (lambda: glued(generate.sphere(3), generate.sphere(3), 0), "minfacet", "2/3"),
        (lambda: glued(generate.sphere(3), generate.sphere(3), 1), "minfacet", "1/4"),
        (lambda: glued(generate.sphere(3), generate.sphere(3), 3), "minfacet", "1/3"),
        (lambda: glued(generate.sphere(3), generate.simplex(1), 1), "minfacet", "1/3"),
        (lambda: generate.sphere(3), "coreduction", "None"),
    ],
)
def test_the_guarantee_fits_the_complex(make, algo, factor):
    assert str(assess(match(make(), algo)).guarantee) == factor


@pytest.mark.parametrize("algo", ALGORITHMS)
def test_reruns_agree_and_seeds_differ(algo):
    first, again, other = (match(generate.torus(3), algo, seed).pairs() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("algo", ["interface", "minfacet", "coreduction", "reduction"])
def test_a_long_path_needs_no_deep_recursion(algo):
    path = build(np.arange(200_000)[:, None] + [0, 1])
    assert match(path, algo).critical_vector == (1, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algo": "best"}, "choose from naive"),
        ({"algo": "naive", "linear": True}, "linear-time variant"),
        ({"seed": -1}, "seed"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"complex": [[1, 2]]}, "from_facets"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(MorseDBError, match=message):
        match(**{"complex": generate.sphere(1), **options})


def is_acyclic(K, pairs):
    """support.is_morse_matching without NetworkX's memory, for the large triangulations."""
    from graphlib import TopologicalSorter

    up = dict(pairs)
    onward = {foot: [f for f in facets_of(top) if f != foot and f in up] for foot, top in pairs}
    return (
        len({cell for pair in pairs for cell in pair}) == 2 * len(pairs)
        and all(foot in facets_of(top) for foot, top in pairs)
        and set(K.cells()).issuperset(up.values())
        and len(list(TopologicalSorter(onward).static_order())) == len(pairs)
    )


@needs_corpus
def test_minfacet_on_the_corpus():
    lutz = []
    for name in TRIANGULATIONS:
        K = from_corpus(name)
        assert list(K.f_vector) == EXPECTED[name]["f_vector"]
        m = morsedb.match(K, "minfacet")
        assert len(K) > 20_000 or is_acyclic(K, m.pairs()), name  # NetworkX is slow
        if name.startswith("lutz/"):
            lutz.append(assess(m).ratio)
    assert (len(TRIANGULATIONS), len(lutz)) == (457, 403)
    assert min(lutz) >= 0.969 and mean(lutz) >= 0.995 and lutz.count(1) >= 0.56 * len(lutz)


@needs_corpus
@pytest.mark.parametrize("algo", PAPER)
def test_mean_ratio_is_at_least_the_papers(algo):
    rows = {name: facts["paper"][algo] for name, facts in EXPECTED.items() if "paper" in facts}
    assert len(rows) == 33
    assert mean(assess(match(from_corpus(name), algo)).ratio for name in rows) >= mean(rows.values())
