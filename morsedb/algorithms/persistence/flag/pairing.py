"""The bars of a flag filtration: by union-find in degree 0, and above it by reducing the coboundary."""

from typing import NamedTuple

import numpy as np
import psutil

from morsedb.algorithms.persistence.flag.critical import critical_simplices, estimated_count
from morsedb.algorithms.persistence.flag.ranking import NO_APEX, NO_TRIANGLE, ranked
from morsedb.algorithms.persistence.flag.reduction import Matrix, Reduced, reduce
from morsedb.algorithms.persistence.flag.simplices import EDGE_SHIFT, corners_of, edge_keys, has_keys
from morsedb.core import limits
from morsedb.core.complexes.closure import find_rows
from morsedb.core.runtime import progress
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.union_find import find_root
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.core.values.on_edges import OnEdges

_VISITS = 100  # simplices that may be visited, for each cell that may be listed
_TERM_BYTES = 72  # a term has 24, and its array doubles
_NO_KEYS = np.empty((0, 2), np.int64)


class FlagBars(NamedTuple):
    """The bars of one degree that have a length, in the order of their births."""

    births: Ids  # a row of vertices for each bar
    deaths: Ids  # for each finite bar
    finite: Mask
    birth_grades: Array
    death_grades: Array  # for each finite bar


class Keys(NamedTuple):
    """What the cycles of one degree need."""

    births: Longs  # as in FlagBars
    deaths: Longs
    columns: Longs  # of the coboundary. Bars of length zero are among them.
    reduced: Reduced


class FlagPairing:
    """The bars of the degrees 0 to `values.max_dim`, modulo `prime`. Only `for_cycles` are the keys kept."""

    def __init__(self, values: OnEdges, prime: int, for_cycles: bool) -> None:
        self.values, self.prime = values, prime
        self.graph, self.vertices, self.grades = ranked(values)
        if (count := estimated_count(self.graph, values.max_dim + 1)) > _VISITS * values.max_cells:
            raise limits.too_much_of_a_graph(
                f"degree {values.max_dim} needs a search through about {count:.0e} simplices, and the limit "
                f"is {_VISITS} for each of {values.max_cells:,} cells"
            )
        #: For each vertex: the rank of the edge that ends its bar, or -1; and the vertex that it then joins.
        self.ends, self.elders = _components(self.graph.edges, self.vertices)
        self.bars, self.keys = [self._degree_zero()], dict[int, Keys]()
        self._has_simplices, negative = True, _NO_KEYS
        for d in range(1, values.max_dim + 1):
            columns, alone = self._edges_to_reduce() if d == 1 else (self._to_reduce(d, negative), _NO_KEYS)
            # Reducing from the youngest column finds the same pairs as homology does.
            reduced = self.reduced(d + 1, columns := columns[::-1], True, f"Reducing in degree {d}")
            negative = reduced.pivots[reduced.pivots[:, 0] >= 0]
            births, deaths = self._enter_bars(d, columns, reduced.pivots, alone)
            if for_cycles:
                self.keys[d] = Keys(births, deaths, columns, reduced)

    def reduced(self, size: int, columns: Longs, is_coboundary: bool, task: str) -> Reduced:
        """The reduction of the columns of simplices with `size` vertices, within the memory that is free."""
        matrix, free = Matrix(self.graph, size, is_coboundary, self.prime), psutil.virtual_memory().available
        with progress.counting(task, len(columns)) as done:
            reduced = reduce(matrix, columns, free // _TERM_BYTES, done)
        if reduced is None:
            cause = f"the reduction needs more than the {free / 1e9:.1f} GB of memory that are free"
            raise limits.too_much_of_a_graph(cause, can_be_raised=False)
        return reduced

    def rows(self, keys: Longs, size: int) -> Ids:
        """The vertices of these simplices as `values` numbers them, in the order that orients them here."""
        return np.asarray(self.vertices[corners_of(self.graph, np.ascontiguousarray(keys), size)])

    def _degree_zero(self) -> FlagBars:
        vertex_grade, is_ended = self.values.vertex_grade, self.ends >= 0
        has_length = ~is_ended
        has_length[is_ended] = self.grades[self.ends[is_ended]] != vertex_grade
        births, finite = np.flatnonzero(has_length).astype(np.int32), is_ended[has_length]
        edges = self.ends[births[finite]]
        birth_grades = np.full(len(births), vertex_grade, self.grades.dtype)
        return FlagBars(
            births[:, None], self.rows(edge_keys(edges), 2), finite, birth_grades, self.grades[edges]
        )

    def _edges_to_reduce(self) -> tuple[Longs, Longs]:
        """The keys of the critical edges that close a loop: in some triangle, and in none."""
        apexes = self.graph.edges[:, 2].copy()
        apexes[self.ends[self.ends >= 0]] = 0
        return edge_keys(np.flatnonzero(apexes == NO_APEX)), edge_keys(np.flatnonzero(apexes == NO_TRIANGLE))

    def _to_reduce(self, d: int, negative: Longs) -> Longs:
        """The keys of the critical d-simplices, without the `negative` ones, which end a bar."""
        if not self._has_simplices:
            return _NO_KEYS
        most = min(self.values.max_cells, 2**30)
        with progress.counting(f"Finding the critical simplices of dimension {d}", len(self.grades)) as done:
            keys, self._has_simplices = critical_simplices(self.graph, d + 1, most, done)
        if len(keys) > most:
            raise limits.too_much_of_a_graph(f"more than {most:,} simplices of dimension {d} are critical")
        if len(keys) and not has_keys(self.graph, d + 2):
            cause = (
                f"morsedb cannot number the simplices of dimension {d + 1} on {self.graph.size:,} vertices"
            )
            raise limits.too_much_of_a_graph(cause, can_be_raised=False)
        return np.delete(keys, find_rows(keys, negative), axis=0)  # type: ignore[arg-type]

    def _enter_bars(self, d: int, columns: Longs, pivots: Longs, alone: Longs) -> tuple[Longs, Longs]:
        """Returns the keys of the births and of the deaths. The simplices `alone` have no cofacet."""
        birth_grades, death_grades = (self.grades[keys[:, 0] >> EDGE_SHIFT] for keys in (columns, pivots))
        kept = np.flatnonzero((pivots[:, 0] < 0) | (birth_grades != death_grades))[::-1]
        births, finite = columns[kept], pivots[kept, 0] >= 0
        deaths, death_grades = pivots[kept[finite]], death_grades[kept[finite]]
        if len(alone):
            order = np.argsort(np.append(births[:, 0], alone[:, 0]), kind="stable")
            births, finite = (
                np.vstack((births, alone)).take(order, axis=0),
                np.pad(finite, (0, len(alone)))[order],
            )
        birth_grades = self.grades[births[:, 0] >> EDGE_SHIFT]
        rows = self.rows(births, d + 1), self.rows(deaths, d + 2)
        self.bars.append(FlagBars(*rows, finite, birth_grades, death_grades))
        return births, deaths


@kernel
def _components(edges: Ids, vertices: Ids) -> tuple[Ids, Ids]:
    """All vertices enter together, so the elder is the vertex with the lower label."""
    parent = np.arange(len(vertices), dtype=np.int32)
    ends, elders, left = np.full(len(parent), -1, np.int32), parent.copy(), len(parent)
    for edge in range(len(edges)):
        one, other = find_root(parent, vertices[edges[edge, 0]]), find_root(parent, vertices[edges[edge, 1]])
        if one != other:
            younger = max(one, other)
            parent[younger] = elders[younger] = min(one, other)
            ends[younger], left = edge, left - 1
            if left == 1:
                break
    return ends, elders
