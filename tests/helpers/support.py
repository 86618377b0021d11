"""Test data and independent checkers. The checkers share no code with morsedb's algorithms."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import chdir
from functools import cache
from itertools import combinations, count
from pathlib import Path
from unittest import mock

import networkx as nx
import pytest
import typer.main
from hypothesis import strategies as st
from typer.testing import CliRunner

import morsedb
from morsedb import checker, cli
from morsedb.cli.app import app

# Seconds. Tests wait for events, and give up only after this long, so that a slow machine passes too.
PATIENCE = 240
CORPUS = Path(os.environ["MORSEDB_CORPUS"]) if os.environ.get("MORSEDB_CORPUS") else None
EXPECTED = json.loads((CORPUS / "expected.json").read_text()) if CORPUS else {}
TRIANGULATIONS = [name for name in EXPECTED if not name.startswith("formats/")]


def needs_corpus(test):
    return pytest.mark.slow(pytest.mark.skipif(CORPUS is None, reason="MORSEDB_CORPUS is not set")(test))


def required(present, lack):
    """Skip without it, except in CI, which installs everything."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(lack)


def facet_lists(vertices=8, size=5, count=12):
    """Arbitrary small complexes: non-pure, disconnected, with repeated and non-maximal facets."""
    facet = st.lists(st.integers(0, vertices - 1), min_size=1, max_size=size, unique=True)
    return st.lists(facet, min_size=1, max_size=count)


def closure(facets):
    return {face for f in facets for k in range(1, len(f) + 1) for face in combinations(sorted(f), k)}


def facets_of(cell):
    return [cell[:j] + cell[j + 1 :] for j in range(len(cell))] if len(cell) > 1 else []


def oriented_hasse(cells, pairs):
    graph = nx.DiGraph()
    graph.add_nodes_from(cells)
    graph.add_edges_from((cell, facet) for cell in cells for facet in facets_of(cell))
    for facet, cofacet in pairs:
        graph.remove_edge(cofacet, facet)
        graph.add_edge(facet, cofacet)
    return graph


def is_morse_matching(cells, pairs):
    used = [cell for pair in pairs for cell in pair]
    return (
        len(used) == len(set(used))
        and all(cofacet in cells and facet in facets_of(cofacet) for facet, cofacet in pairs)
        and nx.is_directed_acyclic_graph(oriented_hasse(cells, pairs))
    )


def certificate(matching):
    with tempfile.TemporaryDirectory() as folder:
        morsedb.export(matching, path := Path(folder, "proof.json"), format="certificate")
        return json.loads(path.read_text())


def certified(matching):
    """What the checker proves of it."""
    result = checker.check(certificate(matching))
    assert result["critical_vector"] == list(matching.critical_vector)
    return result


def run_process(*args, env=None, **options):
    """The real command in its own process."""
    return subprocess.run(
        [sys.executable, "-m", "morsedb", *map(str, args)],
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        **options,
    )


def run_cli(*args, env=None, cwd=None, input=None):
    """The same in this process, which takes a hundredth of the time. It is not for several threads."""
    words = list(map(str, args))
    with (
        chdir(cwd or "."),
        mock.patch.object(sys, "argv", ["morsedb", *words]),
        mock.patch.object(cli, "_application", _command),
        CliRunner().isolation(input, env) as (out, err, _),
    ):
        status = cli._run()
        sys.stderr.flush()
        return subprocess.CompletedProcess(words, status, out.getvalue().decode(), err.getvalue().decode())


@cache
def _command():
    """Typer would build it anew for each call."""
    return typer.main.get_command(app)


def python_steps(function):
    """How many lines of morsedb's own Python a call runs, in any thread: a cost that no clock blurs."""
    steps = count()

    def trace(frame, event, _):
        if event == "call" and not frame.f_globals.get("__name__", "").startswith("morsedb."):
            return None
        next(steps)
        return trace

    function()
    before = sys.gettrace()
    threading.settrace(trace)
    sys.settrace(trace)
    try:
        function()
    finally:
        sys.settrace(before)
        threading.settrace(None)
    return next(steps)


def eventually(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def arrows_of(K, dim, array):
    """An oriented interface as a set of (cell, cell)."""
    cells = K.cells(dim - 1) + K.cells(dim)
    assert array.format == "csr" and array.shape == (len(cells), len(cells)) and set(array.data) <= {1}
    return {(cells[i], cells[j]) for i, j in zip(*array.nonzero(), strict=True)}
