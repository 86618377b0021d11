"""Cut a 2-complex open and lay it flat, so that no two triangles overlap.

Triangles are glued along a spanning forest into discs, and each disc is zipped up wherever its rim
runs along an edge and straight back. A torus becomes a polygon with its sides identified. Tutte's
embedding lays a disc out, and its triangles then relax towards equilateral ones. The loops here run
over what one picture shows, a few hundred cells.
"""

import heapq
from collections import Counter, defaultdict
from itertools import count

import networkx as nx
import numpy as np
from scipy.optimize import minimize

from morsedb.core.complexes.cells import Cells
from morsedb.core.types import Array, Floats
from morsedb.pictures.depth import cross
from morsedb.pictures.scene import Patch, Scene, assemble

_SIDES = np.array([(1, 2), (0, 2), (0, 1)])
_GAP = 0.8  # between pieces, in edge lengths
_POLYGON = 9  # a rim this short stays a convex polygon, as in the textbooks


def can_unfold(complex: Cells) -> bool:
    return complex.geometry.face_shape == "triangle"


def unfold(complex: Cells, patch: Patch) -> Scene:
    faces = complex.geometry.corners(2, patch.faces)
    vertices: list[int] = []
    pieces: list[Floats] = []
    triangles = np.zeros_like(faces)
    for members, corners, rim, originals in _discs(faces.tolist()):
        used = np.unique(corners)
        corners = np.searchsorted(used, corners)
        pieces.append(_flatten(corners, np.searchsorted(used, rim)))
        named = np.array(originals)[used]
        by_vertex = named[corners].argsort(axis=1)
        triangles[members] = len(vertices) + np.take_along_axis(corners, by_vertex, axis=1)
        vertices += named.tolist()
    loose = complex.geometry.corners(1, patch.edges)
    graph = nx.Graph(loose.tolist())
    graph.add_nodes_from(patch.vertices.tolist())
    point_of: dict[int, int] = {}
    for component in map(sorted, nx.connected_components(graph)):
        point_of.update(zip(component, count(len(vertices))))
        pieces.append(_spread(graph.subgraph(component), component))
        vertices += component
    edges = np.array([point_of[v] for v in loose.ravel().tolist()], int).reshape(-1, 2)
    return assemble(complex, patch, _pack(pieces), np.array(vertices), edges, triangles)


def _discs(faces: list[list[int]]) -> list[tuple[list[int], Array, list[int], list[int]]]:
    """Each disc as (its faces, their corners anticlockwise, its rim, the vertex that each point copies)."""
    around = defaultdict(list)
    for i, face in enumerate(faces):
        for a, b in _SIDES:
            around[frozenset((face[a], face[b]))].append(i)
    left = dict.fromkeys(range(len(faces)))
    discs = []
    while left:
        members = [next(iter(left))]
        del left[members[0]]
        originals, corners, after = list(faces[members[0]]), [(0, 1, 2)], {0: 1, 1: 2, 2: 0}
        # Edges of more than two triangles come last, so that cuts fall on them.
        front: list[tuple[bool, int, int, int]] = []
        tick = count()
        fresh = list(after.items())
        while fresh or front:
            for a, b in fresh:
                branching = len(around[frozenset((originals[a], originals[b]))]) > 2
                heapq.heappush(front, (branching, next(tick), a, b))
            _, _, a, b = heapq.heappop(front)
            edge, fresh = frozenset((originals[a], originals[b])), []
            if (i := next((i for i in around[edge] if i in left), -1)) >= 0:
                del left[i]
                c = len(originals)
                originals += set(faces[i]) - edge
                members.append(i)
                corners.append((a, c, b))
                fresh = [(a, c), (c, b)]
                after.update(fresh)
        rim = [0]
        while after[rim[-1]]:
            rim.append(after[rim[-1]])
        discs.append((members, *_zip(np.array(corners), rim, originals), originals))
    return discs


def _zip(corners: Array, rim: list[int], originals: list[int]) -> tuple[Array, list[int]]:
    uses = Counter(map(frozenset, np.array(originals)[corners][:, _SIDES].reshape(-1, 2).tolist()))
    # A sphere would zip up altogether, and needs a rim long enough to lie flat.
    sphere = set(uses.values()) == {2} and len(set(originals)) - len(uses) + len(corners) == 2
    least = max(6, 2.5 * len(corners) ** 0.5) if sphere else 3

    def neighbours(point: int) -> set[int]:
        return set(corners[(corners == point).any(axis=1)].ravel().tolist())

    while len(rim) - 2 >= least:
        for i in np.argsort(rim).tolist():
            before, tip, behind = rim[i - 1], rim[i], rim[(i + 1) % len(rim)]
            if (
                originals[before] == originals[behind]
                and uses[frozenset((originals[before], originals[tip]))] == 2
                and neighbours(before) & neighbours(behind) == {tip}
            ):
                corners[corners == max(before, behind)] = min(before, behind)
                rim = [point for point in rim if point not in (tip, max(before, behind))]
                break
        else:
            break
    return corners, rim


