"""Choose where to look from: a side that shows the shape, the holes through it, and what is marked."""

from itertools import product

import numpy as np
from scipy import ndimage

from morsedb.core.types import Floats
from morsedb.pictures.depth import camera, normals_of
from morsedb.pictures.kinds import VIEW

# None is along an axis, where the faces of a machined part would be seen edge on.
_VIEWS = list(product((40.0, 20.0, 65.0, -20.0, -40.0, -65.0), map(float, range(-150, 180, 30))))
_PIXELS = 56
_SAMPLES = 30_000
_MARKS = 3000


def choose(triangles: Floats, marks: Floats) -> tuple[float, float]:
    """The elevation and the azimuth. `triangles` has three corners in space for each."""
    areas = np.linalg.norm(normals_of(triangles), axis=1)
    if not areas.sum() > 0:
        return VIEW
    rng = np.random.default_rng(0)
    weights = rng.dirichlet(np.ones(3), _SAMPLES)[..., None]
    dust = (triangles[rng.choice(len(areas), _SAMPLES, p=areas / areas.sum())] * weights).sum(axis=1)
    points = np.vstack((dust, marks[:: len(marks) // _MARKS + 1]))
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    points *= (_PIXELS / 2 - 2) / np.linalg.norm(points, axis=1).max()
    views = [(up, around + 10 * (around % 90 == 0)) for up, around in _VIEWS]
    cameras = np.array([camera(*view) for view in views])
    seen, area, holes = np.array([_look(points @ turn) for turn in cameras]).T
    # Most meshes stand along z or y, and are best known from above.
    upright = cameras[:, 1:, 1].max(axis=1) / 4 + np.array([0.15 * (up > 0) for up, _ in views])
    scores = seen + 0.6 * area / area.max() + 0.6 * holes / max(holes.max(), 1) + upright
    return views[int(scores.argmax())]


def _look(points: Floats) -> tuple[float, int, float]:
    """The share of the marks in sight, the pixels covered, and how wide open the holes are."""
    x, y = (points[:, :2] + _PIXELS / 2).astype(np.intp).T
    front, pixels = np.full(_PIXELS**2, -np.inf), x * _PIXELS + y
    np.maximum.at(front, pixels[:_SAMPLES], points[:_SAMPLES, 2])
    in_sight = points[_SAMPLES:, 2] >= front[pixels[_SAMPLES:]] - 2
    is_covered = np.isfinite(front).reshape(_PIXELS, _PIXELS)
    gaps = np.bincount(ndimage.label(~is_covered)[0].ravel())[2:]  # the first is all around
    return in_sight.sum() / max(len(in_sight), 1), int(is_covered.sum()), (gaps[gaps > 1] ** 0.25).sum()
