"""Small files on which tools of this kind tend to go wrong, from the file to the answer."""

import inspect
import json
from collections import Counter
from dataclasses import fields

import numpy as np
import pytest
from polygons import house
from support import CORPUS, facets_of, needs_corpus, run_cli

import morsedb
from morsedb.core.errors import InputError
from morsedb.ingest.options import ReadOptions


@pytest.fixture
def save(tmp_path):
    def save(text, name="input"):
        (tmp_path / name).write_text(text.replace(" / ", "\n"))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "betti"),
    [
        ("0 / 1 / 2 / 3 / 4", (5,)),
        ("1 2 3 / 1 2 4 / 1 2 5", (1, 0, 0)),
        ("OFF4 4 0 / 0 0 0 / 1 0 0 / 0 1 0 / 0 0 1 / 3 0 1 2 / 3 0 1 3 / 3 0 2 3 / 3 1 2 3", (1, 0, 1)),
        (
            " / ".join([*(f"{i} {i + 1}" for i in range(999)), " ".join(map(str, range(991, 1000)))]),
            (1, *[0] * 8),
        ),
    ],
    ids=["points", "book", "off", "path"],
)
@pytest.mark.filterwarnings("ignore:.*only isolated points")
def test_perfect_matchings(save, text, betti):
    complex = morsedb.read(save(text))
    assert morsedb.homology(complex).betti == betti
    assert morsedb.match(complex).critical_vector == betti


def test_generators_are_cycles_and_no_boundaries(save):
    complex = morsedb.read(save("1 2 / 2 3 / 1 3 / 3 4 5 / 5 6 7 / 5 6 8 / 5 7 8 / 6 7 8"))
    homology = morsedb.homology(complex, generators=True)
    assert homology.betti == (1, 1, 1)
    for dim, (chain,) in enumerate(homology.generators):
        boundary = Counter()
        for cell, value in chain.items():
            boundary.update({facet: (-1) ** j * value for j, facet in enumerate(facets_of(cell))})
        assert not any(boundary.values())
        columns = [[0] * complex.f_vector[dim], *complex.boundary_matrix(dim + 1).toarray().T]
        vector = [chain.get(cell, 0) for cell in complex.cells(dim)]
        assert np.linalg.matrix_rank([*columns, vector]) > np.linalg.matrix_rank(columns)


@pytest.mark.parametrize(
    ("text", "facets"),
    [
        ("3668 5308 5900 / 5900 3668 5308", [(3668, 5308, 5900)]),
        ("v 0 0 0 / v 1 0 0 / v 0 1 0 / f 1/5/2 2/6/2 3/7/2", [(1, 2, 3)]),
        ("v 0 0 0 / v 1 0 0 / v 0 1 0 / f -3//1 -2 -1 / v 1 1 0 / f -1 -2 -3", [(1, 2, 3), (2, 3, 4)]),
    ],
)
def test_facets(save, text, facets):
    assert morsedb.read(save(text)).facets() == facets


@pytest.mark.parametrize(
    ("text", "labels"), [("0 2 17 / 2 18 90", {0, 2, 17, 18, 90}), ("a b c / b c d", set("abcd"))]
)
def test_labels_are_the_users_in_every_output(save, text, labels):
    path = save(text)
    matching = morsedb.match(morsedb.read(path))
    assert {label for pair in matching.pairs() for cell in pair for label in cell} == labels
    assert {label for cell in morsedb.to_networkx(matching) for label in cell} == labels
    exported = json.loads(run_cli("export", "--file", path, "--to", "json").stdout)
    assert {label for pair in exported["pairs"] for cell in pair for label in cell} == labels


@needs_corpus
@pytest.mark.parametrize("generators", [False, True])
def test_projective_plane(generators):
    complex = morsedb.read(CORPUS / "hachimori/projective.dat")
    assert morsedb.homology(complex, generators=generators).torsion == ((), (2,), ())
    assert morsedb.homology(complex, field=2, generators=generators).betti == (1, 1, 1)
    assert morsedb.homology(complex, field=3, generators=generators).betti == (1, 0, 0)


def test_a_cyclic_matching_is_refused_with_its_loop(save):
    pairs = save("1 -> 1,2 / 2 -> 2,3 / 3 -> 1,3", "pairs")
    done = run_cli("import", pairs, "--file", save("1 2 / 2 3 / 1 3"))
    assert done.returncode == 1
    assert "cycle: 1 -> 1,2 -> 2 -> 2,3 -> 3 -> 1,3 -> 1" in done.stderr


def test_a_file_of_values_with_an_endless_vertex_is_refused(save):
    edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
    with pytest.raises(InputError, match=r"line 3: .* is not a vertex of the complex"):
        morsedb.filtration(edge, save("1 0.5 / 2 0.7 / " + "9" * 5000 + " 0.9", "values.txt"))


@pytest.mark.parametrize(
    ("function", "lacking"),
    [("read", set()), ("read_all", set()), ("survey", set()), ("filtration", {"threshold"})],
)
def test_the_options_of_reading_agree(function, lacking):
    own = inspect.signature(getattr(morsedb, function)).parameters
    wanted = {
        each.name: each.default for each in fields(ReadOptions) if each.metadata and each.name not in lacking
    }
    assert {name: own[name].default for name in wanted if name in own} == wanted
    assert all(f"\n{name} : " in getattr(morsedb, function).__doc__ for name in wanted)
    for unknown in ("numbers", "until", "colour", *lacking):
        with pytest.raises(TypeError, match=f"{function}.*unexpected keyword argument '{unknown}'"):
            getattr(morsedb, function)("input", **{unknown: 1})


def test_json_of_another_kind_is_not_read_as_simplices(save, tmp_path):
    morsedb.export(morsedb.match(house()), tmp_path / "house.json", format="certificate")
    with pytest.raises(InputError, match=r"is a cellular complex without the keys .* certificate"):
        morsedb.read(tmp_path / "house.json")
    assert morsedb.read(save('{"kind": "disc", "facets": [[1, 2, 3]]}')).f_vector == (3, 3, 1)
