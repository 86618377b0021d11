"""A line or a mark on a surface is drawn half sunk in it. A copy a little off each side is seen whole."""

import numpy as np
from scipy.spatial import KDTree

from morsedb.core.types import Array, Floats
from morsedb.pictures.depth import normals_of
from morsedb.pictures.models.body import Body

_BLOCK = 20_000


class Lift:
    def __init__(self, body: Body | None) -> None:
        """Without a body, or without triangles in it, no point is moved."""
        self.copies = 2 if body is not None and len(body.triangles) else 1
        if body is not None and self.copies == 2:
            self._corners = corners = body.points[body.triangles]
            self._normals = _unit(normals_of(corners))
            self._tree, self._blur = KDTree(middles := corners.mean(axis=1)), body.blur
            self._reach = 1.01 * np.linalg.norm(corners - middles[:, None], axis=2).max() + 2 * body.blur

    def __call__(self, points: Floats, height: float) -> Floats:
        """The lifted points. The second copies come after all the first."""
        if self.copies == 1 or not points.size:
            return points
        flat = points.reshape(-1, 3)
        distances, near = self._nearest(flat, 4)
        normals = self._normals[near]
        up = _unit((normals * np.sign(normals @ normals[:, 0, :, None] + 1e-9)).sum(axis=1))
        up = (up * (distances[:, :1] <= self._reach)).reshape(points.shape)
        if up.ndim == 3:  # both ends of a segment go to the same side
            up[:, 1] *= np.where((up[:, 0] * up[:, 1]).sum(axis=1) < 0, -1, 1)[:, None]
        steps = np.concatenate((up, -up)).reshape(-1, 3) * (height + self._blur / 4)
        starts, cuts = np.tile(flat, (2, 1)), range(_BLOCK, len(steps), _BLOCK)
        shares = np.concatenate(list(map(self._free_share, np.split(starts, cuts), np.split(steps, cuts))))
        return np.asarray(starts + steps * shares[:, None]).reshape(-1, *points.shape[1:])

    def _free_share(self, starts: Floats, steps: Floats) -> Floats:
        """The share of each step that keeps well short of the next wall, so that nothing shows through it."""
        corners = self._corners[np.hstack([self._nearest(starts + n * steps, 6)[1] for n in (0, 2)])]
        a, b, c = (corners[:, :, i] - starts[:, None] for i in range(3))
        sides = (b, c), (c, a), (a, b)
        weights = np.stack([(np.cross(u, v) * steps[:, None]).sum(axis=2) for u, v in sides])
        total = weights.sum(axis=0)
        is_met = (total != 0) & (weights * np.sign(total) >= -1e-6 * np.abs(total)).all(axis=0)
        ahead = (np.cross(a, b) * c).sum(axis=2) / np.where(is_met, total, np.inf)
        is_behind = ahead * np.linalg.norm(steps, axis=1, keepdims=True) <= 1e-6 + self._blur / 4
        return np.asarray(np.where(is_behind, 1, ahead / 4).min(axis=1, initial=1))

    def _nearest(self, points: Floats, count: int) -> tuple[Floats, Array]:
        distances, near = self._tree.query(points, list(range(1, min(len(self._normals), count) + 1)))
        return np.asarray(distances), np.asarray(near)


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300))
