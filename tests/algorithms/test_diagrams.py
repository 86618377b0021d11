"""Small images, many at once, and diagrams in the form that GUDHI takes."""

import gc
import warnings

import gudhi
import numpy as np
import pytest
from filtered import diagram, gudhi_grid, random_grid, refused
from scipy.ndimage import gaussian_filter

from morsedb import diagrams, filtration, persistence
from morsedb.algorithms.morse import boundary, short_paths
from morsedb.algorithms.persistence import batches
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.sorting import sort_by_keys


def as_sorted(by_degree):
    return {d: sorted(map(tuple, rows.tolist())) for d, rows in enumerate(by_degree) if len(rows)}


def rising(array, superlevel=False, **options):
    """GUDHI's diagram, which for superlevel sets is that of the negated values."""
    return gudhi_grid(-array.astype(float) if superlevel else array, **options)


def test_an_image_has_the_same_bars_and_cells_with_and_without_its_gradient():
    for seed in range(120):
        array, options = random_grid(seed, 2, (0, (7, 40)[seed % 2]))
        F = filtration(array, **(options := options | {"periodic": None}))
        assert diagram(P := persistence(F)) == gudhi_grid(array, **options), seed
        assert P.bars() == persistence(F, generators=True, max_cycles=0).bars(), seed


def test_a_large_image_with_long_paths():
    """Its levels wind in a spiral, so that no two sweeps lead a pixel to its extremum."""
    y, x = np.mgrid[-130:130, -131:131]
    spiral = np.sin(np.hypot(x, y) / 2 + np.arctan2(y, x)) + np.hypot(x, y) / 500
    for construction, noise in (("V", 0), ("T", 1)):
        array = spiral + noise * np.random.default_rng(0).random(x.shape)
        expected = gudhi_grid(array, construction=construction)
        assert diagram(persistence(filtration(array, construction=construction))) == expected


def test_volumes_whose_paths_are_short_or_prove_long(monkeypatch):
    gave_up = []

    def following(*arguments):
        gave_up.append((matrix := short_paths.follow_short_paths(*arguments)) is None)
        return matrix

    monkeypatch.setattr(short_paths, "_MANY", 1)
    monkeypatch.setattr(boundary, "_FEW", 10**9)
    monkeypatch.setattr(boundary, "follow_short_paths", following)
    for seed, (field, blur) in enumerate([(2, 0), (3, 0), (11, 0), (3, 2)]):
        array = gaussian_filter(np.random.default_rng(seed).random((15, 16, 17)), blur)
        array[seed, :4] = np.nan
        options = {"construction": "VT"[seed % 2], "periodic": [seed == 2, False, seed > 0]}
        found = persistence(filtration(array, **options), field)
        assert diagram(found) == gudhi_grid(array, field, **options)
    assert gave_up == [False, False, False, True]


