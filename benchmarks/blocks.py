"""Persistence by blocks, from Zarr: its time beside the in-memory path, its growth, and its memory.

Each row is one run of the command, on two cores. Its memory is the peak of the sum over all its processes.
The volumes need 5 GB in the temporary folder. Name some sections to leave out the others.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from functools import cache, partial
from itertools import starmap
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import zarr
from common import table, timed
from scipy.ndimage import gaussian_filter

import morsedb
from morsedb.algorithms.blocks import tasks

BLOCK, CHUNK, WIDTH = 256, 64, 3
FOLDER = tempfile.TemporaryDirectory()
OPTIONS = {"smooth": [], "noise": ["--min-persistence", "50%"]}


@cache
def volume(kind: str, side: int) -> Path:
    """Uniform noise in 32 bits, or the same under a Gaussian. It is written a slab at a time."""
    path = Path(FOLDER.name, f"{kind}-{side}.zarr")
    array = zarr.create_array(path, shape=(side,) * 3, chunks=(min(CHUNK, side),) * 3, dtype="f4")
    margin = 4 * WIDTH * (kind == "smooth")
    for start in range(0, side, CHUNK):
        layers = range(start - margin, min(start + CHUNK, side) + margin)
        slab = np.stack([np.random.default_rng(z + margin).random((side, side), np.float32) for z in layers])
        array[start : start + CHUNK] = gaussian_filter(slab, WIDTH)[margin:-margin] if margin else slab
    return path


def run(kind: str, side: int, *more: object) -> tuple[float, float, int]:
    """The seconds, the gigabytes and the number of bars."""
    command = [sys.executable, "-m", "morsedb", "persistence", "--file", volume(kind, side), "--limit", 1]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, [*command, *OPTIONS[kind], *more])), stdout=-1, stderr=-1, text=True)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
            process.wait(0.05)
    seconds, (report, errors) = time.perf_counter() - start, process.communicate()
    if process.returncode or "Warning" in errors:
        raise AssertionError(errors)
    counts = next(line for line in report.splitlines() if line.startswith("bars")).split("(")[1].split(")")[0]
    return seconds, peak / 1e9, sum(map(int, counts.split(",")))


def volumes() -> None:
    def row(kind: str, side: int) -> list[str]:
        seconds, gigabytes, bars = run(kind, side, "--blocks", BLOCK)
        figures = [f"{bars:,}", f"{seconds:.3g}", f"{seconds / side**3 * 1e9:.0f}", f"{gigabytes:.2g}"]
        if side > 384:
            return [f"{side}³ {kind}", *figures, "", ""]
        seconds, gigabytes, expected = run(kind, side)
        if bars != expected:
            raise AssertionError(f"{kind}: {bars} bars, and {expected} in memory")
        return [f"{side}³ {kind}", *figures, f"{seconds:.3g}", f"{gigabytes:.2g}"]

    cases = [("smooth", 384), ("smooth", 512), ("smooth", 1024), ("noise", 384), ("noise", 512)]
    table(
        "Blocks", ["data", "bars", "blocks, s", "ns a voxel", "GB", "in memory, s", "GB"], starmap(row, cases)
    )


def task_costs(kind: str) -> list[str]:
    """On one core and in this process, so that each task can be timed."""
    seconds, gluings = [], []

    def reduce_block(*arguments, original=tasks.reduce_block):
        taken, outcome = timed(lambda: original(*arguments))
        seconds.append(taken)
        return outcome

    def glue(*arguments, original=tasks.glue):
        gluings.append(partial(original, *arguments))
        return gluings[-1]()

    with patch.multiple(tasks, reduce_block=reduce_block, glue=glue):
        for side in (16, 512):
            seconds.clear()
            F = morsedb.filtration(volume(kind, side), lazy=True)
            morsedb.persistence(F, min_persistence=0.5 * (kind == "noise"), blocks=side // 2, workers=1)
    size, taken = len(pickle.dumps(gluings[-1].args)), timed(gluings[-1])[0]
    tracemalloc.start()
    gluings[-1]()
    peak = tracemalloc.get_traced_memory()[1] + size
    tracemalloc.stop()
    return [
        kind,
        *(f"{x:.0f}" for x in (sum(seconds) / 512**3 * 1e9, *np.array([taken * 1e9, size, peak]) / 512**2)),
    ]


def gluing() -> None:
    columns = ["512³", "blocks, ns a voxel", "gluing, ns", "its input, bytes", "its memory, bytes"]
    table(
        "On one core. The last gluing is counted for each voxel of its cut", columns, map(task_costs, OPTIONS)
    )


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for more in ((), ("--blocks", 8)):  # to compile
        run("noise", 16, *more)
    for section in (volumes, gluing):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
