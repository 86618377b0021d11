"""The Hasse graph: the one place that knows how many facets a cell has, and what their signs are."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.types import Array, Ids, Longs, Mask

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Hasse(NamedTuple):
    """The face relation of a regular cell complex, in compressed rows. Kernels take it as it is.

    The d-cells are ``offsets[d]:offsets[d + 1]``. The facets of cell c are
    ``down[down_ptr[c]:down_ptr[c + 1]]``, and its cofacets are ``up[up_ptr[c]:up_ptr[c + 1]]``, ascending.

    The cells of one dimension have equally many facets, listed so that their signs alternate from +1.
    Simplices and cubes both allow that.
    """

    offsets: Longs
    down_ptr: Ids
    down: Ids
    up_ptr: Ids
    up: Ids

    @property
    def dim(self) -> int:
        return len(self.offsets) - 2

    @property
    def size(self) -> int:
        return len(self.down_ptr) - 1

    def level(self, d: int) -> slice:
        """The numbers of the d-cells."""
        return slice(*self.offsets[d : d + 2].tolist())

    def dims(self, cells: Array) -> Array:
        return np.searchsorted(self.offsets, cells, side="right") - 1

    def maximal(self) -> Array:
        return np.flatnonzero(np.diff(self.up_ptr) == 0)

    def facet_count(self, d: int) -> int:
        """How many facets a d-cell has; 0 where there are no d-cells."""
        if not 0 <= d <= self.dim:
            return 0
        first = self.offsets[d]
        return int(self.down_ptr[first + 1] - self.down_ptr[first])

    def facets(self, d: int) -> Ids:
        """A row for each d-cell. It is a view."""
        level = self.level(d)
        edges = self.down[self.down_ptr[level.start] : self.down_ptr[level.stop]]
        return edges.reshape(level.stop - level.start, self.facet_count(d))

    def facets_of(self, d: int, cells: Array) -> Ids:
        """A row for each of the d-cells `cells`."""
        rows: Ids = self.down[self.down_ptr[cells, None] + np.arange(self.facet_count(d))]
        return rows

    def signs(self, d: int) -> Longs:
        """The incidence number of each facet in a row."""
        return 1 - 2 * (np.arange(self.facet_count(d), dtype=np.int64) % 2)

    def oriented(self, d: int, cells: Array, partner: Ids | None) -> tuple[Array, Array, Mask]:
        """The tail and head of each edge below the d-cells `cells`, and whether a pair has turned it up."""
        facets, cofacets = self.facets_of(d, cells).ravel(), np.repeat(cells, self.facet_count(d))
        up = np.zeros(len(facets), np.bool_) if partner is None else partner[facets] == cofacets
        return np.where(up, facets, cofacets), np.where(up, cofacets, facets), up

    def oriented_interface(self, d: int, partner: Ids | None) -> "csr_array[np.int64]":
        """The arrows among the (d-1)-cells and then the d-cells."""
        below, low, high = self.offsets[d - 1 : d + 2].tolist()
        tails, heads, _ = self.oriented(d, np.arange(low, high, dtype=np.int32), partner)
        return adjacency(tails - below, heads - below, high - below)

    def interface(self, d: int) -> "csr_array[np.int64]":
        """The incidence numbers, with the d-cells as rows and the (d-1)-cells as columns."""
        from scipy.sparse import csr_array

        facets, below = self.facets(d), self.level(d - 1)
        # Backwards, a simplex's facets are in order already.
        columns = (facets[:, ::-1] - np.int32(below.start)).ravel()
        signs = np.tile(self.signs(d)[::-1], len(facets))
        rows = np.arange(0, facets.size + 1, facets.shape[1], dtype=np.int32)
        matrix = csr_array((signs, columns, rows), shape=(len(facets), below.stop - below.start))
        matrix.sort_indices()
        return matrix


def adjacency(tails: Array, heads: Array, size: int) -> "csr_array[np.int64]":
    """With 1 at (tail, head), and the 32-bit indices that scipy.sparse.csgraph wants."""
    from scipy.sparse import csr_array

    ends = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    return csr_array((np.ones(len(tails), np.int64), ends), shape=(size, size))


def check_interface(what: str, top: int, dim: object) -> None:
    """`top` is the dimension of the complex, and `what` is how a message calls the complex."""
    if not hasattr(dim, "__index__") or isinstance(dim, bool) or dim not in range(1, top + 1):
        known = f"the interfaces 1 to {top}" if top else "no interface"
        raise InputError(f"{what} has {known}, so the dimension cannot be {dim!r:.60}")
