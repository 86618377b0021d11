"""What a worker does: read a block and reduce it, or glue two parts. It keeps nothing between tasks."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.blocks.boxes import Box
from morsedb.algorithms.blocks.parts import KeyedBars, Part, glued
from morsedb.algorithms.blocks.stars import reduce_box
from morsedb.core.grids.lattice import Lattice
from morsedb.core.runtime import threads
from morsedb.core.types import Array
from morsedb.core.values.scale import Scale, distances, encode, missing
from morsedb.core.values.unread import BlockReader, Remarks


class Settings(NamedTuple):
    lattice: Lattice  # of the whole grid
    steps: tuple[int, ...]  # between the cuts within a block
    superlevel: bool
    end: float | None  # the last value to enter
    modulus: int | None  # None only surveys the values
    least: float | None  # only longer bars are kept. None asks for the Betti numbers alone.


@dataclass
class Findings:
    """What some tasks have found."""

    bars: list[tuple[int, KeyedBars]] = field(default_factory=list)  # each with its degree
    betti: Array = field(default_factory=lambda: np.zeros(5, np.int64))
    dim: int = -1
    firsts: list[Array] = field(default_factory=list)  # of each box: the first value, whatever the `end`
    ends: list[Array] = field(default_factory=list)  # and the first and the last value that enter
    holes: int = 0
    takes_all: bool = True
    remarks: list[Remarks] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        for name in ("bars", "betti", "firsts", "ends", "holes", "remarks"):
            vars(self)[name] += vars(other)[name]
        self.dim, self.takes_all = max(self.dim, other.dim), self.takes_all and other.takes_all


class Outcome(NamedTuple):
    node: int
    part: Part | None
    findings: Findings


def reduce_block(settings: Settings, node: int, block: Box, read: BlockReader) -> Outcome:
    (values, remarks), task = read(), _Task(settings)
    task.findings.remarks += [remarks] if remarks else []
    with threads.on_cores(1):
        return Outcome(node, task.reduce(block, values.reshape(block.shape)), task.findings)


def glue(settings: Settings, node: int, axis: int, low: Part | None, high: Part | None) -> Outcome:
    task = _Task(settings)
    return Outcome(node, task.glue(axis, low, high), task.findings)


class _Task:
    def __init__(self, settings: Settings) -> None:
        self._settings, self.findings = settings, Findings()

    def reduce(self, box: Box, values: Array) -> Part | None:
        threads.checkpoint()
        settings = self._settings
        if halves := box.halves(settings.steps):
            return self.glue(halves[0], *(self.reduce(half, values[half.within(box)]) for half in halves[1:]))
        scale, grades = self._graded(box, values)
        if settings.modulus is None:
            return None
        if settings.least is None:  # for homology all values are equal, which leaves far fewer critical cells
            scale = Scale(np.dtype(np.int8), settings.superlevel)
            grades = np.where(grades != missing(grades), np.int32(0), np.int32(np.iinfo(np.int32).max))
        part, dim = reduce_box(settings.lattice, box, scale, grades, settings.modulus, self._report)
        self.findings.dim = max(self.findings.dim, dim)
        return part

    def glue(self, axis: int, low: Part | None, high: Part | None) -> Part | None:
        if low is None or high is None or self._settings.modulus is None:
            return None
        return glued(low, high, axis, self._settings.superlevel, self._settings.modulus, self._report)

    def _graded(self, box: Box, values: Array) -> tuple[Scale, Array]:
        """The grades of the values that enter. What else they show goes to the findings."""
        settings, findings = self._settings, self.findings
        scale, grades = encode(values, settings.superlevel)
        there, first = grades != missing(grades), grades.min(keepdims=True).ravel()
        cut_sides = box.cut_sides(settings.lattice.shape)
        own = there[tuple(slice(-1 if (a, 1) in cut_sides else None) for a in range(there.ndim))]
        findings.holes += own.size - int(np.count_nonzero(own))
        if first[0] == missing(grades):
            return scale, grades
        findings.firsts.append(scale.values(first))
        if settings.end is not None:
            entered = scale.entered(grades, settings.end)
            findings.takes_all &= bool(np.count_nonzero(entered) == np.count_nonzero(there))
            grades, there = np.where(entered, grades, missing(grades)), entered
        if there.any():
            last = grades.max() if there.all() else np.where(there, grades, first[0]).max()
            findings.ends.append(scale.values(np.append(first, last)))
        return scale, grades

    def _report(self, d: int, bars: KeyedBars) -> None:
        is_kept = bars.death_keys < 0
        self.findings.betti[d] += np.count_nonzero(is_kept)
        if self._settings.least is not None:
            is_kept |= distances(bars.births, bars.deaths) > self._settings.least
            self.findings.bars += [(d, bars.where(is_kept))] if is_kept.any() else []
