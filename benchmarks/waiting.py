"""Time compact storage beside --file, and the start of the server beside an earlier release.

    git worktree add ../release f5ba780
    python benchmarks/waiting.py --release ../release

Every figure is the median of whole commands. Ours and the peer's alternate.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from common import table, timed
from scipy.ndimage import gaussian_filter

import morsedb
from morsedb.server import jars

QUERY = "MATCH (c:Critical {complex: 'volume'}) RETURN c.dim, count(*), min(c.value)"


def run(env, *commands):
    """Seconds for these commands, one after another."""

    def each():
        for command in commands:
            arguments = [sys.executable, "-P", "-m", "morsedb", *map(str, command)]
            subprocess.run(arguments, env={**os.environ, **env}, check=True, capture_output=True)

    return timed(each)[0]


@contextmanager
def new_home(folder, **env):
    env["MORSEDB_HOME"] = tempfile.mkdtemp(dir=folder)
    try:
        yield env
    finally:
        run(env, ["server", "stop"])
        shutil.rmtree(env["MORSEDB_HOME"])


def row(work, pairs, peer, speed_up=False):
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratio = f"{theirs / ours:.2f} times as fast" if speed_up else f"{ours / theirs:.1f}"
    return work, f"{ours:.1f}", peer, f"{theirs:.1f}", ratio


def storage(folder, repeat):
    mesh, volume = folder / "mesh.txt", folder / "volume.npy"
    np.savetxt(mesh, np.array(morsedb.generate.delaunay(40_000).facets()), fmt="%d")
    np.save(volume, gaussian_filter(np.random.default_rng(0).random((192,) * 3), 3))
    jobs = {
        "1.15 million cells: `ingest --compact`, `match`": (mesh, [["ingest", mesh, "--compact"], ["match"]]),
        "192³ smooth: `ingest`, `match`, `cypher`": (
            volume,
            [["ingest", volume], ["match"], ["cypher", QUERY]],
        ),
    }
    with new_home(folder) as env:
        for file, commands in jobs.values():  # compile
            run(env, *commands, ["match", "--file", file])
    with new_home(folder) as env:
        run(env, ["server", "start"], ["demo"])
        for work, (file, commands) in jobs.items():
            rounds = [
                (run(env, *commands), run(env, ["match", "--file", file]), run(env, ["drop", file.stem]))
                for _ in range(repeat + 2)
            ]
            yield row(work, [own[:2] for own in rounds[2:]], "`match --file`")
            yield row("the same, the first time after a start", [rounds[0][:2]], "`match --file`")
            yield "`drop` of that", f"{statistics.median(own[2] for own in rounds[2:]):.1f}", "", "", ""


def starts(folder, repeat, release):
    def critical(env):
        run(env, ["server", "stop"])
        return run(env, ["critical"])

    def first_demo(**env):
        """With a cache that holds the jars alone."""
        cache = Path(tempfile.mkdtemp(dir=folder))
        shutil.copytree(jars.folder(), cache / jars.folder().name, ignore=shutil.ignore_patterns("start"))
        with new_home(folder, MORSEDB_CACHE=str(cache), NUMBA_CACHE_DIR=str(cache / "numba"), **env) as env:
            seconds = run(env, ["demo"])
        wait_for_archive(cache / jars.folder().name)
        shutil.rmtree(cache)
        return seconds

    with new_home(folder) as ours, new_home(folder, PYTHONPATH=release) as theirs:
        for env in (ours, theirs):
            run(env, ["demo"], ["server", "stop"])
        wait_for_archive(jars.folder())
        pairs = [(critical(ours), critical(theirs)) for _ in range(repeat)]
    yield row("`critical` with the server stopped", pairs, "the release", speed_up=True)
    pairs = [(first_demo(), first_demo(PYTHONPATH=release)) for _ in range(repeat)]
    yield row("the first `demo`", pairs, "the release", speed_up=True)


def wait_for_archive(cache):
    """So that its making does not slow the next measurement."""
    while any(cache.glob("start/*.classes")):
        time.sleep(1)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--release", type=os.path.abspath, help="a checkout of the earlier release")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--only", choices=["storage", "starts"])
    options, columns = parser.parse_args(), ["work", "seconds", "peer", "peer, s", "ratio"]
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "starts":
            table("Compact storage", columns, storage(Path(folder), options.repeat))
        if options.only != "storage" and options.release:
            table("Starting", columns, starts(Path(folder), options.repeat, options.release))


if __name__ == "__main__":
    main()