def _flatten(corners: Array, rim: Array) -> Floats:
    n = corners.max() + 1
    system = np.zeros((n, n))
    system[corners, np.roll(corners, 1, axis=1)] = -1
    system = np.minimum(system, system.T)
    system -= np.diag(system.sum(axis=1))
    system[rim] = np.eye(n)[rim]
    angles = 2 * np.pi * np.arange(len(rim)) / len(rim)
    circle = np.zeros((n, 2))
    circle[rim] = np.column_stack((np.cos(angles), np.sin(angles))) * (0.14 * len(corners)) ** 0.5
    points = np.linalg.solve(system, circle).astype(np.float64)
    # Loosen the rim's tie to the circle for as long as the disc does not overlap itself.
    for tie in (1000, 30) if len(rim) <= _POLYGON else (1000, 30, 10, 3, 1, 0.3, 0):
        args = (corners, rim, circle[rim], tie)
        relaxed = minimize(_distortion, points.ravel(), args, "L-BFGS-B", jac=True, options={"maxiter": 200})
        if not _is_embedded(relaxed.x.reshape(-1, 2), corners, rim):
            break
        points = relaxed.x.reshape(-1, 2)
    return _lying_flat(points)


def _distortion(flat: Floats, corners: Array, rim: Array, circle: Floats, tie: float) -> tuple[float, Floats]:
    """The symmetric Dirichlet energy against unit equilateral triangles, and its gradient."""
    points = flat.reshape(-1, 2)
    p = points[corners]
    following, previous = np.roll(p, -1, axis=1), np.roll(p, 1, axis=1)
    stretch = ((following - p) ** 2).sum(axis=(1, 2))
    area = cross(p[:, 1] - p[:, 0], p[:, 2] - p[:, 0]) / 0.75**0.5
    # A smooth positive stand-in for the area, so that a step that flips a triangle is merely costly.
    root = np.hypot(area, 0.02)
    size = (area + root) / 2 + 1e-9
    d_area = (following - previous)[..., ::-1] * (1, -1) / 0.75**0.5
    slopes = 2 * (2 * p - following - previous) * (1 + size**-2)[:, None, None]
    slopes -= d_area * (2 * stretch / size**2 / root)[:, None, None]
    gradient = np.zeros_like(points)
    np.add.at(gradient, corners, slopes)
    gradient[rim] += 2 * tie * (points[rim] - circle)
    return stretch @ (1 + size**-2) + tie * ((points[rim] - circle) ** 2).sum(), gradient.ravel()


def _is_embedded(points: Floats, corners: Array, rim: Array) -> bool:
    """Whether no triangle is flipped, the rim does not cross itself, and its points keep apart."""
    p, start = points[corners], points[rim]
    along = np.roll(start, -1, axis=0) - start
    side = cross(along[:, None], start - start[:, None])
    straddles = side * np.roll(side, -1, axis=1) < -1e-12
    distances = np.linalg.norm(start - start[:, None], axis=2) + np.eye(len(rim))
    return bool(
        (cross(p[:, 1] - p[:, 0], p[:, 2] - p[:, 0]) > 0).all()
        and not (straddles & straddles.T).any()
        and distances.min() > 0.4 * np.linalg.norm(along, axis=1).min()
    )


def _spread(graph: "nx.Graph[int]", order: list[int]) -> Floats:
    if len(order) < 3:
        return np.eye(2)[::-1][: len(order)] * (1, 0)
    points = np.array([*map(nx.kamada_kawai_layout(graph).get, order)])
    ends = points[np.searchsorted(order, list(graph.edges))]
    return _lying_flat(points / np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).mean())


def _lying_flat(points: Floats) -> Floats:
    """The points, turned so that their height is least."""
    turned = (points @ (1, 1j))[:, None] * np.exp(1j * np.radians(np.arange(0, 180, 0.25)))
    best = turned[:, np.ptp(turned.imag, axis=0).argmin()]
    return np.column_stack((best.real, best.imag))


def _pack(pieces: list[Floats]) -> Floats:
    """The points of all pieces, which are put side by side in rows."""
    sizes = np.array([np.ptp(piece, axis=0) + _GAP for piece in pieces])
    width = max(sizes[:, 0].max(), (2.5 * sizes.prod(axis=1).sum()) ** 0.5)
    x = y = row = 0.0
    moved = []
    for piece, (wide, tall) in zip(pieces, sizes, strict=True):
        if x + wide > width:
            x, y, row = 0, y - row, 0
        moved.append(piece + np.array((x - piece[:, 0].min(), y - piece[:, 1].max())))
        x, row = x + wide, max(row, tall)
    return np.vstack(moved)
