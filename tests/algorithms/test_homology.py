from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from math import prod
from unittest.mock import patch

import networkx as nx
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_generates, boundary
from samples import (
    TWISTED,
    build,
    complexes,
    doubling_tower,
    from_corpus,
    presentation_complex,
    stacked_diamonds,
)
from support import EXPECTED, TRIANGULATIONS, facets_of, needs_corpus, oriented_hasse

from morsedb import Matching, MorseDBError, generate, homology, match, morse_complex, morse_function
from morsedb.algorithms.algebra import smith
from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.morse import chain_complex
from morsedb.algorithms.options import PAPER
from morsedb.core.matching import gradient_of
from morsedb.core.sparse import Sparse

matchings = st.builds(match, complexes(), st.sampled_from(PAPER), st.integers(0, 9))


@given(matchings)
def test_homology_and_generators_through_any_matching(m):
    H = homology(m, generators=True)
    assert (H.betti, H.torsion) == oracles.integer_homology(m.complex)
    assert (homology(m).betti, homology(m).torsion) == (H.betti, H.torsion)
    assert_generates(m.complex, H)


@pytest.mark.parametrize("name", TWISTED)
@pytest.mark.parametrize("field", [None, 0, 2, 3])
def test_torsion_over_each_ring(name, field):
    K = TWISTED[name]()
    for source in (K, match(K, "naive", seed=1)):
        H = homology(source, field=field, generators=True)
        assert homology(source, field=field).betti == H.betti
        if field is None:
            assert (H.betti, H.torsion) == oracles.integer_homology(K)
        else:
            assert H.betti == oracles.gudhi_betti(K, field or 101) and not any(H.torsion)
        assert_generates(K, H)


@given(
    st.lists(st.lists(st.integers(-9, 9), min_size=4, max_size=4), min_size=1, max_size=7), st.integers(1, 6)
)
def test_smith_forms_of_matrices_without_units(rows, scale):
    vectors = [{j: scale * x for j, x in enumerate(row) if x} for row in rows if any(row)] or [{0: 2}]
    keys = range(4)
    expected = oracles.invariant_factors(vectors, keys)
    factors, basis = smith.smith_basis(Sparse.of(vectors))
    assert smith.invariant_factors(Sparse.of(vectors), Budget()) == factors == expected
    assert oracles.invariant_factors(basis, keys) == [1] * len(basis)
    scaled = [{j: d * x for j, x in b.items()} for d, b in zip(factors, basis, strict=False)]
    assert oracles.invariant_factors(vectors + scaled, keys) == expected

    relations, places = smith.relations(vectors, integral=True), range(len(vectors))
    assert (oracles.matrix(relations, places) * oracles.matrix(vectors, keys)).is_zero()
    assert oracles.invariant_factors(relations, places) == [1] * (len(vectors) - len(expected))


def test_many_torsion_summands():
    moore = [generate.projective_plane(), presentation_complex("aaa")]
    K = build([[f"{i}.{v}" for v in facet] for i in range(700) for facet in moore[i % 7 == 0].facets()])
    H = homology(K, generators=True)
    assert homology(K).torsion[1] == H.torsion[1] == (2,) * 500 + (6,) * 100
    assert len(H.generators[1]) == 600 and not any(map(boundary, H.generators[1]))


@given(matchings, st.booleans())
def test_both_ways_to_the_morse_boundary_agree(m, signed):
    morse = chain_complex.MorseChainComplex.of(gradient_of(m))
    for d in range(1, m.complex.dim + 1):
        ways = []
        for lopsided in (0, len(m.complex)):
            with patch.object(chain_complex, "_LOPSIDED", lopsided):
                ways.append(sorted(zip(*(morse.boundary if signed else morse.path_counts)(d), strict=True)))
        assert ways[0] == ways[1]


@pytest.mark.parametrize("count", [55, 57, 62, 63, 124, 301])
@pytest.mark.parametrize("lopsided", [0, 10**6])
def test_sums_of_paths_are_exact_beyond_64_bits(count, lopsided, monkeypatch):
    monkeypatch.setattr(chain_complex, "_LOPSIDED", lopsided)
    K, pairs = stacked_diamonds(count=count)
    signed, plain, heads = Counter(boundary({(-1, 0, 1): 1})), Counter(facets_of((-1, 0, 1))), {(-1, 0, 1): 1}
    for tail, head in pairs:  # they come in the order of the paths
        heads[head], paths = -signed[tail] * boundary({head: 1})[tail], plain.pop(tail)
        signed.update(boundary({head: heads[head]}))
        plain.update({facet: paths for facet in facets_of(head) if facet != tail})
    morse = morse_complex(Matching.from_pairs(K, pairs))
    assert {i.facet: (i.coefficient, i.paths) for i in morse.incidences(2)} == {
        facet: (signed[facet], paths) for facet, paths in plain.items()
    }
    assert max(plain.values()) >= 2**count
    assert morse.lift({(-1, 0, 1): -(3**count)}) == {c: -(3**count) * n for c, n in heads.items() if n}


