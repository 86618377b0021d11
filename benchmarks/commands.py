"""Time whole commands, the facet reader beside numpy, and `spectrum` beside polymake.

python benchmarks/commands.py
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import CORPUS, median_seconds, table, timed

import morsedb
from morsedb import generate
from morsedb.ingest.folders import find_sources
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.reading import read_drafts

POLYMAKE = """use application 'topaz'; use Time::HiRes;
my $complex = load($ARGV[0]);
random_discrete_morse($complex, rounds => 1);
my $start = Time::HiRes::time();
random_discrete_morse($complex, rounds => $ARGV[1] + 0, seed => 1);
print Time::HiRes::time() - $start;"""


def run(*arguments, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NEO4J_")}
    command = [sys.executable, "-m", "morsedb", *map(str, arguments)]
    subprocess.run(command, env=environment | variables, check=True, capture_output=True)


def commands(folder):
    morsedb.export(generate.torus(3), small := folder / "small.txt")
    timings = {"--help": ["--help"], "match --file, 702 cells": ["match", "--file", small]}
    if CORPUS:
        timings["match --file, poincare"] = ["match", "--file", CORPUS / "hachimori/poincare.dat"]
        timings["survey of the 403 Lutz manifolds"] = ["survey", CORPUS / "lutz"]
    for name, arguments in timings.items():
        yield name, f"{median_seconds(lambda arguments=arguments: run(*arguments), 5):.2f}"
    cold, _ = timed(lambda: run("match", "--file", small, NUMBA_CACHE_DIR=str(folder / "kernels")))
    yield "match --file, 702 cells, first run", f"{cold:.1f}"


def stored(folder):
    morsedb.export(complex := generate.delaunay(3600), path := folder / "mesh.txt")
    home = {"MORSEDB_HOME": str(folder / "home")}
    query = "MATCH (a)-[:GRADIENT]->(b) RETURN a.vertices, b.vertices LIMIT 5"
    steps = [
        ["ingest", path],
        ["match", "--algo", "minfacet"],
        ["critical"],
        ["cypher", query],
    ]
    try:
        run("server", "start", **home)
        for step in [*steps, ["paths"], ["check"]]:
            seconds, _ = timed(lambda step=step: run(*step, **home))
            yield f"{step[0]}, {len(complex):,} cells", f"{seconds:.1f}"
    finally:
        run("server", "stop", **home)


def reading(folder):
    path = folder / "million.txt"
    rng = np.random.default_rng(0)
    facets = rng.permutation(501_264)[rng.permutation(generate.torus(2, 708).facets())]
    np.savetxt(path, facets, fmt="%d")
    peer = median_seconds(lambda: np.loadtxt(path, dtype=np.int64), 7)
    parse = median_seconds(lambda: list(read_drafts(next(iter(find_sources(path))), ReadOptions())), 7)
    whole = median_seconds(lambda: morsedb.read(path), 7)
    for name, seconds in [
        ("numpy.loadtxt", peer),
        ("reading", parse),
        ("reading and closing under faces", whole),
    ]:
        yield name, f"{seconds:.3f}", f"{seconds / peer:.2f}"


def spectrum(folder):
    (folder / "time.pl").write_text(POLYMAKE)
    for name, rounds in [("poincare", 20_000), ("knot", 1_000)]:
        morsedb.export(complex := morsedb.read(CORPUS / f"hachimori/{name}.dat"), folder / "K.top")
        command = ["polymake", "--no-config", "--script", "time.pl", "K.top", str(rounds)]
        peer = rounds / float(subprocess.check_output(command, cwd=folder))
        for workers in (1, None):
            seconds = median_seconds(lambda: morsedb.spectrum(complex, 10 * rounds, workers=workers), 3)  # noqa: B023
            ours = 10 * rounds / seconds
            yield name, workers or "all", f"{ours:,.0f}", f"{peer:,.0f}", f"{ours / peer:.0f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table("Commands, warm: median of 5", ["command", "seconds"], commands(folder))
        table("On a new private server: one run", ["command", "seconds"], stored(folder))
        table("A facet list of a million lines", ["step", "seconds", "ratio"], reading(folder))
        if CORPUS and shutil.which("polymake"):
            columns = ["complex", "cores", "morsedb", "polymake", "ratio"]
            table("Random collapses a second", columns, spectrum(folder))


if __name__ == "__main__":
    main()
