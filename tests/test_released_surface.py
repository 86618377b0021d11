"""Whatever a release offered is still there. Add a file to released/ for each release; never edit one."""

from pathlib import Path

import pytest
import surface
from surface_python import signature

from morsedb.algorithms.persistence import diagram
from morsedb.exports import bars

RELEASES = sorted(Path(__file__).with_name("released").glob("*.txt"))
PINNED = {fact for release in RELEASES for fact in release.read_text().splitlines()}
OF_PERSISTENCE = {
    fact
    for fact in PINNED
    if fact.startswith(
        ("morsedb.persistence ", "Persistence.", "morsedb persistence --file image.npy --json")
    )
}


@pytest.mark.slow
def test_nothing_released_has_gone_or_changed(db, server_env, monkeypatch):
    monkeypatch.setenv("MORSEDB_HOME", server_env["MORSEDB_HOME"])
    assert [release.stem for release in RELEASES] == ["528f1b1", "f5ba780"]
    assert sorted(PINNED - surface.facts(PINNED, db)) == []


def lost_of_persistence():
    return OF_PERSISTENCE - surface.facts(OF_PERSISTENCE)


def test_persistence_is_as_released():
    assert len(OF_PERSISTENCE) > 100 and not lost_of_persistence()


def test_the_loss_of_an_attribute_is_seen(monkeypatch):
    monkeypatch.delattr(diagram.Bar, "death_position")
    only_python = {fact for fact in OF_PERSISTENCE if not fact.startswith("morsedb ")}
    assert "Persistence.bars().death_position exists" in only_python - surface.facts(only_python)


def test_the_loss_of_a_json_key_is_seen(monkeypatch):
    whole = bars._row
    monkeypatch.setattr(bars, "_row", lambda *given: {k: v for k, v in whole(*given).items() if k != "dim"})
    assert "morsedb persistence --file image.npy --json: $.bars[].dim is int" in lost_of_persistence()


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, c=None, *, d=2: 0, False),
        (lambda a, b=1, d=2, *, e=3: 0, False),
        (lambda a, b=2, *, d=2: 0, True),
        (lambda a, c=None, b=1, *, d=2: 0, True),
        (lambda a, *, b=1, d=2: 0, True),
        (lambda a, b=1, *, d=2, e: 0, True),
        (lambda x, b=1, *, d=2: 0, True),
        (lambda a, b=1: 0, True),
    ],
)
def test_only_additions_to_a_signature_pass(changed, breaks):
    released = set(signature("f", lambda a, b=1, *, d=2: 0))
    assert bool(released - set(signature("f", changed))) == breaks
