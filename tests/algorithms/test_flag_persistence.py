"""Flag filtrations: bars against ripser and GUDHI, and cycles against plain linear algebra."""

from itertools import combinations, product
from types import SimpleNamespace

import gudhi
import networkx as nx
import numpy as np
import psutil
import pytest
from filtered import check_cycles, diagram, gudhi_simplices, refused, simplicial_boundaries
from oracles import boundary, rank
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform
from support import python_steps

import morsedb
from morsedb import flag_filtration, generate, persistence, rips_filtration

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_graph(seed, most=16):
    """Weights that float32 holds, with ties, zeros and negative ones, and some isolated vertices."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, most))
    graph = nx.gnp_random_graph(size, rng.choice([0.15, 0.4, 0.7, 0.9, 1]), seed=seed)
    levels, low = rng.choice([1, 2, 5, 1000]), rng.choice([0, 0, 1, -3])
    if seed % 4 == 0:  # the boundary of a cross-polytope is a sphere, and here it comes first
        graph = nx.complete_graph(2 * int(rng.integers(2, 6)))
    for u, v, data in graph.edges(data=True):
        data["weight"] = int(low + rng.integers(levels) + (seed % 4 == 0 and u // 2 == v // 2) * levels) / 4
    graph.add_nodes_from(range(len(graph), len(graph) + int(rng.choice([0, 0, 2, 30]))))
    return graph


def clique_values(graph, top, superlevel=False):
    weights = [w for *_, w in graph.edges(data="weight")]
    first, last = (max(weights, default=0), min) if superlevel else (min([0, *weights]), max)
    cliques = (tuple(sorted(c)) for c in nx.enumerate_all_cliques(graph) if len(c) <= top + 1)
    return {c: last((graph[u][v]["weight"] for u, v in combinations(c, 2)), default=first) for c in cliques}


def by_ripser(matrix, max_dim, field, **options):
    from ripser import ripser

    found = ripser(matrix, max_dim, coeff=field, distance_matrix=True, **options)["dgms"]
    found = {d: sorted((b, e) for b, e in bars.tolist() if b < e) for d, bars in enumerate(found)}
    return {d: bars for d, bars in found.items() if bars}


def up_to(bars, max_dim):
    return {d: each for d, each in bars.items() if d <= max_dim}


def sparse(edges, weights, size):
    return coo_array((weights, tuple(np.transpose(edges))), (size, size))


def geometric(size, degree, seed=0):
    points = np.random.default_rng(seed).random((size, 2))
    edges = KDTree(points).query_pairs((degree / size / np.pi) ** 0.5, output_type="ndarray")
    return sparse(edges, np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1), size)


@pytest.mark.parametrize("field", [2, 3])
def test_the_bars_of_graphs_are_ripsers_and_gudhis(field):
    degrees = set()
    for seed in range(120):
        graph = random_graph(seed, 13)
        values = clique_values(graph, 4)
        ours = diagram(persistence(flag_filtration(graph, max_dim=3), field))
        assert ours == up_to(gudhi_simplices(values, field), 3), seed
        # ripser takes the diagonal as the values of the vertices.
        entries = {(c[0], c[-1]): value for c, value in values.items() if len(c) <= 2}
        matrix = sparse(list(entries), list(entries.values()), len(graph))
        assert ours == by_ripser(matrix, 3, field), seed
        degrees |= set(ours)
        downwards = diagram(persistence(flag_filtration(graph, max_dim=2, superlevel=True), field))
        assert downwards == up_to(gudhi_simplices(clique_values(graph, 3, True), field, True), 2), seed
    assert degrees == {0, 1, 2, 3}


@pytest.mark.parametrize("field", [2, 3])
def test_the_bars_of_points_are_ripsers_and_gudhis(field):
    rng = np.random.default_rng(field)
    lattices = [list(product(*map(range, shape))) for shape in ((5, 5), (3, 3, 3), (2, 2, 2, 2))]
    clouds = [
        rng.integers(0, rng.choice([3, 40]), (rng.integers(1, 24), rng.integers(1, 6))) for _ in range(40)
    ]
    for i, points in enumerate(map(np.array, lattices + clouds)):
        points = np.vstack((points, points[: i % 3]))  # duplicates
        metric = ("euclidean", "cityblock", "chebyshev")[i % 3]
        matrix = squareform(pdist(points, metric))
        threshold = np.inf if i % 2 else float(np.median(matrix))
        P = persistence(rips_filtration(points, 3, None if i % 2 else threshold, metric), field)
        tree = gudhi.RipsComplex(distance_matrix=matrix, max_edge_length=threshold).create_simplex_tree(4)
        values = {tuple(cell): value for cell, value in tree.get_simplices()}
        assert diagram(P) == up_to(gudhi_simplices(values, field), 3), i
        rounded = {d: sorted(map(tuple, np.float32(bars).tolist())) for d, bars in diagram(P).items()}
        assert rounded == by_ripser(matrix, 3, field, thresh=threshold), i


def test_larger_inputs_have_ripsers_bars():
    rng = np.random.default_rng(1)
    angles = rng.random((250, 2)) * 2 * np.pi
    torus = squareform(pdist(np.hstack((np.sin(angles), np.cos(angles)))).astype(np.float32))
    for matrix, max_dim in (
        (torus, 1),
        (torus[:70, :70], 2),
        (np.rint(torus[:150, :150] * 4) + 1 - np.eye(150), 2),
    ):
        assert diagram(persistence(rips_filtration(distances=matrix, max_dim=max_dim), 3)) == by_ripser(
            matrix, max_dim, 3
        )
    hubs = nx.powerlaw_cluster_graph(3000, 6, 0.7, seed=0)
    for matrix in (geometric(3000, 15), sparse(list(hubs.edges), rng.integers(1, 50, len(hubs.edges)), 3000)):
        matrix = matrix.astype(np.float32)
        assert diagram(persistence(flag_filtration(matrix, max_dim=2))) == by_ripser(matrix, 2, 2)


def test_the_field_matters_for_a_projective_plane():
    cells = list(generate.projective_plane().cells())
    graph = nx.Graph((str(a), str(b)) for a, b in product(cells, cells) if set(a) < set(b))
    F = flag_filtration(graph, max_dim=2)
    assert [persistence(F, field).betti for field in (2, 3)] == [(1, 1, 1), (1, 0, 0)]


def check_independence(P, values):
    """At each value, the living cycles are independent modulo the boundaries."""
    sign, bars = -1 if P.filtration.superlevel else 1, P.bars()
    for d, now in {(bar.dim, sign * bar.birth) for bar in bars}:
        living = [bar.cycle for bar in bars if bar.dim == d and sign * bar.birth <= now < sign * bar.death]
        filled = [boundary({c: 1}) for c, value in values.items() if len(c) == d + 2 and sign * value <= now]
        cells = [c for c in values if len(c) == d + 1]
        assert rank(living + filled, cells, P.field) == len(living) + rank(filled, cells, P.field)


@pytest.mark.parametrize("field", [2, 3, 2**61 - 1])
def test_each_cycle_is_born_and_dies_with_its_bar(field):
    for seed in range(50):
        graph, superlevel = random_graph(seed, 11), seed % 5 == 0
        P = persistence(flag_filtration(graph, max_dim=3, superlevel=superlevel), field, "short")
        check_cycles(P, values := clique_values(graph, 4, superlevel), simplicial_boundaries(values))
        check_independence(P, values)


@pytest.mark.parametrize("field", [2, 3])
def test_nested_loops_of_points_die_with_their_bars(field):
    for seed in range(6):
        graph = nx.from_scipy_sparse_array(geometric(70, 9, seed))
        if seed % 2:
            nx.set_edge_attributes(
                graph, {(u, v): round(40 * w) for u, v, w in graph.edges(data="weight")}, "weight"
            )
        P = persistence(flag_filtration(graph), field, True)
        check_cycles(P, values := clique_values(graph, 2), simplicial_boundaries(values))
        check_independence(P, values)


def test_a_right_cycle_may_be_two_loops():
    graph = nx.Graph()
    nx.add_cycle(graph, "abcd", weight=1)
    nx.add_cycle(graph, "ABCD", weight=2)
    graph.add_edges_from([*zip("abcd", "ABCD", strict=True), *zip("abcd", "BCDA", strict=True)], weight=3)
    bars = {
        (bar.birth, bar.death): set(bar.cycle)
        for bar in persistence(flag_filtration(graph), 2, "short").bars(1)
    }
    small, large = ({tuple(sorted(e)) for e in nx.cycle_graph(ring).edges} for ring in ("abcd", "ABCD"))
    assert bars == {(1, np.inf): small, (2, 3): small | large}


@pytest.mark.parametrize("degree", [6, 20])
def test_short_loops_are_nearly_the_shortest_through_their_birth_edges(degree):
    matrix = geometric(1200, degree)
    lengths = dict(zip(zip(matrix.row.tolist(), matrix.col.tolist(), strict=True), matrix.data, strict=True))
    ours = shortest = 0
    for bar in persistence(flag_filtration(matrix), generators="short").bars(1):
        older = matrix.data < bar.birth
        graph = sparse(np.column_stack(matrix.coords)[older], matrix.data[older], 1200).tocsr()
        shortest += bar.birth + csgraph.dijkstra(graph, False, bar.birth_cell[0])[bar.birth_cell[1]]
        ours += sum(map(lengths.get, bar.cycle))
    assert 0 < shortest * (1 - 1e-9) <= ours <= 1.2 * shortest


def test_a_grid_of_roads_has_its_blocks_as_loops():
    P = persistence(flag_filtration(nx.grid_2d_graph(30, 30)), generators="short")
    assert P.betti == (1, 841) and {len(bar.cycle) for bar in P.bars(1)} == {4}


def two_rings():
    """A square that is filled at 5, and beside it a pentagon that stays. The last value is 7."""
    graph = nx.Graph([("a", "c", {"weight": 5}), ("z", "a", {"weight": 7})])
    nx.add_cycle(graph, "abcd", weight=1)
    nx.add_path(graph, "aefgb", weight=4)
    return graph


def test_the_scaffold_counts_an_essential_bar_up_to_the_last_value():
    F = flag_filtration(two_rings())
    square, pentagon = (
        dict.fromkeys(["bc", "cd", "ad"], (1, 4)),
        dict.fromkeys(["ae", "ef", "fg", "bg"], (1, 3)),
    )
    scaffold = persistence(F, generators="short").scaffold()
    assert {"".join(edge): sums for edge, sums in scaffold.items()} == {"ab": (2, 7)} | square | pentagon
    assert next(iter(scaffold)) == ("a", "b")
    P = persistence(F, generators="short", max_cycles=1)
    assert {bar.death: bar.cycle is None for bar in P.bars(1)} == {5: False, np.inf: True}
    assert set(P.scaffold().values()) == {(1, 4)} and len(P.scaffold()) == 4
    # The pentagon is known to live until the threshold, wherever the last edge before it lies.
    for threshold, length in ((6.5, 2.5), (100, 3)):
        assert persistence(flag_filtration(two_rings(), threshold=threshold), 2, True).scaffold()[
            "e", "f"
        ] == (1, length)
    refused("degree 2 was not computed.*max_dim", P.intervals, 2)
    refused("no cycles", persistence(F).scaffold)
    refused("max_cycles", persistence, F, max_cycles=3)
    refused("max_cycles", persistence, F, generators=True, max_cycles=-1)


def test_max_cycles_and_the_scaffold_serve_an_image_too():
    image = np.zeros((3, 5))
    image[1, 1], image[1, 3] = 9, 4
    P = persistence(morsedb.filtration(image), generators="short", max_cycles=1)
    assert {bar.death: bar.cycle is None for bar in P.bars(1)} == {9: False, 4: True}
    assert list(P.scaffold().values()) == [(1, 9)] * 8


def test_integer_weights_stay_exact():
    edges = [(i, (i + 1) % 4, 2**62 + i) for i in range(4)] + [(0, 2, 2**62 + 4)]
    [bar] = persistence(flag_filtration(edges)).bars(1)
    assert (bar.birth, bar.death, bar.persistence) == (2**62 + 3, 2**62 + 4, 1)


def test_what_needs_the_listed_complex_lists_it():
    graph = random_graph(7)
    F, values = flag_filtration(graph, max_dim=2), clique_values(graph, 3)
    level = float(np.median(list(values.values())))
    assert set(F.complex.cells()) == set(values) and F.complex.dim == 3
    assert set(F.at(level).cells()) == {cell for cell, value in values.items() if value <= level}
    matching = morsedb.match(F)
    assert all(values[a] == values[b] for a, b in matching.pairs()) and morsedb.assess(matching).lower_bound
    F = flag_filtration(two_rings())
    assert persistence(F).remaining(0) == morsedb.match(F).critical_vector
    large = rips_filtration(np.random.default_rng(0).random((100, 2)), max_cells=6000)
    assert persistence(large).betti == (1, 0) and large.at(0.1).f_vector[0] == 100
    for function in (morsedb.match, lambda F: F.complex, lambda F: F.at(1)):
        refused("list of the simplices.*--threshold.*--max-dim", function, large)


def test_a_level_beyond_the_threshold_gets_a_note():
    with pytest.warns(UserWarning, match="ends at 2"):
        assert rips_filtration([0, 1, 5], threshold=2).at(9).f_vector == (3, 1)


def test_work_that_cannot_fit_is_refused_before_it_starts():
    rng, remedy = np.random.default_rng(0), "--threshold.*--max-dim"
    refused(f"100,000 points.*{remedy}", rips_filtration, rng.random((100_000, 3)))
    refused(f"pairs of points.*{remedy}", rips_filtration, rng.random((100_000, 3)), threshold=0.5)
    refused(f"degree 5.*{remedy}", persistence, rips_filtration(rng.random((1000, 10)), max_dim=5))
    assert persistence(rips_filtration(rng.random((100_000, 3)), threshold=0.01)).counts[0] == 100_000


def test_limits_that_show_only_during_the_work(monkeypatch):
    octahedra = nx.complete_multipartite_graph(20, 20, 20)  # 19^3 spheres
    refused("are critical.*--max-dim", persistence, flag_filtration(octahedra, max_dim=2, max_cells=2000))
    (wide := nx.complete_graph(12)).add_nodes_from(range(100_000))
    wide.remove_edges_from((2 * i, 2 * i + 1) for i in range(6))
    refused("cannot number.*--max-dim", persistence, flag_filtration(wide, max_dim=5))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1000))
    refused("memory that are free.*--max-dim", persistence, flag_filtration(geometric(2000, 30)))


def test_hubs_and_large_numbers_of_vertices():
    """Two hubs over a ring make a sphere. Its simplices are too many to number by binomials in 64 bits."""
    ring = np.arange(size := 150_000)
    edges = np.vstack(
        [np.column_stack((ring, other)) for other in (np.roll(ring, 1), ring * 0 + size, ring * 0 + size + 1)]
    )
    P = persistence(flag_filtration(sparse(edges, np.repeat([1, 2, 3], size), size + 2), max_dim=3), 3, True)
    assert [P.intervals(d).tolist() for d in (1, 2, 3)] == [[[1, 2]], [[3, np.inf]], []]
    assert [len(P.bars(d)[0].cycle) for d in (1, 2)] == [size, 2 * size]


def test_no_python_runs_for_each_edge():
    small, large = (geometric(size, 10) for size in (500, 20_000))
    steps = [python_steps(lambda m=m: persistence(flag_filtration(m, max_dim=2))) for m in (small, large)]
    assert steps[1] < 1.5 * steps[0]
