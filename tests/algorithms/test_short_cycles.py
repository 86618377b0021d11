from itertools import pairwise
from math import dist

import networkx as nx
import numpy as np
import oracles
import pytest
from filtered import refused
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_generates
from samples import TWISTED, build, complexes, holed_plate, presentation_complex, random_pure, relabelled
from support import python_steps

from morsedb import CubicalComplex, filtration, generate, homology, persistence
from morsedb.algorithms.homology.short import basis


def length(K, chain):
    if K.coordinates is None:
        return len(chain)
    return sum(dist(*(K.coordinates[K.vertices.index(v)] for v in edge)) for edge in chain)


def brute_force(K, prime):
    """Of all simple loops, from the shortest, those that are independent. Their lengths."""
    loops = [
        {(min(a, b), max(a, b)): 1 if a < b else -1 for a, b in pairwise([*loop, loop[0]])}
        for loop in nx.simple_cycles(nx.Graph(K.cells(1)))
    ]
    edges, kept, found = K.cells(1), oracles.boundaries(K, 1), []
    rank = oracles.rank(kept, edges, prime)
    full = len(edges) - oracles.rank(oracles.boundaries(K, 0), K.cells(0), prime)
    for loop in sorted(loops, key=lambda own: length(K, own)):
        if rank < full and oracles.rank([*kept, loop], edges, prime) > rank:
            kept, rank, found = [*kept, loop], rank + 1, [*found, length(K, loop)]
    return found


def small(seed):
    rng = np.random.default_rng(seed)
    facets = [
        *random_pure(7, 2, int(rng.integers(3, 12)), seed).facets(),
        *random_pure(8, 1, 4, seed).facets(),
    ]
    facets = [*generate.projective_plane().facets(), (0, 6), (6, 7), (7, 3)] if seed % 10 == 0 else facets
    return build(facets, coordinates=rng.normal(size=(8, 3)) ** 3 if seed % 3 else None)


@pytest.mark.parametrize("field", [None, 0, 2, 3])
def test_the_basis_is_as_short_as_brute_force_finds(field):
    for seed in range(40):
        H = homology(K := small(seed), field=field, generators="short")
        assert_generates(K, H)
        assert H.lengths[1] == pytest.approx([length(K, cycle) for cycle in H.generators[1]]), seed
        assert H.shortest or all((H.betti[1], H.torsion[1])), seed
        if H.shortest:
            assert sorted(H.lengths[1]) == pytest.approx(brute_force(K, 2 if H.torsion[1] else field or 0)), (
                seed
            )


@settings(max_examples=60)
@given(complexes(), st.sampled_from([None, 0, 2, 5]))
def test_short_cycles_generate_in_every_degree(K, field):
    H, plain = (homology(K, field=field, generators=kind) for kind in ("short", True))
    assert_generates(K, H)
    for d in range(1, K.dim + 1):
        sizes = [len(own) if field else sum(map(abs, own.values())) for own in plain.generators[d]]
        assert sum(H.lengths[d]) <= sum(sizes)


@pytest.mark.parametrize("name", TWISTED)
def test_torsion_keeps_its_orders(name):
    K = TWISTED[name]()
    assert_generates(K, homology(K, generators="short"))


def test_loops_go_round_the_holes_and_bars_of_a_plate():
    H = homology(holed_plate(3, 2, fine=3), generators="short")
    assert H.shortest and H.lengths[1] == pytest.approx([4] * 12)
    for scale in (1e-200, 1e200):
        K = holed_plate(1, 1)
        scaled = homology(build(K.facets(), coordinates=K.coordinates * scale), generators="short")
        assert [own / scale for own in scaled.lengths[1]] == pytest.approx([4, 4])


