"""What each switch of the view shows."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.morse_smale.data import MorseSmaleData
from morsedb.algorithms.morse_smale.lines import segments
from morsedb.core import display
from morsedb.core.errors import LimitError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import gradient_of
from morsedb.core.types import Floats
from morsedb.pictures import scene
from morsedb.pictures.arrows.paint import trail
from morsedb.pictures.models.body import MOST, Body
from morsedb.pictures.models.grid import VoxelModel
from morsedb.pictures.models.model import Model
from morsedb.pictures.morse_smale.marks import can_mark
from morsedb.pictures.sheet import BLUE, GREY, ORANGE, RED
from morsedb.pictures.space import points, surfaces, traces
from morsedb.pictures.space.lifting import Lift
from morsedb.pictures.space.traces import Layer

_ARROWS = 12_000
_WIRED = 30_000  # edges
_HEIGHT = 0.004  # of lines above a surface
_CROWDED = (2000, 50_000)  # critical cells, without values and with them, beyond which cycles take long
_ARCS = {"valley": BLUE, "connector": "#009E73", "ridge": RED}


def layers(model: Model) -> Iterator[Layer]:
    """All layers. A layer with no traces has a remark that says why, or does not apply to this complex."""
    lift = Lift(model.body if model.cells.dim == 2 else None)  # solids are seen through
    if isinstance(model, VoxelModel):
        slices, value = surfaces.sliced(model), model.values.scale.values(model.shown_grade)
        yield from (surfaces.shape(model, value), surfaces.of_slices(model, slices))
    else:
        slices = None
        yield from (surfaces.shape(model, None), _wires(model))
    if (data := model.morse_smale_data) is not None:
        yield points.of_values(model, data, lift)
        yield _arcs(model, data, lift)
        yield surfaces.regions(model, data, slices)
    elif model.matching is not None:
        yield from (points.of_matching(model, lift), _paths(model, lift))
    if model.matching is not None:
        yield _arrows(model)
    yield _cycles(model, lift)


def _wires(model: Model) -> Layer:
    left_out = Layer("edges", [], remark="The edges are too many to draw.")
    if not model.is_listed or model.body.blur:
        return left_out
    cells = model.cells
    ids = scene.closure(cells, scene.surface(cells))
    vertices, edges = (ids[cells.hasse.dims(ids) == d] for d in (0, 1))
    if len(edges) > _WIRED:
        return left_out
    ends = model.points[model.geometry.corners(1, edges)]
    drawn = [
        traces.lines(ends, GREY, 1.5),
        traces.dots(model.points[vertices], surfaces.cell_texts(model, vertices), color=GREY, size=2.5),
        traces.dots(ends.mean(axis=1), surfaces.cell_texts(model, edges), color=GREY, size=1.5),
    ]
    return Layer("edges", drawn, len(edges) <= _WIRED / 10 or not len(model.body.triangles))


def _paths(model: Model, lift: Lift) -> Layer:
    assert model.matching is not None
    if not model.is_listed or not model.cells.dim:
        return Layer("arcs", [])
    gradient = gradient_of(model.matching)
    edges = np.concatenate((trail(model.cells, gradient), gradient.critical_of(1)))
    if not 0 < len(edges) <= MOST:
        return Layer("arcs", [], remark="The arcs are too many to draw." * bool(len(edges)))
    ends = model.points[model.geometry.corners(1, edges)]
    return Layer("arcs", [traces.lines(lift(ends, _HEIGHT), ORANGE, 5, "path from a critical edge")], False)


def _arcs(model: Model, data: MorseSmaleData, lift: Lift) -> Layer:
    try:
        are_few = can_mark(data) and (not data.arcs or data.geometry)
    except LimitError:
        are_few = False
    if not are_few:
        return Layer("arcs", [], remark="The arcs are too many to draw: simplify first.")
    drawn = []
    for d, both in enumerate(data.geometry or (), 1):
        pieces = [lines.items[segments(data.values, lines)[0][:, None] + (0, 1)] for lines in both]
        ends = np.unique(np.concatenate(pieces), axis=0)  # arcs share long stretches
        if len(ends):
            ends = model.frame(data.values.in_space(ends.reshape(-1, ends.shape[2]))).reshape(-1, 2, 3)
            kind = data.arc_kind(d)
            width = 2 if kind == "connector" else 4
            drawn.append(traces.lines(lift(ends, _HEIGHT), _ARCS[kind], width, kind))
    return Layer("arcs", drawn)


def _arrow_ends(model: Model, gradient: Gradient) -> Floats:
    """The middles of the facet and the cofacet of all pairs, or of the pairs nearest to critical cells."""
    centres = np.concatenate([gradient.critical_ids(d) for d in range(model.cells.dim + 1)])
    centres = centres[:: len(centres) // 100 + 1]
    facets, cofacets = model.pairs(gradient, centres, _ARROWS)
    tails = model.middles(facets)
    if len(facets) > _ARROWS:
        distances = KDTree(model.frame(model.middles(centres))).query(model.frame(tails))[0]
        chosen = np.argsort(distances, kind="stable")[:_ARROWS]
        tails, cofacets = tails[chosen], cofacets[chosen]
    heads = model.middles(cofacets)
    return np.stack((model.frame(tails + model.geometry.leaps(heads - tails)), model.frame(heads)), axis=1)


def _arrows(model: Model) -> Layer:
    assert model.matching is not None
    gradient = gradient_of(model.matching)
    ends = _arrow_ends(model, model.in_own_ids(gradient))
    if not len(ends):
        return Layer("arrows", [])
    # Each head is a pyramid on a triangle, around the end of its shaft.
    along = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    unit, size = along / (lengths + 1e-300), np.minimum(lengths, np.median(lengths)) * 0.6
    u = np.cross(unit, np.eye(3)[np.abs(unit).argmin(axis=1)])
    u /= np.linalg.norm(u, axis=1, keepdims=True) + 1e-300
    base = [np.cos(turn) * u + np.sin(turn) * np.cross(unit, u) for turn in np.radians((0, 120, 240))]
    pyramids = np.stack((0.6 * unit, *(0.35 * (spoke - unit) for spoke in base)), axis=1)
    heads = ends[:, 1, None] + size[:, None] * pyramids
    triangles = (4 * np.arange(len(ends)))[:, None, None] + ((0, 1, 2), (0, 2, 3), (0, 3, 1))
    darts = Body(heads.reshape(-1, 3), triangles.reshape(-1, 3))
    is_all = 2 * len(ends) + sum(gradient.critical_vector) == len(model.cells)
    remark = "Only the arrows near critical cells are drawn." * (not is_all)
    drawn = [traces.lines(ends, BLUE, 3), traces.faces(darts, BLUE)]
    return Layer("arrows", drawn, len(ends) <= 300 and model.morse_smale_data is None, remark)


def _cycles(model: Model, lift: Lift) -> Layer:
    counts = () if model.matching is None else model.matching.critical_vector[1:]
    if sum(counts) > _CROWDED[model.morse_smale_data is not None] and not model.is_about_cycles:
        return Layer("cycles", [], remark="The cycles are many: draw the kind cycles for them.")
    try:
        groups = model.groups
    except LimitError as error:
        return Layer("cycles", [], remark=f"The cycles are left out: {error}.")
    drawn = []
    for label, colour, cycles, body in groups:
        if len(body.edges):
            drawn.append(traces.lines(lift(body.points[body.edges], 1.5 * _HEIGHT), colour, 7, label))
        else:
            drawn.append(traces.faces(body, colour, 0.5, label))
        if len(cycles) == 1:  # view.js writes its name there
            outermost = body.points[np.linalg.norm(body.points, axis=1).argmax()]
            drawn[-1]["meta"] = {"text": cycles[0].name, "point": outermost.tolist(), "colour": colour}
    rows = ((cycle.name, model.facts(cycle), f"{len(cycle.chain):,}") for cycle in model.cycles.each)
    table = display.table("Cycles", ("cycle", "size or bar", "cells"), rows) if groups else ""
    is_rough = isinstance(model.result, Homology) and model.result.shortest is False
    remark = "The loops may not be the shortest." * is_rough
    return Layer("cycles", drawn, model.morse_smale_data is None or model.is_about_cycles, remark, table)
