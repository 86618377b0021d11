"""The Morse-Smale complex as flat arrays. Its *points* are the critical cells, in the order of all cells."""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.morse.incidences import Incidences, among_critical
from morsedb.algorithms.morse_smale import labels, lines
from morsedb.algorithms.morse_smale.lines import Ragged
from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.simplification.short_bars import partners_and_lengths
from morsedb.core.chains import DenseError
from morsedb.core.errors import LimitError
from morsedb.core.gradients.flows import NOWHERE, Flow
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.runtime import progress, threads
from morsedb.core.types import Array, Cell, Floats, Ids, Longs, Mask
from morsedb.core.values.scale import distances
from morsedb.core.values.values import Values

KINDS = np.array(["minimum", "saddle", "maximum"], object)
ARC_KINDS = np.array(["valley", "connector", "ridge"], object)
_COUNTED = 2048  # saddles whose paths are walked at one time
_KEPT = 4_000_000  # cells on the paths of an interface. Longer paths are walked again when they are read.


class Branches(NamedTuple):
    """The two paths from each saddle to extrema, in rows 2i and 2i + 1."""

    saddles: Longs
    ends: Ids  # NOWHERE for a path that leaves the domain
    lines: Ragged


class ArcEnds(NamedTuple):
    """The arcs of one interface, by source and then by target."""

    sources: Longs
    targets: Longs
    paths: Array
    sides: Longs | None  # where paths lead to extrema: rows of `Branches` for each arc's two lines, or -1


class ArcLines(NamedTuple):
    """The polylines of one interface's arcs, from source to target. Only some arcs have a second line."""

    first: Ragged
    second: Ragged


class Regions(NamedTuple):
    """The Morse-Smale cells: a label for each entry, and the basin, the hill and the size of each cell."""

    labels: Ids
    basins: Ids
    hills: Ids
    sizes: Longs


class Passes(NamedTuple):
    """For each pass: its two extrema, its value and its position."""

    ends: Ids
    numbers: Array
    positions: Array | None


