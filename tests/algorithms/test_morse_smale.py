"""The Morse-Smale complex against walks in plain Python."""

import math
import pickle
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from filtered import refused, shipped
from flows import KINDS, Walker, cases
from scipy.ndimage import gaussian_filter
from support import python_steps

import morsedb
from morsedb import SimplicialComplex, filtration, generate, match, morse_smale
from morsedb.algorithms.morse_smale import data, labels, lines, result
from morsedb.core.values.filtration import values_of

pytestmark = pytest.mark.filterwarnings("ignore:.*makes a slab")


def entries(field):
    """The cell of each given value, or None."""
    F, given = field.F, field.given
    if F.shape is None:
        cells = iter(F.complex.cells())
        return [None if np.isnan(value) else next(cells) for value in given]
    wraps = values_of(F).grid.periodic
    shape = [n + (F.construction == "T" and not own) for n, own in zip(F.shape, wraps, strict=True)]
    sides = list(np.ndindex((1 + (F.construction == "T"),) * given.ndim))

    def cube(at):
        return tuple(sorted(int(np.ravel_multi_index(np.add(at, s), shape, mode="wrap")) for s in sides))

    return [None if np.isnan(given[at]) else cube(at) for at in np.ndindex(given.shape)]


@pytest.mark.parametrize("kind", KINDS)
def test_points_have_their_values_and_gudhis_bars(kind):
    for field, m in cases(kind, 30):
        points, never = morse_smale(m).points, -math.inf if field.F.superlevel else math.inf
        assert [p.cell for p in points] == m.critical_cells()
        bars = {d: [] for d in field.bars}
        for i, p in enumerate(points):
            assert p.value == field.values[p.cell]
            assert field.F.shape is None or field.given[p.position] == p.value
            if p.partner is not None:
                assert points[p.partner].partner == i
                assert p.persistence == abs(p.value - points[p.partner].value)
            if p.persistence > m.simplify and (p.partner is None or p.partner > i):
                bars[p.dim].append((p.value, never if p.partner is None else points[p.partner].value))
        assert {d: sorted(own) for d, own in bars.items()} == {
            d: [(b, e) for b, e in own if abs(e - b) > m.simplify] for d, own in field.bars.items()
        }


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_labels_arcs_and_passes_agree_with_a_walk(kind, monkeypatch):
    monkeypatch.setattr(labels, "_SLAB", 1)
    for field, m in cases(kind, 40):
        S, walker = morse_smale(m), Walker(field, m)
        cells = [*(p.cell for p in S.points), None]
        assert S.basins.shape == S.hills.shape == S.regions.shape == field.given.shape
        pairs = list(zip(S.basins.ravel().tolist(), S.hills.ravel().tolist(), strict=True))
        for cell, (basin, hill), region in zip(entries(field), pairs, S.regions.ravel(), strict=True):
            if cell is None:
                assert basin == hill == region == -1
                continue
            assert cells[basin] in map(walker.basin, walker.nodes_at(cell, False))
            assert cells[hill] in (list(map(walker.hill, walker.nodes_at(cell, True))) or [None])
            assert S.intersections[region] == (basin, None if hill < 0 else hill, pairs.count((basin, hill)))
        sizes = Counter(label for both in pairs for label in both)
        assert [p.size for p in S.points] == [
            sizes[i] if p.dim in (0, walker.top) else None for i, p in enumerate(S.points)
        ]
        assert {(cells[a.source], cells[a.target]): a.paths for a in S.arcs} == {
            (cell, facet): count for cell in cells[:-1] for facet, count in walker.paths(cell).items()
        }
        assert {(cells[p.one], cells[p.other]): p.value for p in S.passes} == walker.passes()
        assert field.F.shape is None or all(field.given[p.position] == p.value for p in S.passes)


def all_paths(walker, cell):
    for facet in walker.field.boundaries[cell]:
        if facet in walker.up and walker.up[facet] != cell:
            yield from ([cell, facet, *rest] for rest in all_paths(walker, walker.up[facet]))
        elif facet not in walker.up and facet not in walker.down:
            yield [cell, facet]


