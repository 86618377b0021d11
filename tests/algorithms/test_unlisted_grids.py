"""What is computed on a grid with no Hasse graph, against the definitions and GUDHI."""

from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest
from filtered import cubes_of, gudhi_grid, random_grid, refused

import morsedb
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.morse.incidences import by_index
from morsedb.core.complexes.complex import cells_of
from morsedb.core.matching import gradient_of
from morsedb.core.tracing import ComputedGradient, GridGradient, gradient_paths, in_memory

pytestmark = pytest.mark.slow


def matched(seed):
    """A matching that cannot list its cells, and its pairs from one that can."""
    array, options = random_grid(seed)
    array += np.random.default_rng(seed).random(array.shape) / 2  # ties would leave a choice
    listed = morsedb.match(morsedb.filtration(array, **options))
    unlisted = morsedb.match(morsedb.filtration(array, **options, max_cells=1))
    assert unlisted.critical_cells() == listed.critical_cells()
    return unlisted, listed, cubes_of(array, **options)[1]


def flows(boundaries, pairs):
    """For a cell, the signed and the plain count of the paths to each critical facet."""

    @cache
    def below(cell, foot=None):
        signed, plain = Counter(), Counter()
        for facet, sign in boundaries[cell].items():
            if facet != foot and facet in pairs:
                onward, weight = below(pairs[facet], facet), -sign * boundaries[pairs[facet]][facet]
                signed.update({end: weight * n for end, n in onward[0].items()})
                plain.update(onward[1])
            elif facet != foot and facet not in pairs.values():
                signed[facet] += sign
                plain[facet] += 1
        return signed, plain

    return below


def test_the_morse_complex_counts_the_paths():
    joined = 0
    for seed in range(60):
        unlisted, listed, boundaries = matched(seed)
        below = flows(boundaries, dict(listed.pairs()))
        for d in range(1, listed.complex.dim + 1):
            cells, facets = listed.critical_cells(d), listed.critical_cells(d - 1)
            found = zip(*by_index(MorseChainComplex.of(gradient_of(unlisted)), d), strict=True)
            expected = [(c, f, below(c)[0][f], n) for c in cells for f, n in sorted(below(c)[1].items())]
            assert [(cells[c], facets[f], *counts) for c, f, *counts in found] == expected, seed
            joined += len(expected)
    assert joined > 1000


def test_paths_are_those_of_the_hasse_graph():
    for seed in range(25):
        unlisted, listed, boundaries = matched(seed)
        ours, pairs = in_memory(unlisted.complex, gradient_of(unlisted)), dict(listed.pairs())
        assert isinstance(ours, GridGradient)
        graph = nx.DiGraph(
            (f, cell) if pairs.get(f) == cell else (cell, f) for cell in boundaries for f in boundaries[cell]
        )
        cells, rng = listed.complex.cells(), np.random.default_rng(seed)
        plain = ComputedGradient(cells_of(listed.complex), gradient_of(listed))
        asked = [(None, None)]
        for cell in (cells[i] for i in rng.integers(len(cells), size=4)):
            onward = gradient_paths(ours, cell, None, 1)
            asked += [(cell, None), (None, cell), (cell, onward[0][-1] if onward else cells[0])]
        for source, target in asked:
            found = unlisted.paths(source=source, target=target, limit=200)
            assert all(nx.is_path(graph, path) for path in found)
            assert found == gradient_paths(plain, source, target, 200)
    for cell in ("0,99999", "a", "", "0,0", f"{2**70}"):
        refused("is not a cell", gradient_paths, ours, cell, None, 1)


def test_homology_of_a_mask():
    for seed in range(60):
        array, options = random_grid(seed)
        del options["superlevel"]
        mask = np.isfinite(array) & ((np.random.default_rng(seed).random(array.shape) < 0.7) | (array == 0))
        mask.flat[0] = True
        betti = morsedb.homology(morsedb.CubicalComplex.from_mask(mask, **options, max_cells=1)).betti
        bars = gudhi_grid(np.where(mask, 0.0, np.nan), **options)
        assert {d: n for d, n in enumerate(betti) if n} == {d: len(own) for d, own in bars.items()}, seed


def test_the_picture_is_a_summary_and_the_matrices_are_written(tmp_path):
    unlisted, listed, _ = matched(4)
    assert "critical" in [text.get_text() for text in morsedb.plot(unlisted).axes[0].texts]
    for name, matching in (("ours", unlisted), ("listed", listed)):
        morsedb.export(matching, tmp_path / name, format="matrices")
    assert (tmp_path / "ours").read_text() == (tmp_path / "listed").read_text()
