"""The readers of facet lists and of tables, beside `numpy.loadtxt`."""

import tempfile
from collections.abc import Iterator
from functools import partial
from math import isqrt
from pathlib import Path

import numpy as np
from common import compared, figure, markdown_table, noise, paragraph, require, size
from timing import in_turn

import morsedb
from morsedb.ingest.folders import find_sources
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.reading import read_drafts
from morsedb.ingest.sources import Source
from morsedb.ingest.tables.delimited import read_table

LINES = size(1_000_000, 20_000)


def read_facets(path: Path) -> list:
    return list(read_drafts(next(iter(find_sources(path))), ReadOptions()))


def read_numbers(path: Path) -> np.ndarray:
    return read_table(InputFile(Source(path, "")).text.data).numbers(slice(None))


def tables(path: Path) -> Iterator[list[str]]:
    values = noise(LINES) * 1000
    pairs = np.column_stack((np.random.default_rng(0).permutation(LINES), values))
    for name, numbers, format, header in [
        ("one column, as `savetxt` writes it", values, "%.18e", ""),
        ("a CSV of vertex and value, with 3 decimals", pairs, "%d,%.3f", "vertex,depth"),
    ]:
        np.savetxt(path, numbers, format, header=header, comments="")
        loadtxt = partial(np.loadtxt, delimiter=",", skiprows=int(bool(header)), ndmin=2)
        peer, mine = in_turn([loadtxt, read_numbers], path, path, runs=5)
        require(np.array_equal(mine.result, peer.result), f"{name}: the numbers differ")
        yield [name, *compared(peer.seconds, mine.seconds)]


def section() -> Iterator[str]:
    rng, torus = np.random.default_rng(0), morsedb.generate.torus(2, isqrt(LINES // 2) + 1)
    facets = rng.permutation(torus.f_vector[0])[rng.permutation(np.array(torus.cells(2)))[:LINES]]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "facets.txt"), facets, fmt="%d")
        tasks = [partial(np.loadtxt, dtype=np.int64), read_facets, morsedb.read]
        peer, mine, closed = in_turn(tasks, path, path, runs=5)
        require(closed.result.f_vector[2] == len(peer.result), "the numbers of facets differ")
        rows = [
            ["a list of triangles", *compared(peer.seconds, mine.seconds)],
            *tables(Path(folder, "table.csv")),
        ]
    yield "## Reading"
    yield paragraph(f"""The time from the path of a text file with {LINES:,} lines to an array, as the median
        of 5 runs. `morsedb.read` also closes the triangles under faces, and takes {figure(closed.seconds)} s
        in all.""")
    yield markdown_table(["file", "`numpy.loadtxt`, s", "morsedb, s", "times as fast"], rows)
