"""Read a complex back from its nodes and relationships, trusting neither."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from neo4j import Record
from scipy.sparse import csr_array

from morsedb.core.closure import find_rows
from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.interface import Interface
from morsedb.core.labels import format_cell, rank_labels
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.store.client.connection import Connection
from morsedb.store.errors import EditedError, StoreError
from morsedb.store.graph import cells, labels
from morsedb.store.header import CELLS, Header

DOWN, UP, ASTRAY, GRADIENT = range(4)
_NODES = f"""{CELLS}
RETURN collect(s.morsedb_id - $first), collect(coalesce(s.vertices, [])),
       collect(coalesce(toIntegerOrNull(s.dim), -1)), collect(s:Critical),
       collect(CASE s.dim WHEN 0 THEN coalesce(s.coordinates, []) END)
"""
_EDGES = f"""{CELLS} MATCH (s)-[r:FACET|GRADIENT]->(t)
RETURN collect(s.morsedb_id), collect(coalesce(t.morsedb_id, -1)),
       collect(CASE WHEN r:GRADIENT THEN {GRADIENT} ELSE
           CASE r.sign WHEN 1 THEN 4 WHEN -1 THEN -4 ELSE 0 END +
           CASE r.orientation WHEN 'down' THEN {DOWN} WHEN 'up' THEN {UP} ELSE {ASTRAY} END END)
