"""Persistence of small images, one at a time and as a stack, beside cripser and GUDHI."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import cripser
import gudhi
import numpy as np
from common import compared, figure, markdown_table, noise, paragraph, require_same_bars, size
from scipy.ndimage import gaussian_filter
from sections.persistence import by_degree, gudhi_2d, gudhi_image
from timing import in_turn

import morsedb

SIDES, CALLS = (8, 28, 64), size(30, 3)
STACK, STACK_SIDE = size(10_000, 20), 28
PEERS = ["cripser", "GUDHI", "GUDHI, 2D"]


def digits(count: int, side: int) -> np.ndarray:
    """Blurred strokes in bytes, on a background of 0. The strokes follow a contour of a random function."""
    rng, across = np.random.default_rng(0), np.linspace(-1, 1, side)
    heights = gaussian_filter(rng.normal(size=(count, side, side)), side / 8, axes=(1, 2))
    heights = (heights - heights[:, side // 2, side // 2, None, None]) / heights.std((1, 2), keepdims=True)
    ink = (abs(heights) < 0.3) & (np.hypot(across, across[:, None]) < 0.7)
    return np.rint(255 * gaussian_filter(ink.astype(float), 0.6, axes=(1, 2))).astype(np.uint8)


KINDS = {"noise": lambda count, side: noise(count, side, side), "digits": digits}


def ours(images: np.ndarray, construction: str) -> list[list[np.ndarray]]:
    results = (morsedb.persistence(morsedb.filtration(each, construction=construction)) for each in images)
    return [[result.intervals(0), result.intervals(1)] for result in results]


def peers(construction: str) -> dict[str, Callable[[np.ndarray], list]]:
    """Each peer makes one call for each image."""

    def cubical_complex(image: np.ndarray) -> list[np.ndarray]:
        complex = gudhi.CubicalComplex(
            **{"vertices" if construction == "V" else "top_dimensional_cells": image}
        )
        complex.compute_persistence(2)
        return [complex.persistence_intervals_in_dimension(d) for d in (0, 1)]

    calls = {
        "cripser": partial(cripser.compute_ph, maxdim=1, filtration=construction),
        "GUDHI": cubical_complex,
    }
    if construction == "T":
        calls["GUDHI, 2D"] = gudhi_image
    return {name: lambda images, call=call: list(map(call, images)) for name, call in calls.items()}


def check(peer: str, mine: list, theirs: list) -> None:
    for one, other in zip(mine, theirs, strict=True):
        require_same_bars(peer, one[:2], by_degree(other, 2) if peer == "cripser" else other)


def one_call(side: int, kind: str, construction: str) -> list[str]:
    images, tasks = KINDS[kind](CALLS, side), peers(construction)
    mine, *runs = in_turn([partial(ours, construction=construction), *tasks.values()], images, images[:2])
    for name, run in zip(tasks, runs, strict=True):
        check(name, mine.result, run.result)
    times = [figure(run.seconds / CALLS * 1e6) for run in runs] + [""] * (len(PEERS) - len(runs))
    ratio = min(run.seconds for run in runs) / mine.seconds
    return [f"{kind}, {side}², {construction}", *times, figure(mine.seconds / CALLS * 1e6), figure(ratio)]


def stack(kind: str, construction: str) -> list[str]:
    images, tasks = KINDS[kind](STACK, STACK_SIDE), peers(construction)
    if construction == "T":
        tasks["GUDHI, 2D"] = gudhi_2d  # which takes a whole stack too
    trials = in_turn(list(tasks.values()), images[:200], images[:2], runs=3)
    _, name = min(zip((run.seconds for run in trials), tasks, strict=True))
    diagrams = partial(morsedb.diagrams, construction=construction, workers=1)
    peer, mine = in_turn([tasks[name], diagrams], images, images[:200], runs=3)
    check(name, mine.result, peer.result)
    return [f"{kind}, {construction}", name, *compared(peer.seconds, mine.seconds)]


def section() -> Iterator[str]:
    yield "## Small images"
    yield paragraph(f"""The time of one call, from an image to its intervals of degrees 0 and 1, as the mean
        over {CALLS} images. morsedb's call is `persistence(filtration(image))`. *Digits* are made to look
        like handwriting: blurred strokes in 8-bit integers, on a flat background. *GUDHI* is
        `CubicalComplex`, and *GUDHI, 2D* is its fast method for T. The ratio is to the fastest peer. All
        intervals must agree.""")
    columns = ["images", *(f"{name}, µs" for name in (*PEERS, "morsedb")), "times as fast"]
    yield markdown_table(columns, (one_call(*case) for case in product(SIDES, KINDS, "VT")))
    yield paragraph(f"""`diagrams` takes a stack of {STACK:,} images of {STACK_SIDE}² at once, here with
        `workers=1`. The peer is whichever is fastest on a sample. *GUDHI, 2D* gets the whole stack too, and
        the other peers run in a loop. A time is the median of at most 3 runs.""")
    columns = ["images", "peer", "peer, s", "morsedb, s", "times as fast"]
    yield markdown_table(columns, (stack(*case) for case in product(KINDS, "VT")))
