"""Every query of the cookbook is run as it is written, and held to a list of all paths."""

import re
from itertools import pairwise
from math import prod
from pathlib import Path

import pytest
from support import facets_of, required
from tutorial import run_console
from walks import Walks, replay

pytestmark = pytest.mark.slow
PAGE = (Path(__file__).parent.parent / "docs/cookbook.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def plain(value):
    """Cells as tuples, and a path as its cells."""
    if isinstance(value, list) and isinstance(value[0], dict):
        value = [node["vertices"] for node in value[::2]]
    if isinstance(value, list):
        return tuple(value) if isinstance(value[0], int) else list(map(tuple, value))
    return value


def sign(path):
    steps = (sorted(step, key=len) for step in pairwise(path))
    return (-1) ** (len(path) // 2 - 1) * prod(
        (-1) ** facets_of(cofacet).index(facet) for facet, cofacet in steps
    )


def assert_answers(db):
    walks = Walks.of(db.matching("torus"))
    db.store_morse_complex("torus")
    upper = [path for path in walks.joining if len(path[0]) == 3]
    source, cell, *_, target = max(upper, key=len)
    vertex = max((path for path in walks.joining if len(path[0]) == 2), key=len)[-1]
    given = {"c": "torus", "source": source, "target": target, "cell": cell, "vertex": vertex}
    answers = [
        [tuple(map(plain, row.values())) for row in db.cypher(code, **given)] for code in blocks("cypher")
    ]
    between = [path for path in upper if (path[0], path[-1]) == (source, target)]
    leaving, numbers = list(walks.leaving(source)), walks.numbers()
    maximal = [path for path in leaving if not any(other[:-1] == path for other in leaving)]

    def end_of(v):
        return end_of(tuple(set(walks.up[v]) - set(v))) if v in walks.up else v

    [(steps, shortest)] = answers.pop(2)
    assert steps + 1 == min(map(len, between)) == len(shortest) and shortest in between
    assert replay(walks.boundaries, [tuple(step) for (step,) in answers.pop(-2)]) == sorted(walks.up.items())
    by_paths = sorted(numbers, key=lambda cell: (-numbers[cell][1], len(cell), cell))
    interfaces = {d: [path for path in walks.joining if len(path[0]) == d + 1] for d in (1, 2)}
    expected = [
        [(path,) for path in upper],
        [(path, path[-1] in walks.critical) for path in maximal],
        [(len(between),)],
        [(len(between),)],
        [(path, sign(path)) for path in between],
        {(path[-1],) for path in upper if path[0] == source},
        [(v,) for v in walks.up if len(v) == 1 and end_of(v) == vertex],
        {(path[0], path[-1]) for path in upper if cell in path[1:-1]},
        [(d, len(paths), max(map(len, paths)) - 1) for d, paths in interfaces.items()],
        [(cell, numbers[cell][1]) for cell in by_paths[:5]],
        [ends for ends, paths in walks.counts().items() if paths == 1],
        [],
    ]
    for number, (answer, wanted) in enumerate(zip(answers, expected, strict=True)):
        assert sorted(answer) == sorted(wanted), number
    return walks, list(map(bool, answers))


def test_the_cookbook(db, server_env, monkeypatch):
    monkeypatch.setenv("MORSEDB_HOME", server_env["MORSEDB_HOME"])
    for block in blocks("console"):
        run_console(block)
    walks, found = assert_answers(db)
    assert all(found[:-1])

    try:
        import pandas  # noqa: F401
    except ImportError:
        required(False, "pandas is not installed")
    exec(*blocks("python"), names := {})
    assert sorted(tuple(node["vertices"]) for node in names["saddles"]) == [
        c for c in walks.critical if len(c) == 2
    ]
    assert names["deepest"][1] == max(depth for cell, (depth, _) in walks.numbers().items() if len(cell) == 2)
    assert all(names["histogram"][dim][steps] == paths for dim, steps, paths in walks.histogram())

    db.match("torus")
    db.store_flow("torus")
    assert_answers(db)
    db.cypher(
        "MATCH (:Critical {complex: 'torus', dim: 1})-[r:FACET]->() WITH r LIMIT 1 SET r.orientation = 'up'"
    )
    with pytest.warns(UserWarning, match="edited"):
        assert len(db.cypher(blocks("cypher")[-1], c="torus")) == 1
        db.store_flow("torus")
        assert db.cypher(blocks("cypher")[-1], c="torus")
