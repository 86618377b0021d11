"""This checkout beside an earlier release, in alternating runs: time, peak memory, and the results.

    git worktree add ../release 528f1b1
    python benchmarks/release.py ../release [--rounds 7] [WORD ...]

Each checkout has a process of its own for each task. The words choose tasks by name. Each ratio is the
release's figure divided by this checkout's, so above 1 this checkout is ahead. The noise is the larger of
the two interquartile ranges, as a share of the median. Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zlib
from functools import partial
from pathlib import Path

import numpy as np
from common import noise, smooth, table
from shapes import complete_graph, matching_complex, porous_mesh, threshold
from timing import command, compile_bytecode, first_command, with_memory

import morsedb
from morsedb import SimplicialComplex, filtration, generate, homology, match, persistence


def facets(complex):
    return np.array(complex.cells(complex.dim))


def solid():
    return facets(generate.delaunay(40_000))


def surface():
    return facets(generate.torus(2, 500))


def groups(rows, **options):
    return str(homology(SimplicialComplex.from_facets(rows), **options))


def bars(*source, field=2, **options):
    found = persistence(filtration(*source, **options), field)
    return [np.sort(found.intervals(d), axis=0).tobytes() for d in range(len(found.counts))]


def on_mesh(rows):
    return bars(SimplicialComplex.from_facets(rows), noise(rows.max() + 1))


def cycles(array):
    return sum(len(bar.cycle) for bar in persistence(filtration(array), 3, generators=True).bars())


def arcs(array, share="5%"):
    found = morsedb.morse_smale(match(filtration(array), simplify=share))
    return found.basins.tobytes(), [(arc.source, arc.target, arc.paths) for arc in found.arcs]


def whole_complex(array):
    found = morsedb.morse_smale(match(filtration(array), simplify="1%"))
    return found.basins, found.hills, found.regions, len(found.points), [arc.polyline for arc in found.arcs]


def matched(rows, algo="auto", seed=None):
    return match(SimplicialComplex.from_facets(rows), algo, seed).critical_vector


def incidences(matching):
    return morsedb.morse_complex(matching).incidences()


# For each task: what makes its input, and what is timed.
TASKS = {
    "homology, solid": (solid, groups),
    "homology, surface": (surface, groups),
    "homology, random": (
        lambda: facets(generate.linial_meshulam(16, 6, 0.5)),
        lambda rows: [groups(rows) for _ in range(20)],
    ),
    "homology, torsion": (lambda: matching_complex(11), groups),
    "homology, mask": (
        lambda: smooth(160, 160, 160) > 0.5,
        lambda mask: str(homology(morsedb.CubicalComplex.from_mask(mask))),
    ),
    "homology, small ones": (
        lambda: facets(generate.klein_bottle()),
        lambda rows: [groups(rows) for _ in range(200)],
    ),
    "generators, surface": (surface, lambda rows: groups(rows, generators=True)),
    "generators, graph": (lambda: complete_graph(200_000), lambda rows: groups(rows, generators=True)),
    "generators, short": (lambda: porous_mesh(200_000), lambda rows: groups(rows, generators="short")),
    "Morse complex": (lambda: match(generate.delaunay(10_000), "naive"), incidences),
    "match, minfacet": (
        solid,
        lambda rows: morsedb.assess(match(SimplicialComplex.from_facets(rows), "minfacet")).guarantee,
    ),
    "match, frontier": (lambda: facets(generate.delaunay(8_000)), lambda rows: matched(rows, "frontier")),
    "match, shuffled": (solid, lambda rows: matched(rows, "coreduction", 1)),
    "match, auto": (lambda: facets(generate.linial_meshulam(20, 4, 0.3)), matched),
    "match, threshold": (lambda: threshold(50_000), matched),
    "spectrum": (
        lambda: generate.delaunay(300),
        lambda K: repr(morsedb.spectrum(K, 200, strategy="lex-first", seed=0, workers=1)),
    ),
    "describe": (surface, lambda rows: morsedb.describe(SimplicialComplex.from_facets(rows)).orientable),
    "persistence, smooth volume": (lambda: smooth(160, 160, 160), bars),
    "persistence, noisy volume": (lambda: noise(96, 96, 96), bars),
    "persistence, T modulo 3": (lambda: noise(96, 96, 96), lambda a: bars(a, field=3, construction="T")),
    "persistence, image": (lambda: noise(2048, 2048), bars),
    "persistence, mesh": (solid, on_mesh),
    "persistence, cycles": (lambda: smooth(64, 64, 64), cycles),
    "Morse-Smale, image": (lambda: smooth(1024, 1024), arcs),
    "Morse-Smale, whole image": (lambda: smooth(2048, 2048), whole_complex),
    "Morse-Smale, volume": (lambda: smooth(96, 96, 96), arcs),
    "Morse-Smale, noise": (lambda: noise(48, 48, 48), lambda a: arcs(a, "50%")),
    "Morse-Smale, plateaus": (lambda: np.rint(100 * smooth(64, 64, 64)).astype(int), arcs),
}
# Whole commands. The first finds no compiled kernel, and is slow, so it has fewer rounds and no warming up.
FIRST, FIRST_ROUNDS = "command, first match --file", 3
COMMANDS = {"command, warm match --file": command, FIRST: first_command}


def checksum(result) -> int:
    """`repr` alone would leave out the middle of a large array."""
    if isinstance(result, np.ndarray):
        return zlib.crc32(result.tobytes())
    if isinstance(result, list | tuple):
        return zlib.crc32(repr(list(map(checksum, result))).encode())
    return zlib.crc32(repr(result).encode())


def match_file(launch, path: Path):
    run = launch("match", "--file", path, memory=True)
    return run._replace(result=[line for line in run.result.splitlines() if line.startswith("critical")])


def serve(name: str) -> None:
    """One run for each line that comes in."""
    with tempfile.TemporaryDirectory() as folder:
        if name in COMMANDS:
            compile_bytecode()
            morsedb.export(generate.torus(3), path := Path(folder, "torus.txt"))
            runner = partial(match_file, COMMANDS[name], path)
        else:
            make, task = TASKS[name]
            runner = partial(with_memory, partial(task, make()))
        for _ in sys.stdin:
            run = runner()
            print(json.dumps([run.seconds, run.peak / 2**20, checksum(run.result)]), flush=True)
            del run


def row(name: str, checkouts: list[Path], rounds: int) -> list[str]:
    def start(checkout: Path) -> subprocess.Popen:
        env = {**os.environ, "PYTHONPATH": str(checkout.resolve()), "NUMBA_NUM_THREADS": "1"}
        line = [sys.executable, __file__, "--serve", name]
        return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env)

    def run(process: subprocess.Popen) -> list[float]:
        print(file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    warm_up, rounds = (0, min(rounds, FIRST_ROUNDS)) if name == FIRST else (1, rounds)
    # A process that has compiled is larger, so the first two only fill the caches.
    for process in list(map(start, checkouts)):
        process.communicate("\n" * warm_up)
    with start(checkouts[0]) as theirs, start(checkouts[1]) as ours:
        runs = np.array([[run(theirs), run(ours)] for _ in range(warm_up + rounds)])[warm_up:]
    low, (before, after), high = np.percentile(runs[:, :, 0], (25, 50, 75), axis=0)
    spread, peaks = ((high - low) / (before, after)).max(), np.median(runs[:, :, 1], axis=0)
    same = "yes" if len(set(runs[:, :, 2].ravel())) == 1 else "no"
    return [
        name,
        f"{before:.3f}",
        f"{before / after:.2f}",
        f"{spread:.2f}",
        f"{peaks[0]:.0f}",
        f"{peaks[0] / peaks[1]:.2f}",
        same,
    ]


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        sys.exit(serve(sys.argv[2]))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release", type=Path)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_intermixed_args()
    names = [name for name in (*TASKS, *COMMANDS) if any(word in name for word in options.words or [""])]
    checkouts = [options.release, Path(__file__).parents[1]]
    columns = [
        "task",
        "release, s",
        "times as fast",
        "noise",
        "release, MiB",
        "times as small",
        "same result",
    ]
    rows = (row(name, checkouts, options.rounds) for name in names)
    table("Beside the release, on one thread", columns, rows)
