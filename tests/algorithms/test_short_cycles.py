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
from samples import TWISTED, build, complexes, holed_plate, random_pure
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
            assert H.lengths[1] == pytest.approx(brute_force(K, 2 if H.torsion[1] else field or 0)), seed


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


def test_beyond_the_budget_it_is_a_basis_and_says_that_it_may_not_be_shortest(monkeypatch):
    monkeypatch.setattr(basis, "VISITS", 0)
    H = homology(K := holed_plate(2, 1, fine=2), generators="short")
    assert H.shortest is False
    assert_generates(K, H)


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
