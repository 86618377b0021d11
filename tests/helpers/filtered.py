"""Values on grids and complexes, with GUDHI's diagrams and checks that share no code with morsedb."""

from collections import Counter
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import flint
import gudhi
import numpy as np
import pytest
from support import facets_of, required


def shipped(package, name):
    """A data file inside a package, which is not imported."""
    spec = find_spec(package)
    required(spec is not None, f"{package} is not installed")
    return next(Path(spec.origin).parent.rglob(name))


def random_grid(seed, axes=None, longest=(24, 9, 5, 4)):
    """An array with ties and holes, and options for it."""
    rng = np.random.default_rng(seed)
    axes = axes or int(rng.integers(1, 5))
    shape = rng.integers(1, longest[axes - 1] + 1, axes)
    array = rng.integers(0, rng.choice([2, 4, 1000]), shape).astype(float)
    if rng.random() < 0.4:
        array[(rng.random(shape) < 0.2) & (np.arange(array.size) > 0).reshape(shape)] = np.nan
    periodic = [bool(n > 2 and rng.random() < 0.35) for n in shape]
    return array, {
        "construction": "VT"[rng.integers(2)],
        "periodic": periodic,
        "superlevel": rng.random() < 0.3,
    }


def diagram(P):
    return {d: sorted(map(tuple, P.intervals(d).tolist())) for d, count in enumerate(P.counts) if count}


def _of(computed, dims, sign):
    found = {d: computed.persistence_intervals_in_dimension(d).tolist() for d in range(dims + 1)}
    found = {d: sorted((sign * b, sign * e) for b, e in bars if b < e) for d, bars in found.items()}
    return {d: bars for d, bars in found.items() if bars}


def gudhi_grid(array, field=2, construction="V", periodic=None, superlevel=False):
    sign, array = -1 if superlevel else 1, np.ma.filled(np.asanyarray(array).astype(float), np.nan)
    given = {
        "vertices" if construction == "V" else "top_dimensional_cells": np.where(
            np.isfinite(array), sign * array, np.inf
        )
    }
    wraps = periodic and any(periodic)
    cubes = (
        gudhi.PeriodicCubicalComplex(periodic_dimensions=periodic, **given)
        if wraps
        else gudhi.CubicalComplex(**given)
    )
    cubes.compute_persistence(field)
    return _of(cubes, array.ndim, sign)


def gudhi_simplices(values, field=2, superlevel=False):
    """`values` has a number for each simplex."""
    tree, sign = gudhi.SimplexTree(), -1 if superlevel else 1
    for cell in sorted(values, key=len):
        tree.insert(cell, sign * values[cell])
    tree.compute_persistence(field, persistence_dim_max=True)
    return _of(tree, tree.dimension(), sign)


def bound_of(bars):
    return sum(1 + bool(np.isfinite(death)) for own in bars.values() for _, death in own)


def lower_star(cells, heights, superlevel=False):
    return {cell: (min if superlevel else max)(heights[v] for v in cell) for cell in cells}


def simplicial_boundaries(cells):
    return {cell: {facet: (-1) ** j for j, facet in enumerate(facets_of(cell))} for cell in cells}


def cubes_of(array, construction="V", periodic=None, superlevel=False):
    """The value and the boundary of each cube, from the definitions."""
    periodic = periodic or [False] * array.ndim
    lengths = [
        n + (construction == "T" and not wraps) for n, wraps in zip(array.shape, periodic, strict=True)
    ]
    first, last = (max, min) if superlevel else (min, max)

    def name(cube):
        corners = product(*([x % n for x in {*side}] for side, n in zip(cube, lengths, strict=True)))
        return tuple(sorted(int(np.ravel_multi_index(corner, lengths)) for corner in corners))

    def entries(side, n, wraps):
        a, b = side
        touching = {a, b} if construction == "V" else {a} if a < b else {a - 1, a}
        return [x % n for x in touching if wraps or 0 <= x < n]

    values, boundaries = {}, {}
    sides = [
        [(a, a + e) for a in range(n) for e in (0, 1) if p or a + e < n]
        for n, p in zip(lengths, periodic, strict=True)
    ]
    for cube in product(*sides):
        numbers = [array[at] for at in product(*map(entries, cube, array.shape, periodic))]
        there = [number for number in numbers if np.isfinite(number)]
        if there and (construction == "T" or there == numbers):
            values[name(cube)] = (last if construction == "V" else first)(there)
            free = [axis for axis, (a, b) in enumerate(cube) if a < b]
            boundaries[name(cube)] = {
                name((*cube[:axis], (cube[axis][end],) * 2, *cube[axis + 1 :])): (-1) ** (i + end + 1)
                for i, axis in enumerate(free)
                for end in (0, 1)
            }
    return values, boundaries


def check_cycles(P, values, boundaries):
    """Each is a cycle, is there at its birth, stays new until its death, and bounds from then on."""
    sign, p = -1 if P.filtration.superlevel else 1, P.field
    dims = {}
    for cell in sorted(values, key=len):
        dims[cell] = 1 + max((dims[facet] for facet in boundaries[cell]), default=-1)

    def is_spanned(chain, others, rows):
        def rank(chains):
            entries = [own.get(row, 0) % p for own in chains for row in rows]
            return flint.nmod_mat(len(chains), len(rows), entries, p).rank()

        return rank([*others, chain]) == rank(others)

    for bar in P.bars():
        total = Counter()
        for cell, factor in bar.cycle.items():
            assert dims[cell] == bar.dim and 0 < factor < p and sign * values[cell] <= sign * bar.birth
            total.update({facet: factor * own for facet, own in boundaries[cell].items()})
        assert not any(factor % p for factor in total.values())
        assert bar.birth_cell in bar.cycle and values[bar.birth_cell] == bar.birth
        rows, above = ([cell for cell in values if dims[cell] == d] for d in (bar.dim, bar.dim + 1))
        young = [cell for cell in rows if sign * values[cell] >= sign * bar.birth]
        assert not is_spanned(
            bar.cycle, [boundaries[c] for c in above if sign * values[c] < sign * bar.death], young
        )
        if bar.death_cell is not None:
            assert values[bar.death_cell] == bar.death and dims[bar.death_cell] == bar.dim + 1
            assert is_spanned(
                bar.cycle, [boundaries[c] for c in above if sign * values[c] <= sign * bar.death], rows
            )


def refused(words, function, *arguments, **options):
    import morsedb

    with pytest.raises(morsedb.MorseDBError, match=words):
        function(*arguments, **options)
