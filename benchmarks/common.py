"""What the benchmarks share: the corpus, inputs, and Markdown."""

import json
import math
import os
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

import morsedb

T = TypeVar("T")
CORPUS = Path(os.environ["MORSEDB_CORPUS"]) if os.environ.get("MORSEDB_CORPUS") else None
QUICK = "BENCHMARKS_QUICK"  # the variable by which run.py passes --quick on
WIDTH = 3  # of the Gaussian that makes noise smooth


def expected() -> dict:
    """The corpus's published values by file; empty, with a remark, if there is no corpus."""
    if CORPUS is None:
        print("MORSEDB_CORPUS is not set: skipping what needs the corpus.", file=sys.stderr)
        return {}
    return json.loads((CORPUS / "expected.json").read_text())


def size(full: T, quick: T) -> T:
    return quick if os.environ.get(QUICK) else full


def relabelled(complex: "morsedb.SimplicialComplex", seed: int) -> "morsedb.SimplicialComplex":
    order = np.random.default_rng(seed).permutation(len(complex.vertices)).tolist()
    label = dict(zip(complex.vertices, order, strict=True))
    return morsedb.SimplicialComplex.from_facets([[label[v] for v in facet] for facet in complex.facets()])


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).random(shape)


def smooth(*shape: int) -> np.ndarray:
    from scipy.ndimage import gaussian_filter  # here, since it would count in the memory of every process

    return gaussian_filter(noise(*shape), WIDTH)


def timed(function) -> tuple[float, object]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def require_same_bars(name: str, ours: list[np.ndarray], theirs: list[np.ndarray]) -> None:
    """Each diagram is an array of intervals for each degree. A peer may list bars of length 0."""

    def in_order(bars: np.ndarray) -> np.ndarray:
        bars = np.reshape(bars, (-1, 2))
        bars = bars[bars[:, 0] < bars[:, 1]]
        return bars[np.lexsort(bars.T)]

    for degree, pair in enumerate(zip(ours, theirs, strict=True)):
        require(np.array_equal(*map(in_order, pair)), f"{name}: the bars of degree {degree} differ")


def figure(value: float) -> str:
    """Three significant digits, or the whole number if that has more."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(float(f'{value:.3g}'))))}f}"


def compared(peer: float, ours: float) -> list[str]:
    """The peer's time, morsedb's time, and the ratio that every table calls "times as fast"."""
    return [figure(peer), figure(ours), figure(peer / ours)]


def megabytes(count: float) -> str:
    return f"{count / 1e6:,.0f}"


def shape_of(array: np.ndarray) -> str:
    if len(set(array.shape)) > 1:
        return " by ".join(map(str, array.shape))
    return f"{len(array)}{'²³'[array.ndim - 2]}"


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_long_words=False, break_on_hyphens=False)


def _lines(columns: list[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}"
    for row in rows:
        yield f"| {' | '.join(map(str, row))} |"


def markdown_table(columns: list[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(_lines(columns, rows))


def table(title: str, columns: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print each row as it comes."""
    print(f"\n### {title}\n")
    for line in _lines(columns, rows):
        print(line, flush=True)
