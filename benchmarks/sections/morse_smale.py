"""The Morse-Smale complex beside cripser's diagram, and simplification beside morsedb's own diagram."""

from collections.abc import Iterator
from functools import partial

import cripser
import numpy as np
from common import compared, markdown_table, noise, paragraph, require, shape_of, size, smooth
from sections.persistence import diagram
from timing import in_turn

import morsedb

IMAGE, VOLUME, LEVELS = size(2048, 64), size(96, 16), 11
SECONDS = 6


def simplified(array: np.ndarray, threshold: str) -> morsedb.Matching:
    return morsedb.match(morsedb.filtration(array), simplify=threshold)


def whole_complex(array: np.ndarray, threshold: str) -> tuple[int, int, int, float]:
    """The numbers of points, arcs and minima, and the threshold as a value."""
    S = morsedb.morse_smale(simplified(array, threshold))
    require(S.basins.shape == S.hills.shape == S.regions.shape == array.shape, "the labels are not whole")
    polylines = [arc.polyline for arc in S.arcs]
    return len(S.points), len(polylines), S.matching.critical_vector[0], S.matching.simplify


def beside_cripser(array: np.ndarray) -> Iterator[list[str]]:
    thresholds = ["1%", "5%"]
    tasks = [partial(whole_complex, threshold=threshold) for threshold in thresholds]
    theirs = partial(cripser.compute_ph, maxdim=array.ndim - 1)
    peer, *runs = in_turn([theirs, *tasks], array, smooth(*[32] * array.ndim), seconds=SECONDS)
    degrees, births, deaths = peer.result[:, :3].T
    for threshold, run in zip(thresholds, runs, strict=True):
        points, arcs, minima, value = run.result
        lasting = np.count_nonzero((degrees == 0) & (deaths - births > value))
        require(minima == lasting, f"at {threshold} there are {minima} minima, and cripser has {lasting}")
        yield [shape_of(array), threshold, f"{points:,}", f"{arcs:,}", *compared(peer.seconds, run.seconds)]


def beside_diagram(name: str, array: np.ndarray) -> Iterator[list[str]]:
    thresholds = ["10%", "50%", "90%", "100%"]
    tasks = [partial(diagram, construction="V"), *(partial(simplified, threshold=t) for t in thresholds)]
    peer, *runs = in_turn(tasks, array, array[:16, :16, :16].copy())
    for threshold, run in zip(thresholds, runs, strict=True):
        short = np.count_nonzero(np.diff(peer.result[1]) <= run.result.simplify)
        stay = f"{morsedb.assess(run.result).gap / 2 / short:.1%}" if short else ""
        yield [name, threshold, f"{short:,}", stay, *compared(peer.seconds, run.seconds)]


def section() -> Iterator[str]:
    shape = [VOLUME] * 3
    yield "## Morse-Smale complexes"
    yield paragraph(f"""The time from a smooth array to its whole simplified Morse-Smale complex, under V: the
        verified matching, the three arrays of labels, all points, and all arcs with their polylines. cripser
        computes the diagram alone. Its long bars of degree 0 must be as many as the minima. A threshold is a
        share of the range of the values. The runs of a tool end after {SECONDS} s.""")
    columns = ["data", "threshold", "points", "arcs", "cripser, s", "morsedb, s", "times as fast"]
    yield markdown_table(columns, [*beside_cripser(smooth(IMAGE, IMAGE)), *beside_cripser(smooth(*shape))])
    yield paragraph(f"""The time from a volume of {VOLUME}³ to its simplified matching. The peer is
        morsedb's own diagram of the volume, which is less work. A pair of saddles is
        *short* if its bar is no longer than the threshold. Simplification leaves a share of the short pairs.
        Where there are only a few dozen, that share can be larger than any here. Noise with a high threshold
        is the hardest case, since the walls of its saddles merge.""")
    arrays = {"smooth": smooth(*shape), "noise": noise(*shape)}
    arrays[f"noise in {LEVELS} levels"] = np.rint((LEVELS - 1) * arrays["noise"]).astype(int)
    columns = [
        "data",
        "threshold",
        "short pairs",
        "that stay",
        "diagram, s",
        "simplifying, s",
        "times as fast",
    ]
    yield markdown_table(columns, (row for case in arrays.items() for row in beside_diagram(*case)))
