"""The switches, the data and the scripts of a view, for `page` to hold."""

import json
from html import escape
from importlib.resources import files
from importlib.util import find_spec

import numpy as np

from morsedb.core.runtime import progress
from morsedb.pictures.depth import camera
from morsedb.pictures.models.model import Model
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


def live(model: Model, view: tuple[float, float] | None) -> Live | None:
    if not model.can_turn:
        return None
    if find_spec("plotly") is None:
        progress.warn("The view that can be turned needs plotly: install the plot extra again.")
        return None
    from plotly.offline import get_plotlyjs

    all_layers = list(layers(model))
    filled = [layer for layer in all_layers if layer.traces]
    switches = [_switch(f'name="{layer.name}"', layer.name, layer.shown) for layer in filled]
    if len(model.body.triangles) and not model.is_transparent:
        switches.append(_switch('id="clear"', "see through", model.cells.dim == 3))
    marks = model.loops if all_layers[-1].traces else np.zeros((0, 3))
    scene = {
        "layers": [{"name": layer.name, "traces": layer.traces} for layer in filled],
        "layout": _layout(model, view or model.view(marks)),
        "unit": axes.UNIT,
    }
    html = _HTML.format(
        switches="\n".join(switches),
        remarks=escape(" ".join(layer.remark.strip() for layer in all_layers if layer.remark)),
        scene=json.dumps(scene, separators=(",", ":")).replace("<", "\\u003c"),
    )
    scripts = [get_plotlyjs(), files(__package__).joinpath("view.js").read_text("utf-8")]
    return Live(html, scripts, [layer.table for layer in all_layers if layer.table])


def _switch(attribute: str, name: str, is_on: bool) -> str:
    return f'<label><input type="checkbox" autocomplete="off" {attribute}{" checked" * is_on}> {name}</label>'


def _layout(model: Model, view: tuple[float, float]) -> dict[str, object]:
    _, up, towards = camera(*view).T
    distance = 0.5 + 1.05 * np.linalg.norm(model.body.points, axis=1).max(initial=1)
    eye = {"eye": dict(zip("xyz", (distance * towards).tolist(), strict=True))}
    eye["up"] = dict(zip("xyz", up.tolist(), strict=True))
    return {
        "scene": {**axes.axes(model), "dragmode": "orbit", "camera": eye},
        "margin": dict.fromkeys("lrtb", 0),
        "legend": {"x": 0, "y": 1, "bgcolor": "rgba(255,255,255,0.7)", "itemsizing": "constant"},
        "showlegend": True,
        "hoverlabel": {"bgcolor": "white"},
    }
