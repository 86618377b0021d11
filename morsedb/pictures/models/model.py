"""What there is to see in space, whichever kind of result is drawn. Each part is computed on first use."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.homology.groups import Homology, fairly_short
from morsedb.algorithms.morse_smale.data import MorseSmaleData
from morsedb.algorithms.morse_smale.result import MorseSmale, morse_smale, smale_data_of
from morsedb.algorithms.persistence.diagram import Persistence, bars_of, persistence
from morsedb.algorithms.run import match
from morsedb.core.complexes.complex import cells_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.measures import measure_name
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, complex_and_matching
from morsedb.core.types import Array, Floats
from morsedb.core.values.filtration import Filtration, values_of
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import missing
from morsedb.exports.places import layout
from morsedb.exports.shapes import Cycle, Cycles, cycles_of, shape
from morsedb.pictures import viewpoint
from morsedb.pictures.frame import Frame
from morsedb.pictures.models import body as bodies
from morsedb.pictures.models.body import Body, long_axes
from morsedb.pictures.scene import in_triangles
from morsedb.pictures.sheet import DISTINCT, INK

LISTED = 1_500_000  # cubes; more are drawn from their voxels
_BARS, _GENERATORS = 5, 2000  # of each degree
_PASSING = 0.1  # the share of the search for short loops that a picture of something else waits for


class Drawn(NamedTuple):
    """One cycle, or all those of a degree that the legend has no room for."""

    label: str
    colour: str
    cycles: list[Cycle]
    body: Body


class Sights:
    def __init__(self, source: object, is_about_cycles: bool = False) -> None:
        self._source, self.is_about_cycles = source, is_about_cycles
        source = source.matching if isinstance(source, MorseSmale) else source
        given = source.filtration if isinstance(source, Matching | Persistence) else source
        self.filtration = given if isinstance(given, Filtration) else None
        self.values = None if self.filtration is None else values_of(self.filtration)
        if isinstance(source, Homology) and source.complex is None:
            raise InputError('this result has no cycles: compute morsedb.homology(..., generators="short")')
        inner = source.complex if isinstance(source, Homology) else self.filtration or source
        self.complex = complex_and_matching(inner)[0]
        self.cells, self._matching = cells_of(self.complex), source if isinstance(source, Matching) else None

    @property
    def is_placed(self) -> bool:
        return isinstance(self.cells, Cubes) or self.cells.coordinates is not None

    @property
    def is_image(self) -> bool:
        return isinstance(self.values, OnGrid) and len(long_axes(self.values.grid)) == 2

    @property
    def is_listed(self) -> bool:
        cells = self.cells
        is_few = not isinstance(cells, Cubes) or len(cells) <= min(LISTED, cells.max_cells)
        return is_few and not isinstance(self.values, OnGrid)

    @cached_property
    def matching(self) -> Matching | None:
        return self._matching if self._matching or self.filtration is None else match(self.filtration)

    @cached_property
    def smale(self) -> MorseSmale:
        assert self.matching is not None
        return self._source if isinstance(self._source, MorseSmale) else morse_smale(self.matching)

    @property
    def smale_data(self) -> MorseSmaleData | None:
        return None if self.values is None else smale_data_of(self.smale)

    @cached_property
    def result(self) -> Homology | Persistence:
        """The one with the cycles."""
        source = self._source
        if isinstance(source, Homology | Persistence) and source.generators:
            return source
        if self.filtration is None:
            return fairly_short(self.complex, 1 if self.is_about_cycles else _PASSING)
        field = source.field if isinstance(source, Persistence) else 2
        return persistence(self.filtration, field, "short", min_persistence=self.threshold)

    @cached_property
    def cycles(self) -> Cycles:
        """The 2-cycles of a 2-complex are parts of what is drawn anyway."""
        most = _GENERATORS if isinstance(self.result, Homology) else _BARS
        return cycles_of(self.result, range(1, 2 + (self.cells.dim > 2)), most)

    @cached_property
    def drawn(self) -> list[Drawn]:
        each = self.cycles.each
        named = sorted(sorted(each, key=lambda own: own.number)[: len(DISTINCT)], key=lambda own: own.dim)
        groups = [(self.label(own), DISTINCT[i], [own]) for i, own in enumerate(named)]
        for d in (1, 2):
            if rest := [own for own in each if own.dim == d][sum(own.dim == d for own in named) :]:
                groups.append((f"H{d}: {len(rest):,} more", INK, rest))
        return [Drawn(*group, self._body_of(group[2])) for group in groups]

    @property
    def loops(self) -> Floats:
        """The middles of the edges of the cycles."""
        return np.vstack(
            [np.zeros((0, 3)), *(own.body.points[own.body.edges].mean(axis=1) for own in self.drawn)]
        )

    @cached_property
    def frame(self) -> Frame:
        if isinstance(self.cells, Cubes):
            return Frame(
                bodies.corners(self.cells.grid), long_axes(self.cells.grid), self.cells.grid.xyz_order
            )
        return Frame(self._positions)

    @cached_property
    def points(self) -> Floats:
        """Those that `scene.corners_of` counts."""
        return self.frame(self.cells.unrolled.points if isinstance(self.cells, Cubes) else self._positions)

    @cached_property
    def body(self) -> Body:
        cells = self.cells
        if not isinstance(cells, Cubes):
            return bodies.of_cells(cells, self.points)
        grid, lattice = cells.grid, cells.grid.lattice
        if len(long_axes(grid)) > 3:
            found = Body(np.zeros((0, 3)))
        elif isinstance(self.values, OnGrid):
            found = bodies.skin(grid, self.keys <= self.level, self.frame, closed=False)
        elif not self.is_listed:
            voxels = cells.present[:: lattice.ids_per_voxel].reshape(lattice.padded)[lattice.inner]
            return bodies.skin(grid, voxels.reshape(grid.shape), self.frame, closed=True)
        else:
            return bodies.of_cells(cells, self.points)
        return bodies.boxed(found, grid, self.frame)

    @cached_property
    def level(self) -> Array:
        """The key at which a volume is shown: the last before the mean value."""
        assert self.values is not None
        keys = self.keys[self.keys != missing(self.keys)]
        keys = np.sort(keys[:: len(keys) // 100_003 + 1])
        numbers = self.values.scale.values(keys).astype(float)
        numbers = np.abs(numbers / 2 - numbers[0] / 2) / len(numbers)
        return keys[[max(int(np.searchsorted(numbers, numbers.mean())) - 1, 0)]]

    def view(self, marks: Floats) -> tuple[float, float]:
        return (90.0, -90.0) if self.body.is_flat else viewpoint.choose(self.body.points[self.walls], marks)

    @property
    def walls(self) -> Array:
        """The triangles of the body that hide what is behind them."""
        return self.body.triangles[: 0 if self.is_clear else None]

    @property
    def is_clear(self) -> bool:
        """Whether the body is no wall, and marks lie on both sides of it."""
        return isinstance(self.values, OnGrid)

    @property
    def threshold(self) -> float:
        """Bars up to this length are left out."""
        if isinstance(self._source, Persistence):
            return bars_of(self._source).least
        return 0.0 if self._matching is None else self._matching.simplify

    @cached_property
    def digits(self) -> int:
        """Those in front that all values share, and which so tell nothing."""
        if self.values is None or not self.values.span:
            return 0
        first = abs(float(self.values.scale.values(self.values.grades.min(keepdims=True)).item()))
        return int(np.log10(np.clip(first / self.values.span, 1, 1e12)))

    def number(self, value: float, digits: int) -> str:
        return str(value) if isinstance(value, int) else f"{value:.{min(self.digits + digits, 17)}g}"

    @property
    def keys(self) -> Array:
        assert isinstance(self.values, OnGrid)
        return self.values.grades[self.values.grid.lattice.inner].reshape(self.values.grid.shape)

    @cached_property
    def _positions(self) -> Floats:
        return layout(self.cells) if self.cells.coordinates is None else self.cells.coordinates

    def _body_of(self, chosen: list[Cycle]) -> Body:
        points, corners, _, _ = shape(
            self.cycles, chosen, None if isinstance(self.cells, Cubes) else self._positions
        )
        if chosen[0].dim == 1:
            return bodies.thinned(Body(self.frame(points), edges=corners))
        return bodies.thinned(Body(self.frame(points), in_triangles(corners)))

    def label(self, cycle: Cycle) -> str:
        return f"{cycle.name}: {self.facts(cycle)}"

    def facts(self, cycle: Cycle) -> str:
        facts = cycle.facts
        if "birth" in facts:
            return f"from {self.number(facts['birth'], 4)} to {self.number(facts['death'], 4)}"
        size = (
            f"{measure_name(cycle.dim)} {facts['length']:.4g}"
            if "length" in facts
            else f"{len(cycle.chain):,} cells"
        )
        return size + (f", order {facts['order']:.15g}" if facts["order"] else "")
