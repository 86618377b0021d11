"""A shortest basis of H1, beside the same method in plain scipy; and `describe` on the same shapes."""

from functools import partial

import numpy as np
from common import table, timed
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from shapes import porous_mesh

import morsedb


def skin(mask: np.ndarray, triangles: int) -> morsedb.SimplicialComplex:
    """The surface of these voxels in about so many triangles, with its vertices jittered and shuffled."""
    area = sum(np.count_nonzero(np.diff(np.pad(mask, 1), axis=axis)) for axis in range(3))
    fine = np.pad(np.kron(mask, np.ones((int(np.ceil((triangles / 2 / area) ** 0.5)),) * 3, bool)), 1)
    strides, rng, found = np.cumprod([1, *fine.shape[:0:-1]])[::-1], np.random.default_rng(0), []
    for axis in range(3):
        first = np.argwhere(np.diff(fine, axis=axis)) @ strides + strides[axis]
        u, v = np.delete(strides, axis)
        found += [first[:, None] + (0, u, u + v), first[:, None] + (0, v, u + v)]
    used, rows = np.unique(np.vstack(found), return_inverse=True)
    points = np.column_stack(np.unravel_index(used, fine.shape)) + rng.uniform(-0.2, 0.2, (len(used), 3))
    order = rng.permutation(len(used))
    return morsedb.SimplicialComplex.from_facets(np.argsort(order)[rows], coordinates=points[order])


def plate(across: int, down: int, hole: int = 1, wall: int = 1, thick: int = 1) -> np.ndarray:
    rows, columns = (np.arange(n * (hole + wall) + wall) % (hole + wall) < wall for n in (across, down))
    return np.repeat((rows[:, None] | columns)[..., None], thick, axis=2)


def by_scipy(K: morsedb.SimplicialComplex) -> float:
    """Erickson and Whittlesey's greedy basis modulo 2 of a closed surface, from all roots. Its length."""
    (tails, heads), n = np.array(K.cells(1)).T, K.f_vector[0]
    lengths = np.linalg.norm(K.coordinates[tails] - K.coordinates[heads], axis=1)
    matching, labels = morsedb.match(K), np.zeros((n, n), np.int32)
    bits, project = matching.critical_cells(1), morsedb.morse_complex(matching).project
    for edge in K.cells(1):
        labels[edge] = labels[edge[::-1]] = sum(
            (c % 2) << bits.index(e) for e, c in project({edge: 1}).items()
        )
    graph, best = coo_array((lengths, (tails, heads)), shape=(n, n)).tocsr(), {}
    for root in range(n):
        distances, up = dijkstra(graph, directed=False, indices=root, return_predecessors=True)
        up[root] = root
        sums = labels[np.arange(n), up]
        while (up != root).any():
            sums, up = sums ^ sums[up], up[up]
        classes, around = (
            sums[tails] ^ sums[heads] ^ labels[tails, heads],
            distances[tails] + distances[heads] + lengths,
        )
        order = np.flatnonzero(classes)[np.argsort(-around[classes > 0])]
        for own, length in dict(zip(classes[order].tolist(), around[order].tolist(), strict=True)).items():
            best[own] = min(length, best.get(own, np.inf))
    basis, total = [], 0.0
    for own, length in sorted(best.items(), key=lambda item: item[1]):
        for other in basis:
            own = min(own, own ^ other)
        if own:
            basis, total = [*basis, own], total + length
    return total


def beside_scipy() -> None:
    K = skin(plate(2, 2), 10_000)
    morsedb.homology(K, generators="short")
    ours, H = timed(partial(morsedb.homology, K, generators="short"))
    theirs, length = timed(partial(by_scipy, K))
    if not np.isclose(length, sum(H.lengths[1])):
        raise AssertionError(f"the basis has length {sum(H.lengths[1])}, and scipy's {length}")
    row = [f"{K.f_vector[2]:,}", f"{theirs:.2f}", f"{ours:.3f}", f"{ours / theirs:.4f}"]
    table("Genus 4", ["triangles", "scipy, s", "morsedb, s", "ratio"], [row])


def shapes() -> None:
    def row(name: str, K: morsedb.SimplicialComplex) -> list[object]:
        seconds, H = timed(partial(morsedb.homology, K, generators="short"))
        described = timed(partial(morsedb.describe, K))[0]
        proved = "yes" if H.shortest else "no"
        return [name, f"{K.f_vector[-1]:,}", f"{H.betti[1]:,}", f"{seconds:.1f}", proved, f"{described:.1f}"]

    made = {
        "genus 10": lambda: skin(plate(5, 2), 100_000),
        "genus 10, wide holes": lambda: skin(plate(5, 2, hole=12), 100_000),
        "genus 10, long tunnels": lambda: skin(plate(5, 2, wall=3, thick=12), 100_000),
        "genus 10, ten times as fine": lambda: skin(plate(5, 2), 1_000_000),
        "a torus": lambda: morsedb.generate.torus(2, 707),
        "genus 2,500": lambda: skin(plate(50, 50), 200_000),
        "a porous solid": lambda: morsedb.SimplicialComplex.from_facets(porous_mesh(1_000_000)),
    }
    morsedb.describe(morsedb.generate.torus(3))
    columns = ["shape", "top cells", "rank of H1", "short basis, s", "proved shortest", "describe, s"]
    table("Shapes", columns, (row(name, make()) for name, make in made.items()))


if __name__ == "__main__":
    beside_scipy()
    shapes()
