"""On cubes, to show that the algorithms assume no simplices, and that what needs them says so."""

from collections import Counter

import networkx as nx
import oracles
import pytest
from cubes import cut_into_cubes, signed_facets
from hypothesis import given, settings
from samples import build, complexes, glued

import morsedb
from morsedb import Matching, MorseDBError, assess, generate, homology, match
from morsedb.algorithms.options import ALGORITHMS

SPACES = {
    "RP2": generate.projective_plane,
    "suspended RP2": lambda: generate.suspension(generate.projective_plane()),
    "4-sphere": lambda: generate.sphere(4),
    "dunce hat and torus": lambda: glued(generate.dunce_hat(), generate.torus(), 1),
}


def boundary(chain):
    total = Counter()
    for cube, weight in chain.items():
        for facet, sign in signed_facets(cube):
            total[facet] += sign * weight
    return {cube: weight for cube, weight in total.items() if weight}


def oriented(m):
    """Each edge of the oriented Hasse graph, with its sign."""
    pairs = set(m.pairs())
    return {
        (facet, cube) if (facet, cube) in pairs else (cube, facet): sign
        for cube in m.complex.cells()
        for facet, sign in signed_facets(cube)
    }


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("algo", ALGORITHMS)
def test_every_algorithm_gives_a_gradient_with_the_right_homology(space, algo):
    K = SPACES[space]()
    for seed in (None, 1):
        m = match(cut_into_cubes(K), algo, seed)
        assert nx.is_directed_acyclic_graph(nx.DiGraph(list(oriented(m))))
        H = homology(m, generators=True)
        assert (H.betti, H.torsion) == oracles.integer_homology(K)
        assert not any(boundary(cycle) for cycles in H.generators for cycle in cycles)


@settings(max_examples=40)
@given(complexes())
def test_the_morse_complex_maps_to_the_cubes(K):
    m = match(cut_into_cubes(K), "naive", 0)
    morse = morsedb.morse_complex(m)
    incidences = morse.incidences()
    for cube in morse.cells()[-20:]:
        below = {i.facet: i.coefficient for i in incidences if i.cell == cube and i.coefficient}
        assert boundary(morse.lift({cube: 1})) == morse.lift(below)
        assert morse.project(boundary({cube: 1})) == below
    assert homology(m).betti == oracles.integer_homology(K)[0]


def test_bounds_hold_and_the_papers_factors_are_not_claimed():
    quality = assess(match(cut_into_cubes(generate.dunce_hat())))
    assert (quality.critical_vector, quality.optimal, quality.guarantee) == ((1, 1, 1), True, None)
    assert "simplices" in quality.guarantee_reason


def test_a_cycle_is_refused():
    square = cut_into_cubes(build([(0, 1, 2)]))
    loop = [((1,), (1, 3)), ((3,), (3, 7)), ((7,), (5, 7)), ((5,), (1, 5))]
    assert Matching.from_pairs(square, loop[:3]).pairs() == sorted(loop[:3])
    with pytest.raises(MorseDBError, match="cycle: 1 -> 1,3 -> 3 -> 3,7 -> 7 -> 5,7 -> 5 -> 1,5 -> 1"):
        Matching.from_pairs(square, loop)


def test_matrices_and_graphs_have_the_signs_of_cubes():
    C = cut_into_cubes(generate.sphere(3))
    for d in (1, 2, 3):
        expected = [[boundary({cube: 1}).get(facet, 0) for cube in C.cells(d)] for facet in C.cells(d - 1)]
        assert C.boundary_matrix(d).toarray().tolist() == expected
    graph = morsedb.to_networkx(m := match(C))
    assert nx.get_edge_attributes(graph, "sign") == oriented(m)
    assert all(len(cube) == 2**dim for cube, dim in graph.nodes("dim"))


@pytest.mark.parametrize(
    "use",
    [
        generate.suspension,
        generate.barycentric_subdivision,
        lambda C: generate.product(C, C),
        lambda C: morsedb.export(C, "cubes.top"),
    ],
)
def test_what_needs_simplices_says_so(use, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(MorseDBError, match="needs a simplicial complex"):
        use(cut_into_cubes(generate.sphere(1)))
    assert not list(tmp_path.iterdir())
