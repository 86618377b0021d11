"""Whatever a release offered is still there. Add a file to released/ for each release; never edit one."""

from pathlib import Path

import pytest
import surface

RELEASES = sorted(Path(__file__).with_name("released").glob("*.txt"))


def test_nothing_released_has_gone_or_changed(db, server_env, monkeypatch):
    monkeypatch.setenv("MORSEDB_HOME", server_env["MORSEDB_HOME"])
    today = surface.facts()
    assert RELEASES
    for release in RELEASES:
        assert sorted(set(release.read_text().splitlines()) - today) == [], release.stem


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
    released = set(surface._signature("f", lambda a, b=1, *, d=2: 0))
    assert bool(released - set(surface._signature("f", changed))) == breaks
