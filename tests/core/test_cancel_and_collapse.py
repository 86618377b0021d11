"""Counting paths, cancelling and collapses, against a list of all paths."""

import json
from itertools import product

import numpy as np
import pytest
from oracles import integer_homology
from samples import DIAMONDS, stacked_diamonds
from support import is_morse_matching
from walks import Walks, replay, seeded

import morsedb
from morsedb import Matching, MorseDBError, generate
from morsedb.core.gradients import paths


@pytest.mark.parametrize("seed", range(4))
def test_collapses_take_the_complex_apart(seed, tmp_path):
    m, walks = seeded(seed)
    steps = m.collapses()
    assert replay(walks.boundaries, steps) == sorted(m.pairs())
    morsedb.export(m, tmp_path / "steps.json", format="collapses")
    written = json.loads((tmp_path / "steps.json").read_text())["collapses"]
    assert [tuple(map(tuple, step)) for step in written] == steps
    heights = morsedb.morse_function(m)
    assert [heights[step[0]] for step in steps[::-1]] == list(range(len(steps)))


def test_the_replay_refuses_steps_out_of_order():
    m, walks = seeded(0)
    with pytest.raises(AssertionError):
        replay(walks.boundaries, m.collapses()[::-1])


@pytest.mark.parametrize("seed", range(4))
def test_cancel_reverses_the_only_path_or_gives_the_number(seed):
    m, walks = seeded(seed)
    counts, before, seen = walks.counts(), m.pairs(), set()
    for source, target in product(walks.critical, repeat=2):
        if walks.dim(source) != walks.dim(target) + 1:
            continue
        seen.add(min(count := counts[source, target], 2))
        if count != 1:
            with pytest.raises(MorseDBError, match=f": {count} gradient paths"):
                m.cancel(source, target)
            continue
        [path] = [path for path in walks.joining if (path[0], path[-1]) == (source, target)]
        expected = set(before) - set(zip(path[1::2], path[2::2], strict=False))
        expected |= set(zip(path[1::2], path[::2], strict=True))
        assert set(m.cancel(source[::-1], target).pairs()) == expected
    assert seen == {0, 1, 2} and m.pairs() == before


@pytest.mark.slow
def test_cancelling_to_the_end_keeps_the_homology():
    K = generate.klein_bottle(4)
    m, steps = morsedb.match(K, "naive", 1), 0
    while single := [ends for ends, count in Walks.of(m).counts().items() if count == 1]:
        m, steps = m.cancel(*single[0]), steps + 1
        assert is_morse_matching(set(K.cells()), m.pairs())
        H = morsedb.homology(m)
        assert (H.betti, H.torsion) == integer_homology(K)
    assert steps > 10 and morsedb.assess(m).guarantee is None


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ((1, 2), (2,), "1,2 is not critical, but paired with 2"),
        ((3,), (2, 3), "0 gradient paths .* swap the two"),
        ((1, 2, 3), (3,), "dimensions are 2 and 0"),
        ((2, 9), (3,), "2,9 is not a cell"),
        ("2,3", (3,), "^'2,3' is not a list of vertex labels"),
    ],
)
def test_what_cannot_be_cancelled(source, target, message):
    m = Matching.from_pairs(morsedb.SimplicialComplex.from_facets([(1, 2, 3)]), [((2,), (1, 2))])
    with pytest.raises(MorseDBError, match=message):
        m.cancel(source, target)


def test_a_number_of_paths_beyond_64_bits_is_exact_up_to_a_limit(monkeypatch):
    m, ends = Matching.from_pairs(*stacked_diamonds()), ((-1, 0, 1), (2 * DIAMONDS, 2 * DIAMONDS + 1))
    with pytest.raises(MorseDBError, match=f": {2**DIAMONDS} gradient paths"):
        m.cancel(*ends)
    monkeypatch.setattr(paths, "MOST_DIGITS", 100)
    with pytest.raises(MorseDBError, match="the limit is 100"):
        m.cancel(*ends)


def test_the_result_follows_values_only_if_it_pairs_equal_ones():
    m = morsedb.match(morsedb.filtration(np.array([0, 5, 1])))
    assert m.critical_vector == (2, 1) and m.filtration is not None
    assert m.cancel(m.critical_cells(1)[0], (2,)).filtration is None
    flat = morsedb.filtration(np.zeros(2))
    m = Matching.from_pairs(flat.complex, [])
    m.filtration = flat
    assert m.cancel((0, 1), (1,)).filtration is flat