@pytest.mark.parametrize("kind", ["images", "surfaces", "volumes", "solids"])
def test_a_polyline_follows_a_gradient_path(kind, monkeypatch):
    seconds = 0
    monkeypatch.setattr(result, "BLOCK", 7)
    monkeypatch.setattr(data, "_COUNTED", 3)
    for number, (field, m) in enumerate(cases(kind, 30)):
        monkeypatch.setattr(data, "_KEPT", 10**6 if number % 2 else 20)
        F, S, walker = field.F, morse_smale(m), Walker(field, m)
        if F.shape is None:
            places = dict(zip(F.complex.vertices, F.complex.coordinates, strict=True))
        elif "periodic" not in repr(F):
            places = dict(
                zip(F.complex.vertices, F.complex.coordinates - (F.construction == "T") / 2, strict=True)
            )
        else:
            continue
        for arc in S.arcs:
            source, target = S.points[arc.source], S.points[arc.target]
            if arc.kind == "connector" and min(source.persistence, target.persistence) <= m.simplify:
                assert arc.polyline is None
                continue
            # Links that lie on the straight line between their nodes are left out.
            skipped = 1 if source.dim == 1 else source.dim - 1 if F.shape and source.dim == walker.top else -1
            expected = []
            for path in all_paths(walker, source.cell):
                middles = [
                    np.mean([places[v] for v in c], 0) for c in path[1:-1] if walker.dims[c] != skipped
                ]
                points = [tuple(np.round(p, 9)) for p in (source.position, *middles, target.position)]
                line = [points[0], *(b for a, b in pairwise(points) if a != b)]
                expected += [line if len(line) > 1 else line * 2] * (path[-1] == target.cell)
            for line in (arc.polyline, arc.second_polyline)[: 1 + (arc.second_polyline is not None)]:
                expected.remove(list(map(tuple, line.round(9))))
            assert arc.kind == "connector" or not expected
            seconds += arc.second_polyline is not None
    assert seconds


def test_an_arc_acts_as_the_tuple_of_its_fields():
    def fresh():
        return morse_smale(match(filtration([[0, 0, 0], [1, 9, 2], [3, 5, 4]]))).arcs[0]

    arc = fresh()
    fields = [getattr(arc, name) for name in arc._fields]
    assert isinstance(arc.polyline, np.ndarray) and isinstance(arc.second_polyline, np.ndarray)
    assert arc == tuple(fields) and len(arc) == 6
    for items in (
        list(fresh()),
        fresh()[:],
        [fresh()[i] for i in range(-6, 0)],
        fresh()._asdict().values(),
        fresh()._replace(),
        pickle.loads(pickle.dumps(fresh())),
    ):
        assert all(np.array_equal(*both) for both in zip(items, fields, strict=True))


def test_the_ridges_of_a_noisy_figure_eight_are_two_loops():
    t, (x, y) = np.linspace(0, 2 * np.pi, 2000), np.mgrid[:90, :60]
    curve = np.column_stack((45 + 35 * np.sin(t), 30 + 20 * np.sin(2 * t)))
    away = np.hypot(x[..., None] - curve[:, 0], y[..., None] - curve[:, 1]).min(axis=2)
    density = np.exp(-((away / 3) ** 2)) + 0.2 * np.random.default_rng(0).random(away.shape)
    S = morse_smale(match(filtration(density, superlevel=True), simplify=0.4))
    assert [p.kind for p in S.points] == ["maximum", "saddle", "saddle", "minimum", "minimum"]
    assert [(f.start, f.saddle, f.end) for f in S.ridges] == [(0, 1, 0), (0, 2, 0)]
    assert {arc.kind for arc in S.arcs if arc.target == 0} == {"ridge"}
    points = np.concatenate([f.polyline for f in S.ridges])
    assert away[tuple(points.astype(int).T)].max() < 3
    assert np.linalg.norm(curve[:, None] - points, axis=2).min(axis=1).max() < 4
    assert all(np.abs(np.diff(f.polyline, axis=0)).sum(axis=1).max() == 1 for f in S.ridges)
    # From each hole, a valley leads over the rim and out of the image.
    assert [{f.start, f.end} - {None} for f in S.valleys] in ([{3}, {4}], [{4}, {3}])
    for f in S.valleys:
        end = f.polyline[0 if f.start is None else -1]
        assert (end == 0).any() or (end == (89, 59)).any()


