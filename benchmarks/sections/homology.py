"""From an array of facets to integer homology, beside GUDHI, pyCHomP and morseframes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from common import compared, figure, markdown_table, megabytes, paragraph, require, size
from timing import in_turn, in_turn_apart

import morsedb

# The points of three meshes. GUDHI takes a minute for the largest, and the other peers for the middle one.
SMALL, MIDDLE, LARGE = size((4_000, 40_000, 400_000), (100, 200, 400))
RUNS, SECONDS = size(15, 2), 12  # more than elsewhere, since some of these ratios are near 1
ALGORITHMS = ["minfacet", "naive", "frontier", "interface"]


def shuffled(complex: "morsedb.SimplicialComplex") -> list[np.ndarray]:
    """An array of facets for each dimension. Users' facets do not come sorted."""
    facets, rng = complex.facets(), np.random.default_rng(0)
    blocks = [[f for f in facets if len(f) == length] for length in sorted(set(map(len, facets)))]
    return [rng.permuted(rng.permutation(np.array(block, np.int32)), axis=1) for block in blocks]


def as_lists(blocks: list[np.ndarray]) -> list[list[int]]:
    return [facet for block in blocks for facet in block.tolist()]


def build(blocks: list[np.ndarray]) -> "morsedb.SimplicialComplex":
    return morsedb.SimplicialComplex.from_facets(blocks[0] if len(blocks) == 1 else as_lists(blocks))


def ours(blocks: list[np.ndarray]) -> list[int]:
    return list(morsedb.homology(build(blocks)).betti)


def gudhi(blocks: list[np.ndarray], field: int = 11) -> list[int]:
    from gudhi import SimplexTree

    tree = SimplexTree()
    for block in blocks:
        tree.insert_batch(block.T, np.zeros(len(block)))
    tree.compute_persistence(field, persistence_dim_max=True)
    return tree.betti_numbers()


def pychomp(blocks: list[np.ndarray]) -> None:
    from pychomp import MorseComplex, SimplicialComplex

    MorseComplex(SimplicialComplex(as_lists(blocks)))


def morseframes(blocks: list[np.ndarray]) -> None:
    from morseframes import FilteredComplex, compute_morse_sequence

    compute_morse_sequence(FilteredComplex.from_facets(as_lists(blocks)), algorithm="f-min")


def beside_gudhi(name: str, complex: "morsedb.SimplicialComplex", small: list[np.ndarray]) -> list[str]:
    peer, mine = in_turn_apart([gudhi, ours], shuffled(complex), small, runs=RUNS, seconds=SECONDS)
    same = np.trim_zeros(peer.result, "b") == np.trim_zeros(mine.result, "b")
    require(same, f"{name}: the Betti numbers are {mine.result}, and GUDHI has {peer.result}")
    memory = map(megabytes, (peer.peak, mine.peak))
    return [name, f"{len(complex):,}", *compared(peer.seconds, mine.seconds), *memory]


def largest(small: list[np.ndarray]) -> str:
    complex = morsedb.generate.delaunay(LARGE)
    [mine] = in_turn_apart([ours], shuffled(complex), small, runs=1)
    require(mine.result == [1, 0, 0, 0], f"a ball has the Betti numbers {mine.result}")
    return f"""In one run, morsedb takes {figure(mine.seconds)} s and {megabytes(mine.peak)} MB for the
        {len(complex):,} cells of `delaunay-{LARGE}`."""


def section() -> Iterator[str]:
    generate = morsedb.generate
    small, mesh = shuffled(generate.torus(3)), generate.delaunay(MIDDLE)
    workloads = {
        f"delaunay-{MIDDLE}": mesh,
        "linial-meshulam-4": generate.linial_meshulam(size(20, 9), 4, 0.3),
        "linial-meshulam-6": generate.linial_meshulam(size(16, 9), 6, 0.5),
        "type2": generate.type2(),
    }
    yield "## From facets to homology"
    yield paragraph(f"""The time from shuffled facets to integer homology. GUDHI computes the Betti numbers
        over one field, and they must agree with morsedb's. `delaunay-N` is the tetrahedra of N random
        points. The other complexes are the paper's random complexes, where the time goes to exact integer
        elimination. A time is the median of {RUNS} runs, or of fewer after {SECONDS} s. Memory is the peak
        of the tool's own process, with Python and its libraries.""")
    columns = ["complex", "cells", "GUDHI, s", "morsedb, s", "times as fast", "GUDHI, MB", "morsedb, MB"]
    yield markdown_table(columns, (beside_gudhi(*workload, small) for workload in workloads.items()))
    yield paragraph(largest(small))

    complex = generate.delaunay(SMALL)
    mine, *peers = in_turn([ours, pychomp, morseframes], shuffled(complex), small)
    yield paragraph(f"""Two other Morse tools, on the {len(complex):,} cells of `delaunay-{SMALL}`. Both stop
        before they have the homology, so there is no result to compare.""")
    names = [("pyCHomP", "one Morse reduction"), ("morseframes", "its `f-min` sequence")]
    rows = ([*name, *compared(peer.seconds, mine.seconds)] for name, peer in zip(names, peers, strict=True))
    yield markdown_table(["peer", "stops after", "peer, s", "morsedb, s", "times as fast"], rows)

    tasks = [partial(morsedb.match, algo=algo) for algo in ALGORITHMS]
    runs = in_turn(tasks, build(shuffled(mesh)), build(small))
    yield f"The paper's algorithms on `delaunay-{MIDDLE}`: `match` alone, with its check for cycles."
    rows = (
        [f"`{algo}`", f"{sum(run.result.critical_vector):,}", figure(run.seconds)]
        for algo, run in zip(ALGORITHMS, runs, strict=True)
    )
    yield markdown_table(["algorithm", "critical cells", "seconds"], rows)
