"""Chain complexes, against FLINT's Smith forms and the formula for a Morse boundary."""

import json
import pickle
from itertools import pairwise

import numpy as np
import pytest
import scipy.io
from filtered import refused
from flint import fmpz_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import saved
from oracles import groups_of_matrices
from scipy.sparse import coo_array, csr_matrix, eye_array
from support import run_cli

import morsedb
from morsedb import ChainComplex, Matching, assess, generate, homology, match, morse_complex

from_matrices = ChainComplex.from_matrices
RP3 = [[[0]], [[2]], [[0]]]


def disguised(sizes, orders, seed, largest):
    """Matrices of a sum of spheres and Moore spaces, after random changes of basis."""
    rng, top = np.random.default_rng(seed), len(sizes) - 1
    counts = [size + len(orders) * ((d > 0) + (d < top)) for d, size in enumerate(sizes)]
    matrices = [np.zeros(shape, object) for shape in pairwise(counts)]
    for matrix in matrices:
        for i, order in enumerate(orders):
            matrix[i, -1 - i] = order
    for d, count in enumerate(counts):
        for _ in range(count * (count > 1)):
            (i, j), factor = rng.choice(count, 2, replace=False), int(rng.choice([1, -1, 1, -1, largest]))
            if d > 0:
                matrices[d - 1][:, i] += factor * matrices[d - 1][:, j]
            if d < top:
                matrices[d][j] -= factor * matrices[d][i]
    return matrices


chains = st.builds(
    disguised,
    st.lists(st.integers(0, 2), min_size=2, max_size=4),
    st.lists(st.sampled_from([1, 1, 1, 2, 6]), max_size=4),
    st.integers(0, 10**6),
    st.sampled_from([1, 3, 17]),
)


def vector(chain, size):
    dense = np.zeros(size, object)
    for (_, index), value in chain.items():
        dense[index] = value
    return dense


@settings(max_examples=120)
@given(chains, st.sampled_from(["auto", "coreduction", "reduction"]), st.sampled_from([None, 1]))
def test_matching_again_and_again_keeps_the_homology(matrices, algo, seed):
    C, expected = from_matrices(matrices), groups_of_matrices(matrices)
    for _ in range(3):
        H = homology(C, generators=True)
        assert (H.betti, H.torsion) == (homology(C).betti, homology(C).torsion) == expected
        for d in range(1, C.dim + 1):
            matrix = C.boundary_matrix(d).toarray().astype(object)
            assert not any((matrix @ vector(cycle, C.f_vector[d])).any() for cycle in H.generators[d])
            assert homology(C, dim=d).torsion[d] == expected[1][d]
        m = match(C, algo, seed, 0.01)
        assert all(abs(C.boundary_matrix(d)[i, j]) == 1 for (_, i), (d, j) in m.pairs())
        assert assess(m).lower_bound >= sum(expected[0]) + 2 * sum(map(len, expected[1]))
        assert assess(m).guarantee is None
        C = morse_complex(m).chain_complex()
        assert C.f_vector == m.critical_vector


@given(chains)
def test_the_morse_boundary_is_the_schur_complement(matrices):
    M = morse_complex(m := match(from_matrices(matrices), "coreduction"))
    for d, matrix in enumerate(matrices, 1):
        tails, heads = ([pair[k][1] for pair in m.pairs() if pair[1][0] == d] for k in (0, 1))
        rows, columns = ([index for _, index in M.cells(e)] for e in (d - 1, d))
        expected = matrix[np.ix_(rows, columns)]
        if tails:
            inverse = fmpz_mat(matrix[np.ix_(tails, heads)].tolist()).inv().numer_denom()[0]
            inverse = np.array([list(map(int, row)) for row in inverse.tolist()], object)
            expected = expected - matrix[np.ix_(rows, heads)] @ inverse @ matrix[np.ix_(tails, columns)]
        assert M.boundary_matrix(d).toarray().tolist() == expected.tolist()
        for cell in M.cells(d):
            assert M.project(M.lift({cell: 1})) == {cell: 1}


