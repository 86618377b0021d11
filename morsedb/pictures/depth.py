"""Look at a mesh in space: what hides what. The third coordinate grows towards the viewer."""

import heapq

import numpy as np

from morsedb.core.hasse import adjacency
from morsedb.core.types import Array, Floats, Mask

_TOUCHING = 1e-4  # inches
_ORDERED = 3000  # triangles; more are only sorted by depth
# Where each triangle is probed: its middle, and near its corners and the middles of its sides.
_PROBES = np.vstack((np.full(3, 1 / 3), 0.02 + 0.94 * np.eye(3), 0.49 - 0.47 * np.eye(3)))


def camera(elevation: float, azimuth: float) -> Floats:
    """A matrix whose columns point right, up, and towards the viewer. The angles are in degrees."""
    up, around = np.radians((elevation, azimuth))
    towards = np.array((np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)))
    right = np.array((-np.sin(around), np.cos(around), 0))
    return np.column_stack((right, np.cross(towards, right), towards))


def normals_of(faces: Floats) -> Floats:
    """The normal of each face. A triangle's normal is twice as long as its area."""
    return np.asarray(np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]))


def facing(faces: Floats, light: tuple[float, float, float]) -> Floats:
    """The light on each face: from 0 if it grazes the face, to 1 if it meets either side squarely."""
    normals = normals_of(faces)
    return np.asarray(np.abs(normals @ light) / (np.linalg.norm(normals, axis=1) + 1e-300))


def shaded(faces: Floats, colours: Floats) -> tuple[Floats, Floats]:
    """The faces and their colours, lit, in an order to paint in. Far faces are dimmer."""
    depth = faces[..., 2].mean(axis=1)
    distance = (depth.max() - depth) / (np.ptp(faces) or 1)
    brightness = 0.68 + 0.34 * facing(faces, (-0.4, 0.5, 0.768)) - 0.1 * distance
    is_exact = faces.shape[1] == 3 and len(faces) <= _ORDERED
    order = back_to_front(faces) if is_exact else np.argsort(depth)
    return faces[order], np.minimum(colours * brightness[:, None], 1)[order]


def cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def visible(points: Floats, triangles: Floats) -> Mask:
    seen = np.ones(len(points), bool)
    if points.shape[1] == 3 and len(points):
        point, _, ahead = _overlaps(points, triangles)
        seen[point[ahead > 0]] = False
    return seen


def back_to_front(triangles: Floats) -> list[int]:
    """An order to paint in. Sorting by depth alone would put a sliver over the large face that hides it."""
    n, depth = len(triangles), triangles[..., 2].mean(axis=1)
    probe, other, ahead = _overlaps((_PROBES @ triangles).reshape(-1, 3), triangles)
    pairs = np.stack((probe // len(_PROBES), other))
    behind, front = np.where(ahead > 0, pairs, pairs[::-1])
    covers = adjacency(behind, front, n)
    waiting = np.bincount(covers.indices, minlength=n)
    # Triangles can hide one another in a circle. The one that waits for fewest then goes first.
    heap = sorted(zip(waiting.tolist(), depth.tolist(), range(n), strict=True))
    order: dict[int, None] = {}
    while heap:
        if (i := heapq.heappop(heap)[2]) not in order:
            order[i] = None
            for j in covers.indices[covers.indptr[i] : covers.indptr[i + 1]].tolist():
                waiting[j] -= 1
                heapq.heappush(heap, (int(waiting[j]), float(depth[j]), j))
    return list(order)


def _overlaps(points: Floats, triangles: Floats) -> tuple[Array, Array, Floats]:
    """Each point with each triangle on its line of sight, and how far ahead of it the triangle is."""
    area = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    left, right = triangles[..., 0].min(axis=1), triangles[..., 0].max(axis=1)
    parts = []
    for strip in np.array_split(np.argsort(points[:, 0]), -(-len(points) // 32)):
        x = points[strip, 0]
        near = np.flatnonzero((left <= x[-1]) & (right >= x[0]) & (np.abs(area) > 1e-12))
        a, b, c = (triangles[near, i] - points[strip, None] for i in range(3))
        weights = np.stack((cross(b, c), cross(c, a), cross(a, b))) / area[near]
        ahead = weights[0] * a[..., 2] + weights[1] * b[..., 2] + weights[2] * c[..., 2]
        i, j = np.nonzero((weights >= -1e-9).all(axis=0) & (np.abs(ahead) > _TOUCHING))
        parts.append((strip[i], near[j], ahead[i, j]))
    point, triangle, distance = map(np.concatenate, zip(*parts, strict=True))
    return point, triangle, distance
