"""The bounds from groups and knots, each on inputs where it is the one that decides."""

from itertools import combinations

import numpy as np
import oracles
import pytest
from flint import nmod_mat
from knotted import drilled_cube, glued_tetrahedra
from samples import build, copies, from_corpus, glued, holed_plate, presentation_complex, relabelled
from support import certified, needs_corpus

from morsedb import Matching, assess, generate, match
from morsedb.algorithms.bounds import knots, presentation_complexes
from morsedb.algorithms.bounds.fundamental_group import group_bound
from morsedb.algorithms.gradients.peeling import coreduction
from morsedb.core.complexes.complex import cells_of
from morsedb.core.gradients.gradient import Gradient

ICOSAHEDRAL = ["aaaaaBABA", "bbbBABA"]


def primal(hasse):
    return group_bound(presentation_complexes.primal(Gradient(hasse, coreduction(hasse))))


def numbered(K):
    return build([[K.vertices.index(v) for v in facet] for facet in K.facets()])


@pytest.mark.parametrize(
    ("relators", "rank"),
    [
        (ICOSAHEDRAL, 2),
        (["abaBAB"], 2),  # the trefoil's
        (["aa", "bbb", "ab" * 7, "abAB" * 4], 2),  # PSL(2,7)
        (["aa", "bbb", "abAB"], 1),  # Z/6
        (["AbbaBBB", "BaabAAA"], 0),  # trivial, in disguise
        (["aaaBBBB", "abaBAB"], 0),  # Akbulut and Kirby's trivial group
        ([*ICOSAHEDRAL, "cdcDCD"], 4),  # a free product
        (["aa", "bcbcbc", "ccccc"], 3),  # and one in other generators
        ([*ICOSAHEDRAL, "cacacacacaDACDAC", "dddDACDAC"], 4),
        # A sum of n two-bridge knots has a group of rank n + 1.
        (["abaBAB", "acaCAC", "adaDAD"], 4),  # trefoils
        (["AbaBabABaB", "AcaCacACaC"], 3),  # figure eights
    ],
)
def test_generators_needed_by_known_groups(relators, rank):
    for seed in range(3):
        K = relabelled(presentation_complex(*relators), seed)
        assert primal(cells_of(K).hasse).rank == rank
        proved = certified(Matching.from_pairs(K, []))["lower_bound"]
        assert proved >= 2 * rank + K.euler_characteristic


@pytest.mark.parametrize("relators", [["aaaBABA", "bbbBABA"], ["abaBAB", "acaCAC"]])
@pytest.mark.slow
def test_the_fundamental_group_agrees_with_brute_force(relators):
    quality = assess(match(K := presentation_complex(*relators)))
    assert quality.lower_bound == oracles.fewest_critical_cells(K.cells())
    assert quality.optimal and "fundamental group" in quality.reason


def test_factors_add_up_however_many_and_large():
    many = copies(numbered(presentation_complex(*ICOSAHEDRAL)), 250)
    m = match(glued(many, build(holed_plate(11, 10).facets()), 1))
    assert m.critical_vector == (250, 500 + 220, 500 + 1) and assess(m).optimal


@pytest.mark.parametrize(
    ("make", "rank"),
    [
        (lambda: generate.torus(3), 3),
        (lambda: generate.product(generate.klein_bottle(), generate.sphere(2)), 2),
        # Removing the two cone points leaves a thickened torus.
        (lambda: generate.suspension(generate.torus()), 2),
        (lambda: generate.cyclic_polytope(9, 4), 0),
        # A boundary counts as one point: here it joins the two ends of a thickened torus.
        (lambda: generate.product(generate.torus(), build([(0, 1)])), 1),
    ],
)
def test_the_dual_fundamental_group(make, rank):
    for seed in range(5):
        assert group_bound(presentation_complexes.dual(cells_of(relabelled(make(), seed)).hasse)).rank == rank


@pytest.mark.parametrize("shared", [2, 3])
def test_a_branched_complex_has_no_dual(shared):
    for part in (generate.sphere(3), build([(0, 1, 2, 3), (1, 2, 3, 4)])):
        assert presentation_complexes.dual(cells_of(glued(generate.sphere(3), part, shared)).hasse) is None


