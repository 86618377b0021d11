"""What stands behind a filtration: a grade for each cell, which never falls from a facet to a cofacet."""

import hashlib
import sys
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.grids.grid import Rows
from morsedb.core.provenance import Provenance
from morsedb.core.types import Array, Cell, Floats, Longs, Mask
from morsedb.core.values.scale import Scale, distances, missing, nothing_entered

CLIQUES = "only the cliques up to dimension"
_MEANINGS = {
    "V": "V (values on vertices)",
    "T": "T (values on top cubes)",
    "cells": "a value for each cell",
    "flag": "flag complex (cliques are filled in)",
}


def larger_cliques_note(dim: object) -> str:
    return (
        f"left out the cliques above dimension {dim}, so homology and bars in degree {dim} are not those of "
        f"the whole flag complex: read the input with --max-dim {dim} (max_dim in Python) for those"
    )


class Axes(NamedTuple):
    """What `Filtration` tells of a grid."""

    shape: tuple[int, ...] | None = None
    origin: tuple[float, ...] | None = None
    spacing: tuple[float, ...] | None = None
    direction: Rows | None = None


class Values(ABC):
    """The contract of a filtration, as it holds where `grades` has an entry for each cell number.

    There the *ids* are the cell numbers. On a grid they are lattice ids, and `OnGrid` overrides what differs.
    `OnEdges` has no ids: it fulfils the contract as far as `span`, and leaves the rest to its `listed`.
    """

    construction: str
    grades: Array
    scale: Scale
    top: int  # the highest dimension that an id can have
    is_rectilinear = False  # whether the line between two adjacent top cells passes their facet
    has_separate_coordinates = False  # whether `in_space` says more than the `positions` do
    axes = Axes()
    kept: Mask | None = None  # which of the user's values are in `entries`, if some were missing
    name: str | None = None  # of the array in its file
    end: float | None = None  # the value at which it was cut off
    clique_dim: int | None = None  # of a listed flag complex, if larger cliques were left out
    bound: int | None = None  # the critical cells that the bars need, once someone has computed them
    provenance: Provenance | None = None

    @property
    @abstractmethod
    def cells(self) -> Cells:
        """All cells but the cells whose value is missing."""

    @property
    def listed(self) -> "Values":
        """These values with an id for each cell."""
        return self

    @property
    def dim(self) -> int:
        return self.cells.dim

    @property
    def description(self) -> str:
        sets = "superlevel sets" if self.scale.superlevel else "sublevel sets"
        sets += "" if self.end is None else f" as far as {self.end}"
        cliques = None if self.clique_dim is None else f"{CLIQUES} {self.clique_dim}"
        return ", ".join(filter(None, (self.name, sets, _MEANINGS[self.construction], self._more(), cliques)))

    def at(self, threshold: float) -> Cells:
        return self._part(self._entered(threshold))

    def until(self, threshold: float) -> "Values":
        """The same values, on the cells that have entered at the `threshold`."""
        values = self._cut(self._entered(threshold))
        values.name, values.end, values.clique_dim = self.name, threshold, self.clique_dim
        values.provenance = self.provenance
        return values

    @cached_property
    def ends(self) -> Array:
        """The first value to enter, and the last."""
        first, last = (grades := self.entries).min(), grades.max()
        if last == missing(grades):
            last = grades.max(where=grades != last, initial=first)
        return self.scale.values(np.array([first, last]))

    @property
    def last(self) -> Array:
        """The value at which an essential bar ends, where it needs a length. An array of one entry."""
        return self.ends[1:]

    @cached_property
    def span(self) -> float:
        """The distance from the lowest value to the highest."""
        return min(distances(self.ends[:1], self.ends[1:]).tolist()[0], sys.float_info.max)

    @cached_property
    def digest(self) -> str:
        """A hash of the values and of which entries have them. It does not depend on their type."""
        there = self.grades != missing(self.grades)
        numbers = self.scale.values(self.grades[there])
        digest = hashlib.sha256(f"{self.construction} {self.scale.superlevel:d}".encode())
        digest.update(np.packbits(there).data)
        digest.update(numbers.astype("<f8" if numbers.dtype.kind == "f" else "<i8").data)
        return digest.hexdigest()

    def entry_values(self) -> Array:
        """The value of each of the `entries`. Missing values are NaN, and make all values floats."""
        gaps = (grades := self.entries) == missing(grades)
        values = self.scale.values(np.where(gaps, grades.min(), grades))
        return np.where(gaps, np.nan, values) if gaps.any() else values

    def entry_indices(self, ids: Array) -> Array:
        """For each of these cells, the flat index in `entries` of the value that it takes."""
        return ids

    def follows(self, gradient: Gradient) -> bool:
        """Whether the two cells of each pair have the same grade."""
        grades = self.cell_grades()
        return np.array_equal(grades[gradient.order], grades[gradient.partner[gradient.order]])

    def _entered(self, threshold: float) -> Array:
        return self._check_entered(self.grades, threshold)

    def _check_entered(self, grades: Array, threshold: float) -> Array:
        if not (entered := self.scale.entered(grades, threshold)).any():
            value = self.scale.values(grades.min(keepdims=True)).item()
            raise InputError(nothing_entered(self.scale.superlevel, threshold, value))
        return entered

    @property
    def entries(self) -> Array:
        """The grades of the values that were given: for the vertices, for all cells, or in a grid's shape."""
        return self.grades

    @property
    def is_placed(self) -> bool:
        """Whether cells have `positions`."""
        return self.cells.geometry.is_placed

    def cell_grades(self) -> Array:
        """The grade of each cell, by cell number."""
        return self.grades

    def grades_of(self, ids: Longs) -> Array:
        return np.asarray(self.grades[ids])

    def for_each_id(self, numbers: Array) -> Array:
        """A number for each id, from numbers that are shaped and ordered like `grades`."""
        return numbers

    def named(self, d: int, ids: Longs) -> list[Cell]:
        return self.cells.named(ids)

    def positions(self, d: int, ids: Longs) -> Array | None:
        """A row for each of the d-cells: where its value comes from. On a grid, an index of the array."""
        return self.middles(ids) if self.is_placed else None

    def middles(self, ids: Longs) -> Floats:
        """The middle of each cell, in the units of `positions`."""
        return self.cells.geometry.middles(ids)

    def in_space(self, positions: Array) -> Floats:
        """The coordinates of these positions."""
        return positions

    def crosses_seam(self, steps: Floats) -> Mask:
        """Whether each step between two positions goes from one side of a periodic grid to the other."""
        return np.asarray(self.cells.geometry.leaps(steps).any(axis=1))

    def shape_measures(self, d: int) -> Floats:
        """The relative length, area or volume of each d-cell, at its `shape_of` (see core/incidence.py)."""
        return np.pad(self.cells.geometry.measures(d).relative, (self.cells.hasse.offsets[d], 0))

    def in_own_ids(self, gradient: Gradient) -> Gradient:
        """A gradient of `cells` with the same pairs, and with the ids that these values have."""
        return gradient.listed()

    def verified(self, field: Any) -> Gradient:
        """The gradient of a vector field that has these ids."""
        return Gradient(field.hasse, field.partner, self.cells)

    def _part(self, entered: Array) -> Cells:
        return self.cells.part(entered)

    @abstractmethod
    def _cut(self, entered: Array) -> "Values": ...

    def _more(self) -> str:
        return ""
