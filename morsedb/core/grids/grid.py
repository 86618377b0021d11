"""An array's shape, how it stands for cubes, and where the cubes lie in space."""

import operator
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any, Self

import numpy as np

from morsedb.core import limits
from morsedb.core.errors import InputError
from morsedb.core.grids.lattice import Lattice
from morsedb.core.types import Array, Floats

Periodic = bool | int | str | Iterable[bool] | Iterable[int] | None
Rows = tuple[tuple[float, ...], ...]
_OPTIONAL = ("direction", "to_xyz")
# Laying out a lattice takes longer than the persistence of a small image.
_lattice = lru_cache(256)(Lattice)


@dataclass(frozen=True)
class Grid:
    """Under the construction V the entries of the array are the vertices, and under T the top cubes."""

    shape: tuple[int, ...]
    construction: str
    periodic: tuple[bool, ...]
    origin: tuple[float, ...]  # of the first vertex
    spacing: tuple[float, ...]
    ticks: Rows | None = None  # the vertices along each axis, if uneven
    # A unit column for each axis, unless axis i runs along coordinate i.
    direction: Rows | None = None
    # The affine map from coordinates to the x, y and z of VTK, unless those are the first three.
    to_xyz: Rows | None = None

    @classmethod
    def of(cls, shape: tuple[int, ...], construction: str, periodic: Periodic, max_voxels: int) -> Self:
        if construction not in ("V", "T"):
            raise InputError(f"the construction must be V or T, not {construction!r:.60}")
        if not 1 <= len(shape) <= 4:
            raise InputError(f"a grid has 1 to 4 axes, and this array has {len(shape)}")
        if 0 in shape:
            raise InputError(f"the array is empty: its shape is {shape}")
        limits.check_voxels(shape, max_voxels)
        wraps = _flags(periodic, len(shape))
        for axis, length in enumerate(shape):
            # With fewer, two cubes would have the same vertices, and so the same name.
            if wraps[axis] and length < 3:
                raise InputError(f"a periodic axis needs at least 3 entries, and axis {axis} has {length}")
        return cls(tuple(shape), construction, wraps, (0.0,) * len(shape), (1.0,) * len(shape))

    @classmethod
    def from_json(cls, facts: Any, max_voxels: int) -> Self:
        """The grid that `as_json` described."""
        try:
            shape = tuple(map(operator.index, facts["shape"]))
            grid = cls.of(shape, facts["construction"], facts["periodic"], max_voxels)
            origin, spacing = (tuple(map(float, facts[name])) for name in ("origin", "spacing"))
            tables: dict[str, Any] = {name: as_rows(facts.get(name)) for name in ("ticks", *_OPTIONAL)}
            grid = replace(grid, origin=origin, spacing=spacing, **tables)
            last = grid.centres(np.array([shape]) - 1)
            if min(shape) > 0 and np.isfinite(last).all() and np.isfinite(grid.xyz(last).reshape(3)).all():
                return grid
        except (LookupError, TypeError, ValueError):
            pass
        raise InputError("the description of the grid is damaged")

    def as_json(self) -> dict[str, Any]:
        return {key: fact for key, fact in asdict(self).items() if fact is not None or key not in _OPTIONAL}

    @property
    def lattice_axes(self) -> list[int]:
        """The axes that the lattice has. Under V an axis of one entry adds no cells."""
        axes = [axis for axis, length in enumerate(self.shape) if self.construction == "T" or length > 1]
        return axes or [0]

    @cached_property
    def lattice(self) -> Lattice:
        axes, dual = self.lattice_axes, self.construction == "T"
        return _lattice(tuple(self.shape[a] for a in axes), dual, tuple(self.periodic[a] for a in axes))

    @property
    def vertex_shape(self) -> tuple[int, ...]:
        dual = self.construction == "T"
        return tuple(n + (dual and not wraps) for n, wraps in zip(self.shape, self.periodic, strict=True))

    @cached_property
    def is_placed(self) -> bool:
        """Whether coordinates say more than indices."""
        return any(self.origin) or set(self.spacing) != {1} or bool(self.ticks or self.direction)

    @property
    def basis(self) -> Floats:
        """The direction of each axis, as a column."""
        return np.eye(len(self.shape)) if self.direction is None else np.array(self.direction)

    @property
    def xyz_basis(self) -> Floats:
        return np.asarray(self._xyz_matrix[:, :-1] @ self.basis)

    @property
    def xyz_order(self) -> list[int]:
        """For each coordinate, which of x, y and z it is, from 0 to 2. It is 3 if it is none of them."""
        columns = np.abs(self._xyz_matrix[:, :-1])
        return list(np.where(columns.any(axis=0), columns.argmax(axis=0), 3).tolist())

    def xyz(self, points: Floats) -> Floats:
        """Where VTK's files have these points, so that they lie on the input as VTK reads it."""
        matrix = self._xyz_matrix
        return np.asarray(points @ matrix[:, :-1].T + matrix[:, -1])

    def lengths(self, steps: Array) -> Floats:
        """For each axis, the distance from its first vertex to the vertex so many steps on."""
        return np.asarray(np.ptp(self._along_axes(np.outer([0, 1], steps)), axis=0))

    def shape_measures(self) -> Floats:
        """The relative measure of a cell of each cube shape. Uneven steps count as their mean."""
        lattice, counts = self.lattice, np.array(self.vertex_shape)
        steps = self.lengths(counts - 1) / np.maximum(counts - 1, 1)
        steps = steps[counts > 1][: lattice.axes] / (steps.max() or 1) if counts.max() > 1 else np.ones(1)
        spans = (np.arange(lattice.ids_per_voxel)[:, None] >> np.arange(lattice.axes) & 1) != lattice.dual
        return np.asarray(np.where(spans, steps, 1).prod(axis=1))

    def leaps(self, steps: Floats, *, in_xyz: bool = False) -> Floats:
        """What to take from each step, so that one across a seam points off the grid and not back over it."""
        basis = self.xyz_basis if in_xyz else self.basis
        along = steps @ np.linalg.pinv(basis).T
        periods = self.lengths(np.array(self.vertex_shape) * self.periodic)
        return np.asarray(np.sign(along) * periods * (np.abs(along) > periods / 2) @ basis.T)

    def points(self, vertices: Array) -> Floats:
        return self.at(np.column_stack(np.unravel_index(vertices, self.vertex_shape)))

    def centres(self, indices: Array) -> Floats:
        """Where entries of the array lie, or points between them."""
        return self.at(indices + (self.construction == "T") / 2)

    def at(self, indices: Array) -> Floats:
        """Where vertices lie. One step beyond the end of a periodic axis is its start, seen again."""
        along = self._along_axes(indices)
        if self.ticks is not None:
            return along
        return np.asarray(self.origin + (along if self.direction is None else along @ self.basis.T))

    @property
    def _xyz_matrix(self) -> Floats:
        if self.to_xyz is not None:
            return np.array(self.to_xyz)
        return np.column_stack((np.eye(3, len(self.origin)), np.zeros(3)))

    def _along_axes(self, indices: Array) -> Floats:
        if self.ticks is None:
            return np.asarray(indices * np.array(self.spacing), np.float64)
        ticks = (np.append(axis, 2 * axis[-1] - axis[-2:][0]) for axis in self.ticks)
        columns = zip(ticks, indices.T, strict=True)
        return np.column_stack([np.interp(column, np.arange(len(axis)), axis) for axis, column in columns])