def limits(hasse):
    """Of the pairs of edges and triangles: by homology or the fundamental group, and by the dual."""
    matrix = hasse.interface(2).toarray().tolist()
    ranks = [nmod_mat(matrix, prime).rank() for prime in (2, 3, 5, 7)]
    return min(*ranks, primal(hasse).pairs), group_bound(presentation_complexes.dual(hasse)).pairs


def has_more_pairs(hasse, pairs):
    return oracles.has_more_pairs(hasse.facets(2).tolist(), range(*hasse.offsets[1:3].tolist()), pairs)


@pytest.mark.parametrize(
    "recipe",
    [
        (4, 3, 4, 1, 1, 0, 62),
        (3, 4, 1, 2, 1, 2, 75),
        (3, 4, 7, 2, 1, 0, 83),
        (4, 3, 5, 3, 1, 0, 274),
        (2, 7, 2, 1, 1, 0, 306),
        (3, 5, 3, 1, 1, 0, 1226),
        (3, 5, 4, 1, 1, 1, 1439),
        (6, 4, 7, 5, 1, 1, 659),
    ],
)
def test_the_dual_group_agrees_with_brute_force(recipe):
    others, dual = limits(hasse := glued_tetrahedra(*recipe))
    assert dual < others and not has_more_pairs(hasse, dual)


def test_brute_force_finds_the_pairs_that_there_are():
    hasse = glued_tetrahedra(4, 3, 4, 1, 1, 0, 62)
    assert has_more_pairs(hasse, len(presentation_complexes.dual(hasse).paired) - 1)


@pytest.mark.parametrize("recipe", [(5, 7, 13, 4, 0, 0, 1288), (5, 7, 1, 4, 0, 1, 1227)])
def test_knots_agree_with_brute_force(recipe):
    hasse = glued_tetrahedra(*recipe)
    ends = dict(enumerate(hasse.facets(1).tolist(), hasse.offsets[1]))
    # Here two edges make a knot.
    loops = [list(np.array([[a], [b]])) for a, b in combinations(ends, 2) if ends[a] == ends[b]]
    pairs = group_bound(knots.knotted(presentation_complexes.dual(hasse), loops)).pairs
    assert pairs < min(limits(hasse)) and not has_more_pairs(hasse, pairs)


@pytest.mark.parametrize(("trefoils", "least"), [(1, 1), (2, 3)])
@pytest.mark.slow
def test_a_ball_with_a_spanning_double_trefoil_is_not_collapsible(trefoils, least):
    """The group of a sum of n trefoils has rank n + 1, and a spanning edge costs 2 of that."""
    m = match(drilled_cube(trefoils), "coreduction")
    assert assess(m).lower_bound == certified(m)["lower_bound"] == least


@needs_corpus
def test_published_knotted_spheres_and_balls():
    triple, double = (from_corpus(f"benedetti-lutz/{n}_trefoil").facets() for n in ("triple", "double"))
    for K, vector in [
        (relabelled(build(triple), 1), (1, 1, 1, 1)),
        (build(triple[1:]), (1, 1, 1, 0)),
        (build([facet for facet in double if 1 not in facet]), (1, 1, 1, 0)),  # B_15_66
    ]:
        m = match(K)
        assert m.critical_vector == vector and "knot" in assess(m).reason and certified(m)["optimal"]
    # It has a perfect matching.
    assert assess(Matching.from_pairs(build(double), [])).lower_bound == 2


@needs_corpus
def test_many_poincare_spheres():
    sphere = numbered(from_corpus("benedetti-lutz/poincare"))
    m = match(copies(sphere, 101))
    assert m.critical_vector == (101, 202, 202, 101) and assess(m).optimal and certified(m)["optimal"]
    summed = sphere.facets()
    for k in range(1, 5):
        joined = dict(zip(sphere.facets()[0], summed.pop(), strict=True))
        summed += [[joined.get(v, v + 16 * k) for v in facet] for facet in sphere.facets()[1:]]
    m = match(build(summed))
    assert m.critical_vector == (1, 10, 10, 1) and assess(m).optimal and certified(m)["optimal"]
