import json
import shutil
import subprocess
from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from samples import CLOSED_MANIFOLDS, build, complexes, from_corpus, glued, holed_plate, presentation_complex
from support import EXPECTED, PATIENCE, closure, needs_corpus, python_steps, required, run_cli

from morsedb import CubicalComplex, describe, generate, homology, match


def surface(handles, crosscaps, loops):
    """A sphere less some triangles far apart, with a punctured torus or projective plane in most gaps."""
    sphere = generate.barycentric_subdivision(generate.barycentric_subdivision(generate.sphere(2)))
    facets, gaps = sphere.facets(), []
    edges = set(sphere.cells(1))
    for facet in facets:
        if not any(a == b or (min(a, b), max(a, b)) in edges for gap in gaps for a, b in product(gap, facet)):
            gaps.append(facet)
    gaps = gaps[: handles + crosscaps + loops]
    assert len(gaps) == handles + crosscaps + loops
    facets = [facet for facet in facets if facet not in gaps]
    for i, piece in enumerate([generate.torus()] * handles + [generate.projective_plane()] * crosscaps):
        first, *rest = piece.facets()
        rename = {v: 1000 * (i + 1) + v for v in piece.vertices} | dict(zip(first, gaps[i], strict=True))
        facets += [[rename[v] for v in facet] for facet in rest]
    return build(facets)


def is_sphere_or_ball(facets, dim):
    """Up to dimension 2, by the classification."""
    if not facets or any(len(facet) != dim + 1 for facet in facets):
        return False
    if dim == 0:
        return len(facets) <= 2
    cells = closure(facets)
    vertices = [cell for cell in cells if len(cell) == 1]
    if not all(is_sphere_or_ball(link(facets, v), dim - 1) for v in vertices):
        return False
    has_rim = 1 in Counter(side for facet in facets for side in combinations(facet, dim)).values()
    euler = sum((-1) ** (len(cell) - 1) for cell in cells)
    connected = nx.is_connected(nx.Graph([cell for cell in cells if len(cell) == 2]))
    return connected and euler == (1 if has_rim else 1 + (-1) ** dim)


def link(facets, cell):
    return [tuple(v for v in facet if v not in cell) for facet in facets if set(cell) <= set(facet)]


def gap(spaces, question):
    required(shutil.which("gap"), "GAP is not installed")
    script = "".join(f'{space.fundamental_groups[0]}\nPrint({question}, "\\n");\n' for space in spaces)
    done = subprocess.run(["gap", "-q", "-A"], input=script, capture_output=True, text=True, timeout=PATIENCE)
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    ("handles", "crosscaps", "loops", "name"),
    [
        (0, 0, 0, "sphere"),
        (0, 0, 1, "disc"),
        (0, 0, 2, "annulus"),
        (0, 0, 3, "surface of genus 0 with 3 boundary loops"),
        (1, 0, 0, "torus"),
        (3, 0, 0, "surface of genus 3"),
        (2, 0, 1, "surface of genus 2 with 1 boundary loop"),
        (0, 1, 0, "projective plane"),
        (0, 1, 1, "Möbius strip"),
        (0, 2, 0, "Klein bottle"),
        (1, 1, 2, "surface with 3 crosscaps and 2 boundary loops"),
    ],
)
def test_surfaces_of_each_kind(handles, crosscaps, loops, name):
    space = describe(surface(handles, crosscaps, loops))
    assert (space.components, space.pure, space.manifold, space.singular_cells) == (1, True, True, ())
    assert (space.orientable, space.boundary_components) == (not crosscaps, loops)
    assert [len(loop) for loop in space.boundary] == [3] * loops
    assert space.genus == (None if crosscaps else handles)
    [own] = space.surfaces
    assert (own.name, own.genus, own.boundary_loops) == (name, space.genus, loops)
    assert own.crosscaps == (2 * handles + crosscaps if crosscaps else None)
    proved = {"sphere": "sphere", "disc": "ball"}.get(name, "wedge of spheres" if loops else None)
    assert space.optimal and space.proves == proved


def test_pinched_surfaces_fail_where_they_are_pinched():
    for shared in (1, 2):
        K = glued(generate.torus(), generate.sphere(2), shared)
        space, place = describe(K), tuple(f"x{v}" for v in generate.torus().facets()[0][:shared])
        assert (space.manifold, space.homology_manifold, space.singular_cells) == (False, False, (place,))
        assert (space.genus, space.surfaces, space.components) == (None, (), 1)
    space = describe(build([(0, 1, 2), (2, 3, 4)]))
    assert (space.manifold, space.singular_cells, space.proves) == (False, ((2,),), "collapsible")
    space = describe(generate.dunce_hat())
    assert (space.manifold, space.orientable, space.proves) == (False, None, None)


def test_each_component_is_named():
    space = describe(glued(generate.klein_bottle(), surface(2, 0, 0), 0))
    assert [own.name for own in space.surfaces] == ["Klein bottle", "surface of genus 2"]
    assert (space.components, space.manifold, space.orientable, space.genus) == (2, True, False, None)
    space = describe(glued(generate.torus(), generate.sphere(1), 0))
    assert (space.pure, space.manifold, [own.name for own in space.surfaces]) == (False, False, ["torus"])


