"""The work on a grid as a tree, on a pool of workers. A leaf is a block, and any other node a gluing."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.blocks import tasks
from morsedb.algorithms.blocks.boxes import Box, leaves, piece_steps
from morsedb.algorithms.blocks.parts import KeyedBars, Part
from morsedb.algorithms.blocks.volumes import Volume
from morsedb.algorithms.options import Blocks
from morsedb.core import limits
from morsedb.core.errors import InputError, LimitError
from morsedb.core.runtime import pool, progress
from morsedb.core.types import Array
from morsedb.core.values.placing import NOTHING
from morsedb.core.values.scale import encode, in_order, nothing_entered

_MOST_BLOCKS = 1_000_000
_TASKS_PER_WORKER = 3  # a pending task may hold a block


class Reduction(NamedTuple):
    bars: list[KeyedBars]  # by degree, and in each by the key of the birth
    betti: tuple[int, ...]  # the essential bars, up to the dimension of the complex
    ends: Array  # the first value to enter, and the last
    rest: Part  # over a field it is empty


@contextmanager
def tree_of(volume: Volume, blocks: Blocks) -> Iterator["Tree"]:
    """The tree, with its workers. They end with the context."""
    if any(volume.grid.periodic):
        raise InputError("blocks cannot join periodic axes: leave out --periodic or --blocks")
    shape = volume.grid.lattice.shape
    if (voxels := prod(min(blocks.size, length) for length in shape)) > limits.MAX_VOXELS:
        raise LimitError(
            f"a block would have {voxels:,} voxels, more than the limit of {limits.MAX_VOXELS:,}: "
            "give a smaller number to --blocks"
        )
    if (count := prod(Box.whole(shape).counts((blocks.size,) * len(shape)))) > _MOST_BLOCKS:
        raise LimitError(
            f"there would be {count:,} blocks, more than the limit of {_MOST_BLOCKS:,}: "
            "give a larger number to --blocks"
        )
    with pool.opened(blocks.workers, blocks.scheduler) as workers:
        yield Tree(volume, blocks.size, count, workers)


class Tree:
    def __init__(self, volume: Volume, size: int, count: int, workers: pool.Pool) -> None:
        self._volume, self._size, self._count, self._workers = volume, size, count, workers

    def ends(self) -> Array:
        """The first value to enter and the last, from a pass that only reads."""
        return self._reviewed(self._run("Finding the range", modulus=None, least=0)[0])

    def reduce(self, modulus: int, least: float | None) -> Reduction:
        """The bars longer than `least`, or for None only the Betti numbers. The modulus 0 stands for Z."""
        findings, rest = self._run("Reducing the blocks", modulus, least)
        assert rest is not None
        ends, bars = self._reviewed(findings), []
        none = KeyedBars(np.empty(0, np.int64), np.empty(0, np.int64), ends[:0], ends[:0])
        for d in range(len(rest.critical)):
            degree = KeyedBars.joined([none, *(some for at, some in findings.bars if at == d)])
            findings.bars = [each for each in findings.bars if each[0] != d]
            bars.append(degree.where(in_order(degree.birth_keys)))
        return Reduction(bars, tuple(findings.betti[: findings.dim + 1].tolist()), ends, rest)

    def _run(
        self, title: str, modulus: int | None, least: float | None
    ) -> tuple[tasks.Findings, Part | None]:
        """Depth first, so that only a few parts wait for their neighbours at any time."""
        volume, lattice = self._volume, self._volume.grid.lattice
        steps = piece_steps(lattice.shape, self._size)
        settings = tasks.Settings(lattice, steps, volume.superlevel, volume.end, modulus, least)
        axes: dict[int, int] = {}
        blocks = leaves(Box.whole(lattice.shape), (self._size,) * lattice.axes, axes)
        gluings: deque[Callable[[], tasks.Outcome]] = deque()
        waiting: dict[int, Part | None] = {}
        findings = tasks.Findings()

        def next_task() -> Callable[[], tasks.Outcome] | None:
            if gluings:
                return gluings.popleft()
            leaf = next(blocks, None)
            return leaf and partial(tasks.reduce_block, settings, *leaf, volume.reader(leaf[1]))

        with progress.task(title, self._count) as advance:
            for node, waiting[node], found in pool.results(self._workers, next_task, _TASKS_PER_WORKER):
                findings.add(found)
                advance(node not in axes)
                if modulus is not None and node ^ 1 in waiting:
                    halves = waiting.pop(node & ~1), waiting.pop(node | 1)
                    gluings.append(partial(tasks.glue, settings, node // 2, axes[node // 2], *halves))
        return findings, waiting.get(1)

    def _reviewed(self, findings: tasks.Findings) -> Array:
        """The first value to enter and the last. A grid in which nothing enters is refused."""
        volume = self._volume
        file = f"{volume.source.name}: " if volume.source.name else ""
        if not findings.firsts:
            raise InputError(file + NOTHING)
        scale, grades = encode(np.concatenate(findings.ends or findings.firsts), volume.superlevel)
        ends = scale.values(np.array([grades.min(), grades.max()]))
        if not findings.ends:
            raise InputError(file + nothing_entered(volume.superlevel, volume.end, ends[0].item()))
        volume.source.review(findings.remarks, findings.holes, findings.takes_all)
        return ends
