"""The chain maps between a complex and its Morse complex. Both push a chain along the gradient.

Pushing adds boundaries of heads to a (d-1)-chain until no tail is left in it. The critical cells that are
left are the projection of the chain. If it was the boundary of a d-chain, the heads complete the lift.
A chain costs as much as the cells that it passes. Beyond 64 bits the kernel runs again, uncompiled.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import plus, scaled
from morsedb.algorithms.morse.boundary import LARGEST, Arithmetic
from morsedb.core.gradients.walks import Walk, reach
from morsedb.core.incidence import (
    VectorField,
    facet,
    facet_count,
    is_critical,
    is_negative,
    is_tail,
    magnitude,
    partner_of,
    slot,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import kernel, uncompiled
from morsedb.core.sparse import Sparse
from morsedb.core.types import Array, Ids, Longs

LIFT = 0  # from d-chains to d-chains
PROJECT = 1  # from (d-1)-chains to critical (d-1)-cells
PROJECT_BOUNDARY = 2  # from d-chains to critical (d-1)-cells


class _Memory(NamedTuple):
    """For one interface. A tail's mark is its topological rank, negated while it is in the heap."""

    walk: Walk
    ranked: Longs  # one number: the tails that the walk has reached so far
    chain: Array  # by slot
    heap: Ids
    ends: Longs  # the critical cells in the chain


class ChainMaps:
    """Each chain is a column of a matrix whose rows are ids. A cell may repeat in it."""

    def __init__(self, field: VectorField) -> None:
        self._field = field
        self._memories: dict[int, _Memory] = {}

    def apply(self, which: int, d: int, chains: Sparse, modulus: int) -> Sparse:
        """The images under a map of the d-interface, with integers of any size."""
        if (images := self.apply_within(which, d, chains, Arithmetic(modulus))) is not None:
            return images
        if (first := chains.columns[0]) < (last := chains.columns[-1]):
            # Only the chains that need large numbers should pay for them.
            early = chains.columns <= (first + last) // 2
            return Sparse.joined(self.apply(which, d, chains.where(half), 0) for half in (early, ~early))
        exact = chains._replace(values=chains.values.astype(object))
        images = self._push(which, d, exact, Arithmetic())
        assert images is not None
        return images

    def apply_within(self, which: int, d: int, chains: Sparse, arithmetic: Arithmetic) -> Sparse | None:
        """The same, or None if that takes more than the budget or more than 64 bits."""
        if not arithmetic.modulus and int(np.abs(chains.values).max(initial=0)) > LARGEST:
            return None
        narrow = Sparse(*(np.ascontiguousarray(part, np.int64) for part in chains))
        return self._push(which, d, narrow, arithmetic)

    def _push(self, which: int, d: int, chains: Sparse, arithmetic: Arithmetic) -> Sparse | None:
        # Only a push that succeeds leaves its memory clean, and hands it on. So threads never share one.
        if (memory := self._memories.pop(d, None)) is None:
            size = self._field.slot_count(d - 1)
            buffers = np.zeros(size, np.int64), np.empty(size + 1, np.int32), np.empty(size, np.int64)
            memory = _Memory(Walk.among(self._field, d - 1), np.zeros(1, np.int64), *buffers)
        _rank_tails(self._field, np.ascontiguousarray(chains.rows), which == PROJECT, memory)
        push, working, largest = _push, memory, 0 if arithmetic.modulus else LARGEST
        if chains.values.dtype == object:
            push, largest = uncompiled(_push), 0
            working = memory._replace(chain=np.zeros(len(memory.chain), object))
        is_done, *images = push(self._field, which, chains, arithmetic, largest, working, threads.stop_flag())
        threads.checkpoint()
        if not is_done:
            return None
        self._memories[d] = memory
        return Sparse(*images)


@kernel
def _rank_tails(field: VectorField, cells: Longs, are_facets: bool, memory: _Memory) -> None:
    """The tails that these cells lead to. A tail that is new ranks above all that it leads to."""
    count = memory.ranked[0]
    for cell in cells:
        if not are_facets or is_tail(field, cell):
            source = partner_of(field, cell) if are_facets else cell
            count = reach(field, source, memory.walk, count)
    for rank in range(memory.ranked[0], count):
        memory.walk.marks[slot(field, memory.walk.cells[rank])] = rank + 1
    memory.ranked[0] = count


@kernel
def _push(
    field: VectorField,
    which: int,
    chains: Sparse,
    arithmetic: Arithmetic,
    largest: int,
    memory: _Memory,
    stop: bytearray,
) -> tuple[bool, Longs, Longs, Array]:
    """Returns whether it finished within the budget, with no integer above `largest`; and the images."""
    p, signed, budget = arithmetic
    (marks, tails), _, chain, heap, ends = memory
    columns, cells, values = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, chain.dtype)
    k = used = waiting = reached = column = 0
    while k < len(chains.rows) or waiting or reached:
        if used == len(cells):
            columns, cells, values = grown(columns, 64), grown(cells, 64), grown(values, 64)
        tail = -1
        if k < len(chains.rows) and (chains.columns[k] == column or not (waiting or reached)):
            column, cell, value = chains.columns[k], chains.rows[k], chains.values[k]
            k += 1
        elif waiting:
            waiting -= 1
            rank = -heap_pop(heap, None, waiting)
            tail = tails[rank - 1]
            cell, value = partner_of(field, tail), chain[slot(field, tail)]
            marks[slot(field, tail)], chain[slot(field, tail)] = rank, 0
        else:
            reached -= 1
            at = slot(field, ends[reached])
            columns[used], cells[used], values[used] = column, ends[reached], chain[at]
            used += chain[at] != 0
            marks[at] = chain[at] = 0
            continue
        if value == 0:
            continue
        is_facet = tail < 0 and which == PROJECT
        count = 1 if is_facet else facet_count(field, cell)
        for j in range(count if signed and tail >= 0 else 0):
            if facet(field, cell, j) == tail and not is_negative(field, cell, j):
                value = p - value
        if which == LIFT:
            columns[used], cells[used], values[used] = column, cell, value
            used += 1
        budget -= count
        for j in range(count):
            other = cell if is_facet else facet(field, cell, j)
            at = slot(field, other)
            if is_tail(field, other) and other != tail:
                if marks[at] > 0:
                    marks[at] = -marks[at]
                    heap_push(heap, None, waiting, marks[at], 0)
                    waiting += 1
            elif which == LIFT or not is_critical(field, other):
                continue
            elif marks[at] == 0:
                marks[at], ends[reached] = 1, other
                reached += 1
            negate = signed and not is_facet and is_negative(field, cell, j)
            term = value if is_facet else scaled(value, magnitude(field, cell, j), p, largest)
            chain[at] = plus(chain[at], p - term if negate else term, p)
            if budget < 0 or stop[0] or (largest and abs(chain[at]) > largest):
                return False, columns, cells, values
    return True, columns[:used], cells[:used], values[:used]
