"""Blocks give the bars, positions and groups that GUDHI and the in-memory path give."""

from itertools import product

import gudhi
import numpy as np
import pytest
from filtered import cubes_of, diagram, gudhi_grid, random_grid, refused
from scipy.ndimage import gaussian_filter

import morsedb
from morsedb import CubicalComplex, filtration, homology, persistence
from morsedb.algorithms.blocks import boxes, elimination, tasks
from morsedb.core.runtime import threads


def placed(P):
    return sorted((b.dim, b.birth, b.death, b.birth_position, b.death_position or ()) for b in P.bars())


def placed_by_gudhi(array, field, construction, superlevel):
    """Ranks that break ties by index tell the entry at which each bar is born and dies."""
    order = np.argsort(-array if superlevel else array, axis=None, kind="stable")
    ranks = np.where(np.isnan(array), np.nan, order.argsort().reshape(array.shape))

    def end(rank):
        if rank == np.inf:
            return -np.inf if superlevel else np.inf, ()
        position = tuple(map(int, np.unravel_index(order[int(rank)], array.shape)))
        return array[position], position

    bars = ((d, end(b), end(e)) for d, own in gudhi_grid(ranks, field, construction).items() for b, e in own)
    return sorted((d, b[0], e[0], b[1], e[1]) for d, b, e in bars if b[0] != e[0])


def grid(seed):
    array, options = random_grid(seed, longest=(30, 12, 7, 5))
    del options["periodic"]
    return array, options


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_bars_and_positions_at_any_block_size(first):
    for seed in range(first, first + 40):
        (array, options), field = grid(seed), (2, 3, 7)[seed % 3]
        size = max(seed % 7 + 1, 2 * (array.size > 60))
        F = filtration(array, **options)
        P = persistence(filtration(array, lazy=seed % 2, **options), field, blocks=size, workers=1)
        assert placed(P) == placed(whole := persistence(F, field)), seed
        assert placed(P) == placed_by_gudhi(array, field, **options), seed
        assert (P.counts, P.remaining("10%")) == (whole.counts, whole.remaining("10%"))


