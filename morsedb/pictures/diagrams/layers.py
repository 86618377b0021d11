"""The two layered pictures: the Hasse diagram and the Morse complex."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal

import numpy as np
from matplotlib.artist import Artist

from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.types import Array
from morsedb.pictures.diagrams import layout as layouts
from morsedb.pictures.sheet import BLUE, GREY, INK, Sheet, arrow_key, key, names, sheet

_MAX_LAYER = 30
_MAX_EDGES = 200
_MAX_MORSE_LAYER = 14
_MAX_MORSE_EDGES = 48
# Beyond this many pairs of critical cells, counting the paths is no longer quick.
_MAX_MORSE_PAIRS = 4_000_000
_NEAR_LAYER = 12
_NEAR_STEPS = 2


def hasse_fits(complex: Cells) -> bool:
    return max(complex.f_vector) <= _MAX_LAYER and len(complex.hasse.down) <= _MAX_EDGES


def hasse(complex: Cells, gradient: Gradient | None, centre: int | None, caption: str) -> Sheet:
    """The Hasse diagram of all cells, or of the cells nearest to `centre`."""
    _, down_ptr, down, up_ptr, up, _ = complex.hasse
    partner = np.full(len(complex), -1) if gradient is None else gradient.partner

    def neighbours(cell: int) -> Array:
        near = np.append(down[down_ptr[cell] : down_ptr[cell + 1]], up[up_ptr[cell] : up_ptr[cell + 1]])
        return near[np.argsort(near != partner[cell], kind="stable")]

    ids = np.arange(len(complex)) if centre is None else _nearest(complex, centre, neighbours, _NEAR_LAYER)
    upper, lower = layouts.facet_edges(complex, ids)
    legend: list[Artist] = []
    if gradient is not None:
        legend = [
            layouts.critical_key(),
            key("regular cell", layouts.FILL, marker="o"),
            arrow_key("up-edge (gradient pair)", BLUE),
            key("down-edge", GREY, linewidth=0.8),
        ]
    if centre is not None:
        caption += f" Shown: {len(ids)} of {len(complex):,} cells, around {names(complex, [centre])[0]}."
        if ((partner[ids] >= 0) & ~np.isin(partner[ids], ids)).any():
            caption += " A regular cell with no arrow is paired outside the picture."
    layout = layouts.lay_out(complex, ids, upper, lower, 0.1, 1.1)
    figure, axes = sheet(*layout.size, caption, legend)
    ends, paired = layout.ends(upper, lower), partner[lower] == upper
    layouts.down_edges(axes, ends[~paired], 0.6)
    for head, tail in ends[paired]:
        layouts.arrow(axes, tail, head, BLUE, 1.7)
    layouts.draw_nodes(axes, layout, (partner[ids] < 0) & (gradient is not None))
    return figure


def morse(complex: Cells, gradient: Gradient, centre: int | None, caption: str) -> Sheet | None:
    """The Morse complex, or its part nearest to `centre`. None if there are too many critical cells."""
    from morsedb.algorithms.morse.incidences import incidences

    counts = np.array(gradient.critical_vector)
    if (centre is None and counts.max() > _MAX_MORSE_LAYER) or counts[1:] @ counts[:-1] > _MAX_MORSE_PAIRS:
        return None
    arcs = [[np.zeros(0, int)] * 4, *(incidences(gradient, d) for d in range(1, complex.dim + 1))]
    upper, lower, coefficients, paths = map(np.concatenate, zip(*arcs, strict=True))
    ids = gradient.critical
    if centre is not None:
        near = np.concatenate((lower[upper == centre], upper[lower == centre]))
        ids = _nearest(complex, centre, lambda _: near, _MAX_MORSE_LAYER)
        name = names(complex, [centre])[0]
        caption += f" Shown: {name} and {len(ids) - 1} of the {len(near):,} joined to it."
    shown = np.flatnonzero(np.isin(upper, ids) & np.isin(lower, ids))
    if len(shown) > _MAX_MORSE_EDGES:
        return None
    styles = {
        "one path: can be cancelled": (BLUE, 2.0, "solid"),
        "several paths": (INK, 1.0, "solid"),
        "paths whose signs cancel": (INK, 1.0, "dashed"),
    }
    kinds = [list(styles)[0 if paths[i] == 1 else 1 if coefficients[i] else 2] for i in shown]
    legend = [key(k, c, linewidth=w, linestyle=s) for k, (c, w, s) in styles.items() if k in kinds]
    if len(shown):
        caption += " On each arrow: the boundary coefficient, and in brackets the number of gradient paths."
    layout = layouts.lay_out(complex, ids, upper[shown], lower[shown], 0.8, 1.35)
    figure, axes = sheet(*layout.size, caption, [layouts.critical_key(), *legend])
    ends = layout.ends(upper[shown], lower[shown])
    for i, kind, (tail, head), spot in zip(shown, kinds, ends, layouts.label_spots(ends), strict=True):
        layouts.arrow(axes, tail, head, *styles[kind])
        layouts.edge_label(axes, spot, f"{_number(coefficients[i])} ({_number(paths[i])})", 8, 1.2)
    layouts.draw_nodes(axes, layout, np.ones(len(ids), bool))
    return figure


def _nearest(complex: Cells, centre: int, neighbours: Callable[[int], Array], cap: int) -> Array:
    """The cells around `centre`, chosen breadth first, with at most `cap` cells of each dimension."""
    chosen, ring = {centre}, [centre]
    taken = Counter(complex.hasse.dims(np.array(ring)).tolist())
    for _ in range(_NEAR_STEPS):
        cells = np.concatenate([np.zeros(0, int), *map(neighbours, ring)])
        ring = []
        for cell, d in zip(cells.tolist(), complex.hasse.dims(cells).tolist(), strict=True):
            if taken[d] < cap and cell not in chosen:
                taken[d] += 1
                chosen.add(cell)
                ring.append(cell)
    return np.array(sorted(chosen))


def _number(value: int) -> str:
    text = str(value) if abs(value) < 10**6 else f"≈{Decimal(int(value)):.1e}".replace("+", "")
    return text.replace("-", "\N{MINUS SIGN}")
