import json
from itertools import combinations
from math import comb

import numpy as np
import oracles
import pytest
from samples import build
from scipy.spatial import ConvexHull
from support import facets_of, run_cli

import morsedb
from morsedb import MorseDBError, generate

RP2 = generate.projective_plane


@pytest.mark.parametrize(
    ("make", "mod2", "mod3"),
    [
        (lambda: generate.simplex(3), (1, 0, 0, 0), (1, 0, 0, 0)),
        (lambda: generate.sphere(0), (2,), (2,)),
        (lambda: generate.sphere(3), (1, 0, 0, 1), (1, 0, 0, 1)),
        (lambda: generate.torus(2, 5), (1, 2, 1), (1, 2, 1)),
        (lambda: generate.torus(3), (1, 3, 3, 1), (1, 3, 3, 1)),
        (lambda: generate.klein_bottle(4), (1, 2, 1), (1, 1, 0)),
        (RP2, (1, 1, 1), (1, 0, 0)),
        (generate.dunce_hat, (1, 0, 0), (1, 0, 0)),
        (lambda: generate.suspension(RP2()), (1, 0, 1, 1), (1, 0, 0, 0)),
        (lambda: generate.barycentric_subdivision(RP2()), (1, 1, 1), (1, 0, 0)),
        (lambda: generate.product(RP2(), RP2()), (1, 2, 3, 2, 1), (1, 0, 0, 0, 0)),
        (lambda: generate.product(build([[1, 2], [3]]), generate.torus(1)), (2, 2, 0), (2, 2, 0)),
        (lambda: generate.delaunay(60), (1, 0, 0, 0), (1, 0, 0, 0)),
    ],
)
def test_betti_numbers_by_gudhi(make, mod2, mod3):
    assert (oracles.gudhi_betti(make(), 2), oracles.gudhi_betti(make(), 3)) == (mod2, mod3)


@pytest.mark.parametrize(("n", "dim"), [(5, 2), (7, 3), (9, 4), (9, 5), (7, 6)])
def test_cyclic_polytopes_are_hulls_of_the_moment_curve(n, dim):
    points = np.linspace(-1, 1, n)[:, None] ** np.arange(1, dim + 1)
    assert generate.cyclic_polytope(n, dim) == build(ConvexHull(points).simplices)


def test_the_dunce_hat_has_no_free_edge():
    edges = [edge for triangle in generate.dunce_hat().facets() for edge in facets_of(triangle)]
    assert sorted(map(edges.count, set(edges))) == [2] * 21 + [3] * 3


def test_subdivision_keeps_positions():
    K = generate.barycentric_subdivision(build([[0, 1, 2]], coordinates=np.array([[0, 0], [3, 0], [0, 3]])))
    assert K.f_vector == (7, 12, 6) and K.coordinates[6].tolist() == [1, 1]


def test_linial_meshulam_has_the_papers_size_and_follows_its_seed():
    K = generate.linial_meshulam(20, 4, 0.3, seed=1)
    assert len(K) == 10_846 and K.f_vector[:4] == tuple(comb(20, k) for k in range(1, 5))
    assert K == generate.linial_meshulam(20, 4, 0.3, seed=1) != generate.linial_meshulam(20, 4, 0.3, seed=2)


def test_type2_takes_its_share_of_the_fillable_simplices():
    shares = (1, 0.8, 0.7, 0.9)
    K = generate.type2(12, shares, seed=3)
    for d in (1, 2, 3):
        fillable = [c for c in combinations(range(12), d + 1) if set(facets_of(c)) <= set(K.cells(d - 1))]
        assert K.f_vector[d] == round(shares[d] * len(fillable))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: generate.sphere(60), "--max-cells"),
        (lambda: generate.linial_meshulam(1000, 6, 0.5), "--max-cells"),
        (lambda: generate.linial_meshulam(5, 2, 1.5), "between 0 and 1"),
        (lambda: generate.torus(2, 2), "at least 3"),
        (lambda: generate.suspension([[1]]), "SimplicialComplex"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(MorseDBError, match=message):
        make()


def test_to_a_file_and_into_the_database(tmp_path, server_env, db):
    path = tmp_path / "rp2.txt"
    assert run_cli("generate", "projective-plane", "--out", path).returncode == 0
    assert morsedb.read(path) == RP2()
    assert run_cli("generate", "sphere", "--dim", 1, env=server_env).returncode == 0
    done = run_cli(
        "generate", "product", "--of", path, "--of", "sphere", "--name", "x", "--json", env=server_env
    )
    assert json.loads(done.stdout)["f_vector"][0] == 18
    assert oracles.gudhi_betti(db.load("x"), 2) == (1, 2, 2, 1)


@pytest.mark.parametrize(
    ("args", "message"),
    [(["moon"], "choose from"), (["sphere"], "needs --dim"), (["dunce-hat", "--n", 3], "takes no --n")],
)
def test_wrong_usage(args, message):
    done = run_cli("generate", *args, "--out", "-")
    assert done.returncode == 2 and message in done.stderr
