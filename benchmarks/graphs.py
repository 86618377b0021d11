"""Flag filtrations beside ripser: from points or a sparse matrix to the diagram, warm, on one core.

Each run has a process of its own, so that its peak memory is known. That needs Linux.
Run with the names of some sections to leave out the others.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from common import table, timed
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

CYCLES = 1000


def cloud(kind: str, size: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    if kind == "torus":
        angles = rng.random((size, 2)) * 2 * np.pi
        return np.hstack((np.sin(angles), np.cos(angles)))
    if kind == "sphere":
        points = rng.normal(size=(size, 3))
        return points / np.linalg.norm(points, axis=1, keepdims=True)
    return rng.random((size, 3)) if kind == "cube" else rng.normal(size=(size, 10))


def graph(kind: str, edges: int, degree: int = 10) -> sparse.coo_matrix:
    """A graph with about so many edges, and weights that float32 holds."""
    rng, size = np.random.default_rng(0), 2 * edges // degree
    if kind == "geometric":
        points = rng.random((size, 2))
        ends = KDTree(points).query_pairs((degree / size / np.pi) ** 0.5, output_type="ndarray")
        weights = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    elif kind == "lattice":
        grid = np.arange((side := int((edges / 2) ** 0.5)) ** 2).reshape(side, side)
        ends = np.vstack([np.column_stack((g[1:].ravel(), g[:-1].ravel())) for g in (grid, grid.T)])
        size, weights = grid.size, np.ones(len(ends))
    elif kind == "hubs":  # ten of them, each joined to all other vertices
        size = edges // 10
        ends = np.column_stack((np.arange(10).repeat(size - 10), np.tile(np.arange(10, size), 10)))
        ends = np.vstack((ends, np.transpose(np.triu_indices(10, 1))))
        weights = rng.random(len(ends))
    else:
        ends = np.array(nx.barabasi_albert_graph(size, degree // 2, seed=0).edges)
        weights = rng.integers(1, 4, len(ends)) if kind == "scale-free, 3 weights" else rng.random(len(ends))
    weights = weights.astype(np.float32).astype(float)
    return sparse.coo_matrix((weights, tuple(np.sort(ends, axis=1).T)), (size, size)).tocsr().tocoo()


def compute(tool: str, given, max_dim: int) -> list:
    if tool == "ripser":
        from ripser import ripser

        return ripser(given, max_dim, distance_matrix=sparse.issparse(given))["dgms"]
    import morsedb

    build = morsedb.flag_filtration if sparse.issparse(given) else morsedb.rips_filtration
    options = {"generators": "short", "max_cycles": CYCLES} if tool == "cycles" else {}
    result = morsedb.persistence(build(given, max_dim=max_dim), **options)
    if options:
        result.scaffold()  # which needs each of the loops, by its labels
    return [result.intervals(d) for d in range(max_dim + 1)]


def peak() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def child(tool: str, path: str, max_dim: str) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    is_graph = path.endswith(".npz")
    compute(tool, graph("geometric", 3000) if is_graph else cloud("torus", 60), int(max_dim))
    given, before = sparse.load_npz(path) if is_graph else np.load(path), peak()
    seconds, bars = timed(lambda: compute(tool, given, int(max_dim)))
    memory = peak()
    if seconds < 3:
        seconds = min(seconds, *(timed(lambda: compute(tool, given, int(max_dim)))[0] for _ in range(2)))
    lengths = np.concatenate([np.diff(each).ravel() for each in bars[1:]])
    check = [int(np.isinf(lengths).sum()), float(lengths[np.isfinite(lengths)].sum())]
    print(json.dumps({"s": seconds, "peak": memory, "added": memory - before, "check": check}))


def measured(given, max_dim: int, tools: tuple[str, ...]) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/input.np{'z' if sparse.issparse(given) else 'y'}"
        (sparse.save_npz if sparse.issparse(given) else np.save)(path, given)
        commands = ([sys.executable, __file__, "child", tool, path, str(max_dim)] for tool in tools)
        runs = [json.loads(subprocess.check_output(command)) for command in commands]
    assert all(np.allclose(run["check"], runs[0]["check"], 1e-4) for run in runs), "the diagrams differ"
    return runs


def beside_ripser(title: str, inputs) -> None:
    def rows():
        for name, given, max_dim in inputs:
            peer, ours, cycles = measured(given, max_dim, ("ripser", "morsedb", "cycles"))
            times = f"{peer['s']:.2f}", f"{ours['s']:.2f}", f"{peer['s'] / ours['s']:.1f}"
            memory = (f"{run['peak']:,.0f} ({run['added']:,.0f})" for run in (peer, ours))
            yield name, *times, f"{cycles['s'] / ours['s']:.2f}", *memory

    columns = ["input", "ripser, s", "morsedb, s", "ratio", "with loops, times", "ripser, MB", "morsedb, MB"]
    table(title, columns, rows())


def points() -> None:
    sizes, kinds = ((2000, 1), (300, 2)), ("cube", "sphere", "torus", "normal")
    inputs = ((f"{kind}, {n:,} points, degree {d}", cloud(kind, n), d) for n, d in sizes for kind in kinds)
    beside_ripser("Points", inputs)


def graphs() -> None:
    kinds = ("geometric", "scale-free", "scale-free, 3 weights", "lattice")
    beside_ripser("A million edges, degree 1", ((kind, graph(kind, 10**6), 1) for kind in kinds))


def large() -> None:
    def rows():
        for kind, edges in (("geometric", 5), ("scale-free", 5), ("lattice", 10), ("hubs", 1)):
            ours, cycles = measured(graph(kind, edges * 10**6), 1, ("morsedb", "cycles"))
            yield kind, edges, f"{ours['s']:.1f}", f"{cycles['s']:.1f}", f"{ours['peak']:,.0f}"

    table("Larger graphs", ["graph", "million edges", "s", "with loops, s", "peak, MB"], rows())


def loops() -> None:
    import morsedb

    def ratio(degree: int) -> str:
        matrix = graph("geometric", 2500 * degree, degree)
        lengths, ours, shortest = matrix.todok(), 0.0, 0.0
        for bar in morsedb.persistence(morsedb.flag_filtration(matrix), generators="short").bars(1):
            older = matrix.tocsr()
            older.data[older.data >= bar.birth] = np.inf
            shortest += bar.birth + dijkstra(older, False, bar.birth_cell[0])[bar.birth_cell[1]]
            ours += sum(lengths[edge] for edge in bar.cycle)
        return f"{ours / shortest:.3f}"

    rows = ((degree, ratio(degree)) for degree in (6, 10, 20, 40))
    table("All loops of 5,000 points, over the shortest through their birth edges", ["degree", "ratio"], rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["child"]:
        child(*sys.argv[2:])
    else:
        for section in (points, graphs, large, loops):
            if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
                section()
