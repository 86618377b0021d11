"""The Morse-Smale complex beside cripser's diagram, on one thread; and the saddle pairs that stay."""

import sys
from functools import partial
from statistics import median

import cripser
import numba
import numpy as np
from common import table, timed
from persistence import made

import morsedb

ROUNDS = 5
SHARES = ("2%", "10%", "20%", "50%", "100%")


def labelled(array: np.ndarray, threshold: str) -> morsedb.MorseSmale:
    S = morsedb.morse_smale(morsedb.match(morsedb.filtration(array), simplify=threshold))
    if not S.basins.shape == S.hills.shape == S.regions.shape == array.shape:
        raise AssertionError("the labels are not shaped like the array")
    return S


def speed() -> None:
    def row(name: str, array: np.ndarray, threshold: str) -> list[str]:
        numba.config.NUMBA_NUM_THREADS = 1
        times = []
        for _ in range(1 + ROUNDS):
            theirs, bars = timed(partial(cripser.compute_ph, array, maxdim=array.ndim - 1))
            labels, S = timed(partial(labelled, array, threshold))
            lists, (points, arcs) = timed(lambda S=S: (len(S.points), len([arc.polyline for arc in S.arcs])))
            minima = np.count_nonzero((bars[:, 0] == 0) & (bars[:, 2] - bars[:, 1] > S.matching.simplify))
            if minima != S.matching.critical_vector[0]:
                raise AssertionError(f"{name}: {S}, and cripser has {minima} minima")
            times.append((theirs, labels, labels + lists))
            del S
        theirs, *ours = map(median, zip(*times[1:], strict=True))
        ratios = [text for own in ours for text in (f"{own:.2f}", f"{own / theirs:.2f}")]
        return [name, threshold, f"{points:,}", f"{arcs:,}", f"{theirs:.2f}", *ratios]

    arrays = {"2048²": made("smooth", 2048, 2048), "96³": made("smooth", 96, 96, 96)}
    columns = ["smooth data", "threshold", "points", "arcs", "cripser, s", "with labels, s", "ratio"]
    rows = (
        row(name, array, threshold) for name, array in arrays.items() for threshold in ("1%", "5%", "20%")
    )
    table("Speed", [*columns, "and all points and arcs, s", "ratio"], rows)


def saddles() -> None:
    def row(name: str, array: np.ndarray) -> list[str]:
        F, found = morsedb.filtration(array), [name]
        lengths = np.diff(morsedb.persistence(F).intervals(1))
        for share in SHARES:
            seconds, m = timed(partial(morsedb.match, F, simplify=share))
            short = np.count_nonzero(lengths <= m.simplify)
            found.append(f"{morsedb.assess(m).gap / 2 / short:.1%} in {seconds:.1f} s" if short else "")
        return found

    smooth, noise = made("smooth", 96, 96, 96), made("noise", 96, 96, 96)
    arrays = {"smooth": smooth, "smooth, with noise": smooth + noise * np.ptp(smooth) / 10, "noise": noise}
    for name, array in (("smooth", smooth), ("noise", noise)):
        arrays[f"{name}, in 11 levels"] = np.rint(10 * (array - array.min()) / np.ptp(array)).astype(int)
    table("Saddle pairs that stay, by threshold", ["96³", *SHARES], map(row, arrays, arrays.values()))


if __name__ == "__main__":
    for section in (speed, saddles):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