def as_rows(matrix: Any) -> Rows | None:
    return None if matrix is None else tuple(tuple(map(float, row)) for row in matrix)


def _flags(periodic: Periodic, axes: int) -> tuple[bool, ...]:
    """A flag for each axis, from flags, one flag, the numbers of some axes, or the text after --periodic."""
    if isinstance(periodic, str) and re.fullmatch(r"all|[0-9](, ?[0-9])*", periodic):
        periodic = periodic == "all" or sorted(map(int, periodic.split(",")))
    if periodic is None or isinstance(periodic, bool | np.bool_):
        return (bool(periodic),) * axes
    given: list[Any] = list(periodic) if isinstance(periodic, Iterable) else [periodic]
    if given and all(isinstance(flag, bool | np.bool_) for flag in given):
        if len(given) != axes:
            raise InputError(f"periodic needs a flag for each of the {axes} axes, and has {len(given)}")
        return tuple(map(bool, given))
    if given == [1, 0] and axes == 2:
        raise InputError("periodic=[1, 0] may be flags or axes: write [True, False], or [0, 1] for both")
    if len(set(map(str, given))) < len(given) or not all(
        isinstance(axis, Integral) and not isinstance(axis, bool) and axis in range(axes) for axis in given
    ):
        raise InputError(
            f"the periodic axes must be distinct numbers from 0 to {axes - 1}, "
            f'or "all", or True or False for each axis, not {periodic!r:.60}'
        )
    return tuple(axis in given for axis in range(axes))
