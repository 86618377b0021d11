"""The axes of the view, and points as text, in the coordinates of the input."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from morsedb.core.types import Array, Floats
from morsedb.pictures.models.model import Model

_MARGIN = 0.06  # for marks at the border
UNIT = 2.4  # plotly's unit of length, in those of the frame


def axes(model: Model) -> dict[str, object]:
    """The layout of the axes. Their ranges are fixed, so that no switch moves the picture."""
    outline, frame = model.outline, model.frame
    reach = np.abs(np.vstack((frame(outline), model.body.points))).max(axis=0) + _MARGIN
    layout: dict[str, object] = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", (2 * reach / UNIT).tolist(), strict=True)),
    }
    for i, letter in enumerate("xyz"):
        axis = {"range": [-reach[i], reach[i]], "showspikes": False, "visible": i < len(frame.axes)}
        if i < len(frame.axes):
            axis |= _ticks(model, outline, i, max(2, int(6 * reach[i])))
        layout[f"{letter}axis"] = axis
    return layout


def as_text(model: Model, points: Floats) -> list[str]:
    """Each point as text, such as "x 1.5, y 2, z 0", or for indices "[3, 4, 5]"."""
    if model.index_origin is not None:
        return as_indices(points - model.index_origin)
    shown = sorted((name, i) for i, name in enumerate(model.axis_names[: points.shape[1]]))
    return [", ".join(f"{name} {point[i]:.8g}" for name, i in shown) for point in points.tolist()]


def as_indices(positions: Array) -> list[str]:
    return [f"[{', '.join(map('{:.10g}'.format, position))}]" for position in positions.tolist()]


def _ticks(model: Model, outline: Floats, i: int, count: int) -> dict[str, object]:
    coordinate, shift = model.frame.axes[i], model.index_origin or 0.0
    low, high = outline[:, coordinate].min() - shift, outline[:, coordinate].max() - shift
    with np.errstate(all="ignore"):
        is_tame = 1e-290 < high - low < 1e290
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=model.index_origin is not None)
    ticks = np.asarray(locator.tick_values(low, high)) if is_tame else np.unique([low, high])
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    points = np.tile(outline[0], (len(ticks), 1))
    points[:, coordinate] = ticks + shift
    return {
        "title": {"text": model.axis_names[coordinate]},
        "tickvals": model.frame(points)[:, i].tolist(),
        "ticktext": [f"{tick:.10g}" for tick in ticks],
        **{"tickfont": {"size": 10}, "zeroline": False, "showbackground": False, "gridcolor": "#E3E7EB"},
    }
