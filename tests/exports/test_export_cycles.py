import json
from collections import Counter

import meshio
import numpy as np
import pytest
import trimesh
from filtered import refused
from samples import holed_plate
from support import run_cli

from morsedb import CubicalComplex, export, filtration, generate, homology, persistence


def objects(path):
    """The elements of each object of an OBJ file, as the coordinates of their corners."""
    points, found = [], {}
    for key, *words in map(str.split, path.read_text().splitlines()):
        if key == "v":
            points.append(tuple(map(float, words)))
        elif key == "o":
            own = found[words[0]] = []
        elif key in "plf":
            own.append([points[int(word) - 1] for word in words])
    return found


def is_closed(elements):
    """Each end or side is met as often one way as the other."""
    if len(elements[0]) == 2:
        return Counter(a for a, _ in elements) == Counter(b for _, b in elements)
    sides = Counter((own[i - 1], own[i]) for own in elements for i in range(len(own)))
    return all(sides[b, a] == count for (a, b), count in sides.items())


def test_obj_has_an_oriented_object_for_each_generator(tmp_path):
    H = homology(K := holed_plate(2, 1, 2), generators="short")
    export(H, path := tmp_path / "cycles.obj")
    found = objects(path)
    assert list(found) == ["H0_0", "H1_0", "H1_1", "H1_2", "H1_3", "H2_0"]
    assert all(map(is_closed, list(found.values())[1:]))
    for i, cycle in enumerate(H.generators[1]):
        edges = {frozenset(map(tuple, K.coordinates[list(edge)].tolist())) for edge in cycle}
        assert set(map(frozenset, found[f"H1_{i}"])) == edges
    assert abs(trimesh.load_mesh(path).volume) == pytest.approx(5 * 3 - 2)


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize("field", [None, 5])
def test_squares_are_oriented_alike(construction, field, tmp_path):
    block = np.ones((5, 6, 7), bool)
    block[2, 2:4, 2:5] = False
    H = homology(CubicalComplex.from_mask(block, construction), field=field, generators=True)
    export(H, tmp_path / "cavity.obj")
    assert is_closed(objects(tmp_path / "cavity.obj")["H2_0"])


def test_no_line_leaps_back_across_a_periodic_grid(tmp_path):
    H = homology(CubicalComplex.from_mask(np.ones((3, 4, 5), bool), periodic=True), generators="short")
    with pytest.warns(UserWarning, match="degree 3 and more"):
        export(H, tmp_path / "torus.vtu")
    mesh = meshio.read(tmp_path / "torus.vtu")
    lines, data = mesh.points[mesh.cells_dict["line"]], mesh.cell_data_dict
    assert (np.abs(lines[:, 0] - lines[:, 1]).sum(axis=1) == 1).all()
    assert data["length"]["line"].tolist() == [3] * 3 + [4] * 4 + [5] * 5
    assert np.bincount(data["index"]["quad"]).tolist() == [12, 15, 20]


def test_the_commands_write_cycles(tmp_path):
    image = np.zeros((5, 9))
    image[2, 2], image[2, 6] = 3, 7
    np.save(tmp_path / "peaks.npy", image)
    run_cli(
        "persistence", "--file", tmp_path / "peaks.npy", "--short", "--out", tmp_path / "bars.vtu"
    ).check_returncode()
    mesh = meshio.read(tmp_path / "bars.vtu")
    index, death = (mesh.cell_data_dict[name]["line"] for name in ("index", "death"))
    assert set(zip(index.tolist(), death.tolist(), strict=True)) == {(0, 7), (1, 3)}
    assert mesh.points[mesh.cells_dict["line"][index == 0]][..., 1].max() >= 7

    K = holed_plate(1, 1)
    trimesh.Trimesh(K.coordinates, K.facets()).export(tmp_path / "ring.off")
    command = ("homology", "--file", tmp_path / "ring.off", "--generators", "--short")
    report = json.loads(run_cli(*command, "--json", "--out", tmp_path / "ring.obj").stdout)
    assert (report["lengths"], report["shortest"]) == ([[0], [4, 4], [32]], True)
    assert [len(own) for own in objects(tmp_path / "ring.obj").values()] == [1, 4, 4, 64]
    text = run_cli(*command).stdout
    assert text.count("free, length 4: ") == 2 and "a shortest one" in text


def test_what_has_no_cycles_is_refused(tmp_path):
    K = generate.torus()
    refused("has no cycles", export, homology(K), tmp_path / "a.vtu")
    refused("has no cycles", export, persistence(filtration([1, 2])), tmp_path / "a.obj")
    refused("vtu or obj", export, homology(K, generators=True), tmp_path / "a.csv")
    refused("homology --out", export, K, tmp_path / "a.obj")
    assert not list(tmp_path.iterdir())
