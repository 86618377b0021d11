import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from support import closure, facet_lists, facets_of

from morsedb import Matching, MorseDBError, SimplicialComplex
from morsedb.core.complexes.complex import cells_of

build = SimplicialComplex.from_facets


def assert_is_closure(facets):
    K = build(facets)
    assert K.cells() == sorted(closure(facets), key=lambda cell: (len(cell), cell))
    for d in range(1, K.dim + 1):
        row = {cell: i for i, cell in enumerate(K.cells(d - 1))}
        expected = {
            (row[facet], i): (-1) ** j
            for i, cell in enumerate(K.cells(d))
            for j, facet in enumerate(facets_of(cell))
        }
        assert dict(K.boundary_matrix(d).todok().items()) == expected
    hasse = cells_of(K).hasse
    owners = np.repeat(np.arange(len(K)), np.diff(hasse.down_ptr))
    assert np.array_equal(hasse.up, owners[np.argsort(hasse.down, kind="stable")])
    assert np.array_equal(np.diff(hasse.up_ptr), np.bincount(hasse.down, minlength=len(K)))


@given(facet_lists())
def test_cells_and_boundaries_are_those_of_the_closure(facets):
    assert_is_closure(facets)


@pytest.mark.parametrize(
    ("used", "size", "count", "batch"),
    [(13, 11, 6, 4096), (5000, 8, 12, 64), (30, 4, 2500, 512), (3000, 3, 2500, 256), (5000, 6, 40, 16_384)],
)
def test_many_batches_and_simplices_too_wide_for_one_key(monkeypatch, used, size, count, batch):
    monkeypatch.setattr("morsedb.core.complexes.faces._BATCH", batch)
    rng = random.Random(size)
    facets = [rng.sample(range(5000 - used, 5000), size - rng.choice((0, 0, 1))) for _ in range(count)]
    assert_is_closure(facets + [[v] for v in range(5000)])


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4", "f8"])
def test_arrays_of_any_integer_type(dtype):
    facets = np.array([[127, 0, 17], [2, 17, 90]], dtype=dtype)
    assert build(facets).facets() == [(0, 17, 127), (2, 17, 90)]
    assert facets[0].tolist() == [127, 0, 17]


def test_labels_are_kept():
    assert build([[2**70, -3, "b"], ["a", -3]]).facets() == [(-3, "a"), (-3, 2**70, "b")]
    assert build(np.array([[2**64 - 1, 1]], np.uint64)).facets() == [(1, 2**64 - 1)]
    assert build([["10", "9"]]).vertices == ("10", "9")


@pytest.mark.parametrize(
    ("facets", "message"),
    [
        ([], "no simplices"),
        ([[1, 2], []], "facet 2: it has no vertices"),
        ([[1, 2], [1, 2, 2]], "facet 2: the vertex 2 is repeated"),
        ([1, 2, 3], "facet 1: 1 is not a list"),
        (["1 2 3"], "not a list"),
        ("file.dat", "morsedb.read"),
        ([[1.5, 2]], "1.5 is neither"),
        ([[True, 2]], "True is neither"),
        ([[None]], "None is neither"),
        ([["1", 1]], "text among integer"),
        (np.arange(3), "shape"),
        ([range(40)], "--max-cells"),
    ],
)
def test_bad_facets_are_refused(facets, message):
    with pytest.raises(MorseDBError, match=message):
        build(facets)


def test_cell_limit_is_exact():
    assert len(build([[1, 2, 3], [2, 3, 4]], max_cells=11)) == 11
    assert len(build([[1, 2, 3]], max_cells=7)) == 7
    with pytest.raises(MorseDBError, match="limit of 10"):
        build([[1, 2, 3], [2, 3, 4]], max_cells=10)


def test_coordinates_follow_the_labels():
    K = build([[3, 1]], coordinates=np.arange(8).reshape(4, 2))
    assert K.coordinates.tolist() == [[2, 3], [6, 7]]
    with pytest.raises(MorseDBError, match="every vertex"):
        build([[3, 4]], coordinates=np.zeros((4, 2)))


def test_membership_equality_and_pickling():
    K = build([[1, 2, 3], ["a"]])
    assert (3, 1) in K and ("a",) in K and (1, "a") not in K and (9,) not in K
    assert pickle.loads(pickle.dumps(K)) == K != build([[1, 2, 3], ["b"]])


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([([1], [1, 2]), ([2], [2, 3]), ([3], [1, 3])], "cycle: 1 -> 1,2 -> 2 -> 2,3 -> 3 -> 1,3 -> 1$"),
        ([([1], [1, 2]), ([2], [1, 2])], "1,2 is paired more than once"),
        ([([3], [1, 2])], "not paired with a facet or cofacet"),
        ([([1], [1, 4])], "1,4 is not a cell"),
        ([([1],)], "each pair"),
    ],
)
def test_pairs_that_are_no_gradient_are_refused(pairs, message):
    with pytest.raises(MorseDBError, match=message):
        Matching.from_pairs(build([[1, 2], [2, 3], [1, 3]]), pairs)


@pytest.mark.parametrize("first", [0, 255, 256, 600])
def test_the_first_facet_that_repeats_a_vertex_is_named(first):
    facets = np.arange(700)[:, None] + np.array([3, 0, 2, 1])
    facets[first, 0], facets[first + 1, 3] = first + 2, first + 1
    with pytest.raises(MorseDBError, match=f"the vertex {first + 2} is repeated"):
        build(facets)
