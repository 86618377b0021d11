"""Stores, exports and certificates that releases wrote. Add a folder to released/; never edit one."""

import json
from pathlib import Path

import numpy as np
import pytest
from database import count
from released_files import CERTIFIED, STORED, restore
from support import run_cli
from surface_samples import IMAGE, write_samples

import morsedb

RELEASES = sorted(path for path in Path(__file__).parent.with_name("released").iterdir() if path.is_dir())
# From the shapes: RP2, an octahedron, whole grids, and the rim of an image.
BETTI = {"released": (1, 0, 0), "released-field": (1, 0, 0), "released-volume": (1, 0, 0, 0)}
BETTI |= {"released-mesh": (1, 0, 1), "released-compact-mesh": (1, 0, 1), "released-cubes": (1, 1)}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def store(module_db, release):
    restore(module_db, release)
    yield module_db
    for name in STORED:
        module_db.drop(name)
    module_db.cypher("MATCH (s:Survey {name: 'released'})-[:ROW]->(r) DETACH DELETE s, r")


def source_of(name, tmp_path, monkeypatch):
    """What was stored, read anew."""
    monkeypatch.chdir(tmp_path)
    write_samples()
    file, *options = STORED[name][0].split()
    if "--threshold" in options:
        return morsedb.filtration(file).at(6)
    return morsedb.read(file) if name == "released" else morsedb.filtration(file, *options[1:])


@pytest.mark.parametrize("name", STORED)
def test_a_store_opens_whole(store, release, name, tmp_path, monkeypatch):
    source = source_of(name, tmp_path, monkeypatch)
    K = store.load(name)
    if isinstance(source, morsedb.Filtration):
        stored, source = morsedb.persistence(store.filtration(name)), morsedb.persistence(source)
        assert stored.bars() == source.bars()
        assert store.info(name).morse_smale and store.query("persistent", name)
        source = source.filtration.complex
    assert source == K and np.array_equal(K.coordinates, source.coordinates)
    exported = json.loads((release / f"{name}.json").read_text())
    assert store.check(name) and store.matching(name).algo == exported["algo"]
    assert store.matching(name).pairs() == [tuple(map(tuple, pair)) for pair in exported["pairs"]]
    assert store.critical(name) == list(map(tuple, exported["critical"]))
    assert [(run.run, run.active) for run in store.matchings(name)] == [(1, False), (2, True)]
    assert store.activate(name, 1).pairs() == morsedb.read_matching(release / f"{name}.run-1.csv", K).pairs()
    assert morsedb.homology(store.match(name)).betti == BETTI[name] and store.check(name)


def test_a_stored_survey_is_still_there(store):
    assert count(store, "(:Survey {name: 'released'})-[:ROW]->({f_vector: [6, 15, 10]})") == 1
    with pytest.raises(morsedb.MorseDBError, match="is stored"):
        morsedb.survey(__file__, workers=1).store(store, "released")


@pytest.mark.parametrize("name", STORED)
def test_exports_open(release, name, tmp_path, monkeypatch):
    source = source_of(name, tmp_path, monkeypatch)
    K = source.complex if isinstance(source, morsedb.Filtration) else source
    assert morsedb.read(release / f"{name}.json") == K
    for suffix in ("txt", "vtu"):
        found = run_cli("homology", "--file", release / f"{name}.{suffix}", "--json")
        assert tuple(json.loads(found.stdout)["betti"]) == BETTI[name]
    from_json, from_csv = (morsedb.read_matching(release / f"{name}.{to}", K) for to in ("json", "csv"))
    assert from_json.pairs() == from_csv.pairs() != []
    if name == "released-field":
        assert morsedb.read(release / f"{name}.json").coordinates.max() == len(IMAGE) - 1


@pytest.mark.parametrize("name", [*STORED, *CERTIFIED])
def test_certificates_hold(release, name):
    claimed = json.loads((release / f"{name}.proof").read_text())
    proved = json.loads(run_cli("verify", release / f"{name}.proof", "--json").stdout)
    assert proved["holds"] and proved["lower_bound"] == claimed["lower_bound"]
    if name in CERTIFIED:
        assert proved["optimal"] and proved["lower_bound"] == {"dunce-hat": 3, "trefoil": 4}[name]
        assert morsedb.read(release / f"{name}.proof") == CERTIFIED[name]()
