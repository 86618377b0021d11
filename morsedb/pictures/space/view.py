"""The switches, the data and the scripts of a view, for `page` to hold."""

import json
from html import escape
from importlib.resources import files
from importlib.util import find_spec

import numpy as np

from morsedb.core.complexes.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.pictures.depth import camera
from morsedb.pictures.models.body import long_axes
from morsedb.pictures.models.model import Sights
from morsedb.pictures.page import Live
from morsedb.pictures.space import axes
from morsedb.pictures.space.layers import layers

_HTML = """<noscript><p>The 3D view needs scripts. The tables and pictures do not.</p></noscript>
<div id="live" hidden>
<p id="switches">{switches}</p>
<div id="stage">
<div id="view" tabindex="0" role="application" aria-label="3D view" aria-describedby="keys"></div>
<div id="tip" hidden></div>
</div>
<p id="readout" role="status"></p>
<p id="keys">Drag to turn, scroll or pinch to zoom, and point at a cell or tap it for its name.
With the keyboard in the view: the arrows turn, + and - zoom, 0 goes back, and N and P read the next and the
previous critical cell.</p>
<p>{remarks}</p>
</div>
<script type="application/json" id="scene">{scene}</script>"""


def has_view(sights: Sights) -> bool:
    """A mesh with coordinates, or a volume."""
    if isinstance(cells := sights.cells, Cubes):
        return cells.grid.lattice.axes == len(long_axes(cells.grid)) == 3
    return sights.is_placed and cells.dim <= 3 and len(sights.frame.axes) <= 3


def live(sights: Sights, view: tuple[float, float] | None) -> Live | None:
    if not has_view(sights):
        return None
    if find_spec("plotly") is None:
        progress.warn("The view that can be turned needs plotly: install the plot extra again.")
        return None
    from plotly.offline import get_plotlyjs

    every = list(layers(sights))
    found = [layer for layer in every if layer.traces]
    switches = [_switch(f'name="{layer.name}"', layer.name, layer.shown) for layer in found]
    if len(sights.body.triangles) and not sights.is_clear:
        switches.append(_switch('id="clear"', "see through", sights.cells.dim == 3))
    marks = sights.loops if every[-1].traces else np.zeros((0, 3))
    scene = {
        "layers": [{"name": layer.name, "traces": layer.traces} for layer in found],
        "layout": _layout(sights, view or sights.view(marks)),
        "unit": axes.UNIT,
    }
    html = _HTML.format(
        switches="\n".join(switches),
        remarks=escape(" ".join(layer.remark.strip() for layer in every if layer.remark)),
        scene=json.dumps(scene, separators=(",", ":")).replace("<", "\\u003c"),
    )
    scripts = [get_plotlyjs(), files(__package__).joinpath("view.js").read_text("utf-8")]
    return Live(html, scripts, [layer.table for layer in every if layer.table])


def _switch(attribute: str, name: str, is_on: bool) -> str:
    return f'<label><input type="checkbox" autocomplete="off" {attribute}{" checked" * is_on}> {name}</label>'


def _layout(sights: Sights, view: tuple[float, float]) -> dict[str, object]:
    _, up, towards = camera(*view).T
    distance = 0.5 + 1.05 * np.linalg.norm(sights.body.points, axis=1).max(initial=1)
    eye = {"eye": dict(zip("xyz", (distance * towards).tolist(), strict=True))}
    eye["up"] = dict(zip("xyz", up.tolist(), strict=True))
    return {
        "scene": {**axes.axes(sights), "dragmode": "orbit", "camera": eye},
        "margin": dict.fromkeys("lrtb", 0),
        "legend": {"x": 0, "y": 1, "bgcolor": "rgba(255,255,255,0.7)", "itemsizing": "constant"},
        "showlegend": True,
        "hoverlabel": {"bgcolor": "white"},
    }
