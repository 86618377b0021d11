"""Time the reader of tables beside `numpy.loadtxt`, from the path to the array of numbers.

python benchmarks/tables.py
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from common import table, timed

from morsedb.ingest.input_file import InputFile
from morsedb.ingest.sources import Source
from morsedb.ingest.tables.delimited import read_table

ROWS = 1_000_000


def cases():
    """A name, the numbers, their format, the delimiter and the header."""
    rng = np.random.default_rng(0)
    vertices, values = rng.permutation(ROWS), rng.random((ROWS, 3)) * 1000
    pairs = np.column_stack((vertices, values[:, 0]))
    yield "one column, 3 decimals", values[:, 0], "%.3f", " ", ""
    yield "one column, as `savetxt` writes it", values[:, 0], "%.18e", " ", ""
    yield "vertex and whole value", pairs, "%d", " ", ""
    yield "CSV of vertex and value, 3 decimals", pairs, ["%d", "%.3f"], ",", "vertex,depth"
    yield "the same with 17 digits", pairs, ["%d", "%.17g"], ",", "vertex,depth"
    yield "three columns, 6 digits", values, "%g", "\t", "x\ty\tz"
    yield "heights, 2,000 by 2,000", rng.random((2000, 2000)) * 1000, "%.2f", ",", ""


def ours(path):
    return read_table(InputFile(Source(path, "")).text.data).numbers(slice(None))


def rows(path):
    for name, numbers, format, delimiter, header in cases():
        np.savetxt(path, numbers, format, delimiter, header=header, comments="")

        def peer(delimiter=delimiter, header=header):
            return np.loadtxt(path, delimiter=delimiter.strip() or None, skiprows=int(bool(header)), ndmin=2)

        assert np.array_equal(ours(path), peer())
        runs = [(timed(lambda: ours(path))[0], timed(peer)[0]) for _ in range(7)]
        mine, theirs = map(statistics.median, zip(*runs, strict=True))
        yield name, f"{theirs:.3f}", f"{mine:.3f}", f"{mine / theirs:.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        columns = ["table", "numpy.loadtxt, s", "morsedb, s", "ratio"]
        table("A million rows: median of 7 runs that alternate", columns, rows(Path(folder, "table.csv")))
