"""Certificates, and the checker. It must refuse whatever claims something false."""

import copy
import json
import random
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from samples import TWISTED, build, complexes, glued, presentation_complex
from support import certificate, certified, closure, is_morse_matching, run_cli

import morsedb
from morsedb import CubicalComplex, Matching, MorseDBError, assess, checker, generate, match

SMALL = {
    "ball": lambda: build([(0, 1, 2, 3), (1, 2, 3, 4)]),
    "RP2": generate.projective_plane,
    "hat": generate.dunce_hat,
    "trefoil": lambda: presentation_complex("abaBAB"),
    "Z/2 * Z/3": lambda: presentation_complex("aa", "bbb"),
}


@cache
def honest(name):
    K = SMALL[name]()
    # A poor matching makes every bound be tried.
    return certificate(match(K, "naive" if len(K) > 100 else "auto")), oracles.fewest_critical_cells(
        K.cells()
    )


def verify(proof):
    return checker.verify(json.dumps(proof).encode())


@settings(max_examples=40)
@given(complexes())
def test_any_matching_is_certified_with_its_bound(K):
    for m in (match(K, "naive"), Matching.from_pairs(K, [])):
        result = certified(m)
        assert (result["f_vector"], result["critical_vector"]) == (list(K.f_vector), list(m.critical_vector))
        assert (result["lower_bound"], result["optimal"]) == (assess(m).lower_bound, assess(m).optimal)


@pytest.mark.parametrize("name", TWISTED)
def test_torsion_is_certified(name):
    betti, torsion = oracles.integer_homology(K := generate.suspension(TWISTED[name]()))
    assert certified(match(K, "naive"))["lower_bound"] >= sum(betti) + 2 * sum(map(len, torsion))


@pytest.mark.parametrize(
    ("name", "argument"), [("RP2", "inequalities."), ("hat", "free face"), ("trefoil", "group")]
)
def test_the_kind_of_proof_is_named(name, argument):
    assert argument in checker.report(verify(honest(name)[0]))


def test_a_modulus_need_not_be_prime():
    """Large torsion is not factored. Here that of the group is 6, and the pivots are 2 and 3."""
    proof = {**honest("Z/2 * Z/3")[0], "moduli": [6, 6], "groups": [], "cores": [], "lower_bound": 3}
    assert verify(proof)["lower_bound"] == 3


@pytest.mark.parametrize(("periodic", "least"), [((False, False), 1), ((True, False), 2), ((True, True), 4)])
def test_cubes_are_certified_and_values_are_not(periodic, least):
    values = np.random.default_rng(0).random((3, 4))
    with pytest.warns(UserWarning, match="ignores values"):
        result = certified(match(morsedb.filtration(values, periodic=periodic)))
    assert result["lower_bound"] == least and "cubical" in result["proved"][0]


def test_a_hollow_cube_is_a_sphere_and_is_not_read_as_simplices(tmp_path):
    m = match(CubicalComplex.from_mask(np.pad([[[False]]], 1, constant_values=True)))
    assert certified(m)["critical_vector"] == [1, 0, 1]
    morsedb.export(m, tmp_path / "proof.json", format="certificate")
    with pytest.raises(MorseDBError, match="cubes without their grid"):
        morsedb.read(tmp_path / "proof.json")


@pytest.mark.slow
def test_what_only_the_solver_proved_is_said_to_be_unproved():
    m = match(glued(generate.dunce_hat(), generate.sphere(2), 2), "exact")
    with pytest.warns(UserWarning, match="proves 2, not 4"):
        result = certified(m)
    assert assess(m).optimal and not result["optimal"] and result["lower_bound"] == 2
    assert "is optimal" in result["not_proved"][0] and "bound of 4" in result["not_proved"][1]


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def alter(part, rng):
    holder, key = rng.choice(list(places(part)) or [([0], 0)])
    old, way = holder[key], rng.randrange(5)
    if way == 0:
        del holder[key]
    elif way == 1 and isinstance(holder, list):
        holder.insert(rng.randrange(len(holder)), copy.deepcopy(old))
    elif way == 2 and isinstance(holder, list):
        other = rng.randrange(len(holder))
        holder[key], holder[other] = holder[other], old
    elif isinstance(old, int):
        holder[key] = rng.choice([old + 1, old - 1, -old, 0, 1, rng.randrange(200)])
    else:
        holder[key] = rng.choice([[], None, "x", 1, 0.5, True])


