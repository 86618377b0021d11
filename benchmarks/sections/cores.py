"""Persistence of a volume on one core and on two, and its memory."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

import numpy as np
from common import compared, markdown_table, paragraph, require_same_bars, shape_of, size, smooth
from sections.persistence import diagram
from timing import elsewhere, on_cores, take_turns


def row(array: np.ndarray, construction: str) -> list[str]:
    task, runners = partial(diagram, construction=construction), []
    with ExitStack() as stack:
        for count in (1, 2):
            with on_cores(count):
                runners.append(stack.enter_context(elsewhere(task, array, smooth(*[size(64, 8)] * 3))))
        one, two = take_turns(runners)
    require_same_bars("two cores", one.result, two.result)
    memory = (f"{(run.peak - run.before + array.nbytes) / array.size:.0f}" for run in (one, two))
    return [construction, *compared(one.seconds, two.seconds), *memory]


def section() -> Iterator[str]:
    array = smooth(*[size(256, 32)] * 3)
    yield "## Cores and memory"
    yield paragraph(f"""The persistence of a smooth volume of {shape_of(array)} on two cores. The peer is
        morsedb on one core. Memory is the peak above Python and its libraries, and includes the
        {array.itemsize} bytes a voxel of the array itself. The reduction between saddles runs on one core.
        In noise that reduction is about half of the time, so a second core helps less there.""")
    columns = ["one core, s", "two cores, s", "times as fast", "bytes a voxel, one core", "two cores"]
    yield markdown_table(["construction", *columns], (row(array, construction) for construction in "VT"))
