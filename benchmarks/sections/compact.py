"""Compact storage in Neo4j, beside the same work in memory."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
from common import compared, figure, markdown_table, paragraph, size, smooth
from sections.store import mesh
from timing import command, private_server

POINTS, SIDE, ROUNDS = size((40_000, 128, 3), (60, 16, 1))


def one_round(path: Path) -> tuple[float, float, float]:
    in_memory = command("match", "--file", path).seconds
    stored = command("ingest", path, "--compact").seconds + command("match", path.stem).seconds
    return in_memory, stored, command("drop", path.stem).seconds


def row(name: str, path: Path) -> list[str]:
    in_memory, stored, drop = map(median, zip(*(one_round(path) for _ in range(ROUNDS)), strict=True))
    return [name, *compared(in_memory, stored), figure(drop)]


def section() -> Iterator[str]:
    yield "## Compact storage"
    yield paragraph(f"""The commands `ingest --compact` and `match` together, on two cores and a running
        private server. The peer is `match --file`, which does the same work and stores nothing. A time is
        the median of {ROUNDS} rounds. The first round after a start is slower, since Java compiles. The time
        of storing grows with the Morse complex, whose cells become nodes.""")
    with private_server() as home:
        path, cells = mesh(home, POINTS)
        np.save(volume := home / "volume.npy", smooth(SIDE, SIDE, SIDE))
        rows = [row(f"Delaunay tetrahedra, {cells:,} cells", path), row(f"smooth, {SIDE}³", volume)]
    yield markdown_table(["data", "`match --file`, s", "stored, s", "times as fast", "`drop`, s"], rows)
