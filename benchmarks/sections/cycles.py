"""A shortest basis of H1, beside the same method in plain scipy; and `describe` on the same shapes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from common import figure, markdown_table, paragraph, require, size
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from shapes import porous_mesh
from timing import in_turn, measure

import morsedb

short_basis = partial(morsedb.homology, generators="short")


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


def row(name: str, K: morsedb.SimplicialComplex) -> list[str]:
    basis, described = measure(short_basis, K), measure(morsedb.describe, K)
    counts = f"{K.f_vector[-1]:,}", f"{basis.result.betti[1]:,}"
    proved = "yes" if basis.result.shortest else "no"
    return [name, *counts, figure(basis.seconds), proved, figure(described.seconds)]


def section() -> Iterator[str]:
    K, small = skin(plate(2, 2), size(3_000, 200)), skin(plate(1, 1), 1)
    peer, mine = in_turn([by_scipy, short_basis], K, small)
    length = sum(mine.result.lengths[1])
    require(np.isclose(peer.result, length), f"the basis has length {length}, and scipy's {peer.result}")
    yield "## Short cycles"
    yield paragraph(f"""A shortest basis of H₁. The surfaces are the skins of plates with holes, with their
        vertices shuffled and moved a little. On a surface of genus 4 with {K.f_vector[2]:,} triangles, the
        greedy basis from all roots takes {figure(peer.seconds)} s in plain scipy. morsedb finds the same
        length in {figure(mine.seconds)} s, {figure(peer.seconds / mine.seconds)} times as fast. In the table
        each time is one run.""")
    morsedb.describe(small)
    morsedb.describe(morsedb.generate.torus(3))
    holes = size(50, 3)
    shapes = {
        "genus 10": skin(plate(5, 2), size(100_000, 500)),
        f"genus {holes**2:,}": skin(plate(holes, holes), size(200_000, 500)),
        "a porous solid": morsedb.SimplicialComplex.from_facets(porous_mesh(size(1_000_000, 5_000))),
    }
    columns = ["shape", "top cells", "rank of H₁", "short basis, s", "proved shortest", "`describe`, s"]
    yield markdown_table(columns, map(row, shapes, shapes.values()))