class MorseSmaleData:
    """The arrays behind a `MorseSmale`.

    Each point has its dimension in `dims`, its value in `numbers`, and its bar in `partners` and `lengths`.
    The points of dimension d have the numbers ``offsets[d]:offsets[d + 1]``.
    """

    def __init__(self, values: Values, gradient: Gradient) -> None:
        self.values, self.gradient = values, gradient
        self._own = values.in_own_ids(gradient)
        self.morse = morse = MorseChainComplex.graded(self._own, values)
        self.top, counts = morse.top, [len(part.ids) for part in morse.generators]
        self.offsets, self.dims = np.cumsum([0, *counts]), np.repeat(np.arange(len(counts)), counts)
        self.numbers = values.scale.values(np.concatenate([part.grades for part in morse.generators]))
        known = gradient.simplified
        self.threshold = 0.0 if known is None else known.threshold
        self.partners, self.lengths = (
            partners_and_lengths(MorsePairing(morse), values) if known is None else known[2:]
        )
        self._vertex_labels: dict[bool, Ids] = {}
        self._branches: dict[bool, Branches] = {}

    def __len__(self) -> int:
        return len(self.dims)

    @cached_property
    def indices(self) -> Array:
        """The index of each point as an integer of Python, which all arcs at the point can share."""
        return np.arange(len(self)).astype(object)

    @cached_property
    def cells(self) -> list[Cell]:
        parts = enumerate(self.morse.generators)
        return list(chain(*(self.values.named(d, part.ids) for d, part in parts if len(part.ids))))

    @cached_property
    def positions(self) -> Array | None:
        parts = [self.values.positions(d, part.ids) for d, part in enumerate(self.morse.generators)]
        return np.concatenate([rows for rows in parts if rows is not None]) if self.values.is_placed else None

    @cached_property
    def kinds(self) -> Array:
        """The kind of each point, as an index in KINDS."""
        return np.array([KINDS.tolist().index(self.kind(d)) for d in range(self.top + 1)])[self.dims]

    def kind(self, d: int) -> str:
        return str(KINDS[self._kind_in_values(d and 1 + (d == self.top))])

    @cached_property
    def persistence(self) -> Array:
        """The length of each point's bar, in Python's numbers, so that integers stay exact beside inf."""
        exact = distances(self.numbers, self.numbers[self.partners]).astype(object)
        return np.where(self.partners < 0, self.lengths, exact)

    @cached_property
    def basins(self) -> Ids:
        """For each entry, the point of dimension 0 in whose ascending manifold it lies."""
        return labels.of_entries(self.values, self._flow_labels(False), False)

    @cached_property
    def hills(self) -> Ids:
        """For each entry, the point of the top dimension in whose descending manifold it lies."""
        if not self.top:
            return np.full_like(self.basins, NOWHERE)
        return labels.of_entries(self.values, self._flow_labels(True), True)

    @cached_property
    def regions(self) -> Regions:
        return Regions(*labels.regions(self.basins, self.hills))

    @cached_property
    def sizes(self) -> Array:
        """The number of entries in each extremum's basin or hill, and None for a saddle."""
        _, basins, hills, sizes = self.regions
        total = sum(np.bincount(extrema + 1, sizes, len(self) + 1)[1:] for extrema in (basins, hills))
        return np.where(self.kinds == 1, None, np.asarray(total).astype(np.int64))  # type: ignore[call-overload,no-any-return]

    def as_given(self, present: Ids) -> Ids:
        """The labels, with NOWHERE put in for each value of a complex that was missing."""
        if self.values.kept is None:
            return present
        spread = np.full(len(self.values.kept), NOWHERE, np.int32)
        spread[self.values.kept] = present
        return spread

    @cached_property
    def arcs(self) -> list[Incidences]:
        """The arcs of each interface, from the first."""
        try:
            return among_critical(self.gradient)
        except DenseError:
            raise self._too_dense() from None

    @cached_property
    def arc_ends(self) -> list[ArcEnds]:
        """The same arcs without their coefficients. The labels tell the arcs to extrema, with no walk."""
        return [self._ends(d) for d in range(1, self.top + 1)]

    def arc_kind(self, d: int) -> str:
        return str(ARC_KINDS[self._kind_in_values(0 if d == 1 else 1 + (d == self.top))])

    def in_tree(self, d: int) -> Mask:
        """Whether each arc belongs to a saddle at which two extrema's manifolds first merge."""
        arcs = self.arcs[d - 1]
        if not self._has_branches(d):
            return np.zeros(len(arcs.cells), np.bool_)
        partners = self.partners[arcs.cells if d == 1 else arcs.facets]
        return np.asarray((partners >= 0) & (self.dims[partners] == (0 if d == 1 else d)))

    @property
    def has_polylines(self) -> bool:
        """False without coordinates, or if the lines are too long."""
        return self._paths is not None

    def polylines(self, d: int, rows: slice) -> ArcLines:
        """The polylines of these arcs of one interface, if `has_polylines`. They are not kept."""
        assert self._paths is not None
        arcs, paths, up = self.arc_ends[d - 1], self._paths[d - 1], d > 1 and self._has_branches(d)
        sources, targets = arcs.sources[rows], arcs.targets[rows]
        if arcs.sides is None:
            sides = np.stack((np.arange(*rows.indices(len(arcs.sources))), np.full(len(sources), -1)))
        else:
            sides = arcs.sides[:, rows]
        if paths is None:
            saddles, indices = np.unique(targets if up else sources, return_inverse=True)
            paths, sides = self._from_saddles(saddles, up), np.where(sides < 0, -1, 2 * indices + sides % 2)
        return ArcLines(*(self._drawn(paths.take(some, up), sources, targets) for some in sides))

    @cached_property
    def geometry(self) -> list[ArcLines] | None:
        """The polylines of all arcs, by interface from 1."""
        if not self.has_polylines:
            return None
        return threads.side_by_side(lambda d: self.polylines(d, slice(None)), range(1, self.top + 1))

    def all_lines(self) -> tuple[Ragged, Longs]:
        """The lines of `geometry`, some of them empty, and the number of each line's arc."""
        if not self.geometry:
            raise lines.too_long()
        joined = Ragged.joined([both[i] for i in (0, 1) for both in self.geometry])
        return joined, np.tile(np.arange(len(joined.ptr) // 2), 2)

    def branches(self, up: bool) -> Branches:
        """The paths from the saddles down to dimension 0, or `up` to the top dimension."""
        if up not in self._branches:
            saddles = self._saddles(up)
            paths, ends = self._from_saddles(saddles, up), self._reached(up)
            self._branches[up] = Branches(saddles, ends, self._drawn(paths, np.repeat(saddles, 2), ends))
        return self._branches[up]

    def network(self, ridges: bool) -> Branches | None:
        """The ridges or the valleys, if the complex has a dimension for them. Short bars have none."""
        up = ridges != self.values.scale.superlevel
        if self.top < 1 + up:
            return None
        saddles, ends, halves = self.branches(up)
        kept = np.repeat(self.persistence[saddles] > self.threshold, 2)
        return Branches(saddles[kept[::2]], ends[kept], halves.take(np.flatnonzero(kept)))

    @cached_property
    def passes(self) -> Passes:
        parts = [Passes(np.zeros((0, 2), np.int32), self.numbers[:0], None)]
        for up in (False, True) if self.top else ():
            ends, edges = labels.passes(self.morse, self.values, self._flow_labels(up), up)
            numbers = self.values.scale.values(self.values.grades_of(edges))
            parts.append(Passes(ends, numbers, self.values.positions(self.top - 1 if up else 1, edges)))
        placed = [part.positions for part in parts if part.positions is not None]
        ends, numbers = (np.concatenate([part[i] for part in parts]) for i in (0, 1))
        return Passes(ends, numbers, np.concatenate(placed) if placed else None)

    def _kind_in_values(self, kind: int) -> int:
        return 2 - kind if self.values.scale.superlevel else kind

    def _flow_labels(self, up: bool) -> Ids:
        if up not in self._vertex_labels:
            d, own = self.top * up, self._own
            extrema, first = self.morse.generators[d].ids, int(self.offsets[d])
            flow = own.take_flow(up) if isinstance(own, PackedGradient) else None
            self._vertex_labels[up] = (flow or Flow.of(self.morse.field, up, d, extrema)).labels(
                extrema, first
            )
        return self._vertex_labels[up]

    def _has_branches(self, d: int) -> bool:
        """Whether the paths of this interface lead to extrema, two from each saddle."""
        return d == 1 or (d == self.top and self.morse.field.has_dual_graph(2))

    def _too_dense(self) -> LimitError:
        return LimitError(f"paths join these {len(self):,} critical points too densely to list the arcs")

    def _ends(self, d: int) -> ArcEnds:
        if not self._has_branches(d):
            try:
                columns, rows, paths = MorseChainComplex.of(self.gradient).path_counts(d, if_sparse=True)
            except DenseError:
                raise self._too_dense() from None
            order = np.lexsort((rows, columns))
            return ArcEnds(
                columns[order] + self.offsets[d], rows[order] + self.offsets[d - 1], paths[order], None
            )
        saddles, reached = np.repeat(self._saddles(d > 1), 2), self._reached(d > 1).astype(np.int64)
        is_first, is_double = reached != NOWHERE, np.repeat(reached[::2] == reached[1::2], 2)
        is_first[1::2] &= ~is_double[1::2]
        sources, targets = (reached, saddles) if d > 1 else (saddles, reached)
        first = np.flatnonzero(is_first)
        first = first[np.argsort(sources[first] * len(self) + targets[first], kind="stable")]
        sides = np.stack((first, np.where(is_double[first], first + 1, -1)))
        return ArcEnds(sources[first], targets[first], 1 + is_double[first], sides)

    def _reached(self, up: bool) -> Ids:
        """The extrema that the two paths from each saddle reach."""
        saddles = self.morse.generators[self.top - 1 if up else 1].ids
        return labels.ends_of(self.morse.field, up, saddles, self._flow_labels(up)).ravel()

    @cached_property
    def _float_positions(self) -> Floats:
        return np.ascontiguousarray(self.positions, np.float64)

    def _drawn(self, paths: Ragged, starts: Longs, ends: Array) -> Ragged:
        """The polylines along `paths`, from the points `starts` to the points `ends`."""
        return lines.polylines(self.values, paths, self._float_positions, starts, ends.astype(np.int64))

    def _saddles(self, up: bool) -> Longs:
        d = self.top - 1 if up else 1
        return np.arange(*self.offsets[d : d + 2])

    def _from_saddles(self, saddles: Array, up: bool) -> Ragged:
        """The cells on both paths from each of these points."""
        if (paths := self._walk(saddles, up, lines.MAX_POINTS)) is None:
            raise lines.too_long()
        return paths

    def _walk(self, saddles: Array, up: bool, most: int) -> Ragged | None:
        d = self.top - 1 if up else 1
        cells = self.morse.generators[d].ids[saddles - self.offsets[d]]
        # Between two cubes of a grid, the straight line passes their facet.
        return lines.from_saddles(self.morse.field, cells, up, up and not self.values.is_rectilinear, most)

    @cached_property
    def _paths(self) -> list[Ragged | None] | None:
        """What `_search` gives for each interface, or None if the arcs have no polylines."""
        if not self.values.is_placed:
            return None
        interfaces = range(1, len(self.arc_ends) + 1)
        try:
            with progress.task("Tracing the arcs"):
                return threads.interruptible(lambda: threads.side_by_side(self._search, interfaces))
        except LimitError as error:
            progress.warn(f"The arcs have no polylines: {error}.")
            return None

    def _search(self, d: int) -> Ragged | None:
        """The cells along each arc between saddles; or on each path to an extremum, if they are few."""
        if self._has_branches(d):
            saddles, count = self._saddles(d > 1), 0
            if paths := self._walk(saddles, d > 1, min(_KEPT, lines.MAX_POINTS)):
                return paths
            for start in range(0, len(saddles), _COUNTED):
                threads.checkpoint()
                count += len(self._from_saddles(saddles[start : start + _COUNTED], d > 1).items)
                if count > lines.MAX_POINTS:
                    raise lines.too_long()
            return None
        sources, targets = self.arc_ends[d - 1][:2]
        # Saddles that would not cancel are no features, and have most of the longest paths.
        is_drawn = np.minimum(self.lengths[sources], self.lengths[targets]) > self.threshold
        above = self.morse.generators[d].ids[sources[is_drawn] - self.offsets[d]]
        below = self.morse.generators[d - 1].ids[targets[is_drawn] - self.offsets[d - 1]]
        return lines.between(self.morse.field, d, above, below).spread(is_drawn)
