"""The critical cells in the view, and their table."""

import numpy as np

from morsedb.algorithms.morse_smale.data import KINDS, MorseSmaleData
from morsedb.core import display
from morsedb.core.labels import format_cell
from morsedb.core.matching import gradient_of
from morsedb.core.types import Floats
from morsedb.pictures.models.model import Model
from morsedb.pictures.sheet import BLUE, RED
from morsedb.pictures.space import axes, traces
from morsedb.pictures.space.lifting import Lift
from morsedb.pictures.space.traces import Layer, PlotlyTrace

_POINTS = 3000
_HEIGHT = 0.018  # above a surface
_MARKS = (("circle", BLUE, 7), ("square", "#009E73", 5), ("diamond", RED, 6), ("cross", "#6F3FA0", 9))


def of_matching(model: Model, lift: Lift) -> Layer:
    assert model.matching is not None
    marks, rows, gradient = [], list[tuple[str, ...]](), model.in_own_ids(gradient_of(model.matching))
    for d in np.flatnonzero(gradient.critical_vector).tolist():
        name, ids = f"critical {d}-cell", gradient.critical_ids(d)[:_POINTS]
        cells, middles = model.named(d, ids), model.middles(ids)
        facts = list(zip(axes.as_text(model, middles), map(format_cell, cells), strict=True))
        texts = [f"{name} at {location}: {cell}" for location, cell in facts]
        marks.append(_marks(lift, model.frame(middles), texts, name, d))
        rows += [(str(d), *row) for row in facts]
    remark = f"Only {_POINTS:,} critical cells of a dimension are marked."
    table = display.table("Critical cells", ("dim", "middle", "cell"), rows)
    return Layer("critical cells", marks, True, remark * (max(gradient.critical_vector) > _POINTS), table)


def of_values(model: Model, data: MorseSmaleData, lift: Lift) -> Layer:
    assert data.positions is not None
    marks, rows, kept = [], list[tuple[str, ...]](), np.argsort(-data.lengths, kind="stable")[:_POINTS]
    for d in np.unique(data.dims[kept]).tolist():
        chosen, kind = kept[data.dims[kept] == d], data.kind(d)
        name = f"{d}-{kind}" if kind == KINDS[1] and data.top > 2 else kind
        points = data.values.in_space(data.positions[chosen])
        locations = axes.as_text(model, points)
        if data.values.has_separate_coordinates:
            locations = list(map("{} ({})".format, axes.as_indices(data.positions[chosen]), locations))
        values = [model.number(value, 7) for value in data.numbers[chosen].tolist()]
        lengths = map("{:.4g}".format, data.lengths[chosen].tolist())
        cells = data.values.named(d, data.morse.generators[d].ids[chosen - data.offsets[d]])
        facts = list(zip(values, lengths, locations, map(format_cell, cells), strict=True))
        texts = ["{}: value {}, persistence {}, at {}, cell {}".format(name, *row) for row in facts]
        style = {KINDS[0]: 0, KINDS[2]: 2}.get(kind, 1 if d == 1 else 3)
        marks.append(_marks(lift, model.frame(points), texts, name, style))
        rows += [(name, *row) for row in facts]
    remark = f"Of {len(data):,} critical cells, the {_POINTS:,} most persistent are marked."
    table = display.table("Critical points", ("kind", "value", "persistence", "position", "cell"), rows)
    return Layer("critical cells", marks, True, remark * (len(data) > _POINTS), table)


def _marks(lift: Lift, points: Floats, texts: list[str], name: str, style: int) -> PlotlyTrace:
    symbol, colour, size = _MARKS[style]
    marker = {"symbol": symbol, "color": colour, "size": size if len(points) < 100 else max(size // 2, 3)}
    dots = traces.dots(lift(points, _HEIGHT), texts * lift.copies, name, **marker)
    return dots | {"meta": "marks"}  # for view.js
