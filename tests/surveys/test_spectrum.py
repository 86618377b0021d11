import json
import random
import shutil
import subprocess
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import complexes, from_corpus, random_pure
from scipy.stats import chi2_contingency
from support import facets_of, is_morse_matching, needs_corpus

import morsedb
from morsedb import MorseDBError, generate, spectrum
from morsedb.algorithms.gradients.orders import lexicographic
from morsedb.core.complexes.complex import cells_of


def plain_collapse(K, strategy, rng):
    """Benedetti and Lutz's algorithm as they state it."""
    labels = dict(zip(K.vertices, rng.sample(K.vertices, len(K.vertices)), strict=True))
    levels = [{tuple(sorted(map(labels.get, cell))) for cell in K.cells(d)} for d in range(K.dim + 1)]
    pick = {"uniform": lambda cells: rng.choice(sorted(cells)), "lex-first": min, "lex-last": max}[strategy]
    vector = [0] * len(levels)
    for d in range(K.dim, 0, -1):
        above = defaultdict(set)
        for cell in levels[d]:
            for facet in facets_of(cell):
                above[facet].add(cell)
        while levels[d]:
            if free := [facet for facet, cells in above.items() if len(cells) == 1]:
                levels[d - 1].remove(facet := pick(free))
                [cell] = above[facet]
            else:
                cell = pick(levels[d])
                vector[d] += 1
            levels[d].remove(cell)
            for facet in facets_of(cell):
                above[facet].remove(cell)
    return (len(levels[0]), *vector[1:])


def assert_same_distribution(ours, theirs):
    common = [vector for vector, count in theirs.items() if count >= 10]
    assert len(common) >= 2
    table = [
        [h.get(v, 0) for v in common] + [sum(h[v] for v in h if v not in common)] for h in (ours, theirs)
    ]
    assert chi2_contingency([column for column in zip(*table, strict=True) if any(column)]).pvalue > 0.001


@pytest.mark.parametrize("strategy", ["uniform", "lex-first", "lex-last"])
def test_histograms_agree_with_a_plain_reading(strategy):
    K, rng = random_pure(9, 2, 32, seed=1), random.Random(0)
    found = spectrum(K, 20_000, strategy=strategy, workers=1)
    assert_same_distribution(found.histogram, Counter(plain_collapse(K, strategy, rng) for _ in range(1500)))
    assert sum(found.histogram.values()) == 20_000
    assert sum(found.best.critical_vector) == min(map(sum, found.histogram))
    assert is_morse_matching(set(K.cells()), found.best.pairs())


@given(complexes(), st.randoms(use_true_random=False), st.booleans())
def test_lexicographic_order_under_relabelling(K, rng, backwards):
    order = rng.sample(range(K.f_vector[0]), K.f_vector[0])
    label = {K.vertices[vertex]: i for i, vertex in enumerate(order)}
    cells, _ = lexicographic(cells_of(K).hasse, np.array(order, np.int32), backwards)
    levels = [
        sorted(K.cells(d), key=lambda cell: sorted(map(label.get, cell)), reverse=backwards)
        for d in range(K.dim + 1)
    ]
    assert cells_of(K).named(cells) == [cell for level in levels for cell in level]


def test_the_result_follows_the_seed_and_not_the_workers():
    K = generate.linial_meshulam(12, 3, 0.3)
    one, two = (spectrum(K, 20_000, seed=5, workers=n) for n in (1, 2))
    assert (one.histogram, one.best.pairs()) == (two.histogram, two.best.pairs())
    assert one.histogram != spectrum(K, 20_000, seed=6).histogram


def test_bad_arguments():
    for options in ({"rounds": 0}, {"strategy": "middle"}, {"seed": -1}):
        with pytest.raises(MorseDBError):
            spectrum(generate.sphere(1), **options)


@needs_corpus
@pytest.mark.skipif(not shutil.which("polymake"), reason="polymake is not installed")
@pytest.mark.slow
def test_poincare_agrees_with_polymake(tmp_path):
    K = from_corpus("hachimori/poincare.dat")
    morsedb.export(K, tmp_path / "K.top")
    script = """use application 'topaz';
    my $found = random_discrete_morse(load($ARGV[0]), rounds => 10000, seed => 1);
    print '[[', join(',', @$_), '],', $found->{$_}, "]\\n" for keys %$found;"""
    (tmp_path / "run.pl").write_text(script)
    lines = subprocess.check_output(["polymake", "--no-config", "--script", "run.pl", "K.top"], cwd=tmp_path)
    theirs = {tuple(vector): count for vector, count in map(json.loads, lines.splitlines())}
    assert_same_distribution(spectrum(K, 100_000).histogram, theirs)
