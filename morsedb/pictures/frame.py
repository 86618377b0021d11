"""From the coordinates of a complex to those in which it is drawn."""

from collections.abc import Sequence

import numpy as np

from morsedb.core.types import Floats


class Frame:
    """Takes coordinates of any size to three that are at most 1 from the middle."""

    def __init__(self, points: Floats, varying: list[int] | None = None, ranks: Sequence[int] = ()) -> None:
        """Of more than three coordinates, only the `varying` count: by default, all that vary.

        Three coordinates are sorted by their `ranks`, so that a stack of z, y and x is not mirrored.
        """
        self._scale = np.abs(points).max() or 1
        low, high = points.min(axis=0) / self._scale, points.max(axis=0) / self._scale
        varying = np.flatnonzero(high > low).tolist() if varying is None else varying
        self.axes = list(range(len(low))) if len(low) <= 3 else varying
        if ranks and len(self.axes) == 3:
            self.axes = sorted(self.axes, key=ranks.__getitem__)
        self._middle, self._unit = (low + high) / 2, (high - low).max() / 2 or 1

    def __call__(self, points: Floats) -> Floats:
        moved = ((points / self._scale - self._middle) / self._unit)[:, self.axes[:3]]
        return np.pad(moved, ((0, 0), (0, 3 - moved.shape[1])))


def spanned(points: Floats) -> tuple[int, Floats]:
    """The dimension that points in a frame span, and if it is below 3, a camera that sees them face on."""
    points = points - points.mean(axis=0)
    spread, axes = np.linalg.eigh(points.T @ points)
    dim = int((spread > 1e-12 * spread[-1]).sum())
    return dim, np.eye(3) if np.ptp(points[:, 2]) < 1e-6 else axes[:, ::-1]