@settings(max_examples=150)
@given(complexes().filter(lambda K: K.dim <= 3))
def test_links_are_judged_as_the_definition_says(K):
    space, facets = describe(K), K.facets()
    assert space.components == oracles.integer_homology(K)[0][0]
    assert space.pure == (len(set(map(len, facets))) == 1)
    bad = {
        cell
        for cell in K.cells()
        if len(cell) <= K.dim and not is_sphere_or_ball(link(facets, cell), K.dim - len(cell))
    }
    assert space.manifold == (not bad)
    assert set(space.singular_cells) == {cell for cell in bad if not any(set(cell) < set(c) for c in bad)}


def test_solids_cut_from_a_3_sphere_are_judged_as_the_definition_says():
    rng, whole, verdicts = np.random.default_rng(0), generate.cyclic_polytope(8, 4).facets(), set()
    for _ in range(60):
        facets = [facet for facet in whole if rng.random() < 0.85]
        vertices = {(v,) for facet in facets for v in facet}
        verdicts.add(expected := all(is_sphere_or_ball(link(facets, v), 2) for v in vertices))
        assert describe(build(facets)).manifold == expected
    assert verdicts == {True, False}


@pytest.mark.parametrize("name", CLOSED_MANIFOLDS)
def test_a_closed_manifold_is_orientable_if_it_has_a_top_class(name):
    K = CLOSED_MANIFOLDS[name]()
    space = describe(match(K, "naive"))
    assert (space.manifold, space.boundary_components) == (True, 0)
    assert space.orientable == (oracles.gudhi_betti(K, 3)[K.dim] == 1)
    assert (space.proves == "sphere") == (name in ("circle", "cyclic"))


def test_a_suspended_manifold_fails_at_its_poles():
    for K in (generate.torus(), generate.projective_plane(), generate.torus(3)):
        cone = generate.suspension(K)
        space = describe(cone)
        assert (space.manifold, space.homology_manifold) == (False, False)
        assert [len(link(cone.facets(), cell)) for cell in space.singular_cells] == [K.f_vector[-1]] * 2


def test_cubes():
    block = np.ones((5, 5, 5), bool)
    block[1, 1], block[3, 3, 3] = False, False
    space = describe(CubicalComplex.from_mask(block, "T"))
    assert (space.manifold, space.orientable, space.boundary_components) == (True, True, 2)
    assert [own.name for own in space.boundary_surfaces] == ["torus", "sphere"]
    space = describe(CubicalComplex.from_mask(np.eye(2, dtype=bool), "T"))
    assert (space.manifold, space.singular_cells) == (False, ((4,),))
    assert describe(CubicalComplex.from_mask(np.ones((3, 4), bool), periodic=True)).genus == 1
    assert describe(CubicalComplex.from_mask(np.ones((3,) * 4, bool), periodic=True)).manifold


@pytest.mark.slow
def test_gap_reads_the_groups():
    finite = [presentation_complex("aaa", "bb", "abab"), presentation_complex("aa", "bbb", "ab" * 5)]
    finite += [generate.projective_plane(), generate.dunce_hat()]
    assert gap(map(describe, finite), "Size(G)") == [6, 60, 2, 1]
    cubes = CubicalComplex.from_mask(np.ones((3, 4, 3), bool), periodic=True)
    spaces = list(map(describe, (generate.torus(), generate.klein_bottle(), surface(2, 0, 0), cubes)))
    assert gap(spaces, "AbelianInvariants(G)") == [[0, 0], [0, 2], [0] * 4, [0] * 3]
    # The number of homomorphisms onto S3, up to its automorphisms, tells these from abelian groups.
    assert gap(spaces, "Length(GQuotients(G, SymmetricGroup(3)))") == [0, 1, 60, 0]


def test_python_works_no_harder_on_a_finer_surface():
    describe(holed_plate(2, 1))
    coarse, fine = (python_steps(lambda K=holed_plate(2, 1, n): describe(K)) for n in (3, 12))  # noqa: B008
    assert fine < 1.5 * coarse


def test_the_command(tmp_path):
    (path := tmp_path / "bow.json").write_text(json.dumps([["a", "b", "\x1b[2J"], ["\x1b[2J", "c", "d"]]))
    text = run_cli("describe", "--file", path).stdout
    assert "fails at" in text and "[\\x1b[2J]" in text and "\x1b" not in text
    facts, space = (
        json.loads(run_cli("describe", "--file", path, "--json").stdout),
        describe(build([(0, 1, 2)])),
    )
    assert facts.keys() == {"name", *vars(space)}
    assert (facts["manifold"], facts["singular_cells"], facts["genus"]) == (False, [["\x1b[2J"]], None)


@needs_corpus
def test_all_of_lutzs_are_closed_manifolds():
    names = [name for name in EXPECTED if name.startswith("lutz/")]
    assert len(names) > 400
    for name in names:
        space, betti = describe(from_corpus(name)), EXPECTED[name]["betti"]
        assert (space.manifold, space.boundary_components, space.orientable) == (True, 0, betti[-1] == 1), (
            name
        )


@needs_corpus
def test_published_examples():
    space = describe(from_corpus("hachimori/nonpl_sphere.dat"))
    assert (space.manifold, space.homology_manifold) == (False, True) and space.proves != "sphere"
    assert describe(from_corpus("hachimori/dunce_hat.dat")).homology_manifold is False
    assert describe(from_corpus("hachimori/rudin.dat")).proves == "ball"
    assert describe(from_corpus("benedetti-lutz/d2n12g6")).genus == 6
    assert describe(from_corpus("benedetti-lutz/CP2")).manifold
    poincare = from_corpus("hachimori/poincare.dat")
    space = describe(poincare)
    assert homology(poincare).betti == (1, 0, 0, 1) and (space.manifold, space.proves) == (True, None)
    assert gap([space], "Size(G)") == [120]
