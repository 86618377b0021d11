"""Whole commands that need no server."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from common import CORPUS, figure, markdown_table, paragraph
from timing import RUNS, command, first_command, take_turns

import morsedb

SECONDS = 8


def rows(path: Path) -> Iterator[list[str]]:
    morsedb.export(complex := morsedb.generate.torus(3), path)
    match = f"`match --file`, {len(complex):,} cells"
    lines = {"`--help`": ["--help"], match: ["match", "--file", path]}
    if CORPUS:
        poincare = CORPUS / "hachimori/poincare.dat"
        lines["`match --file`, Hachimori's `poincare`"] = ["match", "--file", poincare]
    runners = [partial(command, *line) for line in lines.values()]
    for runner in runners:  # to compile
        runner()
    for name, run in zip(lines, take_turns(runners, seconds=SECONDS), strict=True):
        yield [name, figure(run.seconds)]
    yield [f"the first {match}", figure(first_command(*lines[match]).seconds)]


def section() -> Iterator[str]:
    yield "## Commands"
    yield paragraph(f"""Whole commands on two cores, with the start of Python. A time is the median of {RUNS}
        runs, or of fewer after {SECONDS} s. The last row is one run with an empty cache for numba: so small
        a complex needs no compiled code. For larger work, the first command of each kind compiles its
        kernels, and says so.""")
    with tempfile.TemporaryDirectory() as folder:
        yield markdown_table(["command", "seconds"], rows(Path(folder, "torus.txt")))
