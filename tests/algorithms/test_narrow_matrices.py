"""Dense matrices of few rows, and gradients with a certificate, against FLINT and brute force."""

import numpy as np
import oracles
import pytest
from flint import fmpz_mat
from samples import build, presentation_complex, random_pure

from morsedb import generate, homology, match
from morsedb.algorithms.algebra import euclid, smith
from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.morse import chain_complex, narrow
from morsedb.core.complexes.assembly import with_cofacets
from morsedb.core.complexes.complex import cells_of
from morsedb.core.gradients.certified import CertifiedGradient
from morsedb.core.incidence import ListedField


def flint_factors(rows):
    form = fmpz_mat(rows).hnf().transpose().hnf().snf()
    return [int(form[i, i]) for i in range(min(form.nrows(), form.ncols())) if form[i, i]]


def random_matrix(seed):
    """Of any rank, with torsion, and with entries of up to 60 bits."""
    rng = np.random.default_rng(seed)
    height, width, rank = rng.integers(1, 13, 3)
    most = 2 ** int(rng.choice([0, 1, 2, 4, 10, 26]))
    left, right = (rng.integers(-most, most + 1, shape) for shape in ((height, rank), (rank, width)))
    orders = rng.choice([1, 1, 1, 2, 3, 4, 6, 9], rank)
    return (left * (rng.random(left.shape) < rng.choice([0.3, 1])) * orders) @ right


def random_complex(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        return random_pure(8, 2 + seed // 2 % 2, int(rng.integers(15, 45)), seed)
    return presentation_complex(*("".join(rng.choice(list("aabbBc"), 5)) for _ in range(3)))


def test_diagonal_forms_agree_with_flint():
    finished = 0
    for seed in range(300):
        array = random_matrix(seed)
        expected = flint_factors(array.tolist())
        if (diagonal := euclid.diagonal(array, Budget())) is not None:
            assert len(diagonal) == len(expected)
            assert not diagonal or flint_factors(np.diag(diagonal).tolist()) == expected
            finished += 1
        assert not array.any() or smith.invariant_factors(array, Budget()) == expected
    assert 150 < finished < 300


def test_homology_through_narrow_boundaries_agrees_with_flint(monkeypatch):
    def always(morse, d, columns, budget):
        sources, targets = morse.generators[d].ids[columns], morse.generators[d - 1].ids
        if d < 2 or len(sources) * len(targets) == 0:
            return None
        return narrow.narrow_boundary(morse.field, d, sources, targets)

    monkeypatch.setattr(chain_complex.MorseChainComplex, "narrow_boundary", always)
    for seed in range(8):
        K = random_complex(seed)
        matrices = (K.boundary_matrix(d).toarray().tolist() for d in range(1, K.dim + 1))
        factors = [[], *map(flint_factors, matrices), []]
        for source in (K, match(K, "naive", seed=seed)):
            H = homology(source)
            assert H.torsion == tuple(tuple(x for x in degree if x > 1) for degree in factors[1:])
            for field in (0, 2, 3):
                ranks = [sum(not field or x % field != 0 for x in degree) for degree in factors]
                betti = tuple(size - ranks[d] - ranks[d + 1] for d, size in enumerate(K.f_vector))
                assert homology(source, field=field).betti == betti
                assert field or H.betti == betti


@pytest.mark.parametrize(("levels", "fits"), [(20, True), (40, False)])
def test_a_narrow_boundary_beyond_32_bits_is_declined(levels, fits):
    # Each edge flows to twice the edge before it. Only the incidences matter here, not that they are regular.
    down = np.array([[i, i, i + 1] for i in range(levels)] + [[levels] * 3], np.int32).ravel() + np.int32(1)
    offsets = np.array([0, 1, levels + 2, 2 * levels + 3])
    ptr = np.append(np.zeros(levels + 2, np.int32), np.arange(0, len(down) + 1, 3, dtype=np.int32))
    hasse, edges = with_cofacets(offsets, ptr, down, np.ones(len(down), np.int8)), np.arange(2, levels + 2)
    partner = np.full(hasse.size, -1, np.int32)
    partner[edges], partner[edges + levels] = edges + levels, edges
    block = narrow.narrow_boundary(ListedField(hasse, partner), 2, offsets[3:] - 1, np.array([1]))
    assert block.tolist() == [[3 * (-2) ** levels]] if fits else block is None


def test_a_random_complex_with_a_narrow_boundary_agrees_with_gudhi():
    K = generate.linial_meshulam(20, 4, 0.3)
    H = homology(K)
    assert not any(H.torsion) and H.betti == oracles.gudhi_betti(K, 2) == homology(K, field=2).betti


def test_no_times_certify_a_cycle():
    hasse = cells_of(build([(0, 1), (0, 2), (1, 2)])).hasse
    path, cycle = np.array([[-1, 3, 5, 1, -1, 2], [3, 5, 4, 0, 2, 1]], np.int32)
    assert CertifiedGradient(hasse, path, np.arange(6, dtype=np.int32)).order.tolist() == [2, 1]
    for times in np.ndindex(3, 3, 3):
        with pytest.raises(AssertionError):
            CertifiedGradient(hasse, cycle, np.array([*times, 0, 0, 0], np.int32))