def test_large_coefficients_along_a_path_stay_exact():
    k, n = 3**25, 5
    C = from_matrices([np.diag([k] * n) - np.eye(n, k=1, dtype=int)])
    m = Matching.from_pairs(C, [((0, i), (1, i + 1)) for i in range(n - 1)])
    M = morse_complex(m)
    assert [(each.coefficient, each.paths) for each in M.incidences()] == [(k**n, k**n)]
    assert M.lift({(1, 0): 1}) == {(1, i): k**i for i in range(n)}
    refused("does not fit in 64 bits", M.chain_complex)
    assert homology(C).torsion == homology(m).torsion == ((k**n,), ())
    assert (homology(C, field=3).betti, homology(m, field=2**61 - 1).betti) == ((1, 1), (0, 0))


def test_entries_near_the_limit():
    C = from_matrices([np.diag([k := 2**62 - 1] * 3)])
    assert homology(C).torsion == homology(C, generators=True).torsion == ((k,) * 3, ())
    assert (homology(C, field=3).betti, assess(match(C)).lower_bound) == ((3, 3), 6)
    cyclic = np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=1) * 2**60
    assert homology(from_matrices([cyclic])).torsion[0] == (1 + 2**300,)


@pytest.mark.filterwarnings("error")
def test_a_common_factor_is_no_dense_block():
    assert homology(from_matrices([2 * (eye_array(4000) + eye_array(4000, k=1))])).torsion[0] == (2,) * 4000


def test_only_units_are_matched():
    C = from_matrices(RP3)
    assert (str(homology(C)), match(C).critical_vector, assess(match(C)).optimal) == (
        "Z, Z/2, 0, Z",
        (1,) * 4,
        True,
    )
    refused("only an entry of 1 or -1", Matching.from_pairs, C, [((1, 0), (2, 0))])
    refused(r"\(4, 0\) is not a generator", Matching.from_pairs, C, [((3, 0), (4, 0))])
    assert pickle.loads(pickle.dumps(C)) == C != from_matrices([[[0]], [[3]], [[0]]])
    assert C.cells(2) == [(2, 0)] and (2, 0) in C and (2, 1) not in C and generate.simplex(3) != C


def test_a_morse_complex_shrinks_further_as_a_chain_complex():
    m = Matching.from_pairs(generate.dunce_hat(), [])
    assert match(morse_complex(m).chain_complex()).critical_vector == (1, 1, 1)
    smaller = morse_complex(match(morse_complex(m).chain_complex())).chain_complex()
    assert match(smaller).critical_vector == (1, 0, 0)


@pytest.mark.parametrize(
    "form", [np.array, csr_matrix, coo_array, lambda a: a.astype(float), np.ndarray.tolist]
)
def test_matrices_come_in_any_form(form):
    K = generate.klein_bottle()
    C = from_matrices([form(K.boundary_matrix(d).toarray()) for d in (1, 2)])
    assert (C.f_vector, str(homology(C))) == (K.f_vector, "Z, Z + Z/2, 0")
    assert (C.boundary_matrix(2) != K.boundary_matrix(2)).nnz == 0


D1, D2 = (generate.projective_plane().boundary_matrix(d).toarray() for d in (1, 2))


@pytest.mark.parametrize(
    ("matrices", "words"),
    [
        ([D1, abs(D2)], r"row 1 of d1 times column 0 of d2 is 2|row 0 of d1 times column 0 of d2 is -2"),
        ([D1.T, D2.T], "d1 has 6 columns, but d2 has 10 rows. The matrices look transposed"),
        ([D2, D1], "or are in reverse order"),
        ([[[2**32]], [[2**32]]], f"column 0 of d2 is {2**64}"),
        ([[[1, 0.5]]], "row 0, column 1 of d1 holds 0.5"),
        ([np.array([[np.nan]])], "holds nan"),
        ([np.array([[2.0**60]])], "no exact integer"),
        ([[[2**62]]], r"2\^62 or more"),
        ([coo_array(([2**61] * 8, ([0] * 8, [0] * 8)))], r"2\^62 or more"),
        ([[[1, 2], [3]]], "rows of equal length"),
        (D1, "a list of matrices"),
        ([], "at least one matrix"),
        ([coo_array((10**9, 1))], "more cells than the limit"),
    ],
)
def test_what_is_no_chain_complex_is_refused_with_the_place(matrices, words):
    refused(words, from_matrices, matrices)


def test_what_needs_cells_refuses_a_chain_complex(tmp_path):
    C = from_matrices(RP3)
    for function in (
        morsedb.describe,
        morsedb.to_networkx,
        morsedb.spectrum,
        generate.suspension,
        ChainComplex.facets,
    ):
        refused("a chain complex has no cells", function, C)
    refused(
        "a chain complex has no cells", morsedb.export, match(C), tmp_path / "proof", format="certificate"
    )
    refused("frontier needs a regular cell complex", match, C, "frontier")
    refused("no augmentation", homology, C, reduced=True)
    refused("cannot be shortened", homology, C, generators="short")


