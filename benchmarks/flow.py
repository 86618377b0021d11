"""Time `flow` beside `ingest`, and the queries on paths beside `query critical`, as whole commands.

python benchmarks/flow.py [--cells 100000] [--repeat 3]
"""

import argparse
import statistics
import tempfile
from functools import partial
from pathlib import Path

from commands import run
from common import CORPUS, median_seconds, table, timed

import morsedb
from morsedb import generate


def flows(command, folder, cells, repeat):
    solid, surface = generate.delaunay(round(cells / 28.3)), generate.torus(2, round((cells / 6) ** 0.5))
    for name, complex, algo in [
        ("Delaunay tetrahedra", solid, "minfacet"),
        ("Delaunay tetrahedra", solid, "frontier"),
        ("torus", surface, "auto"),
    ]:
        morsedb.export(complex, path := folder / "mesh.txt")
        times = []
        for _ in range(1 + repeat):  # the first round warms up
            ingest, _ = timed(partial(command, "ingest", path))
            command("match", "--algo", algo, "--seed", 1)
            times.append((ingest, timed(partial(command, "flow"))[0]))
            command("drop", "mesh")
        ingest, flow = map(statistics.median, zip(*times[1:], strict=True))
        yield name, f"{len(complex):,}", algo, f"{ingest:.1f}", f"{flow:.1f}", f"{flow / ingest:.2f}"


def queries(command):
    command("ingest", CORPUS / "hachimori/knot.dat")
    command("match", "--algo", "frontier", "--seed", 1)
    command("flow")
    ends = ["--param", "source=1,51,60", "--param", "target=50,119"]
    peer = None
    for query in (["critical"], ["longest"], ["lengths"], ["paths", *ends], ["cycle"]):
        seconds = median_seconds(partial(command, "query", *query), 7)
        peer = peer or seconds
        yield query[0], f"{seconds:.2f}", f"{seconds / peer:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cells", type=int, default=100_000)
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        command = partial(run, MORSEDB_HOME=str(Path(name, "home")))
        try:
            command("server", "start")
            columns = ["complex", "cells", "algorithm", "ingest s", "flow s", "ratio"]
            table("Storing the flow", columns, flows(command, Path(name), options.cells, options.repeat))
            if CORPUS:
                table("Queries on the knot: median of 7", ["query", "seconds", "ratio"], queries(command))
        finally:
            command("server", "stop")


if __name__ == "__main__":
    main()