def test_a_stack_has_the_diagram_of_each_array(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH", 100)
    monkeypatch.setattr(batches, "_AHEAD", 200)
    for seed in range(60):
        (array, options), rng = random_grid(seed), np.random.default_rng(seed)
        stack = np.array([rng.permutation(array.ravel()).reshape(array.shape) for _ in range(7)])
        found = diagrams(stack, **options, field=3)
        assert [len(by_degree) for by_degree in found] == [array.ndim + 1] * 7
        assert list(map(as_sorted, found)) == [rising(each, field=3, **options) for each in stack], seed


def test_arrays_of_any_shapes_and_types_from_any_iterable():
    rng = np.random.default_rng(0)
    image = rng.integers(0, 250, (6, 7))
    arrays = [image.astype(np.uint8), image[::-1].astype(np.uint8), image.T, image > 99, image.ravel()]
    arrays += [np.ma.masked_less(image, 40), image, rng.random((4, 3, 5)).astype(np.float32)]
    expected = [gudhi_grid(array, construction="T") for array in arrays]
    for given in (arrays, iter(arrays), np.array([*arrays, None], object)[:-1]):
        assert list(map(as_sorted, diagrams(given, "T", workers=2))) == expected
    assert diagrams([]) == diagrams(np.empty((0, 5, 5))) == []

    def refilled(buffer):
        for array in (image, -image):
            buffer[:] = array
            yield buffer

    assert list(map(as_sorted, diagrams(refilled(image.copy())))) == [gudhi_grid(image), gudhi_grid(-image)]


@pytest.mark.parametrize(("least", "kept"), [(2, [1, 2]), ("2", [1, 2]), ("20%", [2, 2]), ("inf", [1, 1])])
def test_a_share_of_the_range_is_of_each_array(least, kept):
    signal = np.array([0, 4, 2, 8, 7])
    found = diagrams([signal, 2 * signal], min_persistence=least)
    assert [len(by_degree[0]) for by_degree in found] == kept


def test_what_is_no_stack_is_refused():
    stack = np.ones((5, 3, 3))
    stack[3] = np.nan
    refused("at index 3: every value is missing", diagrams, stack)
    refused("at index 3: every value is missing", diagrams, stack, periodic=True)
    refused("at index 1: .* real numbers", diagrams, [[1, 2], ["a", "b"]])
    refused("at index 0: a grid has 1 to 4 axes", diagrams, [1, 2, 3])
    refused(r"has the shape \(9,\)", diagrams, np.arange(9))
    refused("not str", diagrams, "images.npy")
    refused("V or T", diagrams, stack, "U")
    refused("True or False", diagrams, stack, superlevel="yes")
    refused("True or False", diagrams, stack, superlevel=np.ones(5))
    refused("a prime", diagrams, stack, field=4)
    refused("threshold", diagrams, stack[:2], min_persistence=-1)


@pytest.mark.parametrize("superlevel", [False, True])
def test_bottleneck_distances_are_those_of_gudhis_own_diagrams(superlevel):
    images = np.random.default_rng(0).integers(0, 256, (2, 12, 12), np.uint8)
    results = [persistence(filtration(image, superlevel=superlevel)) for image in images]
    ours = [P.diagram() for P in results]
    theirs = [
        gudhi.CubicalComplex(vertices=image * (-1.0 if superlevel else 1.0)).persistence() for image in images
    ]
    assert list(map(sorted, ours)) == list(map(sorted, theirs))
    for d in (0, 1):
        distances = [
            gudhi.bottleneck_distance(*([bar for dim, bar in bars if dim == d] for bars in both))
            for both in (ours, theirs)
        ]
        assert distances[0] == pytest.approx(distances[1]) and distances[0] > 1
        assert gudhi.bottleneck_distance(*(P.diagram(d) for P in results)) == pytest.approx(distances[1])
    assert results[0].diagram(5).shape == (0, 2)


def test_a_plain_array_gives_the_notes_and_errors_of_any_other_array():
    def outcome(array, **options):
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                result = repr(F := filtration(array, **options)), persistence(F).bars()
            except Exception as error:
                result = type(error), str(error)
        return result, [(str(note.message), note.filename) for note in notes]

    rng, outcomes = np.random.default_rng(0), []
    filled, points = np.where(np.eye(5), -9999, rng.random((5, 5))), rng.random((40, 3))
    arrays = [filled, points, 1 - np.eye(4), np.eye(3) > 0, np.ones((2, 2), complex), np.full(3, np.nan)]
    for array in (*arrays, np.ones(()), np.ones((0, 2)), np.ones((1,) * 5), np.array([1, None])):
        for options in ({}, {"construction": "T"}, {"superlevel": True}):
            outcomes.append(outcome(array, **options))
            assert outcomes[-1] == outcome(array, **options, max_cells=10**6)
    assert sum(bool(notes) for _, notes in outcomes) == 7


@kernel
def _sort(keys, items):
    sort_by_keys(keys, items, keys.copy(), items.copy())


def test_the_sort_of_kernels_is_stable_over_the_whole_range():
    rng = np.random.default_rng(0)
    for size in (0, 1, 12, 13, 500, 30_000):
        wide = rng.integers(-(2**63), 2**63, size)
        for keys in (wide, wide >> rng.integers(0, 64, size), wide % 3, np.sort(wide)[::-1].copy()):
            expected, items = np.argsort(keys, kind="stable"), np.arange(size, dtype=np.int32)
            _sort(keys.copy(), items)
            assert np.array_equal(items, expected)


def test_a_matrix_is_a_stack_of_signals_and_a_fill_value_is_noted():
    rows = np.array([[1, 5, 2, 7, 3.0], [4, 0, 4, 1, 4]])
    for count in (1, 2):
        found = diagrams(rows[:count].view(np.matrix))
        assert list(map(as_sorted, found)) == list(map(gudhi_grid, rows[:count]))
    with pytest.warns(UserWarning, match="-9999.0 lies far") as notes:
        diagrams(np.tile(np.where(rows == 0, -9999, rows), (20_000, 1)))
    assert [note.filename for note in notes] == [__file__]


def test_the_callers_generator_runs_with_the_garbage_collector_on():
    is_on = []
    diagrams(is_on.append(gc.isenabled()) or [1, 2] for _ in range(3))
    assert is_on == [True] * 3
