"""Points, lines and faces as plotly.js takes them. It reads tags in text, so all text is escaped here."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.display import printable
from morsedb.core.types import Array, Floats
from morsedb.pictures.models.body import Body

PlotlyTrace = dict[str, Any]
_LIGHT = {"ambient": 0.55, "diffuse": 0.55, "specular": 0.05, "fresnel": 0, "facenormalsepsilon": 0}


class Layer(NamedTuple):
    """What one switch shows. `table` is HTML."""

    name: str
    traces: list[PlotlyTrace]
    shown: bool = True
    remark: str = ""
    table: str = ""


def dots(points: Floats, texts: Iterable[str], name: str | None = None, **marker: object) -> PlotlyTrace:
    trace = {"type": "scatter3d", "mode": "markers", "marker": marker}
    return trace | _common(points, name) | hover_texts(texts)


def lines(segments: Floats, colour: str, width: float, name: str | None = None) -> PlotlyTrace:
    points = np.concatenate((segments, np.full((len(segments), 1, 3), np.nan)), axis=1).reshape(-1, 3)
    trace = {"type": "scatter3d", "mode": "lines", "line": {"color": colour, "width": width}}
    return trace | _common(points, name)


def faces(body: Body, colour: str, opacity: float = 1, name: str | None = None) -> PlotlyTrace:
    used, corners = np.unique(body.triangles, return_inverse=True)
    return {
        "type": "mesh3d",
        **_common(body.points[used], name),
        **{key: packed(column, "u4") for key, column in zip("ijk", corners.T, strict=True)},
        **{"color": colour, "opacity": opacity, "flatshading": True, "lighting": _LIGHT},
        "lightposition": {"x": -1000, "y": 2000, "z": 1000},
    }


def painted(shades: Array, colours: Sequence[str], top: float = 1) -> PlotlyTrace:
    """A shade from 0 to `top` for each triangle. This also makes the pointer pick triangles, not points."""
    return {
        "intensity": packed(shades, "f4"),
        "intensitymode": "cell",
        "colorscale": [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)],
        **{"cmin": 0, "cmax": top, "showscale": False},
    }


def colour_bar(title: str, ticks: dict[float, str]) -> PlotlyTrace:
    """The colour bar of a trace that is `painted`. `ticks` has the text at some of its shades."""
    bar = {
        "title": {"text": escape(printable(title, 40), quote=False), "side": "right"},
        **{"tickvals": list(ticks), "ticktext": list(ticks.values()), "tickfont": {"size": 10}},
        **{"len": 0.5, "thickness": 12, "x": 1, "xanchor": "right", "y": 0, "yanchor": "bottom"},
    }
    return {"showscale": True, "colorbar": bar}


def hover_texts(texts: Iterable[str]) -> PlotlyTrace:
    return {"hoverinfo": "text", "text": [escape(printable(text, 160), quote=False) for text in texts]}


def packed(numbers: Array, kind: str) -> dict[str, str]:
    return {"dtype": kind, "bdata": b64encode(numbers.astype("<" + kind).tobytes()).decode()}


def _common(points: Floats, name: str | None) -> PlotlyTrace:
    """What all traces have. A named trace is in the legend, and says its name when it is pointed at."""
    trace: PlotlyTrace = {key: packed(column, "f4") for key, column in zip("xyz", points.T, strict=True)}
    if name is None:
        return trace | {"showlegend": False, "hoverinfo": "skip"}
    name = escape(name, quote=False)
    return trace | {"showlegend": True, "name": name, "hoverinfo": "text", "text": name}