"""


class AddedError(StoreError):
    """The complex has cells that have no morsedb_id yet."""


@dataclass(frozen=True)
class Pulled:
    """A complex and the marks that a matching has left on it, by cell number."""

    complex: SimplicialComplex
    ids: Longs  # the morsedb_id of each cell
    critical: Mask
    up: Ids  # (facet, cofacet) for each FACET oriented up
    astray: Ids  # the same for each FACET that is neither up nor down
    gradient: Ids  # (from, to) for each GRADIENT; -1 stands for a node outside the complex


def pull(connection: Connection, header: Header) -> Pulled:
    with progress.task(f"Reading {header.name}", 2 * header.id_count) as advance:
        reader = _Reader(connection, header, advance)
        complex, places, critical = reader.nodes()
        up, astray, gradient = reader.edges(complex, places)
    return Pulled(complex, places + np.int64(header.first_id), critical, up, astray, gradient)


class _Reader:
    def __init__(self, connection: Connection, header: Header, advance: progress.Advance) -> None:
        self.connection, self.header, self.advance = connection, header, advance

    def nodes(self) -> tuple[SimplicialComplex, Ids, Mask]:
        """The complex that the nodes name, and for each cell its place among the ids and its label."""
        parts, points = [], []
        for places, vertices, dims, critical, positions in self._batches(_NODES):
            values, sizes = self._flatten(vertices, dims)
            parts.append((np.array(places, np.int32), np.array(critical, np.bool_), sizes, values))
            points += positions
        places, critical, sizes, values = map(np.concatenate, zip(*parts, strict=True))
        del parts
        self._count(len(places))
        try:
            names, ranks = rank_labels(values)
        except InputError as error:
            raise self._edited(str(error)) from error
        del values
        rows = {
            size - 1: ranks[np.repeat(sizes == size, sizes)].reshape(-1, size)
            for size in np.flatnonzero(np.bincount(sizes)).tolist()
        }
        del ranks
        complex = self._close(names, rows)
        order = np.concatenate([self._sort(complex, rows, d, sizes) for d in range(complex.dim + 1)])
        complex._coordinates = _coordinates(points, rows[0])
        return complex, places[order], critical[order]

    def edges(self, complex: SimplicialComplex, places: Ids) -> tuple[Ids, Ids, Ids]:
        """Hold the relationships to the interfaces of `complex`, and collect the matching's marks."""
        numbers = np.full(self.header.id_count + 1, -1, np.int32)
        numbers[places] = np.arange(len(places), dtype=np.int32)

        def numbered(ids: list[int]) -> Ids:
            place = np.array(ids, np.int64) - self.header.first_id
            return numbers[np.where((place >= 0) & (place < self.header.id_count), place, -1)]

        parts = [
            (numbered(tails), numbered(heads), np.array(codes, np.int8))
            for tails, heads, codes in self._batches(_EDGES)
        ]
        tails, heads, codes = map(np.concatenate, zip(*parts, strict=True))
        del parts
        kinds, signs = codes & 3, codes >> 2
        offsets = complex._hasse.offsets
        for dim in range(complex.dim + 1):
            chosen = (kinds != GRADIENT) & (tails >= offsets[dim]) & (tails < offsets[dim + 1])
            self._verify(complex, dim, tails[chosen], heads[chosen], signs[chosen])
        up, astray, gradient = (
            np.column_stack((heads[kinds == k], tails[kinds == k])) for k in (UP, ASTRAY, GRADIENT)
        )
        return up, astray, gradient[:, ::-1]

    def _verify(self, complex: SimplicialComplex, dim: int, tails: Ids, heads: Ids, signs: Array) -> None:
        def name(cell: int) -> str:
            return format_cell(complex._cells([cell])[0]) if cell >= 0 else "a node outside the complex"

        below, start = (int(complex._hasse.offsets[d]) for d in (max(dim - 1, 0), dim))
        if (outside := (heads < below) | (heads >= start)).any():
            cell, other = tails[outside.argmax()], heads[outside.argmax()]
            raise self._edited(
                f"a FACET leads from {name(cell)} to {name(other)}, which is not a facet of it"
            )
        if dim == 0:
            return
        expected = Interface.from_facets(complex._facets_of(dim), start - below).incidence
        # The offset keeps repeated relationships, which scipy adds up, from cancelling.
        found = csr_array((signs + np.int64(8), (tails - start, heads - below)), shape=expected.shape)
        expected.data += 8
        if (wrong := (found - expected).tocoo()).nnz:
            row, column = int(wrong.row[0]), int(wrong.col[0])
            has, wants = found[row, column], expected[row, column]
            fault = (
                "is missing" if not has
                else "does not lead to a facet" if not wants
                else "is repeated" if has > 9
                else "has the wrong sign"
            )  # fmt: skip
            raise self._edited(f"the FACET from {name(start + row)} to {name(below + column)} {fault}")

    def _batches(self, query: str) -> Iterator[Record]:
        return self.header.read(self.connection, query, self.advance, first=self.header.first_id)

    def _flatten(self, vertices: list[Any], dims: list[int]) -> tuple[Array, Array]:
        kind = int if self.header.label_type == labels.INTEGER else str
        if not set(map(type, vertices)) <= {list} or not all(vertices):
            raise self._edited("a Simplex node has no list of vertices")
        values = list(chain.from_iterable(vertices))
        if not set(map(type, values)) <= {kind}:
            bad = next(cell for cell in vertices if type(cell[0]) is not kind)
            raise self._edited(f"the labels of {format_cell(bad)} are not of the type that the others have")
        sizes = np.fromiter(map(len, vertices), np.int32, len(vertices))
        if (wrong := sizes - 1 != np.array(dims, np.int64)).any():
            raise self._edited(f"the cell {format_cell(vertices[wrong.argmax()])} has the wrong dim")
        if kind is int:
            return np.array(values, np.int64), sizes
        # One object for each label, not for each use of it.
        distinct = list(set(values))
        meaning = dict(zip(distinct, labels.decode(self.header.label_type, distinct), strict=True))
        return np.fromiter(map(meaning.__getitem__, values), object, len(values)), sizes

    def _count(self, pulled: int) -> None:
        name = self.header.name
        if pulled == 0:
            raise self._edited("it has no cells")
        if self.connection.rows(f"{cells.NAMED} RETURN count(s)", name=name)[0][0] == pulled:
            return
        if cells.count_added(self.connection, name):
            raise AddedError(
                f"cells have been added to '{name}' with Cypher: run morsedb match to take them in"
            )
        [(named,)] = self.connection.rows(
            f"{cells.NAMED} WHERE s.vertices IS NOT NULL RETURN count(s)", name=name
        )
        if named != pulled:
            raise self._edited("the complex or morsedb_id of a Simplex node has been changed")

    def _close(self, names: Array, rows: dict[int, Ids]) -> SimplicialComplex:
        for level in rows.values():
            if (unsorted := (level[:, 1:] <= level[:, :-1]).any(axis=1)).any():
                cell = format_cell(names[level[unsorted.argmax()]])
                raise self._edited(f"the vertices of {cell} are repeated or out of order")
        # Checked first, so that one absurd node cannot have us build its 2^n faces.
        count = sum(map(len, rows.values()))
        if max(rows) > max(count.bit_length(), 12):
            raise self._edited(f"faces of {format_cell(names[rows[max(rows)][0]]):.80} are missing")
        return SimplicialComplex._from_ranks(names, rows, max_cells=2**31 - 1)

    def _sort(self, complex: SimplicialComplex, rows: dict[int, Ids], dim: int, sizes: Array) -> Array:
        """For each cell of one dimension, which of the pulled nodes it is."""
        level, nodes = complex._rows[dim], np.flatnonzero(sizes == dim + 1)
        given = rows.get(dim, level[:0])
        if np.array_equal(level, given):
            return nodes
        numbers = find_rows(level, given)
        uses = np.bincount(numbers, minlength=len(level))
        if (uses != 1).any():
            cell = int((uses != 1).argmax())
            fault = "has more than one node" if uses[cell] else "is a face of another but has no node"
            raise self._edited(f"the cell {format_cell(complex._labels[level[cell]])} {fault}")
        return nodes[np.argsort(numbers)]

    def _edited(self, cause: str) -> EditedError:
        return EditedError(self.header.name, cause)


def _coordinates(points: list[Any], vertices: Ids) -> Floats | None:
    if not any(points):
        return None
    try:
        array = np.array(points, np.float64)
        if array.ndim == 2 and len(array) == len(vertices) and np.isfinite(array).all():
            return array[np.argsort(vertices[:, 0])]
    except (TypeError, ValueError):
        pass
    progress.note("The coordinates are left out, because not every vertex has a point of the same length.")
    return None
