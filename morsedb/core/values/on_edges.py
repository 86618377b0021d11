"""Values on the edges of a graph, for its flag complex. The simplices are listed only on request."""

import copy
from functools import cached_property

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import LimitError
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Floats, Ids
from morsedb.core.values import placing
from morsedb.core.values.on_cells import OnCells
from morsedb.core.values.scale import encode
from morsedb.core.values.values import Values, larger_cliques_note


class OnEdges(Values):
    """All vertices enter first, and a clique enters with its last edge. `listed` has all the cells."""

    construction = "flag"
    coordinates: Floats | None = None  # a row for each vertex
    max_dim, max_cells = 1, limits.MAX_CELLS  # the highest degree of homology; the cells that may be listed
    is_partial = False  # whether some edges would enter after the `end`
    wants_only_graph = False

    def __init__(self, labels: Array, edges: Ids, weights: Array, superlevel: bool) -> None:
        """`edges` has sorted rows of two ascending ranks, and no row twice. No weight is missing."""
        self.labels, self.edges = labels, edges
        first = weights.max() if superlevel and len(weights) else weights.min(initial=0)
        self.scale, grades = encode(np.append(weights, first), superlevel)
        self.edge_grades, self.vertex_grade = grades[:-1], grades[-1]
        self.has_lengths = not superlevel and first >= 0

    @property
    def dim(self) -> int:
        return self.max_dim + 1

    @cached_property
    def listed(self) -> OnCells:
        """The same filtration on the simplices up to dimension `dim`."""
        cells, is_whole = self._cliques(slice(None))
        vertex_grades = np.full(len(self.labels), self.vertex_grade)
        grades = np.concatenate((vertex_grades, self.edge_grades))
        values = OnCells(cells, self.scale, placing.with_last_facets(cells, grades))
        values.name, values.end = self.name, self.end
        values.clique_dim = None if is_whole else self.dim
        return values

    @property
    def cells(self) -> Cells:
        return self.listed.cells

    @cached_property
    def ends(self) -> Array:
        return self.scale.values(
            np.array([self.vertex_grade, self.edge_grades.max(initial=self.vertex_grade)])
        )

    @property
    def last(self) -> Array:
        return np.array([self.end]) if self.is_partial and self.end is not None else self.ends[1:]

    def at(self, threshold: float) -> Cells:
        entered = self._entered(threshold)
        [last] = self.last.tolist()
        if self.is_partial and (threshold < last if self.scale.superlevel else threshold > last):
            progress.warn(f"the filtration ends at {last}, so the complex at {threshold} has no later edge")
        return self._cliques(entered)[0]

    def graph(self, entered: Array | slice = slice(None)) -> Simplices:
        """All vertices, with these edges."""
        edges = self.edges[entered]
        blocks = {1: edges} if len(edges) else {0: np.arange(len(self.labels), dtype=np.int32)[:, None]}
        return Simplices.from_ranks(self.labels, blocks, self.coordinates, len(self.labels) + len(edges))

    def entered(self, threshold: float) -> Array:
        """Which edges have entered by this value. There may be none."""
        return self._entered(threshold)

    def lengths(self, grades: Array) -> Floats:
        """The relative lengths of edges: their weights, if those can be lengths. Or else 1 for each."""
        if not self.has_lengths:
            return np.ones(len(grades))
        weights = self.scale.values(grades).astype(np.float64)
        # Where weights are 0, the path with fewer edges is the shorter.
        return np.maximum(weights / (weights.max(initial=0) or 1), 1e-12)

    def _entered(self, threshold: float) -> Array:
        self._check_entered(np.array([self.vertex_grade]), threshold)
        return self.scale.entered(np.append(self.edge_grades, self.vertex_grade), threshold)[:-1]

    def _cut(self, entered: Array) -> Values:
        part = copy.copy(self)
        part.edges, part.edge_grades = self.edges.compress(entered, axis=0), self.edge_grades[entered]
        part.is_partial = self.is_partial or not entered.all()
        for name in ("listed", "ends", "span"):
            vars(part).pop(name, None)
        return part

    def _cliques(self, entered: Array | slice) -> tuple[Simplices, bool]:
        """The flag complex of these edges up to `dim`, and whether that is all of it."""
        from morsedb.core.complexes.cliques import cliques_of

        try:
            limits.check_cells(len(self.labels) + len(self.edges[entered]), self.max_cells)
            cells, is_whole = interruptible(lambda: cliques_of(self.graph(entered), self.dim, self.max_cells))
        except LimitError:
            raise limits.too_much_of_a_graph(
                f"this needs a list of the simplices, which persistence does not, and there are more than "
                f"{self.max_cells:,} up to dimension {self.dim}"
            ) from None
        if not (is_whole or self.wants_only_graph):
            progress.warn(larger_cliques_note(self.dim))
        return cells, is_whole

    def _more(self) -> str:
        return f"degree{'s 0 to' if self.max_dim else ''} {self.max_dim}"
