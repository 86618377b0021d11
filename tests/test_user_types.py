"""Ordinary user code is well typed. CI runs mypy --strict on this file, and pytest checks the classes."""

from pathlib import Path
from typing import assert_type

import numpy as np
from scipy.sparse import csr_array

import morsedb
from morsedb import CellComplex, ChainComplex, CubicalComplex, SimplicialComplex


def test_a_complex_that_was_read_needs_no_cast(tmp_path: Path) -> None:
    morsedb.export(morsedb.generate.sphere(1), path := tmp_path / "circle.txt")
    circle = morsedb.read(path, max_cells=100)
    assert_type(circle, SimplicialComplex | CubicalComplex | CellComplex | ChainComplex)
    assert morsedb.match(circle).critical_vector == (1, 1)
    assert morsedb.homology(circle.skeleton(0)).betti == (3,)
    assert isinstance(circle, SimplicialComplex)
    assert circle.link(0).f_vector == (2,)
    assert [(name, each.dim) for name, each in morsedb.read_all(tmp_path)] == [("circle", 1)]
    assert len(morsedb.compare([circle, path, ("named", path)], "minfacet").rows) == 3


def test_read_as_decides_the_class(tmp_path: Path) -> None:
    (mesh := tmp_path / "triangle.off").write_text("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
    morsedb.export(ChainComplex.from_matrices([csr_array([[0]]), [[2]]]), chains := tmp_path / "rp2.mtx")
    table = np.array([[0.0, 1.0], [1.0, 0.0]])
    assert type(assert_type(morsedb.read(mesh, read_as="cells"), CellComplex)) is CellComplex
    assert type(assert_type(morsedb.read(chains, read_as="chains"), ChainComplex)) is ChainComplex
    image = assert_type(morsedb.read(table, read_as="image", threshold=0), CubicalComplex)
    assert type(image) is CubicalComplex
    assert type(assert_type(morsedb.read(table, read_as="distances"), SimplicialComplex)) is SimplicialComplex


def only_for_mypy(db: morsedb.Database, path: str) -> None:
    """mypy --strict reports an `ignore` that is not needed, so each mistake here must be found."""
    morsedb.match(assert_type(db.load("torus"), SimplicialComplex | CubicalComplex | CellComplex))
    morsedb.read(path, max_cell=100)  # type: ignore[call-overload]
    morsedb.read_all(path, cliques="3")  # type: ignore[arg-type]
    morsedb.read(path).link(0)  # type: ignore[union-attr]
