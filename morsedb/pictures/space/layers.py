"""What each switch of the view shows."""

from collections.abc import Iterator

import numpy as np

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.morse_smale.data import MorseSmaleData
from morsedb.algorithms.morse_smale.lines import segments
from morsedb.core import display
from morsedb.core.errors import LimitError
from morsedb.core.matching import gradient_of
from morsedb.core.values.on_grid import OnGrid
from morsedb.pictures import scene
from morsedb.pictures.arrows.paint import trail
from morsedb.pictures.models.body import MOST, Body
from morsedb.pictures.models.model import Sights
from morsedb.pictures.morse_smale.marks import can_mark
from morsedb.pictures.sheet import BLUE, GREY, ORANGE, RED
from morsedb.pictures.space import flow, points, surfaces, traces
from morsedb.pictures.space.lifting import Lift
from morsedb.pictures.space.traces import Layer

_ARROWS = 12_000
_WIRED = 30_000  # edges
_HEIGHT = 0.004  # of lines above a surface
_CROWDED = (2000, 50_000)  # critical cells, without values and with them, beyond which cycles take long
_ARCS = {"valley": BLUE, "connector": "#009E73", "ridge": RED}


def layers(sights: Sights) -> Iterator[Layer]:
    """A layer with no traces has a remark that says why, or is nothing to this complex."""
    lift = Lift(sights.body if sights.cells.dim == 2 else None)  # solids are seen through
    yield surfaces.shape(sights)
    slices = None
    if isinstance(sights.values, OnGrid):
        slices = surfaces.sliced(sights, sights.values)
        yield surfaces.of_slices(sights, sights.values, slices)
    if not sights.is_clear:
        yield _wires(sights)
    if (smale_data := sights.smale_data) is not None:
        yield from (
            points.of_values(sights, smale_data, lift),
            _arcs(sights, smale_data, lift),
            surfaces.regions(sights, smale_data, slices),
        )
    elif sights.matching is not None:
        yield from (points.of_matching(sights, lift), _paths(sights, lift))
    if sights.matching is not None:
        yield _arrows(sights)
    yield _cycles(sights, lift)


def _wires(sights: Sights) -> Layer:
    left_out = Layer("edges", [], remark="The edges are too many to draw.")
    if not sights.is_listed or sights.body.blur:
        return left_out
    cells, places = sights.cells, sights.points
    ids = scene.closure(cells, scene.surface(cells))
    vertices, edges = (ids[cells.hasse.dims(ids) == d] for d in (0, 1))
    if len(edges) > _WIRED:
        return left_out
    ends = places[scene.corners_of(cells, 1, edges)]
    found = [
        traces.lines(ends, GREY, 1.5),
        traces.dots(places[vertices], surfaces.cell_texts(sights, vertices), color=GREY, size=2.5),
        traces.dots(ends.mean(axis=1), surfaces.cell_texts(sights, edges), color=GREY, size=1.5),
    ]
    return Layer("edges", found, len(edges) <= _WIRED / 10 or not len(sights.body.triangles))


def _paths(sights: Sights, lift: Lift) -> Layer:
    assert sights.matching is not None
    if not sights.is_listed or not sights.cells.dim:
        return Layer("arcs", [])
    gradient = gradient_of(sights.matching)
    edges = np.concatenate((trail(sights.cells, gradient), gradient.critical_of(1)))
    if not 0 < len(edges) <= MOST:
        return Layer("arcs", [], remark="The arcs are too many to draw." * bool(len(edges)))
    ends = sights.points[scene.corners_of(sights.cells, 1, edges)]
    return Layer("arcs", [traces.lines(lift(ends, _HEIGHT), ORANGE, 5, "path from a critical edge")], False)


def _arcs(sights: Sights, smale_data: MorseSmaleData, lift: Lift) -> Layer:
    try:
        are_few = can_mark(smale_data) and (not smale_data.arcs or smale_data.geometry)
    except LimitError:
        are_few = False
    if not are_few:
        return Layer("arcs", [], remark="The arcs are too many to draw: simplify first.")
    found = []
    for d, both in enumerate(smale_data.geometry or (), 1):
        pieces = [own.items[segments(smale_data.values, own)[0][:, None] + (0, 1)] for own in both]
        ends = np.unique(np.concatenate(pieces), axis=0)  # arcs share long stretches
        if len(ends):
            places = sights.frame(smale_data.values.in_space(ends.reshape(-1, ends.shape[2]))).reshape(
                -1, 2, 3
            )
            kind = smale_data.arc_kind(d)
            found.append(
                traces.lines(lift(places, _HEIGHT), _ARCS[kind], 2 if kind == "connector" else 4, kind)
            )
    return Layer("arcs", found)


def _arrows(sights: Sights) -> Layer:
    assert sights.matching is not None
    gradient = gradient_of(sights.matching)
    ends = flow.arrows(sights.cells, gradient, sights.frame, _ARROWS)
    if not len(ends):
        return Layer("arrows", [])
    # Each head is a pyramid on a triangle, around the end of its shaft.
    along = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    unit, size = along / (lengths + 1e-300), np.minimum(lengths, np.median(lengths)) * 0.6
    u = np.cross(unit, np.eye(3)[np.abs(unit).argmin(axis=1)])
    u /= np.linalg.norm(u, axis=1, keepdims=True) + 1e-300
    base = [np.cos(turn) * u + np.sin(turn) * np.cross(unit, u) for turn in np.radians((0, 120, 240))]
    heads = ends[:, 1, None] + size[:, None] * np.stack(
        (0.6 * unit, *(0.35 * (own - unit) for own in base)), axis=1
    )
    triangles = (4 * np.arange(len(ends)))[:, None, None] + ((0, 1, 2), (0, 2, 3), (0, 3, 1))
    darts = Body(heads.reshape(-1, 3), triangles.reshape(-1, 3))
    is_all = 2 * len(ends) + sum(gradient.critical_vector) == len(sights.cells)
    remark = "Only the arrows near critical cells are drawn." * (not is_all)
    found = [traces.lines(ends, BLUE, 3), traces.faces(darts, BLUE)]
    return Layer("arrows", found, len(ends) <= 300 and sights.smale_data is None, remark)


def _cycles(sights: Sights, lift: Lift) -> Layer:
    counts = () if sights.matching is None else sights.matching.critical_vector[1:]
    if sum(counts) > _CROWDED[sights.smale_data is not None] and not sights.is_about_cycles:
        return Layer("cycles", [], remark="The cycles are many: draw the kind cycles for them.")
    try:
        drawn = sights.drawn
    except LimitError as error:
        return Layer("cycles", [], remark=f"The cycles are left out: {error}.")
    found = []
    for label, colour, cycles, body in drawn:
        if len(body.edges):
            found.append(traces.lines(lift(body.points[body.edges], 1.5 * _HEIGHT), colour, 7, label))
        else:
            found.append(traces.faces(body, colour, 0.5, label))
        if len(cycles) == 1:  # view.js writes its name there
            outermost = body.points[np.linalg.norm(body.points, axis=1).argmax()]
            found[-1]["meta"] = {"text": cycles[0].name, "point": outermost.tolist(), "colour": colour}
    rows = ((own.name, sights.facts(own), f"{len(own.chain):,}") for own in sights.cycles.each)
    table = display.table("Cycles", ("cycle", "size or bar", "cells"), rows) if drawn else ""
    is_rough = isinstance(sights.result, Homology) and sights.result.shortest is False
    remark = "The loops may not be the shortest." * is_rough
    return Layer("cycles", found, sights.smale_data is None or sights.is_about_cycles, remark, table)