@pytest.mark.parametrize("name", SMALL)
def test_no_altered_witness_proves_too_much(name):
    proof, optimum = honest(name)
    rng = random.Random(name)
    assert verify(proof)["lower_bound"] == optimum and bool(proof["groups"]) == (len(SMALL[name]()) > 100)
    for _ in range(200):
        forged = {**proof, **copy.deepcopy({key: proof[key] for key in ("moduli", "cores", "groups")})}
        parts = [forged["moduli"], forged["cores"], *forged["groups"]]
        parts += [group["factors"] for group in forged["groups"]] * 3
        for _ in range(rng.randint(1, 3)):
            alter(rng.choice([part for part in parts if part] or parts), rng)
        assert not verify({**forged, "lower_bound": optimum + 1})["holds"]


@pytest.mark.parametrize("name", ["ball", "RP2", "hat"])
def test_an_altered_matching_is_refused_unless_it_is_true(name):
    rng, accepted = random.Random(name), 0
    for _ in range(400):
        forged = copy.deepcopy(honest(name)[0])
        steps, i = forged["steps"], rng.randrange(len(forged["steps"]) - 1)
        if (way := rng.randrange(4)) == 0:
            steps.insert(rng.randrange(len(steps)), steps.pop(i))
        elif way == 1:
            j = rng.randrange(len(steps))
            steps[i][0], steps[j][0] = steps[j][0], steps[i][0]
        else:
            alter(forged[rng.choice(["steps", "facets", "critical_vector"])], rng)
        if verify(forged)["holds"]:
            accepted += 1
            cells = closure(forged["facets"])
            pairs = [tuple(map(tuple, step)) for step in steps if len(step) == 2]
            left = [len(cell) - 1 for cell in cells.difference(*pairs)]
            assert is_morse_matching(cells, pairs) and cells == closure(honest(name)[0]["facets"])
            assert np.bincount(left, minlength=SMALL[name]().dim + 1).tolist() == forged["critical_vector"]
    assert 0 < accepted < 200


def factor(proof):
    return proof["groups"][0]["factors"][0]


def setting(holder, **values):
    holder.update(values)


def around_a_circle(proof):
    steps = [[[1], [1, 2]], [[2], [2, 3]], [[3], [1, 3]]]
    proof.update(facets=[step[1] for step in steps], steps=steps, critical_vector=[0, 0], moduli=[2])