def test_threads_can_share_a_morse_complex():
    morse = morse_complex(match(generate.torus(2, 100), "coreduction"))
    [top] = morse.cells(2)
    with ThreadPoolExecutor(2) as pool:
        for cycle in pool.map(morse.lift, [{top: 1}] * 12):
            assert len(cycle) == 20_000 and not boundary(cycle)


def test_coefficients_beyond_64_bits():
    K = doubling_tower(80)
    morse = morse_complex(m := match(K, "reduction"))
    H = homology(m, generators=True)
    assert (H.betti, H.torsion) == ((1, 0, 0), ((), (2**80,), ()))
    assert homology(K).torsion == H.torsion
    assert not boundary(H.generators[1][0])
    [top] = morse.incidences(2)
    assert abs(top.coefficient) == 2**80 <= top.paths
    assert morse.project(boundary(morse.lift({top.cell: 1}))) == {top.facet: top.coefficient}
    with pytest.raises(MorseDBError, match="64 bits"):
        morse.boundary_matrix(2)


@settings(max_examples=60)
@given(matchings)
def test_morse_boundary_counts_paths_and_squares_to_zero(m):
    morse, graph = morse_complex(m), oriented_hasse(m.complex.cells(), m.pairs())
    for d in range(1, m.complex.dim + 1):
        assert (morse.boundary_matrix(d) @ morse.boundary_matrix(d + 1)).count_nonzero() == 0
        interface = graph.subgraph(m.complex.cells(d) + m.complex.cells(d - 1))
        counts, sums = Counter(), Counter()
        for cell in morse.cells(d):
            for path in nx.all_simple_paths(interface, cell, morse.cells(d - 1)):
                steps = [(path[i + i % 2], path[i + 1 - i % 2]) for i in range(len(path) - 1)]
                counts[cell, path[-1]] += 1
                sums[cell, path[-1]] += (-1) ** (len(path) // 2 - 1) * prod(
                    boundary({b: 1})[a] for b, a in steps
                )
        assert set(morse.incidences(d)) == {(*key, sums[key], n) for key, n in counts.items()}
        dense = morse.boundary_matrix(d).toarray().tolist()
        assert dense == [[sums[cell, facet] for cell in morse.cells(d)] for facet in morse.cells(d - 1)]


@settings(max_examples=40)
@given(matchings)
def test_lift_and_project_are_chain_maps(m):
    morse = morse_complex(m)
    for cell in morse.cells()[-12:]:
        lifted = morse.lift({cell: 3})
        below = {i.facet: 3 * i.coefficient for i in morse.incidences() if i.cell == cell and i.coefficient}
        assert morse.project(lifted) == {cell: 3}
        assert boundary(lifted) == morse.lift(below)
    for cell in m.complex.cells()[-12:]:
        assert morse.lift(morse.project(boundary({cell: 1}))) == boundary(
            morse.lift(morse.project({cell: 1}))
        )


def test_chains_are_oriented_as_written_and_checked():
    morse = morse_complex(Matching.from_pairs(build([[1, 2, 3]]), [([2], [1, 2])]))
    assert morse.project({(3, 1): 5}) == {(1, 3): -5}
    for chain, message in [
        ({(2,): 1}, "not critical"),
        ({(1,): 1, (1, 3): 1}, "one dim"),
        ({(1,): 0.5}, "int"),
    ]:
        with pytest.raises(MorseDBError, match=message):
            morse.lift(chain)


@given(matchings)
def test_morse_function_has_the_matching_as_gradient(m):
    f = morse_function(m)
    edges = [(facet, cell) for cell in m.complex.cells() for facet in facets_of(cell)]
    assert all(f[facet] <= f[cell] for facet, cell in edges)
    assert {(facet, cell) for facet, cell in edges if f[facet] == f[cell]} == set(m.pairs())


@pytest.mark.parametrize("field", [1, 4, -2, "R", 2.0, 2**89 - 1])
def test_other_coefficients_are_refused(field):
    with pytest.raises(MorseDBError, match="Z, Q or a prime"):
        homology(generate.sphere(1), field=field)


@pytest.mark.parametrize(("p", "primes"), [(0.25, [3]), (0.3, [2, 3, 5, 7])])
@pytest.mark.slow
def test_linial_meshulam_agrees_with_gudhi(p, primes):
    K = generate.linial_meshulam(20, 4, p, seed=1)
    H = homology(K)
    for prime in primes:
        divisible = [0, *(sum(order % prime == 0 for order in level) for level in H.torsion)]
        expected = oracles.gudhi_betti(K, prime)
        assert tuple(b + divisible[d] + divisible[d + 1] for d, b in enumerate(H.betti)) == expected
        assert homology(K, field=prime).betti == expected


@needs_corpus
@pytest.mark.parametrize("relabel", [None, 1])
def test_the_corpus(relabel):
    for name in TRIANGULATIONS:
        H = homology(from_corpus(name, relabel))
        assert (list(H.betti), list(map(list, H.torsion))) == (
            EXPECTED[name]["betti"],
            EXPECTED[name]["torsion"],
        )
