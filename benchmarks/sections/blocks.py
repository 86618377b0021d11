"""Persistence by blocks, from Zarr. The volumes need 4 GB in the temporary folder."""

import pickle
import tempfile
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import zarr
from common import WIDTH, figure, markdown_table, megabytes, paragraph, require, size, timed
from scipy.ndimage import gaussian_filter1d
from threadpoolctl import threadpool_limits
from timing import Run, command

import morsedb
from morsedb.algorithms.blocks import tasks

# Two sides, the side of a block for each, and the side of a chunk, which divides all of them.
SMALL, LARGE, SMALL_BLOCK, LARGE_BLOCK, CHUNK = size((256, 1024, 128, 256, 64), (32, 64, 16, 32, 8))
MARGIN = 4 * WIDTH  # where scipy cuts a Gaussian off
MIN_PERSISTENCE = {"smooth": "0", "noise": "50%"}


def blurred(noise: np.ndarray) -> np.ndarray:
    """`gaussian_filter`, less the margins. Products of matrices do this several times as fast."""
    window = CHUNK + 2 * MARGIN
    weights = gaussian_filter1d(np.eye(window, dtype=np.float32), WIDTH)[:, MARGIN:-MARGIN]
    for _ in range(3):  # each pass blurs the first axis, and makes it the last
        layers, length = noise.reshape(len(noise), -1), len(noise) - 2 * MARGIN
        result = np.empty((layers.shape[1], length), np.float32)
        for start in range(0, length, CHUNK):
            np.matmul(layers[start : start + window].T, weights, out=result[:, start : start + CHUNK])
        noise = result.reshape(*noise.shape[1:], length)
    return noise


@cache
def volume(folder: str, kind: str, side: int) -> Path:
    """It is written a slab at a time. Each layer has its own seed, so the margins of the slabs agree."""
    path = Path(folder, f"{kind}-{side}.zarr")
    array = zarr.create_array(path, shape=(side,) * 3, chunks=(CHUNK,) * 3, dtype="f4")
    margins = 2 * MARGIN if kind == "smooth" else 0

    def write(start: int) -> None:
        slab = np.empty((CHUNK + margins, side + margins, side + margins), np.float32)
        for seed, layer in enumerate(slab, start):
            np.random.default_rng(seed).random(dtype=np.float32, out=layer)
        array[start : start + CHUNK] = blurred(slab) if margins else slab

    with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
        list(pool.map(write, range(0, side, CHUNK)))
    return path


def run(folder: str, kind: str, side: int, block: int | None) -> Run:
    """The result is the number of bars."""
    options = ["--min-persistence", MIN_PERSISTENCE[kind], *(["--blocks", block] if block else [])]
    done = command("persistence", "--file", volume(folder, kind, side), "--limit", 1, *options, memory=True)
    line = next(line for line in done.result.splitlines() if line.startswith("bars"))
    return done._replace(result=sum(map(int, line.split("(")[1].split(")")[0].split(","))))


def row(folder: str, kind: str, side: int, block: int) -> list[object]:
    blocks, in_memory = run(folder, kind, side, block), ["", ""]
    if side == SMALL:
        whole = run(folder, kind, side, None)
        require(blocks.result == whole.result, f"{kind}: {blocks.result} bars, and {whole.result} in memory")
        in_memory = [figure(whole.seconds), megabytes(whole.peak)]
    figures = figure(blocks.seconds), figure(blocks.seconds / side**3 * 1e9), megabytes(blocks.peak)
    return [f"{kind}, {side}³", f"{blocks.result:,}", block, *figures, *in_memory]


def task_costs(folder: str, kind: str) -> list[str]:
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
        for side in (CHUNK, SMALL):  # the first warms up
            seconds.clear()
            F = morsedb.filtration(volume(folder, kind, side), lazy=True)
            morsedb.persistence(F, min_persistence=0.5 * (kind == "noise"), blocks=side // 2, workers=1)
    given, taken = len(pickle.dumps(gluings[-1].args)), timed(gluings[-1])[0]
    tracemalloc.start()
    gluings[-1]()
    peak = tracemalloc.get_traced_memory()[1] + given
    tracemalloc.stop()
    costs = sum(seconds) / SMALL**3 * 1e9, *np.array([taken * 1e9, given, peak]) / SMALL**2
    return [kind, *map(figure, costs)]


def section() -> Iterator[str]:
    yield "## Blocks"
    yield paragraph(f"""Each time is one run of the command `morsedb persistence`, on two cores, with
        `--blocks` or in memory. Both must find as many bars. The source is a compressed Zarr of 32-bit
        floats, in chunks of {CHUNK}³. Noise has `--min-persistence {MIN_PERSISTENCE["noise"]}`. Memory is the
        peak of the sum over all processes.""")
    with tempfile.TemporaryDirectory() as folder:
        for block in (None, CHUNK // 2):  # to compile
            run(folder, "noise", CHUNK, block)
        costs = [task_costs(folder, kind) for kind in MIN_PERSISTENCE]
        cases = [
            ("noise", SMALL, SMALL_BLOCK),
            ("smooth", SMALL, SMALL_BLOCK),
            ("smooth", LARGE, LARGE_BLOCK),
        ]
        columns = [
            "data",
            "bars",
            "`--blocks`",
            "seconds",
            "ns a voxel",
            "MB",
            "in memory, s",
            "in memory, MB",
        ]
        yield markdown_table(columns, (row(folder, *case) for case in cases))
    yield paragraph(f"""The costs of the tasks at {SMALL}³, on one core. The last gluing is counted for each
        voxel of its cut.""")
    columns = ["data", "blocks, ns a voxel", "last gluing, ns", "its input, bytes", "its memory, bytes"]
    yield markdown_table(columns, costs)
