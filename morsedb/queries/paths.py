"""Gradient paths, in time linear in the interface and the answer.

A gradient path stays in one interface: up along a pair, down to another facet, and so on.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
from scipy.sparse.csgraph import dijkstra

from morsedb.core.errors import InputError
from morsedb.core.types import Array, Cell, Label
from morsedb.queries.arrows import ArrowGraph
from morsedb.queries.gradients import AnyGradient, PathEnd
from morsedb.store.errors import StoreError, command


def gradient_paths(
    gradient: AnyGradient,
    source: str | Iterable[Label] | None,
    target: str | Iterable[Label] | None,
    limit: int,
) -> list[list[Cell]]:
    if not isinstance(limit, int | np.integer) or limit < 1:
        raise InputError(f"the limit must be a positive integer, not {limit!r:.60}")
    start, end = (None if cell is None else gradient.find(cell) for cell in (source, target))
    walks = _from_cell(gradient, start, end) if start else _from_critical(gradient, end)
    return gradient.named(list(islice(walks, min(limit, 2**62))))


def _from_cell(gradient: AnyGradient, start: PathEnd, end: PathEnd | None) -> Iterator[list[int]]:
    arrows = gradient.arrows(start.dim + (start.is_tail and (end is None or end.dim >= start.dim)), start)
    return _walks(gradient.name, arrows, np.array([start.cell_id]), np.array([end.cell_id]) if end else None)


def _from_critical(gradient: AnyGradient, end: PathEnd | None) -> Iterator[list[int]]:
    ids, dims = gradient.critical()

    def interface(dim: int) -> Iterator[list[int]]:
        starts = ids[dims == dim]
        ends = np.array([end.cell_id]) if end else ids[dims == dim - 1]
        if dim > 0 and len(starts) and len(ends):
            yield from _walks(gradient.name, gradient.arrows(dim, end=end), starts, ends)

    return chain.from_iterable(map(interface, (end.dim, end.dim + 1) if end else np.unique(dims).tolist()))


def _walks(name: str, arrows: ArrowGraph, starts: Array, ends: Array | None) -> Iterator[list[int]]:
    """Depth first, nearest end first: by default, wherever paths end. No step is wasted."""
    if not arrows.graph.nnz:
        return
    if arrows.cycle():
        raise StoreError(f"the gradient of '{name}' has a cycle: {command('check', name)} prints it")
    starts = arrows.nodes(starts)
    ends = np.flatnonzero(np.diff(arrows.graph.indptr) == 0) if ends is None else arrows.nodes(ends)
    if len(ends) == 0:
        return
    distance = dijkstra(arrows.graph.T, indices=ends, unweighted=True, min_only=True)
    for start in starts[np.isfinite(distance[starts]) & (distance[starts] > 0)].tolist():
        walk: list[int] = []
        stack = [(start, 0)]
        while stack:
            cell, depth = stack.pop()
            walk[depth:] = [cell]
            if distance[cell] == 0:
                yield walk.copy() if arrows.ids is None else arrows.ids[walk].tolist()
                continue
            onward = sorted(((distance[c], c) for c in arrows.after(cell).tolist()), reverse=True)
            stack += [(c, depth + 1) for steps, c in onward if steps < np.inf]
