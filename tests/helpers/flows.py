"""Fields on grids and meshes, and their Morse-Smale complexes by walking the pairs in plain Python."""

from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from filtered import (
    cubes_of,
    gudhi_grid,
    gudhi_simplices,
    lower_star,
    random_grid,
    simplicial_boundaries,
)
from support import closure

import morsedb
from morsedb import SimplicialComplex, generate


class Field(NamedTuple):
    F: morsedb.Filtration
    values: dict  # of each cell
    boundaries: dict
    bars: dict  # GUDHI's
    given: np.ndarray

    def lengths(self, d):
        return [abs(death - birth) for birth, death in self.bars.get(d, [])]

    def needed(self, threshold):
        """The critical vector of the bars longer than that."""
        counts = Counter()
        for d in self.bars:
            for length in self.lengths(d):
                counts.update([d, d + 1][: (length > threshold) * (1 + (length < np.inf))])
        return tuple(counts[d] for d in range(self.F.complex.dim + 1))

    def threshold(self, seed):
        """Often just the length of a bar."""
        finite = [length for d in self.bars for length in self.lengths(d) if length < np.inf]
        return float(np.random.default_rng(seed).choice([0, 0.5, *finite, *finite]))


def on_array(array, **options):
    F = morsedb.filtration(array, **options)
    return Field(F, *cubes_of(array, **options), gudhi_grid(array, **options), array)


def on_grid(seed, axes):
    array, options = random_grid(seed, axes, (24, 11, 5, 3))
    return on_array(array, **options)


def on_mesh(seed, dim=2):
    """Surfaces of five kinds, whole or with triangles taken out; or solids. Some have cell values."""
    rng = np.random.default_rng(seed)
    K = generate.delaunay(40 if dim == 2 else 20, dim, seed)
    if dim == 2:
        closed = map(generate.barycentric_subdivision, (generate.projective_plane(), generate.sphere(2)))
        K = [K, generate.torus(2, 6), generate.klein_bottle(5), *closed][seed % 5]
    facets = [facet for facet in K.facets() if seed % 2 or rng.random() < 0.85]
    K = SimplicialComplex.from_facets(facets, coordinates=rng.random((max(K.vertices) + 1, 3)))
    given = rng.integers(0, rng.choice([3, 8, 1000]), len(K.vertices)).astype(float)
    superlevel, cells = bool(rng.random() < 0.3), closure(facets)
    if seed % 3 == 0:
        given[1:][rng.random(len(given) - 1) < 0.1] = np.nan
    heights = dict(zip(K.vertices, given.tolist(), strict=True))
    values = lower_star([c for c in cells if np.isfinite([heights[v] for v in c]).all()], heights, superlevel)
    if seed % 7 == 0:
        values = {cell: value + (1 - 2 * superlevel) * len(cell) for cell, value in values.items()}
        given = np.array([values.get(cell, np.nan) for cell in K.cells()])
    F = morsedb.filtration(K, given, superlevel=superlevel)
    return Field(F, values, simplicial_boundaries(values), gudhi_simplices(values, 2, superlevel), given)


class Walker:
    def __init__(self, field, matching):
        self.field, self.sign = field, -1 if field.F.superlevel else 1
        self.up, self.down = dict(pairs := matching.pairs()), {b: a for a, b in pairs}
        self.cofacets, self.dims = defaultdict(list), {}
        for cell in sorted(field.values, key=len):
            self.dims[cell] = 1 + max(map(self.dims.get, field.boundaries[cell]), default=-1)
            for facet in field.boundaries[cell]:
                self.cofacets[facet].append(cell)
        self.top = max(self.dims.values())
        if field.F.shape:
            self.top = max(1, sum(n > 1 or field.F.construction == "T" for n in field.F.shape))
        self.paths = cache(self._paths)

    def basin(self, vertex):
        while vertex in self.up:
            [vertex] = set(self.field.boundaries[self.up[vertex]]) - {vertex}
        return vertex

    def hill(self, cell):
        while cell in self.down:
            if len(others := set(self.cofacets[self.down[cell]]) - {cell}) != 1:
                return None
            [cell] = others
        return cell

    def extremum(self, node, up):
        return self.hill(node) if up else self.basin(node)

    def nodes_at(self, cell, up):
        """The lowest vertices of a cell, or the highest top cells around it."""
        found = {cell}
        for _ in range(self.top - self.dims[cell] if up else self.dims[cell]):
            found = {
                other for own in found for other in (self.cofacets if up else self.field.boundaries)[own]
            }
        keys = {node: (1 if up else -1) * self.sign * self.field.values[node] for node in found}
        return [node for node in found if keys[node] == max(keys.values())]

    def _paths(self, cell):
        """From a critical cell or the head of a pair: how many reach each critical facet."""
        counts = Counter()
        for facet in self.field.boundaries[cell]:
            if facet in self.up and self.up[facet] != cell:
                counts += self.paths(self.up[facet])
            elif facet not in self.up and facet not in self.down:
                counts[facet] += 1
        return counts

    def links(self, up):
        """Each edge or facet between two nodes, with its value and the extrema that those flow to."""
        for cell, d in self.dims.items():
            nodes = (self.cofacets if up else self.field.boundaries)[cell]
            if d == (self.top - 1 if up else 1) and len(nodes) == 2:
                yield self.field.values[cell], list(nodes), [self.extremum(node, up) for node in nodes]

    def passes(self):
        found = defaultdict(list)
        for up in (False, True):
            for value, _, ends in self.links(up):
                if None not in ends and ends[0] != ends[1]:
                    found[up, *sorted(ends)].append(value)
        return {(a, b): (max if up == (self.sign > 0) else min)(own) for (up, a, b), own in found.items()}


KINDS = {
    "signals": lambda seed: on_grid(seed, 1),
    "images": lambda seed: on_grid(seed, 2),
    "surfaces": on_mesh,
    "volumes": lambda seed: on_grid(seed, 3),
    "solids": lambda seed: on_mesh(seed, 3),
    "four axes": lambda seed: on_grid(seed, 4),
}


def cases(kind, count):
    for seed in range(count):
        field = KINDS[kind](seed)
        yield field, morsedb.match(field.F, simplify=field.threshold(seed))
