"""The gradient paths of one interface: their arrows, numbers and lengths, and cancelling along one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morsedb.core.errors import InputError, LimitError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.walks import Walk, count_paths, reach_from_all, reverse_path
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import ListedField
from morsedb.core.labels import digits
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Ids, Longs, Mask

# The digits of all the counts of an interface that outgrow 64 bits.
MOST_DIGITS = 200_000_000
_MANY = 2**61


class Paths(NamedTuple):
    """The arrows of an interface; and for each cell, the gradient paths to it from some sources."""

    tails: Ids  # in topological order
    heads: Ids
    logs: Floats  # of the numbers of paths
    depths: Ids  # the most arrows in a path
    distances: Ids  # the fewest


def flow_arrows(hasse: Hasse, d: int, cells: Array, partner: Ids) -> tuple[Ids, Ids]:
    """The tails and heads of the arrows below the d-cells `cells` that gradient paths can go on from."""
    tails, heads, up = hasse.oriented(d, cells, partner)
    kept = up | ((partner[tails] < tails) & ((partner[heads] < 0) | (partner[heads] > heads)))
    return tails[kept].astype(np.int32), heads[kept].astype(np.int32)


def measure_paths(gradient: Gradient, d: int, sources: Longs) -> Paths:
    """The paths from the critical d-cells `sources`. Each source has one path to itself, with no arrow."""
    hasse, partner, paired = gradient.hasse, gradient.partner, gradient.tails(d - 1)
    cofacets = np.concatenate((gradient.critical_of(d), partner[paired]), dtype=np.int64)
    tails, heads = flow_arrows(hasse, d, cofacets, partner)
    # The arrow into a cofacet must come before the arrows out of it.
    ranks = np.empty(hasse.size, np.int64)
    ranks[cofacets] = 2 * np.arange(len(cofacets)) + 1
    ranks[paired] = ranks[partner[paired]] - 1
    order, logs = np.argsort(ranks[tails], kind="stable"), np.full(hasse.size, -np.inf)
    logs[sources] = 0
    paths = Paths(tails[order], heads[order], logs, *np.zeros((2, hasse.size), np.int32))
    _measure(*paths)
    return paths


def exact_counts(gradient: Gradient, d: int, sources: Longs, paths: Paths) -> Array:
    """The number of these paths to each cell. The array holds Python's integers if 64 bits are too few."""
    counts = _counts(ListedField(gradient.hasse, gradient.partner), d, sources)[0]
    paired = gradient.tails(d - 1)
    counts[sources], counts[gradient.partner[paired]] = 1, counts[paired]
    counts[paths.logs < 0] = 0
    if not (large := counts == _MANY).any():
        return counts
    if (size := paths.logs[large].sum() / np.log(10)) > MOST_DIGITS:
        raise LimitError(
            f"the numbers of gradient paths have {size:,.0f} digits in all, and the limit is "
            f"{MOST_DIGITS:,}: take a matching with fewer paths, or another interface"
        )
    # Only the counts that have reached _MANY go on in Python.
    exact, wanted = np.where(large, 0, counts).tolist(), large[paths.heads]
    for tail, head in zip(paths.tails[wanted].tolist(), paths.heads[wanted].tolist(), strict=True):
        exact[head] += exact[tail]
    return np.array(exact, object)


def count_by_length(paths: Paths, sources: Longs, targets: Longs, budget: float) -> Floats | None:
    """How many of the paths to `targets` have 1, 3, 5, ... arrows. A count is exact below 2^53.

    Each arrow is followed once for each length. None if that may take more steps than `budget`.
    """
    useful = np.zeros(len(paths.logs), np.bool_)
    useful[targets] = True
    _mark_upstream(paths.tails, paths.heads, useful)
    useful &= paths.logs >= 0
    tails, heads = (ends[useful[paths.tails] & useful[paths.heads]] for ends in (paths.tails, paths.heads))
    if (paths.depths[tails] - paths.distances[tails]).sum(dtype=np.int64) // 2 > budget:
        return None
    # Numbered in topological order, the cells that one length reaches lie close together in memory.
    firsts = np.flatnonzero(np.diff(tails, prepend=-1))
    numbers = np.full(len(useful), len(firsts), np.int32)  # the last number stands for all targets
    numbers[tails[firsts]] = np.arange(len(firsts))
    starts = np.append(firsts, [len(tails)] * 2)
    histogram = np.zeros(paths.depths[targets].max(initial=0) + 1)
    _count_by_length(
        starts, numbers[heads], numbers[sources[useful[sources]]], histogram, threads.stop_flag()
    )
    threads.checkpoint()
    return histogram[1::2]


