"""This checkout beside an earlier release, in alternating runs: time, peak memory, and the results.

    git worktree add ../release 528f1b1
    python benchmarks/release.py ../release [--rounds 7] [WORD ...]

Each checkout has a process of its own for each task. The words choose tasks by name. The noise is the
larger of the two interquartile ranges, as a share of the median. Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
from common import table, timed
from scipy.ndimage import gaussian_filter
from shapes import complete_graph, matching_complex, porous_mesh, threshold

import morsedb
from morsedb import SimplicialComplex, filtration, generate, homology, match, persistence


def noise(*shape):
    return np.random.default_rng(0).random(shape)


def smooth(*shape):
    return gaussian_filter(noise(*shape), 3)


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
    "Morse-Smale, volume": (lambda: smooth(96, 96, 96), arcs),
    "Morse-Smale, noise": (lambda: noise(48, 48, 48), lambda a: arcs(a, "50%")),
    "Morse-Smale, plateaus": (lambda: np.rint(100 * smooth(64, 64, 64)).astype(int), arcs),
}


def serve(name: str) -> None:
    """One run for each line that comes in."""
    make, task = TASKS[name]
    given = make()
    for _ in sys.stdin:
        Path("/proc/self/clear_refs").write_text("5")
        seconds, result = timed(lambda: task(given))
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        print(json.dumps([seconds, peak / 1024, zlib.crc32(repr(result).encode())]), flush=True)
        del result


def row(name: str, checkouts: list[Path], rounds: int) -> list[str]:
    def start(checkout: Path) -> subprocess.Popen:
        env = {**os.environ, "PYTHONPATH": str(checkout.resolve()), "NUMBA_NUM_THREADS": "1"}
        command = [sys.executable, __file__, "--serve", name]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env)

    def run(process: subprocess.Popen) -> list[float]:
        print(file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    # A process that has compiled is larger, so the first two only fill the caches.
    for process in list(map(start, checkouts)):
        process.communicate("\n")
    with start(checkouts[0]) as theirs, start(checkouts[1]) as ours:
        runs = np.array([[run(theirs), run(ours)] for _ in range(rounds + 1)])[1:]
    low, (before, after), high = np.percentile(runs[:, :, 0], (25, 50, 75), axis=0)
    spread, peaks = ((high - low) / (before, after)).max(), np.median(runs[:, :, 1], axis=0)
    same = "yes" if len(set(runs[:, :, 2].ravel())) == 1 else "no"
    return [
        name,
        f"{before:.3f}",
        f"{after / before:.2f}",
        f"{spread:.2f}",
        f"{peaks[0]:.0f}",
        f"{peaks[1] / peaks[0]:.2f}",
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
    names = [name for name in TASKS if any(word in name for word in options.words or [""])]
    checkouts = [options.release, Path(__file__).parents[1]]
    columns = ["task", "release, s", "ratio", "noise", "release, MiB", "ratio", "same result"]
    rows = (row(name, checkouts, options.rounds) for name in names)
    table("Beside the release, on one thread", columns, rows)
