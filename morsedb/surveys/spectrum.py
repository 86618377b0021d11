"""The discrete Morse spectrum: how often random collapses end in each critical vector."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np

from morsedb.algorithms.options import STRATEGIES, check_seed
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress, threads
from morsedb.core.runtime.pool import run_all
from morsedb.core.types import Ids

# Rounds come in blocks of about this many cells in all. Each block has its own random stream, so
# the result does not depend on where the blocks run.
_BLOCK_CELLS = 4_000_000


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """A discrete Morse spectrum holds the results of `spectrum`.

    Attributes
    ----------
    histogram : dict from tuple of int to int
        The number of rounds that ended in each critical vector. The fewest critical cells come first.
    best : Matching
        The first matching with the fewest critical cells.
    """

    histogram: dict[tuple[int, ...], int]
    best: Matching


def spectrum(
    complex: Complex,
    rounds: int = 1000,
    *,
    strategy: str = "uniform",
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Spectrum:
    """Run Benedetti and Lutz's random collapse many times, and count the critical vectors.

    Parameters
    ----------
    complex : Complex
        The complex to collapse.
    rounds : int
        The number of collapses.
    strategy : "uniform", "lex-first" or "lex-last"
        How a free face is chosen.
    seed : int, optional
        The seed of the random choices. None means 0.
    workers : int, optional
        The number of cores to use. The default is all cores.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of `workers`.

    Returns
    -------
    Spectrum
        The histogram of the critical vectors, and the best matching. After Ctrl-C it has the rounds that are
        finished, and there is a warning.

    Examples
    --------
    >>> morsedb.spectrum(morsedb.generate.torus(), 100).histogram
    {(1, 2, 1): 100}
    """
    hasse = cells_of(complex).hasse
    check_seed(seed)
    if strategy not in STRATEGIES:
        raise InputError(f"there is no strategy {strategy!r}: choose from {', '.join(STRATEGIES)}")
    if not isinstance(rounds, Integral) or rounds < 1:
        raise InputError(f"the number of rounds must be a positive integer, not {rounds!r}")
    seed = int(seed or 0)
    size = max(1, _BLOCK_CELLS // (len(complex) + 100))
    blocks = ((start, min(size, rounds - start)) for start in range(0, rounds, size))
    work = partial(_block, hasse, strategy, seed)
    histogram: Counter[tuple[int, ...]] = Counter()
    best = np.empty(0, np.int32)
    try:
        results = run_all(work, blocks, workers=workers, scheduler=scheduler)
        with progress.task("Collapsing", rounds) as advance, closing(results):
            for counts, partner in results:
                better = not histogram or min(map(sum, counts)) < min(map(sum, histogram))
                # In one step, so that Ctrl-C finds them in agreement.
                histogram, best = histogram + Counter(counts), partner if better else best
                advance(sum(counts.values()))
    except KeyboardInterrupt:
        if not histogram:
            raise
        progress.warn(f"Interrupted: keeping the first {histogram.total():,} of {rounds:,} rounds.")
    return Spectrum(
        histogram=dict(sorted(histogram.items(), key=lambda item: (sum(item[0]), item[0]))),
        best=Matching(complex, Gradient(hasse, best), "spectrum", seed),
    )


def _block(
    hasse: Hasse, strategy: str, seed: int, block: tuple[int, int]
) -> tuple[dict[tuple[int, ...], int], Ids]:
    """The histogram of a block of rounds, and the partners of its best matching."""
    from morsedb.algorithms.gradients.random_collapse import random_collapses
    from morsedb.algorithms.gradients.rng import random_state

    start, rounds = block
    vectors = np.empty((rounds, hasse.dim + 1), np.int32)
    # A cluster may hand over read-only arrays, for which every kernel would be compiled anew.
    hasse = Hasse._make(np.require(part, requirements=["C", "A", "W"]) for part in hasse)
    state = random_state(start, seed)
    best = random_collapses(
        hasse, strategy != "uniform", strategy == "lex-last", vectors, state, threads.stop_flag()
    )
    threads.checkpoint()
    return Counter(map(tuple, vectors.tolist())), best
