"""The cells of a grid by index arithmetic.

The entries of the array, called voxels, get a margin of one on every side. A cell's id is that of a
voxel, followed by a bit for each axis along which the cell reaches on to the next voxel. These bits are
its *cube shape*. Under V a cell is the cube that its voxels span; under T, the dual, it is the face that
they share.

Along a periodic axis the margin repeats the far side, and its cells are ghosts of those there.
"""

from itertools import product
from math import prod

import numpy as np

from morsedb.core.types import Array, Cell, Longs, Mask

# A byte says of each cell what a gradient does with it. DOWN + j: it is paired with its j-th facet;
# UP + j: with its j-th cofacet; GHOST + j: it stands for another cell.
ABSENT, CRITICAL, DOWN, UP, GHOST, _CODES = 0, 1, 2, 10, 18, 32


class Lattice:
    def __init__(self, shape: tuple[int, ...], dual: bool, periodic: tuple[bool, ...]) -> None:
        self.shape, self.dual, self.periodic, self.axes = shape, dual, periodic, len(shape)
        self.padded = tuple(n + 2 for n in shape)
        self.strides = [prod(self.padded[a + 1 :]) for a in range(self.axes)]
        self.bits = max(self.axes, 2)
        self.ids_per_voxel = 1 << self.bits
        self.voxels = prod(self.padded)
        # For each cube shape: the step from the first voxel of a cell to its last.
        self.voxel_steps: Longs = (
            np.arange(1 << self.axes)[:, None] >> np.arange(self.axes) & 1
        ) @ self.strides
        self.inner = (slice(1, -1),) * self.axes
        self._vertex_shape = tuple(n + (dual and not p) for n, p in zip(shape, periodic, strict=True))
        self.dims = np.full(self.ids_per_voxel, -1, np.int8)  # by cube shape
        # By cube shape and code: the step from a cell's id to the id of the other cell.
        self.steps = np.zeros((self.ids_per_voxel, _CODES), np.int64)
        # By cube shape, axis and whether the step is forwards.
        self.codes = np.zeros((self.ids_per_voxel, self.axes, 2), np.uint8)
        for cube_shape in range(1 << self.axes):
            self._lay_out(cube_shape)

    def _lay_out(self, cube_shape: int) -> None:
        spanned = [a for a in range(self.axes) if bool(cube_shape >> a & 1) != self.dual]
        self.dims[cube_shape] = len(spanned)
        for first, axes in ((DOWN, spanned), (UP, [a for a in range(self.axes) if a not in spanned])):
            for (i, a), forwards in product(enumerate(axes), (0, 1)):
                # The far facet along the i-th axis has the sign (-1)^i, so in this order signs alternate.
                code = self.codes[cube_shape, a, forwards] = first + 2 * i + (i + forwards + 1) % 2
                voxels = forwards - (not cube_shape >> a & 1)
                step = voxels * self.strides[a] * self.ids_per_voxel
                self.steps[cube_shape, code] = step + (cube_shape ^ 1 << a) - cube_shape
        for a, side in product(range(self.axes), (0, 1)):
            period = self.shape[a] * self.strides[a] * self.ids_per_voxel
            self.steps[cube_shape, GHOST + 2 * a + side] = (1 - 2 * side) * period

    def layer(self, axis: int, index: int | slice) -> tuple[int | slice, ...]:
        return (*(slice(None),) * axis, index)

    def wrapping(self) -> list[int]:
        return [a for a in range(self.axes) if self.periodic[a]]

    def pad(self, array: Array, margin: object) -> Array:
        padded = np.full(self.padded, margin, array.dtype)
        padded[self.inner] = array.reshape(self.shape)
        return padded

    def repeat(self, padded: Array) -> Array:
        """Fill the margins of the periodic axes, in place."""
        for a in self.wrapping():
            padded[self.layer(a, 0)] = padded[self.layer(a, -2)]
            padded[self.layer(a, -1)] = padded[self.layer(a, 1)]
        return padded

    def mark_ghosts(self, codes: Array) -> None:
        for a, side in product(self.wrapping(), (0, 1)):
            codes.reshape(*self.padded, self.ids_per_voxel)[self.layer(a, -side)] = GHOST + 2 * a + side

    def count(self, cube_shape: int) -> int:
        """The number of cells of one shape that all voxels together bring."""
        beyond = [cube_shape >> a & 1 and not wraps for a, wraps in enumerate(self.periodic)]
        return prod(n + ends * (1 if self.dual else -1) for n, ends in zip(self.shape, beyond, strict=True))

    def cells_of(self, voxels: Mask) -> Mask:
        """For each id, whether these voxels bring that cell."""
        return self.spread(self.pad(voxels, False), np.logical_or if self.dual else np.logical_and)

    def all_cells(self) -> Mask:
        """`cells_of` all voxels. Along each axis, all layers of voxels but the last are alike."""
        small = Lattice(tuple(min(n, 3) for n in self.shape), self.dual, self.periodic)
        cells = small.cells_of(np.ones(small.shape, np.bool_)).reshape(*small.padded, -1)
        for a in reversed(range(self.axes)):
            more = self.shape[a] - small.shape[a]
            cells = cells.repeat([1, 1 + more, *[1] * small.shape[a]], axis=a)
        return cells.ravel()

    def spread(self, padded: Array, both: np.ufunc) -> Array:
        """For each id, what `both` makes of the numbers at its voxels. It is 0 for a ghost."""
        planes = np.zeros((self.ids_per_voxel, *self.padded), padded.dtype)
        planes[0] = padded
        self.repeat(planes[0])
        for cube_shape in range(1, 1 << self.axes):
            a = cube_shape.bit_length() - 1
            near, far = self.layer(a, slice(-1)), self.layer(a, slice(1, None))
            less = planes[cube_shape ^ 1 << a]
            both(less[near], less[far], out=planes[cube_shape][near])
        for a, side in product(self.wrapping(), (0, -1)):
            planes[self.layer(a + 1, side)] = 0
        return np.stack(list(planes), axis=-1).ravel()

    def dims_of(self, ids: Array) -> Array:
        dims: Array = self.dims.take(ids.astype(np.uint8) & np.uint8(self.ids_per_voxel - 1))
        return dims

    def facets(self, d: int, ids: Longs) -> Longs:
        """A row for each of the d-cells `ids`."""
        return self.real(ids[:, None] + self.steps[ids & (self.ids_per_voxel - 1), DOWN : DOWN + 2 * d])

    def real(self, ids: Longs) -> Longs:
        """The cells that ghosts stand for."""
        for a in self.wrapping():
            at = self._along(a, ids)
            ids = ids + ((at - 1) % self.shape[a] + 1 - at) * self.strides[a] * self.ids_per_voxel
        return ids

    def touched(self, ids: Longs) -> Longs:
        """A row for each cell with its voxels, some of them repeated."""
        offsets = self.voxel_steps[ids[:, None] & np.arange(1 << self.axes)]
        cells: Longs = self.real((ids[:, None] >> self.bits) + offsets << self.bits)
        return cells >> self.bits

    def flat(self, voxels: Longs) -> Longs:
        """The flat indices of these voxels in the array without its margin."""
        indices = [at - 1 for at in np.unravel_index(voxels, self.padded)]
        return np.asarray(np.ravel_multi_index(indices, self.shape))

    def corners(self, d: int, ids: Longs) -> Longs:
        """A row for each of the d-cells `ids`, with the flat indices of its vertices, ascending."""
        rows, sides = np.zeros((len(ids), 1 << d), np.int64), np.arange(1 << d)
        seen, stride = np.zeros(len(ids), np.int64), 1
        for a in reversed(range(self.axes)):
            spans, length = (ids >> a & 1) ^ self.dual, self._vertex_shape[a]
            start = self._along(a, ids) - (spans if self.dual else 1)
            near, far = start, start + spans
            if self.periodic[a]:
                near, far = near % length, far % length
            rows += np.minimum(near, far)[:, None] * stride
            rows += (np.abs(far - near) * stride)[:, None] * (sides >> seen[:, None] & 1)
            seen, stride = seen + spans, stride * length
        return rows

    def named(self, d: int, ids: Longs) -> list[Cell]:
        """The d-cells `ids` as tuples of labels."""
        return list(zip(*self.corners(d, ids).T.tolist(), strict=True))

    def in_order(self, d: int, ids: Longs) -> Longs:
        """The same ids of d-cells in the order of their cell numbers."""
        return np.asarray(ids[lexicographic_order(self.corners(d, ids))])

    def spanning(self, least: Array, greatest: Array) -> Longs:
        """The ids of the cells with these first and last vertices, if there are such cells."""
        ids = np.zeros(len(least), np.int64)
        ends = (np.unravel_index(vertices, self._vertex_shape) for vertices in (least, greatest))
        for a, (near, far) in enumerate(zip(*ends, strict=True)):
            spans = far != near
            start = np.where(self.periodic[a] & (far - near > 1), far, near)
            at = start + (spans if self.dual else 1)
            ids += at * self.strides[a] * self.ids_per_voxel + ((spans ^ self.dual).astype(np.int64) << a)
        return self.real(ids)

    def _along(self, axis: int, ids: Longs) -> Longs:
        return (ids >> self.bits) // self.strides[axis] % self.padded[axis]


def lexicographic_order(corners: Longs) -> Array:
    """The argsort of the rows. The first vertex and its neighbours settle it, and lie at few distances."""
    keys = corners[:, 0]
    for i in range(corners.shape[1].bit_length() - 1):
        distances = corners[:, 1 << i] - corners[:, 0]
        keys = keys * 8 + np.searchsorted(np.flatnonzero(np.bincount(distances)), distances)
    return np.argsort(keys, kind="stable")
