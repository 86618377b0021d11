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
from collections import defaultdict
from contextlib import suppress
from functools import cache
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


def beside_memory() -> None:
    def rows():
        for kind in OPTIONS:
            whole, blocks = run(kind, 384), run(kind, 384, "--blocks", BLOCK)
            if whole[2] != blocks[2]:
                raise AssertionError(f"{kind}: {blocks[2]} bars, and {whole[2]} in memory")
            figures = (f"{x:.3g}" for x in (*whole[:2], *blocks[:2], blocks[0] / whole[0]))
            yield [f"384³ {kind}", f"{whole[2]:,}", *figures]

    table(
        "Beside the in-memory path",
        ["data", "bars", "in memory, s", "GB", "blocks, s", "GB", "ratio"],
        rows(),
    )


def large() -> None:
    def rows():
        for kind, side in (("noise", 512), ("smooth", 512), ("smooth", 1024)):
            seconds, gigabytes, bars = run(kind, side, "--blocks", BLOCK)
            yield [
                f"{side}³ {kind}",
                f"{bars:,}",
                f"{seconds:.3g}",
                f"{gigabytes:.2g}",
                f"{seconds / side**3 * 1e9:.0f}",
            ]

    table("Large volumes", ["data", "bars", "s", "GB", "ns a voxel"], rows())


def task_costs(kind: str) -> list[str]:
    """On one core and in this process, so that each task can be timed."""
    calls = defaultdict(list)

    def watched(function):
        def call(*arguments):
            seconds, outcome = timed(lambda: function(*arguments))
            calls[function.__name__].append((seconds, len(pickle.dumps(outcome.part))))
            return outcome

        return call

    with patch.multiple(tasks, reduce_block=watched(tasks.reduce_block), glue=watched(tasks.glue)):
        for side in (16, 512):
            calls.clear()
            F = morsedb.filtration(volume(kind, side), lazy=True)
            morsedb.persistence(F, min_persistence=0.5 * (kind == "noise"), blocks=side // 2, workers=1)
    (blocks, _), (gluings, sizes) = (np.transpose(calls[name]) for name in ("reduce_block", "glue"))
    return [
        kind,
        *(
            f"{x:.0f}"
            for x in (blocks.sum() / 512**3 * 1e9, gluings[-1] / 512**2 * 1e9, 2 * sizes[-2] / 512**2)
        ),
    ]


def gluing() -> None:
    columns = [
        "512³",
        "blocks, ns a voxel",
        "last gluing, ns a voxel of its cut",
        "its input, bytes a voxel of its cut",
    ]
    table("The costs on one core", columns, map(task_costs, OPTIONS))


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for more in ((), ("--blocks", 8)):  # to compile
        run("noise", 16, *more)
    for section in (beside_memory, large, gluing):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
