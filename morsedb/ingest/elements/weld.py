"""Join vertices that lie at the same place, or note that there are such vertices."""

import numpy as np

from morsedb.core.display import counted
from morsedb.core.runtime.union_find import component_roots
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.ingest.draft import ParseError

WELD = 1e-6
_MOST_NEIGHBOURS = 100


def first_equal(points: Array) -> Longs:
    """For each point, the index of the first point that has the same coordinates."""
    order = np.lexsort(points.T)
    is_new = np.ones(len(points), np.bool_)
    is_new[1:] = (points[order[1:]] != points[order[:-1]]).any(axis=1)
    first = np.empty(len(points), np.int64)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first


def note_seams(points: Floats, notes: list[str]) -> None:
    distinct = points[first_equal(points) == np.arange(len(points))]
    if doubles := len(points) - len(distinct):
        notes.append(
            f"kept apart {counted(doubles, 'vertex', 'vertices')} lying on others (--weld 0 joins them)"
        )
    if _some_are_near(distinct, WELD * float(np.linalg.norm(np.ptp(points, axis=0)))):
        notes.append(
            "some vertices nearly coincide, as along a seam, and were kept apart (--weld 1e-6 joins them)"
        )


def _some_are_near(points: Floats, distance: float) -> bool:
    """Whether two points in one box of a grid are near. It misses a few pairs, but is faster than a tree."""
    if not distance > 0:
        return False
    # Round coordinates must not lie on the walls of the boxes.
    boxes = ((points - points.min(axis=0))[:, :3] / (97.3 * distance) + 0.37).astype(np.int64)
    keys = boxes @ (1 << 20 * np.arange(boxes.shape[1]))
    order = np.argsort(keys)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    return bool((np.linalg.norm(points[order[same]] - points[order[same + 1]], axis=1) <= distance).any())


def weld(points: Floats, used: Mask, tolerance: float, notes: list[str]) -> Longs:
    """For each point, the first point that steps of at most `tolerance` times the mesh's diagonal reach."""
    chosen = np.flatnonzero(used)
    distance = tolerance * float(np.linalg.norm(np.ptp(points[chosen], axis=0)))
    leader = np.arange(len(points))
    leader[chosen] = chosen[first_equal(points[chosen])]
    if distance > 0:
        distinct = chosen[leader[chosen] == chosen]
        nearest = np.arange(len(points))
        nearest[distinct] = distinct[_first_near(points[distinct], distance)]
        leader = nearest[leader]
    if count := int(np.count_nonzero(leader[chosen] != chosen)):
        joined = counted(count, "vertex", "vertices")
        notes.append(
            f"welded {joined} to others within {distance:.2g}, {tolerance:g} of the mesh's size (--weld)"
        )
    return leader


def _first_near(points: Floats, distance: float) -> Ids:
    from scipy.spatial import KDTree

    tree = KDTree(points, balanced_tree=False)
    sample = points[:: len(points) // 1000 + 1]
    if tree.query_ball_point(sample, distance, return_length=True).mean() > _MOST_NEIGHBOURS:
        raise ParseError("welding would join hundreds of vertices into one: lower --weld (weld in Python)")
    return component_roots(len(points), tree.query_pairs(distance, output_type="ndarray"))