@pytest.mark.parametrize("spent", [("EXACT",), ("EXACT", "SAMPLED"), ("EXACT", "SAMPLED", "LAST")])
@pytest.mark.parametrize("field", [None, 3])
def test_beyond_the_budget_it_is_a_basis_and_says_that_it_may_not_be_shortest(spent, field, monkeypatch):
    for name in spent:
        monkeypatch.setattr(basis, name, 0)
    H = homology(K := holed_plate(2, 1, fine=2), field=field, generators="short")
    assert H.shortest is False
    assert_generates(K, H)
    for K in (presentation_complex("aaabbbbb"), generate.klein_bottle()):
        assert_generates(K, homology(K, field=field, generators="short"))


def test_one_large_handle_may_take_most_of_the_budget(monkeypatch):
    monkeypatch.setattr(basis, "EXACT", 300_000)
    monkeypatch.setattr(basis, "SAMPLED", 300_000)
    rings = [(3 * i + a, 3 * i + b) for i in range(300) for a, b in ((0, 1), (1, 2), (0, 2))]
    H = homology(build(rings + (np.array(generate.torus(2, 20).facets()) + 900).tolist()), generators="short")
    assert H.shortest and H.lengths[1] == (3,) * 300 + (20,) * 2


@pytest.mark.parametrize("seed", range(6, 12))
def test_a_loop_may_meet_a_cocycle_several_times(seed):
    H = homology(K := generate.linial_meshulam(20, 2, 0.12, seed), generators="short")
    assert_generates(K, H)
    assert H.shortest and set(H.lengths[1]) == {3}


def test_loops_that_are_multiples_in_homology_give_way_to_a_generator():
    # The two loops of the presentation are 5 and -3 times a generator, which is no simple loop.
    H = homology(K := presentation_complex("aaabbbbb"), generators="short")
    assert_generates(K, H)
    assert H.lengths[1][0] > 3


@pytest.mark.parametrize("seed", range(4))
def test_both_loops_of_a_klein_bottle_are_shortest(seed):
    H = homology(K := relabelled(generate.klein_bottle(9), seed), generators="short")
    assert_generates(K, H)
    assert H.shortest and H.lengths[1] == (9, 9)


def test_slivers_and_far_points_are_measured_well():
    corners = np.array([(0, 0, 0), (1, 1, 1), (1, 1, 1 + 1e-8), (1, 1 + 1e-8, 1)])
    H = homology(build(generate.sphere(2).facets(), coordinates=corners), generators="short")
    assert H.lengths[2][0] == pytest.approx(1e-8 * (2 * 2**0.5 + 6**0.5) / 2, rel=1e-6)
    K = build([(0, 1), (1, 2), (0, 2), (2, 3)], coordinates=[(0, 0), (3, 0), (0, 4), (1e200, 0)])
    assert homology(K, generators="short").lengths[1] == pytest.approx([12])


def test_cycles_close_in_on_a_cavity_and_a_tunnel():
    block = np.ones((9, 9, 9), bool)
    block[5:7, 5, 5], block[2, 2] = False, False
    H = homology(CubicalComplex.from_mask(block, "T"), generators="short")
    assert H.lengths[1:3] == ((4,), (10,))
    H = homology(CubicalComplex.from_mask(np.ones((3, 4, 5), bool), periodic=True), generators="short")
    assert H.lengths[1:] == ((3, 4, 5), (12, 15, 20), (60,))


@pytest.mark.parametrize("seed", range(4))
def test_the_cycle_of_a_bar_comes_close_to_its_hole(seed):
    image = np.random.default_rng(seed).random((40, 40))
    image[12:28, 12:28], image[20, :11], image[20, 11] = 9, 9, 2  # the only way round is through one pixel
    plain, short = (
        persistence(filtration(image), 2, kind, min_persistence=3).bars(1)[0] for kind in (True, "short")
    )
    assert 4 * 17 <= len(short.cycle) < min(1.1 * 4 * 17, len(plain.cycle))


def test_python_works_no_harder_on_a_finer_surface():
    def steps(K):
        return python_steps(lambda: homology(K, generators="short"))

    steps(holed_plate(2, 1))
    assert steps(holed_plate(2, 1, 12)) < 1.5 * steps(holed_plate(2, 1, 3))


def test_a_misspelt_option_is_refused():
    refused('True, False or "short"', homology, generate.torus(), generators="shortest")
