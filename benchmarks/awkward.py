"""Awkward shapes, each at a size and at ten times that, with their labels both ways round.

    python benchmarks/awkward.py
    python benchmarks/awkward.py --only shapes --shape cone --cells 4000000

Linear work grows about tenfold, or somewhat more once it outgrows the processor's caches. Each column of
the shapes names the worst job, and the last is GUDHI's time divided by ours, from facets to homology.
The shape `threshold` is the hardest for `frontier` and `interface`, since a search for a cycle can cross
most of it. At its largest size most of their time is a wait for memory.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import shapes
from common import megabytes, table, timed
from sections.homology import gudhi
from timing import command, take_turns

import morsedb
from morsedb import assess, generate, homology, match
from morsedb.algorithms.options import PAPER

build = morsedb.SimplicialComplex.from_facets
JOBS = {
    **{algo: lambda K, algo=algo: match(K, algo) for algo in PAPER},
    "auto": lambda K: assess(match(K)),
    "bound": lambda K: assess(match(K, "reduction")),
    "spectrum": lambda K: morsedb.spectrum(K, 1, strategy="lex-first", workers=1),
    "homology": homology,
    "generators": lambda K: homology(K, generators=True),
}
# These end in dense linear algebra there, which is cubic. The table of targets has their times.
DENSE = {("threshold", "homology"), ("threshold", "generators")}


def seconds(job, facets, repeat=3) -> float:
    """The best of a few runs, each on a complex that remembers nothing."""
    times = []
    while len(times) < repeat and sum(times) < 1:
        K = build(facets)
        times.append(timed(lambda K=K: job(K))[0])
    return min(times)


def warm_up():
    for facets in (shapes.threshold(3000), shapes.porous_mesh(60_000), shapes.planes(100)):
        for job in JOBS.values():
            job(build(facets))


def shape_rows(names, cells, every_job):
    for name in names:
        sizes = [shapes.SHAPES[name](size) for size in (cells // 10, cells)]
        jobs = {job: work for job, work in JOBS.items() if (name, job) not in DENSE}
        found = {}
        for job, work in jobs.items():
            small, large = ([seconds(work, F), seconds(work, F.max() - F)] for F in sizes)
            found[job] = max(large), max(np.divide(large, small)), max(large) / min(large)
        peer = "-"
        if "homology" in found:
            ours = min(timed(lambda F=sizes[1]: homology(build(F)))[0] for _ in range(3))
            peer = f"{timed(lambda F=sizes[1]: gudhi([F]))[0] / ours:.1f}"
        if every_job:
            for job, (longest, growth, labels) in found.items():
                yield name, f"{longest:.3f} {job}", f"{growth:.0f}", f"{labels:.1f}", peer
        else:
            worst = (max(found, key=lambda job, k=k: found[job][k]) for k in range(3))
            digits = zip(worst, (".2f", ".0f", ".1f"), strict=True)
            yield name, *(f"{found[job][k]:{form}} {job}" for k, (job, form) in enumerate(digits)), peer


def target_rows(folder):
    def compared(work, ours, peer, theirs):
        return work, f"{ours:.3f}", f"{peer}: {theirs:.3f}", f"{theirs / ours:.2f}"

    cone = shapes.cone(400_000)
    first, last = (seconds(homology, facets) for facets in (cone, cone.max() - cone))
    yield compared("homology of a cone of 400,000 cells, apex first", first, "apex last", last)

    many, few = (seconds(JOBS["generators"], shapes.planes(31 * n)) for n in (20_000, 2_000))
    yield compared("generators of 20,000 projective planes", many, "of 2,000", few)

    path, rng = Path(folder, "labels.txt"), np.random.default_rng(0)
    facets = rng.permutation(np.array(generate.torus(2, 708).cells(2)))[:1_000_000]
    np.savetxt(path, facets, "v%d")
    ours, theirs = (
        min(timed(read)[0] for _ in range(3))
        for read in (lambda: morsedb.read(path), lambda: np.loadtxt(path, dtype=str))
    )
    yield compared("a million lines of text labels, read and closed", ours, "numpy.loadtxt", theirs)

    for cells in (838_000, 2_400_000):
        mesh = shapes.porous_mesh(cells)
        K = build(mesh)
        work = f"`match` on a porous mesh of {len(K):,} cells, to {assess(match(K)).gap} above the bound"
        yield compared(work, seconds(match, mesh), "homology", seconds(homology, mesh))

    facets = shapes.matching_complex(11)
    over_f11 = seconds(lambda K: homology(K, field=11), facets)
    yield compared(
        "integer homology of the matching complex M₁₁", seconds(homology, facets), "over F₁₁", over_f11
    )


def growth_rows():
    """The two sizes take turns, so that both meet the machine in the same state."""
    for cells in (100_000, 400_000, 1_000_000):
        small, large = (build(shapes.threshold(size)) for size in (cells // 10, cells))
        row = [f"{len(small):,} and {len(large):,}"]
        for algo in ("frontier", "interface", "coreduction"):
            turns = [[timed(partial(match, K, algo))[0] for K in (small, small, large)] for _ in range(9)]
            _, short, long = np.median(turns, axis=0)  # the first run warms the caches
            row += [f"{long:.3f}", f"{long / short:.0f}"]
        yield row


def threshold_rows(folder):
    for n in (200, 500):
        morsedb.export(generate.linial_meshulam(n, 2, 2.75 / n), path := Path(folder, f"{n}.txt"))
        command("match", "--file", path, "--time-limit", 1)
        inside = seconds(lambda K: assess(match(K, time_limit=1)), morsedb.read(path).facets())
        yield n, "`assess(match(K, time_limit=1))` in Python", f"{inside:.1f}", ""
        lines = ["info", "match --time-limit 1", "match", "homology --field 11", *["homology"] * (n == 200)]
        for line in lines:
            runner = partial(command, *line.split(), "--file", path, memory=True)
            [run] = take_turns([runner], runs=5 if line in lines[:2] else 1, seconds=30)
            yield n, f"`{line}`", f"{run.seconds:.1f}", megabytes(run.peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=["shapes", "targets", "growth", "threshold"])
    parser.add_argument("--shape", action="append", choices=shapes.SHAPES, help="and list every job")
    parser.add_argument("--cells", type=int, default=400_000, help="of the larger size")
    options = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        if options.only in (None, "shapes"):
            columns = ["shape", "longest, s", "most growth", "most between labellings", "GUDHI"]
            rows = shape_rows(options.shape or shapes.SHAPES, options.cells, bool(options.shape))
            table(f"About {options.cells // 10:,} and {options.cells:,} cells", columns, rows)
        if options.only in (None, "targets"):
            table("Beside a peer", ["work", "seconds", "peer, seconds", "times as fast"], target_rows(folder))
        if options.only in (None, "growth"):
            columns = ["cells", "frontier, s", "growth", "interface, s", "growth", "coreduction, s", "growth"]
            table("Ten times the cells, at the threshold", columns, growth_rows())
        if options.only in (None, "threshold"):
            columns = ["n", "command", "seconds", "peak MB"]
            table("Linial-Meshulam, D = 2, p = 2.75/n", columns, threshold_rows(folder))


if __name__ == "__main__":
    main()
