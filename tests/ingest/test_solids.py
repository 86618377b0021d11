"""Hexahedra, wedges and pyramids, split so that the space stays what it was."""

from collections import Counter
from itertools import combinations

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import CUBE, betti_of_voxels, mixed_solids

import morsedb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeds = st.integers(0, 10**6)


def split(points, cells, **options):
    return morsedb.read(meshio.Mesh(points, [(name, [corners]) for name, corners in cells]), **options)


def voxels(seed):
    rng = np.random.default_rng(seed)
    mask = rng.random((3, 3, 3)) < rng.uniform(0.4, 1)
    mask[0, 0, 0] = True
    return mask


@settings(max_examples=60)
@given(seeds)
def test_mixed_solids_fill_their_voxels_exactly(seed):
    mask = voxels(seed)
    complex = split(*mixed_solids(mask, seed))
    assert morsedb.homology(complex).betti == betti_of_voxels(mask)
    assert complex.facets() == complex.cells(3)
    corners = complex.coordinates[np.searchsorted(complex.vertices, complex.cells(3))]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    assert volumes.min() > 0.01
    assert volumes.sum() == pytest.approx(mask.sum())
    uses = Counter(Counter(face for cell in complex.cells(3) for face in combinations(cell, 3)).values())
    squares = sum(np.count_nonzero(np.diff(np.pad(mask, 1), axis=axis)) for axis in range(3))
    assert (uses[1], max(uses)) == (2 * squares, 2)


@settings(max_examples=15)
@given(seeds)
def test_the_smallest_periodic_grid(seed):
    mask = voxels(seed)
    complex = split(*mixed_solids(mask, seed, periodic=True))
    assert morsedb.homology(complex).betti == betti_of_voxels(mask, periodic=True)


@settings(max_examples=15)
@given(seeds)
def test_squares_that_meet_squares_need_no_new_vertex(seed):
    points, cells = mixed_solids(voxels(seed), seed, kinds=["hexahedron", "pyramid"])
    assert split(points, cells).vertices == tuple(range(len(points)))


@given(st.permutations(range(8)), st.integers(0, 3))
def test_a_listed_face_or_a_second_copy_makes_no_void(numbers, turn):
    face = np.roll(numbers[:4], turn)[::-1]
    cells = [("hexahedron", numbers), ("quad", face), ("hexahedron", numbers[4:] + numbers[:4])]
    assert split(np.array(CUBE, float)[np.argsort(numbers)], cells).f_vector == (8, 19, 18, 6)


@pytest.mark.parametrize(
    ("second", "betti"),
    [
        ([0, 8, 9, 10, 11, 12, 6, 13], (1, 1, 0, 0)),  # they share only two opposite corners
        ([0, 8, 2, 10, 11, 12, 9, 13], (1, 1, 0, 0)),  # or the ends of a face's diagonal
        ([0, 1, 2, 3, 4, 5, 8, 9], (1, 0, 0, 0)),  # or two faces
    ],
)
@settings(max_examples=25)
@given(st.permutations(range(14)))
def test_diagonals_glue_nothing(second, betti, numbers):
    cells = [("hexahedron", np.array(numbers)[list(corners)]) for corners in (range(8), second)]
    assert morsedb.homology(split(np.random.default_rng(0).random((14, 3)), cells)).betti == betti


@pytest.mark.parametrize(
    ("corners", "f_vector"),
    [
        ([0, 1, 2, 2, 3, 3, 3, 3], (4, 6, 4, 1)),
        ([0, 1, 2, 3, 3, 3, 3, 3], (4, 6, 4, 1)),
        ([0, 1, 2, 3, 4, 4, 4, 4], (5, 9, 7, 2)),
        ([0, 1, 2, 3, 4, 4, 5, 5], (6, 12, 10, 3)),
    ],
)
def test_collapsed_hexahedra(corners, f_vector):
    assert split(np.array(CUBE, float), [("hexahedron", corners)]).f_vector == f_vector


@settings(max_examples=60)
@given(st.lists(st.integers(0, 7), min_size=8, max_size=8))
def test_a_solid_with_any_repeats_is_whole_or_refused(corners):
    try:
        complex = split(np.array(CUBE, float), [("hexahedron", corners)])
    except morsedb.MorseDBError as error:
        assert "repeats a corner" in str(error) or "twice through one vertex" in str(error)
    else:
        assert (sum(morsedb.homology(complex).betti), set(complex.vertices) >= set(corners)) == (1, True)


def test_the_limit_comes_before_the_splitting():
    with pytest.raises(morsedb.MorseDBError, match="limit of 100"):
        split(*mixed_solids(np.ones((3, 3, 3), bool), 0), max_cells=100)
