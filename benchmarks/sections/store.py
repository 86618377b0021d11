"""Whole commands on whole Hasse graphs in Neo4j."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import figure, markdown_table, megabytes, paragraph, size
from timing import command, private_server

import morsedb
from morsedb.server import jars
from morsedb.server.private import PrivateServer

SMALL, LARGE = size((3_600, 40_000), (30, 60))  # points, each of which makes about 29 cells
STEPS = ["ingest", "match --algo minfacet", "critical", "check", "flow"]


def mesh(folder: Path, points: int) -> tuple[Path, int]:
    """A file of Delaunay tetrahedra, and its number of cells."""
    complex = morsedb.generate.delaunay(points)
    np.savetxt(path := folder / f"delaunay-{points}.txt", np.array(complex.cells(3)), fmt="%d")
    return path, len(complex)


def seconds(path: Path, steps: list[str]) -> list[str]:
    return [figure(command(*step.split(), path if step == "ingest" else path.stem).seconds) for step in steps]


def section() -> Iterator[str]:
    with private_server() as home:
        (large, large_cells), (small, small_cells) = mesh(home, LARGE), mesh(home, SMALL)
        command("match", "--file", small, "--algo", "minfacet")  # to compile
        large_times = [*seconds(large, STEPS[:-1]), "not run"]
        command("server", "stop")
        files = (PrivateServer(home).folder / "data/databases").rglob("*")
        disk = sum(file.stat().st_size for file in files if file.is_file())
        start = command("critical", large.stem)
        small_times = seconds(small, STEPS)
    yield "## Neo4j"
    yield paragraph(f"""Whole commands on Delaunay tetrahedra, one run each, on two cores. The server is a
        private Neo4j {jars.VERSION} that has just started, so Java is not yet warm. The larger complex goes
        into an empty store, so morsedb loads it with Neo4j's importer, as [The server](server.md) explains.
        The smaller complex is then written with Cypher. `critical` is the first command to read after a
        write, so it includes the search for [edits by hand](schema.md).""")
    columns = ["command", f"{small_cells:,} cells, s", f"{large_cells:,} cells, s"]
    yield markdown_table(columns, zip((f"`{step}`" for step in STEPS), small_times, large_times, strict=True))
    yield paragraph(f"""With its matching, the larger complex takes {megabytes(disk)} MB on disk, besides the
        transaction log. If the server is stopped, `critical` starts it, and takes {figure(start.seconds)} s
        in all.""")
