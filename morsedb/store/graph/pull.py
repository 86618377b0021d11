"""Read a complex back from its nodes and relationships, trusting neither."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from neo4j import Record
from scipy.sparse import csr_array

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of, complex_of
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.core.values.filtration import Filtration
from morsedb.store.client.connection import Connection
from morsedb.store.errors import EditedError, StoreError, command
from morsedb.store.graph import cells, values
from morsedb.store.graph.nodes import NODES, Nodes
from morsedb.store.graph.packed import Unpacked, unpack
from morsedb.store.header import CELLS, Header

DOWN, UP, ASTRAY, GRADIENT = range(4)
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

    header: Header
    complex: Complex
    values: Array  # as the nodes have them, if the complex has any
    ids: Longs  # the morsedb_id of each cell
    critical: Mask
    up: Ids  # (facet, cofacet) for each FACET oriented up
    astray: Ids  # the same for each FACET that is neither up nor down
    gradient: Ids  # (from, to) for each GRADIENT; -1 stands for a node outside the complex

    @property
    def cells(self) -> Cells:
        return cells_of(self.complex)

    @cached_property
    def partner(self) -> Ids | None:
        """As `orientation` has it. None if a cell is in two pairs, or a FACET is neither up nor down."""
        partner = np.full(len(self.complex), -1, np.int32)
        facets, cofacets = self.up.T
        partner[facets], partner[cofacets] = cofacets, facets
        return partner if np.count_nonzero(partner >= 0) == self.up.size and not len(self.astray) else None

    @cached_property
    def has_marks_of_orientation(self) -> bool:
        """Whether Critical and GRADIENT show the same matching as `orientation`."""
        up, gradient = (pairs[np.argsort(pairs[:, 0])] for pairs in (self.up, self.gradient))
        has_labels = self.partner is not None and np.array_equal(self.critical, self.partner < 0)
        return has_labels and np.array_equal(up, gradient)

    @cached_property
    def facts(self) -> dict[str, Any]:
        return cells.describe(self.cells)

    @cached_property
    def filtration(self) -> Filtration:
        self.header.require_values()
        return Filtration(values.restore(self.header, self.cells, self.values))


Held = Pulled | Unpacked


def pull(connection: Connection, header: Header) -> Held:
    if header.compact:
        return unpack(connection, header)
    with progress.task(f"Reading {header.name}", 2 * header.id_count) as advance:
        reader = _Reader(connection, header, advance)
        complex, places, critical, numbers = reader.nodes()
        up, astray, gradient = reader.edges(complex, places)
    return Pulled(
        header,
        complex_of(complex),
        numbers,
        places + np.int64(header.first_id),
        critical,
        up,
        astray,
        gradient,
    )


def refuse_added(connection: Connection, header: Header) -> None:
    name = header.name
    if cells.count_added(connection, name, header.label):
        raise AddedError(
            f"cells have been added to '{name}' with Cypher: run {command('match', name)} to take them in"
        )


class _Reader:
    def __init__(self, connection: Connection, header: Header, advance: progress.Advance) -> None:
        self.connection, self.header, self.advance = connection, header, advance

    def nodes(self) -> tuple[Cells, Ids, Mask, Array]:
        """The complex that the nodes name, and each cell's place among the ids, label and value."""
        nodes = Nodes(self.header, self._batches(NODES))
        self._count(len(nodes.places))
        complex, order = nodes.assemble()
        return (
            complex,
            nodes.places[order],
            nodes.critical[order],
            nodes.numbers[order if len(nodes.numbers) else []],
        )

    def edges(self, complex: Cells, places: Ids) -> tuple[Ids, Ids, Ids]:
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
        offsets = complex.hasse.offsets
        for dim in range(complex.dim + 1):
            chosen = (kinds != GRADIENT) & (tails >= offsets[dim]) & (tails < offsets[dim + 1])
            self._verify(complex, dim, tails[chosen], heads[chosen], signs[chosen])
        up, astray, gradient = (
            np.column_stack((heads[kinds == k], tails[kinds == k])) for k in (UP, ASTRAY, GRADIENT)
        )
        return up, astray, gradient[:, ::-1]

    def _verify(self, complex: Cells, dim: int, tails: Ids, heads: Ids, signs: Array) -> None:
        def name(cell: int) -> str:
            return complex.name(cell) if cell >= 0 else "a node outside the complex"

        below, start = (int(complex.hasse.offsets[d]) for d in (max(dim - 1, 0), dim))
        if (outside := (heads < below) | (heads >= start)).any():
            cell, other = tails[outside.argmax()], heads[outside.argmax()]
            raise self._edited(
                f"a FACET leads from {name(cell)} to {name(other)}, which is not a facet of it"
            )
        if dim == 0:
            return
        expected = complex.hasse.interface(dim)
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
        given = {"first": self.header.first_id, "has_values": self.header.values is not None}
        return self.header.read(self.connection, query, self.advance, **given)

    def _count(self, pulled: int) -> None:
        name = self.header.name
        if pulled == 0:
            raise self._edited("it has no cells")
        if cells.count_named(self.connection, name, self.header.label) == pulled:
            return
        refuse_added(self.connection, self.header)
        if cells.count_with_vertices(self.connection, name, self.header.label) != pulled:
            raise self._edited(f"the complex or morsedb_id of a {self.header.label} node has been changed")

    def _edited(self, cause: str) -> EditedError:
        return EditedError(self.header.name, cause)
