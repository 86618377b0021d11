"""The critical cells in the view, and their table."""

import numpy as np

from morsedb.algorithms.morse_smale.data import KINDS, MorseSmaleData
from morsedb.core import display
from morsedb.core.labels import format_cell
from morsedb.core.matching import gradient_of
from morsedb.core.types import Floats
from morsedb.core.values.on_grid import OnGrid
from morsedb.pictures.models.model import Sights
from morsedb.pictures.sheet import BLUE, RED
from morsedb.pictures.space import axes, flow, traces
from morsedb.pictures.space.lifting import Lift
from morsedb.pictures.space.traces import Layer, Trace

_POINTS = 3000
_HEIGHT = 0.018  # above a surface
_MARKS = (("circle", BLUE, 7), ("square", "#009E73", 5), ("diamond", RED, 6), ("cross", "#6F3FA0", 9))


def of_matching(sights: Sights, lift: Lift) -> Layer:
    assert sights.matching is not None
    marks, rows, gradient = [], list[tuple[str, ...]](), gradient_of(sights.matching)
    for d, cells, middles in flow.critical(sights.cells, gradient, _POINTS):
        name = f"critical {d}-cell"
        facts = list(zip(axes.spelled(sights, middles), map(format_cell, cells), strict=True))
        texts = [f"{name} at {place}: {cell}" for place, cell in facts]
        marks.append(_marks(lift, sights.frame(middles), texts, name, d))
        rows += [(str(d), *row) for row in facts]
    remark = f"Only {_POINTS:,} critical cells of a dimension are marked."
    table = display.table("Critical cells", ("dim", "middle", "cell"), rows)
    return Layer("critical cells", marks, True, remark * (max(gradient.critical_vector) > _POINTS), table)


def of_values(sights: Sights, smale_data: MorseSmaleData, lift: Lift) -> Layer:
    assert smale_data.positions is not None
    marks, rows, kept = [], list[tuple[str, ...]](), np.argsort(-smale_data.lengths, kind="stable")[:_POINTS]
    for d in np.unique(smale_data.dims[kept]).tolist():
        chosen, kind = kept[smale_data.dims[kept] == d], smale_data.kind(d)
        name = f"{d}-{kind}" if kind == KINDS[1] and smale_data.top > 2 else kind
        points = smale_data.values.in_space(smale_data.positions[chosen])
        places = axes.spelled(sights, points)
        if isinstance(smale_data.values, OnGrid) and smale_data.values.grid.is_placed:
            places = list(map("{} ({})".format, axes.as_indices(smale_data.positions[chosen]), places))
        facts = [
            (sights.number(value, 7), f"{length:.4g}", place, format_cell(cell))
            for value, length, place, cell in zip(
                smale_data.numbers[chosen].tolist(),
                smale_data.lengths[chosen].tolist(),
                places,
                smale_data.values.named(
                    d, smale_data.morse.generators[d].ids[chosen - smale_data.offsets[d]]
                ),
                strict=True,
            )
        ]
        texts = ["{}: value {}, persistence {}, at {}, cell {}".format(name, *row) for row in facts]
        style = {KINDS[0]: 0, KINDS[2]: 2}.get(kind, 1 if d == 1 else 3)
        marks.append(_marks(lift, sights.frame(points), texts, name, style))
        rows += [(name, *row) for row in facts]
    remark = f"Of {len(smale_data):,} critical cells, the {_POINTS:,} most persistent are marked."
    table = display.table("Critical points", ("kind", "value", "persistence", "position", "cell"), rows)
    return Layer("critical cells", marks, True, remark * (len(smale_data) > _POINTS), table)


def _marks(lift: Lift, places: Floats, texts: list[str], name: str, style: int) -> Trace:
    symbol, colour, size = _MARKS[style]
    size = size if len(places) < 100 else max(size // 2, 3)
    dots = traces.dots(
        lift(places, _HEIGHT), texts * lift.copies, name, symbol=symbol, color=colour, size=size
    )
    return dots | {"meta": "marks"}  # for view.js
