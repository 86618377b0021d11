"""Flag filtrations beside ripser: from points or a sparse matrix to the diagram."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from common import compared, figure, markdown_table, megabytes, paragraph, require, size
from scipy import sparse
from timing import in_turn_apart

import morsedb

CYCLES, EDGES, NEIGHBOURS = 1000, size(1_000_000, 3000), 10
# The kind, the number of points and the highest degree. On a torus of 2,000 points ripser takes minutes.
CLOUDS = [("cube", 2000, 1), ("torus", 800, 1), ("cube", 300, 2), ("sphere", 300, 2)]


def cloud(kind: str, count: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    if kind == "torus":
        angles = rng.random((count, 2)) * 2 * np.pi
        return np.hstack((np.sin(angles), np.cos(angles)))
    if kind == "sphere":
        points = rng.normal(size=(count, 3))
        return points / np.linalg.norm(points, axis=1, keepdims=True)
    return rng.random((count, 3))


def graph(kind: str, edges: int) -> sparse.coo_matrix:
    """A graph with about so many edges, and weights that float32 holds."""
    # Here, since they would count in the memory of the tools' processes.
    from networkx import barabasi_albert_graph
    from scipy.spatial import KDTree

    rng, count = np.random.default_rng(0), 2 * edges // NEIGHBOURS
    if kind == "geometric":
        points = rng.random((count, 2))
        ends = KDTree(points).query_pairs((NEIGHBOURS / count / np.pi) ** 0.5, output_type="ndarray")
        weights = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    elif kind == "lattice":
        grid = np.arange((side := int((edges / 2) ** 0.5)) ** 2).reshape(side, side)
        ends = np.vstack([np.column_stack((g[1:].ravel(), g[:-1].ravel())) for g in (grid, grid.T)])
        count, weights = grid.size, np.ones(len(ends))
    else:
        ends = np.array(barabasi_albert_graph(count, NEIGHBOURS // 2, seed=0).edges)
        weights = rng.random(len(ends))
    weights = weights.astype(np.float32).astype(float)
    return sparse.coo_matrix((weights, tuple(np.sort(ends, axis=1).T)), (count, count)).tocsr().tocoo()


def ripser(given, max_dim: int) -> list[np.ndarray]:
    from ripser import ripser

    with warnings.catch_warnings(action="ignore"):
        return ripser(given, max_dim, distance_matrix=sparse.issparse(given))["dgms"]


def ours(given, max_dim: int, **options) -> list[np.ndarray]:
    build = morsedb.flag_filtration if sparse.issparse(given) else morsedb.rips_filtration
    with warnings.catch_warnings(action="ignore"):
        result = morsedb.persistence(build(given, max_dim=max_dim), **options)
        if options:
            result.scaffold()  # which needs each of the loops, by its labels
    return [result.intervals(d) for d in range(max_dim + 1)]


def summary(diagram: list[np.ndarray]) -> list[float]:
    """ripser rounds to float32, so its intervals are not exactly the same."""
    lengths = np.concatenate([np.diff(bars).ravel() for bars in diagram[1:]])
    return [np.isinf(lengths).sum(), lengths[np.isfinite(lengths)].sum()]


def row(name: str, given, small, max_dim: int) -> list[str]:
    tools = ripser, ours, partial(ours, generators="short", max_cycles=CYCLES)
    peer, mine, loops = in_turn_apart([partial(t, max_dim=max_dim) for t in tools], given, small, runs=3)
    for run in (mine, loops):
        require(np.allclose(summary(run.result), summary(peer.result), 1e-4), f"{name}: the diagrams differ")
    memory = map(megabytes, (peer.peak, mine.peak))
    return [name, max_dim, *compared(peer.seconds, mine.seconds), figure(loops.seconds), *memory]


def rows() -> Iterator[list[str]]:
    for kind, count, max_dim in size(CLOUDS, [("torus", 80, 1), ("sphere", 50, 2)]):
        yield row(f"{kind}, {count:,} points", cloud(kind, count), cloud("torus", 60), max_dim)
    for kind in ("geometric", "scale-free", "lattice"):
        given = graph(kind, EDGES)
        yield row(f"{kind}, {given.nnz:,} edges", given, graph("geometric", 3000), 1)


def section() -> Iterator[str]:
    yield "## Graphs and points"
    yield paragraph(f"""The time from points or a sparse matrix to the diagram, as the median of at most 3
        runs. ripser must find as many infinite bars, and the same total length of finite bars. *With loops*
        is morsedb's time with short cycles for the {CYCLES:,} longest bars, and their scaffold. Memory is the
        peak of the tool's own process, with Python and its libraries.""")
    columns = ["ripser, s", "morsedb, s", "times as fast", "with loops, s", "ripser, MB", "morsedb, MB"]
    yield markdown_table(["input", "up to degree", *columns], rows())
    yield paragraph(f"""The points are uniform in a cube, on a flat torus or on a sphere. In the geometric
        and the scale-free graph a vertex has {NEIGHBOURS} neighbours on average. The lattice is square, and
        its weights are equal.""")