# Each would prove something false, but for the one check that it meets.
FORGERIES = [
    ("hat", "only 3", lambda p: setting(p, lower_bound=5)),
    ("hat", "give the critical vector", lambda p: setting(p, critical_vector=[1, 0, 0])),
    ("hat", "refutes", lambda p: setting(p, unproved_bound=5)),
    ("hat", "keys must be", lambda p: setting(p, collapsible=True)),
    ("hat", "version 1", lambda p: setting(p, version=2)),
    ("hat", "no certificate", lambda p: p.pop("format")),
    ("hat", "'polyhedral' is neither", lambda p: setting(p, kind="polyhedral")),
    ("hat", "is no cube", lambda p: setting(p, kind="cubical")),
    ("hat", "still there", around_a_circle),
    ("hat", "maximal cells", lambda p: p["facets"].pop()),
    ("hat", "never removed", lambda p: p["steps"].pop()),
    ("hat", "twice", lambda p: p["steps"].append([p["facets"][0][::-1]])),
    ("hat", "repeats a vertex", lambda p: p["steps"].append([[99, 99]])),
    ("hat", "no list", lambda p: p["steps"].append(["x"])),
    ("hat", "no known type", lambda p: p["steps"].append([[None]])),
    ("hat", "no face with", lambda p: p["steps"][0].extend(p["steps"].pop())),
    ("hat", "overlap", lambda p: p["cores"].append(p["cores"][0])),
    ("hat", "free face", lambda p: p["cores"].append([p["cores"][0].pop()])),
    ("hat", "one dimension", lambda p: p["cores"].append([])),
    ("hat", "not maximal", lambda p: p["cores"].append([49])),
    ("RP2", "one modulus", lambda p: p["moduli"].pop()),
    ("RP2", "above 1", lambda p: setting(p, moduli=[1, 1])),
    ("RP2", "only 1", lambda p: setting(p, moduli=[15, 15])),
    ("RP2", "no integer", lambda p: setting(p, moduli=[2, 2.5])),
    ("trefoil", "no interface", lambda p: setting(p["groups"][0], interface=3)),
    ("trefoil", "one dimension's", lambda p: p["groups"][0]["words"].pop()),
    ("trefoil", "its neighbours", lambda p: p["groups"][0]["words"][0][1].clear()),
    ("trefoil", "to the identity", lambda p: p["groups"][0]["moves"].pop()),
    ("trefoil", "set twice", lambda p: p["groups"][0]["factors"].append(factor(p))),
    ("trefoil", "is unknown", lambda p: factor(p)["generators"][0].__setitem__(0, 1000)),
    ("trefoil", "unknown letter", lambda p: p["groups"][0]["moves"].append([1000, [1000]])),
    (
        "trefoil",
        "its letter once",
        lambda p: p["groups"][0]["moves"].append([factor(p)["generators"][0][0], []]),
    ),
    ("trefoil", "wrong shape", lambda p: factor(p)["generators"][1][1][0].append(1)),
    ("trefoil", "entry is no", lambda p: factor(p)["generators"][0][1][0].__setitem__(0, "%d")),
    ("trefoil", "wrong inverse", lambda p: factor(p)["generators"][0][2][0].__setitem__(0, 0)),
]


@pytest.mark.parametrize(("name", "fault", "forge"), FORGERIES, ids=[fault for _, fault, _ in FORGERIES])
def test_a_forgery_is_refused_for_its_fault(name, fault, forge):
    forge(proof := copy.deepcopy(honest(name)[0]))
    assert fault in verify(proof)["fault"]


@pytest.mark.parametrize("text", [b"", b"[]", b"\xff\xfe\x00", b"[" * 100_000, b'{"steps": 1, "steps": 2}'])
def test_other_files_are_refused(text):
    assert "Nothing is proved" in checker.report(checker.verify(text))


def test_the_example_in_the_manual_holds():
    page = (Path(__file__).parent.parent / "docs/certificates.md").read_text()
    assert checker.verify(page.split("```json")[1].split("```")[0].encode())["optimal"]


def test_a_label_stays_text():
    proof = certificate(match(build([("\x1b[2J", "é")])))
    assert verify(proof)["optimal"]
    proof["steps"].pop()
    assert (fault := verify(proof)["fault"]).isprintable() and "\\x1b" in fault


def test_the_command_and_a_copy_of_the_checker(tmp_path):
    hat, proof, forged = (tmp_path / name for name in ("hat.txt", "proof.json", "forged.json"))
    morsedb.export(generate.dunce_hat(), hat)
    assert run_cli("export", "--file", hat, "--to", "certificate", "-o", proof).returncode == 0
    assert morsedb.read(proof) == generate.dunce_hat()
    result = json.loads(run_cli("verify", proof, "--json").stdout)
    assert (result["critical_vector"], result["lower_bound"], result["optimal"]) == ([1, 1, 1], 3, True)
    forged.write_text(json.dumps({**json.loads(proof.read_text()), "lower_bound": 5}))
    alone = [sys.executable, "-I", "-S", shutil.copy(checker.__file__, tmp_path)]  # with no package in reach
    for path, status, said in [(proof, 0, "So this matching is optimal"), (forged, 1, "does not hold")]:
        for run in (run_cli("verify", path), subprocess.run([*alone, path], capture_output=True, text=True)):
            assert run.returncode == status and said in run.stdout
    assert "cannot read" in run_cli("verify", tmp_path / "none.json").stderr


def test_a_certificate_needs_a_matching(tmp_path):
    with pytest.raises(MorseDBError, match="describes a matching"):
        morsedb.export(generate.dunce_hat(), tmp_path / "proof.json", format="certificate")
