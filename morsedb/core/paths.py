"""Gradient paths in one interface: their arrows, their number and length, and cancelling by one of them.

No path is ever listed. One pass over the arrows in topological order counts them all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morsedb.core.errors import InputError, LimitError
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.labels import digits
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Ids, Longs, Mask

# The digits of all the counts of an interface that outgrow 64 bits.
MOST_DIGITS = 200_000_000
_MANY = 2**61


class Paths(NamedTuple):
    """For each cell, the gradient paths to it from some sources."""

    tails: Ids  # of the arrows of the interface, in topological order
    heads: Ids
    counts: Longs  # _MANY stands for any number from there up
    logs: Floats  # of the counts
    depths: Ids  # the most arrows in such a path
    distances: Ids  # the fewest
    previous: Ids  # the cell before it on a longest path

    def exact_counts(self) -> Array:
        """In Python's integers, if 64 bits are too few."""
        if not (large := self.counts == _MANY).any():
            return self.counts
        if (size := self.logs[large].sum() / np.log(10)) > MOST_DIGITS:
            raise LimitError(
                f"the numbers of gradient paths have {size:,.0f} digits in all, and the limit is "
                f"{MOST_DIGITS:,}: take a matching with fewer paths, or another interface"
            )
        counts, wanted = np.where(large, 0, self.counts).tolist(), large[self.heads]
        for tail, head in zip(self.tails[wanted].tolist(), self.heads[wanted].tolist(), strict=True):
            counts[head] += counts[tail]
        return np.array(counts, object)


def flow_arrows(hasse: Hasse, d: int, cells: Array, partner: Ids) -> tuple[Ids, Ids]:
    """The tails and heads of the arrows below the d-cells `cells` that gradient paths can go on from."""
    tails, heads, up = hasse.oriented(d, cells, partner)
    kept = up | ((partner[tails] < tails) & ((partner[heads] < 0) | (partner[heads] > heads)))
    return tails[kept].astype(np.int32), heads[kept].astype(np.int32)


def count_paths(gradient: Gradient, d: int, sources: Longs) -> Paths:
    """`sources` are critical d-cells. Each has one path to itself, with no arrow."""
    hasse, partner, feet = gradient.hasse, gradient.partner, gradient.feet(d - 1)
    cofacets = np.concatenate((gradient.critical_of(d), partner[feet]), dtype=np.int64)
    tails, heads = flow_arrows(hasse, d, cofacets, partner)
    # The arrow into a cofacet must come before the arrows out of it.
    places = np.empty(hasse.size, np.int64)
    places[cofacets] = 2 * np.arange(len(cofacets)) + 1
    places[feet] = places[partner[feet]] - 1
    order = np.argsort(places[tails], kind="stable")
    counts, logs = np.zeros(hasse.size, np.int64), np.full(hasse.size, -np.inf)
    counts[sources], logs[sources] = 1, 0
    paths = Paths(tails[order], heads[order], counts, logs, *np.zeros((3, hasse.size), np.int32))
    _count(*paths)
    return paths


def count_by_length(paths: Paths, sources: Longs, targets: Longs, budget: float) -> Floats | None:
    """How many of the paths to `targets` have 1, 3, 5, ... arrows. A count is exact below 2^53.

    Each arrow is followed once for each length. None if that may take more steps than `budget`.
    """
    useful = np.zeros(len(paths.counts), np.bool_)
    useful[targets] = True
    _mark_upstream(paths.tails, paths.heads, useful)
    useful &= paths.counts > 0
    tails, heads = (ends[useful[paths.tails] & useful[paths.heads]] for ends in (paths.tails, paths.heads))
    if (paths.depths[tails] - paths.distances[tails]).sum(dtype=np.int64) // 2 > budget:
        return None
    # Numbered in topological order, the cells that one length reaches lie close together in memory.
    firsts = np.flatnonzero(np.diff(tails, prepend=-1))
    numbers = np.full(len(useful), len(firsts), np.int32)  # the last number stands for all targets
    numbers[tails[firsts]] = np.arange(len(firsts))
    starts, found = np.append(firsts, [len(tails)] * 2), np.zeros(paths.depths[targets].max(initial=0) + 1)
    _count_by_length(starts, numbers[heads], numbers[sources[useful[sources]]], found, threads.stop_flag())
    threads.checkpoint()
    return found[1::2]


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
    paths = count_paths(gradient, d, np.array([source]))
    if paths.counts[target] != 1:
        raise InputError(
            f"{refusal}: {_spelled_count(paths, target)} gradient paths join them, and exactly 1 is needed"
        )
    partners = gradient.partner.copy()
    _reverse(partners, paths.previous, source, target)
    return Gradient(gradient.hasse, partners).with_proof(gradient.proof)


def _spelled_count(paths: Paths, cell: int) -> str:
    power, rest = divmod(max(paths.logs[cell] / np.log(10), 0), 1)
    if power >= 100:
        return f"about {10**rest:.2f}e{power:.0f}"
    # Larger counts lie on no path to this cell.
    needed: Mask = paths.logs < paths.logs[cell] + 1
    return digits(paths._replace(counts=paths.counts * needed).exact_counts()[cell])


@kernel
def _count(
    tails: Ids, heads: Ids, counts: Longs, logs: Floats, depths: Ids, distances: Ids, previous: Ids
) -> None:
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        if counts[tail]:
            if counts[head] == 0 or distances[head] > distances[tail]:
                distances[head] = distances[tail] + 1
            counts[head] = min(counts[head] + counts[tail], _MANY)
            logs[head] = np.logaddexp(logs[head], logs[tail])
            if depths[head] <= depths[tail]:
                depths[head], previous[head] = depths[tail] + 1, tail


@kernel
def _mark_upstream(tails: Ids, heads: Ids, marks: Mask) -> None:
    for i in range(len(tails) - 1, -1, -1):
        marks[tails[i]] |= marks[heads[i]]


@kernel
def _count_by_length(starts: Longs, heads: Ids, sources: Ids, found: Floats, stop: bytearray) -> None:
    """Paths of odd and of even length end at different cells, so one array holds the counts of both."""
    counts = np.zeros(len(starts))
    front, following, size = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64), len(sources)
    for k in range(size):
        front[k], counts[sources[k]] = sources[k], 1
    for length in range(len(found)):
        reached = 0
        for cell in front[:size]:
            count, counts[cell] = counts[cell], 0
            if starts[cell] == starts[cell + 1]:
                found[length] += count
            for i in range(starts[cell], starts[cell + 1]):
                following[reached] = heads[i]
                reached += counts[heads[i]] == 0
                counts[heads[i]] += count
        if stop[0]:
            return
        front, following, size = following, front, reached


@kernel
def _reverse(partner: Ids, previous: Ids, source: int, facet: int) -> None:
    cofacet = -1
    while cofacet != source:
        cofacet = previous[facet]
        partner[facet], partner[cofacet] = cofacet, facet
        facet = previous[cofacet]
