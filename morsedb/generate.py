"""Generators of complexes: random models, named spaces, and constructions on other complexes."""

from morsedb.generators.constructions import barycentric_subdivision, product, suspension
from morsedb.generators.formulas import (
    cyclic_polytope,
    dunce_hat,
    klein_bottle,
    projective_plane,
    simplex,
    sphere,
    torus,
)
from morsedb.generators.random_models import delaunay, linial_meshulam, type2

__all__ = [
    "barycentric_subdivision",
    "cyclic_polytope",
    "delaunay",
    "dunce_hat",
    "klein_bottle",
    "linial_meshulam",
    "product",
    "projective_plane",
    "simplex",
    "sphere",
    "suspension",
    "torus",
    "type2",
]
