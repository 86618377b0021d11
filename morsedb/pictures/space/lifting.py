"""A line or a mark on a surface is drawn half sunk in it. A copy a little off each side is seen whole."""

import numpy as np
from scipy.spatial import KDTree

from morsedb.core.types import Floats
from morsedb.pictures.body import Body


class Lift:
    def __init__(self, body: Body | None) -> None:
        """Without a body, or one with no triangles, all stays as it is."""
        self.copies = 2 if body is not None and len(body.triangles) else 1
        if body is not None and self.copies == 2:
            corners = body.points[body.triangles]
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            self._normals, self._blur = _unit(normals), body.blur
            self._tree = KDTree(corners.mean(axis=1))

    def __call__(self, points: Floats, height: float) -> Floats:
        """The second copies come after all the first."""
        if self.copies == 1 or not points.size:
            return points
        flat = points.reshape(-1, 3)
        near = self._tree.query(flat, min(len(self._normals), 4))[1]
        normals = self._normals[np.reshape(near, (len(flat), -1))]
        mean = _unit((normals * np.sign(normals @ normals[:, 0, :, None] + 1e-9)).sum(axis=1))
        steps = mean.reshape(points.shape) * (height + self._blur / 4)
        if steps.ndim == 3:  # both ends of a segment go to the same side
            steps[:, 1] *= np.where((steps[:, 0] * steps[:, 1]).sum(axis=1) < 0, -1, 1)[:, None]
        return np.concatenate((points + steps, points - steps))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300))