def cancel(gradient: Gradient, source: int, target: int, name: Callable[[int], str]) -> Gradient:
    """Reverse the only gradient path from one critical cell to another (Forman)."""
    refusal = f"cannot cancel {name(source)} with {name(target)}"
    for cell in (source, target):
        if (partner := int(gradient.partner[cell])) >= 0:
            raise InputError(f"{refusal}: {name(cell)} is not critical, but paired with {name(partner)}")
    d, below = gradient.hasse.dims(np.array([source, target])).tolist()
    if d != below + 1:
        raise InputError(
            f"{refusal}: 0 gradient paths lead from the first to the second. Their dimensions are {d} and "
            f"{below}, and the first must be 1 higher{': swap the two' * (below == d + 1)}"
        )
    field, sources = ListedField(gradient.hasse, gradient.partner.copy()), np.array([source])
    counts, walk, via = _counts(field, d, sources)
    if counts[target] != 1:
        count = _large_count(gradient, d, sources, target) if counts[target] == _MANY else counts[target]
        raise InputError(f"{refusal}: {count} gradient paths join them, and exactly 1 is needed")
    _reverse(field, source, target, walk, via)
    return Gradient(gradient.hasse, field.partner).with_proof(gradient.proof)


def _counts(field: ListedField, d: int, sources: Longs) -> tuple[Longs, Walk, Longs]:
    """The number of paths to each (d-1)-cell up to _MANY, by cell number; and what `count_paths` leaves."""
    walk, counts = Walk.among(field, d - 1), np.zeros(field.hasse.size, np.int64)
    listed, via = np.empty((2, len(walk.cells)), np.int64)
    reached = _count(field, sources, walk, reach_from_all(field, sources, walk, 0), listed, via)
    counts[walk.cells[:reached]] = listed[:reached]
    return counts, walk, via


def _large_count(gradient: Gradient, d: int, sources: Longs, cell: int) -> str:
    paths = measure_paths(gradient, d, sources)
    power, rest = divmod(paths.logs[cell] / np.log(10), 1)
    if power >= 100:
        return f"about {10**rest:.2f}e{power:.0f}"
    paths.logs[paths.logs > paths.logs[cell] + 1] = -np.inf  # larger counts lie on no path to this cell
    return digits(exact_counts(gradient, d, sources, paths)[cell])


@kernel
def _count(field: ListedField, sources: Longs, walk: Walk, tails: int, counts: Longs, via: Longs) -> int:
    return count_paths(field, sources, walk, tails, _MANY, counts, via)


@kernel
def _reverse(field: ListedField, source: int, target: int, walk: Walk, via: Longs) -> None:
    reverse_path(field, source, target, walk, via)


@kernel
def _measure(tails: Ids, heads: Ids, logs: Floats, depths: Ids, distances: Ids) -> None:
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        if logs[tail] >= 0:
            if logs[head] < 0 or distances[head] > distances[tail]:
                distances[head] = distances[tail] + 1
            logs[head] = np.logaddexp(logs[head], logs[tail])
            depths[head] = max(depths[head], depths[tail] + 1)


@kernel
def _mark_upstream(tails: Ids, heads: Ids, marks: Mask) -> None:
    for i in range(len(tails) - 1, -1, -1):
        marks[tails[i]] |= marks[heads[i]]


@kernel
def _count_by_length(starts: Longs, heads: Ids, sources: Ids, histogram: Floats, stop: bytearray) -> None:
    """Paths of odd and of even length end at different cells, so one array holds the counts of both."""
    counts = np.zeros(len(starts))
    front, following, size = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64), len(sources)
    for k in range(size):
        front[k], counts[sources[k]] = sources[k], 1
    for length in range(len(histogram)):
        reached = 0
        for cell in front[:size]:
            count, counts[cell] = counts[cell], 0
            if starts[cell] == starts[cell + 1]:
                histogram[length] += count
            for i in range(starts[cell], starts[cell + 1]):
                following[reached] = heads[i]
                reached += counts[heads[i]] == 0
                counts[heads[i]] += count
        if stop[0]:
            return
        front, following, size = following, front, reached