@pytest.mark.parametrize("seed", range(12))
def test_the_cells_of_a_bar_have_its_values(seed):
    array, options = grid(seed)
    values, _ = cubes_of(array, **options)
    for bar in persistence(filtration(array, **options), blocks=2).bars():
        assert (len(bar.birth_cell), values[bar.birth_cell]) == (2**bar.dim, bar.birth)
        if bar.death_cell:
            assert (len(bar.death_cell), values[bar.death_cell]) == (2 ** (bar.dim + 1), bar.death)


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize("shape", [(3000,), (70, 45), (25, 18, 21), (2, 40, 33), (8, 9, 7, 10)])
def test_blocks_that_are_reduced_in_pieces(shape, construction, monkeypatch):
    monkeypatch.setattr(boxes, "PIECE_VOXELS", 300)
    rng = np.random.default_rng(len(shape))
    array = gaussian_filter(rng.random(shape), 0.7).round(2)
    array[rng.random(shape) < 0.05] = np.nan
    P = persistence(filtration(array, construction=construction), 3, blocks=max(shape) // 2 - 1, workers=1)
    assert placed(P) == placed_by_gudhi(array, 3, construction, False)


@pytest.mark.parametrize("least", [0, 3, "25%", "inf"])
def test_short_bars_are_left_out(least):
    array = np.random.default_rng(1).integers(-20, 21, (9, 8, 7), np.int16)
    P = persistence(filtration(array, lazy=True, superlevel=True), min_persistence=least, blocks=3)
    longest = {"25%": 10, "inf": 40}.get(least, least)
    expected = placed_by_gudhi(array.astype(float), 2, "V", True)
    assert placed(P) == [bar for bar in expected if bar[1] - bar[2] > longest]


@pytest.mark.parametrize("dtype", [np.int64, np.uint64, np.float16, bool])
def test_values_stay_exact_in_every_type(dtype):
    steps = np.random.default_rng(2).integers(0, 6, (7, 9))
    if np.dtype(dtype).kind in "iu":
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        steps = np.array([low, low + 1, low + 2, high - 2, high - 1, high], dtype)[steps]
    for lazy, superlevel in product((False, True), repeat=2):
        F = filtration(steps.astype(dtype), lazy=lazy, superlevel=superlevel)
        assert placed(persistence(F, blocks=2)) == placed(persistence(F))


def test_a_large_prime():
    F = filtration(array := np.random.default_rng(3).random((8, 8, 8)))
    assert diagram(persistence(F, 2**61 - 1, blocks=3)) == gudhi_grid(array)


@pytest.mark.parametrize("first", [0, 40])
def test_the_homology_of_masks(first):
    for seed in range(first, first + 40):
        array, options = grid(seed)
        mask = np.random.default_rng(seed).random(array.shape) < (0.3, 0.6, 0.85)[seed % 3]
        mask.flat[0], construction, field = True, options["construction"], (None, "Q", 2, 3)[seed % 4]
        K = CubicalComplex.from_mask(mask, construction)
        groups = homology(K, field=field, blocks=2 + seed % 4, workers=1)
        assert groups == homology(K, field=field), seed
        bars = gudhi_grid(np.where(mask, 0, np.nan), 3, construction)
        assert groups.betti == tuple(len(bars.get(d, ())) for d in range(K.dim + 1))
    assert homology(K, blocks=2, reduced=True, dim=0) == homology(K, reduced=True, dim=0)


def klein_bottle(side=22):
    """The voxels near a Klein bottle in four dimensions."""
    u, v = np.meshgrid(*[np.linspace(0, 2 * np.pi, 400)] * 2)
    ring = 6.5 + 3.5 * np.cos(v)
    points = [ring * np.cos(u), ring * np.sin(u), *(3.5 * np.sin(v) * f(u / 2) for f in (np.cos, np.sin))]
    mask = np.zeros((side, side, 9, 9), bool)
    mask[tuple((x + n / 2).astype(int) for x, n in zip(points, mask.shape, strict=True))] = True
    return mask


def test_torsion_in_four_dimensions():
    K = CubicalComplex.from_mask(mask := klein_bottle(), "T")
    peer = gudhi.CubicalComplex(top_dimensional_cells=np.where(mask, 0, np.inf))
    for prime in (2, 3):
        peer.compute_persistence(prime)
        assert list(homology(K, field=prime, blocks=8).betti) == peer.persistent_betti_numbers(0, 0)
    for size in (6, 30):
        groups = homology(K, blocks=size, workers=1)
        assert groups.torsion[1] == (2,) and groups == homology(K)
    assert homology(K, field="Q", blocks=11) == homology(K, field="Q")


def test_integers_that_grow_too_large_are_refused():
    matrix = elimination.Columns(
        *map(np.array, ([0, 2], [2, 4])), np.int32([0, 1, 0, 1]), np.array([999, 1, 1, 999])
    )
    refused("give a prime", elimination.eliminate_in_matrix, matrix, *np.zeros((2, 2), bool), 0)


@pytest.mark.parametrize("construction", "VT")
@pytest.mark.parametrize("holes", [0, 0.4])
def test_what_a_block_leaves_grows_with_its_faces(construction, holes, monkeypatch):
    sizes, glue = [], tasks.glue

    def measured(*arguments):
        sizes.append(sum(len(cells.keys) for cells in arguments[-1].critical))
        return glue(*arguments)

    monkeypatch.setattr(tasks, "glue", measured)
    rng = np.random.default_rng(0)
    array = np.where(rng.random((200, 20, 20)) < holes, np.nan, rng.random((200, 20, 20)))
    persistence(filtration(array, construction=construction), blocks=100, workers=1)
    assert 0 < sizes[0] < 3 * 20 * 20


def test_what_blocks_refuse():
    F, K = filtration(array := np.arange(27).reshape(3, 3, 3)), CubicalComplex.from_mask(array > 3)
    refused("blocks give no cycles", persistence, F, generators=True, blocks=2)
    refused("blocks give no generators", homology, K, generators="short", blocks=2)
    refused("blocks give no relative homology", homology, K, relative_to="boundary", blocks=2)
    refused("periodic axes", persistence, filtration(array, periodic=0), blocks=2)
    refused("an image, a volume or a mask", homology, morsedb.generate.sphere(2), blocks=2)
    refused("an image, a volume or a mask", homology, K.skeleton(1), blocks=2)
    refused("an image, a volume or a mask", persistence, morsedb.rips_filtration(np.eye(3)), blocks=2)
    for size in (0, -1, 2.5, True, "2"):
        refused("size of a block", persistence, F, blocks=size)
    refused("give --blocks too", persistence, F, scheduler="tcp://127.0.0.1:1")
    refused("not both", homology, K, blocks=2, workers=2, scheduler="tcp://127.0.0.1:1")
    huge = filtration(np.broadcast_to(1.0, (4000,) * 3), lazy=True)
    refused("smaller number to --blocks", persistence, huge, blocks=1000)
    refused("larger number to --blocks", persistence, huge, blocks=8)
    refused("every value is missing", persistence, filtration(array * np.nan, lazy=True), blocks=2)
    refused("at or below -1: the lowest is 0", homology, filtration(array, lazy=True).at(-1), blocks=2)


def test_workers_limit_the_cores_in_memory_too(monkeypatch):
    seen, shares = set(), threads.shares
    monkeypatch.setattr(threads, "shares", lambda *given: seen.add(threads.cores()) or shares(*given))
    F = filtration(np.arange(27).reshape(3, 3, 3) % 5)
    persistence(F, workers=3)
    assert seen == {3}
