"""These functions build random complexes, named spaces, families, and complexes from other complexes.

Each function returns a `SimplicialComplex`. Its vertices are numbered from 0, unless you name them.
"""

from morsedb.generators.constructions import barycentric_subdivision, product, suspension
from morsedb.generators.families import (
    chessboard,
    independence_complex,
    matching_complex,
    nerve,
    order_complex,
)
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
    "chessboard",
    "cyclic_polytope",
    "delaunay",
    "dunce_hat",
    "independence_complex",
    "klein_bottle",
    "linial_meshulam",
    "matching_complex",
    "nerve",
    "order_complex",
    "product",
    "projective_plane",
    "simplex",
    "sphere",
    "suspension",
    "torus",
    "type2",
]
