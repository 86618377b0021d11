"""Diagrams against GUDHI's, cycles by linear algebra, and the gradient that follows the values."""

import json
import pickle

import gudhi
import networkx as nx
import numba
import numpy as np
import pytest
from filtered import (
    bound_of,
    check_cycles,
    cubes_of,
    diagram,
    gudhi_grid,
    gudhi_simplices,
    lower_star,
    random_grid,
    refused,
    shipped,
    simplicial_boundaries,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import CORPUS, closure, facet_lists, needs_corpus, python_steps

import morsedb
from morsedb import CubicalComplex, SimplicialComplex, assess, filtration, generate, match, persistence
from morsedb.algorithms.gradients import star_patterns as patterns

LARGE_PRIME = 2**63 - 25


def check_follows(m, values, boundaries):
    graph = nx.DiGraph((cell, facet) for cell, facets in boundaries.items() for facet in facets)
    for facet, cofacet in m.pairs():
        assert values[facet] == values[cofacet]
        graph.remove_edge(cofacet, facet)
        graph.add_edge(facet, cofacet)
    assert nx.is_directed_acyclic_graph(graph)
    assert sorted([*m.critical_cells(), *(cell for pair in m.pairs() for cell in pair)]) == sorted(values)


def test_grids_agree_with_gudhi():
    for seed in range(400):
        (array, options), field = random_grid(seed), (2, 3, 11)[seed % 3]
        F, expected = filtration(array, **options), gudhi_grid(array, field, **options)
        assert diagram(P := persistence(F, field)) == expected, seed
        assert all(array[bar.birth_position] == bar.birth for bar in P.bars())
        assert all(array[bar.death_position] == bar.death for bar in P.bars() if bar.death_cell)
        quality = assess(match(F))
        assert quality.lower_bound == bound_of(expected) and (quality.optimal or array.ndim > 2), seed


@pytest.mark.slow
def test_cubes_gradients_and_cycles_are_what_the_definitions_say():
    for seed in range(80):
        array, options = random_grid(seed, longest=(12, 6, 4, 2))
        F, (values, boundaries) = filtration(array, **options), cubes_of(array, **options)
        K = F.complex
        assert K.cells() == sorted(values, key=lambda cell: (len(cell), cell)), seed
        for d in range(1, K.dim + 1):
            expected = [[boundaries[cell].get(facet, 0) for cell in K.cells(d)] for facet in K.cells(d - 1)]
            assert K.boundary_matrix(d).toarray().tolist() == expected
        level, sign = float(np.nanmedian(array)), -1 if options["superlevel"] else 1
        assert set(F.at(level).cells()) == {cell for cell in values if sign * values[cell] <= sign * level}
        check_follows(match(F), values, boundaries)
        check_cycles(persistence(F, (2, 3, LARGE_PRIME)[seed % 3], generators=True), values, boundaries)
        check_cycles(persistence(F, (3, LARGE_PRIME, 2)[seed % 3], "short"), values, boundaries)
        # The same cubes with a Hasse graph.
        listed = filtration(K, values, superlevel=options["superlevel"])
        assert diagram(persistence(listed)) == gudhi_grid(array, **options)


@pytest.mark.parametrize("shape", [(200_000,), (400, 410), (60_000, 3), (44, 45, 46), (11, 12, 11, 12)])
@pytest.mark.slow
def test_larger_grids_on_several_threads_and_with_a_table_that_fills(shape, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr(patterns, "_LARGE", 12)
    array = np.random.default_rng(1).integers(0, 40, shape).astype(float)
    options = {"construction": "VT"[len(shape) % 2], "periodic": [shape[0] in (400, 44)] * len(shape)}
    F, expected = filtration(array, **options), gudhi_grid(array, **options)
    assert diagram(persistence(F)) == expected
    quality = assess(match(F))
    assert quality.lower_bound == bound_of(expected) and quality.gap <= quality.lower_bound // 100 * (
        len(shape) > 2
    )


@pytest.mark.parametrize("kind", ["u1", "i1", ">i2", "u2", "i4", "u4", "i8", "u8", "f2", ">f4", "f8", "?"])
@pytest.mark.parametrize("superlevel", [False, True])
def test_every_type_is_exact_to_its_ends(kind, superlevel):
    kind = np.dtype(kind)
    if kind.kind == "f":
        info = np.finfo(kind)
        table = [info.min, -1, -info.smallest_subnormal, 0, 1, 1 + info.eps, info.max]
    else:
        low, high = (0, 1) if kind.kind == "b" else (int(np.iinfo(kind).min), int(np.iinfo(kind).max))
        table = sorted({low, low + 1, high - 1, high, *[high - 2] * (high > 2)})
    table = np.array(table, kind)
    # With the ends of the type, and without.
    for used in (table, table[1:-1]) if len(table) > 2 else (table,):
        ranks = np.random.default_rng(0).integers(0, len(used), (9, 8))
        P = persistence(filtration(np.asfortranarray(used[ranks]), superlevel=superlevel))
        exact = used.tolist()
        for d, bars in gudhi_grid(ranks, superlevel=superlevel).items():
            expected = [(exact[int(b)], exact[int(e)] if np.isfinite(e) else e) for b, e in bars]
            assert sorted((bar.birth, bar.death) for bar in P.bars(d)) == sorted(expected)


def test_near_floats_are_sorted_exactly_and_zeros_are_one():
    rng = np.random.default_rng(0)
    array = 1 + rng.integers(0, 9, (24, 24, 24)) * np.finfo(float).eps
    array.flat[:2] = -1e300, 1e300
    array[rng.random(array.shape) < 0.1] = -1e300
    assert diagram(persistence(filtration(array, periodic=True))) == gudhi_grid(array, periodic=[True] * 3)
    assert persistence(filtration([-0.0, 0.0, -0.0])).counts == (1, 0)


def test_whatever_is_missing_is_a_hole():
    for hole in (np.nan, np.inf, -np.inf, None):
        assert persistence(filtration([[1, 2, 3], [4, hole, 5], [6, 7, 8]])).betti == (1, 1, 0)
    assert persistence(filtration([2**53, 2**53 + 2, 2**53 + 1, None])).counts == (2, 0)
    assert persistence(filtration([np.ma.masked_equal([1, 0, 1], 0)] * 2)).betti == (2, 0, 0)
    masked = np.ma.masked_equal(np.arange(9, dtype="u1").reshape(3, 3), 4)
    assert persistence(filtration(masked, superlevel=True)).intervals(1).tolist() == [[0, -np.inf]]


@given(facet_lists(), st.integers(0, 1000))
@settings(max_examples=200)
def test_any_small_complex_agrees_with_gudhi(facets, seed):
    rng, K, cells = np.random.default_rng(seed), SimplicialComplex.from_facets(facets), closure(facets)
    field, superlevel, top = (2, 3, 5)[seed % 3], seed % 5 == 0, int(rng.choice([2, 4, 100]))
    if seed % 2:
        heights = dict(zip(K.vertices, rng.integers(0, top, len(K.vertices)).tolist(), strict=True))
        given, values = heights, lower_star(cells, heights, superlevel)
    else:
        own = {cell: int(rng.integers(0, top)) for cell in sorted(cells)}
        values = {cell: (min if superlevel else max)(own[face] for face in closure([cell])) for cell in cells}
        given = [values[cell] for cell in K.cells()]
    F = filtration(K, given, superlevel=superlevel)
    P = persistence(F, field, True)
    assert diagram(P) == gudhi_simplices(values, field, superlevel)
    check_cycles(P, values, simplicial_boundaries(cells))
    check_cycles(persistence(F, field, "short"), values, simplicial_boundaries(cells))
    check_follows(m := match(F), values, simplicial_boundaries(cells))
    assert assess(m).lower_bound == bound_of(gudhi_simplices(values, 2, superlevel))


@pytest.mark.parametrize("shape", ["torus", "klein_bottle", "projective_plane", "delaunay"])
def test_surfaces_meet_the_bound_with_ties_and_holes(shape):
    K = generate.delaunay(60, 2) if shape == "delaunay" else getattr(generate, shape)()
    K = generate.barycentric_subdivision(K)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        heights = rng.integers(0, (1, 2, 4, 1000)[seed % 4], len(K.vertices)).astype(float)
        heights[1:][rng.random(len(heights) - 1) < 0.1 * (seed > 7)] = np.nan
        values = lower_star(
            [cell for cell in K.cells() if not np.isnan(heights[list(cell)]).any()], dict(enumerate(heights))
        )
        F = filtration(K, heights)
        assert set(F.complex.cells()) == set(values)
        assert all(diagram(persistence(F, p)) == gudhi_simplices(values, p) for p in (2, 3))
        check_follows(m := match(F), values, simplicial_boundaries(values))
        assert sum(m.critical_vector) == bound_of(gudhi_simplices(values)) and assess(m).optimal


@pytest.mark.parametrize("construction", "VT")
def test_the_plateaus_of_a_volume_are_matched_away(construction):
    smooth = gaussian_filter(np.random.default_rng(0).random((42, 42, 42)), 2)
    for array in ((smooth * 100).astype(int), smooth > 0.5):
        m = match(filtration(array, construction=construction, max_cells=1))
        assert 0 <= sum(m.critical_vector) - bound_of(gudhi_grid(array, 2, construction)) <= 2


def test_each_vertex_goes_down_its_steepest_edge():
    array = np.random.default_rng(0).random((5, 6, 7))
    K = generate.delaunay(80)
    for F, heights in ((filtration(array), array.ravel()), (filtration(K, "z"), K.coordinates[:, 2])):
        graph, pairs = nx.Graph(F.complex.cells(1)), dict(match(F).pairs())
        for vertex in graph:
            lowest = min([vertex, *graph[vertex]], key=heights.__getitem__)
            assert pairs.get((vertex,)) == (None if lowest == vertex else tuple(sorted((vertex, lowest))))


def test_alpha_and_rips_trees():
    points = np.random.default_rng(0).random((150, 3))
    rips = gudhi.RipsComplex(points=points[:22], max_edge_length=0.8).create_simplex_tree(4)
    for tree in (gudhi.AlphaComplex(points).create_simplex_tree(), rips):
        values = {tuple(cell): value for cell, value in tree.get_simplices()}
        assert all(diagram(persistence(filtration(tree), p)) == gudhi_simplices(values, p) for p in (2, 7))
        assert assess(match(filtration(tree))).lower_bound == bound_of(gudhi_simplices(values))


def test_a_deep_level_and_a_hub():
    n = 3000
    path = np.random.default_rng(0).permutation(n)
    cone = SimplicialComplex.from_facets(np.column_stack((path[:-1], path[1:], np.full(n - 1, n))))
    for values in (np.arange(n + 1) == n, np.zeros(len(cone))):
        assert match(filtration(cone, values)).critical_vector == (1, 0, 0)


def test_the_report_says_among_which_matchings_it_is_optimal():
    F = filtration([[0, 2], [3, 1]])
    assert str(assess(match(F))).startswith("optimal among matchings that follow these values")
    assert match(F).critical_vector == (2, 1, 0) and match(F).filtration is F
    assert persistence(filtration([[0, 2], [3, 1]], construction="T")).counts == (1, 0, 0)
    with pytest.warns(UserWarning, match="minfacet ignores the values"):
        ignoring = match(F, "minfacet")
    assert ignoring.filtration is None and str(assess(ignoring)).startswith("optimal (")
    hat = generate.dunce_hat()
    assert assess(match(filtration(hat, np.zeros(len(hat))))).gap == 2


def test_results_are_plain_arrays_and_pickle():
    array = gaussian_filter(np.random.default_rng(0).random((30, 30)), 1)
    P, expected = persistence(filtration(array), generators=True), gudhi_grid(array)
    assert gudhi.bottleneck_distance(P.intervals(1), expected[1]) < 1e-12
    assert P.intervals(5).shape == (0, 2) and P.bars(5) == []
    assert [[bar.birth, bar.death] for bar in P.bars(0)] == P.intervals(0).tolist()
    assert P.total_persistence[1] == pytest.approx(sum(death - birth for birth, death in expected[1]))
    long = persistence(P.filtration, generators=True, min_persistence=0.05)
    assert long.bars() == [bar for bar in P.bars() if bar.persistence > 0.05] != P.bars()
    assert pickle.loads(pickle.dumps(P)).bars() == P.bars()
    assert pickle.loads(pickle.dumps(m := match(P.filtration))).pairs() == m.pairs()


def test_a_grid_needs_no_hasse_graph_and_no_python_for_each_cell():
    def work(side):
        F = filtration(np.random.default_rng(0).integers(0, 9, (side,) * 3), max_cells=10)
        m = match(F)
        assert assess(m).lower_bound == bound_of(diagram(persistence(F))) and m.critical_cells(3)
        assert "<table" in m._repr_html_() + F.complex._repr_html_()
        return m

    refused("--max-cells", work(8).pairs)
    assert python_steps(lambda: match(filtration(np.indices((30,) * 3).sum(axis=0) % 7, max_cells=9))) < 5000


def test_what_does_not_fit_is_refused_by_name():
    K = SimplicialComplex.from_facets([("a", "b", "c")])
    refused("2 values, for 3 vertices and 7 cells", filtration, K, [1, 2])
    refused("the vertex c has no value", filtration, K, {"a": 1, "b": 2})
    refused("d is not a cell", filtration, K, {"a": 1, "d": 2})
    refused("cell a,c has the value 1, but its facet c has the value 2", filtration, K, [0, 0, 2, 1, 1, 2, 2])
    refused(
        "cell a,b,c has the value 1.0, but its facet b,c has no value", filtration, K, [*[0] * 5, np.nan, 1]
    )
    refused("must not rise", filtration, K, [0, 0, 0, 1, 1, 1, 1], superlevel=True)
    refused("no array of values", filtration, K)
    refused("only for an image", filtration, K, [1, 2, 3], periodic=True)
    refused("every value is missing", filtration, [np.nan])
    refused("1 to 4 axes", filtration, np.zeros((2,) * 5))
    refused("complex numbers", filtration, [1j, 2])
    refused("equal length", filtration, [[1, 2], [3]])
    refused("at least 3 entries, and axis 1 has 2", filtration, np.zeros((3, 2)), periodic=True)
    refused("a flag for each of the 2 axes", filtration, np.zeros((3, 3)), periodic=[True])
    refused("V or T", filtration, [1], construction="X")
    refused("--max-voxels", filtration, np.broadcast_to(0, (600,) * 3))
    refused("the lowest is 1", filtration([1, 2]).at, 0.5)
    refused("a prime", persistence, filtration([1]), 4)
    refused("a prime", persistence, filtration([1]), "Q")
    refused("morsedb.filtration", persistence, K)
    refused("pass its .complex", morsedb.homology, filtration([1]))
    refused("True and False", CubicalComplex.from_mask, [0.5, 1])


def test_cubical_homology_is_that_of_a_triangulation():
    for seed in range(40):
        array, options = random_grid(seed, longest=(9, 6, 4, 2))
        mask = ~np.isnan(array) & (np.random.default_rng(seed).random(array.shape) < 0.8)
        mask.flat[0] = True
        C = CubicalComplex.from_mask(mask, options["construction"], periodic=options["periodic"])
        values, boundaries = cubes_of(np.where(mask, 0, np.nan), options["construction"], options["periodic"])
        number, tree = {cell: i for i, cell in enumerate(values)}, gudhi.SimplexTree()
        # The barycentric subdivision: a simplex for each chain of faces.
        chains = [(cell,) for cell in C.facets()]
        for chain in chains:
            tree.insert([number[cell] for cell in chain])
            chains += [(*chain, facet) for facet in boundaries[chain[-1]]]
        tree.compute_persistence(3, persistence_dim_max=True)
        groups = morsedb.homology(C, generators=True)
        assert list(groups.betti) == tree.betti_numbers() and not any(groups.torsion), seed
        for d in range(1, C.dim + 1):
            for cycle in groups.generators[d]:
                assert not (C.boundary_matrix(d) @ [cycle.get(cell, 0) for cell in C.cells(d)]).any()
        assert morsedb.homology(match(C, "minfacet")).betti == groups.betti


@needs_corpus
@pytest.mark.parametrize("name", ["vortex-street.vti", "temperature.vti", "viscous-fingers.vti"])
def test_the_corpus(name):
    expected = json.loads((CORPUS / "values/expected.json").read_text())[name]
    F = filtration(CORPUS / "values" / name, expected["values"])
    P, quality = persistence(F), assess(match(F))
    assert list(F.shape) == expected["shape"] and list(P.counts[:-1]) == expected["bars"]
    assert P.total_persistence[:-1] == pytest.approx(expected["finite_length"], rel=1e-7)
    assert quality.lower_bound == 2 * sum(expected["bars"]) - 1 and (quality.optimal or len(F.shape) > 2)


def real_arrays():
    import nibabel
    from PIL import Image

    yield np.load(shipped("matplotlib", "jacksboro_fault_dem.npz"))["elevation"]
    yield np.load(shipped("matplotlib", "topobathy.npz"))["topo"]
    yield np.asarray(nibabel.load(shipped("nibabel", "anatomical.nii")).dataobj)
    # Parts of the larger ones, since GUDHI takes long.
    for name in ("cell.png", "camera.png", "gravel.png", "retina.jpg"):
        yield np.asarray(Image.open(shipped("skimage", name)).convert("L"))[300:450, 300:450]
    yield np.load(shipped("skimage", "motorcycle_disp.npz"))["arr_0"][100:250, 100:250]
    yield np.asarray(nibabel.load(shipped("nilearn", "mni_icbm152_t1*.nii.gz")).dataobj)[::6, ::6, ::6]


@pytest.mark.slow
def test_real_images_and_volumes():
    for array in real_arrays():
        for construction in "VT":
            F, expected = filtration(array, construction=construction), gudhi_grid(array, 2, construction)
            assert diagram(persistence(F)) == expected
            assert sum(match(F).critical_vector) == bound_of(expected) or array.ndim > 2


@pytest.mark.slow
def test_a_real_cortex():
    import nibabel

    heights = nibabel.load(shipped("nilearn", "sulc_left.gii.gz")).agg_data()
    K = SimplicialComplex.from_facets(nibabel.load(shipped("nilearn", "pial_left.gii.gz")).agg_data()[1])
    F = filtration(K, heights)
    assert diagram(persistence(F)) == gudhi_simplices(lower_star(K.cells(), heights.tolist()))
    assert match(F).critical_vector == (195, 296, 103)  # as TTK 1.2 has it
