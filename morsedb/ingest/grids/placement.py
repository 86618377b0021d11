"""Where a grid lies: from a file's affine map to an origin, a spacing and a direction."""

from collections.abc import Sequence

import numpy as np

from morsedb.core.types import Array, Floats
from morsedb.ingest.grids.draft import GridDraft

# Headers keep rotations in 32 bits, so a direction this close to an axis is that axis.
_NOISE = 1e-6


def place(draft: GridDraft, steps: Array, start: Array) -> None:
    """Place the draft so that the entry with the indices i lies at ``start + steps @ i``."""
    if not (np.isfinite(start).all() and _spans(steps)):
        draft.notes.append("left out where the grid lies, since the header's geometry is degenerate")
        return
    draft.origin, direction = np.asarray(start, np.float64), _direction(steps)
    if np.array_equal(np.abs(direction), np.eye(steps.shape[1])):
        draft.spacing = steps.diagonal()
    else:
        draft.spacing, draft.direction = np.hypot.reduce(steps, axis=0, initial=0), direction


def place_in_space(draft: GridDraft, steps: Array, start: Array, axes: Sequence[int]) -> None:
    """`place` for a grid in x, y and z. A grid that runs along `axes` gets only those coordinates."""
    along = np.eye(len(start))[:, axes]
    if len(axes) < len(start) and _spans(steps) and np.array_equal(np.abs(_direction(steps)), along):
        draft.to_xyz = embedding(axes, start)
        steps, start = steps[axes], start[axes]
    place(draft, steps, start)


def embedding(axes: Sequence[int], point: Array) -> Floats | None:
    """The `to_xyz` of a grid that runs through `point`, along these `axes` among x, y and z."""
    matrix = np.column_stack((np.eye(3)[:, axes], np.where(np.isin(range(3), axes), 0, point)))
    is_plain = list(axes) == list(range(len(axes))) and not matrix[:, -1].any()
    return None if is_plain else matrix


def last_is_x(axes: int, scale: Sequence[float] = (1, 1, 1), shift: Sequence[float] = (0, 0, 0)) -> Floats:
    """The `to_xyz` of pictures and stacks, whose last coordinate is x, the one before y, and so on."""
    return np.column_stack((np.eye(3, axes)[:, ::-1] * np.array(scale)[:, None], shift))


def _spans(steps: Array) -> bool:
    if not np.isfinite(steps).all() or not steps.any(axis=0).all():
        return False
    return bool(np.linalg.matrix_rank(_direction(steps)) == steps.shape[1])


def _direction(steps: Array) -> Floats:
    direction = steps / np.hypot.reduce(steps, axis=0, initial=0)
    is_along_axes = np.allclose(direction, np.rint(direction), rtol=0, atol=_NOISE)
    return np.asarray(np.rint(direction) + 0.0 if is_along_axes else direction)
