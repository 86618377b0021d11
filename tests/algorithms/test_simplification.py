"""Simplification leaves the bars that are longer than the threshold."""

import math

import numpy as np
import pytest
from filtered import bound_of, cubes_of, gudhi_grid, lower_star, refused, simplicial_boundaries
from flows import KINDS, Field, Walker, cases
from scipy.ndimage import gaussian_filter
from support import is_morse_matching

from morsedb import assess, filtration, generate, match, morse_smale, persistence
from morsedb.algorithms.gradients.lower_stars import lower_star_complex
from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.simplification import short_bars as simplification
from morsedb.core.values.filtration import values_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*makes a slab")]


@pytest.mark.parametrize("kind", ["signals", "images", "surfaces"])
def test_on_images_and_surfaces_just_the_longer_bars_are_left(kind):
    for field, m in cases(kind, 120):
        assert m.critical_vector == field.needed(m.simplify) == persistence(field.F).remaining(m.simplify)
        assert assess(m).optimal and assess(m).simplify == m.simplify and m.filtration is field.F
        if field.F.shape is None:
            assert is_morse_matching(set(field.values), m.pairs())


@pytest.mark.parametrize("kind", ["volumes", "solids", "four axes"])
def test_in_volumes_all_short_extrema_go(kind):
    for field, m in cases(kind, 30):
        needed = field.needed(m.simplify)
        assert m.critical_vector[0] == needed[0] and assess(m).lower_bound == sum(needed)
        if m.complex.dim == (len(field.F.shape) if field.F.shape else 3):
            assert m.critical_vector[-1] == needed[-1]


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize(
    ("width", "noise", "shares"), [(2, 0, (2, 20, 100)), (3, 0.01, (2, 20, 100)), (0, 0, (2, 20, 50, 100))]
)
def test_few_saddle_pairs_stay(construction, width, noise, shares):
    rng = np.random.default_rng(0)
    array = gaussian_filter(rng.random((40 if width else 24,) * 3), width)
    array += noise * rng.random(array.shape)
    F = filtration(array, construction=construction)
    field = Field(F, {}, {}, gudhi_grid(array, construction=construction), array)
    for share in shares:
        m = match(F, simplify=f"{share}%")
        staying = assess(m).gap // 2
        assert m.critical_vector == tuple(np.add(field.needed(m.simplify), (0, staying, staying, 0)))
        assert staying <= 0.03 * sum(length <= m.simplify for length in field.lengths(1))
        # The longer bars keep their own ends, whichever short ones went together.
        points = morse_smale(m).points
        assert sorted(p.persistence for p in points if p.dim == 1 and p.persistence > m.simplify) == sorted(
            length for length in field.lengths(0) + field.lengths(1) if m.simplify < length < math.inf
        )
    assert staying or width


@pytest.mark.parametrize(
    "options", [{}, {"construction": "T", "superlevel": True, "periodic": [False, True, False]}, "mesh"]
)
def test_a_detour_changes_no_basin_or_network_and_climbs_no_more_than_the_threshold(options, monkeypatch):
    rng = np.random.default_rng(0)
    if options == "mesh":
        K = generate.delaunay(700, 3)
        values = lower_star(K.cells(), given := rng.random(700))
        field = Field(filtration(K, given), values, simplicial_boundaries(values), {}, given)
    else:
        given = rng.random((13, 13, 13))
        field = Field(filtration(given, **options), *cubes_of(given, **options), {}, given)

    def hills(S):
        return [S.points[hill].cell if hill >= 0 else None for hill in S.hills.ravel()]

    gained = 0
    for threshold in (0.3, 0.5, 0.7):
        S = morse_smale(match(field.F, simplify=threshold))
        with monkeypatch.context() as patch:
            patch.setattr(simplification, "detours", lambda *_: {})
            plain = morse_smale(match(field.F, simplify=threshold))
        gained += len(plain.points) - len(S.points)
        assert np.array_equal(S.basins, plain.basins) and hills(S) == hills(plain)
        assert [f.polyline.tolist() for f in S.valleys + S.ridges] == [
            f.polyline.tolist() for f in plain.valleys + plain.ridges
        ]
        walker = Walker(field, S.matching)
        for start in field.F.complex.cells(0):
            vertex = start
            while edge := walker.up.get(vertex):
                assert walker.sign * (field.values[edge] - field.values[start]) <= threshold
                [vertex] = set(field.boundaries[edge]) - {vertex}
        for start in field.F.complex.cells(3):
            cell = start
            while facet := walker.down.get(cell):
                assert walker.sign * (field.values[start] - field.values[facet]) <= threshold
                [cell] = set(walker.cofacets[facet]) - {cell} or [None]
    assert gained > 0


@pytest.mark.parametrize(("levels", "width", "side"), [(4, 0, 24), (6, 0, 24), (11, 1.5, 40), (11, 0, 42)])
def test_few_saddle_pairs_stay_among_a_few_levels(levels, width, side):
    array = gaussian_filter(np.random.default_rng(0).random((side,) * 3), width)
    array = (levels * (array - array.min()) / np.ptp(array)).astype(int)
    lengths = np.diff(gudhi_grid(array)[1])
    for threshold in (1, 2, 3):
        m = match(filtration(array), simplify=threshold)
        assert assess(m).gap / 2 <= 0.03 * np.count_nonzero(lengths <= threshold)


@pytest.mark.parametrize("kind", ["images", "volumes", "four axes"])
def test_ties_broken_by_their_surroundings_leave_the_bars_as_they_are(kind):
    for field in map(KINDS[kind], range(30)):
        values = values_of(field.F)
        morse = lower_star_complex(values, smooth=True)
        assert values.follows(values.verified(morse.field))
        assert MorsePairing(morse).bound() == bound_of(field.bars)


def test_thresholds():
    F = filtration(np.array([0, 100, 71, 90, 60], np.uint8))
    assert [match(F, simplify=t).critical_vector[0] for t in (18, "19", 39.5, "40%", "1e3")] == [
        3,
        2,
        2,
        1,
        1,
    ]
    assert match(F, simplify="29%").simplify == 29 and match(F).simplify == 0
    table = persistence(F).thresholds()
    assert list(table)[-4:] == [5, 10, 20, 50] and table[0] == (3, 2) and table[20] == (2, 1)
    assert persistence(filtration([1, 1])).thresholds() == {0: (1, 0)}
    refused("left out", persistence(F, min_persistence=20).remaining, 5)
    large = filtration(np.array([0, 2**60 + 2, 1]))
    assert [match(large, simplify=2**60 + i).critical_vector for i in (0, 1)] == [(2, 1), (1, 0)]
    assert morse_smale(match(large, simplify=1)).points[1].persistence == 2**60 + 1
    assert match(filtration([-1e308, 1e308, 0]), simplify="100%").critical_vector == (1, 0)
    for bad in (-1, math.nan, math.inf, "five", "%", "-5%", None, True, 10**400, [1]):
        refused("finite number from 0 up", match, F, simplify=bad)
