"""Gradient paths by listing every one. It shares no code with morsedb."""

from collections import Counter, defaultdict

import numpy as np
from filtered import cubes_of
from samples import random_pure
from support import facets_of

import morsedb


class Walks:
    """`boundaries` has the facets of each cell."""

    def __init__(self, boundaries, pairs):
        self.boundaries, self.up = boundaries, dict(pairs)
        self.down = {cofacet: facet for facet, cofacet in pairs}
        self.critical = [cell for cell in boundaries if cell not in self.up and cell not in self.down]
        self.from_critical = [path for cell in self.critical for path in self.leaving(cell)]
        self.joining = sorted(path for path in self.from_critical if path[-1] in self.critical)

    @classmethod
    def of(cls, matching):
        return cls({cell: facets_of(cell) for cell in matching.complex.cells()}, matching.pairs())

    def dim(self, cell):
        return 1 + self.dim(next(iter(self.boundaries[cell]))) if self.boundaries[cell] else 0

    def leaving(self, cell):
        """Downwards first. None ends at a cell that is paired in another interface."""
        for facet in self.boundaries[cell]:
            if facet not in self.down and facet != self.down.get(cell):
                yield [cell, facet]
                if facet in self.up:
                    yield [cell, facet, self.up[facet]]
                    yield from ([cell, facet, *rest] for rest in self.leaving(self.up[facet]))

    def numbers(self):
        """For each cell, the most arrows in a path to it and the number of paths."""
        lengths = defaultdict(list)
        for path in self.from_critical:
            lengths[path[-1]].append(len(path) - 1)
        return {cell: (max(lengths[cell], default=0), len(lengths[cell])) for cell in self.boundaries}

    def histogram(self):
        counts = Counter((self.dim(path[0]), len(path) - 1) for path in self.joining)
        return sorted((*key, count) for key, count in counts.items())

    def counts(self):
        return Counter((path[0], path[-1]) for path in self.joining)


def seeded(seed):
    """A matching on simplices, or for an odd seed on cubes, and its paths."""
    if seed % 2:
        array = np.zeros([(3, 3, 3), (4, 5)][seed // 2 % 2])
        periodic = [seed % 4 == 3] * array.ndim
        K = morsedb.filtration(array, periodic=periodic).complex
        boundaries = cubes_of(array, periodic=periodic)[1]
    else:
        K = random_pure(8, 3, 20, seed)
        boundaries = {cell: facets_of(cell) for cell in K.cells()}
    # Some pairs are undone, so that there are critical cells and long paths between them.
    pairs = morsedb.match(K, "frontier", seed).pairs()
    pairs = [
        pair
        for pair, draw in zip(pairs, np.random.default_rng(seed).random(len(pairs)), strict=True)
        if draw > 0.15
    ]
    return morsedb.Matching.from_pairs(K, pairs), Walks(boundaries, pairs)


def replay(boundaries, steps):
    """Take the complex apart, holding each step to its definition. Returns the pairs."""
    cofacets = {cell: set() for cell in boundaries}
    for cell, facets in boundaries.items():
        for facet in facets:
            cofacets[facet].add(cell)
    for step in steps:
        assert len(step) == 1 or cofacets[step[0]] == {step[1]}
        for cell in step[::-1]:
            assert cofacets.pop(cell) == set()
            for facet in boundaries[cell]:
                cofacets[facet].remove(cell)
    assert not cofacets
    return sorted(step for step in steps if len(step) == 2)
