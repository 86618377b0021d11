"""One degree, reduced and relative homology, and matchings onto a subcomplex."""

import json
import random
from functools import cache

import numpy as np
import oracles
from filtered import refused
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import saved
from samples import build, complexes, copies, presentation_complex
from support import certified, closure, facets_of, is_morse_matching, run_cli

import morsedb
from morsedb import CellComplex, CubicalComplex, assess, generate, homology, match
from morsedb.algorithms.morse.chain_complex import MorseChainComplex


@st.composite
def pairs(draw, complexes=complexes()):  # noqa: B008
    K, rng = draw(complexes), random.Random(draw(st.integers(0, 99)))
    return K, build(rng.sample(K.cells(), rng.randint(1, max(1, len(K) // 4))))


MOEBIUS = build([(i, (i + 1) % 5, (i + 2) % 5) for i in range(5)])


@given(pairs(), st.sampled_from([None, 0, 3]))
def test_relative_homology_is_the_reduced_homology_with_a_cone_on_the_subcomplex(pair, field):
    K, L = pair
    coned = build(K.facets() + [(*facet, -1) for facet in L.facets()])
    betti, torsion = oracles.integer_homology(coned)
    betti = betti if field != 3 else oracles.gudhi_betti(coned, 3)
    H = homology(K, relative_to=L, field=field, generators=True)
    assert H.betti == (betti[0] - 1, *betti[1 : K.dim + 1]) == homology(K, relative_to=L, field=field).betti
    assert field is not None or H.torsion == torsion[: K.dim + 1]

    def outside(chain):
        return {cell: x for cell, x in chain.items() if cell not in L and (not field or x % field)}

    for d, cycles in enumerate(H.generators):
        assert len(cycles) == H.betti[d] + len(H.torsion[d])
        assert all(outside(cycle) == cycle and not outside(oracles.boundary(cycle)) for cycle in cycles)
        spanning = [*map(outside, oracles.boundaries(K, d)), *cycles]
        below = [outside(oracles.boundary({cell: 1})) for cell in K.cells(d) if cell not in L]
        all_cycles = len(below) - oracles.rank(below, K.cells(d - 1), field or 0)
        assert oracles.rank(spanning, K.cells(d), field or 0) == all_cycles
        assert field is not None or set(oracles.invariant_factors(spanning, K.cells(d))) <= {1}


@given(complexes(), st.integers(0, 5), st.booleans(), st.sampled_from([False, True, "short"]))
def test_one_degree_and_reduced_homology(K, dim, reduced, generators):
    betti, torsion = oracles.integer_homology(K)
    H = homology(K, dim=dim, reduced=reduced, generators=generators)
    group = (betti[dim] - (reduced and dim == 0), torsion[dim]) if dim <= K.dim else (0, ())
    length = max(K.dim, dim) + 1
    assert list(zip(H.betti, H.torsion, strict=True)) == [
        group if d == dim else (None, None) for d in range(length)
    ]
    if generators:
        cycles = H.generators[dim]
        assert sum(map(len, H.generators)) == len(cycles) == group[0] + len(group[1])
        assert not any(map(oracles.boundary, cycles))
        assert not (reduced and dim == 0 and any(sum(cycle.values()) for cycle in cycles))
        bounding = oracles.boundaries(K, dim)
        assert (
            oracles.rank([*bounding, *cycles], K.cells(dim))
            == oracles.rank(bounding, K.cells(dim)) + group[0]
        )
    # One degree must not pass for all of them later.
    assert assess(match(K, "naive")).lower_bound >= sum(betti)


def test_one_degree_needs_only_two_boundaries(monkeypatch):
    def noting(morse, d, *arguments, **options):
        if len((matrix := boundary(morse, d, *arguments, **options)).values):
            degrees.add(d)
        return matrix

    boundary, degrees = MorseChainComplex.boundary, set()
    monkeypatch.setattr(MorseChainComplex, "boundary", noting)
    assert homology(morsedb.Matching.from_pairs(generate.sphere(5), []), dim=np.int64(2)).betti[2] == 0
    assert degrees == {2, 3}


def test_lefschetz_duality_on_a_solid_of_cubes():
    mask = np.ones((5, 5, 3), bool)
    mask[1, 1] = mask[3, 3] = False
    solid = CubicalComplex.from_mask(mask, "T")
    assert homology(solid, relative_to="boundary").betti == (0, 0, 2, 1) == homology(solid).betti[::-1]
    assert (
        homology(solid, relative_to=CubicalComplex.from_mask(mask & (np.arange(3) == 0), "T")).betti
        == (0,) * 4
    )
    refused(
        "its grid must have the shape", homology, solid, relative_to=CubicalComplex.from_mask(mask[:4], "T")
    )


def test_what_is_no_subcomplex_is_refused():
    refused(
        "its 1-cell 0,9 is not in the complex|its 0-cell 9", homology, MOEBIUS, relative_to=build([(0, 9)])
    )
    refused("its 2-cell 0,1,3 is not in the complex", match, MOEBIUS, onto=build([(0, 1, 3)]))
    refused('a complex or "boundary"', homology, MOEBIUS, relative_to=[(0, 1)])
    mesh = generate.delaunay(9, 2)
    elsewhere = build([(0,), (1,)], coordinates=mesh.coordinates[::-1])
    refused("lies elsewhere", homology, mesh, relative_to=elsewhere)
    one, other = (
        CellComplex.from_polygons([ring, (0, 1), (0, 2), (1, 3), (2, 3)])
        for ring in ((0, 1, 2, 3), (0, 2, 1, 3))
    )
    refused("its 2-cell 0,1,2,3 has other facets", homology, one, relative_to=other)
    refused("cannot be shortened", homology, MOEBIUS, relative_to="boundary", generators="short")
    refused("minfacet cannot match onto", match, MOEBIUS, "minfacet", onto="boundary")
    refused("the degree must be", homology, MOEBIUS, dim=-1)


def test_long_torsion_has_exponents():
    K = build(copies(generate.projective_plane(), 4).facets() + presentation_complex("aaa").facets())
    assert str(homology(K)) == "Z^5, (Z/2)^3 + Z/6, 0"
    assert str(homology(K, dim=1)) == "H1 = (Z/2)^3 + Z/6" and "(Z/2)^3" in homology(K, dim=1)._repr_html_()


def test_the_command(tmp_path):
    morsedb.export(MOEBIUS, band := tmp_path / "band.txt")
    core = saved(tmp_path, "0 1\n1 2\n2 3\n3 4\n4 0\n")
    done = run_cli("homology", "--file", band, "--relative-to", "boundary", "--dim", 1, "--generators")
    assert done.stdout.splitlines()[:2] == ["This is homology relative to the boundary.", "H1 = Z/2"]
    assert len(done.stdout.splitlines()) == 4
    facts = json.loads(run_cli("homology", "--file", band, "--relative-to", core, "--json").stdout)
    assert (facts["betti"], facts["relative_to"]) == ([0, 0, 0], str(core))
    facts = json.loads(
        run_cli("homology", "--file", band, "--reduced", "--dim", 0, "--generators", "--json").stdout
    )
    assert (facts["betti"], facts["torsion"], facts["reduced"]) == ([0, None, None], [[], None, None], True)
    done = run_cli("homology", "--file", band, "--dim", 2, "--out", tmp_path / "none.obj")
    assert "since the homology is H2 = 0" in done.stderr
    assert run_cli("homology", "--file", band, "--dim", 1, "--out", tmp_path / "loop.obj").returncode == 0
    assert (
        f"{band}: this is no subcomplex" in run_cli("homology", "--file", core, "--relative-to", band).stderr
    )


def test_the_subcomplex_of_a_stored_cell_complex_keeps_its_polygons(db, server_env, tmp_path):
    db.ingest(CellComplex.from_polygons([(0, 1, 2, 3), (0, 1, 4, 5), (2, 3, 4, 5)]), "band")
    done = run_cli(
        "homology", "band", "--relative-to", saved(tmp_path, "0 1 2 3\n"), "--dim", 1, env=server_env
    )
    assert done.stdout.splitlines()[1:] == ["H1 = Z", "Betti numbers: b1 = 1"]


def fewest_outside(K, L):
    """By trying every order of collapses and removals."""

    @cache
    def fewest(cells):
        cofacets = {cell: [other for other in cells if cell in facets_of(other)] for cell in cells}
        steps = [(1, {cell}) for cell in cells if not cofacets[cell]]
        steps += [(0, {cell, *above}) for cell, above in cofacets.items() if len(above) == 1]
        return min((cost + fewest(cells - gone) for cost, gone in steps), default=0)

    return fewest(frozenset(K.cells()) - frozenset(L.cells()))


@settings(max_examples=60)
@given(
    pairs(st.lists(st.sets(st.integers(0, 4), min_size=1, max_size=3), min_size=1, max_size=4).map(build)),
    st.sampled_from(["auto", "coreduction", "reduction"]),
)
def test_matchings_onto_a_subcomplex_agree_with_brute_force(pair, algo):
    K, L = pair
    m, optimum = match(K, algo, onto=L), len(L) + fewest_outside(K, L)
    quality = assess(m)
    assert is_morse_matching(closure(K.facets()), m.pairs()) and set(L.cells()) <= set(m.critical_cells())
    assert (
        quality.onto
        and quality.guarantee is None
        and quality.lower_bound <= optimum <= sum(m.critical_vector)
    )
    assert quality.optimal == (quality.lower_bound == sum(m.critical_vector)) and (
        algo != "auto" or quality.optimal
    )


def test_a_collapse_onto_a_subcomplex_is_found_or_disproved():
    core = build([(i, (i + 1) % 5) for i in range(5)])
    m = match(MOEBIUS, onto=core)
    assert m.critical_cells() == core.cells() and "the complex collapses onto it" in str(assess(m))
    assert assess(match(MOEBIUS, onto="boundary")).lower_bound == 12
    # Its relative homology is 0, so only the lack of a free face shows this.
    quality = assess(match(generate.dunce_hat(), onto=build([(0,)])))
    assert (quality.lower_bound, quality.optimal) == (3, True)
    assert match(MOEBIUS, onto=MOEBIUS).critical_vector == MOEBIUS.f_vector


def test_a_matching_onto_a_subcomplex_claims_its_bound_nowhere_else(db):
    m = match(ball := generate.simplex(3), onto="boundary")
    assert assess(m).lower_bound == 15 and certified(m)["lower_bound"] == 1
    assert not assess(match(ball, lambda K: match(K, onto="boundary"))).optimal
    db.ingest(ball, "ball")
    db.store_matching("ball", m)
    assert [(run.lower_bound, run.optimal) for run in db.matchings("ball")] == [(1, False)]
