"""The gradient as arrows: which views of a mesh, or of a 2-complex laid flat, go on the sheet."""

from dataclasses import replace

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.types import Array, Floats
from morsedb.pictures import scene as scenes
from morsedb.pictures import viewpoint
from morsedb.pictures.arrows.net import unfold
from morsedb.pictures.arrows.paint import Panel, paint
from morsedb.pictures.depth import camera
from morsedb.pictures.kinds import VIEW
from morsedb.pictures.sheet import Sheet, names, seen_from

# In maximal cells.
_MAX_ARROWS = 1200
_MAX_OVERVIEW = 200_000
_MAX_NET = 200
_MAX_BRANCHED = 24  # where most edges lie in more than two triangles, a net is mostly cuts
_NEAR = 70
_COARSE = 40


def can_draw(complex: Cells) -> bool:
    if complex.dim == 3:
        return scenes.positions(complex) is not None and len(scenes.surface(complex).triangles) > 0
    return complex.dim <= 2 and not (isinstance(complex, Cubes) and scenes.positions(complex) is None)


def is_coarse(complex: Cells) -> bool:
    """A surface in space with so few triangles that its net is the clearer picture."""
    points = None if isinstance(complex, Cubes) else scenes.positions(complex)
    return complex.dim == 2 and complex.f_vector[2] <= _COARSE and points is not None and points.shape[1] == 3


def gradient(
    complex: Cells,
    matching: Gradient | None,
    centre: int | None,
    caption: str,
    *,
    flat: bool,
    view: tuple[float, float] | None,
) -> Sheet:
    """`flat` ignores the coordinates. With a `centre`, or too many cells, a neighbourhood is drawn."""
    if not can_draw(complex):
        raise InputError(
            f"this complex of dimension {complex.dim} is neither a 2-complex nor a solid mesh, "
            "so it has no picture with arrows: draw the kind hasse or morse"
        )
    if flat and isinstance(complex, Cubes):
        raise InputError("a net is made of triangles: draw cubes as the kind gradient")
    part = scenes.surface(complex)
    points = None if flat else scenes.positions(complex)
    if complex.dim == 3:
        caption += " Only the boundary of the solid is drawn."
    branched = _is_branched(complex, part, points is not None)
    budget = _MAX_ARROWS if points is not None else _MAX_BRANCHED if branched else _MAX_NET
    if centre is None and len(part) > budget:
        centre = _default_centre(complex, matching, part)
    if view is None and points is not None and points.shape[1] == 3:
        view = _chosen(complex, matching, part, points, centre)
    if centre is None:
        panels, remark = _whole(complex, part, points, view or VIEW)
    else:
        close = scenes.near(complex, part, centre, _MAX_BRANCHED if branched else _NEAR)
        panels, remark = _neighbourhood(complex, part, close, centre, points, view or VIEW)
    if complex.dim == 3 and matching is not None and points is not None:
        buried = _middles(complex, np.setdiff1d(matching.critical, scenes.closure(complex, part)), points)
        whole = panels if centre is None else panels[:-1]
        panels[: len(whole)] = [replace(panel, buried=buried) for panel in whole]
    if view is not None and panels[0].camera is not None and (centre is None or len(panels) > 1):
        remark += seen_from(view)
    return paint(complex, matching, panels, caption + remark + cut_open(panels[-1].scene))


def fits_net(complex: Cells) -> bool:
    part = scenes.surface(complex)
    return complex.dim <= 2 and len(part) <= (
        _MAX_BRANCHED if _is_branched(complex, part, False) else _MAX_NET
    )


def cut_open(scene: scenes.Scene) -> str:
    is_cut = len(np.unique(scene.cells[0])) < len(scene.points)
    return " Cut open: vertices with the same label are one vertex." * is_cut


def _is_branched(complex: Cells, part: scenes.Part, is_placed: bool) -> bool:
    cofacets = np.diff(complex.hasse.up_ptr)[scenes.sides(complex, part.triangles)]
    # A graph with this many edges for its vertices would be a hairball too.
    is_dense = len(part.edges) > 2 * len(np.unique(scenes.rows(complex, 1, part.edges)))
    return bool(complex.dim == 2 and 2 * (cofacets > 2).sum() > cofacets.size) or (is_dense and not is_placed)


def _chosen(
    complex: Cells, matching: Gradient | None, part: scenes.Part, points: Floats, centre: int | None
) -> tuple[float, float]:
    """The circled cell weighs as much as the critical ones together."""
    marked = (
        np.zeros(0, int)
        if matching is None
        else np.intersect1d(matching.critical, scenes.closure(complex, part))
    )
    if centre is not None:
        marked = np.append(marked, np.full(len(marked) + 1, centre))
    faces = scenes.going_round(scenes.corners_of(complex, 2, part.triangles))
    return viewpoint.choose(points[scenes.in_triangles(faces)], _middles(complex, marked, points))


def _whole(
    complex: Cells, part: scenes.Part, points: Floats | None, view: tuple[float, float]
) -> tuple[list[Panel], str]:
    if points is None:
        return [Panel(unfold(complex, part), labels=True)], ""
    whole = Panel(scenes.placed(complex, part, points), labels=len(part) <= _NEAR)
    if points.shape[1] == 2:
        return [whole], ""
    cameras = camera(*view), camera(-view[0], view[1] + 180)
    return [replace(whole, camera=each) for each in cameras], " Seen from opposite sides."


def _neighbourhood(
    complex: Cells,
    part: scenes.Part,
    close: scenes.Part,
    centre: int,
    points: Floats | None,
    view: tuple[float, float],
) -> tuple[list[Panel], str]:
    name = names(complex, [centre])[0]
    if centre not in scenes.closure(complex, close):
        raise InputError(f"{name} lies inside the solid, where no arrows are drawn: draw the kind hasse")
    plane = points if points is not None and points.shape[1] == 2 else None
    is_net = points is None or (plane is None and not isinstance(complex, Cubes))
    eye = camera(*view) if plane is None else None
    scene = unfold(complex, close) if points is None or is_net else scenes.placed(complex, close, points)
    detail = Panel(scene, labels=True, camera=None if is_net or eye is None else _from_outside(scene))
    if points is None or len(part) > _MAX_OVERVIEW:
        return [detail], f" Shown: the neighbourhood of {name}."
    overview = Panel(scenes.placed(complex, part, points), arrows=False, camera=eye, ring=centre)
    return [overview, detail], f" Right: the circled place, around {name}{', laid flat' * is_net}."


def _from_outside(scene: scenes.Scene) -> Floats:
    """A slanted view of a place on a solid of cubes, whose middle is at 0."""
    x, y, z = np.where(scene.points.mean(axis=0) < 0, -1, 1)
    return camera(32 * z, float(np.degrees(np.arctan2(1.4 * y, x))))


def _middles(complex: Cells, cells: Array, points: Floats) -> Floats:
    dims = complex.hasse.dims(cells)
    return np.vstack([points[scenes.corners_of(complex, d, cells[dims == d])].mean(axis=1) for d in range(4)])


def _default_centre(complex: Cells, matching: Gradient | None, part: scenes.Part) -> int:
    """A critical cell of the highest dimension in sight, or else the first vertex."""
    cells = scenes.closure(complex, part)
    critical = cells[:0] if matching is None else cells[matching.partner[cells] < 0]
    return int(critical[-1] if len(critical) else cells[0])
