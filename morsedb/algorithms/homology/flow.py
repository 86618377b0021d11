"""Follow the gradient through one interface in topological order. No path is ever listed.

Coefficients count paths and can grow exponentially. Each kernel runs on int64 and gives up before
it could overflow; it is then run again, uncompiled, on Python's integers.
"""

import numpy as np

from morsedb.algorithms.algebra.budget import ENDLESS
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.homology.narrowing import narrowed
from morsedb.algorithms.homology.pushing import SAFE, Pusher, facets_of
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel, uncompiled
from morsedb.core.types import Array, Ids, Longs

# One pass keeps a vector over the critical facets for each cell. On a surface of high genus that is
# quadratic, while there are few critical cells above to push down one at a time.
_LOPSIDED = 16
_PASSES = 16
_ALWAYS = 20_000_000  # additions


def boundary(gradient: Gradient, d: int, signed: bool = True) -> Sparse:
    """The Morse boundary from dimension d, or the path counts.

    Its columns and rows are numbered among the critical cells of their dimension.
    """
    if not 0 < d < len(gradient.critical_vector):
        return Sparse.of([])
    gradient, d = narrowed(gradient, d)
    found = _follow(gradient, d, gradient.critical_of(d), signed, None)
    assert found is not None
    return found


def sparse_boundary(gradient: Gradient, d: int, columns: Longs) -> Sparse | None:
    """These columns of the boundary, if they fit in 64 bits and take only a few passes' work."""
    if not 0 < d < len(gradient.critical_vector) or len(columns) == 0:
        return Sparse.of([])
    whole, (gradient, d) = gradient, narrowed(gradient, d)
    # A grid may have no Hasse graph to fall back on.
    budget = _PASSES * gradient.hasse.facets(d).size if gradient is whole else None
    found = _follow(gradient, d, gradient.critical_of(d)[columns], True, budget)
    return found if found is None else found._replace(columns=columns[found.columns])


def path_counts(gradient: Gradient, d: int) -> Sparse | None:
    """The unsigned `boundary`, unless it is so dense that finding it could exhaust time or memory."""
    gradient, d = narrowed(gradient, d)
    cells, facets = gradient.critical_of(d), gradient.critical_of(d - 1)
    budget = _PASSES * gradient.hasse.facets(d).size + _ALWAYS
    if (found := _follow(gradient, d, cells, False, budget)) is not None:
        return found
    # Counts that wrap around tell how much work the exact ones are.
    graph = _graph(gradient, d, cells, facets, False)
    is_sparse = _boundary(*graph, np.zeros(len(facets), np.int64), 0, budget)[0]
    return _follow(gradient, d, cells, False, None) if is_sparse else None


def _graph(
    gradient: Gradient, d: int, cells: Longs, facets: Longs, signed: bool
) -> tuple[Hasse, Longs, Ids, int, Ids, Longs, Longs, bool]:
    hasse = gradient.hasse
    return hasse, hasse.signs(d), gradient.partner, d, gradient.feet(d - 1), cells, facets, signed


def _follow(gradient: Gradient, d: int, cells: Longs, signed: bool, budget: int | None) -> Sparse | None:
    """With a `budget`, None once that is spent or a number outgrows 64 bits."""
    facets = gradient.critical_of(d - 1)
    if len(cells) == 0 or len(facets) == 0:
        return Sparse.of([])
    if len(facets) > _LOPSIDED * len(cells):
        return _cell_by_cell(gradient, d, cells, signed, budget)
    graph = _graph(gradient, d, cells, facets, signed)
    total = np.zeros(len(facets), np.int64)
    fits, counts, targets, values = _boundary(*graph, total, SAFE, budget or ENDLESS)
    if not fits:
        if budget:
            return None
        _, counts, targets, values = uncompiled(_boundary)(*graph, np.zeros(len(facets), object), 0, ENDLESS)
    return Sparse(np.repeat(np.arange(len(cells)), counts), targets.astype(np.int64), values)


def _cell_by_cell(
    gradient: Gradient, d: int, cells: Longs, signed: bool, budget: int | None
) -> Sparse | None:
    each = Sparse(np.arange(len(cells)), cells, np.ones_like(cells))
    chains, pusher = facets_of(gradient.hasse, d, each, signed), Pusher(gradient, d)
    pushed = pusher.push_within(budget, chains, signed) if budget else pusher.push(chains, signed)
    if pushed is None:
        return None
    found = pushed.where(gradient.partner[pushed.rows] < 0)
    return found._replace(rows=np.searchsorted(gradient.critical_of(d - 1), found.rows))


@kernel
def _boundary(
    hasse: Hasse,
    signs: Longs,
    partner: Ids,
    d: int,
    feet: Ids,
    cells: Longs,
    facets: Longs,
    signed: bool,
    total: Array,
    safe: int,
    budget: int,
) -> tuple[bool, Longs, Ids, Array]:
    offsets, down_ptr, down, _, _ = hasse
    low = offsets[d - 1]
    reached = np.zeros(offsets[d] - low, np.bool_)
    for cell in cells:
        for i in range(down_ptr[cell], down_ptr[cell + 1]):
            reached[down[i] - low] = True
    for foot in feet:
        if reached[foot - low]:
            for i in range(down_ptr[partner[foot]], down_ptr[partner[foot] + 1]):
                reached[down[i] - low] = True

    # Where each (d-1)-cell flows to: a sparse vector over the critical ones, kept in a growing pool.
    start, size = np.zeros(len(reached), np.int64), np.zeros(len(reached), np.int32)
    targets, values = np.empty(4 * len(facets), np.int32), np.empty(4 * len(facets), total.dtype)
    for k in range(len(facets)):
        start[facets[k] - low], size[facets[k] - low], targets[k], values[k] = k, 1, k, 1
    used = result = len(facets)
    touched, is_touched = np.empty(len(facets), np.int32), np.zeros(len(facets), np.bool_)
    counts, work = np.zeros(len(cells), np.int64), np.int64(0)
    for step in range(-len(feet), len(cells)):
        foot = feet[-1 - len(feet) - step] if step < 0 else -1
        if step < 0 and not reached[foot - low]:
            continue
        cell = partner[foot] if step < 0 else cells[step]
        first = down_ptr[cell]
        flip, n_touched = False, 0
        for j in range(len(signs)):
            facet = down[first + j] - low
            if facet + low == foot:
                flip = signs[j] > 0
            work += size[facet]
            for at in range(start[facet], start[facet] + size[facet]):
                target = targets[at]
                total[target] += -values[at] if signed and signs[j] < 0 else values[at]
                if not is_touched[target]:
                    touched[n_touched], is_touched[target] = target, True
                    n_touched += 1
        if work > budget:
            return False, counts, targets, values
        if used + n_touched > len(targets):
            targets, values = np.concatenate((targets, targets)), np.concatenate((values, values))
        begin = used
        for k in range(n_touched):
            target = touched[k]
            if safe and abs(total[target]) > safe:
                return False, counts, targets, values
            if total[target]:
                targets[used], values[used] = target, -total[target] if signed and flip else total[target]
                used += 1
            total[target], is_touched[target] = 0, False
        if step < 0:
            start[foot - low], size[foot - low], result = begin, used - begin, used
        else:
            counts[step] = used - begin
    return True, counts, targets[result:used].copy(), values[result:used].copy()