@settings(max_examples=30)
@given(matrices=chains)
def test_matrix_market_round_trip(tmp_path_factory, matrices):
    C, path = from_matrices(matrices), tmp_path_factory.mktemp("chains") / "c.mtx"
    morsedb.export(C, path)
    assert morsedb.read(path) == C
    if len(C):
        whole, ends = scipy.io.mmread(path).toarray(), np.cumsum([0, *C.f_vector])
        for d, matrix in enumerate(matrices):
            assert whole[ends[d] : ends[d + 1], ends[d + 1] : ends[d + 2]].tolist() == matrix.tolist()


def test_a_folder_of_matrices_from_another_writer(tmp_path):
    K = generate.suspension(generate.projective_plane())
    for d, form in ((1, coo_array), (2, np.array), (3, lambda a: coo_array(a.astype(float)))):
        scipy.io.mmwrite(tmp_path / f"rp2-b{d + 8}.mtx", form(K.boundary_matrix(d).toarray()))
    done = run_cli("homology", "--file", tmp_path, "--as", "chains")
    assert done.stdout.splitlines()[:-1] == ["H0 = Z", "H1 = 0", "H2 = Z/2", "H3 = 0"]
    assert "rp2-b9.mtx as the boundary from degree 1" in done.stderr
    scipy.io.mmwrite(tmp_path / "rp2-b10.mtx", abs(K.boundary_matrix(2)))
    refused("row [0-9] of rp2-b9.mtx times column 1 of rp2-b10.mtx", morsedb.read, tmp_path, read_as="chains")
    (tmp_path / "rp2-b10.mtx").unlink()
    refused("count up by one", morsedb.read, tmp_path, read_as="chains")


@pytest.mark.parametrize(
    ("header", "body", "expected"),
    [
        ("coordinate integer symmetric", "2 2 2\n1 1 1\n2 1 3", [[1, 3], [3, 0]]),
        ("coordinate integer skew-symmetric", "2 2 1\n2 1 3", [[0, -3], [3, 0]]),
        ("array integer skew-symmetric", "2 2\n3", [[0, -3], [3, 0]]),
        ("array integer symmetric", "2 2\n1\n2\n3", [[1, 2], [2, 3]]),
        ("coordinate integer general", f"1 2 1\n1 2 {2**61 + 1}", [[0, 2**61 + 1]]),
        ("coordinate pattern general", "1 2 1\n1 2", "no signs"),
        ("coordinate real general", "1 2 1\n1 2 0.5", "row 1, column 2 of input holds 0.5"),
        ("coordinate integer general", "1 2 1\n2 1 1", "line 3: rows count from 1 to 1"),
        ("coordinate integer general", "1 2 2\n1 1 1", "truncated"),
        (
            "coordinate integer general\n% morsedb chain complex: 1 1",
            "2 2 1\n2 1 1",
            "lower the degree by one",
        ),
        ("coordinate integer general\n% morsedb chain complex: 1 2", "2 2 0", "3 generators"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the only boundary")
def test_one_matrix_market_file(tmp_path, header, body, expected):
    path = saved(tmp_path, f"%%MatrixMarket matrix {header}\n{body}\n")
    if isinstance(expected, str):
        refused(expected, morsedb.read, path, read_as="chains")
    else:
        assert morsedb.read(path, read_as="chains").boundary_matrix(1).toarray().tolist() == expected


def test_the_commands_match_a_chain_complex_again_and_again(tmp_path):
    assert run_cli("generate", "dunce-hat", "--out", "0.mtx", cwd=tmp_path).returncode == 0
    runs = [
        run_cli("match", "--file", f"{i}.mtx", "--out", f"{i + 1}.mtx", "--json", cwd=tmp_path)
        for i in (0, 1)
    ]
    assert [json.loads(run.stdout)["critical_vector"] for run in runs] == [[1, 1, 1], [1, 0, 0]]
    assert morsedb.read(tmp_path / "2.mtx").f_vector == (1, 0, 0)
    assert "a chain complex has no cells" in run_cli("describe", "--file", tmp_path / "1.mtx").stderr
