"""The two-way search between saddles, and the check of a grid's gradient, against plain Python."""

from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest
from filtered import random_grid

from morsedb import filtration, generate
from morsedb.algorithms.gradients.lower_stars import lower_star_complex
from morsedb.algorithms.simplification import saddles, searches
from morsedb.core.errors import InputError
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.grids.lattice import CRITICAL, DOWN, UP
from morsedb.core.values.filtration import values_of

pytestmark = pytest.mark.slow


def paths_from(field, source):
    """How many paths lead from a square or triangle to each edge that is not paired upward."""

    @cache
    def onward(head, tail):
        counts = Counter()
        for facet in {field.facet(head, j) for j in range(field.neighbour_count(head, False))} - {tail}:
            counts.update(onward(field.partner_of(facet), facet) if field.is_tail(facet) else [facet])
        return counts

    return onward(source, None)


@pytest.mark.parametrize("is_crowded", [False, True])
@pytest.mark.parametrize("kind", ["V", "T", "periodic", "mesh"])
def test_a_search_finds_a_single_path_just_where_there_is_one(kind, is_crowded):
    rng = np.random.default_rng(1)
    if kind == "mesh":
        F = filtration(generate.delaunay(250, 3), rng.integers(0, 50, 250))
    else:
        options = {"periodic": True} if kind == "periodic" else {"construction": kind}
        F = filtration(rng.integers(0, 9, (7, 7, 7)), **options)
    values = values_of(F)
    morse = lower_star_complex(values)
    field, (edges, sources) = morse.field, (part.ids for part in morse.generators[1:3])
    bands = saddles.bands_of(values, np.unique(morse.generators[1].grades))
    order = searches.Order.of(field, 1, bands)
    if is_crowded:  # no free label between any two, so the searches must go on until there is room
        used = order.labels > 0
        ranks = np.unique(order.labels[used], return_inverse=True)[1]
        order.labels[used] = order.labels[used].min() + 16 * ranks
    seen = Counter()
    for source in rng.permutation(sources).tolist():
        counts = paths_from(field, source)
        targets = [edge for edge in rng.permutation(edges).tolist() if field.is_critical(edge)]
        single = {edge for edge, count in counts.items() if count == 1}
        likely = searches.likely_partners(field, order, bands, source, False, 0, 10**9)[0]
        assert {edge for edge in single if bands[edge]} <= set(likely.tolist())
        for target in sorted(targets, key=lambda edge: edge in single):
            assert searches.has_one_path(field, order, source, target, 10**9)[0] == (target in single)
            seen[min(counts[target], 2)] += 1
            searches.clear(field, order)
            if target in single:
                assert (
                    source
                    in searches.likely_partners(field, order, bands, target, True, int(bands.max()), 10**9)[0]
                )
                searches.has_one_path(field, order, source, target, 10**9)
                searches.reverse(field, order, bands, source, target)
                searches.clear(field, order)
                break
    assert min(seen[0], seen[1], seen[2]) > 3
    assert values.verified(field).critical_vector[2] == len(sources) - seen[1]


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_grid_accepts_just_the_matchings_that_have_no_cycle(axes):
    answers = Counter()
    for seed in range(60):
        array, options = random_grid(seed, axes, (6, 6, 4))
        values, rng = values_of(filtration(array, **options)), np.random.default_rng(seed)
        field, cubes = lower_star_complex(values).field, values.cells
        field.codes[cubes.present] = CRITICAL
        # One interface at a time, so that no cycle hides another.
        heads = [cell for cell in np.flatnonzero(cubes.present) if field.dim_of(cell) == 1 + seed % axes]
        arrows = [(head, field.facet(head, j)) for head in heads for j in range(2 + 2 * (seed % axes))]
        for i in rng.permutation(len(arrows)):
            if all(map(field.is_critical, arrows[i])):
                field.make_pair(*arrows[i])
                arrows[i] = arrows[i][::-1]
        is_acyclic = nx.is_directed_acyclic_graph(nx.DiGraph(arrows))
        answers[is_acyclic] += 1
        if not is_acyclic:
            with pytest.raises(InputError, match="has a cycle"):
                PackedGradient(cubes, field.codes)
            continue
        PackedGradient(cubes, field.codes)
        cell = rng.choice(np.flatnonzero(cubes.present))
        for code in {CRITICAL, DOWN, DOWN + 1, UP, UP + 1, UP + 7} - {field.codes[cell]}:
            broken = field.codes.copy()
            broken[cell] = code
            with pytest.raises(InputError, match="is not paired"):
                PackedGradient(cubes, broken)
    assert answers[True] and answers[False]
