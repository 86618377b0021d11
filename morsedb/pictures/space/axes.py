"""The axes of the view, and places as text, in the coordinates of the input."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from morsedb.core.complexes.cubes import Cubes
from morsedb.core.types import Array, Floats
from morsedb.pictures.models.body import corners
from morsedb.pictures.models.model import Sights

_MARGIN = 0.06  # for marks at the border
UNIT = 2.4  # plotly's unit of length, in those of the frame


def axes(sights: Sights) -> dict[str, object]:
    """The ranges are fixed, so that no switch moves the picture."""
    cells, frame = sights.cells, sights.frame
    outline = corners(cells.grid) if isinstance(cells, Cubes) else cells.coordinates
    assert outline is not None
    reach = np.abs(np.vstack((frame(outline), sights.body.points))).max(axis=0) + _MARGIN
    layout: dict[str, object] = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", (2 * reach / UNIT).tolist(), strict=True)),
    }
    for i, letter in enumerate("xyz"):
        axis = {"range": [-reach[i], reach[i]], "showspikes": False, "visible": i < len(frame.axes)}
        if i < len(frame.axes):
            axis |= _ticks(sights, outline, i, max(2, int(6 * reach[i])))
        layout[f"{letter}axis"] = axis
    return layout


def names(sights: Sights) -> list[str]:
    """Of the coordinates. Those of a grid that has no geometry are its indices."""
    cells = sights.cells
    if not isinstance(cells, Cubes):
        assert cells.coordinates is not None
        return [*"xyz", *map("coordinate {}".format, range(3, cells.coordinates.shape[1]))]
    if not cells.grid.is_placed:
        return [f"axis {axis}" for axis in range(len(cells.grid.shape))]
    return ["xyz"[axis] if axis < 3 else "t" for axis in cells.grid.xyz_order]


def spelled(sights: Sights, points: Floats) -> list[str]:
    """Such as "x 1.5, y 2, z 0", or for indices "[3, 4, 5]"."""
    if _is_in_indices(sights):
        return as_indices(points - _shift(sights))
    shown = sorted((name, i) for i, name in enumerate(names(sights)[: points.shape[1]]))
    return [", ".join(f"{name} {point[i]:.8g}" for name, i in shown) for point in points.tolist()]


def as_indices(positions: Array) -> list[str]:
    return [f"[{', '.join(map('{:.10g}'.format, position))}]" for position in positions.tolist()]


def _ticks(sights: Sights, outline: Floats, i: int, count: int) -> dict[str, object]:
    coordinate, shift = sights.frame.axes[i], _shift(sights)
    low, high = outline[:, coordinate].min() - shift, outline[:, coordinate].max() - shift
    with np.errstate(all="ignore"):
        is_tame = 1e-290 < high - low < 1e290
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=_is_in_indices(sights))
    ticks = np.asarray(locator.tick_values(low, high)) if is_tame else np.unique([low, high])
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    points = np.tile(outline[0], (len(ticks), 1))
    points[:, coordinate] = ticks + shift
    return {
        "title": {"text": names(sights)[coordinate]},
        "tickvals": sights.frame(points)[:, i].tolist(),
        "ticktext": [f"{tick:.10g}" for tick in ticks],
        **{"tickfont": {"size": 10}, "zeroline": False, "showbackground": False, "gridcolor": "#E3E7EB"},
    }


def _is_in_indices(sights: Sights) -> bool:
    return isinstance(sights.cells, Cubes) and not sights.cells.grid.is_placed


def _shift(sights: Sights) -> float:
    """Under T, the entry with the index 0 lies at the coordinate 1/2."""
    cells = sights.cells
    return 0.5 * (isinstance(cells, Cubes) and not cells.grid.is_placed and cells.grid.lattice.dual)