@pytest.mark.slow
def test_the_cortex_has_the_critical_points_that_ttk_finds():
    nibabel = pytest.importorskip("nibabel")
    points, triangles = nibabel.load(shipped("nilearn", "pial_left.gii.gz")).agg_data()
    depth = nibabel.load(shipped("nilearn", "sulc_left.gii.gz")).agg_data()
    S = morse_smale(match(filtration(SimplicialComplex.from_facets(triangles, coordinates=points), depth)))
    assert sorted(Counter(p.kind for p in S.points).values()) == [103, 195, 296]
    assert S.hills.min() >= 0 and sum(region.size for region in S.intersections) == len(points)


def test_where_triangles_branch_a_hill_ends_and_arcs_go_on():
    for seed in range(10):
        facets = generate.linial_meshulam(9, 2, 0.4, seed).facets()
        rng = np.random.default_rng(seed)
        K = SimplicialComplex.from_facets(facets, coordinates=rng.random((10, 3)))
        m = match(filtration(K, rng.random(len(K.vertices))), simplify=0.2)
        S, counts = morse_smale(m), morsedb.morse_complex(m).incidences()
        assert [arc.paths for arc in S.arcs] == [each.paths for each in counts]
        for arc in (arc for arc in S.arcs if min(S.points[i].persistence for i in arc[:2]) > 0.2):
            assert [*map(tuple, arc.polyline[[0, -1]])] == [S.points[i].position for i in arc[:2]]
        assert len(S.ridges) == sum(p.dim == 1 and p.persistence > 0.2 for p in S.points)


def test_no_line_of_periodic_cubes_runs_back_through_the_middle():
    array = np.random.default_rng(0).random((8, 8))
    C = filtration(array, periodic=True).complex
    for values in (array.ravel(), [array.flat[list(cell)].max() for cell in C.cells()]):
        arcs = morse_smale(match(filtration(C, values))).arcs
        steps = np.abs(np.concatenate([np.diff(arc.polyline, axis=0) for arc in arcs]))
        assert steps.max() > 6 and np.minimum(steps, 8 - steps).max() <= 1


def test_a_slab_is_said_to_have_no_hills():
    with pytest.warns(UserWarning, match="Drop that axis"):
        assert morse_smale(match(filtration([[0, 1, 0]], construction="T"))).hills.max() == -1


def test_what_has_no_values_or_no_coordinates_is_refused(monkeypatch):
    K = SimplicialComplex.from_facets([("a", "b"), ("b", "c")])
    F = filtration(K, [0, 2, 1])
    refused("only values", match, K, simplify=1)
    refused("only auto", match, F, "minfacet", simplify=1)
    refused("follows values", morse_smale, match(K))
    refused("expected a Matching", morse_smale, F)
    refused("from morsedb.morse_smale", morsedb.MorseSmale)
    S = morse_smale(match(F))
    assert S.basins.tolist() == [0, 0, 1] and [arc.polyline for arc in S.arcs] == [None, None]
    refused("coordinates", lambda: S.valleys)
    assert morse_smale(match(filtration(SimplicialComplex.from_facets([[1]]), [4]))).points[0].size == 1
    monkeypatch.setattr(lines, "MAX_POINTS", 3)
    S = morse_smale(match(filtration([0, 1, 2, 1, 0])))
    with pytest.warns(UserWarning, match="no polylines"):
        assert [arc[:4] for arc in S.arcs] == [(2, 0, 1, None), (2, 1, 1, None)]
    refused("more than 3 points", lambda: S.valleys)


def test_labels_keep_the_places_of_values_beyond_a_threshold():
    K = SimplicialComplex.from_facets([(i, i + 1) for i in range(4)])
    values = values_of(filtration(K, [1, np.nan, 0, 9, 2]))
    assert morse_smale(match(morsedb.Filtration(values.until(5)))).basins.tolist() == [0, -1, 1, -1, 2]


def test_no_python_runs_for_each_cell():
    def steps(side):
        array = gaussian_filter(np.random.default_rng(0).random((side,) * 3), 1)

        def work():
            S = morse_smale(match(filtration(array), simplify="100%"))
            return S.basins, S.regions

        return python_steps(work)

    steps(8)
    assert steps(32) < 2 * steps(16)
